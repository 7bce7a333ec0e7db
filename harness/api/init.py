"""Writing a first study."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from ..errors import InputError
from ..importing import Wishes, import_survey
from ..starter.authors import import_authors_data
from ..starter.opinionqa import SOURCE, write_opinionqa
from ..starter.sample import write_sample
from .arguments import PathLike


def init(
    folder: PathLike,
    source: PathLike | None = None,
    *,
    example: Literal["opinionqa"] | None = None,
    mirror: str | None = None,
    qsf: PathLike | None = None,
    questions: Sequence[str] = (),
    attributes: Sequence[str] = (),
    weight: str | None = None,
    skip: Sequence[str] = (),
    decimal: Literal["auto", ".", ","] = "auto",
) -> list[str]:
    """Write a study that runs as it is, and return notes on what was guessed and left out.

    Args:
        folder: Where to write it.
        source: A survey export with a row a respondent, or the paper's authors' data (a folder
            or a .json file). With no source and no example, the survey is invented.
        example: Real data to download in place of a source.
        mirror: The address to download the example from.
        qsf: The survey file of a Qualtrics export.
        questions: Columns of the export to use as questions, in place of a guess.
        attributes: Columns to show in personas.
        weight: The column of weights.
        skip: Columns to leave out.
        decimal: The export's decimal mark.

    Example:
        >>> notes = simworth.init("village")
    """
    wishes = Wishes(questions=questions, attributes=attributes, weight=weight, skip=skip)
    if example not in (None, "opinionqa") or (source if example else mirror):
        raise InputError('Give a source, or example="opinionqa" with any mirror, not both.')
    path = None if source is None else Path(source)
    if path and not (path.is_dir() or path.suffix.lower() == ".json"):
        return import_survey(
            path, Path(folder), wishes, qsf=Path(qsf) if qsf else None, decimal=decimal
        )
    if qsf or questions or attributes or weight or skip or decimal != "auto":
        raise InputError("Those options are about a survey export. Give one with --from.")
    if path:
        return import_authors_data(path, Path(folder))
    if example:
        return [write_opinionqa(Path(folder), source=mirror or SOURCE)]
    write_sample(Path(folder))
    return []
