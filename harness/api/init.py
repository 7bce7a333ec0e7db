"""Writes a first study, from a survey export, from published data or from an invented survey."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from ..errors import InputError
from ..importing import DraftOptions, Wishes, import_survey
from ..starter.published import SOURCE, import_authors_data, write_opinionqa
from ..starter.town import write_sample
from .arguments import PathLike


def init(
    folder: PathLike,
    source: PathLike | None = None,
    *,
    example: Literal["opinionqa"] | None = None,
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
) -> list[str]:
    """Write a study that runs as it is, and return notes on what was guessed and left out.

    Args:
        folder: The folder to write the study in.
        source: A survey export with a row for each respondent, a QSF that nobody has answered
            yet, or data in the layout of the paper's authors (a folder or a .json file). With no
            source and no example, the survey is invented.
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

    Example:
        >>> simworth.init("village")
        []
    """
    options = DraftOptions(stated=stated, pilot=pilot, population=population)
    wishes = Wishes(questions=questions, attributes=attributes, weight=weight, skip=skip)
    if example not in (None, "opinionqa") or (source if example else mirror):
        raise InputError('Give a source, or example="opinionqa" with any mirror, not both.')
    path = None if source is None else Path(source)
    if path and not (path.is_dir() or path.suffix.lower() == ".json"):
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
    if example:
        return [write_opinionqa(Path(folder), source=mirror or SOURCE)]
    write_sample(Path(folder))
    return []
