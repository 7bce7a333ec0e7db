"""The tables of rows that an analysis, an evaluation and a sizing of pilots each return."""

from dataclasses import dataclass, field

from ..notices import Notice
from .concepts import ScorecardLine, Separation
from .leads import LeadingRows, lead_of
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
    Prediction,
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
    """The top shares that a report shows beside the leading scores."""
    predictions: tuple[Prediction, ...] = ()
    """The track record's estimates for everyone, one by one."""
    scorecard: tuple[ScorecardLine, ...] = ()
    title: str | None = None
    population: str | None = None
    survey: str | None = None
    """The name of the survey that is shown, if the study has several."""

    @property
    def lead(self) -> Result:
        """The result whose estimates are shown first."""
        return lead_of(self.results, self.estimates)

    def leading_rows(self) -> LeadingRows:
        """Return the rows that a report shows: for each question, those of its best evidence."""
        return LeadingRows.among(
            self.results,
            self.estimates,
            self.group_estimates,
            self.gap_estimates,
            self.pair_estimates,
        )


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
    separations: tuple[Separation, ...] = ()
