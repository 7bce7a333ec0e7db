"""What a client is told, whether on the page or in the workbook."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ..analysis.analysis import Analysis, analyse
from ..analysis.contents import best, of
from ..analysis.estimands import Estimand, estimand_for
from ..analysis.evidence import Evidence
from ..analysis.rows import Estimate, PairEstimate, Result
from ..answers import Simulated
from ..errors import InputError
from ..run.status import Standing
from ..settings.calibration import CalibrationSettings
from ..study import Study
from ..survey import Question
from ..survey.kinds import CHOICE
from . import verdict
from .crosstab import Crosstab, crosstabs


class Brief:
    """Everything but `analysis` and `results` is about the best model and method alone."""

    def __init__(
        self,
        evidence: Evidence,
        settings: CalibrationSettings,
        study: Study | None,
        standing: Standing | None,
    ) -> None:
        self.evidence, self.settings, self.study = evidence, settings, study
        self.standing = standing
        self.usage = standing.usage if standing else ()
        self.analysis = Analysis(evidence, settings)
        self.results = self.analysis.results()
        self.result = best(self.results.results)
        self.questions = {q.id: q for q in (*evidence.survey.questions, *evidence.targets)}
        self.title = evidence.title or "Simulated survey results"
        self.population = evidence.survey.population

    @cached_property
    def estimates(self) -> list[Estimate]:
        return of(self.result, self.results.estimates)

    @cached_property
    def topline(self) -> dict[Question, list[Estimate]]:
        """Each answered question's estimates, percentages first."""
        rows = defaultdict(list)
        for row in (*self._percentages(), *self.estimates):
            rows[row.question_id].append(row)
        return {q: rows[q.id] for q in self.evidence.targets if q.id in rows}

    def _percentages(self) -> list[Estimate]:
        """For scores that were averaged, the top share too, if the same replies give it."""
        scored = {
            row.question_id
            for row in self.estimates
            if not row.percent and self.questions[row.question_id].kind == CHOICE
        }
        if not scored:
            return []
        try:
            shares = analyse(*self.rerun(parameter="top"))
        except InputError:
            return []
        return [row for row in of(self.result, shares.estimates) if row.question_id in scored]

    @cached_property
    def crosstabs(self) -> list[Crosstab]:
        return crosstabs(self.result, self.results.group_estimates, self.results.gap_estimates)

    @cached_property
    def comparisons(self) -> dict[str, list[PairEstimate]]:
        """The pairs of each block."""
        blocks = defaultdict(list)
        for pair in of(self.result, self.results.pair_estimates):
            blocks[pair.block].append(pair)
        return blocks

    @cached_property
    def piloted(self) -> tuple[Result, list[Estimate]] | None:
        """The best result that rests on the pilot, and its estimates."""
        rows = [row for row in self.results.estimates if row.pilot_size]
        if not (results := [r for r in self.results.results if of(r, rows)]):
            return None
        return (result := best(results)), of(result, rows)

    @property
    def origin(self) -> str:
        apart = self.evidence.survey.pilot and not self.result.pilot_people
        return verdict.origin(self.result) + " A pilot only checks them." * bool(apart)

    @property
    def trust(self) -> str:
        return verdict.trust(self.result)

    @cached_property
    def warnings(self) -> list[str]:
        """Those about all the answers, for a lay reader."""
        used = (used for used in self.usage if used.model in self.models)
        return verdict.for_clients([*self.result.warnings, *(w for u in used for w in u.warnings)])

    @property
    def models(self) -> Mapping[str, Simulated]:
        """Several only where they are combined."""
        name, models = self.result.model, self.evidence.models
        return {name: models[name]} if name in models else models

    def rerun(self, **update: object) -> tuple[Evidence, CalibrationSettings]:
        """The inputs of the leading result alone, with some settings changed."""
        result, models = self.result, self.models
        own = {"method": result.method, "alpha": (result.alpha,), "combine": len(models) > 1}
        survey = replace(self.evidence.survey, groups=())
        evidence = replace(self.evidence, survey=survey, models=models)
        return evidence, self.settings.model_copy(update=own | update)

    def doubts(self, rows: Sequence[Estimate]) -> list[str]:
        """Why no claim is made for these, for a lay reader."""
        found = [warning for row in rows for warning in row.warnings]
        own = verdict.for_clients([w for w in found if w not in self.result.warnings])
        return ["No claim is made that this range holds.", *own] if found else []

    def measure(self, row: Estimate) -> str:
        """What the row's number says about its question."""
        return f"Estimated {self._estimand(row).meaning(self.questions[row.question_id])}"

    def scale(self, row: Estimate) -> tuple[float, float]:
        return self._estimand(row).scale(self.questions[row.question_id])

    def _estimand(self, row: Estimate) -> Estimand:
        return estimand_for(self.settings, row.parameter)


def base(question: Question) -> str:
    """Who is asked, unless it is everyone."""
    return "; ".join(f"{name}: {' or '.join(values)}" for name, values in question.asked_of)
