"""The opening: what each model is worth, in plain words."""

from collections.abc import Iterator, Sequence

from ...selection import Status
from ..analysis.calibration import Analysis
from ..analysis.cautions import LITTLE_GAIN
from ..analysis.results import Result, Results, Usage
from ..analysis.summary import figure, headline, people, ranking_rows, trust
from .blocks import Block, Share, Table, Text


def blocks(
    analysis: Analysis, results: Results, leading: Sequence[Result], usage: Sequence[Usage]
) -> Iterator[Block]:
    for result in sorted(leading, key=lambda r: (r.mean_width is None, r.mean_width)):
        yield Text(_verdict(result), "lead")
        yield Text(" ".join([*_margin(result, analysis), trust(result)]))
        yield from (Text(warning, "warning") for warning in result.warnings)
        for used in usage:
            if used.model == result.model:
                yield from (Text(warning, "warning") for warning in used.warnings)
                if not used.finished:
                    reason = f" It stopped early: {used.stopped}" if used.stopped else ""
                    yield Text(f"The run is not finished.{reason}", "warning")
    if any(result.kappa_hat for result in leading):
        yield Text(
            "k-hat counts simulated answers. kappa-hat, k-hat over the dilation, is the paper's "
            "measure of a model's worth in people. It is usually far above the figure given here "
            "and changes with the kind of interval, so compare models by their margin of error."
        )
    yield Table(
        "results",
        "Every model and alpha",
        (
            *("model", "alpha", "status", "k-hat", "kappa-hat", "width", "no model"),
            *("worth in people", "proven coverage"),
        ),
        [
            (
                *(r.model, r.alpha, r.status, r.k_hat, r.kappa_hat, r.mean_width),
                *(r.baseline_width, r.survey_size, Share(r.coverage_bound)),
            )
            for r in results.results
        ],
    )
    if results.ranking:
        caption = "Ranking by width, over resamples of the questions"
        yield Table("ranking", caption, *ranking_rows(results.ranking))


def _verdict(result: Result) -> str:
    if result.mean_width is None or result.survey_size is None:
        return f"{result.model}: {headline(result)}."
    if result.status == Status.UNINFORMATIVE:
        return f"{result.model} tells nothing here: its intervals span the whole scale."
    bound = "at least " if result.status == Status.BUDGET_LIMITED else ""
    worth = f"{result.model} is worth {bound}{people(result.survey_size)}"
    if result.baseline_width is None:
        return f"{worth}."
    if result.mean_width <= LITTLE_GAIN * result.baseline_width:
        return f"{worth}, and beats using no model."
    barely = result.mean_width < result.baseline_width
    return f"{worth}, and {'barely beats' if barely else 'does not beat'} using no model."


def _margin(result: Result, analysis: Analysis) -> Iterator[str]:
    if result.mean_width is None:
        return
    measure = analysis.measure
    scales = set(map(measure.scale_of, measure.questions[: measure.size]))
    where = "on a scale from {:g} to {:g}".format(*min(scales))
    where = where if len(scales) == 1 else "on average over scales that differ"
    alike = "" if result.survey_size is None else ", like that of an ordinary survey of this size"
    yield f"Its margin of error is ±{figure(result.mean_width / 2)} {where}{alike}."
    if result.baseline_width is not None:
        yield f"With no model at all it is ±{figure(result.baseline_width / 2)}."
    elif analysis.means:
        yield "There are too few questions to tell whether that beats using no model."
    else:
        yield "Only means can be compared with using no model."
