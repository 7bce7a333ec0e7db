"""The tables of rows that an analysis, an evaluation and a sizing of pilots each return."""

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
    """The tables that ``calibrate``, ``run``, ``estimate`` and ``status`` give."""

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
    """The tables that ``evaluate`` gives."""

    results: tuple[HeldOut, ...]
    random: tuple[HeldOut, ...]
    """The same tests as `results`, for a model that answers at random."""
    sweep: tuple[HeldOut, ...]
    """The same tests as `results`, at other dilations."""
    ranking: tuple[Rank, ...]
    """The models' ranking on all the past questions, with none held out."""
    notes: tuple[Notice, ...]
    groups: tuple[GroupHeldOut, ...] = ()
    gaps: tuple[GapHeldOut, ...] = ()
    pairs: tuple[PairsHeldOut, ...] = ()
    pilots: tuple[ReplayedPilots, ...] = ()
    sources: tuple[Source, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class SizeTables:
    """The tables that ``size`` gives."""

    sizes: tuple[Size, ...]
    curve: tuple[SizePoint, ...]
    notes: tuple[Notice, ...]


def best(results: Sequence[Result]) -> Result:
    """Return the narrowest result at the first alpha, preferring those whose claim stands."""
    return min(
        (result for result in results if result.alpha == results[0].alpha),
        key=lambda r: (r.promise is None, r.relative_width is None, r.relative_width or 0),
    )


RowT = TypeVar("RowT", bound=Estimate)


def of(result: Result, rows: Iterable[RowT]) -> list[RowT]:
    """Return the rows that have this result's model, method and alpha."""
    own = result.model, result.method, result.alpha
    return [row for row in rows if (row.model, row.method, row.alpha) == own]
