"""The text that commands print: results, evaluations and sample sizes.

Each summary gives the answer first, and then how it was found. The report's checks borrow a few
of these sentences and tables, so that both say the same thing.
"""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ..analysis.concepts import POWER, Separation
from ..analysis.leads import of
from ..analysis.result_tables import EvaluationTables, ResultTables, SizeTables
from ..analysis.rows import (
    Estimate,
    GapEstimate,
    GroupEstimate,
    GroupResult,
    HeldOut,
    PairEstimate,
    Prediction,
    Rank,
    ReplayedPilots,
    Result,
    Source,
    TrackRecord,
    Usage,
)
from ..text import dollars, listed, printable, table, wrapped
from .brief import advice, origin, trust_in
from .crosstab import GAPS_APART, PAIRS_APART, crosstabs, pairs_apart
from .document import gist
from .figures import (
    UNCHECKED,
    ShownEstimate,
    figure,
    interval,
    margin_of_scale,
    people,
    percentage,
    value,
)
from .scorecard import Scorecard, scorecards
from .track_record import BETTER_GUIDE, last_time, of_one_survey, outcome_of, verdicts

_LINE = 110
NOISE_FLATTERS = (
    "Noisy answers raise kappa-hat, so random ones can score highest. Compare models by width."
)


# What `run`, `status`, `estimate` and `calibrate` print


def summarise(results: ResultTables) -> str:
    """Return the estimates, then what each model is worth, then the calls and the notes."""
    parts = ["\n".join(_opening(results))]
    if results.estimates:
        parts.append(_estimates(results.estimates))
    if any(map(last_time, results.estimates)):
        parts.append(wrapped(BETTER_GUIDE))
    parts += _crosstabs(results.results, results.group_estimates, results.gap_estimates)
    parts += map(_scorecard, scorecards(results, results.leading_rows()))
    if results.pair_estimates:
        parts.append(_pairs(results.pair_estimates))
        own = ((of(r, results.pair_estimates), of(r, results.estimates)) for r in results.results)
        parts[-1] += f"\n{wrapped(PAIRS_APART)}" * any(pairs_apart(*rows) for rows in own)
    marked = (gap for gap in results.gap_estimates if gap.higher_and_lower)
    rows = [*results.estimates, *results.group_estimates, *marked, *results.pair_estimates]
    parts += map(wrapped, doubted(rows))
    parts += (wrapped(_track_record(row)) for row in results.track_record)
    if results.predictions:
        parts.append(
            _predictions(of_one_survey(results.predictions, results.survey), results.survey)
        )
    several = len({result.method for result in results.results}) > 1
    for r in results.results:
        title = f"{r.model}{f', {r.method}' * several}, alpha {r.alpha:g}"
        parts.append(_section(f"{title}: {r.headline} ({r.status})", meaning(r), r.warnings))
    if results.groups:
        parts += _groups(results.groups, {w for r in results.results for w in r.warnings})
    if results.sources:
        parts.append(table(*source_rows(results.sources)))
    if results.ranking:
        parts.append(table(*ranking_rows(results.ranking)))
    parts += map(_usage_summary, results.usage)
    parts += (wrapped(f"Note: {note}") for note in results.notes)
    return printable("\n\n".join(parts))


def _opening(results: ResultTables) -> Iterator[str]:
    """Yield a few lines on the leading answers, and on how far to trust them."""
    shown = results.leading_rows()
    result, estimates = shown.results[0], shown.estimates
    if about := " | ".join(filter(None, [results.title, results.survey, results.population])):
        yield textwrap.shorten(about, _LINE, placeholder=" ...")
    if not results.estimates:
        yield from verdicts(results.predictions, results.survey, result.model)
    yield origin(shown)
    yield from trust_in(shown)
    if estimates:
        answers = (f"{_label(e)} {ShownEstimate.of(e)}" for e in estimates[:20])
        yield textwrap.shorten(f"Answers: {'; '.join(answers)}.", _LINE, placeholder=" ...")
    else:
        yield " ".join(advice(result))
    warned: list[Result | Estimate] = [*shown.results, *estimates]
    if count := len({warning for row in warned for warning in row.warnings}):
        yield f"Read the {count} warning(s) below."


def _label(row: Estimate) -> str:
    """Return the name of an estimate's row, marked with (!) if it has a warning."""
    name = row.question_id if row.option is None else f"{row.question_id}: {row.option}"
    name += f" ({row.parameter})" * (row.parameter in ("first", "rank"))
    return name + " (!)" * bool(row.warnings)


