"""What a command prints by default: the answers by their wording, and what to read and do next.

It fits on one screen for a short questionnaire. `terminal` has the full text, which ``--verbose``
prints.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from ..analysis.leads import LeadingRows
from ..analysis.result_tables import ResultTables
from ..analysis.rows import Estimate, Usage
from ..notices import Notice, most_serious
from ..text import dollars, on_lines, printable, shortened, table, wrapped
from .brief import advice, origin, trust_in
from .crosstab import Crosstab, CrosstabLine, arranged, cell_of
from .figures import ShownEstimate, margin, value
from .grids import common_wording
from .scorecard import Scorecard, scorecards
from .track_record import BETTER_GUIDE, verdicts

_LINES = 60
"""Notes are printed only while the whole stays within this many lines."""
_ROWS, _MOST_QUESTIONS = 30, 100
"""A question shows as many of its options as keep the table near `_ROWS`, and at least two."""
_WORDING_LINES = 3
"""Long wording wraps, within this many lines and the question's share of `_ROWS`."""
_MOST_GROUPS, _GROUPS_WITH_MARGINS = 6, 3
_MOST_WARNINGS, _MOST_MODELS = 3, 4
_WORDING, _ANSWER, _NAME = 46, 24, 14
_DOUBTED = "!"


def topline(results: ResultTables, *, next_step: str) -> str:
    """Return the leading answers, the notices that matter most, and the next thing to do."""
    shown = results.leading_rows()
    cards = scorecards(results, shown)
    parts = ["\n".join(_opening(results, shown)), *map(_scorecard, cards)]
    if answers := list(_answers(results, shown, cards)):
        parts.append("\n".join(answers))
    if models := [*_models(results), *(line for used in results.usage for line in _calls(used))]:
        parts.append("\n".join(models))
    room = _LINES - "\n\n".join([*parts, "", next_step]).count("\n")
    parts += ("\n".join(_notices(results, shown, room)), next_step)
    return printable("\n\n".join(parts))


def _opening(results: ResultTables, shown: LeadingRows) -> Iterator[str]:
    if about := " | ".join(filter(None, [results.title, results.survey, results.population])):
        yield shortened(about, 100)
    if not shown.estimates:
        yield from map(wrapped, verdicts(results.predictions, results.survey, results.lead.model))
    sentences = [origin(shown), *trust_in(shown)]
    if not (shown.estimates or results.predictions):
        sentences += advice(results.lead)
    yield wrapped(" ".join(sentences))


def _scorecard(card: Scorecard) -> str:
    """Return a table with the concepts across, and the verdict on each line after it."""
    names = [shortened(name, _NAME) for name in card.concepts]
    key = []
    if len(set(names)) < len(names):
        names = [f"concept {at}" for at, _ in enumerate(names, start=1)]
        pairs = zip(names, card.concepts, strict=True)
        key = [wrapped(" ".join(f"{name.capitalize()} is “{own}”." for name, own in pairs))]
    lines, said = [], []
    for number, scored in enumerate(card.lines, start=1):
        asked = common_wording((row.text for row in scored.estimates if row), scored.line.block)
        wording = on_lines(f"{number}. {asked}", _WORDING - 10, 2)
        cells = [[_label(scored.first), *map(_figure, scored.estimates)]]
        lines += _beside(wording, cells, 2)
        said.append(wrapped(f"{number}. {scored.line.verdict}"))
    return "\n".join([table(["concept test", "answer", *names], lines), *key, *said])


