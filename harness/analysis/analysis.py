"""Computes every figure that a design and the models' answers give, each once.

Runs and recorded files both end here. The outputs only format what an `Analysis` holds.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ..answers import representative
from ..errors import InputError
from ..notices import Notice
from ..settings.validation import AUTOMATIC
from . import concepts, diagnostics, sums
from .bases import Bases
from .design import Design, Models
from .estimands import Estimand
from .estimators import estimators_for, notes_on
from .evaluation import HeldOutTest, held_out_test, sources_of
from .fits import Doubts, Fitted, rank_models
from .highlights import Highlight, Highlights
from .leads import contenders, of
from .methods import Case
from .methods.cautions import about_pooling, gain
from .methods.claim_checks import agreement, unlike
from .result_tables import ResultTables
from .rows import Estimate, GapEstimate, GroupEstimate, GroupResult, PairEstimate, Result, SizePoint
from .sizes import size_curve


class Analysis:
    """The figures of one design. Those that only a report shows are computed on first use."""

    def __init__(self, design: Design, models: Models) -> None:
        """Fit every model under every method. Raises InputError if the survey cannot serve one."""
        self.design, self.models = design, models
        self.estimators = estimators_for(design, models, design.methods)
        self.fits = [
            Fitted.of(e, e.lead, alpha) for e in self.estimators for alpha in design.alphas
        ]
        """The fit of the leading measure for each row of ``results.results``."""
        tables: dict[str, list[Any]] = defaultdict(list)
        for fitted in self.fits:
            _RowWriter(fitted, tables).fill()
        results = ResultTables(
            **{name: tuple(rows) for name, rows in tables.items()},
            ranking=rank_models(self.fits),
            notes=notes_on(design, models, self.estimators),
            title=design.title,
            survey=design.name,
            population=design.survey.population,
        )
        self.results, self.shown = results, results.leading_rows()
        """The rows that a report shows."""
        self.lead = self.shown.results[0]
        """The result with the best evidence, whose estimates a report shows first."""
        self.leading = self._fit_of(self.lead)
        """The fit that `lead` was made from."""
        tops = (row for result in self.shown.results for row in self._top_estimates(result))
        self.results = replace(results, top_estimates=tuple(tops))

    def _fit_of(self, result: Result) -> Fitted:
        return self.fits[self.results.results.index(result)]

    @property
    def leading_models(self) -> Models:
        """The answers of the models whose estimates a report shows."""
        used = [model for r in self.shown.results for model in self._fit_of(r).case.models]
        return {name: model for name, model in self.models.items() if model in used}

    def _top_estimates(self, result: Result) -> tuple[Estimate, ...]:
        """Return top shares for the questions that lead with a score from this result."""
        design, estimator = self.design, self._fit_of(result).estimator
        scored = {question.id for question in design.targets if question.scores}
        scored &= {row.question_id for row in of(result, self.shown.estimates)}
        if not (scored and design.top_share):
            return ()
        try:
            outline = design.outline(estimator.method, estimator.set_aside, design.top_share)
        except InputError:  # Too few past questions have a top share.
            return ()
        estimator = estimator.on(outline)
        rows = _RowWriter(Fitted.of(estimator, estimator.lead, self.lead.alpha), defaultdict(list))
        return tuple(row for row in rows.of_parameter() if row.question_id in scored)

    @cached_property
    def bases(self) -> Bases:
        """The real people behind each margin."""
        return Bases(self.estimators)

    @cached_property
    def highlights(self) -> list[Highlight]:
        """The few results that a report leads with, the one that matters most first."""
        questions = {q.id: q for q in (*self.design.survey.questions, *self.design.targets)}
        return Highlights(self.results, self.shown, questions, self.design.settings).chosen()

    def looser_gaps(self) -> list[GapEstimate]:
        """Return the gaps that a report shows again at the next larger alpha, if there is one."""

        def place(gap: GapEstimate) -> object:
            return gap.model, gap.method, gap.question_id, gap.parameter, gap.by

        alpha = min((a for a in self.design.alphas if a > self.lead.alpha), default=None)
        shown = set(map(place, self.shown.gap_estimates))
        return [g for g in self.results.gap_estimates if g.alpha == alpha and place(g) in shown]

    def separations(self) -> tuple[concepts.Separation, ...]:
        """Return how many people would separate the leaders of each line of the scorecard."""
        found: dict[object, concepts.Separation] = {}
        for result in self.shown.results:
            own = result.model, result.method, result.alpha
            lines = [s for s in self.results.scorecard if (s.model, s.method, s.alpha) == own]
            estimates = of(result, self.results.estimates)
            for row in concepts.separations(lines, estimates, self._fit_of(result)):
                found.setdefault((row.block, row.option, row.concept), row)
        return tuple(found.values())

    def held_out(self, *, splits: int, seed: int) -> HeldOutTest | None:
        """Return the test of the leading method on held-out questions.

        If a pilot leads, the best method that rests on past questions is tested. If there is no
        such method, there is no test.
        """
        ranked = (self.lead, *contenders(self.results.results))
        methods = [self._fit_of(result).estimator.method for result in ranked]
        if not (method := next((m for m in methods if m.uses_past), None)):
            return None
        tested = [estimator for estimator in self.estimators if estimator.method is method]
        return held_out_test(tested, splits=splits, seed=seed, leads=method is methods[0])

    @cached_property
    def size_curve(self) -> tuple[SizePoint, ...]:
        """The margins that pilots of the usual sizes would give with the leading model."""
        if self.lead.draws is None:
            return ()
        return size_curve(self.design, self.models, self.lead.model, self.lead.alpha)

    @cached_property
    def about_pooling(self) -> list[Notice]:
        """A warning if the curve gains from pooling the questions, and hardly from the model."""
        gains = [p for p in self.size_curve if not gain(p.margin_with_model, p.margin_alone)]
        margins = [(p.margin_with_model, p.margin_pooled, p.margin_alone) for p in gains]
        return about_pooling(*map(sum, zip(*margins, strict=True))) if gains else []

    @cached_property
    def misses(self) -> list[diagnostics.Misses | diagnostics.Lacking]:
        """Where the intervals begin to miss, for each fit at the first alpha that has a k-hat."""
        found = (diagnostics.misses(f) for f in self.fits if f.alpha == self.lead.alpha)
        return list(filter(None, found))

    @cached_property
    def agreements(self) -> list[diagnostics.Agreement | diagnostics.Lacking]:
        """Each model's own values beside the humans', on the past questions."""
        alone = {
            fitted.estimator.name: fitted
            for fitted in self.fits
            if fitted.alpha == self.lead.alpha and len(fitted.case.models) == 1
            if fitted.case.lead.known.any() and not fitted.estimator.method.borrows
        }
        return list(map(diagnostics.agreement, alone.values()))

    def procedures(self) -> list[str]:
        """Return what each method did, in sentences for a paper."""
        alpha = self.design.alphas[0]
        return list(dict.fromkeys(e.method.procedure(e.lead, alpha) for e in self.estimators))

    def settings_in_force(self) -> list[tuple[str, str, object]]:
        """Return the settings that shaped the results, each as its owner, its key and its value."""
        design, model = self.design, representative(self.models.values())
        keys = design.in_force(model.unread) - (
            {"stop"} - design.written if not model.study else set()
        )
        keys -= {"hold_out"} - design.written
        values = design.settings.model_dump(include=keys, exclude_none=True)
        budgets = {}
        if "budget" in values and design.settings.written_budget is None:
            values["budget"] = AUTOMATIC
            budgets = {e.name: e.lead.budget for e in self.estimators if "budget" in e.method.reads}
        return [
            *(("calibration", key, value) for key, value in values.items()),
            *((name, "budget", budget) for name, budget in budgets.items()),
        ]


def analyse(design: Design, models: Models) -> ResultTables:
    """Return the tables of results. Raises InputError if the survey cannot give them."""
    return Analysis(design, models).results


class _RowWriter:
    """Adds the rows of one model, method and alpha to the tables of results."""

    def __init__(self, lead: Fitted, tables: dict[str, list[Any]]) -> None:
        self._lead, self._estimator, self._tables = lead, lead.estimator, tables
        self._doubts: dict[Estimand, Doubts] = {}
        self._groups: list[GroupEstimate] = []
        self._gaps: list[GapEstimate] = []
        self._pairs: list[PairEstimate] = []
        self._disagreement = self._against_pilot()

    def fill(self) -> None:
        """Fit every case of the estimator, and add its rows."""
        lead, estimator, tables = self._lead, self._estimator, self._tables
        estimates, warnings = [], [*self._disagreement, *lead.fit.warnings]
        # If the obstacle is all that is wrong, warnings about the model would only hide it.
        if lead.fit.warnings or not lead.fit.obstacle:
            warnings += estimator.warnings
        for case in estimator.toplines():
            topline = lead if case is lead.case else self._fit(case)
            doubts = self._doubts[case.quantities.estimand] = self._unlike(topline)
            estimates += topline.estimates(doubts)
            tables["calibration"] += () if estimator.method.borrows else topline.checks()
            warnings += (
                warning.about(
                    f"For the {case.quantities.estimand.quantity}", after=lead.fit.warnings
                )
                for warning in topline.fit.warnings
                if warning not in lead.fit.warnings
            )
            self._crosstab(case, doubts)
        for pairs in (case for case in estimator.pairs() if case.quantities.wanted.any()):
            compared = self._fit(pairs)
            doubts = self._doubts.get(pairs.quantities.estimand, {})
            rows = compared.pair_estimates(doubts)
            self._pairs += (
                concepts.corrected(compared, rows) if pairs.quantities.of_concepts else rows
            )
            warnings += (warning.about("Pairs") for warning in compared.fit.warnings)
        for source in sources_of(estimator, lead.alpha):
            tables["sources"].append(source)
            warnings += source.warnings
        self._note_lacking(estimates)
        if estimator.outline.adds_up:
            estimates = self._added_up(estimates)
        tables["estimates"] += estimates
        tables["group_estimates"] += self._groups
        tables["gap_estimates"] += self._gaps
        tables["pair_estimates"] += self._pairs
        questions = {question.id: question for question in estimator.outline.targets}
        if lines := list(concepts.scorecard(estimates, self._pairs, questions)):
            tables["scorecard"] += lines
            estimator.notes += [concepts.CAUTION] * (not estimator.method.borrows)
        tables["results"].append(
            Result(**lead.figures(), **_claims(lead, estimates), warnings=tuple(warnings))
        )

    def _added_up(self, estimates: Sequence[Estimate]) -> list[Estimate]:
        """Return everyone's estimates made to add up, and do the same to the other rows."""
        questions = {question.id: question for question in self._estimator.outline.targets}
        summed = partial(sums.summed, questions=questions, settings=self._estimator.design.settings)
        by_group = defaultdict(list)
        for row in self._groups:
            by_group[row.by, row.group].append(row)
        self._groups = [row for rows in by_group.values() for row in summed(rows)]
        self._gaps = sums.gaps_between(self._gaps, self._groups)
        estimates = summed(estimates)
        self._pairs = sums.pairs_between(self._pairs, estimates)
        return estimates

    def of_parameter(self) -> list[Estimate]:
        """Return everyone's estimates of the measure that follows `parameter`, and add no rows."""
        for case in self._estimator.toplines():
            if case.quantities.estimand.searchable:
                topline = self._lead if case is self._lead.case else self._fit(case)
                return topline.estimates(self._unlike(topline))
        return []

    def _fit(self, case: Case) -> Fitted:
        return Fitted.of(self._estimator, case, self._lead.alpha)

    def _against_pilot(self) -> list[Notice]:
        """Return a warning if a pilot contradicts the intervals that rest on past questions.

        If the pilot agrees with them, a note that says so is added to the estimator.
        """
        lead, estimator = self._lead, self._estimator
        if not estimator.method.uses_past:
            return []
        found = agreement(lead.case.quantities, lead.fit.intervals, lead.alpha)
        if found and not found.voids_claim:
            estimator.notes.append(found.about(f"{estimator.name}, {estimator.method.name}"))
        return [found] if found and found.voids_claim else []

    def _unlike(self, topline: Fitted) -> Doubts:
        """Return the doubts about each target, which also apply to its groups, gaps and pairs."""
        measure = topline.case.quantities.measure
        doubts: dict[str, list[Notice]] = defaultdict(list)
        if self._estimator.method.uses_past:
            doubts |= {target: [*self._disagreement] for target in measure.targets}
            for found in (unlike(measure, topline.fit.simulated), topline.fit.doubts):
                for cell, reasons in found.items():
                    doubts[measure.cells[cell].question.id] += reasons
        return doubts

    def _crosstab(self, topline: Case, doubts: Doubts) -> None:
        """Add the rows of each group and each gap between groups, for one measure."""
        tables, groups = self._tables, self._estimator.groups(topline)
        for case in groups:
            group = self._fit(case)
            estimates = group.group_estimates(doubts)
            self._groups += estimates
            if topline is self._lead.case:
                fields = group.figures() | _claims(group, estimates) | case.quantities.whom()
                warnings = (*self._estimator.doubts, *group.fit.warnings)
                tables["groups"].append(GroupResult(**fields, warnings=warnings))
        for case in self._estimator.gaps(groups) if topline.quantities.wanted.any() else ():
            self._gaps += self._fit(case).gap_estimates(doubts)

    def _note_lacking(self, estimates: Sequence[Estimate]) -> None:
        """Add a note if some targets have too few answers from the model for an interval."""
        estimator, draws = self._estimator, self._lead.fit.draws
        lacking = len(estimator.outline.targets) - len({e.question_id for e in estimates})
        if draws and lacking and not self._lead.fit.pilot:
            what = estimator.lead.model.phrases.amount.format(draws=f"{draws:,}")
            estimator.note(
                f"{estimator.name}: {lacking:,} question(s) to estimate lack the {what} that an "
                "interval takes."
            )


def _claims(fitted: Fitted, estimates: Sequence[Estimate]) -> dict[str, Any]:
    """Return a result's `claim` of coverage, and its `promise`, which is the same in lay words.

    The claim leaves out the estimates that have warnings. It is None if all of them have one, or if
    there is a doubt about the whole estimator.
    """
    fit, doubted = fitted.fit, {e.question_id for e in estimates if e.warnings}
    if fit.intervals is None:
        return {"claim": fit.claim}
    if fitted.estimator.method.borrows:
        return {"claim": fit.claim, "promise": fit.promise}
    if fitted.estimator.doubts or (estimates and all(e.warnings for e in estimates)):
        return {"claim": None}
    but = f" No coverage is claimed for the {len(doubted):,} with a warning." if doubted else ""
    promise = fit.promise
    if promise is None and fit.coverage is not None:
        held = f"{int(100 * fit.coverage + 1e-9)} in 100"
        promise = fitted.estimator.method.promise.format(held=held)
    return {"claim": fit.claim + but, "promise": promise}