def _keyed(
    header: Sequence[str], rows: Sequence[tuple[Any, Sequence[str]]]
) -> tuple[list[str], list[list[str]]]:
    """Return a header and lines that start with each row's model and alpha.

    Each of `rows` is a row of results and its cells. The method is shown if there are several.
    """
    keys = ["model", *["method"] * (len({row.method for row, _ in rows}) > 1)]
    return [*keys, "alpha", *header], [
        [*(getattr(row, key) for key in keys), f"{row.alpha:g}", *cells] for row, cells in rows
    ]


def _estimates(estimates: Sequence[Estimate]) -> str:
    header = ["question", "estimate", "interval"]
    rows = [(e, [_label(e), *_figures(e)]) for e in estimates]
    if any(e.pilot_size for e in estimates):
        header += ("pilot alone", "people", "worth")
        for e, cells in rows:
            cells += (
                _pilot_interval(e),
                figure(e.pilot_size),
                f"{int(round(e.worth, 6))}" if e.worth else "-",
            )
    if any(map(last_time, estimates)):
        header.append("real result before")
        for e, cells in rows:
            cells.append(last_time(e) or "-")
    return table(*_keyed(header, rows))


def _predictions(rows: Sequence[Prediction], survey: str | None) -> str:
    header = ("question", "of", "predicted", "interval", "given", "people said", "outcome")
    lines = [
        (p, (_label(p), p.parameter, *_figures(p), p.given, str(value(p, p.human)), outcome_of(p)))
        for p in rows
    ]
    title = "Question by question" + f", in {rows[0].survey}" * bool(survey)
    return f"{title}:\n{table(*_keyed(header, lines))}"


def _figures(row: Estimate) -> tuple[str, str]:
    return str(value(row, row.estimate)), str(interval(row) or UNCHECKED)


def _pilot_interval(row: Estimate) -> str:
    if row.pilot_low is None or row.pilot_high is None:
        return "-"
    return f"{value(row, row.pilot_low)} to {value(row, row.pilot_high)}"


def _crosstabs(
    results: Sequence[Result], groups: Sequence[GroupEstimate], gaps: Sequence[GapEstimate]
) -> Iterator[str]:
    for result in results:
        for tab in crosstabs(result, groups, gaps):
            lines = (
                (
                    _label(replace(line.first, warnings=tuple(line.warnings))),
                    *(str(entry or "-") for entry in line.entries),
                )
                for line in tab.lines
            )
            title = f"{result.model}, {result.method}, alpha {result.alpha:g}: by {tab.by}"
            legends = map(wrapped, [tab.legend, *[GAPS_APART] * tab.apart])
            yield "\n".join([title, table(["question", *tab.header], lines), *legends])


def _scorecard(card: Scorecard) -> str:
    """Return a table with the concepts across, and under it the verdict on each line."""
    names = [": ".join(filter(None, [gist(s.line.block, 50), s.line.option])) for s in card.lines]
    rows = (
        (name, *(str(ShownEstimate.of(row)) if row else "-" for row in scored.estimates))
        for name, scored in zip(names, card.lines, strict=True)
    )
    verdicts = (f"{name}: {s.line.verdict}" for name, s in zip(names, card.lines, strict=True))
    return "\n".join([table(["scorecard", *card.concepts], rows), *map(wrapped, verdicts)])


def _pairs(pairs: Sequence[PairEstimate]) -> str:
    rows = [(p, (_label(p), p.versus, *_figures(p), p.verdict)) for p in pairs]
    return table(*_keyed(("question", "less", "difference", "interval", "verdict"), rows))


def doubted(estimates: Iterable[Estimate]) -> Iterator[str]:
    """Yield each warning once, with the questions that it is about.

    A pair repeats the warnings of both its questions, so it is named only for a new warning.
    """
    about: dict[str, dict[str, None]] = defaultdict(dict)
    for row in estimates:
        for warning in row.warnings:
            if len(row.question_ids) == 1 or warning not in about:
                about[warning][row.question_id] = None
    for text, ids in about.items():
        named = ", ".join(list(ids)[:8]) + (f" and {len(ids) - 8:,} more" if len(ids) > 8 else "")
        yield f"Warning (!) for {named}, so no coverage is claimed: {text}"


