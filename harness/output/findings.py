"""The sections that a client reads, each as a generator of blocks.

They are the answers, the crosstabs, the comparisons of questions, the pilot, and how
many people to ask. A generator yields nothing if the study has no such results.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from ..analysis.rows import Estimate, PairEstimate, SizePoint
from ..survey import Question
from ..text import scale_end
from . import figures
from .banners import banner_notes, banner_tables
from .brief import Brief, base
from .crosstab import GAPS_APART, PAIRS_APART, by_chance, cell_of, pairs_apart
from .document import (
    Axis,
    Bar,
    Bars,
    BarSet,
    Block,
    Captioned,
    Chart,
    Curve,
    Gallery,
    Illustration,
    QuestionBars,
    RangeRow,
    Sentences,
    TableBlock,
    TableCell,
    Text,
    gist,
    height_for,
    illustrations,
    left_to_right,
    need,
)
from .figures import ShownEstimate, margin_of_scale
from .grids import DOUBTED, with_grids_joined
from .scorecard import Scorecard, ScoredLine, effects_of
from .track_record import BETTER_GUIDE, last_time

_BARS_A_CHART, _GROUPS_A_TABLE = 20, 10
_MOST_PAIRS_UNFOLDED, _MOST_PAIRS, _MOST_NAMED = 15, 200, 8
_MOST_PILOT_ROWS_UNFOLDED = 60
_GOOD_MARGIN = 0.05
_ROUND_SIZES = (10, 30, 100, 300, 1000)
_RANGE_KEY = "The thin line on a bar is its range (±)."
_LONGEST_VERDICT = 240
"""If a verdict has more characters than this, the verdicts get a table of their own."""
_REVERSED = {"higher": "lower", "lower": "higher"}


# The answers


def answers(brief: Brief) -> Iterator[Block]:
    """Show each question's estimates as bars."""
    if not brief.topline:
        return
    questions = [_question(brief, question, rows) for question, rows in brief.topline.items()]
    ranged = any(row.margin is not None for row in brief.estimates)
    joined = list(with_grids_joined(questions, brief.questions))
    yield Bars(joined, list(_bars_as_charts(questions)), _RANGE_KEY * ranged)
    if repeated := [row for rows in brief.topline.values() for row in rows if last_time(row)]:
        yield Text(BETTER_GUIDE)
        lines = _labelled(brief, repeated, ([_marked(row), last_time(row)] for row in repeated))
        yield TableBlock(None, "Asked before", ("Question", "Estimate", "Real result"), list(lines))
    if lacking := len(brief.design.targets) - len(questions):
        yield need(f"{lacking:,} more question(s) have no estimate. The notes at the end say why.")


def _question(brief: Brief, question: Question, rows: Sequence[Estimate]) -> QuestionBars:
    sets = [_bar_set(brief, list(own)) for _, own in groupby(rows, lambda row: row.parameter)]
    return QuestionBars(
        question.id,
        question.text,
        question.context,
        base(question),
        sets,
        brief.doubts(rows),
        illustrations(question.pictures, f"question {question.id}"),
        question.concept,
    )


def _bar_set(brief: Brief, rows: Sequence[Estimate]) -> BarSet:
    first = rows[0]
    scale = brief.scale(first)
    low, high = (
        str(figures.value(first, end)) if first.percent else scale_end(end) for end in scale
    )
    return BarSet(
        caption=brief.caption(first),
        bars=[Bar(row.option or "", ShownEstimate.of(row)) for row in rows],
        scale=scale,
        ends=(low, high),
        from_zero=first.percent and not scale[0],
    )


def _bars_as_charts(questions: Sequence[QuestionBars]) -> Iterator[Chart]:
    rows = [
        (f"{question.question_id}: {bar.label or each.caption}", each.places(bar), each.ends)
        for question in questions
        for each in question.sets
        for bar in each.bars
    ]
    for number, start in enumerate(range(0, len(rows), _BARS_A_CHART), start=1):
        part = rows[start : start + _BARS_A_CHART]
        yield Chart(
            f"estimates-{number}",
            "Simulated estimates",
            Axis("simulated, on each question's own scale", low=-0.01, high=1.01, ticks=()),
            Axis(rows=[label for label, _, _ in part]),
            [RangeRow(row, *places, ends) for row, (_, places, ends) in enumerate(part)],
            height_for(len(part)),
        )


