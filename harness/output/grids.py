"""Joins the items of a grid into one chart, which is sorted from the highest item down."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from statistics import fmean

from ..survey import Question
from .document import Bar, QuestionBars, TableBlock, TableCell

DOUBTED = "!"
"""The mark on a figure that has a warning."""
_STEM = re.compile(r"(?s).*(?:\n| - | \u2013 | / |: |\? | ?\[|\.\.\.|…|[\uff1a\uff1f\u061f])")
"""This matches a text up to the last place at which tools join a battery's wording to an item."""
_FEWEST_SHARED = 12
"""Wordings that share fewer characters than this have no stem."""


def stem_and_items(texts: Sequence[str]) -> tuple[str, list[str]]:
    """Return the wording that these texts share, and what is left of each.

    If the items stand in the middle of a sentence, "…" takes their place in the stem. If the texts
    share too little, the stem is empty and they stay whole.
    """
    start = _shared_start(texts)
    if joined := _STEM.match(start):
        closing = "]" * joined[0].endswith("[")
        items = [text[joined.end() :].strip().removesuffix(closing) for text in texts]
        stem = joined[0].rstrip("\n -\u2013/[")
    else:
        start = start[: start.rfind(" ") + 1]
        end = _shared_start([text[len(start) :][::-1] for text in texts])[::-1]
        end = end[cut.start() :] if (cut := re.search(r" |[?.]$", end)) else ""
        items = [text[len(start) : len(text) - len(end)] for text in texts]
        stem = f"{start}…{end}" if len(start + end) >= _FEWEST_SHARED else ""
    divided = stem and all(map(str.strip, items)) and len(set(items)) > 1
    return (stem, items) if divided else ("", list(texts))


def common_wording(texts: Iterable[str], otherwise: str) -> str:
    """Return the wording that these texts share, or `otherwise` if that is too little."""
    distinct = list(dict.fromkeys(texts))
    return (stem_and_items(distinct)[0] or otherwise) if distinct[1:] else distinct[0]


def _shared_start(texts: Sequence[str]) -> str:
    places = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in places)


def with_grids_joined(
    each: Sequence[QuestionBars], questions: Mapping[str, Question]
) -> Iterator[QuestionBars]:
    """Yield the questions in order, with each grid as one entry in the place of its first item.

    Items are joined only if they follow the same context and have the same measures and options.
    """
    grids: dict[object, list[QuestionBars]] = defaultdict(list)
    for bars in each:
        question = questions[bars.question_id]
        shape = tuple((s.caption, s.scale, *(bar.label for bar in s.bars)) for s in bars.sets)
        seen = question.context, question.pictures, question.concept
        grids[(question.grid, seen, shape) if question.grid else question.id].append(bars)
    for items in grids.values():
        yield _joined(items, questions[items[0].question_id]) if items[1:] else items[0]


def _joined(items: Sequence[QuestionBars], first: Question) -> QuestionBars:
    stem, names = stem_and_items([item.text for item in items])
    if len(set(names)) < len(names):
        names = [f"{name} ({item.question_id})" for name, item in zip(names, items, strict=True)]
    bases = {item.base for item in items}
    if len(bases) > 1:
        pairs = zip(names, items, strict=True)
        names = [name + f" (asked only of {item.base})" * bool(item.base) for name, item in pairs]
    at, lead = _sorted_by(items, first), items[0].sets[0]
    named = sorted(
        zip(names, items, strict=True),
        key=lambda pair: -pair[1].sets[0].bars[at].estimate.centre.value,
    )
    bars = [
        Bar(name, replace(item.sets[0].bars[at].estimate, marks=DOUBTED * bool(item.doubts)))
        for name, item in named
    ]
    option = lead.bars[at].label
    caption = f"{lead.caption}. The chart shows “{option}”" if option else lead.caption
    reasons = list(dict.fromkeys(reason for item in items for reason in item.doubts))
    return replace(
        items[0],
        question_id=f"{items[0].question_id} to {items[-1].question_id}",
        text=stem or first.grid,
        base=items[0].base if len(bases) == 1 else "",
        sets=[replace(lead, caption=caption, bars=bars)],
        doubts=[f"({DOUBTED})", *reasons] if reasons else [],
        items=[item for _, item in named],
        table=_every_figure(named),
        remark="The items are sorted by their estimates, which is no test of their differences.",
    )


def _sorted_by(items: Sequence[QuestionBars], first: Question) -> int:
    """Return which leading bar to chart: the best-scored option, or else the most chosen one."""
    bars = items[0].sets[0].bars
    scores = dict(zip(first.options, first.scores or (), strict=False))
    if all(bar.label in scores for bar in bars):
        return max(range(len(bars)), key=lambda at: scores[bars[at].label])
    return max(
        range(len(bars)),
        key=lambda at: fmean(item.sets[0].bars[at].estimate.centre.value for item in items),
    )


def _every_figure(named: Sequence[tuple[str, QuestionBars]]) -> TableBlock | None:
    """Return a table of the figures that the chart leaves out, or None if it shows them all."""
    sets = named[0][1].sets
    shown = [at for at, each in enumerate(sets) if at or each.bars[1:]]
    if not shown:
        return None
    rows: list[list[TableCell]] = [
        [
            name,
            *(
                replace(bar.estimate, marks=DOUBTED * bool(item.doubts))
                for at in shown
                for bar in item.sets[at].bars
            ),
        ]
        for name, item in named
    ]
    header = ["Item", *(bar.label or "Estimate" for at in shown for bar in sets[at].bars)]
    spans = [("", 1), *((sets[at].caption, len(sets[at].bars)) for at in shown)]
    return TableBlock(None, "Every answer", header, rows, spans=spans)
