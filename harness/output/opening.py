"""The report's first screen: the main findings, how far to trust them, and the chief notices.

`analysis.highlights` chooses the findings, and this file words them.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ..analysis.bases import VERY_SMALL_BASE
from ..analysis.highlights import Highlight
from ..analysis.rows import Estimate, GapEstimate, PairEstimate
from ..notices import Notice
from ..survey import Group, Question
from ..text import shortened
from . import figures
from .brief import Brief, advice, base, why_shown
from .crosstab import pairs_apart
from .document import Block, Text, gist, left_to_right
from .figures import ShownEstimate
from .grids import stem_and_items
from .track_record import last_time

MOST_NOTICES = 3
_MOST_WORDING, _MOST_NAME, _MOST_NAMED = 110, 70, 3
_FEWEST_FINDINGS, _SCREEN = 3, 850
"""Beyond the first few, findings are given only while they take this many columns in all."""


def main_findings(brief: Brief) -> Iterator[Block]:
    """State each of the main findings in a paragraph that can be quoted alone."""
    from rich.cells import cell_len

    used = 0
    for at, finding in enumerate(map(_FindingWriter(brief).finding, brief.analysis.highlights)):
        used += cell_len(finding.text)
        if at < _FEWEST_FINDINGS or used <= _SCREEN:
            yield finding


def trust(brief: Brief) -> Iterator[Block]:
    """Say how far to trust the answers or, if there are none, whether the model is worth using."""
    yield from (Text(verdict, "lead") for verdict in brief.verdicts)
    if brief.topline:
        yield Text(brief.trust, "lead")
    else:
        worth_using, next_step = advice(brief.result)
        yield Text(worth_using) if brief.verdicts else Text(worth_using, "lead")
        yield Text(brief.trust)
        yield Text(f"What to do next: {next_step}")
    yield from map(_notice, brief.notices[:MOST_NOTICES])


def further_notices(brief: Brief) -> Iterator[Block]:
    """Give the notices that the first screen has no room for, and why these results are shown."""
    yield from map(_notice, brief.notices[MOST_NOTICES:])
    yield from (Text(reason, "aside") for reason in why_shown(brief.shown, brief.results))


def _notice(notice: Notice) -> Text:
    """Return a notice as a warning, or in small print if every study of its kind gets it."""
    return Text(notice.client_text or "", "aside" if notice.routine else "warning")


class _FindingWriter:
    """Words the highlights. Each method for a kind returns the words to stress, and the whole."""

    def __init__(self, brief: Brief) -> None:
        self._brief = brief
        self._wordings = Counter(_quoted(question.text) for question in brief.design.targets)

    def finding(self, highlight: Highlight) -> Text:
        kinds = {
            "winner": self._winner,
            "tie": self._tie,
            "effect": self._effect,
            "gap": self._gap,
            "level": self._level,
        }
        stressed, text = kinds[highlight.kind](highlight)
        text = " ".join([text, *self._left_out(highlight), *self._caveats(highlight)])
        return Text(left_to_right(text), "finding", left_to_right(stressed))

    def _left_out(self, highlight: Highlight) -> Iterator[str]:
        """Yield a sentence on the block's other questions, if a winner or a tie omits any."""
        if highlight.pairs:
            block = self._brief.questions[highlight.row.question_id].block
            told = {r.question_id for r in (highlight.row, *highlight.beaten, *highlight.level)}
            rest = (q for q in self._brief.design.targets if q.block == block and q.id not in told)
            if names := [_quoted(q.concept or q.text, _MOST_NAME) for q in rest]:
                yield f"This leaves out {_joined(names)}, which could not be compared."

    def _caveats(self, highlight: Highlight) -> Iterator[str]:
        sources = {row.margin_from for row in highlight.rows}
        if None in sources:
            yield "It has no margin, so it may be far off."
        elif "reference" in sources:
            yield "Its margin is borrowed from public surveys, and is only indicative."
        elif not highlight.vouched_in(self._brief.shown):
            yield "No claim is made that its range holds."

    def _level(self, highlight: Highlight) -> tuple[str, str]:
        row, figure = highlight.row, str(ShownEstimate.of(highlight.row))
        text = f"On {self._asked(row)}, the estimated {self._brief.phrase(row)} is {figure}"
        if row.percent and not row.is_difference and highlight.side > 0:
            text += ", a majority"
        earlier = f" The real result was {last}." if (last := last_time(row)) else ""
        return figure, f"{text}.{earlier}"

    def _gap(self, highlight: Highlight) -> tuple[str, str]:
        gap = highlight.row
        assert isinstance(gap, GapEstimate)
        assert gap.higher_and_lower
        high, low = (gist(name, _MOST_NAME) for name in gap.higher_and_lower)
        stressed = f"{_size(gap)} higher for “{high}” than for “{low}”"
        text = (
            f"By {gap.by}, on {self._asked(gap)}, the estimated {self._brief.phrase(gap)} is "
            f"{stressed}."
        )
        if any(tab.apart and tab.by == gap.by for tab in self._brief.crosstabs):
            text += " The gap is estimated apart from the groups' own figures."
        bases = (self._brief.analysis.bases.of(gap, Group(gap.by, g)) for g in gap.higher_and_lower)
        if any(own and own.smallness == 2 for own in bases):
            text += f" A group's effective base is under {VERY_SMALL_BASE} people."
        return stressed, text

    def _effect(self, highlight: Highlight) -> tuple[str, str]:
        pair = highlight.row
        assert isinstance(pair, PairEstimate)
        stressed = f"{_size(pair)} {pair.verdict} with {_quoted(pair.concept or '', _MOST_NAME)}"
        asked = _quoted(self._brief.shared_wording(pair.question_ids))
        text = (
            f"On {asked}, the estimated {self._brief.phrase(pair)} is {stressed} than "
            f"with the control, {_quoted(pair.versus_concept or '', _MOST_NAME)}."
        )
        if pairs_apart([pair], self._brief.estimates):
            text += " The effect is estimated apart from the arms' own figures."
        return stressed, text

    def _winner(self, highlight: Highlight) -> tuple[str, str]:
        row, beaten, level = highlight.row, highlight.beaten, highlight.level
        subject, names = self._compared([row, *beaten, *level])
        better = "lower" if row.parameter == "rank" else "higher"

        def listing(rows: Sequence[Estimate]) -> str:
            return _joined([f"{names[r.question_id]} ({ShownEstimate.of(r)})" for r in rows])

        figure = f"estimated {self._brief.phrase(row)} is {ShownEstimate.of(row)}"
        if not level:
            stressed = f"{names[row.question_id]} leads"
            text = f"{stressed}{subject}. Its {figure}, which is {better} than {listing(beaten)}."
            return stressed, text
        return f"No clear leader{subject}", (
            f"No clear leader{subject}. For {names[row.question_id]}, the {figure}, which is "
            f"{better} than {listing(beaten)} but cannot be told apart from {listing(level)}."
        )

    def _tie(self, highlight: Highlight) -> tuple[str, str]:
        rows = sorted([highlight.row, *highlight.level], key=lambda row: row.estimate)
        control = any(self._brief.questions[row.question_id].control for row in rows)
        stressed = (
            "No arm can be told apart from the control"
            if control
            else f"The {len(rows)} concepts cannot be told apart"
        )
        asked = self._brief.shared_wording([row.question_id for row in rows])
        return stressed, (
            f"{stressed} on {_quoted(asked)}. The estimated "
            f"{self._brief.phrase(highlight.row)} runs from {ShownEstimate.of(rows[0])} to "
            f"{ShownEstimate.of(rows[-1])}."
        )

    def _compared(self, rows: Sequence[Estimate]) -> tuple[str, dict[str, str]]:
        """Return a clause on what these questions ask, and the name that tells each one apart."""
        asked = [self._brief.questions[row.question_id] for row in rows]
        stem = self._brief.shared_wording([question.id for question in asked])
        names = [q.concept or q.context for q in asked]
        if not all(names) or len(set(names)) < len(names):
            stem, names = stem_and_items([question.text for question in asked])
        elif not asked[0].concept and len({question.text for question in asked}) > 1:
            stem, names = "", [f"{q.context} {q.text}" for q in asked]
        names = [_quoted(name, _MOST_NAME) for name in names]
        if len(set(names)) < len(names):
            names = [_quoted(question.id) for question in asked]
        subject = f" on {_quoted(stem)}" if stem else f" in {_quoted(asked[0].block)}"
        return subject, {q.id: name for q, name in zip(asked, names, strict=True)}

    def _asked(self, row: Estimate) -> str:
        """Return a question's wording, with what it takes to tell it from the others."""
        question: Question = self._brief.questions[row.question_id]
        about = []
        if question.concept:
            about.append(f"about {_quoted(question.concept, _MOST_NAME)}")
        elif question.context:
            about.append(f"after {_quoted(question.context, _MOST_NAME)}")
        elif self._wordings[_quoted(question.text)] > 1:
            about.append(question.id)
        if who := base(question):
            about.append(f"asked only of {gist(who, _MOST_NAME)}")
        return _quoted(question.text) + f" ({'; '.join(about)})" * bool(about)


def _size(difference: Estimate) -> str:
    """Return a difference without its sign, and with its margin."""
    amount = str(figures.value(difference, abs(difference.estimate))).removeprefix("+")
    return f"{amount} {figures.margin(difference)}{' points' * difference.percent}"


def _quoted(text: str, most: int = _MOST_WORDING) -> str:
    """Return a text in quotation marks. A long one loses its middle, between words if it can."""
    text = " ".join(text.split())
    if (short := shortened(text, most)) != text:
        short = re.sub(r"( \S{0,12})?…(\S{0,12} )?", " … ", short)
    return f"“{short}”"


def _joined(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} others"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]
