"""Tests the methods against past human answers.

There are three tests: on held-out questions, on each past survey when it is held out whole, and on
pilots that are replayed from past answers. None of them changes an interval.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import scipy

from ... import selection
from ...selection import Trials
from ...selection.arrays import Floats
from ...selection.experiment import training_size
from ..answers import PersonaDraws
from ..errors import InputError
from ..notices import Notice
from ..survey import Question
from ..survey.survey import MAIN
from .design import Design, Models
from .estimands import Measure
from .estimators import Estimator, estimators_for, notes_on
from .fits import Fitted, described, rank_models
from .methods import Case, Method, Tested
from .methods.by_survey import SurveyRecord, survey_splits
from .methods.pilot_sizes import headcount
from .result_tables import EvaluationTables
from .rows import GapHeldOut, GroupHeldOut, HeldOut, PairsHeldOut, ReplayedPilots, Source, finite

_MOST_RANDOM_DRAWS = 1000
_SOURCE_P_VALUE = 0.02
_REPORTED_ALPHAS = (0.05, 0.1, 0.15, 0.2)
_REPORTED_DILATIONS = (1, 1.5, 2, 3, 4)
_FEWEST_WATCHED = 20

Watcher = Callable[[str, str, int, int], None]
"""It is called with a model's name, what is being counted, how many are done, and their total."""


def _unwatched(model: str, what: str, done: int, total: int) -> None: ...


def evaluate_design(
    design: Design,
    models: Models,
    *,
    splits: int,
    seed: int,
    sweep: Sequence[float] = (),
    pilot_sizes: Sequence[int] = (),
    progress: Watcher = _unwatched,
) -> EvaluationTables:
    """Return the tests of the design's methods. The design must have no targets.

    Pilots are replayed at `pilot_sizes`, or else at the size of the study's own. Beside them, the
    methods that rest on past questions are tested only if they were named, or if there is a sweep.
    `progress` is told how many groups and gaps are tested so far, if there are many.
    """
    methods = [method for method in design.named_methods if method.uses_past]
    check_splits(splits, seed)
    borrows = design.public is not None
    if borrows and not design.survey.humans:
        raise InputError(
            "There are no real results to test the margins on yet. Add them with `simworth add "
            "STUDY --from FILE`, and the track record then says how the margins held. To test the "
            "model on the public surveys, see `simworth example surveys2025 DIR`."
        )
    pilots: tuple[ReplayedPilots, ...] = ()
    if pilot_sizes or len(methods) < len(design.named_methods):
        pilots = replay_pilots(design, models, pilot_sizes, pilots=splits, seed=seed)
        # A study that borrows margins may name a method that it has too few past questions for.
        past = len(design.survey.humans)
        few = [_too_few(method, min(design.alphas), past) for method in methods if borrows]
        untestable = list(map(Notice, filter(None, few))) if all(few) else []
        if not (sweep or (methods and "method" in design.written and not untestable)):
            notes = (*design.survey.notes, *untestable[:1])
            return EvaluationTables(
                results=(), random=(), sweep=(), ranking=(), notes=notes, pilots=pilots
            )
    methods = methods or [design.usual_method]
    tables = _held_out(design, models, methods, _Experiment(splits, seed, progress), sweep)
    return replace(tables, pilots=pilots)


def check_splits(splits: int, seed: int) -> None:
    """Raise InputError unless the number of splits and the seed are in range."""
    if not 1 <= splits <= 100_000 or seed < 0:
        raise InputError("splits must be from 1 to 100,000, and seed 0 or more.")


def replay_pilots(
    design: Design, models: Models, sizes: Sequence[int], *, pilots: int, seed: int
) -> tuple[ReplayedPilots, ...]:
    """Return how pilots of each size do. Every model gets the same ones, from the past humans."""
    survey = design.survey
    planner = design.pilot_method.planner(survey, (), design.estimand, from_pilot=False)
    if not sizes:
        if not survey.pilot or not survey.pilot.answers:
            raise InputError("Say how large a pilot to replay, as with --pilot-size 30.")
        sizes = [headcount(survey.pilot)]
    planner.check_sizes(sizes)
    return tuple(
        planner.replayed(
            name, design.case(planner.measure, [model]), alpha, size, pilots=pilots, seed=seed
        )
        for name, model in models.items()
        for alpha in design.alphas
        for size in dict.fromkeys(map(int, sizes))
    )


