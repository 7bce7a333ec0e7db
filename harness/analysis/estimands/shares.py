"""The estimands that give a value for each option: its share of the answers, or its mean rank."""

from collections.abc import Sequence

import numpy as np

from .... import selection
from ....selection import Criterion, Estimates
from ....selection.arrays import Floats, missing_like
from ....selection.parameter import Parameter
from ...errors import InputError
from ...survey import HumanAnswers, Question
from ...text import listed
from .base import Estimand, sizes


class OptionShares(Estimand):
    """The share that chooses each option, among those who chose no left-out option."""

    name = "shares"
    quantity = "share"
    percent = True
    by_option = True
    _one_value = "share choosing “{}”"

    def scale(self, question: Question) -> tuple[float, float]:
        return 0, 1

    def _check(self, questions: Sequence[Question]) -> None:
        if numeric := [question.id for question in questions if question.bounds]:
            raise InputError(
                f"These questions are numeric, so they have no shares: {listed(numeric)}. "
                "Remove them, or choose another parameter."
            )

    def options(self, question: Question) -> Sequence[str]:
        return [question.options[option] for option in question.kept]

    def adds_up(self, question: Question) -> bool:
        return True

    def meaning(self, question: Question) -> str:
        return "share choosing each answer"

    def phrase(self, question: Question, option: str | None) -> str:
        return self._one_value.format(option)

    def label(self, question: Question) -> str:
        return {"first": "first", "rank": "rank"}.get(self.name, "")

    def scores(self, question: Question, answers: Floats) -> Floats:
        return missing_like(answers[:, None], answers[:, None] == question.kept)

    def draws(self, question: Question, answers: Floats) -> Floats:
        return missing_like(answers, np.searchsorted(question.kept, answers).astype(float))

    def parameter(self, questions: Sequence[Question], humans: Sequence[HumanAnswers]) -> Parameter:
        shares = np.full((len(questions), max(len(q.kept) for q in questions)), np.nan)
        for row, question, own in zip(shares, questions, humans, strict=True):
            row[: len(question.kept)] = self.value(question, own.answers, own.weights)
        return selection.Shares(shares, sizes(humans))

    def sets(
        self, questions: Sequence[Question], draws: Floats, k: int, criterion: Criterion
    ) -> Estimates:
        counts = np.array([len(question.kept) for question in questions])
        box = selection.share_intervals(draws, counts, k, criterion)
        return box[np.arange(counts.max()) < counts[:, None]]


class TickedShares(OptionShares):
    """The share that ticks each option, among all who were asked, even if they ticked nothing."""

    name = "ticked"
    quantity = "share ticked"
    _one_value = "share ticking “{}”"
    searchable = False

    def adds_up(self, question: Question) -> bool:
        return False

    def meaning(self, question: Question) -> str:
        return "share ticking each answer; several may be ticked"

    def scores(self, question: Question, answers: Floats) -> Floats:
        return answers[:, question.kept]


class FirstShares(OptionShares):
    """The share that puts each option first in a ranking."""

    name = "first"
    quantity = "share ranked first"
    _one_value = "share ranking “{}” first"
    searchable = False

    def meaning(self, question: Question) -> str:
        return "share ranking each answer first"

    def scores(self, question: Question, answers: Floats) -> Floats:
        ranks = answers[:, question.kept]
        return missing_like(ranks, ranks == 1)


class MeanRanks(TickedShares):
    """The mean place of each option in a ranking, where 1 is first."""

    name = "rank"
    quantity = "mean rank"
    _one_value = "mean rank of “{}”"
    percent = False

    def scale(self, question: Question) -> tuple[float, float]:
        return 1, len(question.options)

    def adds_up(self, question: Question) -> bool:
        return True

    def meaning(self, question: Question) -> str:
        return "mean rank of each answer; 1 is first"
