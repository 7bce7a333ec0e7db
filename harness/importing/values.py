"""What a variable's cells hold: options or numbers."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..tables.cells import fold, possible_values
from ..text import listed
from .batteries import MOST_POINTS
from .free_text import strays
from .labels.degrees import degrees
from .labels.non_answers import is_declined, is_no_answer, is_non_answer
from .labels.spelling import carried_code
from .missing_codes import stated_scale
from .variables import Variable, cell_key, number_text

_RECOMMEND = re.compile(r"likely.*recommend", re.IGNORECASE)
"""The Net Promoter question, which is asked from 0 to 10."""


@dataclass(frozen=True, slots=True)
class Values:
    shown: Mapping[str, str]
    """Each cell that is an answer, as its label or its plain number."""
    options: tuple[str, ...] = ()
    """Empty for a number."""
    in_order: bool = False
    """Whether the file gives the options' order."""
    declared_missing: frozenset[str] = frozenset()
    """Options, such as "Don't know", that the file declares or shows to be no answer."""
    unlabelled: bool = False
    """Whether the options are bare numbers."""
    remarks: tuple[str, ...] = ()


def read_values(variable: Variable, ends: Sequence[int] = ()) -> Values:
    """Raises ValueError, with the cause, if they make no sense.

    `ends` are further points of a scale of bare numbers, which other columns show.
    """
    labels, counts = variable.labelled(), variable.counts()
    named, bare, blanked = {}, {}, []
    for cell, count in counts.items():
        label = labels.get(cell)
        offered = label is not None and (is_declined(label) or label in variable.off_scale)
        if (cell in variable.missing and not offered) or is_no_answer(label or cell):
            blanked.append(cell)
        elif label is None:
            bare[cell] = count
        else:
            named[cell] = label
    named |= {cell: cell for cell in bare if is_declined(cell)}
    rest = [cell for cell in bare if cell not in named]
    if (rest or variable.bounds) and all(map(possible_values, rest)):
        values = _numbered(variable, {cell: variable.number(cell) for cell in rest}, named, ends)
    elif variable.labels and rest:
        raise ValueError(f"the file has no label for {listed(rest, most=3)}")
    elif variable.labels:
        values = _labelled(variable, variable.labels, named)
    else:
        values = _written(bare)
    if not blanked:
        return values
    remark = (
        f"{sum(counts[cell] for cell in blanked):,} cells with {listed(blanked)} count as empty"
    )
    return replace(values, remarks=(*values.remarks, remark))


def _anchors(variable: Variable) -> dict[float, str]:
    """The labels of the numbers that are answers."""
    return {
        min(possible_values(code)): label
        for code, label in variable.labels.items()
        if possible_values(code)
        and not (code in variable.missing or is_non_answer(label) or label in variable.off_scale)
    }


def _labelled(variable: Variable, labels: Mapping[str, str], shown: Mapping[str, str]) -> Values:
    """An option that nobody chose stays, unless it is no real answer."""
    missing = {labels[code] for code in variable.missing if code in labels}
    chosen = set(shown.values())
    options = [
        label
        for label in (*labels.values(), *shown.values())
        if label in chosen or not (label in missing or is_non_answer(label))
    ]
    spelling = {fold(label): label for label in reversed(options)}
    return Values(
        {cell: spelling[fold(label)] for cell, label in shown.items()},
        tuple(dict.fromkeys(spelling[fold(label)] for label in options)),
        in_order=True,
        declared_missing=variable.off_scale | missing,
    )


def _numbered(
    variable: Variable, numbers: dict[str, float], named: dict[str, str], ends: Sequence[int]
) -> Values:
    """Bare numbers are points of a short scale, which may have anchors, or else amounts."""
    anchors, stated = _anchors(variable), stated_scale(variable.text)
    points = {*numbers.values(), *anchors, *map(float, stated or ends)}
    shown = {cell: number_text(value) for cell, value in numbers.items()}
    whole = points and all(point.is_integer() for point in points)
    if variable.bounds or not whole or max(points) - min(points) >= MOST_POINTS:
        if len(anchors) > len(numbers):
            raise ValueError(f"the file has no label for {listed(numbers, most=3)}")
        anchored = (cell for cell, label in named.items() if label in anchors.values())
        return Values(shown | {cell: number_text(variable.number(cell)) for cell in anchored})
    if 2 * len(anchors) > len(points) and not {min(points), max(points)} <= set(anchors):
        raise ValueError(f"the file has no label for {listed(numbers, most=3)}")
    first, last = int(min(points) if anchors else min(*points, 1)), int(max(points))
    if last == 10 and not (anchors or stated) and _RECOMMEND.search(variable.text):
        first = 0
    if not anchors and last - first >= MOST_POINTS:
        return Values(shown)
    no_middle = first == -last and 0 not in points
    labels = {str(p): str(p) for p in range(first, last + 1) if p or not no_middle}
    for point, anchor in anchors.items():
        code = number_text(point)
        numbered = anchor.startswith(code) or carried_code(anchor) == point
        labels[code] = anchor if numbered else f"{code} - {anchor}"
    shown |= {cell: labels.get(cell_key(cell), label) for cell, label in named.items()}
    return replace(_labelled(variable, labels, shown), unlabelled=not anchors)


def _written(counts: Mapping[str, int]) -> Values:
    """Spellings that differ only in case or spacing are one option."""
    spelling: dict[str, str] = {}
    totals: Counter[str] = Counter()
    for cell, count in Counter(counts).most_common():
        totals[spelling.setdefault(fold(cell), cell)] += count
    stray = strays(totals)
    shown = {cell: spelling[fold(cell)] for cell in counts if spelling[fold(cell)] not in stray}
    remarks = ["the options are those that someone chose: add any that nobody did"]
    if stray:
        remarks.append(f"{sum(map(totals.__getitem__, stray)):,} write-in(s) count as empty")
    return Values(shown, tuple(sorted(totals.keys() - stray, key=fold)), remarks=tuple(remarks))


def complete_scale(values: Values, siblings: Iterable[Values]) -> Values:
    """Rows of a grid share their options, so one row has those that nobody chose in another."""
    own = set(map(fold, values.options))
    for sibling in sorted(siblings, key=lambda other: -len(other.options)):
        real = [option for option in sibling.options if not is_declined(option)]
        answers = {option for option in own if not is_declined(option)}
        if len(real) > 3 and answers < set(map(fold, real)) and degrees(real):
            added = tuple(option for option in real if fold(option) not in own)
            remark = f"added {listed(added)}, which nobody chose here but did in a like column"
            return replace(
                values, options=values.options + added, remarks=(*values.remarks, remark)
            )
    return values