def _track_record(row: TrackRecord) -> str:
    dates = " to ".join(dict.fromkeys([row.first_given, row.last_given]))
    missed = f" {len(row.missed):,} of {row.questions:,} question(s) missed: {listed(row.missed)}."
    return (
        f"Track record of {row.model}: {row.held:,} of {row.intervals:,} held ({row.quantity}, for "
        f"{row.scope}; {row.method} method, alpha {row.alpha:g}; given {dates}). They spanned "
        f"{row.relative_width:.0%} of the scale, and are judged against about "
        f"{people(row.humans)} each.{missed if row.missed else ''}"
    )


def _groups(groups: Sequence[GroupResult], said: set[str]) -> Iterator[str]:
    """Yield a table of the groups, and those of their warnings that are not in `said`."""
    rows = [(g, (f"{g.by} = {g.group}", g.headline, percentage(g.relative_width))) for g in groups]
    yield table(*_keyed(("group", "result", "width, of the scale"), rows))
    yield from _each_once(
        (g.model, f"{g.by} = {g.group}", w) for g in groups for w in g.warnings if w not in said
    )


def _each_once(warnings: Iterable[tuple[str, str, str]]) -> Iterator[str]:
    """Yield each model's warnings once, each with all the subjects that it applies to.

    Each of `warnings` is a model's name, a subject such as a group, and the warning.
    """
    about: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for model, whom, warning in warnings:
        about[model, warning][whom] = None
    for (model, warning), all_of in about.items():
        yield wrapped(f"Warning: {model}, {'; '.join(all_of)}: {warning}")


def source_rows(sources: Sequence[Source]) -> tuple[list[str], list[list[str]]]:
    """Return the header and the lines of the table of past surveys that were held out."""
    rows = [
        (s, (s.source, f"{s.questions:,}", percentage(s.relative_width), percentage(s.miss_rate)))
        for s in sources
    ]
    return _keyed(("source, held out", "questions", "width, of the scale", "missed"), rows)


def ranking_rows(ranking: Sequence[Rank]) -> tuple[list[str], list[list[str]]]:
    """Return the header and the lines of the table that ranks the models by width."""
    rows = []
    for r in ranking:
        shares = r.percent or r.span is None
        gap, low, high = (
            format(x, ".1%" if shares else ".3f") for x in (r.gap, r.gap_low, r.gap_high)
        )
        behind = "-" if r.rank == 1 else f"{gap} ({low} to {high})"
        narrowest = f"{'about ' * r.approximate}{r.share_narrowest:.0%} of resamples"
        rows.append((r, ((percentage if shares else figure)(r.mean_width), behind, narrowest)))
    width = "width, of the scale" if any(r.span is None for r in ranking) else "width"
    header, lines = _keyed((width, "behind the best (95% range)", "narrowest in"), rows)
    return ["rank", *header], [[str(r.rank), *line] for r, line in zip(ranking, lines, strict=True)]


def _section(title: str, sentences: Sequence[str], warnings: Sequence[str]) -> str:
    paragraphs = [" ".join(sentences), *(f"Warning: {warning}" for warning in warnings)]
    return "\n".join([title, *(wrapped(paragraph, "  ") for paragraph in paragraphs)])


def meaning(result: Result) -> list[str]:
    """Return sentences for a researcher on what a result claims, and how wide it is."""
    sentences = [result.claim or "No coverage is claimed for these intervals: see the warnings."]
    if result.relative_width is not None:
        sentences.append(f"Their mean width is {_width(result, result.relative_width)}.")
    if (baseline := result.relative_baseline_width) is not None:
        sentences.append(f"With {result.without_model} it is {_width(result, baseline)}.")
    if result.survey_size is not None and result.claim:
        size = people(result.survey_size)
        sentences.append(f"A survey of about {size} has the same margin of error.")
    if result.kappa_hat is not None:
        sentences.append(f"kappa-hat (k-hat over the dilation) is {result.kappa_hat:g}.")
    return sentences


def _width(result: Result, relative: float) -> str:
    """Return a width in words. It is in the scale's units only if all questions share a scale."""
    if result.span is None:
        return f"{relative:.0%} of the scale"
    if result.percent:
        return f"{100 * relative * result.span:.0f} percentage points"
    return f"{figure(relative * result.span)} ({relative:.0%} of the scale)"


