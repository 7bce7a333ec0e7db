"""The first screen: how far to trust the answers, and the answers."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

from ..analysis.rows import Estimate
from ..survey import Question
from . import charts, figures, verdict
from .blocks import Bar, Bars, BarSet, Block, Chart, QuestionBars, Text, need
from .brief import Brief, base

_BARS_A_CHART = 20


def opening(brief: Brief) -> Iterator[Block]:
    if brief.topline:
        yield Text(brief.trust, "lead")
    else:
        worth_using, next_step = verdict.advice(brief.result, asked=bool(brief.design.targets))
        yield Text(worth_using, "lead")
        yield Text(brief.trust)
        yield Text(f"What to do next: {next_step}")
    if reason := verdict.why_best(brief.results.results):
        yield Text(reason, "aside")
    yield from (Text(warning, "warning") for warning in brief.warnings)


def answers(brief: Brief) -> Iterator[Block]:
    if not brief.topline:
        return
    questions = [_question(brief, question, rows) for question, rows in brief.topline.items()]
    yield Text("The thin line on a bar is its range (±).", "aside")
    yield Bars(questions, _charts(questions))
    if lacking := len(brief.design.targets) - len(questions):
        yield need(f"{lacking:,} more question(s) have no estimate. The notes at the end say why.")


def _question(brief: Brief, question: Question, rows: Sequence[Estimate]) -> QuestionBars:
    sets = [_bars(brief, list(own)) for _, own in groupby(rows, lambda row: row.parameter)]
    return QuestionBars(
        question.id, question.text, question.context, base(question), sets, brief.doubts(rows)
    )


def _bars(brief: Brief, rows: Sequence[Estimate]) -> BarSet:
    first = rows[0]
    lowest, highest = brief.scale(first)
    bars = [
        Bar(
            label=row.option or "",
            value=str(figures.value(row, row.estimate)),
            margin=str(figures.margin(row)),
            range=str(figures.interval(row)),
            low=(row.low - lowest) / (highest - lowest),
            centre=(row.estimate - lowest) / (highest - lowest),
            high=(row.high - lowest) / (highest - lowest),
        )
        for row in rows
    ]
    low, high = (
        str(figures.value(first, e)) if first.percent else f"{e:,g}" for e in (lowest, highest)
    )
    return BarSet(brief.measure(first), bars, (low, high), first.percent and not lowest)


def _charts(questions: Sequence[QuestionBars]) -> list[Chart]:
    rows = [
        (f"{question.question_id}: {bar.label or each.caption}", bar, each.ends)
        for question in questions
        for each in question.sets
        for bar in each.bars
    ]
    parts = (rows[start : start + _BARS_A_CHART] for start in range(0, len(rows), _BARS_A_CHART))
    return [
        Chart(
            f"estimates-{number}",
            "Simulated estimates",
            partial(charts.intervals, rows=part),
            charts.height_for(len(part)),
        )
        for number, part in enumerate(parts, start=1)
    ]
