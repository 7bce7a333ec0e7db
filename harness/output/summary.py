"""Results for the terminal: the answer first, then how it was found."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ..analysis.contents import ResultTables, best, of
from ..analysis.rows import (
    Estimate,
    GapEstimate,
    GroupEstimate,
    GroupResult,
    PairEstimate,
    Rank,
    Result,
    Source,
    TrackRecord,
    Usage,
)
from ..text import dollars, listed, printable, table, wrapped
from . import verdict
from .crosstab import crosstabs
from .figures import figure, interval, margin, people, percentage, value

_LINE = 110


def summarise(results: ResultTables) -> str:
    parts = ["\n".join(_opening(results))]
    if results.estimates:
        parts.append(_estimates(results.estimates))
    parts += _crosstabs(results.results, results.group_estimates, results.gap_estimates)
    if results.pair_estimates:
        parts.append(_pairs(results.pair_estimates))
    marked = (gap for gap in results.gap_estimates if not gap.low <= 0 <= gap.high)
    rows = [*results.estimates, *results.group_estimates, *marked, *results.pair_estimates]
    parts += map(wrapped, doubted(rows))
    parts += (wrapped(_track_record(row)) for row in results.track_record)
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
    """Five lines at most."""
    result = best(results.results)
    estimates = of(result, results.estimates)
    if about := " | ".join(filter(None, [results.title, results.population])):
        yield textwrap.shorten(about, _LINE, placeholder=" ...")
    yield verdict.origin(result)
    yield verdict.trust(result)
    if estimates:
        answers = (f"{label(e)} {value(e, e.estimate)} {margin(e)}" for e in estimates[:20])
        yield textwrap.shorten(f"Answers: {'; '.join(answers)}.", _LINE, placeholder=" ...")
    else:
        yield " ".join(verdict.advice(result))
    if count := len({*result.warnings, *(w for e in estimates for w in e.warnings)}):
        yield f"Read the {count} warning(s) below."


def label(row: Estimate) -> str:
    name = row.question_id if row.option is None else f"{row.question_id}: {row.option}"
    name += f" ({row.parameter})" * (row.parameter in ("first", "rank"))
    return name + " (!)" * bool(row.warnings)


def keyed(
    header: Sequence[str], rows: Sequence[tuple[Any, Sequence[str]]]
) -> tuple[list[str], list[list[str]]]:
    """A table with each row's model and alpha in front, and its method if there are several."""
    keys = ["model", *["method"] * (len({row.method for row, _ in rows}) > 1)]
    return [*keys, "alpha", *header], [
        [*(getattr(row, key) for key in keys), f"{row.alpha:g}", *cells] for row, cells in rows
    ]


def _estimates(estimates: Sequence[Estimate]) -> str:
    header = ["question", "estimate", "interval"]
    rows = [(e, [label(e), value(e, e.estimate), interval(e)]) for e in estimates]
    if any(e.pilot_size for e in estimates):
        header += ("pilot alone", "people", "worth")
        for e, cells in rows:
            cells += (
                pilot_interval(e),
                figure(e.pilot_size),
                f"{int(round(e.worth, 6))}" if e.worth else "-",
            )
    return table(*keyed(header, rows))


def pilot_interval(row: Estimate) -> str:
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
                    label(replace(line.first, warnings=tuple(line.warnings))),
                    *(str(entry or "-") for entry in line.entries),
                )
                for line in tab.lines
            )
            title = f"{result.model}, {result.method}, alpha {result.alpha:g}: by {tab.by}"
            yield "\n".join([title, table(["question", *tab.header], lines), wrapped(tab.legend)])


def _pairs(pairs: Sequence[PairEstimate]) -> str:
    rows = [(p, (label(p), p.versus, value(p, p.estimate), interval(p), p.verdict)) for p in pairs]
    return table(*keyed(("question", "less", "difference", "interval", "verdict"), rows))


def doubted(estimates: Iterable[Estimate]) -> Iterator[str]:
    """Each warning once, with the questions that it is about."""
    about: dict[str, dict[str, None]] = defaultdict(dict)
    for row in estimates:
        for warning in row.warnings:
            if not isinstance(row, PairEstimate) or warning not in about:
                about[warning][row.question_id] = None
    for warning, ids in about.items():
        named = ", ".join(list(ids)[:8]) + (f" and {len(ids) - 8:,} more" if len(ids) > 8 else "")
        yield f"Warning (!) for {named}, so no coverage is claimed: {warning}"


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
    rows = [(g, (f"{g.by} = {g.group}", g.headline, percentage(g.relative_width))) for g in groups]
    yield table(*keyed(("group", "result", "width, of the scale"), rows))
    yield from each_once(
        (g.model, f"{g.by} = {g.group}", w) for g in groups for w in g.warnings if w not in said
    )


def each_once(warnings: Iterable[tuple[str, str, str]]) -> Iterator[str]:
    """From (model, whom it is about, warning), with those that share a warning named together."""
    about: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for model, whom, warning in warnings:
        about[model, warning][whom] = None
    for (model, warning), all_of in about.items():
        yield wrapped(f"Warning: {model}, {'; '.join(all_of)}: {warning}")


def source_rows(sources: Sequence[Source]) -> tuple[list[str], list[list[str]]]:
    rows = [
        (s, (s.source, f"{s.questions:,}", percentage(s.relative_width), percentage(s.miss_rate)))
        for s in sources
    ]
    return keyed(("source, held out", "questions", "width, of the scale", "missed"), rows)


def ranking_rows(ranking: Sequence[Rank]) -> tuple[list[str], list[list[str]]]:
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
    header, lines = keyed((width, "behind the best (95% range)", "narrowest in"), rows)
    return ["rank", *header], [[str(r.rank), *line] for r, line in zip(ranking, lines, strict=True)]


def _section(title: str, sentences: Sequence[str], warnings: Sequence[str]) -> str:
    paragraphs = [" ".join(sentences), *(f"Warning: {warning}" for warning in warnings)]
    return "\n".join([title, *(wrapped(paragraph, "  ") for paragraph in paragraphs)])


def meaning(result: Result) -> list[str]:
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
    """Where the scales differ, only their shares can be averaged."""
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
