"""The intervals for questions that no human has answered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from ..results.calibration import Analysis
from ..results.rows import Result, Results
from ..survey import Question
from . import charts
from .blocks import Bar, Bars, Block, Chart, QuestionBars, Table, Text, need

_BARS_A_CHART = 20


def blocks(analysis: Analysis, results: Results, leading: Sequence[Result]) -> Iterator[Block]:
    targets, alpha = analysis.evidence.targets, leading[0].alpha
    if not targets:
        yield need(
            "This needs questions with no human answers. Add some to the questions file, or give "
            "those of `simworth estimate` to --new-questions."
        )
        return
    bars = defaultdict(list)
    for e in results.estimates:
        if e.alpha == alpha:
            label = e.model if e.option is None else f"{e.option} ({e.model})"
            bars[e.question_id].append(Bar(label, e.estimate, e.low, e.high))
    for result in leading:
        done = {e.question_id for e in results.estimates if e.model == result.model}
        if not result.draws:
            yield need(f"{result.model} needs its calibration to be finished first.")
        elif lacking := len(targets) - len(done):
            yield need(
                f"{result.model} needs {result.draws:,} draws of {lacking:,} more question(s)."
            )
    if not bars:
        return
    questions = [
        QuestionBars(q.id, q.text, analysis.measure.scale_of(q), _ends(q, analysis), bars[q.id])
        for q in targets
        if q.id in bars
    ]
    yield Text(
        f"Each bar is a {100 * (1 - alpha):g}% interval for the human {analysis.measure.quantity}, "
        "on the question's own scale. The dot is the estimate. The level holds on average over "
        "questions like the calibration ones, not for each."
    )
    yield Bars(questions, _charts(questions))
    texts = {question.id: question.text for question in targets}
    yield Table(
        "estimates",
        "The estimates as a table",
        ("model", "alpha", "question", "option", "estimate", "low", "high", "text"),
        [
            (
                *(e.model, e.alpha, e.question_id, e.option),
                *(e.estimate, e.low, e.high, texts[e.question_id]),
            )
            for e in results.estimates
        ],
        folded=True,
    )


def _ends(question: Question, analysis: Analysis) -> tuple[str, str]:
    def name(score: float) -> str:
        if question.scores is None or analysis.settings.parameter == "shares":
            return f"{score:g}"
        pairs = enumerate(zip(question.options, question.scores, strict=True))
        labels = [label for at, (label, s) in pairs if s == score and at not in question.left_out]
        return f"{score:g}: {' / '.join(labels)}"

    low, high = analysis.measure.scale_of(question)
    return name(low), name(high)


def _charts(questions: Sequence[QuestionBars]) -> list[Chart]:
    step = max(_BARS_A_CHART // max(len(question.bars) for question in questions), 1)
    groups = (questions[start : start + step] for start in range(0, len(questions), step))
    return [
        Chart(
            f"estimates-{number}",
            "Estimates",
            partial(charts.intervals, questions=group),
            charts.height_for(sum(len(question.bars) for question in group)),
        )
        for number, group in enumerate(groups, start=1)
    ]