def _answers(
    results: ResultTables, shown: LeadingRows, cards: Sequence[Scorecard]
) -> Iterator[str]:
    """Yield a table of each question's leading figures, with the first breakdown beside them."""
    scored = {name for card in cards for s in card.lines for name in s.line.question_ids}
    questions: dict[str, list[Estimate]] = {row.question_id: [] for row in shown.estimates}
    for row in (*results.top_estimates, *shown.estimates):
        questions[row.question_id].append(row)
    questions = {name: rows for name, rows in questions.items() if name not in scored}
    if not questions:
        return
    tabs = arranged(shown.group_estimates, shown.gap_estimates)
    groups = _Groups(tabs[0] if tabs else None)
    lines, most = [], max(_ROWS // len(questions), 2)
    depth = min(most, _WORDING_LINES) if len(questions) <= _ROWS else 1
    listed = dict(list(questions.items())[:_MOST_QUESTIONS])
    wordings = {n: tuple(on_lines(r[0].text, groups.wording, depth)) for n, r in listed.items()}
    repeated = Counter(wordings.values())
    earlier = dict.fromkeys(
        r.last_survey for rows in listed.values() for r in rows if r.last_survey
    )
    for name, rows in listed.items():
        wording: Sequence[str] = wordings[name]
        if repeated[wordings[name]] > 1:
            wording = on_lines(f"{name}: {rows[0].text}", groups.wording, depth)
        cells = [
            [answer, _figure(row), *[_before(row)] * bool(earlier), *groups.cells(row)]
            for answer, row in _leading(rows, most)
        ]
        lines += _beside(wording, cells, depth)
    header = ["question", "answer", "everyone" if tabs else "estimate", *["before"] * bool(earlier)]
    yield table([*header, *groups.header], lines)
    legend = groups.legend()
    if earlier:
        legend.append(f"“before” is what people said in {' or '.join(earlier)}. {BETTER_GUIDE}")
    if len(questions) > _MOST_QUESTIONS:
        legend.append(f"{len(questions) - _MOST_QUESTIONS:,} more questions are not shown.")
    if tabs[1:]:
        legend.append(f"The report also has {len(tabs) - 1} more breakdown(s).")
    if any(cell.endswith(_DOUBTED) for line in lines for cell in line[2:]):
        legend.append(
            f"A figure with {_DOUBTED} has a warning, and no claim is made for its margin."
        )
    if legend:
        yield wrapped(" ".join(legend))


def _beside(wording: Sequence[str], cells: list[list[str]], depth: int) -> list[list[str]]:
    """Return a question's lines of the table. A lone answer's label wraps, as its wording does."""
    if len(cells) == 1:
        answers = on_lines(cells[0][0], _ANSWER, depth)
    else:
        answers = [shortened(answer, _ANSWER) for answer, *_ in cells]
    blank = [""] * (len(cells[0]) - 1)
    return [
        [words or "", answer or "", *(row[1:] if row else blank)]
        for words, answer, row in zip_longest(wording, answers, cells)
    ]


def _leading(rows: Sequence[Estimate], most: int) -> list[tuple[str, Estimate]]:
    """Return a question's headline rows with their labels. Of many options, the largest stay."""
    rows = [row for row in rows if row.headline] or list(rows)
    if rows[0].option is None:
        return [(_label(row), row) for row in rows if row.option is None]
    rows = [row for row in rows if row.parameter == rows[0].parameter]
    if len(rows) <= most:
        return [(_label(row), row) for row in rows]
    *first, last = sorted(rows, key=lambda row: row.estimate, reverse=True)[:most]
    more = f" [{len(rows) - most} hidden]"
    ending = shortened(_label(last), _ANSWER - len(more)) + more
    return [*((_label(row), row) for row in first), (ending, last)]


def _label(row: Estimate) -> str:
    return ": ".join(filter(None, [row.label, row.option]))


def _figure(row: Estimate | None, marks: str = "") -> str:
    return str(ShownEstimate.of(row, marks + _DOUBTED * bool(row.warnings))) if row else "-"


def _before(row: Estimate) -> str:
    return "-" if row.last_value is None else str(value(row, row.last_value))


class _Groups:
    """The columns of one breakdown. With many groups, their margins move to the legend."""

    def __init__(self, tab: Crosstab | None) -> None:
        self._tab = tab
        self._lines: dict[object, CrosstabLine] = (
            {cell_of(a.first): a for a in tab.lines} if tab else {}
        )
        letters = list(tab.letters.items())[:_MOST_GROUPS] if tab else []
        self._narrow = len(letters) > _GROUPS_WITH_MARGINS
        room = 5 if self._narrow else 10
        self.header = [f"{letter}:{shortened(name, room)}" for name, letter in letters]
        self.wording = _WORDING - 3 * len(letters) - 2 * self._narrow
        """How many characters are left for a question's wording."""
        self._widest: dict[bool, Estimate] = {}

    def cells(self, row: Estimate) -> list[str]:
        line = self._lines.get(cell_of(row))
        entries = line.entries[: len(self.header)] if line else [None] * len(self.header)
        if not self._narrow:
            return [_figure(e.estimate, e.above) if e else "-" for e in entries]
        for own in (entry.estimate for entry in entries if entry):
            if own.margin is not None and own.margin >= (
                self._widest.get(own.percent, own).margin or 0
            ):
                self._widest[own.percent] = own
        return [
            f"{value(own := e.estimate, own.estimate)} {e.above.replace(' ', '')}".rstrip()
            + _DOUBTED * bool(own.warnings)
            if e
            else "-"
            for e in entries
        ]

    def legend(self) -> list[str]:
        if not (tab := self._tab):
            return []
        more = len(tab.letters) - len(self.header)
        found = [
            f"Groups are by {tab.by}" + f", and {more} more are in the report" * bool(more) + "."
        ]
        if self._widest:
            kinds = {True: "points", False: "for a mean"}
            reach = (f"{margin(row)} {kinds[percent]}" for percent, row in self._widest.items())
            found.append(f"Their margins are up to {' and '.join(reach)}.")
        return found + ["A letter means higher than that group."] * bool(tab.marks)


def _models(results: ResultTables) -> Iterator[str]:
    """Yield each model's result, if it has a k-hat or there are several to compare."""
    first = [row for row in results.results if row.alpha == results.lead.alpha]
    methods = len({row.method for row in first}) > 1
    rows = [row for row in first if row.k_hat is not None or len({r.model for r in first}) > 1]
    rows.sort(key=lambda row: (row.relative_width is None, row.relative_width))
    for row in rows[:_MOST_MODELS]:
        width = (
            f", and ranges span {row.relative_width:.0%} of the scale" if row.relative_width else ""
        )
        yield wrapped(f"{row.model}{f', {row.method}' * methods}: {row.headline}{width}.")


def _calls(used: Usage) -> Iterator[str]:
    invalid = f", of which {used.invalid:,} were invalid" * bool(used.invalid)
    cost = f" Cost: {dollars(used.cost)}." * (used.cost != 0)
    counts = f"{used.replies:,} stored replies"
    if used.calls != used.replies:
        counts = f"{used.calls:,} call(s) in all, and {used.replies:,} stored answers"
    yield wrapped(f"{used.model}: {counts}{invalid}.{cost}")
    if used.stopped:
        yield from map(wrapped, f"Stopped early: {used.stopped}".splitlines())


def _notices(results: ResultTables, shown: LeadingRows, room: int) -> Iterator[str]:
    """Yield the most serious warnings, then the notes that fit in `room` lines, then the count."""
    about: dict[Notice, dict[str, None]] = defaultdict(dict)
    for row in (*shown.estimates, *shown.group_estimates):
        for warning in row.warnings:
            about[warning][row.question_id] = None
    general = [w for used in results.usage for w in used.warnings]
    general += (w for result in shown.results for w in result.warnings)
    warnings = most_serious([*general, *sorted(about, key=lambda w: -len(about[w]))])
    texts = [
        f"Warning: {w}" if w in general else f"Warning, for {len(about[w]):,} question(s): {w}"
        for w in warnings[:_MOST_WARNINGS]
    ]
    left, pinned = len(warnings) + len(results.notes), sum(w.pinned for w in warnings)
    for at, text in enumerate(map(wrapped, [*texts, *(f"Note: {n}" for n in results.notes)])):
        # Whatever withholds a claim or tells of a fault is shown even if the screen is full.
        needed = at < pinned or (at == 0 and bool(warnings) and not warnings[0].routine)
        if needed or text.count("\n") + 1 < room - 1:
            room, left = room - text.count("\n") - 1, left - 1
            yield text
    more = f"{left:,} more warning(s) and note(s), and " if left else ""
    yield f"--verbose shows {more}every figure."
