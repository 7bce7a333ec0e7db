"""The keywords of the functions that take a study or recorded answers, for type checkers."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from .arguments import PathLike
from .frames import TableLike


class Inputs(TypedDict, total=False):
    """Recorded answers in place of a study, and the keys of ``[data]`` and ``[calibration]``."""

    synthetic: "TableLike | Sequence[PathLike] | Mapping[str, TableLike]"
    """A model's name is its file's stem, or its key."""
    # From here on, written by scripts/generate.py.
    questions: TableLike
    humans: TableLike
    pilot: TableLike
    personas: TableLike
    population: str
    weight: str
    human_weight: str
    margins: TableLike
    attributes: str | Sequence[str]
    interview: str | Sequence[str]
    by: str | Sequence[str]
    bands: Mapping[str, Any]
    merge: Mapping[str, Any]
    source: str
    compare: str
    context: str
    asked_of: str
    kind: str
    answers: str
    leave_out: str | Sequence[str]
    missing: str | Sequence[str]
    missing_attributes: str | Sequence[str]
    decimal: str
    min_humans: int
    alpha: float | Sequence[float]
    method: str | Sequence[str]
    parameter: str
    top: int
    bottom: int
    quantile: float
    interval: str
    dilation: float
    gamma: float
    budget: int
    stop: str
    draws: int
    combine: bool
