"""Stated shares: the percentage of a population that would give each answer."""

from ....adapters.constraints import Percentages
from ... import replies
from ...replies import Invalid
from ...survey import Kind, Question
from .base import Answer, Format, Shown

_TASKS = {
    Kind.CHOICE: "Estimate the percentage of them who would choose each option.",
    Kind.NUMBER: "Estimate the percentage of them whose answer would fall under each option.",
    Kind.CHECKBOX: "They may tick any number of options. Estimate the percentage of them who would "
    "tick each.",
    Kind.RANKING: "They rank the options. Estimate the percentage of them who would put each "
    "first.",
}
_FORM = (
    "Reply with {count} percentages{total}, one for each option in the order shown, separated by "
    "commas, in double square brackets: [[percentage, percentage, ...]]."
)
_TOTAL = {True: " that sum to 100", False: ", which need not sum to 100"}


class Stated(Format):
    stated = True

    def labels(self, question: Question) -> tuple[str, ...]:
        if question.kind is Kind.NUMBER:
            return tuple(part.label for part in question.bins)
        return question.options

    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        form = _FORM.format(count=len(shown.labels), total=_TOTAL[_exclusive(shown)])
        return f"{_TASKS[shown.question.kind]} {form}"

    def constraint(self, shown: Shown) -> Percentages:
        return Percentages(len(shown.labels), _exclusive(shown))

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> Answer | Invalid:
        shares = replies.read_shares(
            text,
            shown.labels,
            lettered=shown.lettered,
            exclusive=_exclusive(shown),
            cut_off=cut_off,
        )
        return shares if isinstance(shares, Invalid) else shown.row(dict(enumerate(shares)))

    def fingerprint(self, *, constrained: bool) -> list[str]:
        return [*_TASKS.values(), _FORM, *_TOTAL.values()]


def _exclusive(shown: Shown) -> bool:
    return shown.question.kind is not Kind.CHECKBOX
