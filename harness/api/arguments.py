"""What the public functions accept, and how their failures are reported."""

import os
from collections.abc import Iterator, Mapping, ValuesView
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
    read: list[object] = []
    for given in inputs:
        several = given.values() if isinstance(given, Mapping) else given
        read += several if isinstance(several, list | tuple | ValuesView) else [given]
    if study:
        read += (study.path, study.database, *(value for _, value in study.data))
        for procedure in study.procedures:
            read += (value for _, value in procedure.adapter.settings if isinstance(value, Path))
            read.append(procedure.prompter.settings.template)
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
