"""Puts the cells of an export's column in the words of a study's question.

An option is found by its label and never by its code or place, so a file may reverse or recode
them. A bare number names an option only on a scale whose options are numbered: it is that point, or
else a code between the two codes that the file labels as the scale's ends.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ..importing.degrees import degrees
from ..importing.labels import bare, carried_code, is_declined, is_non_answer
from ..importing.list_questions import ListVariable
from ..importing.missing_codes import far_codes
from ..importing.variables import Variable, number_text
from ..importing.wording import without_script
from ..survey import Question
from ..survey.columns import Options
from ..survey.kinds import CellReader
from ..tables.cells import fold, possible_values
from ..text import listed, quoted
from .wording import at_a_limit, words

_POINT_FIRST = re.compile(r"(-?\d{1,2})\s+(?=[^\W\d]|[(\[])")
_POINT_LAST = re.compile(r"(?<=[^\W\d])\W+(\d{1,2})$")
_UNIT = re.compile(r"^[$€£¥]\s*|\s*[$€£¥%]$")
_MAY_BE_CODES = (
    "has only numbers, which may be codes that run another way. Export the labels or give --qsf"
)


@dataclass(slots=True)
class Translation:
    """The cells of one column, as answers to one question."""

    answers: dict[str, str] = field(default_factory=dict)
    """The answer that each cell stands for, as a humans file spells it."""
    unknown: list[str] = field(default_factory=list)
    """The labels that someone gave, and that are neither an option nor a non-answer."""
    obstacle: str = ""
    """Why the column cannot answer the question, whatever its labels are taken for."""
    dropped: list[str] = field(default_factory=list)
    """The labels that someone gave, and that were taken as no answer."""
    unoffered: list[str] = field(default_factory=list)
    """The question's options that the file does not list."""
    misnumbered: str = ""
    """Why the numbers that were taken for the points of a scale may be something else."""

    @property
    def fits(self) -> bool:
        return not (self.unknown or self.obstacle)


def translate(
    variable: Variable, question: Question, chosen: Mapping[str, str], missing: Collection[str]
) -> Translation:
    """Return a column's cells as answers to a question.

    `chosen` has the option that the user gave for some labels, by their `fold`, or "" for no
    answer. `missing` has the study's codes for no answer.
    """
    listing = variable.kind if isinstance(variable, ListVariable) else None
    reader = _Translator(variable, question, chosen, missing)
    if listing and variable.unusable:
        return Translation(obstacle=variable.unusable)
    if listing != (question.kind if question.kind.shape(question) else None):
        theirs = listing or "single answer"
        return Translation(obstacle=f"it holds a {theirs}, and the question is a {question.kind}")
    return reader.lists() if listing else reader.options() if question.options else reader.numbers()


class LabelFinder:
    """Finds a label among some options, whatever its code, marks and punctuation."""

    def __init__(self, options: Sequence[str]) -> None:
        self._options = options
        self._exact = Options(options)

    def find(self, label: str, *, longest: int = 0) -> int | None:
        """Return the position of the one option that the label is, or was cut from."""
        if (position := self._exact.by_label(label)) is not None or possible_values(label):
            return position
        for key in (words, _meaning):
            if found := [at for at, o in enumerate(self._options) if key(o) == key(label) != ""]:
                return _only(found)
        if not at_a_limit(label, longest if longest >= 40 else 0):
            return None
        start = _meaning(label)
        return _only(at for at, o in enumerate(self._options) if _meaning(o).startswith(start))


def _only(positions: Iterable[int]) -> int | None:
    found = list(positions)
    return found[0] if len(found) == 1 else None


def _meaning(label: str) -> str:
    return words(bare(label))


def _number(label: str) -> float | None:
    return min(possible_values(label), default=None)


def _point(label: str) -> float | None:
    """Return the number in a label such as "7", "7 - Very likely" or "Very likely (7)"."""
    if (number := _number(label)) is not None or (number := carried_code(label)) is not None:
        return number
    match = _POINT_FIRST.match(label) or _POINT_LAST.search(label)
    return int(match[1]) if match else None


def _points(question: Question) -> dict[float, int]:
    """Return the position of each point of a numbered scale, or nothing if it is no such scale.

    Some option must be a bare number, or "2 times" would be taken for the code 2.
    """
    options = [at for at in question.kept if not is_non_answer(question.options[at])]
    known = {
        n: p for n, at in enumerate(options) if (p := _point(question.options[at])) is not None
    }
    if len(known) < 2 or all(_number(question.options[at]) is None for at in options):
        return {}
    first, start = next(iter(known.items()))
    for step in (1, -1):
        if all(point == start + step * (n - first) for n, point in known.items()):
            return {start + step * (n - first): at for n, at in enumerate(options)}
    return {}


