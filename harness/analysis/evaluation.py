"""The train and test experiment for each model, beside random answers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import selection
from ...selection import Trials
from ...selection.arrays import Floats
from ...selection.experiment import training_size
from ..answers import Simulated
from ..errors import InputError
from ..settings.calibration import CalibrationSettings
from ..survey import Question
from ..survey.kinds import CHECKBOX, CHOICE, NUMBER
from .analysis import Analysis
from .by_source import sources_of
from .contents import EvaluationTables
from .entries import Entry, entries_for, notes_on
from .estimands import Measure, Pairs
from .estimates import group_keys
from .evidence import Evidence
from .methods import Case, Tested, methods_for
from .rows import GapHeldOut, GroupHeldOut, HeldOut, PairsHeldOut, finite

_MOST_RANDOM_DRAWS = 1000


class TooFewQuestions(InputError):
    """There are too few to split."""


def evaluate_evidence(
    evidence: Evidence,
    settings: CalibrationSettings,
    *,
    splits: int,
    seed: int,
    sweep: Sequence[float] = (),
    detail: bool = True,
) -> EvaluationTables:
    """Without `detail`, groups, gaps, pairs, sources and the ranking are left out."""
    _check(evidence, settings, splits, seed, sweep)
    evidence = replace(evidence, targets=())
    analysis, experiment = Analysis(evidence, settings), _Experiment(splits, seed)
    tables: dict[str, list[Any]] = defaultdict(list)
    for entry in analysis.entries:
        for alpha in settings.alpha:
            sources = list(sources_of(entry, alpha)) if detail else []
            more = [*entry.warnings, *(w for source in sources for w in source.warnings)]
            tables["sources"] += sources
            for topline in entry.toplines() if detail and entry.method.contrasts else [entry.lead]:
                for fields in experiment.rows(entry, [topline], alpha):
                    fields["warnings"] += tuple(more)
                    tables["results"].append(HeldOut(**fields))
            for name, rows in experiment.details(entry, alpha).items() if detail else ():
                tables[name] += rows
    for dilation in sweep:
        swept = entries_for(evidence, settings.model_copy(update={"dilation": dilation}))
        tables["sweep"] += experiment.leads([e for e in swept if "dilation" in e.method.reads])
    random = experiment.leads(_random_entries(evidence, analysis.entries, seed))
    return EvaluationTables(
        results=tuple(tables.pop("results", ())),
        random=tuple(replace(row, warnings=()) for row in random),
        sweep=tuple(tables.pop("sweep", ())),
        ranking=analysis.ranking() if detail else (),
        notes=tuple(notes_on(evidence, settings, analysis.entries)),
        **{name: tuple(rows) for name, rows in tables.items()},
    )


def check_splits(splits: int, seed: int) -> None:
    if not 1 <= splits <= 100_000 or seed < 0:
        raise InputError("splits must be from 1 to 100,000, and seed 0 or more.")


def _check(
    evidence: Evidence,
    settings: CalibrationSettings,
    splits: int,
    seed: int,
    sweep: Sequence[float],
) -> None:
    methods, alpha = methods_for(settings), min(settings.alpha)
    check_splits(splits, seed)
    dilates = any("dilation" in method.reads for method in methods)
    if sweep and not (dilates and all(1 <= dilation <= 1e6 for dilation in sweep)):
        raise InputError("A sweep takes dilations of 1 or more, and the simple or general method.")
    for method in methods:
        size, fewest = len(evidence.survey.humans), max(method.fewest(alpha), 1)
        if training_size(size) >= fewest:
            size = len(method.outline(evidence.survey, ()).lead.known_blocks)
        if training_size(size) < fewest:
            raise TooFewQuestions(
                f"Testing this method at alpha {alpha:g} needs at least "
                f"{math.ceil(fewest * 5 / 3)} questions with human answers, and there are {size}."
            )


def _random_entries(evidence: Evidence, entries: Sequence[Entry], seed: int) -> Iterator[Entry]:
    name = "(random)" if "random" in evidence.models else "random"
    for method in dict.fromkeys(entry.method for entry in entries):
        count = max(method.draws_needed(e.lead) for e in entries if e.method is method)
        count, generator = min(count, _MOST_RANDOM_DRAWS), np.random.default_rng([seed, 1])
        answers = {q.id: _at_random(q, count, generator) for q in evidence.survey.calibration}
        update = {"method": method.name, "budget": count, "draws": count, "combine": False}
        random = replace(evidence, models={name: Simulated(answers=answers)}, study=None)
        whole = (
            entry.outline
            for entry in entries
            if entry.method is method and not any(model.set_aside for model in entry.lead.models)
        )
        yield from entries_for(random, method.settings.model_copy(update=update), next(whole, None))


def _at_random(question: Question, count: int, generator: np.random.Generator) -> Floats:
    if question.kind == CHOICE:
        return generator.choice(np.array(question.kept, dtype=float), count)
    if question.kind == NUMBER:
        assert question.scale
        return generator.uniform(*question.scale, count)
    chances = generator.random((count, len(question.options)))
    if question.kind == CHECKBOX:
        return chances.round()
    return np.asarray(chances.argsort(axis=1) + 1, dtype=float)


class _Experiment:
    """Every model meets the same splits."""

    def __init__(self, splits: int, seed: int) -> None:
        self._splits, self._seed = splits, seed

    def leads(self, entries: Iterable[Entry]) -> list[HeldOut]:
        return [
            HeldOut(**fields)
            for entry in entries
            for alpha in entry.method.settings.alpha
            for fields in self.rows(entry, [entry.lead], alpha)
        ]

    def details(self, entry: Entry, alpha: float) -> dict[str, list[HeldOut]]:
        groups, pairs = entry.groups(entry.lead), entry.pairs()
        found: dict[str, list[HeldOut]] = {"groups": [], "gaps": [], "pairs": []}
        for name, row, cases in (
            ("groups", GroupHeldOut, groups),
            ("gaps", GapHeldOut, entry.gaps(groups)),
            ("pairs", PairsHeldOut, [pairs] if pairs else []),
        ):
            found[name] += (row(**fields) for fields in self.rows(entry, cases, alpha))
        return found

    def rows(self, entry: Entry, cases: Iterable[Case], alpha: float) -> Iterator[dict[str, Any]]:
        """The fields of each case that has enough blocks to split."""
        for case in cases:
            quantities = case.quantities
            blocks = len(quantities.known_blocks)
            whom = group_keys(case) if quantities.grouped else {}
            if not _can_split(entry, case, alpha):
                entry.notes.append(f"Too few past questions to test {_subject(case)} on.")
            else:
                training = selection.split_questions(blocks, splits=self._splits, seed=self._seed)
                tested = entry.method.trials(case, alpha, training)
                keys = {"model": entry.name, "alpha": alpha, "method": entry.method.name}
                sizes = {"splits": self._splits, "questions": training_size(blocks)}
                yield keys | sizes | whom | _figures(case, tested, alpha)


def _can_split(entry: Entry, case: Case, alpha: float) -> bool:
    """Pairs have a fallback for few blocks. Stand-ins would be tested in place of their kind."""
    quantities = case.quantities
    if isinstance(quantities, Measure) and quantities.stand_ins and quantities is not case.lead:
        return False
    fewest = 1 if isinstance(quantities, Pairs) else max(entry.method.fewest(alpha), 1)
    return training_size(len(quantities.known_blocks)) >= fewest


def _subject(case: Case) -> str:
    if case.quantities.grouped:
        keys = group_keys(case)
        less = f" less {keys['versus']}" if "versus" in keys else ""
        return f"{keys['by']} = {keys['group']}{less}"
    return "pairs" if case.quantities.signed else f"the {case.quantities.estimand.quantity}"


def _figures(case: Case, tested: Tested, alpha: float) -> dict[str, Any]:
    quantities, trials, baseline = case.quantities, tested.trials, tested.baseline
    fields: dict[str, Any] = {
        "interval": tested.interval,
        "dilation": tested.dilation,
        "status": tested.status,
        "baseline_width": baseline and _mean(baseline.width),
        "relative_baseline_width": baseline and _mean(baseline.relative_width),
        "coverage_bound": tested.coverage,
        "parameter": quantities.estimand.name,
        "span": quantities.common_span,
        "percent": quantities.estimand.percent,
        "stated": case.stated,
        "shortfall": tested.shortfall,
        "warnings": tuple(tested.warnings),
    }
    if quantities.signed:
        fields["called"] = None if trials is None or trials.called is None else _mean(trials.called)
    if trials is None:
        return fields
    fields |= _with_error("mean_width", trials.width)
    for name in ("relative_width", "miss_rate", "miscoverage_proxy"):
        fields |= _with_error(name, getattr(trials, name))
    if tested.dilation:
        fields |= _search_figures(trials, None if case.stated else tested.dilation)
    if case.plain and fields["relative_width"] is not None and tested.simulated is not None:
        fields |= _distances(case.lead, tested.simulated, alpha)
        fields["survey_size"] = finite(quantities.survey_size(fields["relative_width"], alpha))
    return fields


def _search_figures(trials: Trials, dilation: float | None) -> dict[str, Any]:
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


def _distances(measure: Measure, simulated: Floats, alpha: float) -> dict[str, float | None]:
    humans = measure.parameter
    assert isinstance(humans, selection.Mean)
    means = measure.scales.from_unit(simulated)[measure.known, None]
    gaps = selection.discrepancy_quantiles(means, humans, alpha=alpha)
    return {"chi_square": finite(gaps.chi_square), "kl": finite(gaps.kl)}


def _with_error(name: str, values: Floats) -> dict[str, float | None]:
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else None
    return {name: _mean(values), f"{name}_se": finite(error)}


def _mean(values: Floats) -> float | None:
    """None if any split lacks a value: those that have one are no fair sample."""
    return finite(values.mean())