def _held_out(
    design: Design,
    models: Models,
    methods: Sequence[Method],
    experiment: "_Experiment",
    sweep: Sequence[float],
) -> EvaluationTables:
    dilates = any("dilation" in method.reads for method in methods)
    if sweep and not (dilates and all(1 <= dilation <= 1e6 for dilation in sweep)):
        raise InputError("A sweep takes dilations of 1 or more, and the simple or general method.")
    for method in methods:
        _check_testable(design, method)
    estimators = estimators_for(design, models, methods)
    tables: dict[str, list[Any]] = defaultdict(list)
    for estimator in estimators:
        for alpha in design.alphas:
            sources = list(sources_of(estimator, alpha))
            more = (*estimator.warnings, *(w for source in sources for w in source.warnings))
            tables["sources"] += sources
            toplines = estimator.toplines() if estimator.method.contrasts else [estimator.lead]
            for fields in experiment.rows(estimator, toplines, alpha):
                tables["results"].append(
                    HeldOut(**fields | {"warnings": fields["warnings"] + more})
                )
            for name, rows in experiment.details(estimator, alpha).items():
                tables[name] += rows
    rivals = estimators if len(models) > 1 else ()
    return EvaluationTables(
        results=tuple(tables.pop("results", ())),
        sweep=experiment.swept(estimators, design.alphas, sweep),
        random=experiment.at_random(estimators, design.alphas),
        ranking=rank_models([Fitted.of(e, e.lead, a) for e in rivals for a in design.alphas]),
        notes=notes_on(design, models, estimators),
        **{name: tuple(rows) for name, rows in tables.items()},
    )


def _check_testable(design: Design, method: Method) -> None:
    """Raise InputError if there are too few past questions to test a method on."""
    alpha, questions = min(design.alphas), len(design.survey.humans)
    if questions > method.fewest(alpha):
        lead = design.outline(method).lead
        if method.holds_out_surveys(lead, alpha):
            return
        questions = len(lead.known_blocks)
    if problem := _too_few(method, alpha, questions):
        raise InputError(problem)