# Crosstabs


def crosstabs(brief: Brief) -> Iterator[Block]:
    """Show a banner table for each question, after the notes on how to read them."""
    if not brief.crosstabs:
        return
    yield from (Text(note, "aside") for note in banner_notes(brief))
    for tab in brief.crosstabs:
        yield Text(f"By {tab.by}: {tab.legend}", "aside")
        groups = (group.name for group in brief.design.survey.groups if group.by == tab.by)
        if absent := [name for name in groups if name not in tab.letters]:
            yield need(f"Left out, for want of human or simulated answers: {_named(absent)}.")
    if any(tab.apart for tab in brief.crosstabs):
        yield Text(GAPS_APART, "aside")
    lines = (line for tab in brief.crosstabs for line in tab.lines)
    yield from _doubts(brief, [e.estimate for line in lines for e in line.entries if e])
    yield from banner_tables(brief, _GROUPS_A_TABLE)


# Concepts and experiments


def scorecard(brief: Brief) -> Iterator[Block]:
    """Show the concepts side by side on each measure, with a verdict, and each arm's effect."""
    for card in brief.scorecards:
        verdicts = [Sentences(left_to_right(s.line.verdict)) for s in card.lines]
        beside = max(map(len, verdicts)) <= _LONGEST_VERDICT
        rows: list[list[TableCell]] = [
            [
                _line_heading(brief, s),
                *(_marked(row) if row else None for row in s.estimates),
                *[verdict] * beside,
            ]
            for s, verdict in zip(card.lines, verdicts, strict=True)
        ]
        names = (f"{name} (control)" if name == card.control else name for name in card.concepts)
        header = ["Measure", *names, *["Verdict"] * beside]
        yield TableBlock(None, "Scorecard", header, rows, pictures=_concept_pictures(brief, card))
        if not beside:
            lines = [[row[0], verdict] for row, verdict in zip(rows, verdicts, strict=True)]
            yield TableBlock(None, "Verdicts", ("Measure", "Verdict"), lines)
        arms = list(effects_of(card))
        pairs = [pair for _, pair in arms]
        if effects := [_effect(brief, scored, pair) for scored, pair in arms]:
            yield TableBlock.of(None, f"Each arm's effect, against “{card.control}”", effects)
        if any(pair.percent for pair in pairs):
            yield Text("An effect on a share is in percentage points.", "aside")
        if pairs_apart(pairs, brief.estimates):
            yield Text(PAIRS_APART, "aside")
        shown = (row for s in card.lines for row in s.estimates if row)
        yield from _doubts(brief, [*shown, *pairs])
    if brief.scorecards:
        yield from (Text(text, "aside") for text in brief.about_verdicts)


def _concept_pictures(brief: Brief, card: Scorecard) -> dict[int, list[Illustration]]:
    """Return the pictures of each concept's questions, by the concept's column from 1."""
    heads = {}
    for at, concept in enumerate(card.concepts):
        rows = filter(None, (scored.estimates[at] for scored in card.lines))
        shown = dict.fromkeys(p for row in rows for p in brief.questions[row.question_id].pictures)
        if shown:
            heads[at + 1] = illustrations(list(shown), f"“{concept}”")
    return heads


def _line_heading(brief: Brief, scored: ScoredLine) -> Captioned:
    asked = gist(brief.shared_wording(scored.line.question_ids))
    wording = ": ".join(filter(None, [asked, scored.line.option]))
    return Captioned(wording, brief.caption(scored.first))


def _effect(brief: Brief, scored: ScoredLine, pair: PairEstimate) -> dict[str, TableCell]:
    return {
        "Measure": _line_heading(brief, scored),
        "Arm": pair.concept,
        "Effect": _marked(pair),
        "Range": figures.interval(pair),
        "Verdict": pair.verdict,
    }


# Comparisons of questions


