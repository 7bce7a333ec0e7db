"""What the public functions accept, and how their failures are reported."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from ...storage import StoreError
from ..errors import InputError
from ..study import Study, load_study

PathLike = str | os.PathLike[str]
StudyLike = Study | PathLike


def as_study(study: StudyLike) -> Study:
    return study if isinstance(study, Study) else load_study(study)


@contextmanager
def input_errors() -> Iterator[None]:
    """An unusable database is bad input like any other."""
    try:
        yield
    except StoreError as error:
        raise InputError(str(error)) from error
