"""What a client is told: which rows a report shows, and how far to trust them.

Nothing is estimated here. A `Brief` picks the rows of the leading result out of an `Analysis`, and
the functions below it put a result into words that a lay reader can follow.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ..analysis.analysis import Analysis
from ..analysis.estimands import Estimand, estimand_for
from ..analysis.methods.cautions import gain
from ..analysis.result_tables import best, of
from ..analysis.rows import Estimate, PairEstimate, Result
from ..notices import client_texts
from ..study import Study
from ..survey import Question
from .crosstab import Crosstab, crosstabs
from .figures import people

if TYPE_CHECKING:  # The terminal imports this file, and recorded answers need no runner.
    from ..run.status import StudyStanding

_WHOLE_SCALE = 0.999


class Brief:
    """The facts from which a report's sections are written.

    `result` is the leading model, method and alpha. The estimates, crosstabs, comparisons and
    warnings are its own, while `analysis` and `results` cover every model.
    """

    def __init__(
        self,
        analysis: Analysis,
        study: Study | None,
        standing: "StudyStanding | None",
        title: str | None,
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
        """The leading result's estimates for everyone."""
        return of(self.result, self.results.estimates)

    @cached_property
    def topline(self) -> dict[Question, list[Estimate]]:
        """The estimates of each question that has any, with its top share first if it has one."""
        rows = defaultdict(list)
        for row in (*self.results.top_estimates, *self.estimates):
            rows[row.question_id].append(row)
        return {q: rows[q.id] for q in self.design.targets if q.id in rows}

    @cached_property
    def crosstabs(self) -> list[Crosstab]:
        return crosstabs(self.result, self.results.group_estimates, self.results.gap_estimates)

    @cached_property
    def comparisons(self) -> dict[str, list[PairEstimate]]:
        """The compared pairs of questions, by the name of their block."""
        blocks = defaultdict(list)
        for pair in of(self.result, self.results.pair_estimates):
            blocks[pair.block].append(pair)
        return blocks

    @cached_property
    def piloted(self) -> tuple[Result, list[Estimate]] | None:
        """The best result that rests on the pilot, with its estimates, or None if none does."""
        rows = [row for row in self.results.estimates if row.pilot_size]
        if not (results := [r for r in self.results.results if of(r, rows)]):
            return None
        return (result := best(results)), of(result, rows)

    @property
    def origin(self) -> str:
        apart = self.design.survey.pilot and not self.result.pilot_people
        return origin(self.result) + " A pilot only checks them." * bool(apart)

    @property
    def trust(self) -> str:
        return trust(self.result)

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings that apply to every estimate in the report, worded for a client."""
        used = (used for used in self.usage if used.model in self.models)
        return client_texts([*self.result.warnings, *(w for u in used for w in u.warnings)])

    def doubts(self, rows: Sequence[Estimate]) -> list[str]:
        """Return why no claim is made for these rows, worded for a client.

        The list is empty if no row has a warning. It does not repeat those of `warnings`.
        """
        found = [warning for row in rows for warning in row.warnings]
        own = client_texts([w for w in found if w not in self.result.warnings])
        return ["No claim is made that this range holds.", *own] if found else []

    def measure(self, row: Estimate) -> str:
        """Return a caption that says what a row's number measures."""
        return f"Estimated {self._estimand(row).meaning(self.questions[row.question_id])}"

    def scale(self, row: Estimate) -> tuple[float, float]:
        """Return the lowest and the highest value that a row's number can take."""
        return self._estimand(row).scale(self.questions[row.question_id])

    def _estimand(self, row: Estimate) -> Estimand:
        return estimand_for(self.design.settings, row.parameter)


def base(question: Question) -> str:
    """Return who is asked a question, or an empty string if everyone is."""
    return "; ".join(f"{name}: {' or '.join(values)}" for name, values in question.asked_of)


# How far to trust a result, in a client's words. The terminal opens with these too.


def why_best(lead: Result, results: Sequence[Result]) -> str | None:
    """Return a sentence on why `lead` is the result shown, or None if it had no rival."""
    rivals = [result for result in results if result.alpha == lead.alpha]
    if len(rivals) < 2 or lead.relative_width is None:
        return None
    narrower = any((r.relative_width or 2) < lead.relative_width for r in rivals)
    why = f"its ranges are the narrowest{' of those that can be vouched for' * narrower}"
    why += ". Picking the best flatters it a little"
    if (models := len({r.model for r in rivals})) == 1:
        return f"Of the {len(rivals)} methods tried, this one is shown because {why}."
    return f"Of the {models} models tried, {lead.model} is shown because {why}."


def origin(result: Result) -> str:
    """Return the sentences that say that a result is simulated, and whether people were asked."""
    if result.pilot_people:
        return (
            f"Simulated by an AI model ({result.model}), and combined with a pilot of "
            f"{result.pilot_people:,} people. No other people were asked."
        )
    return f"Simulated by an AI model ({result.model}). No people were asked for these answers."


def _worth(result: Result) -> str | None:
    """Return a clause on how many people a result is worth, with the model and without it."""
    if result.relative_width is not None and result.relative_width > _WHOLE_SCALE:
        return "the ranges span the whole scale, so they tell nothing"
    if result.survey_size is None or result.promise is None:
        return None
    text = f"about as good as a survey of {people(result.survey_size)}"
    if result.baseline_survey_size is None:
        return text
    alone = people(result.baseline_survey_size).split()[0]
    return f"{text}, where using {result.without_model} would be worth {alone}"


def trust(result: Result) -> str:
    """Return one sentence on what a result is worth, and on how often its ranges hold."""
    if result.draws is None:
        return "There are too few valid replies yet to say how far to trust this model."
    unvouched = "no claim is made that these ranges hold, for the reasons in the warnings"
    text = "; ".join(filter(None, [_worth(result), result.promise or unvouched]))
    return f"{text[0].upper()}{text[1:]}."


def advice(result: Result, *, asked: bool = False) -> tuple[str, str]:
    """Return whether the model is worth using, and what to do next, for a study with no estimate.

    `asked` says whether the study has questions to estimate.
    """
    name, width, baseline = result.model, result.relative_width, result.relative_baseline_width
    pilot = "Try a stronger model, have it state percentages, or ask a small pilot of people."
    add = "Add the questions that you want estimated, and run the study again."
    add = "Finish the run, so that the new questions get their answers." if asked else add
    if result.draws is None or width is None:
        return f"It is too early to say whether {name} is worth using here.", "Finish the run."
    if result.promise is None:
        return f"{name} cannot be judged on these data.", "Resolve the warnings first."
    if width > _WHOLE_SCALE:
        return f"{name} is not worth using here.", pilot
    if baseline is None:
        return f"{name} gives ranges that span {width:.0%} of the scale here.", add
    return {
        None: (f"{name} is worth using here: it beats using no model.", add),
        "little": (f"{name} is hardly worth using here: it barely beats using no model.", pilot),
        "nothing": (f"{name} is not worth using here: it does not beat using no model.", pilot),
    }[gain(width, baseline)]
