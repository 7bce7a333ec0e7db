"""What a client is told: which rows a report shows, and how far to trust them.

Nothing is estimated here. A `Brief` picks the leading rows out of an `Analysis`, and
the functions below it put a result into words that a lay reader can follow.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ..analysis.analysis import Analysis
from ..analysis.concepts import CAUTION
from ..analysis.estimands import Estimand, estimand_for
from ..analysis.leads import LeadingRows, RowT, contenders, of, rivals_of
from ..analysis.methods.cautions import gain
from ..analysis.result_tables import ResultTables
from ..analysis.rows import Estimate, GapEstimate, PairEstimate, Result
from ..notices import Notice, client_texts, most_serious
from ..settings.study_file import DisclosureSettings
from ..study import Study
from ..survey import Question
from .crosstab import Crosstab, arranged
from .figures import EVIDENCE, people
from .grids import common_wording
from .scorecard import Scorecard, scorecards
from .track_record import verdicts

if TYPE_CHECKING:  # The terminal imports this file, and recorded answers need no runner.
    from ..run.status import StudyStanding

_WHOLE_SCALE = 0.999


class Brief:
    """The facts from which a report's sections are written.

    `shown` has each question's rows from its best evidence, and `result` is the first result that
    they come from. The estimates, crosstabs, comparisons and warnings are theirs, while
    `analysis` and `results` cover every model.
    """

    def __init__(
        self,
        analysis: Analysis,
        study: Study | None,
        standing: "StudyStanding | None",
        title: str | None,
        told: DisclosureSettings,
    ) -> None:
        self.analysis, self.design, self.study = analysis, analysis.design, study
        self.standing, self.told = standing, told
        self.usage = standing.usage if standing else ()
        self.results, self.result = analysis.results, analysis.lead
        self.shown, self.models = analysis.shown, analysis.leading_models
        self.questions = {q.id: q for q in (*self.design.survey.questions, *self.design.targets)}
        self.title = title or self.design.title or "Simulated survey results"
        self.title += f": {self.design.name}" * bool(self.design.name and not title)
        self.population = self.design.survey.population

    @cached_property
    def estimates(self) -> list[Estimate]:
        """The leading estimates for everyone."""
        return self._in_order(self.shown.estimates)

    def _in_order(self, rows: Sequence[RowT]) -> list[RowT]:
        """Return rows from several results in the order of their questions."""
        place = {name: at for at, name in enumerate(self.questions)}
        return sorted(rows, key=lambda row: place[row.question_id] * self.shown.mixed)

    @cached_property
    def topline(self) -> dict[Question, list[Estimate]]:
        """The estimates of each question that has any, with its top share first if it has one."""
        rows = defaultdict(list)
        for row in (*self.results.top_estimates, *self.estimates):
            rows[row.question_id].append(row)
        return {q: rows[q.id] for q in self.design.targets if q.id in rows}

    @cached_property
    def verdicts(self) -> list[str]:
        """The sentences on the track record that lead if no target is left, and else none."""
        if self.design.targets or not self.standing:
            return []
        return verdicts(self.standing.predictions, self.design.name, self.result.model)

    @cached_property
    def crosstabs(self) -> list[Crosstab]:
        groups = self._in_order(self.shown.group_estimates)
        return arranged(groups, self.shown.gap_estimates, self.analysis.looser_gaps())

    @cached_property
    def scorecards(self) -> list[Scorecard]:
        return scorecards(self.results, self.shown)

    @property
    def about_verdicts(self) -> list[str]:
        """What a client should know of a scorecard's verdicts, unless all its lines lack one."""
        return client_texts([CAUTION]) if CAUTION in self.results.notes else []

    @cached_property
    def gaps(self) -> list[GapEstimate]:
        return self._in_order(self.shown.gap_estimates)

    @cached_property
    def comparisons(self) -> dict[str, list[PairEstimate]]:
        """The compared pairs of questions, by the name of their block."""
        blocks = defaultdict(list)
        for pair in self._in_order([p for p in self.shown.pair_estimates if not p.concept]):
            blocks[pair.block].append(pair)
        return blocks

    @cached_property
    def piloted(self) -> tuple[Result, list[Estimate]] | None:
        """The result that rests on the pilot, with its estimates, or None if none does."""
        rows = [row for row in self.estimates if row.pilot_size]
        return (self.result, rows) if rows else None

    @cached_property
    def without_pilot(self) -> list[Estimate]:
        """The estimates of the best result that rests on past questions."""
        past = ("questions", "surveys")
        others = (r for r in contenders(self.results.results) if r.margin_from in past)
        return next((of(result, self.results.estimates) for result in others), [])

    def margin_from(self, row: Estimate) -> str | None:
        """Return where a row's margin came from, or None if all in the report share a source.

        A margin that is borrowed or absent is always marked.
        """
        marked = self.shown.mixed or row.margin_from in ("reference", None)
        return EVIDENCE[row.margin_from] if marked else None

    @property
    def origin(self) -> str:
        pilot = self.design.survey.pilot
        apart = pilot and pilot.answers and self.result.margin_from != "pilot"
        return origin(self.shown) + " A pilot only checks them." * bool(apart)

    @property
    def margins(self) -> str:
        """The sentence that says where the margins came from."""
        named = (EVIDENCE[r.margin_from] for r in self.shown.results if r.margin_from)
        if not (sources := " and ".join(dict.fromkeys(named))):
            return "The figures are unchecked, and have no margin."
        return f"Margins (±) come from {sources}{', as each figure says' * self.shown.mixed}."

    @property
    def trust(self) -> str:
        return " ".join(trust_in(self.shown))

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings of the results that the report shows, worded for a client."""
        return client_texts(self._warnings())

    @cached_property
    def notices(self) -> list[Notice]:
        """The warnings and notes that a client should see, with the most serious first."""
        notes = (note for note in self.results.notes if note != CAUTION)
        ranked = (n for n in most_serious([*self._warnings(), *notes]) if n.client_text)
        return list({notice.client_text: notice for notice in ranked}.values())

    def _warnings(self) -> list[Notice]:
        used = (used for used in self.usage if used.model in self.models)
        own = [
            warning
            if all(warning in other.warnings for other in self.shown.results)
            else warning.about(_where(result))
            for result in self.shown.results
            for warning in result.warnings
        ]
        return [*own, *(w for u in used for w in u.warnings)]

    def doubts(self, rows: Sequence[Estimate]) -> list[str]:
        """Return why no claim is made for these rows, worded for a client.

        The list is empty if no row has a warning. It does not repeat those of `warnings`.
        """
        found = [warning for row in rows for warning in row.warnings]
        said = {warning for result in self.shown.results for warning in result.warnings}
        own = client_texts([w for w in found if w not in said])
        ranged = any(row.warnings and row.margin is not None for row in rows)
        return ["No claim is made that this range holds."] * ranged + own

    def measure(self, row: Estimate) -> str:
        """Return a caption that says what a row's number measures."""
        return f"Estimated {self._estimand(row).meaning(self.questions[row.question_id])}"

    def phrase(self, row: Estimate) -> str:
        """Return what a sentence calls a row's number, such as "share choosing “Tea”"."""
        return self._estimand(row).phrase(self.questions[row.question_id], row.option)

    def shared_wording(self, question_ids: Sequence[str]) -> str:
        """Return the wording that a block's questions share, or its name if that is too little."""
        asked = [self.questions[name] for name in question_ids]
        return common_wording((question.text for question in asked), asked[0].block)

    def net_name(self, row: Estimate) -> str:
        """Return the name of a figure that sums up a whole question, such as "Top share"."""
        name = self.phrase(row) if row.parameter == "net" else self._estimand(row).quantity
        return name[0].upper() + name[1:]

    def caption(self, row: Estimate) -> str:
        """Return what a row measures and, if that varies, where its margin came from."""
        if row.margin is None:
            return f"{self.measure(row)} · unchecked, with no margin"
        source = self.margin_from(row)
        return self.measure(row) + (f" · margin from {source}" if source else "")

    def scale(self, row: Estimate) -> tuple[float, float]:
        """Return the lowest and the highest value that a row's number can take."""
        return self._estimand(row).scale(self.questions[row.question_id])

    def _estimand(self, row: Estimate) -> Estimand:
        return estimand_for(self.design.settings, row.parameter)


