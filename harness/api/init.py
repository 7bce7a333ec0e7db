"""Writes a first study, from a questionnaire, an export, published data or an invented survey."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ..documents import is_document, read_document
from ..documents.draft import claim_for, write_document_study
from ..errors import InputError
from ..importing import DraftOptions, Wishes, import_survey
from ..reference import write_example
from ..starter.first_read import ModelChoice
from ..starter.published import SOURCE, import_authors_data, write_opinionqa
from ..starter.town import write_sample
from .arguments import PathLike
from .consulting import adviser, check_reachable, have_read, model_to_consult, why_blind


def init(
    folder: PathLike,
    source: PathLike | None = None,
    *,
    example: Literal["opinionqa", "surveys2025"] | None = None,
    mirror: str | None = None,
    qsf: PathLike | None = None,
    sheet: str | None = None,
    questions: Sequence[str] = (),
    attributes: Sequence[str] = (),
    weight: str | None = None,
    skip: Sequence[str] = (),
    decimal: Literal["auto", ".", ","] = "auto",
    stated: bool = False,
    pilot: bool = False,
    population: str | None = None,
    model: str | None = None,
    base_url: str | None = None,
) -> list[str]:
    """Write a study that runs as it is, and return notes on what was guessed and left out.

    Args:
        folder: The folder to write the study in.
        source: A questionnaire (.docx, .pdf, .md or .txt), a survey export with a row for each
            respondent, a QSF that nobody has answered yet, or data in the layout of the paper's
            authors (a folder or a .json file). With no source and no example, the survey is
            invented.
        example: The name of real data to download, in place of a source.
        mirror: Another address to download the example from.
        qsf: The Qualtrics survey file of the export.
        sheet: The workbook's sheet that holds the respondents. By default, it is found.
        questions: Columns to use as questions.
        attributes: Columns to show in personas.
        weight: The column of survey weights.
        skip: Columns to leave out.
        decimal: The decimal mark of numbers such as 1,234.
        stated: Have the model state each option's share, and play no persona.
        pilot: Take the respondents as a pilot of the questions to estimate.
        population: Who the respondents are, such as "US adults in 2026".
        model: The model that the study runs on, as ``ADAPTER:MODEL``. A questionnaire's text is
            sent to it, to be read into questions. Of an export, it is sent the wording and labels
            of unsure scales. Without a model, nothing is sent.
        base_url: The address of the model's server, if it is not the adapter's usual one.

    Example:
        >>> simworth.init("village")
        []
    """
    if base_url and not model:
        raise InputError("--base-url says where a model is. Name it with --model ADAPTER:MODEL.")
    choice = ModelChoice.named(model, base_url) if model else None
    options = DraftOptions(
        stated=stated or bool(choice), pilot=pilot, population=population, model=choice
    )
    wishes = Wishes(questions=questions, attributes=attributes, weight=weight, skip=skip)
    if example not in (None, "opinionqa", "surveys2025") or (source if example else mirror):
        raise InputError(
            'Give a source, or example="opinionqa" or "surveys2025" with any mirror, not both.'
        )
    path = None if source is None else Path(source)
    if path and not (path.is_dir() or path.suffix.lower() == ".json"):
        about_export = qsf or sheet or questions or attributes or weight or skip or pilot
        if not (about_export and path.suffix.lower() == ".txt") and is_document(path):
            if about_export:
                raise InputError(
                    f"{path} is a questionnaire, and those options are about a survey export."
                )
            return _from_document(Path(folder), path, choice, population)
        if choice:  # A misnamed model is refused before any file is written.
            advise = adviser(model_to_consult(choice), Path(folder) / "study.db")
            options = replace(options, auto=True, adviser=advise)
        return import_survey(
            path,
            Path(folder),
            wishes,
            options,
            qsf=Path(qsf) if qsf else None,
            decimal=decimal,
            sheet=sheet,
        )
    if (
        qsf
        or sheet
        or questions
        or attributes
        or weight
        or skip
        or decimal != "auto"
        or options != DraftOptions()
    ):
        raise InputError("Those options are about a survey export. Give one with --from.")
    if path:
        return list(import_authors_data(path, Path(folder)))
    if example == "surveys2025":
        return [write_example(Path(folder), mirror=mirror)]
    if example:
        return [write_opinionqa(Path(folder), source=mirror or SOURCE)]
    write_sample(Path(folder))
    return []


def _from_document(
    folder: Path, path: Path, choice: ModelChoice | None, population: str | None
) -> list[str]:
    document = read_document(path)
    if choice is None:
        command = shlex.join(["simworth", "init", str(folder), "--from", str(path)])
        raise InputError(
            f"{path} is a questionnaire, which takes a model to read it. Its text is then sent to "
            f'that model: {command} --population "WHO IS ASKED" --model openai:MODEL'
        )
    model, database = model_to_consult(choice), folder / "study.db"
    if not database.exists():  # Stored replies need no key.
        check_reachable(model)
    claim_for(folder, document)
    reading, account = have_read(document, model, database)
    blind = why_blind(reading, [model])
    return [*write_document_study(folder, reading, choice, population, blind=blind), account]