def _usage_summary(usage: Usage) -> str:
    replaced = f" and {usage.personas_replaced:,} personas were replaced"
    sentences = [
        f"{usage.draws:,} draws from {usage.replies:,} stored replies; {usage.invalid:,} were "
        f"invalid{replaced if usage.personas_replaced else ''}."
    ]
    if usage.calls_saved:
        sentences.append(f"Stopping saved {usage.calls_saved:,} calls of the full budget.")
    if usage.unneeded:
        sentences.append(f"{usage.unneeded:,} draws made ahead proved unneeded.")
    if usage.cost != 0:
        sentences.append(f"Cost: {dollars(usage.cost)}.")
    if usage.unconfirmed_cost:
        lost = dollars(usage.unconfirmed_cost)
        sentences.append(f"Requests that gave no stored reply may have cost up to {lost} more.")
    summary = _section(f"{usage.model}: calls", sentences, usage.warnings)
    if usage.stopped:
        stopped = f"Stopped early: {usage.stopped}\nRunning it again resumes.".splitlines()
        summary += "".join(f"\n{wrapped(line, '  ')}" for line in stopped)
    return summary


# What `evaluate` prints


def summarise_evaluation(evaluation: EvaluationTables) -> str:
    """Return the tables of the held-out test and the replayed pilots, with their warnings."""
    parts = list(_held_out(evaluation)) if evaluation.results else []
    if evaluation.pilots:
        parts += _pilots(evaluation.pilots)
    if evaluation.sources:
        parts.append(table(*source_rows(evaluation.sources)))
    if evaluation.ranking:
        parts.append(table(*ranking_rows(evaluation.ranking)))
    parts += _warnings(evaluation)
    parts += (wrapped(f"Note: {note}") for note in evaluation.notes)
    return printable("\n\n".join(parts))


def _warnings(evaluation: EvaluationTables) -> Iterator[str]:
    said = {warning for row in evaluation.results for warning in row.warnings}
    everyone: list[HeldOut | ReplayedPilots] = [*evaluation.results, *evaluation.pilots]
    yield from _each_once(
        (row.model, f"alpha {row.alpha:g}", warning) for row in everyone for warning in row.warnings
    )
    yield from _each_once(
        (row.model, row.subject, warning)
        for row in (*evaluation.groups, *evaluation.gaps, *evaluation.pairs)
        for warning in row.warnings
        if warning not in said
    )


def _held_out(evaluation: EvaluationTables) -> Iterator[str]:
    first, rows = evaluation.results[0], (*evaluation.results, *evaluation.random)
    methods = "; ".join(dict.fromkeys(f"{row.method}, {row.interval}" for row in rows))
    how = (
        f"Means ± standard errors over {first.splits} splits, each calibrated on {first.questions} "
        "questions and tested on the rest"
    )
    if pooled := next((row for row in evaluation.results if row.held_out_answers), None):
        surveys = f"questions of {pooled.splits:,} past surveys, each calibrated on the others"
        mixed = not all(row.held_out_answers for row in rows if row.relative_width is not None)
        how = f"Pooled over the {surveys}"
        how += ". Rows with a standard error are means over random splits" * mixed
    yield wrapped(f"{how} ({methods}). `{rows[-1].model}` picks its answers at random.")
    if any(row.span is None for row in rows):
        yield "The questions' scales differ, so widths are shares of each scale."
    if any(row.dilation and not row.k_hat_is_a_sample_size for row in rows):
        yield "From stated shares, k-hat counts pseudo-draws. It is no sample size."
    of = ["of"] * (len({row.parameter for row in rows}) > 1)
    widths = _columns(
        rows, *of, "k-hat", "kappa-hat", "width", "no model", "missed", "held", "proxy"
    )
    yield widths + f"\n{NOISE_FLATTERS}" * any(row.kappa_hat for row in rows)
    yield _columns(rows, *of, "oracle k", "error p95", "chi-square", "KL", "survey size", "proven")
    yield from map(wrapped, infinite(evaluation.results))
    if evaluation.sweep:
        yield _columns(evaluation.sweep, "dilation", "k-hat", "kappa-hat", "width", "proxy")
    if details := (*evaluation.groups, *evaluation.gaps, *evaluation.pairs):
        yield _columns(details, "for", "k-hat", "width", "no model", "missed", "called")


def infinite(rows: Iterable[HeldOut]) -> list[str]:
    """Return a sentence on each distance between a model and the humans that is infinite."""
    return list(dict.fromkeys(why.about(row.model) for row in rows for why in row.infinite))


