"""How far to trust a result, in words that a client can read."""

from collections.abc import Sequence

from ..analysis.methods.cautions import gain
from ..analysis.result_tables import best
from ..analysis.rows import Result
from .figures import people

_WHOLE_SCALE = 0.999


def why_best(results: Sequence[Result]) -> str | None:
    first = best(results)
    rivals = [result for result in results if result.alpha == first.alpha]
    if len(rivals) < 2 or first.relative_width is None:
        return None
    narrower = any((r.relative_width or 2) < first.relative_width for r in rivals)
    why = f"its ranges are the narrowest{' of those that can be vouched for' * narrower}"
    why += ". Picking the best flatters it a little"
    if (models := len({r.model for r in rivals})) == 1:
        return f"Of the {len(rivals)} methods tried, this one is shown because {why}."
    return f"Of the {models} models tried, {first.model} is shown because {why}."


def origin(result: Result) -> str:
    if result.pilot_people:
        return (
            f"Simulated by an AI model ({result.model}), and combined with a pilot of "
            f"{result.pilot_people:,} people. No other people were asked."
        )
    return f"Simulated by an AI model ({result.model}). No people were asked for these answers."


def worth(result: Result) -> str | None:
    """In people, with the model and without."""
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
    if result.draws is None:
        return "There are too few valid replies yet to say how far to trust this model."
    unvouched = "no claim is made that these ranges hold, for the reasons in the warnings"
    text = "; ".join(filter(None, [worth(result), result.promise or unvouched]))
    return f"{text[0].upper()}{text[1:]}."


def advice(result: Result, *, asked: bool = False) -> tuple[str, str]:
    """With no estimate: whether the model is worth using here, and what to do next.

    `asked` is whether there are questions to estimate.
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
