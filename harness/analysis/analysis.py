"""Every estimate that some evidence gives. Runs and recorded files both end here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from ...selection import ranking
from ..settings.calibration import CalibrationSettings
from .by_source import sources_of
from .contents import ResultTables
from .entries import Entry, entries_for, notes_on
from .estimands import Measure
from .estimates import Doubts, Fitted, group_keys
from .evidence import Evidence
from .methods import Case, Method, relative_width
from .methods.likeness import unlike
from .methods.pilot_agreement import agreement
from .rows import Estimate, GroupResult, Rank, Result


def analyse(evidence: Evidence, settings: CalibrationSettings) -> ResultTables:
    return Analysis(evidence, settings).results()


class Analysis:
    def __init__(self, evidence: Evidence, settings: CalibrationSettings) -> None:
        self.evidence, self.settings = evidence, settings
        self.entries = entries_for(evidence, settings)
        self.leads = [
            _fitted(entry, entry.lead, alpha) for entry in self.entries for alpha in settings.alpha
        ]
        """One for each row of the results."""

    def results(self) -> ResultTables:
        tables: dict[str, list[Any]] = defaultdict(list)
        for lead in self.leads:
            _Tables(lead, tables).fill()
        return ResultTables(
            **{name: tuple(rows) for name, rows in tables.items()},
            ranking=self.ranking(),
            notes=tuple(notes_on(self.evidence, self.settings, self.entries)),
            title=self.evidence.title,
            population=self.evidence.survey.population,
        )

    def ranking(self) -> tuple[Rank, ...]:
        """Of the models, under each method and alpha."""
        rivals: dict[tuple[Method, float], list[Fitted]] = defaultdict(list)
        for lead in self.leads:
            rivals[lead.entry.method, lead.alpha].append(lead)
        return tuple(rank for leads in rivals.values() for rank in _ranks(leads))


def _fitted(entry: Entry, case: Case, alpha: float) -> Fitted:
    return Fitted(entry, case, alpha, entry.method.fit(case, alpha))


class _Tables:
    """Adds the rows of one model, method and alpha."""

    def __init__(self, lead: Fitted, tables: dict[str, list[Any]]) -> None:
        self._lead, self._entry, self._tables = lead, lead.entry, tables
        self._doubts: dict[str, Doubts] = {}
        self._disagreement = self._against_pilot()

    def fill(self) -> None:
        lead, entry, tables = self._lead, self._entry, self._tables
        estimates, warnings = [], [*self._disagreement, *lead.fit.warnings, *entry.warnings]
        for case in entry.toplines():
            topline = lead if case is lead.case else self._fit(case)
            doubts = self._doubts[case.quantities.estimand.name] = self._unlike(topline)
            estimates += topline.estimates(doubts)
            tables["calibration"] += topline.checks()
            warnings += (
                f"For the {case.quantities.estimand.quantity}: {warning}"
                for warning in topline.fit.warnings
                if warning not in lead.fit.warnings
            )
            self._crosstab(case, doubts)
        if (pairs := entry.pairs()) and pairs.quantities.wanted.any():
            compared = self._fit(pairs)
            doubts = self._doubts.get(pairs.quantities.estimand.name, {})
            tables["pair_estimates"] += compared.pair_estimates(doubts)
            warnings += (f"Pairs: {warning}" for warning in compared.fit.warnings)
        for source in sources_of(entry, lead.alpha):
            tables["sources"].append(source)
            warnings += source.warnings
        self._note_lacking(estimates)
        tables["estimates"] += estimates
        tables["results"].append(
            Result(**lead.figures(), **_claims(lead, estimates), warnings=tuple(warnings))
        )

    def _fit(self, case: Case) -> Fitted:
        return _fitted(self._entry, case, self._lead.alpha)

    def _against_pilot(self) -> list[str]:
        """A warning, if a pilot contradicts the intervals that rest on past questions."""
        lead, entry = self._lead, self._entry
        if not entry.method.uses_past:
            return []
        found = agreement(lead.case.quantities, lead.fit.intervals, lead.alpha)
        if found and not found.broken:
            entry.notes.append(f"{entry.name}, {entry.method.name}: {found.text}")
        return [found.text] if found and found.broken else []

    def _unlike(self, topline: Fitted) -> Doubts:
        """A target that is unlike the past questions is so for its groups and pairs too."""
        measure = topline.case.quantities
        doubts: dict[str, list[str]] = defaultdict(list)
        if self._entry.method.uses_past and isinstance(measure, Measure):
            doubts |= {target: [*self._disagreement] for target in measure.targets}
            for found in (unlike(measure, topline.fit.simulated), topline.fit.doubts):
                for cell, reasons in found.items():
                    doubts[measure.cells[cell].question.id] += reasons
        return doubts

    def _crosstab(self, topline: Case, doubts: Doubts) -> None:
        tables, groups = self._tables, self._entry.groups(topline)
        for case in groups:
            group = self._fit(case)
            estimates = group.group_estimates(doubts)
            tables["group_estimates"] += estimates
            if topline is self._lead.case:
                fields = group.figures() | _claims(group, estimates) | group_keys(case)
                warnings = (*self._entry.doubts, *group.fit.warnings)
                tables["groups"].append(GroupResult(**fields, warnings=warnings))
        for case in self._entry.gaps(groups) if topline.quantities.wanted.any() else ():
            tables["gap_estimates"] += self._fit(case).gap_estimates(doubts)

    def _note_lacking(self, estimates: Sequence[Estimate]) -> None:
        entry, draws = self._entry, self._lead.fit.draws
        lacking = len(entry.outline.targets) - len({e.question_id for e in estimates})
        if draws and lacking and not self._lead.fit.pilot:
            what = "stated shares" if entry.lead.stated else f"{draws:,} draws"
            entry.notes.append(
                f"{entry.name}: {lacking:,} question(s) to estimate lack the {what} that an "
                "interval takes."
            )


def _claims(fitted: Fitted, estimates: Sequence[Estimate]) -> dict[str, Any]:
    """The claim of coverage in full and in lay words, without the estimates that have warnings."""
    fit, doubted = fitted.fit, {e.question_id for e in estimates if e.warnings}
    if fit.intervals is None:
        return {"claim": fit.claim}
    if fitted.entry.doubts or (estimates and all(e.warnings for e in estimates)):
        return {"claim": None}
    but = f" No coverage is claimed for the {len(doubted):,} with a warning." if doubted else ""
    held = f"{int(100 * fit.coverage + 1e-9)} in 100"
    return {"claim": fit.claim + but, "promise": fitted.entry.method.promise.format(held=held)}


def _ranks(leads: Sequence[Fitted]) -> Iterator[Rank]:
    relative = {
        lead: width
        for lead in leads
        if (width := relative_width(lead.case.quantities, lead.fit.intervals, lead.fit.judged))
        is not None
    }
    if len(relative) < 2:
        return
    quantities, widths, resampled, approximate = leads[0].case.quantities, {}, {}, False
    unit = quantities.common_span or 1
    for lead, width in relative.items():
        resamples = ranking.resample_questions(lead.figures()["questions"], seed=0)
        each, repeated = lead.entry.method.resampled_widths(lead.case, lead.alpha, resamples)
        widths[lead.entry.name], resampled[lead.entry.name] = unit * width, unit * each
        approximate |= repeated
    for standing in ranking.rank_by_width(widths, resampled):
        yield Rank(
            **(leads[0].keys | asdict(standing)),
            span=quantities.common_span,
            percent=quantities.estimand.percent,
            approximate=approximate,
        )
