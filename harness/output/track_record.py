"""Shows estimates beside real results: earlier ones that people have answered, and repeats."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..analysis.rows import Estimate, Prediction
from ..text import listed
from . import figures
from .document import Block, Captioned, TableBlock, TableCell, Text, gist
from .figures import ShownEstimate

if TYPE_CHECKING:
    from ..run.status import StudyStanding

BETTER_GUIDE = (
    "Where the same kind of people have answered a question before, that real result is usually a "
    "better guide than the estimate."
)
_MOST_UNFOLDED = 60


def last_time(row: Estimate) -> str | None:
    """Return the real result of a repeated question with its survey, or None if it is no repeat."""
    if row.last_value is None:
        return None
    return f"{figures.value(row, row.last_value)} in {row.last_survey}"


def of_one_survey(predictions: Sequence[Prediction], survey: str | None) -> list[Prediction]:
    """Return the predictions of this survey or, if it has none, of the newest that has any."""
    names = [row.survey for row in predictions]
    return [row for row in predictions if row.survey == (survey if survey in names else names[-1])]


def verdicts(predictions: Sequence[Prediction], survey: str | None, model: str) -> list[str]:
    """Return a sentence on the first read and one on the pilot, for a survey that is answered.

    They are about the first alpha, and about `model` unless only others made predictions.
    """
    rows = [row for row in predictions if survey in (None, row.survey)]
    rows = [row for row in rows if row.model == model] or rows
    sentences = []
    for stage in dict.fromkeys(row.stage for row in rows):
        own = [row for row in rows if row.stage == stage]
        key = own[0].model, own[0].method, own[0].alpha
        own = [row for row in own if (row.model, row.method, row.alpha) == key]
        held = [row.held for row in own if row.held is not None]
        kind = "indicative " * any(row.margin_from == "reference" for row in own)
        aim = f"where the aim was {100 * (1 - key[2]):g} in 100"
        facts = [f"{sum(held):,} of {len(held):,} {kind}ranges held, {aim}"] * bool(held)
        if unchecked := len(own) - len(held):
            facts.append(f"{unchecked:,} unchecked figure(s) had no range to hold")
        sentences.append(f"Track record of the {stage} by {key[0]}: {'; '.join(facts)}.")
    return sentences


def section(standing: "StudyStanding | None", survey: str | None, model: str) -> Iterator[Block]:
    """Show how many earlier ranges held, and then `model`'s beside what people said."""
    if not standing or not (standing.track_record or standing.predictions):
        return
    yield Text("People have since answered some questions that were estimated earlier.")
    rows: Iterator[dict[str, TableCell]] = (
        {
            "Earlier ranges": Captioned(
                f"{row.held:,} of {row.intervals:,} held", f"{row.quantity}, for {row.scope}"
            ),
            "Aim": f"{100 * (1 - row.alpha):g} in 100",
            "Width": f"{row.relative_width:.0%} of the scale",
            "Model": f"{row.model} ({row.method} method)",
            "Given": " to ".join(dict.fromkeys([row.first_given, row.last_given])),
            "Missed": listed(row.missed) if row.missed else "none",
        }
        for row in standing.track_record
    )
    if standing.track_record:
        yield TableBlock.of(None, "How they did", rows)
    if each := of_one_survey(standing.predictions, survey):
        each = [row for row in each if row.model == model] or each
        caption = "Question by question" + f", in {each[0].survey}" * bool(survey)
        yield TableBlock.of(None, caption, map(_line, each), folded=len(each) > _MOST_UNFOLDED)
        yield Text(
            "What people said is a real result. Only the predictions are simulated.", "aside"
        )
    yield from (Text(note, "aside") for note in standing.left_out)


def outcome_of(row: Prediction) -> str:
    """Return whether a prediction's range held, in a word or two."""
    return {True: "held", False: "missed", None: "no range"}[row.held]


def _line(row: Prediction) -> dict[str, TableCell]:
    about = " · ".join(filter(None, [row.question_id, row.option, row.quantity]))
    given = f"{row.stage} by {row.model}"
    if row.margin_from:
        aim = f"{100 * (1 - row.alpha):g} in 100"
        given += f", aiming at {aim}, with a margin from {figures.EVIDENCE[row.margin_from]}"
    return {
        "Question": Captioned(gist(row.text), about),
        "Predicted": ShownEstimate.of(row),
        "Range": figures.interval(row),
        "People said": figures.value(row, row.human),
        "Outcome": outcome_of(row),
        "Given": Captioned(row.given, given),
    }
