"""Which tables each kind of result holds."""

from dataclasses import dataclass, field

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
    notes: tuple[str, ...] = ()
    groups: tuple[GroupResult, ...] = ()
    group_estimates: tuple[GroupEstimate, ...] = ()
    gap_estimates: tuple[GapEstimate, ...] = ()
    pair_estimates: tuple[PairEstimate, ...] = ()
    sources: tuple[Source, ...] = ()
    track_record: tuple[TrackRecord, ...] = ()
    calibration: tuple[Check, ...] = field(default=(), repr=False)
    title: str | None = None
    population: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EvaluationTables:
    results: tuple[HeldOut, ...]
    random: tuple[HeldOut, ...]
    """The same for answers picked at random."""
    sweep: tuple[HeldOut, ...]
    """The same at other dilations."""
    ranking: tuple[Rank, ...]
    """From all the questions."""
    notes: tuple[str, ...]
    groups: tuple[GroupHeldOut, ...] = ()
    gaps: tuple[GapHeldOut, ...] = ()
    pairs: tuple[PairsHeldOut, ...] = ()
    pilots: tuple[ReplayedPilots, ...] = ()
    sources: tuple[Source, ...] = ()