def comparisons(brief: Brief) -> Iterator[Block]:
    """Show how the questions of each block compare with one another."""
    for block, pairs in brief.comparisons.items():
        yield Text(block, "heading")
        yield from _standings(brief, pairs)
        if len(pairs) <= _MOST_PAIRS:
            folded = len(pairs) > _MOST_PAIRS_UNFOLDED
            yield TableBlock.of(None, "Every pair", (_pair(brief, p) for p in pairs), folded=folded)
        if pairs_apart(pairs, brief.estimates):
            yield Text(PAIRS_APART, "aside")
        yield from _doubts(brief, pairs)
    if pairs := [pair for own in brief.comparisons.values() for pair in own]:
        called = sum(pair.verdict in _REVERSED for pair in pairs)
        chance = by_chance(len(pairs), pairs[0].alpha)
        blocks = f"In all {len(brief.comparisons):,} blocks, " * (len(brief.comparisons) > 1)
        yield Text(
            "A pair is called only if the whole range for its difference is on one side of zero. "
            f"{blocks}{called:,} of {len(pairs):,} pairs are called; {chance}.",
            "aside",
        )


def _standings(brief: Brief, pairs: Sequence[PairEstimate]) -> Iterator[Block]:
    """Yield a table of a block's questions from the highest down, and a sentence on the first."""
    against: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for pair in pairs:
        against[pair.question_id][pair.verdict].append(pair.versus)
        against[pair.versus][_REVERSED.get(pair.verdict, pair.verdict)].append(pair.question_id)
    compared = {(name, p.parameter, p.option) for p in pairs for name in p.question_ids}
    own = {row.question_id: row for row in brief.estimates if cell_of(row) in compared}
    order = sorted(own, key=lambda name: own[name].estimate, reverse=True)
    rows: list[dict[str, TableCell]] = [
        {
            "Question": _wording(brief, own[name]),
            "Estimate": _marked(own[name]),
            "Higher than": _named(against[name]["higher"]) or "none",
            "Too close to call against": _named(against[name]["too close to call"]) or "none",
        }
        for name in order
    ]
    if len(rows) > 1 and not any(pair.warnings for pair in pairs):
        yield Text(_highest(order[0], against[order[0]]))
    if rows:
        yield TableBlock.of(None, "From highest to lowest", rows)


def _highest(name: str, against: dict[str, list[str]]) -> str:
    """Return a sentence on the highest question. `against` lists the others by their verdict."""
    relations = {
        "higher": "higher than",
        "lower": "lower than",
        "too close to call": "too close to call against",
    }
    found = [
        f"{words} {_named([f'“{other}”' for other in against[key]])}"
        for key, words in relations.items()
        if against[key]
    ]
    return f"“{name}” has the highest estimate. It is {', and '.join(found)}."


def _pair(brief: Brief, pair: PairEstimate) -> dict[str, TableCell]:
    return {
        "Pair": f"{pair.question_id} against {pair.versus}",
        f"Difference{', in points' * pair.percent}": _marked(pair),
        "Range": figures.interval(pair),
        "Verdict": pair.verdict,
        "Margin from": brief.margin_from(pair),
    }


# Where people answered the same questions


def pilot(brief: Brief) -> Iterator[Block]:
    """Show the pilot's estimates, alone and with the model, beside those from past questions."""
    if not brief.piloted:
        return
    result, rows = brief.piloted
    text = f"A pilot of {result.pilot_people:,} people answered these questions."
    if result.survey_size and result.promise:
        worth = figures.people(result.survey_size)
        text += f" With the model's help, and no past survey, it is worth about {worth}."
    yield Text(f"{text} Its ranges describe the kind of people that the pilot was drawn from.")
    past = {cell_of(row): row for row in brief.without_pilot}
    if both := [(row.pilot_alone(), past[cell_of(row)]) for row in rows if cell_of(row) in past]:
        meet = sum(own.overlaps(other) for own, other in both)
        yield Text(
            "The estimates from past questions do not use the pilot, so it is a separate check on "
            f"them. Its own range overlaps theirs on {meet:,} of {len(both):,}."
        )
    header = ("Question", "From past questions", "Pilot alone", "Pilot and model", "Worth")
    cells = (
        [
            _marked(past[cell_of(row)]) if cell_of(row) in past else None,
            _marked(row.pilot_alone()),
            _marked(row),
            None if row.worth is None else figures.people(row.worth),
        ]
        for row in rows
    )
    lines = list(_labelled(brief, rows, cells))
    folded = len(rows) > _MOST_PILOT_ROWS_UNFOLDED
    yield TableBlock(None, "The pilot and the model", header, lines, folded)
    yield from _doubts(brief, rows)