class _Translator:
    def __init__(
        self,
        variable: Variable,
        question: Question,
        chosen: Mapping[str, str],
        missing: Collection[str],
    ) -> None:
        self._variable, self._question, self._chosen = variable, question, chosen
        self._missing = Options(list(missing))
        self._finder = LabelFinder(question.options)
        self._longest = max(map(len, variable.labels.values()), default=0)
        self._labels = variable.labelled()
        self._without_script = without_script(variable).labelled()
        self._points = _points(question)
        self._found = Translation()

    def options(self) -> Translation:
        """Translate a column in which each cell is one option."""
        variable, found = self._variable, self._found
        for cell in variable.counts():
            label = self._labels.get(cell, cell)
            if (position := self._position(label, cell)) is not None:
                found.answers[cell] = self._question.options[position]
            else:
                self._without_option(label, cell)
        ends = [self._question.options[at] for at in self._points.values()]
        worded = any(_number(option) is None for option in ends)
        numbers = all(_number(cell) is not None for cell in found.answers)
        # Codes from 1 that run either way look like a scale from 1, but not like one from 0.
        from_zero = any(_number(cell) == 0 for cell in found.answers)
        told = variable.labels or self._chosen or from_zero
        found.misnumbered = _MAY_BE_CODES if worded and numbers and not told else self._odd_ends()
        if len(variable.labels) > 2 and self._labels.keys() >= found.answers.keys():
            offered = {self._position(label, code) for code, label in variable.labels.items()}
            found.unoffered = [] if self._points else self._lacking(offered)
        return found

    def _odd_ends(self) -> str:
        """Return why the file's labels for a scale's ends do not fit the question, or else "".

        This is for a question whose options are only numbers. The file's labels must stand at its
        first and last points, and must run the same way as its scores.
        """
        question = self._question
        worded = sorted(
            (self._points[point], label)
            for code, label in self._variable.labels.items()
            if _point(label) is None and not is_non_answer(label)
            if (point := _number(code)) is not None and point in self._points
            if _number(question.options[self._points[point]]) is not None
        )
        if len(worded) < 2 or self._between_ends:
            return ""
        (first, one), (last, other) = worded[0], worded[-1]
        said = (
            f"runs from {quoted(one)} at {question.options[first]} to {quoted(other)} at "
            f"{question.options[last]}"
        )
        if (first, last) != (min(self._points.values()), max(self._points.values())):
            return f"{said}, which are not the ends of the question's scale"
        if question.scores and (found := degrees([one, other])):
            rise = question.scores[last] - question.scores[first]
            if rise * (found[1] - found[0]) < 0:
                return f"{said}, and the question's scores run the other way"
        return ""

    def numbers(self) -> Translation:
        """Translate a column of amounts."""
        assert self._question.bounds
        (low, high), found = self._question.bounds, self._found
        for cell in self._variable.counts():
            label = self._labels.get(cell, cell)
            given = self._chosen.get(fold(label))
            amount = _number(given) if given is not None else self._amount(label, cell)
            if amount is not None and low <= amount <= high:
                found.answers[cell] = number_text(amount)
            elif given:
                found.unknown.append(label)
            else:
                self._without_option(label, cell)
        return found

    def _amount(self, label: str, cell: str) -> float | None:
        if cell in self._variable.missing or self._missing.by_label(cell) is not None:
            return None
        if label == cell:
            amount = _UNIT.sub("", cell) if len(self._units) == 1 else cell
            return self._variable.number(amount) if possible_values(amount) else None
        if (number := _number(label)) is not None or is_non_answer(label):
            return number
        # Words may name an end of the range. Elsewhere, they are a band with a code of its own.
        ends = len(self._variable.labels) <= 3 and _number(cell) in (self._question.bounds or ())
        return _number(cell) if ends else None

    @cached_property
    def _units(self) -> set[str]:
        """The signs, such as "£", that stand beside the column's amounts."""
        return {sign.strip() for cell in self._variable.counts() for sign in _UNIT.findall(cell)}

    def lists(self) -> Translation:
        """Translate a checkbox or a ranking."""
        variable, question, found = self._variable, self._question, self._found
        places = {label: self._position(label, label) for label in variable.labels}
        lacking = self._lacking(set(places.values()))
        lists = {cell: question.kind.split_cell(cell) for cell in variable.counts()}
        given = {label for labels in lists.values() for label in labels}
        for label in (label for label, at in places.items() if at is None):
            # A further box changes no other box's share, unless it is one of them reworded.
            harmless = not (lacking or question.kind.exclusive) or is_non_answer(label)
            if not (harmless or fold(label) in self._chosen):
                found.unknown.append(label)
            elif label in given:
                found.dropped.append(label)
        if lacking and (variable.columns or question.kind.exclusive):
            if not found.unknown:
                found.obstacle = f"it lacks the option {listed(lacking)}"
            return found
        found.unoffered = lacking
        for cell, labels in lists.items():
            if labels and all(places.get(o) is None and is_non_answer(o) for o in labels):
                continue
            positions = [at for at in dict.fromkeys(map(places.get, labels)) if at is not None]
            try:
                found.answers[cell] = self._spelled(cell, positions)
            except ValueError:
                found.obstacle = "its lists are not whole answers to the question"
        return found

    def _spelled(self, cell: str, positions: list[int]) -> str:
        reader = CellReader(lambda _: positions, lambda text, *_: float(text))
        return self._question.label(self._question.kind.read_cell(self._question, cell, reader))

    def _lacking(self, offered: Collection[int | None]) -> list[str]:
        return [self._question.options[at] for at in self._question.kept if at not in offered]

    def _position(self, label: str, cell: str) -> int | None:
        """Return the position of the option that a cell with this label stands for, if any."""
        for name in (label, cell):
            if (option := self._chosen.get(fold(name))) is not None:
                return self._finder.find(option) if option else None
        number = _number(label)
        if number is not None and (code := _number(cell)) is not None and self._between_ends:
            return self._between_ends.get(code)
        if number is None:
            # The importer takes directions out of a label, and adds the code to one that repeats.
            forms = (label, self._without_script.get(cell, label), f"{label} ({cell})")
            found = (self._finder.find(form, longest=self._longest) for form in forms)
            return next((at for at in found if at is not None), self._by_point(label, cell))
        if not self._numbered_alike or (cell not in self._labels and not self._coded_alike):
            return None
        return self._points.get(number, self._finder.find(label))

    def _by_point(self, label: str, cell: str) -> int | None:
        """Return the option that is a bare number, for a label that adds words to that number."""
        point = _point(label)
        if point is None and cell in self._labels and self._coded_alike:
            point = (
                None if is_non_answer(label) or cell in self._variable.missing else _number(cell)
            )
        position = None if point is None else self._points.get(point)
        if position is None or not self._numbered_alike:
            return None
        option = self._question.options[position]
        return position if _number(option) is not None or _same_words(label, option) else None

    @cached_property
    def _anchors(self) -> list[tuple[str, str, float]]:
        """Each code and label that names a point of the question's scale, with that point."""
        points = {at: point for point, at in self._points.items()}
        labels = self._variable.labels or {cell: cell for cell in self._variable.counts()}
        found = ((code, label, self._finder.find(label)) for code, label in labels.items())
        return [(code, label, points[at]) for code, label, at in found if at in points]

    @cached_property
    def _between_ends(self) -> dict[float, int]:
        """The position of each code, if the file labels both ends with the question's own words.

        It is empty unless there is a code for each point, and no label says otherwise.
        """
        places, points = list(self._points.values()), list(self._points)
        labels = {n: o for c, o in self._variable.labels.items() if (n := _number(c)) is not None}
        codes = {self._finder.find(o): code for code, o in labels.items() if _number(o) is None}
        if not places or places[0] not in codes or places[-1] not in codes:
            return {}
        step = (codes[places[-1]] - codes[places[0]]) / (len(places) - 1)
        scale = [codes[places[0]] + step * n for n in range(len(places))]
        for code, at, point in zip(scale, places, points, strict=True):
            label = labels.get(code)
            if label is None or _number(label) == code:
                continue
            if self._finder.find(label) != at or _point(label) not in (None, point):
                return {}
        return dict(zip(scale, places, strict=True)) if abs(step) == 1 else {}

    @cached_property
    def _numbered_alike(self) -> bool:
        """Whether the numbers in the file's labels run the way that the question's do."""
        if any(_point(label) not in (None, point) for _, label, point in self._anchors):
            return False
        shifts = {(_number(code) or 0) - point for code, _, point in self._anchors}
        worded = any(_point(label) is None for _, label, _ in self._anchors)
        return not (worded and self._variable.labels and len(shifts) > 1)

    @cached_property
    def _coded_alike(self) -> bool:
        """Whether the file's codes are the scale's own points, and not 1 to 11 for 0 to 10."""
        if not self._variable.labels:
            return True
        pairs = [(code, point) for code, _, point in self._anchors]
        for code, label in self._variable.labels.items():
            if not (is_non_answer(label) or code in self._variable.missing):
                stated = _point(label)
                if stated is None and _number(code) not in self._points:
                    return False
                pairs += [] if stated is None else [(code, stated)]
        return all(_number(code) == point for code, point in pairs)

    def _without_option(self, label: str, cell: str) -> None:
        """Record a label that is no option, as a non-answer or as unknown."""
        question = self._question
        counted = any(is_declined(question.options[at]) for at in question.kept)
        absent = (
            "" in (self._chosen.get(fold(label)), self._chosen.get(fold(cell)))
            or any(self._missing.by_label(name) is not None for name in (label, cell))
            or (label == cell and _number(cell) in self._far_codes)
            or (
                (cell in self._variable.missing or is_non_answer(label))
                and not (counted and is_declined(label))
            )
        )
        (self._found.dropped if absent else self._found.unknown).append(label)

    @cached_property
    def _far_codes(self) -> Collection[float]:
        """The numbers, such as -99, that lie far from all others. No amount is taken for one."""
        numbers = {n for cell in self._variable.counts() if (n := _number(cell)) is not None}
        found = far_codes(numbers | set(self._points))
        return found if self._question.options else {code for code in found if code < 0}


def _same_words(label: str, option: str) -> bool:
    """Return whether two labels have the same words, apart from their numbers."""
    first, second = set(words(label).split()), set(words(option).split())
    numbers = {word for word in first | second if word.isdigit()}
    return first - numbers == second - numbers
