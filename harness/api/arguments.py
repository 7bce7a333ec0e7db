"""What the public functions accept, and how their failures are reported."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...storage import StoreError
from ..errors import InputError
from ..study import Study, load_study

PathLike = str | os.PathLike[str]
StudyLike = Study | PathLike


def as_study(study: StudyLike) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def check_output(path: Path, study: Study | None, *inputs: object) -> None:
    """Refuse to write over a file that is read, or over the replies."""
    read = list(inputs)
    if study:
        tables = [study.data, *(procedure.adapter.settings for procedure in study.procedures)]
        read += [
            study.path,
            study.database,
            *(v for t in tables for _, v in t if isinstance(v, Path)),
        ]
    for file in read:
        if isinstance(file, str | os.PathLike) and Path(file).resolve() == path.resolve():
            raise InputError(f"{path}: this file is an input. Name another to write.")


@contextmanager
def input_errors() -> Iterator[None]:
    """An unusable database is bad input like any other."""
    try:
        yield
    except StoreError as error:
        raise InputError(str(error)) from error
