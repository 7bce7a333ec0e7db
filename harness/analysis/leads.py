"""Decides which result each question is shown with.

A question leads with the best evidence that it has. A pilot comes first, even if its intervals are
wider, since only a pilot measures the model's error on that very question. Width decides only among
results whose margins come from the same evidence.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

from .rows import Estimate, GapEstimate, GroupEstimate, PairEstimate, Result

EVIDENCE = {"pilot": 0, "surveys": 1, "questions": 1, "reference": 2, None: 3}
"""The rank of each value of `margin_from`. The lowest is the best."""

RowT = TypeVar("RowT", bound=Estimate)


def of(result: Result, rows: Iterable[RowT]) -> list[RowT]:
    """Return the rows that have this result's model, method and alpha."""
    own = result.model, result.method, result.alpha
    return [row for row in rows if (row.model, row.method, row.alpha) == own]


def best(results: Sequence[Result]) -> Result:
    """Return the narrowest result at the first alpha, preferring those whose claim stands."""
    return min(
        (result for result in results if result.alpha == results[0].alpha),
        key=lambda r: (r.promise is None, r.relative_width is None, r.relative_width or 0),
    )


def rivals_of(result: Result, results: Sequence[Result]) -> list[Result]:
    """Return the results that have this one's alpha and its rank of evidence, itself included."""
    own = result.alpha, EVIDENCE[result.margin_from]
    return [other for other in results if (other.alpha, EVIDENCE[other.margin_from]) == own]


def contenders(results: Sequence[Result]) -> list[Result]:
    """Return the best result of each rank of evidence at the first alpha, the best rank first."""
    first = [result for result in results if result.alpha == results[0].alpha]
    ranks = {EVIDENCE[result.margin_from]: result for result in first}
    return [best(rivals_of(ranks[rank], first)) for rank in sorted(ranks)]


def lead_of(results: Sequence[Result], estimates: Sequence[Estimate]) -> Result:
    """Return the result with the best evidence that gives an estimate, or else the narrowest."""
    return next((r for r in contenders(results) if of(r, estimates)), None) or best(results)


@dataclass(frozen=True, slots=True, kw_only=True)
class LeadingRows:
    """The rows that a report shows, each from the best evidence that gives it."""

    results: Sequence[Result]
    """The results that the rows come from, with the best evidence first. There is at least one."""
    estimates: Sequence[Estimate]
    group_estimates: Sequence[GroupEstimate]
    gap_estimates: Sequence[GapEstimate]
    pair_estimates: Sequence[PairEstimate]

    @classmethod
    def among(
        cls,
        results: Sequence[Result],
        estimates: Sequence[Estimate],
        groups: Sequence[GroupEstimate] = (),
        gaps: Sequence[GapEstimate] = (),
        pairs: Sequence[PairEstimate] = (),
    ) -> Self:
        """Choose the rows. A line of a crosstab takes all its groups and gaps from one result."""
        order, lead = contenders(results), lead_of(results, estimates)
        estimates = _first(order, estimates, lambda row: (row.question_id, row.parameter))
        lines = _first(order, [*groups, *gaps], lambda r: (r.question_id, r.parameter, r.by))
        pairs = _first(order, pairs, lambda row: row.question_ids)
        shown = [*estimates, *lines, *pairs]
        return cls(
            results=[lead, *(r for r in order if r is not lead and of(r, shown))],
            estimates=estimates,
            group_estimates=[row for row in lines if not isinstance(row, GapEstimate)],
            gap_estimates=[row for row in lines if isinstance(row, GapEstimate)],
            pair_estimates=pairs,
        )

    @property
    def mixed(self) -> bool:
        """Whether the margins come from more than one kind of evidence."""
        return len(self.results) > 1


def _first(
    order: Sequence[Result], rows: Sequence[RowT], subject: Callable[[RowT], Hashable]
) -> list[RowT]:
    """Return each subject's rows from the first result that has any."""
    chosen: list[RowT] = []
    for result in order:
        taken = set(map(subject, chosen))
        chosen += [row for row in of(result, rows) if subject(row) not in taken]
    return chosen
