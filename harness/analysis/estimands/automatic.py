"""The estimands of ``parameter = "auto"``, which gives each question the measure that suits it.

`headline_of` chooses a question's measure. The estimands here differ from their namesakes in that
they look at the question: its `measure` cell, its labels, and whether it is an NPS.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ....selection.arrays import Floats, missing_like
from ...errors import InputError, did_you_mean
from ...settings.calibration import CalibrationSettings
from ...survey import Question
from ...tables.cells import name_key, possible_values
from ...text import listed, quoted, scale_range
from .base import Estimand
from .scores import (
    DETRACTORS,
    PROMOTERS,
    MeanScore,
    NetScore,
    TopShare,
    runs_from_0_to_10,
    steps,
)
from .shares import OptionShares, TickedShares

_TOP_COUNTS = {"top": None, "top1": 1, "top2": 2, "top3": 3}
MEASURES = {**dict.fromkeys(_TOP_COUNTS, "top"), "nps": "net"} | {
    name: name for name in ("net", "mean", "shares")
}
"""The estimand that each value of the `measure` column names."""
NPS_BANDS = ("Promoters (9 and 10)", "Passives (7 and 8)", "Detractors (0 to 6)")


def written_measure(question: Question) -> str:
    """Return the question's `measure` cell without its case and spacing, as in "Top 2"."""
    return _spelling(question.measure)


@lru_cache(maxsize=256)
def _spelling(cell: str) -> str:
    return name_key(cell).replace("_", "")


def headline_of(question: Question) -> str:
    """Return the name of the estimand that a question leads with."""
    if question.kind.estimands:
        return question.kind.estimands[0]
    if written := written_measure(question):
        return MEASURES[written]
    if question.scale is None:
        return "shares"
    return "mean" if question.bounds or _labels_as_numbers(question) else "top"


def details_of(question: Question) -> str:
    """Return the name of the estimand that is shown beside the headline. It may be the same."""
    return question.kind.estimands[-1] if question.kind.estimands else "shares"


@lru_cache(maxsize=20_000)
def _labels_as_numbers(question: Question) -> dict[int, float] | None:
    """Return each kept option's label as a number, if all are numbers that the scores follow.

    The scores of a quiz, whose options may be numbers too, do not rise or fall with them.
    """
    kept = question.kept
    values = [possible_values(question.options[at]) for at in kept]
    if not kept or any(len(each) != 1 for each in values):
        return None
    numbers = [min(each) for each in values]
    if question.scores:
        ranked = [question.scores[at] for _, at in sorted(zip(numbers, kept, strict=True))]
        if {np.sign(later - earlier) for earlier, later in pairwise(ranked)} not in ({1}, {-1}):
            return None
    return dict(zip(kept, numbers, strict=True))


def _is_nps(question: Question) -> bool:
    return written_measure(question) == "nps"


class OwnTopShare(TopShare):
    """The top share, with as many scores as the question's `measure` says."""

    reads = TopShare.reads | {"parameter"}

    def applies_to(self, question: Question) -> bool:
        return question.scale is not None

    def _count(self, question: Question) -> int | None:
        """Return the question's own count, or else the study's if the scale is long enough."""
        if own := _TOP_COUNTS.get(written_measure(question)):
            return own
        return self.settings.top if (self.settings.top or 0) < steps(question) else None


class OwnNetScore(NetScore):
    """The net score, which for a question marked `nps` ignores `top` and `bottom`."""

    reads = NetScore.reads | {"parameter"}

    def applies_to(self, question: Question) -> bool:
        return question.scale is not None and not self.is_constant(question)

    def meaning(self, question: Question) -> str:
        if _is_nps(question):
            return "Net Promoter Score: the share answering 9 or 10, less that answering 0 to 6"
        return super().meaning(question)

    def label(self, question: Question) -> str:
        return "NPS" if _is_nps(question) else self.quantity

    def phrase(self, question: Question, option: str | None) -> str:
        return "Net Promoter Score" if _is_nps(question) else self.quantity

    def _ends(self, question: Question) -> tuple[int | None, int | None]:
        return (PROMOTERS, DETRACTORS) if _is_nps(question) else super()._ends(question)


class OwnMean(MeanScore):
    """The mean, in the units of the labels where those are all numbers."""

    reads = frozenset({"parameter"})

    def applies_to(self, question: Question) -> bool:
        return question.scale is not None or _labels_as_numbers(question) is not None

    def scale(self, question: Question) -> tuple[float, float]:
        if numbers := _labels_as_numbers(question):
            return min(numbers.values()), max(numbers.values())
        return super().scale(question)

    def scores(self, question: Question, answers: Floats) -> Floats:
        if not (numbers := _labels_as_numbers(question)):
            return super().scores(question, answers)
        table = np.array([numbers.get(at, np.nan) for at in range(len(question.options) + 1)])
        return table[np.nan_to_num(answers, nan=len(question.options)).astype(np.intp)]

    def meaning(self, question: Question) -> str:
        if _labels_as_numbers(question):
            return f"average answer, from {scale_range(self.scale(question))}"
        return super().meaning(question)

    def scoring(self, question: Question) -> str:
        return super().scoring(question) if question.scale else "questions with graded scores"