def _too_few(method: Method, alpha: float, questions: int) -> str | None:
    """Return a sentence for the user if so many past questions are too few to split."""
    if training_size(questions) >= (fewest := max(method.fewest(alpha), 1)):
        return None
    return (
        f"Testing this method at alpha {alpha:g} needs at least {math.ceil(fewest * 5 / 3)} "
        f"questions with human answers, and there are {questions}."
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class HeldOutTest:
    """A report's test of one method on held-out questions, for every model and several alphas."""

    method: str
    quantity: str
    """What the tested intervals are for, such as "mean"."""
    leads: bool
    """Whether it is the method whose estimates the report shows."""
    searches: bool
    """Whether the method searches for k-hat."""
    alpha: float
    """The alpha of the report's estimates."""
    splits: int
    calibrated_on: int
    tested_on: int
    """The number of questions that each split holds out."""
    surveys: int | None = None
    """How many past surveys were each held out in turn, if that was done in place of splits."""
    too_few: str | None = None
    """A sentence that says there are too few questions, if that is why there are no rows."""
    results: tuple[HeldOut, ...] = ()
    random: tuple[HeldOut, ...] = ()
    sweep: tuple[HeldOut, ...] = ()


def held_out_test(
    estimators: Sequence[Estimator], *, splits: int, seed: int, leads: bool
) -> HeldOutTest:
    """Test estimators that share a method, at the study's alphas and at some usual ones."""
    check_splits(splits, seed)
    design, method, measure = estimators[0].design, estimators[0].method, estimators[0].outline.lead
    questions = len(measure.known_blocks)
    size = training_size(questions)
    test = HeldOutTest(
        method=method.name,
        quantity=measure.estimand.quantity,
        leads=leads,
        searches=method.criterion(design.alphas[0]) is not None,
        alpha=design.alphas[0],
        splits=splits,
        calibrated_on=size,
        tested_on=questions - size,
        too_few=_too_few(method, min(design.alphas), questions),
    )
    if method.holds_out_surveys(measure, min(design.alphas)):
        surveys = len(survey_splits(measure, method.fewest(test.alpha)))
        test = replace(test, surveys=surveys, too_few=None)
    if test.too_few:
        return test
    alphas = sorted({*design.alphas, *(a for a in _REPORTED_ALPHAS if method.fewest(a) <= size)})
    experiment = _Experiment(splits, seed)
    dilations = {design.settings.dilation, *_REPORTED_DILATIONS}
    return replace(
        test,
        results=experiment.leads(estimators, alphas),
        random=experiment.at_random(estimators, alphas),
        sweep=experiment.swept(estimators, alphas, sorted(dilations)),
    )


class _Experiment:
    """Runs held-out tests, with the same splits of the questions for every model."""

    def __init__(self, splits: int, seed: int, progress: Watcher = _unwatched) -> None:
        self._splits, self._seed, self._progress = splits, seed, progress
        self._split = cache(partial(selection.split_questions, splits=splits, seed=seed))

    def leads(
        self, estimators: Iterable[Estimator], alphas: Sequence[float]
    ) -> tuple[HeldOut, ...]:
        """Return the test of each estimator's leading measure."""
        return tuple(
            HeldOut(**fields)
            for estimator in estimators
            for alpha in alphas
            for fields in self.rows(estimator, [estimator.lead], alpha)
        )

    def swept(
        self, estimators: Sequence[Estimator], alphas: Sequence[float], dilations: Sequence[float]
    ) -> tuple[HeldOut, ...]:
        """Return the same tests at other dilations, for the methods that have one."""
        dilated = (
            replace(estimator, method=method, notes=[])
            for dilation in dilations
            for estimator in estimators
            if (method := estimator.method.dilated(dilation))
        )
        return self.leads(dilated, alphas)

    def at_random(
        self, estimators: Sequence[Estimator], alphas: Sequence[float]
    ) -> tuple[HeldOut, ...]:
        """Return the same tests under each method, for a model that answers at random."""
        design, randoms = estimators[0].design, []
        name = "(random)" if any(e.name == "random" for e in estimators) else "random"
        for method in dict.fromkeys(estimator.method for estimator in estimators):
            count = max(method.draws_needed(e.lead) for e in estimators if e.method is method)
            count, chance = min(count, _MOST_RANDOM_DRAWS), np.random.default_rng([self._seed, 1])
            answers = {q.id: q.kind.at_random(q, count, chance) for q in design.survey.calibration}
            outline = design.outline(method)
            case = design.case(outline.lead, [PersonaDraws(answers=answers)])
            case = replace(case, draws=count, written_budget=count)
            randoms.append(Estimator(name, design, method, outline, case))
        return tuple(replace(row, warnings=()) for row in self.leads(randoms, alphas))

    def details(self, estimator: Estimator, alpha: float) -> dict[str, list[HeldOut]]:
        """Return the tests of an estimator's groups, gaps and pairs, by the name of their table."""
        groups, pairs = estimator.groups(estimator.lead), estimator.pairs()
        found: dict[str, list[HeldOut]] = {"groups": [], "gaps": [], "pairs": []}
        gaps = list(estimator.gaps(groups))
        done, total = 0, len(groups) + len(gaps) + len(pairs)
        what = f"breakdowns tested at alpha {alpha:g}"
        for name, row, cases in (
            ("groups", GroupHeldOut, groups),
            ("gaps", GapHeldOut, gaps),
            ("pairs", PairsHeldOut, pairs),
        ):
            for case in cases:
                found[name] += (row(**fields) for fields in self.rows(estimator, [case], alpha))
                done += 1
                if total >= _FEWEST_WATCHED:
                    self._progress(estimator.name, what, done, total)
        return found

    def rows(
        self, estimator: Estimator, cases: Iterable[Case], alpha: float
    ) -> Iterator[dict[str, Any]]:
        """Yield the fields of a row for each case that has enough blocks to split."""
        for case in cases:
            quantities = case.quantities
            blocks = len(quantities.known_blocks)
            if estimator.method.holds_out_surveys(quantities, alpha) and _has_own_past(case):
                yield estimator.keys(alpha) | quantities.whom() | _by_survey(estimator, case, alpha)
            elif not _can_split(estimator, case, alpha):
                estimator.note(f"Too few past questions to test {quantities.subject} on.")
            else:
                training = self._split(blocks)
                tested = estimator.method.trials(case, alpha, training)
                keys = estimator.keys(alpha)
                sizes = {"splits": self._splits, "questions": training_size(blocks)}
                yield keys | sizes | quantities.whom() | _figures(case, tested, alpha)


def _by_survey(estimator: Estimator, case: Case, alpha: float) -> dict[str, Any]:
    """Return the columns of a row that pools the questions of every held-out survey."""
    training = survey_splits(case.quantities, estimator.method.fewest(alpha))
    tested, questions = estimator.method.trials(case, alpha, training), (~training).sum(axis=1)
    fields = {"splits": len(training), "questions": round(training.sum(axis=1).mean())}
    if tested.trials:
        record = SurveyRecord.of(tested.trials, training)
        fields |= {"held_out_answers": record.answers, "held": record.held}
    trials, baseline = (
        each and each.pooled(questions) for each in (tested.trials, tested.baseline)
    )
    pooled = _figures(case, replace(tested, trials=trials, baseline=baseline), alpha)
    return fields | pooled | {"trials": tested.trials}


def _has_own_past(case: Case) -> bool:
    """Return whether a case can be tested, which a secondary measure with stand-ins cannot.

    The stand-ins would be tested in place of its own kind of question.
    """
    quantities = case.quantities
    return quantities.signed or not quantities.measure.stand_ins or quantities is case.lead


def _can_split(estimator: Estimator, case: Case, alpha: float) -> bool:
    """Return whether there are enough past questions for random splits.

    Pairs need only one training block.
    """
    fewest = 1 if case.quantities.paired else max(estimator.method.fewest(alpha), 1)
    return _has_own_past(case) and training_size(len(case.quantities.known_blocks)) >= fewest


def _figures(case: Case, tested: Tested, alpha: float) -> dict[str, Any]:
    """Return the columns of a held-out row that come from a method's trials."""
    quantities, trials, baseline = case.quantities, tested.trials, tested.baseline
    fields: dict[str, Any] = {
        "interval": tested.interval,
        "dilation": tested.dilation,
        "status": tested.status,
        "baseline_width": baseline and _mean(baseline.width),
        "relative_baseline_width": baseline and _mean(baseline.relative_width),
        "coverage_bound": tested.coverage,
        "shortfall": tested.shortfall,
        "warnings": tuple(tested.warnings),
        "trials": trials,
    } | described(case)
    if quantities.signed:
        fields["called"] = None if trials is None or trials.called is None else _mean(trials.called)
    if trials is None:
        return fields
    fields |= _with_error("mean_width", trials.width)
    for name in ("relative_width", "miss_rate", "miscoverage_proxy"):
        fields |= _with_error(name, getattr(trials, name))
    if tested.dilation:
        fields |= _search_figures(trials, tested.dilation if case.model.sampled else None)
    if case.plain and fields["relative_width"] is not None and tested.simulated is not None:
        fields |= _distances(case.lead, tested.simulated, alpha)
        fields["survey_size"] = finite(quantities.survey_size(fields["relative_width"], alpha))
    return fields


def _search_figures(trials: Trials, dilation: float | None) -> dict[str, Any]:
    """Return the columns that only a method which searches for k-hat has."""
    errors = trials.relative_error
    return {
        **_with_error("k_hat", trials.k_hat),
        **(_with_error("kappa_hat", trials.k_hat / dilation) if dilation else {}),
        **_with_error("oracle_k", trials.oracle_k),
        "k_at_least": float(trials.k_at_least.mean()),
        "censored_splits": int(np.isnan(trials.k_hat).sum()),
        "sharpness_p95": finite(np.quantile(errors, 0.95)),
        "relative_errors": () if np.isnan(errors).any() else tuple(errors.tolist()),
    }


def _distances(measure: Measure, simulated: Floats, alpha: float) -> dict[str, Any]:
    """Return the quantiles of the discrepancy between the model's means and the humans'."""
    humans = measure.parameter
    assert isinstance(humans, selection.Mean)
    means = measure.scales.from_unit(simulated)[measure.known, None]
    gaps = selection.discrepancy_quantiles(means, humans, alpha=alpha)
    ends = [
        Notice(
            f"The {name} is infinite, and is not shown: on over {100 * alpha:g}% of the questions, "
            f"{whose} answers all lie at one end of the scale, and {others} do not."
        )
        for name, value, whose, others in (
            ("chi-square", gaps.chi_square, "the model's", "the humans'"),
            ("KL divergence", gaps.kl, "the humans'", "the model's"),
        )
        if math.isinf(value)
    ]
    return {"chi_square": finite(gaps.chi_square), "kl": finite(gaps.kl), "infinite": tuple(ends)}


def _with_error(name: str, values: Floats) -> dict[str, float | None]:
    """Return the mean over the splits under `name`, and its standard error under ``name_se``."""
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else None
    return {name: _mean(values), f"{name}_se": finite(error)}


def _mean(values: Floats) -> float | None:
    """Return the mean over the splits, or None if one lacks a value, since the rest are biased."""
    return finite(values.mean())


def sources_of(estimator: Estimator, alpha: float) -> Iterator[Source]:
    """Yield how each past survey's questions fare when calibrated on the other surveys."""
    lead, method = estimator.outline.lead, estimator.method
    own = np.array([_source_name(question) for question in lead.calibration], dtype=object)
    if not (method.uses_past and (names := list(dict.fromkeys(filter(None, own))))):
        return
    several = any(question.survey != MAIN for question in lead.calibration)
    if several or method.holds_out_surveys(lead, alpha):  # Those with no name are a survey too.
        own = np.array([name or MAIN for name in own], dtype=object)
        names = list(dict.fromkeys(own))
    training = own != np.array(names, dtype=object)[:, None]
    enough = training.sum(axis=1) >= method.fewest(alpha)
    tested = iter(method.each_split(estimator.lead, alpha, training[enough]))
    for name, others, is_tested in zip(names, training, enough, strict=True):
        size, width, missed, warnings = int((~others).sum()), None, None, []
        if is_tested and (trials := next(tested)):
            width, missed = finite(trials.relative_width[0]), finite(trials.miss_rate[0])
        if missed and _far_more(missed, size, alpha):
            warnings.append(
                Notice.plain(
                    f"Calibrated on the other sources, {missed:.0%} of the {size:,} questions of "
                    f"{name} missed, where {100 * alpha:g}% may. A new survey may do as badly."
                )
            )
        yield Source(
            **estimator.keys(alpha),
            source=name,
            questions=size,
            relative_width=width,
            miss_rate=missed,
            held=None if missed is None else round(size * (1 - missed)),
            warnings=tuple(warnings),
        )


def _source_name(question: Question) -> str:
    """Return the name of a question's past survey, which is empty for an unnamed main one."""
    return ": ".join(part for part in question.questionnaire if part and part != MAIN)


def _far_more(missed: float, size: int, alpha: float) -> bool:
    """Return whether a miss rate is over twice alpha, and more than chance would explain."""
    chance = float(scipy.special.bdtrc(round(missed * size) - 1, size, alpha))
    return missed > 2 * alpha and chance < _SOURCE_P_VALUE
