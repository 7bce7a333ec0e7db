"""The pilot method, in which a few people answer the targets to measure the model's error."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....selection import Status
from ....selection.arrays import Bools, Floats
from ....selection.observed import fewest_questions
from ....selection.pilot import FEWEST_QUESTIONS, Combined, combine
from ....selection.pilot_means import HIDDEN_CORRELATION
from ...errors import InputError
from ...notices import Notice
from ...settings.calibration import CalibrationSettings
from ...survey import Question, Survey
from ...text import listed
from ..estimands import Estimand, Outline, Quantities, estimand_for, outline_for
from ..estimands.quantities import spread
from . import cautions
from .base import Case, Fit, Method, PilotAlone, PilotPlanner, relative_width
from .calibrated import Calibrator
from .claim_checks import agreement
from .pilot_sizes import FromPast, FromPilot, headcount, why_no_means

_UNLIKE = "If those people are unlike your population, the model does not make up for it."
_WHOM = Notice(
    f"The intervals describe whoever the pilot was drawn from. {_UNLIKE}",
    client=f"The ranges describe whoever the pilot was drawn from. {_UNLIKE}",
).as_routine()
_AS_COUNTS = (
    "The pilot is given as counts, which hide how one person's answers go together. The {} "
    f"allow for a correlation of up to {HIDDEN_CORRELATION:g}, so the model adds little. Give a "
    "row for each respondent if you can."
)
_COUNTS = Notice(_AS_COUNTS.format("intervals"), client=_AS_COUNTS.format("ranges"))
_UNPAIRED = Notice(
    "Counts hide the pairing too, so a pair's interval allows for the worst.",
    client="Counts hide the pairing too, so a pair's range allows for the worst.",
)
_CLASHING = (
    "The pilot and the model clash here. The model may be wrong or the pilot unlucky, so either "
    "this {} or the pilot's own may miss. Ask more people."
)
_CLASH = Notice(_CLASHING.format("interval"), client=_CLASHING.format("range"), voids_claim=True)


class Pilot(Method):
    """Draws each of a pilot's means toward a line fitted on the model's values.

    Its intervals are robust empirical Bayes intervals, and need no past questions.
    """

    name = "pilot"
    uses_past = False
    promise = "for people like those in the pilot, about {held} of these ranges hold, on average"
    without_model = "the pilot alone"
    recall = Notice(
        "A model may recall published results. The pilot measures its error on these very "
        "questions, so that cannot narrow the intervals falsely.",
        client="A model may recall published results. The pilot measures its error on these very "
        "questions, so that cannot narrow the ranges falsely.",
    ).as_routine()
    plans_pilots = True

    def __init__(self, settings: CalibrationSettings) -> None:
        super().__init__(settings)
        if not estimand_for(settings).averaged:
            raise InputError(
                f"A pilot gives no {settings.parameter}: that needs past questions and method = "
                '"general". For a threshold, use parameter = "top".'
            )

    def outline(self, survey: Survey, targets: Sequence[Question], estimand: Estimand) -> Outline:
        if survey.pilot is None:
            raise InputError(
                'method = "pilot" needs a pilot\'s answers: set [data] pilot, or give --pilot. To '
                "try pilots on past answers, use `simworth evaluate --pilot-size 30`."
            )
        answered = survey.pilot.answers
        unasked = targets and not any(question.id in answered for question in targets)
        if answered and unasked and len(self.settings.methods) == 1:
            raise InputError(
                f"The pilot answered none of the questions to estimate "
                f"({listed([q.id for q in targets])}). Add them to the questions file, and the "
                'answers to the pilot\'s. With past questions, method = ["pilot", "debiased"] '
                "estimates them without."
            )
        outline = super().outline(survey, targets, estimand)
        outline.lead_with(
            lambda m: any(q.id in answered and q.id in m.targets for q in m.questions)
        )
        return outline

    def planner(
        self, survey: Survey, targets: Sequence[Question], estimand: Estimand, *, from_pilot: bool
    ) -> PilotPlanner:
        if from_pilot:
            return FromPilot(self.outline(survey, targets, estimand).lead)
        if not survey.humans:
            raise InputError(
                "Replaying pilots takes past answers: set [data] humans, or give --humans."
            )
        return FromPast(outline_for(survey, (), estimand, pooled=True).lead)

    def fit(self, case: Case, alpha: float) -> Fit:
        quantities, sample = case.quantities, case.quantities.survey.pilot
        assert sample
        model, draws = case.features()
        means = quantities.pilot_means(sample)
        cells = quantities.wanted & ~np.isnan(means.mean)
        means, layout = means[cells], quantities.pilot_layout(model, cells)
        combined = combine(means, layout, alpha=alpha)
        warnings = [
            *_about_pilot(quantities, cells),
            *self._about_model(case, cells, model, combined),
        ]
        if np.isnan(model[cells]).all():
            heavy = cautions.outweighed(sample, quantities.measure.targets)
            no_means = "too few people after weighting" if heavy else "the pilot answered no target"
            return Fit(
                headline="draws are missing" if cells.any() else no_means,
                obstacle=None if cells.any() else why_no_means(quantities.measure),
                claim="No interval can be given yet.",
                intervals=None,
                judged=cells,
                coverage=1 - alpha,
                interval="empirical Bayes",
                margin_from="pilot",
                status=Status.INCOMPLETE if cells.any() else Status.SELECTED,
                warnings=warnings,
            )

        sets, alone = (quantities.shown_for(cells, e) for e in (combined.estimates, combined.alone))
        width, own = (relative_width(quantities, each, cells) for each in (sets, alone))
        assert width
        assert own
        claims = alpha / layout.claims
        worth = means.worth(combined.estimates.width / combined.alone.width, claims)
        overall = means.worth(np.full(len(means), width / own), claims)
        if combined.helped.any() and (added := cautions.gain(width, own)):
            without = cautions.width_of(quantities, own)
            warnings.append(
                Notice.plain(
                    f"The model adds {added} here: the pilot alone gives a width of {without}."
                )
            )
        if combined.helped.any() and quantities is case.lead and not quantities.grouped:
            pooled = combine(means, layout.without_model(), alpha=alpha).estimates
            if found_width := relative_width(
                quantities, quantities.shown_for(cells, pooled), cells
            ):
                warnings += cautions.about_pooling(width, found_width, own)
        claim = _claim(quantities, alpha, helped=bool(combined.helped.any()))
        if found := _against_past(case, model, alpha):
            if found.voids_claim:
                warnings.append(found)
            else:
                claim += f" {found}"
        source = case.model.phrases.amount.format(draws=draws)
        people, effective = headcount(sample, case.lead.group), round(means.size.max())
        pilot = f"a pilot of {people:,}" + f" (effective size {effective:,})" * (effective < people)
        doubts = {at: [*sample.warnings] for at in np.flatnonzero(cells).tolist()}
        for at in np.flatnonzero(cells)[combined.clashes].tolist():
            doubts[at].append(_CLASH)
        return Fit(
            headline=f"{pilot} with {source}" if combined.helped.any() else f"{pilot} alone",
            claim=claim,
            intervals=sets,
            judged=cells,
            coverage=1 - alpha,
            interval="empirical Bayes",
            margin_from="pilot",
            draws=draws,
            simulated=model,
            baseline=alone,
            survey_size=float(overall.mean()),
            baseline_survey_size=float(means.size.mean()),
            pilot=PilotAlone(
                people=people,
                intervals=alone,
                size=spread(cells, means.size),
                worth=spread(cells, worth),
            ),
            warnings=warnings,
            doubts=doubts,
        )

    def procedure(self, case: Case, alpha: float) -> str:
        quantity = case.quantities.estimand.quantity
        source = case.model.phrases.origin.format(draws=case.draws)
        return (
            f"We regressed each question's {quantity} in a human pilot on that of {source}, drew "
            "it toward the fitted line, and formed robust empirical Bayes intervals (Armstrong, "
            f"Kolesár and Plagborg-Møller, Econometrica 2022) at alpha = {alpha:g}, extended to "
            "answers that are correlated within a respondent. Coverage is approximate, on average "
            "over the questions, and for the population that the pilot was drawn from. It is lower "
            "where the model errs most, and if the personas are twins of the pilot's own people."
        )

    def _about_model(
        self, case: Case, cells: Bools, model: Floats, combined: Combined
    ) -> Iterator[Notice]:
        """Yield warnings on where the model does not help, and where it clashes with the pilot."""
        quantities = case.quantities
        if (lacking := cells & np.isnan(model)).any():
            what = case.model.phrases.owed.format(draws=case.draws)
            yield Notice.plain(
                f"These questions lack {what}, so the model does not help with them: "
                f"{_named(quantities, lacking)}.",
                case.model.top_up(case.draws),
            )
        if (cells & ~lacking).any() and not combined.helped.any():
            count = len(np.unique(quantities.blocks[cells & ~lacking]))
            there = "a block of m counts as m - 1" if quantities.paired else f"there are {count}"
            few = (
                f"Too few questions to measure the model's error: that takes {FEWEST_QUESTIONS}, "
                f"and {there}."
            )
            yield Notice(
                f"{few} These intervals are the pilot's alone.",
                client="Too few questions are compared to measure the model's error on their "
                "differences, so those ranges are the pilot's alone."
                if quantities.paired
                else f"{few} These ranges are the pilot's alone.",
            )
        if combined.clashes.any():
            clashing = spread(cells, combined.clashes) == 1
            yield Notice(
                f"The pilot and the model clash on {_named(quantities, clashing)}.",
                client="On some figures, the pilot and the model clash. Each of those is marked, "
                "and no claim is made that its range holds.",
            )


def _about_pilot(quantities: Quantities, cells: Bools) -> Iterator[Notice]:
    """Yield warnings about the pilot's people and answers.

    The warnings for pairs are shown beside those for everyone, so they do not repeat them.
    """
    sample = quantities.survey.pilot
    assert sample
    if not sample.answers:  # The fit's obstacle says so, and nothing else is wrong yet.
        return
    if quantities.paired:
        if not sample.respondents:
            yield _UNPAIRED
        return
    yield _WHOM
    yield from sample.warnings
    if sample.answers and not sample.respondents:
        yield _COUNTS
    if (skipped := quantities.wanted & ~cells).any():
        heavy = (
            () if quantities.grouped else cautions.outweighed(sample, quantities.measure.targets)
        )
        weighted = skipped & np.array([cell.question.id in heavy for cell in quantities.cells])
        if weighted.any():
            yield Notice.plain(
                "The pilot's weights leave an effective sample of under two people for "
                f"{_named(quantities, weighted)}, which is too few for any estimate."
            )
        if (skipped & ~weighted).any():
            yield _too_few(quantities, skipped & ~weighted)


def _too_few(quantities: Quantities, cells: Bools) -> Notice:
    return Notice.plain(
        f"Too few of the pilot answered {_named(quantities, cells)} for any estimate."
    )


def _against_past(case: Case, model: Floats, alpha: float) -> Notice | None:
    """Return how the pilot compares with the debiased intervals, if there are past questions."""
    quantities, known = case.quantities, case.quantities.known
    if quantities is not case.lead or not known.any():
        return None
    if len(quantities.known_blocks) < (fewest := fewest_questions(alpha)):
        return Notice(f"Checking the pilot against past questions takes {fewest} of them.")
    if np.isnan(model[known]).any():
        return Notice("Checking the pilot against past questions takes the model's answers.")
    calibrator = Calibrator(quantities, model, alpha, case.model.error_shape)
    return agreement(quantities, calibrator.intervals(known, ~np.isnan(model)), alpha)


def _claim(quantities: Quantities, alpha: float, *, helped: bool) -> str:
    covers = f"cover the {quantities.estimand.covered} in the pilot's population"
    if not helped:
        return f"The pilot's t intervals {covers} about {100 * (1 - alpha):g}% of the time."
    return (
        f"The intervals {covers} on about {100 * (1 - alpha):g}% of these questions, however the "
        "model errs (robust empirical Bayes: Armstrong, Kolesár and Plagborg-Møller, 2022). That "
        "is an approximate average, and no promise for each question."
    )


def _named(quantities: Quantities, cells: Bools) -> str:
    """Return the ids of these cells' questions or pairs, as a list for a sentence."""
    chosen = (quantities.cells[at] for at in np.flatnonzero(cells).tolist())
    names = (f"{c.question.id} less {c.versus.id}" if c.versus else c.question.id for c in chosen)
    return listed(list(dict.fromkeys(names)))