class Distribution(OptionShares):
    """The share of each option, of each part of a number's range, or of an NPS's three bands."""

    reads = frozenset({"parameter"})

    def applies_to(self, question: Question) -> bool:
        return not question.kind.estimands

    def options(self, question: Question) -> Sequence[str]:
        if _is_nps(question):
            return NPS_BANDS
        if question.bounds:
            return question.kind.stated_labels(question)
        return super().options(question)

    def meaning(self, question: Question) -> str:
        if _is_nps(question) or question.bounds:
            return "share of the answers in each band"
        return super().meaning(question)

    def scores(self, question: Question, answers: Floats) -> Floats:
        if _is_nps(question):
            part = 1 - OwnNetScore(self.settings).scores(question, answers)
        elif question.bounds:
            middles = _middles(question)
            edges = (middles[1:] + middles[:-1]) / 2
            part = np.searchsorted(edges, answers, side="right").astype(float)
        else:
            return super().scores(question, answers)
        parts = np.arange(len(self.options(question)))
        return missing_like(answers[:, None], part[:, None] == parts)

    def sides(self, question: Question, headline: Estimand) -> Floats | None:
        """Return the score that a headline gives every answer in each part.

        It is None if the parts do not follow the headline's cuts, as a range's tenths need not.
        """
        if _is_nps(question):
            return np.array([1.0, 0, -1])
        if not question.bounds:
            return headline.scores(question, np.array(question.kept, dtype=float))
        middles = _middles(question)
        return headline.scores(question, middles) if len(middles) == steps(question) else None


def _middles(question: Question) -> Floats:
    """Return the middle of each part of a numeric question's range."""
    parts = len(question.kind.stated_labels(question))
    population = question.kind.from_shares(question, np.full(parts, 1 / parts))
    assert population
    return population[0]


class EachTicked(TickedShares):
    """The share that ticks each option, which is covered alone, as a yes or no question is."""

    jointly = False


AUTOMATIC_ESTIMANDS: dict[str, type[Estimand]] = {
    kind.name: kind for kind in (OwnTopShare, OwnNetScore, OwnMean, Distribution, EachTicked)
}
"""The estimands that take the place of their namesakes under ``parameter = "auto"``."""


class Mixture(Estimand):
    """An estimand that differs by question, so that questions of every kind share one fit."""

    name = "auto"
    quantity = "headline figure"
    reads = frozenset({"top", "bottom"})
    percent = True
    by_option = True
    searchable = False

    def __init__(
        self, settings: CalibrationSettings, choose: Callable[[Question], Estimand] | None = None
    ) -> None:
        """`choose` gives each question's estimand. Without it, this only stands for "auto"."""
        super().__init__(settings)
        self._choose = choose

    @property
    def covered(self) -> str:
        return self.quantity

    def of(self, question: Question) -> Estimand:
        assert self._choose, "only an outline's own mixtures have values"
        return self._choose(question)

    def scale(self, question: Question) -> tuple[float, float]:
        return self.of(question).scale(question)

    def scores(self, question: Question, answers: Floats) -> Floats:
        return self.of(question).scores(question, answers)

    def check(self, questions: Sequence[Question]) -> None:
        """Raise InputError if a question's `measure` is unknown, or does not fit it."""
        problems = [
            f"Question {quoted(question.id)}: the measure {quoted(question.measure)} {problem}"
            for question in questions
            if question.measure and (problem := self._misfit(question))
        ]
        if problems:
            raise InputError(*problems)

    def _misfit(self, question: Question) -> str | None:
        written, clear = written_measure(question), "Choose another, or empty the cell."
        if written not in MEASURES:
            return f"is unknown.{did_you_mean(written, MEASURES)} Use {listed(MEASURES, most=8)}."
        if written == "shares":
            return None
        if question.kind.estimands:
            return f"does not fit a {question.kind}, which has a share for each option. {clear}"
        if written == "mean" and OwnMean(self.settings).applies_to(question):
            return None
        if question.scale is None:
            return (
                f"needs ordered options, and these have no `scores`. Add them. Or {clear.lower()}"
            )
        if written == "nps" and not _rises_from_0_to_10(question):
            return f"needs a scale from 0 to 10, scored with 10 highest. {clear}"
        if (count := _TOP_COUNTS.get(written) or 0) >= steps(question):
            return f"needs more than {count} scores, and there are {steps(question)}. {clear}"
        if written == "net" and OwnNetScore(self.settings).is_constant(question):
            return f"has a top and a bottom that overlap on {steps(question)} scores. {clear}"
        return None


def _rises_from_0_to_10(question: Question) -> bool:
    if not runs_from_0_to_10(question):
        return False
    by_label = dict(zip(question.options, question.scores or (), strict=False))
    return by_label.get("9", 1) > by_label.get("1", 0)
