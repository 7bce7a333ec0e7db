"""What a client is told, whether on the page or in the workbook."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from ..analysis.analysis import Analysis
from ..analysis.estimands import Estimand, estimand_for
from ..analysis.result_tables import best, of
from ..analysis.rows import Estimate, PairEstimate, Result
from ..notices import client_texts
from ..run.status import Standing
from ..study import Study
from ..survey import Question
from . import verdict
from .crosstab import Crosstab, crosstabs


class Brief:
    """Everything but `analysis` and `results` is about the best model and method alone."""

    def __init__(
        self, analysis: Analysis, study: Study | None, standing: Standing | None, title: str | None
    ) -> None:
        self.analysis, self.design, self.study = analysis, analysis.design, study
        self.standing = standing
        self.usage = standing.usage if standing else ()
        self.results, self.result = analysis.results, analysis.lead
        self.models = analysis.leading_models
        self.questions = {q.id: q for q in (*self.design.survey.questions, *self.design.targets)}
        self.title = title or self.design.title or "Simulated survey results"
        self.population = self.design.survey.population

    @cached_property
    def estimates(self) -> list[Estimate]:
        return of(self.result, self.results.estimates)

    @cached_property
    def topline(self) -> dict[Question, list[Estimate]]:
        """Each answered question's estimates, percentages first."""
        rows = defaultdict(list)
        for row in (*self.results.top_estimates, *self.estimates):
            rows[row.question_id].append(row)
        return {q: rows[q.id] for q in self.design.targets if q.id in rows}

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
        apart = self.design.survey.pilot and not self.result.pilot_people
        return verdict.origin(self.result) + " A pilot only checks them." * bool(apart)

    @property
    def trust(self) -> str:
        return verdict.trust(self.result)

    @cached_property
    def warnings(self) -> list[str]:
        """Those about all the answers, for a lay reader."""
        used = (used for used in self.usage if used.model in self.models)
        return client_texts([*self.result.warnings, *(w for u in used for w in u.warnings)])

    def doubts(self, rows: Sequence[Estimate]) -> list[str]:
        """Why no claim is made for these, for a lay reader."""
        found = [warning for row in rows for warning in row.warnings]
        own = client_texts([w for w in found if w not in self.result.warnings])
        return ["No claim is made that this range holds.", *own] if found else []

    def measure(self, row: Estimate) -> str:
        """What the row's number says about its question."""
        return f"Estimated {self._estimand(row).meaning(self.questions[row.question_id])}"

    def scale(self, row: Estimate) -> tuple[float, float]:
        return self._estimand(row).scale(self.questions[row.question_id])

    def _estimand(self, row: Estimate) -> Estimand:
        return estimand_for(self.design.settings, row.parameter)


def base(question: Question) -> str:
    """Who is asked, unless it is everyone."""
    return "; ".join(f"{name}: {' or '.join(values)}" for name, values in question.asked_of)
