"""The records that are written to the database and read from it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Answer = float | tuple[float, ...]
"""An answer is an option's position, a number, or a tuple of them that is stored as JSON."""


class Attempt(NamedTuple):
    """These four numbers identify one request among all others."""

    procedure: int
    question: int
    sample_index: int
    attempt: int


class Consultation(NamedTuple):
    """This is one row of ``consultations``: a model's reply about a user's file."""

    fingerprint: str
    purpose: str
    model: str
    version: str | None
    address: str | None
    text: str
    reasoning: str | None
    cut_off: bool
    refused: bool
    blocked: str | None
    input_tokens: int | None
    output_tokens: int | None
    cost: float | None


class ReplyRow(NamedTuple):
    """This is one row of ``replies``, with the version and the address as names instead of ids."""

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
    position: int | None = None
    """This is the question's place from 0, if the call held several."""
    call: int | None = None
    """This is the id of such a call's first row. The store sets it."""


@dataclass(frozen=True, slots=True)
class Round:
    """A round holds one procedure's replies at one sample index."""

    index: int
    questions: NDArray[np.int64]
    """These questions' first attempt gave an option or a small whole number, as nearly all do."""
    answers: NDArray[np.int64]
    """These are the answers to `questions`, in the same order."""
    others: list[tuple[int, int, Answer | None, str | None, str | None]]
    """Each other reply is (question, attempt, answer, blocked, problem).

    A draw's attempts are in order.
    """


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
    """This is (attribute, value) if the model was asked to state one group's shares."""
    shown_with: str | None = None
    """This is the hash of all the questions of its call, if a questionnaire is asked as one."""
    pictures: tuple[str, ...] = ()
    """These are the digests of the pictures that are shown with it."""


class PictureRow(NamedTuple):
    """This is one row of ``pictures``: a picture as a model was sent it."""

    digest: str
    name: str
    media_type: str
    width: int
    height: int
    content: bytes


@dataclass(frozen=True, slots=True)
class ProcedureRecord:
    id: int
    model: str
    address: str | None
    fingerprint: str
    spec: dict[str, Any]
    parser: int
    payer: str
    """The procedure's cost counts towards this model's cap. It is `model`, or its later name."""


@dataclass(frozen=True, slots=True)
class Totals:
    """Totals are sums over the replies of some procedures. Money is in US dollars."""

    replies: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    reasoning_tokens: int = 0
    cost: float = 0
    unpriced: int = 0
    unpriced_input_tokens: int = 0
    unpriced_output_tokens: int = 0
    unconfirmed: float = 0
    """Open batches, and requests that timed out or were cut off by a kill, may cost this much."""


@dataclass(frozen=True, slots=True)
class BatchRecord:
    """This records a batch before it is sent. `remote_id` is set once the provider has it."""

    token: str
    created: float
    requests: list[Any]
    reserved: float
    remote_id: str | None = None


class Candidate(NamedTuple):
    """A candidate for copying is a stored reply, with what it takes to rebuild its request."""

    id: int
    procedure: int
    question: int
    sample_index: int
    attempt: int
    persona: int


class Copy(NamedTuple):
    """A copy names a reply whose request is unchanged, and its persona's row in the new pool."""

    reply: int
    persona: int


class Subject(NamedTuple):
    """A subject says what an estimate is of, and how it was made.

    A later estimate of the same subject supersedes an earlier one.
    """

    question: str
    """This is the whole question as JSON, including its scores."""
    method: str
    parameter: str
    settings: str
    """These are the settings that shape the parameter, such as the quantile, as JSON."""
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
    """This is true if no run had yet seen human answers to the question, apart from a pilot's."""


class DatedEstimate(NamedTuple):
    given: str
    """This is when the estimate was given, in UTC."""
    record: EstimateRecord