def base(question: Question) -> str:
    """Return who is asked a question, or an empty string if everyone is."""
    conditions = (f"{name}: {' or '.join(values)}" for name, values in question.asked_of)
    return question.base_in_words or "; ".join(conditions)


# How far to trust a result, in a client's words. The terminal opens with these too.


def why_shown(shown: LeadingRows, tables: ResultTables) -> list[str]:
    """Return sentences on why these results are shown, and none if they had no rival."""
    found = []
    if shown.results[0].margin_from == "pilot" and len(contenders(tables.results)) > 1:
        found.append(
            "Where the pilot answered a question, its range is shown even if another is narrower, "
            "since only the pilot measures the model's error on that very question."
        )
    for result in shown.results:
        if reason := _why_best(result, rivals_of(result, tables.results)):
            found.append(f"{_where(result)}: {reason}" if shown.mixed else reason)
    return found


def _where(result: Result) -> str:
    if result.margin_from is None:
        return "Where there is no margin"
    return f"Where the margin is from {EVIDENCE[result.margin_from]}"


def _why_best(lead: Result, rivals: Sequence[Result]) -> str | None:
    if len(rivals) < 2 or lead.relative_width is None:
        return None
    narrower = any((r.relative_width or 2) < lead.relative_width for r in rivals)
    why = f"its ranges are the narrowest{' of those that can be vouched for' * narrower}"
    why += ". Picking the best flatters it a little"
    if (models := len({r.model for r in rivals})) == 1:
        return f"Of the {len(rivals)} methods tried, this one is shown because {why}."
    return f"Of the {models} models tried, {lead.model} is shown because {why}."


