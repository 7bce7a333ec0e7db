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

    `source` is a survey export with a row a respondent, or the paper's authors' data (a folder or
    a .json file). `example` downloads real data instead, from `mirror` if given. With neither, the
    survey is invented. The other arguments name an export's columns, whose role is then no guess.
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
