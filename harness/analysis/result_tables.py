"""Which tables each kind of result holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ..notices import Notice
from .rows import (
    Check,
    Estimate,
    GapEstimate,
    GapHeldOut,
    GroupEstimate,
    GroupHeldOut,
    GroupResult,
    HeldOut,
    PairEstimate,
    PairsHeldOut,
    Rank,
    ReplayedPilots,
    Result,
    Size,
    SizePoint,
    Source,
    TrackRecord,
    Usage,
)


@dataclass(frozen=True, slots=True, kw_only=True)
class ResultTables:
    results: tuple[Result, ...]
    estimates: tuple[Estimate, ...] = ()
    ranking: tuple[Rank, ...] = ()
    usage: tuple[Usage, ...] = ()
    notes: tuple[Notice, ...] = ()
    groups: tuple[GroupResult, ...] = ()
    group_estimates: tuple[GroupEstimate, ...] = ()
    gap_estimates: tuple[GapEstimate, ...] = ()
    pair_estimates: tuple[PairEstimate, ...] = ()
    sources: tuple[Source, ...] = ()
    track_record: tuple[TrackRecord, ...] = ()
    calibration: tuple[Check, ...] = field(default=(), repr=False)
    top_estimates: tuple[Estimate, ...] = ()
    """The top shares that a report shows beside the leading result's scores."""
    title: str | None = None
    population: str | None = None

    @property
    def lead(self) -> Result:
        """The result whose estimates are shown first."""
        return best(self.results)


@dataclass(frozen=True, slots=True, kw_only=True)
class EvaluationTables:
    results: tuple[HeldOut, ...]
    random: tuple[HeldOut, ...]
    """The same for answers picked at random."""
    sweep: tuple[HeldOut, ...]
    """The same at other dilations."""
    ranking: tuple[Rank, ...]
    """From all the questions."""
    notes: tuple[Notice, ...]
    groups: tuple[GroupHeldOut, ...] = ()
    gaps: tuple[GapHeldOut, ...] = ()
    pairs: tuple[PairsHeldOut, ...] = ()
    pilots: tuple[ReplayedPilots, ...] = ()
    sources: tuple[Source, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class SizeTables:
    sizes: tuple[Size, ...]
    curve: tuple[SizePoint, ...]
    notes: tuple[Notice, ...]


def best(results: Sequence[Result]) -> Result:
    """At the first alpha: one whose claim stands, and of those the narrowest."""
    return min(
        (result for result in results if result.alpha == results[0].alpha),
        key=lambda r: (r.promise is None, r.relative_width is None, r.relative_width or 0),
    )


RowT = TypeVar("RowT", bound=Estimate)


def of(result: Result, rows: Iterable[RowT]) -> list[RowT]:
    """The rows of one model, method and alpha."""
    own = result.model, result.method, result.alpha
    return [row for row in rows if (row.model, row.method, row.alpha) == own]