def at_random(shown: LeadingRows) -> bool:
    """Return whether the rows come from random answers, and from no model."""
    return all(result.at_random for result in shown.results)


def origin(shown: LeadingRows) -> str:
    """Return the sentences that say that the rows are simulated, and whether people were asked."""
    models = ", ".join(dict.fromkeys(result.model for result in shown.results))
    source = (
        f"Simulated {'with random answers' if at_random(shown) else 'by an AI model'} ({models})"
    )
    if piloted := shown.results[0].pilot_people:
        return (
            f"{source}, and {'in part ' * shown.mixed}combined with a pilot of {piloted:,} people. "
            "No other people were asked."
        )
    return f"{source}. No people were asked for these answers."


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
    if result.obstacle:
        return result.obstacle.cause
    unvouched = "no claim is made that these ranges hold, for the reasons in the warnings"
    text = "; ".join(filter(None, [_worth(result), result.promise or unvouched]))
    return f"{text[0].upper()}{text[1:]}."


def trust_in(shown: LeadingRows) -> list[str]:
    """Return the `trust` of each result that is shown. If there are several, each says which."""
    if not shown.mixed:
        return [trust(shown.results[0])]
    return [f"{_where(r)}: {(text := trust(r))[0].lower()}{text[1:]}" for r in shown.results]


def advice(result: Result) -> tuple[str, str]:
    """Return whether the model is worth using, and what to do next, if there is no estimate."""
    name, width, baseline = result.model, result.relative_width, result.relative_baseline_width
    pilot = "Try a stronger model, have it state percentages, or ask a small pilot of people."
    add = (
        result.to_get_answers
        or "Add the questions that you want estimated, and run the study again."
    )
    if result.obstacle or width is None:
        remedy = (
            result.obstacle.remedy if result.obstacle else "Get the answers that the warnings name."
        )
        return f"It is too early to say whether {name} is worth using here.", remedy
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
