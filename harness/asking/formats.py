"""The ways to answer: as a persona, in the form that the question's kind sets, or with shares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ...adapters.base import Adapter, Constraint
from ...adapters.constraints import Percentages
from ...storage import Answer
from .. import replies
from ..replies import Invalid, Listing
from ..survey import Question
from ..survey.kinds import CHECKBOX, CHOICE, NUMBER, RANKING, Kind

# Stored fingerprints hold the sentences of exactly these kinds, so both lists are closed. The
# sentences of any other kind enter the fingerprints of its own questions.
_IN_PERSONA_PROCEDURES = (CHOICE, NUMBER)
_IN_STATED_PROCEDURES = (CHOICE, NUMBER, CHECKBOX, RANKING)

_SHARES_FORM = (
    "Reply with {count} percentages{total}, one for each option in the order shown, separated by "
    "commas, in double square brackets: [[percentage, percentage, ...]]."
)
_TOTAL = {True: " that sum to 100", False: ", which need not sum to 100"}
_ANY_TOTAL = " These need not sum to 100."


@dataclass(frozen=True, slots=True)
class Shown:
    """A question as one request shows it."""

    question: Question
    listing: Listing


class Format(Protocol):
    """A way to answer. Subclass it to get the defaults, which suit a persona."""

    stated: bool = False
    """Whether the model speaks for a population, and not as a persona."""

    def labels(self, question: Question) -> tuple[str, ...]:
        """Return what is listed under the question."""
        return question.options

    def shape(self, question: Question) -> tuple[int, ...]:
        """Return the shape of one answer as an array. It is empty unless the answer is a list."""
        return question.kind.shape(question)

    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        """Return the sentences that end the prompt."""

    def constraint(self, shown: Shown) -> Constraint:
        """Return what an adapter holds the reply to, if it can."""

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> Answer | Invalid:
        """Return the answer in a reply, in the question's own order of options."""

    def read_items(
        self, text: str, items: Sequence[Shown], *, cut_off: bool
    ) -> Sequence[Answer | Invalid]:
        """Return each item's answer in the reply to a call.

        By default the whole reply answers the call's only item. A format for calls with several
        items overrides this.
        """
        [shown] = items
        return (self.read(text, shown, cut_off=cut_off),)

    def fingerprint(self, *, constrained: bool) -> list[str]:
        """Return the sentences that a procedure's fingerprint covers."""

    def under_constraint(self) -> "Format":
        """Return the format that reads the replies of an adapter which constrains lists."""
        return self


class OwnAnswer(Format):
    """A persona gives its own answer, as the question's kind asks for it."""

    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        question = shown.question
        return question.kind.instruction(question, shown.listing, constrained=constrained)

    def constraint(self, shown: Shown) -> Constraint:
        return shown.question.kind.constraint(shown.question, shown.listing)

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> Answer | Invalid:
        return shown.question.kind.read_reply(shown.question, shown.listing, text, cut_off=cut_off)

    def fingerprint(self, *, constrained: bool) -> list[str]:
        return [_sentence(kind, constrained=constrained) for kind in _IN_PERSONA_PROCEDURES]


@dataclass(frozen=True)
class Stated(Format):
    """The model states the percentage of a population that would give each answer."""

    stated = True
    any_sum: bool = False
    """Whether percentages with any positive sum are scaled to 100, and not only those near it."""

    def under_constraint(self) -> Format:
        # A constraint fixes how many numbers there are, but a small model cannot add them up.
        return replace(self, any_sum=True)

    def labels(self, question: Question) -> tuple[str, ...]:
        return question.kind.stated_labels(question)

    def shape(self, question: Question) -> tuple[int, ...]:
        return (len(self.labels(question)),)

    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        kind = shown.question.kind
        form = _SHARES_FORM.format(count=len(shown.listing.labels), total=_TOTAL[kind.exclusive])
        return f"{kind.stated_task} {form}"

    def constraint(self, shown: Shown) -> Percentages:
        return Percentages(len(shown.listing.labels), shown.question.kind.exclusive)

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> Answer | Invalid:
        listing = shown.listing
        shares = replies.read_shares(
            text,
            listing.labels,
            lettered=listing.lettered,
            exclusive=shown.question.kind.exclusive,
            cut_off=cut_off,
            any_sum=self.any_sum,
        )
        return shares if isinstance(shares, Invalid) else listing.row(dict(enumerate(shares)))

    def fingerprint(self, *, constrained: bool) -> list[str]:
        tasks = (kind.stated_task for kind in _IN_STATED_PROCEDURES)
        return [*tasks, _SHARES_FORM, *_TOTAL.values()]


class StatedLines(Stated):
    """The model states the shares for a whole questionnaire, with a line for each question."""

    closing = (
        "For each question, estimate the percentage of them who would choose each option. Reply "
        "with one line for each question: its code, and then a percentage for each of its options "
        "in the order shown, separated by commas, in double square brackets, as in "
        "Q1: [[percentage, percentage, ...]]. A question's percentages sum to 100, unless it says "
        "otherwise."
    )
    """The sentences that end the prompt."""

    def aside(self, question: Question) -> str:
        """Return the line under a question's options, or "" if the closing says all of it."""
        kind = question.kind
        if kind is CHOICE:
            return ""
        return f"({kind.stated_task}{'' if kind.exclusive else _ANY_TOTAL})"

    def read_items(
        self, text: str, items: Sequence[Shown], *, cut_off: bool
    ) -> Sequence[Answer | Invalid]:
        def read(line: str, position: int, unfinished: bool) -> Answer | Invalid:
            return self.read(line, items[position], cut_off=unfinished)

        return replies.read_coded(text, len(items), read, cut_off=cut_off)

    def fingerprint(self, *, constrained: bool) -> list[str]:
        return [*(kind.stated_task for kind in _IN_STATED_PROCEDURES), _ANY_TOTAL, self.closing]


FORMATS: dict[str, Format] = {"stated": Stated()}
"""The values of `answer_mode` that name a format. They work on every adapter."""
_OWN_ANSWER = OwnAnswer()


def format_for(mode: str, *, together: bool = False) -> Format:
    """Return the format of an `answer_mode`, or that for a whole questionnaire in one call."""
    return StatedLines() if together else FORMATS.get(mode, _OWN_ANSWER)


def constrains_lists(adapter: type[Adapter[Any]], mode: str) -> bool:
    """Return whether an adapter holds lists to their constraint under this `answer_mode`."""
    decoding = mode if mode in adapter.answer_modes else adapter.answer_modes[0]
    return adapter.constrains_lists and decoding == "constrained"


def question_part(question: Question) -> list[str]:
    """Return the sentences that only the fingerprints of questions of this kind cover."""
    if (kind := question.kind) in _IN_PERSONA_PROCEDURES:
        return []
    sentences = [_sentence(kind, constrained=False), _sentence(kind, constrained=True)]
    return sentences if kind in _IN_STATED_PROCEDURES else [*sentences, kind.stated_task]


def _sentence(kind: Kind, *, constrained: bool) -> str:
    return kind.constrained_instruction if constrained else kind.free_instruction
