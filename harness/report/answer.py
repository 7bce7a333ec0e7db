"""The opening: what each model is worth, in plain words."""

from collections.abc import Iterator, Sequence

from ...selection import Status
from ..results.calibration import Analysis
from ..results.cautions import gain, width_text
from ..results.rows import Result, Results, Usage
from ..results.summary import headline, people, ranking_rows, trust
from .blocks import Block, Share, Table, Text

_WHOLE_SCALE = 0.999


def blocks(
    analysis: Analysis, results: Results, leading: Sequence[Result], usage: Sequence[Usage]
) -> Iterator[Block]:
    for result in sorted(leading, key=lambda r: (r.relative_width is None, r.relative_width)):
        yield Text(_verdict(result), "lead")
        yield Text(" ".join([*_margin(result, analysis), trust(result)]))
        yield from (Text(warning, "warning") for warning in result.warnings)
        for used in usage:
            if used.model == result.model:
                yield from (Text(warning, "warning") for warning in used.warnings)
                if not used.finished:
                    reason = f" It stopped early: {used.stopped}" if used.stopped else ""
                    yield Text(f"The run is not finished.{reason}", "warning")
    if any(result.relative_width for result in leading):
        yield Text(
            "A margin here is half an interval's mean width. Intervals stop at the ends of the "
            "scale, so one side can reach further: quote each question's own interval."
        )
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
            *("width, of the scale", "worth in people", "proven coverage"),
        ),
        [
            (
                *(r.model, r.alpha, r.status, r.k_hat, r.kappa_hat, r.mean_width),
                *(r.baseline_width, r.relative_width and Share(r.relative_width)),
                *(r.survey_size, Share(r.coverage_bound)),
            )
            for r in results.results
        ],
    )
    if results.ranking:
        caption = "Ranking by width, over resamples of the questions"
        yield Table("ranking", caption, *ranking_rows(results.ranking))


def _verdict(result: Result) -> str:
    if result.relative_width is not None and result.relative_width > _WHOLE_SCALE:
        return f"{result.model} tells nothing here: its intervals span the whole scale."
    if result.relative_width is None or result.survey_size is None:
        return f"{result.model}: {headline(result)}."
    bound = "at least " if result.status == Status.BUDGET_LIMITED else ""
    size = f"{bound}{people(result.survey_size)}"
    if result.relative_baseline_width is None:
        return f"{result.model} is worth {size}."
    return {
        None: f"{result.model} is worth {size}, and beats using no model.",
        "little": f"{result.model} is worth {size}, and barely beats using no model.",
        "nothing": f"{result.model} does not beat using no model. It is worth {size}.",
    }[gain(result.relative_width, result.relative_baseline_width)]


def _margin(result: Result, analysis: Analysis) -> Iterator[str]:
    if result.relative_width is None or result.relative_width > _WHOLE_SCALE:
        return
    span = analysis.measure.common_span

    def margin(relative: float) -> str:
        return f"±{width_text(relative / 2, span)}"

    where = f" on a scale of length {span:g}" if span else ""
    alike = "" if result.survey_size is None else ", like that of an ordinary survey of this size"
    yield f"Its margin of error is {margin(result.relative_width)}{where}{alike}."
    if not analysis.means:
        yield "Only means can be compared with using no model."
    elif (baseline := result.relative_baseline_width) is None:
        yield "There are too few questions to tell whether that beats using no model."
    else:
        size = analysis.means.parameter.survey_size(baseline, result.alpha)
        yield f"The past questions alone, with no model, give {margin(baseline)}: {people(size)}."
