"""Turns a method's fit into rows of results, and ranks the models' fits."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from ...selection import ranking
from ...selection.arrays import Floats
from ..notices import Notice
from .estimators import Estimator
from .methods import Case, Fit, Method, relative_width
from .rows import (
    Check,
    Estimate,
    GapEstimate,
    GroupEstimate,
    Obstacle,
    PairEstimate,
    Rank,
    finite,
    verdict_on,
)

Doubts = Mapping[str, Sequence[Notice]]
"""For each question's id, the reasons why no claim is made for its estimates."""

_PROVISIONAL = "Provisional: this question's wording, options or direction may have been misread."
_UNSURE = Notice(
    f"{_PROVISIONAL} Check it, and then clear its `unsure` cell in the questions file.",
    client=_PROVISIONAL,
    voids_claim=True,
)
_UNFINISHED = Obstacle(
    "There are too few valid replies yet to say how far to trust this model.", "Finish the run."
)
_UNRECORDED = Obstacle(
    "The recorded answers are too few to say how far to trust this model.",
    "Record more of its answers.",
)


@dataclass(frozen=True, slots=True, eq=False)
class Fitted:
    """One estimator's fit of one case at one alpha."""

    estimator: Estimator
    case: Case
    alpha: float
    fit: Fit

    @classmethod
    def of(cls, estimator: Estimator, case: Case, alpha: float) -> Self:
        return cls(estimator, case, alpha, estimator.method.fit(case, alpha))

    @property
    def keys(self) -> dict[str, Any]:
        """The columns that say which model, alpha and method a row is about."""
        return self.estimator.keys(self.alpha)

    def figures(self) -> dict[str, Any]:
        """Return the fields of a `Result`, except its claim and warnings."""
        fit, quantities, judged = self.fit, self.case.quantities, self.fit.judged
        width, baseline = (
            sets and finite(quantities.mean(sets.width, judged))
            for sets in (fit.intervals, fit.baseline)
        )
        return (
            self.keys
            | {
                "interval": fit.interval,
                "k_hat": fit.k_hat,
                "kappa_hat": fit.kappa_hat,
                "status": fit.status,
                "mean_width": width,
                "baseline_width": baseline,
                "relative_width": relative_width(quantities, fit.intervals, judged),
                "relative_baseline_width": relative_width(quantities, fit.baseline, judged),
                "survey_size": finite(fit.survey_size),
                "baseline_survey_size": finite(fit.baseline_survey_size),
                "pilot_people": fit.pilot and fit.pilot.people,
                "coverage_bound": fit.coverage,
                "held_out_answers": fit.held_out_answers,
                "held": fit.held,
                "draws": fit.draws,
                "k_at_least": fit.k_at_least,
                "questions": len(np.unique(quantities.blocks[judged])),
                "headline": fit.headline,
                "at_random": all(model.at_random for model in self.case.models),
                "obstacle": self._obstacle(),
                "to_get_answers": self._to_get_answers(),
                "margin_from": fit.margin_from,
                "without_model": self.estimator.method.without_model,
            }
            | described(self.case)
        )

    def _obstacle(self) -> Obstacle | None:
        if self.fit.obstacle or self.fit.draws is not None:
            return self.fit.obstacle
        return _UNFINISHED if self.case.model.study else _UNRECORDED

    def _to_get_answers(self) -> str | None:
        if not self.estimator.outline.targets:
            return None
        if self.case.model.study:
            return "Finish the run, so that the new questions get their answers."
        return "Record the model's answers to the new questions."

    def estimates(self, doubts: Doubts) -> list[Estimate]:
        return [Estimate(**fields) for _, fields in self._targets(doubts)]

    def group_estimates(self, doubts: Doubts) -> list[GroupEstimate]:
        whom = self.case.quantities.whom()
        return [GroupEstimate(**fields, **whom) for _, fields in self._targets(doubts)]

    def gap_estimates(self, doubts: Doubts) -> list[GapEstimate]:
        whom = self.case.quantities.whom()
        return [
            GapEstimate(**fields, **whom, verdict=verdict_on(fields["low"], fields["high"]))
            for _, fields in self._targets(doubts)
        ]

    def pair_estimates(self, doubts: Doubts) -> list[PairEstimate]:
        cells, of_concepts = self.case.quantities.cells, self.case.quantities.of_concepts
        return [
            PairEstimate(
                **fields,
                block=versus.block,
                versus=versus.id,
                versus_text=versus.text,
                concept=cells[at].question.concept if of_concepts else None,
                versus_concept=versus.concept if of_concepts else None,
                verdict=verdict_on(fields["low"], fields["high"]),
            )
            for at, fields in self._targets(doubts)
            if (versus := cells[at].versus)
        ]

    def _targets(self, doubts: Doubts) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield the position and the common fields of each wanted cell that has a figure."""
        quantities, fit, keys = self.case.quantities, self.fit, self.keys
        if fit.intervals is None:
            return
        centre, low, high = (end.tolist() for end in fit.intervals.ends)
        general = self.estimator.doubts
        for at in np.flatnonzero(quantities.wanted & ~np.isnan(fit.intervals.centre)).tolist():
            question, estimand, option, versus = quantities.cells[at]
            warnings = [*general, *doubts.get(question.id, ())]
            warnings += [_UNSURE] * bool(question.unsure or (versus and versus.unsure))
            warnings += (*(doubts.get(versus.id, ()) if versus else ()), *fit.doubts.get(at, ()))
            fields = keys | {
                "question_id": question.id,
                "survey": question.survey,
                "text": question.text,
                "option": option,
                "parameter": estimand.name,
                "percent": estimand.percent,
                "label": "" if quantities.grouped else estimand.label(question),
                "headline": self.estimator.outline.is_headline(quantities.cells[at]),
                "estimate": centre[at],
                "low": finite(low[at]),
                "high": finite(high[at]),
                "margin_from": None if math.isnan(low[at]) else fit.margin_from,
                "coverage_bound": None if any(w.voids_claim for w in warnings) else fit.coverage,
                "warnings": tuple(dict.fromkeys(warnings)),
            }
            if not quantities.signed:
                last = self.estimator.design.last_results
                fields |= last.of(quantities.cells[at], quantities.measure.group)
            if pilot := fit.pilot:
                names = ("pilot_estimate", "pilot_low", "pilot_high", "pilot_size", "worth")
                columns = (*pilot.intervals.ends, pilot.size, pilot.worth)
                fields |= {n: finite(column[at]) for n, column in zip(names, columns, strict=True)}
            yield at, fields

    def checks(self) -> Iterator[Check]:
        """Yield a row for each known cell, except those that stand in from another kind."""
        quantities, fit, keys = self.case.quantities, self.fit, self.keys
        nothing: Floats = np.full(len(quantities.cells), np.nan)
        own = nothing if fit.simulated is None else fit.simulated
        columns = [quantities.scales.from_unit(unit) for unit in (quantities.past.value, own)]
        columns += fit.intervals.ends if fit.intervals else [nothing] * 3
        rows = np.array(columns).T.tolist()
        for at in np.flatnonzero(quantities.known).tolist():
            cell, (human, simulated, centre, low, high) = quantities.cells[at], rows[at]
            if cell.question.id in quantities.measure.stand_ins:
                continue
            yield Check(
                **keys,
                question_id=cell.question.own_id,
                survey=cell.question.survey,
                option=cell.option,
                text=cell.question.text,
                parameter=cell.estimand.name,
                human=human,
                simulated=finite(simulated),
                estimate=finite(centre),
                low=finite(low),
                high=finite(high),
                missed=None if math.isnan(centre) else not low - 1e-12 <= human <= high + 1e-12,
            )


def described(case: Case) -> dict[str, Any]:
    """Return the columns of a result that say what was estimated, and from what."""
    quantities = case.quantities
    return {
        "parameter": quantities.estimand.name,
        "span": quantities.common_span,
        "percent": quantities.estimand.percent,
        "stated": case.model.stated,
    }


def rank_models(fits: Sequence[Fitted]) -> tuple[Rank, ...]:
    """Return the models' ranking by width, under each method and alpha that has several."""
    rivals: dict[tuple[Method, float], list[Fitted]] = defaultdict(list)
    for fitted in fits:
        rivals[fitted.estimator.method, fitted.alpha].append(fitted)
    return tuple(rank for leads in rivals.values() for rank in _ranks(leads))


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
        each, repeated = lead.estimator.method.resampled_widths(lead.case, lead.alpha, resamples)
        widths[lead.estimator.name], resampled[lead.estimator.name] = unit * width, unit * each
        approximate |= repeated
    for standing in ranking.rank_by_width(widths, resampled):
        yield Rank(
            **(leads[0].keys | asdict(standing)),
            span=quantities.common_span,
            percent=quantities.estimand.percent,
            approximate=approximate,
        )