def sizes(brief: Brief) -> Iterator[Block]:
    """Show the margin that each number of people would give, with and without the model."""
    if not (points := brief.analysis.size_curve):
        return
    text = "This is the margin to expect from asking people, with and without the model's help."
    if enough := next((p for p in points if p.margin_with_model <= _GOOD_MARGIN), None):
        text += (
            f" With it, {enough.humans:,} people would give about "
            f"±{margin_of_scale(enough.margin_with_model, 0)} of the scale."
        )
    yield Text(text)
    pooled = brief.analysis.about_pooling
    yield from (Text(warning, "warning") for warning in pooled)
    caption = f"A guide, from the {'pilot' if brief.design.survey.pilot else 'past surveys'}."
    if brief.design.plans_from_reference:
        caption = "Indicative, from the public surveys."
    yield Gallery([_size_chart(caption, points, pooled=bool(pooled))])
    rows: Iterator[dict[str, TableCell]] = (
        {
            "people": point.humans,
            "margin alone": margin_of_scale(point.margin_alone),
            "margin with the model": margin_of_scale(point.margin_with_model),
            **(
                {"margin pooled, with no model": margin_of_scale(point.margin_pooled)}
                if pooled
                else {}
            ),
        }
        for point in points
    )
    yield TableBlock.of("sizes", "The curve as a table", rows, folded=True)


def _size_chart(caption: str, points: Sequence[SizePoint], *, pooled: bool) -> Chart:
    people = [point.humans for point in points]
    without = Curve(
        people, [p.margin_pooled for p in points], "pooled, with no model", "contrast", "dotted"
    )
    return Chart(
        "sizes",
        caption,
        Axis("people asked", logarithmic=True, ticks=_ROUND_SIZES),
        Axis("margin, ± of the scale", percent=True, low=0),
        [
            Curve(people, [p.margin_alone for p in points], "people alone", "muted", "dashed"),
            Curve(people, [p.margin_with_model for p in points], "with the model"),
            *[without] * pooled,
        ],
    )


# Cells and remarks that these sections share


def _labelled(
    brief: Brief, rows: Iterable[Estimate], cells: Iterable[Sequence[TableCell]]
) -> Iterator[list[TableCell]]:
    """Yield each row's cells, after a first cell that names its question or its option.

    The options of a question follow one line that holds only the question's wording.
    """
    last = None
    for row, own in zip(rows, cells, strict=True):
        if row.option is not None and last != (row.question_id, row.parameter):
            yield [_wording(brief, row), *[None] * len(own)]
        last = row.question_id, row.parameter
        yield [_wording(brief, row) if row.option is None else row.option, *own]


def _wording(brief: Brief, row: Estimate) -> Captioned:
    question = brief.questions[row.question_id]
    context = f"{gist(question.context, 120)} — " if question.context else ""
    return Captioned(context + gist(question.text), f"{question.id} · {brief.caption(row)}")


def _marked(row: Estimate, letters: str = "") -> ShownEstimate:
    """Return an estimate's cell, with its crosstab letters and a mark if it has a warning."""
    return ShownEstimate.of(row, " ".join(filter(None, [letters, DOUBTED * bool(row.warnings)])))


def _doubts(brief: Brief, rows: Sequence[Estimate]) -> Iterator[Text]:
    """Yield a paragraph that explains the marks on these rows, if any of them has a warning."""
    if reasons := brief.doubts(rows):
        yield Text(f"({DOUBTED}) {' '.join(reasons)}", "warning")


def _named(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(ids[:_MOST_NAMED]) + more
