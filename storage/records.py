"""What goes into the store and what comes out."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Answer = float | tuple[float, ...]
"""An option's position or a number, or a row of them. The ``answer`` column holds a row as JSON."""


class Attempt(NamedTuple):
    """What tells one request from all others."""

    procedure: int
    question: int
    sample_index: int
    attempt: int


class ReplyRow(NamedTuple):
    """One row of ``replies``, with the version and the address by name."""

    run: int
    procedure: int
    question: int
    sample_index: int
    attempt: int
    persona: int
    option_order: str | None
    lettered: bool
    text: str
    reasoning: str | None
    cut_off: bool
    refused: bool
    answer: Answer | None
    problem: str | None
    input_tokens: int | None
    output_tokens: int | None
    cached_tokens: int | None
    reasoning_tokens: int | None
    cost: float | None
    version: str | None
    address: str | None = None
    blocked: str | None = None


@dataclass(frozen=True, slots=True)
class Round:
    """One procedure's replies at one sample index."""

    index: int
    questions: NDArray[np.int64]
    """Those whose first attempt gave an option or a small whole number, as nearly all do."""
    answers: NDArray[np.int64]
    others: list[tuple[int, int, Answer | None, str | None]]
    """(question, attempt, answer, blocked) of every other reply, a draw's attempts in order."""


@dataclass(frozen=True, slots=True)
class QuestionRecord:
    fingerprint: str
    question_id: str
    text: str
    options: tuple[str, ...]
    bounds: tuple[float, float] | None
    kind: str = "choice"
    context: str = ""
    asked_of: tuple[tuple[str, tuple[str, ...]], ...] = ()
    group: tuple[str, str] | None = None
    """(by, name), if the model was asked to state one group's shares."""


@dataclass(frozen=True, slots=True)
class ProcedureRecord:
    id: int
    model: str
    address: str | None
    fingerprint: str
    spec: dict[str, Any]
    parser: int
    payer: str
    """The name whose cap counts what it cost: `model`, or what that was renamed to later."""


@dataclass(frozen=True, slots=True)
class Totals:
    """Sums over the replies of some procedures. Money is in US dollars."""

    replies: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    reasoning_tokens: int = 0
    cost: float = 0
    unpriced: int = 0
    unpriced_input_tokens: int = 0
    unpriced_output_tokens: int = 0
    unconfirmed: float = 0
    """What open batches, and requests that timed out or were cut off by a kill, may cost."""


@dataclass(frozen=True, slots=True)
class BatchRecord:
    """A batch that was about to be, or was, handed to a provider."""

    token: str
    created: float
    requests: list[Any]
    reserved: float
    remote_id: str | None = None


class Candidate(NamedTuple):
    """A stored reply, with what it takes to build its request again."""

    id: int
    procedure: int
    question: int
    sample_index: int
    attempt: int
    persona: int


class Copy(NamedTuple):
    """A reply whose request is unchanged, and the persona's row in the present pool."""

    reply: int
    persona: int


class Subject(NamedTuple):
    """What an estimate is of, and how it was made. A later one of the same supersedes it."""

    question: str
    """JSON: all of it, scores too."""
    method: str
    parameter: str
    settings: str
    """JSON: those that shape the parameter, such as the quantile."""
    alpha: float
    option: str | None = None
    group_by: str | None = None
    group_name: str | None = None
    versus_group: str | None = None
    versus_question: str | None = None


class EstimateRecord(NamedTuple):
    subject: Subject
    model: str
    procedure: int | None
    estimate: float
    low: float
    high: float
    foreseen: bool
    """Whether no run had seen the humans' answers yet, but for a pilot's."""


class DatedEstimate(NamedTuple):
    given: str
    """In UTC."""
    record: EstimateRecord