def _pilots(rows: Sequence[ReplayedPilots]) -> Iterator[str]:
    yield wrapped(
        f"Means over {rows[0].pilots:,} pilots drawn from the past humans, on "
        f"{rows[0].questions:,} questions, and scored against the other respondents. Widths are "
        "shares of each scale."
    )
    lines = (
        (
            row.model,
            f"{row.alpha:g}",
            f"{row.pilot_size:,}",
            percentage(row.relative_width),
            percentage(row.relative_pilot_width),
            _rate(row.miss_rate, row.miss_rate_se),
        )
        for row in rows
    )
    yield table(["model", "alpha", "people", "width", "pilot alone", "missed"], lines)


def _cells(row: HeldOut) -> dict[str, str]:
    """Return every cell that a table can show of a held-out row, by its heading."""
    bound = "-" if row.k_at_least is None else f">= {figure(row.k_at_least)}"
    width, baseline = figure(row.mean_width, row.mean_width_se), figure(row.baseline_width)
    if row.span is None:
        width, baseline = percentage(row.relative_width), percentage(row.relative_baseline_width)
    elif row.percent:
        width, baseline = percentage(row.mean_width), percentage(row.baseline_width)
    return {
        "of": row.parameter,
        "for": row.subject,
        "dilation": figure(row.dilation),
        "k-hat": bound if row.k_hat is None else figure(row.k_hat, row.k_hat_se),
        "kappa-hat": figure(row.kappa_hat, row.kappa_hat_se),
        "width": width,
        "no model": baseline,
        "missed": _rate(row.miss_rate, row.miss_rate_se),
        "called": percentage(row.share_called),
        "proxy": _rate(row.miscoverage_proxy, row.miscoverage_proxy_se),
        "oracle k": figure(row.oracle_k, row.oracle_k_se),
        "error p95": figure(row.sharpness_p95),
        "chi-square": figure(row.chi_square),
        "KL": figure(row.kl),
        "survey size": figure(row.survey_size),
        "held": "-" if row.held is None else f"{row.held:,} of {row.held_out_answers:,}",
        "proven": percentage(row.coverage_bound),
    }


def _rate(share: float | None, error: float | None) -> str:
    return percentage(share) + (f" ± {100 * error:.1f}" if share and error else "")


def _columns(rows: Sequence[HeldOut], *names: str) -> str:
    """Return a table of the named columns, without those that no row has a figure for."""
    cells = list(map(_cells, rows))
    shown = [name for name in names if any(row[name] != "-" for row in cells)]
    lines = [(row, [own[name] for name in shown]) for row, own in zip(rows, cells, strict=True)]
    return table(*_keyed(shown, lines))


# What `size` prints


def summarise_sizes(sizes: SizeTables) -> str:
    """Return a table of how many people each margin takes, with its warnings and notes."""
    header = ["model", "alpha", "margin", "people alone", "with the model", "replayed"]
    lines = [
        [
            row.model,
            f"{row.alpha:g}",
            f"±{100 * row.margin:g}%",
            *(f"{n:,}" if n else "too many" for n in (row.humans_alone, row.humans_with_model)),
            f"±{margin_of_scale(row.replayed_margin)}" if row.replayed_margin else "-",
        ]
        for row in sizes.sizes
    ]
    shown = None if any(row.replayed_margin for row in sizes.sizes) else -1
    remarks = [f"Warning: {row.model}: {text}" for row in sizes.sizes for text in row.warnings]
    remarks += (f"Note: {note}" for note in sizes.notes)
    parts = [
        "How many people give a mean margin of this share of the scale.",
        table(header[:shown], [line[:shown] for line in lines]),
        *_separations(sizes.separations),
        *map(wrapped, dict.fromkeys(remarks)),
    ]
    return printable("\n\n".join(parts))


def _separations(rows: Sequence[Separation]) -> Iterator[str]:
    if not rows:
        return
    yield wrapped(
        f"How many people alone would separate the leaders, {POWER:.0%} of the time. This takes "
        f"the estimated difference to be the true one. A leader is usually flattered, so ask more."
    )
    lines = (
        (
            ": ".join(filter(None, [gist(row.block, 50), row.option])),
            f"{row.concept} against {row.versus_concept}",
            f"{100 * row.difference:+.0f} points" if row.percent else f"{row.difference:+.2f}",
            *(
                f"{n:,}" if n else "too many"
                for n in (row.people_seeing_all, row.people_seeing_one)
            ),
        )
        for row in rows
    )
    yield table(["measure", "between", "difference", "if each sees all", "if each sees one"], lines)
