"""What a variable's cells hold: options, numbers, or something that no prompt may show."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ..tables.cells import fold, without_zero_decimals
from ..tables.findings import listed
from ..tables.numbers import possible_values
from .labels.degrees import could_join, degrees
from .labels.scales import is_declined, is_no_answer
from .variables import Variable, number_text

_PRIVATE = {
    "a date or time": re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b|^\d\d?:\d\d"),
    "contact details": re.compile(
        r"\w@[\w-]+\.\w|https?://|^(\d{1,3}\.){3}\d{1,3}$"
        r"|\(?\d{3}\)?[ .-]\d{3}[ .-]\d{4}|\+\d[\d -]{8}"
    ),
}
_SENTINELS = {8, 9, 77, 88, 97, 98, 99, 997, 998, 999, 9998, 9999}
_MOST_POINTS = 11
_LONGEST_WRITE_IN = 30
_ENOUGH_TO_TELL = 20  # Answers, among which one that stands alone is unusual.
_STATED_SCALE = re.compile(r"\bscale (?:of|from) (\d)\b[^.?\d]{0,40}?(?:to|-) ?(\d\d?)\b", re.I)


@dataclass(frozen=True, slots=True)
class Values:
    shown: Mapping[str, str]
    """Each cell that is an answer, as its label or its plain number."""
    options: tuple[str, ...] = ()
    """Empty for a number."""
    in_order: bool = False
    """Whether the file gives the options' order."""
    declared_missing: frozenset[str] = frozenset()
    """Options, such as "Don't know", that the file declares missing."""
    unlabelled: bool = False
    """Whether the options are bare numbers."""
    remarks: tuple[str, ...] = ()


def private_content(variable: Variable) -> str | None:
    """Why its cells bar it from a prompt."""
    counts = {} if variable.labels else variable.counts()
    words, filled = list(counts)[:1000], sum(counts.values())
    for reason, pattern in _PRIVATE.items():
        if 2 * sum(bool(pattern.search(word[:300])) for word in words) > len(words):
            return reason
    if all(map(possible_values, words)):
        long = all(word.isdigit() and len(word) > 6 for word in words)
        return "an id" if long and len(counts) == filled > 0 else None
    sparse = 2 * len(counts) > filled and (
        filled >= _ENOUGH_TO_TELL or max(map(len, words)) > _LONGEST_WRITE_IN
    )
    return "free text or an id" if sparse and not degrees(words[:20]) else None


def write_ins(counts: Mapping[str, int]) -> set[str]:
    """The cells that seem to be one person's own words."""
    many = sum(counts.values()) >= _ENOUGH_TO_TELL
    return {
        cell
        for cell, count in counts.items()
        if any(pattern.search(cell[:300]) for pattern in _PRIVATE.values())
        or (count == 1 and (len(cell) > _LONGEST_WRITE_IN or (many and len(cell.split()) > 2)))
    }


def read_values(variable: Variable) -> Values:
    """Raises ValueError, with the cause, if they make no sense."""
    by_key = {_key(code): label for code, label in variable.labels.items()}
    labelled, bare, blanked = {}, {}, []
    counts = variable.counts()
    for cell in counts:
        label = by_key.get(_key(cell))
        offered = label is not None and is_declined(label)
        if (cell in variable.missing and not offered) or is_no_answer(label or cell):
            blanked.append(cell)
        elif label is None:
            bare[cell] = counts[cell]
        else:
            labelled[cell] = label
    declined = {cell: cell for cell in bare if is_declined(cell)}
    rest = [cell for cell in bare if cell not in declined]
    if rest and all(map(possible_values, rest)):
        numbers = {cell: variable.number(cell) for cell in rest}
        sentinels = set() if variable.bounds else _sentinels(set(numbers.values()), bool(by_key))
        blanked += (cell for cell in rest if numbers[cell] in sentinels)
        numbers = {cell: value for cell, value in numbers.items() if value not in sentinels}
        values = _numbered(variable, numbers, labelled | declined)
    elif by_key and rest:
        raise ValueError(f"the file has no label for {listed(rest, most=3)}")
    elif by_key:
        values = _labelled(variable, variable.labels, labelled | declined)
    else:
        values = _written(bare)
    if not blanked:
        return values
    remark = (
        f"{sum(map(counts.__getitem__, blanked)):,} cells with {listed(blanked)} count as empty"
    )
    return replace(values, remarks=(*values.remarks, remark))


def _key(cell: str) -> str:
    return fold(without_zero_decimals(cell))


def _sentinels(values: set[float], labelled: bool) -> set[float]:
    """Codes such as 99 and -9 that stand well apart from the other values."""
    suspects = {v for v in values if abs(v) in _SENTINELS or v in (-1, -7)}
    others = values - suspects
    if not others or labelled:
        return suspects & {-99}
    low, high = min(others), max(others)
    return {v for v in suspects if (v < 0 < low or v < -1 < low) or v > 1.5 * high > 0}


def _labelled(variable: Variable, labels: Mapping[str, str], shown: Mapping[str, str]) -> Values:
    """An option that nobody chose stays, unless it is no real answer."""
    missing = {labels[code] for code in variable.missing if code in labels}
    chosen = set(shown.values())
    options = [
        label
        for label in (*labels.values(), *shown.values())
        if label in chosen or not (label in missing or is_no_answer(label) or is_declined(label))
    ]
    spelling = {fold(label): label for label in reversed(options)}
    return Values(
        {cell: spelling[fold(label)] for cell, label in shown.items()},
        tuple(dict.fromkeys(spelling[fold(label)] for label in options)),
        in_order=True,
        declared_missing=frozenset(missing),
    )


def _numbered(variable: Variable, numbers: dict[str, float], named: dict[str, str]) -> Values:
    """Bare numbers are points of a short scale, which may have anchors, or else amounts."""
    anchors = {
        min(possible_values(code)): label
        for code, label in variable.labels.items()
        if possible_values(code)
        and not (code in variable.missing or is_no_answer(label) or is_declined(label))
    }
    points = {*numbers.values(), *anchors}
    shown = {cell: number_text(value) for cell, value in numbers.items()}
    if stated := _STATED_SCALE.search(variable.text):
        points |= set(map(float, stated.groups()))
    short = (
        points and all(p.is_integer() for p in points) and max(points) - min(points) < _MOST_POINTS
    )
    if variable.bounds or not short:
        if len(anchors) > len(numbers):
            raise ValueError(f"the file has no label for {listed(numbers, most=3)}")
        ends = {
            cell: number_text(variable.number(cell))
            for cell in named
            if named[cell] in anchors.values()
        }
        return Values(shown | ends)
    if 2 * len(anchors) > len(points) and not {min(points), max(points)} <= set(anchors):
        raise ValueError(f"the file has no label for {listed(numbers, most=3)}")
    first = min(points) if anchors else min(*points, 1)
    if not anchors and max(points) - first >= _MOST_POINTS:
        return Values(shown)
    labels = {number_text(p): number_text(p) for p in range(int(first), int(max(points)) + 1)}
    for point, anchor in anchors.items():
        code = number_text(point)
        labels[code] = anchor if anchor.startswith(code) else f"{code} - {anchor}"
    shown |= {cell: labels.get(_key(cell), label) for cell, label in named.items()}
    return replace(_labelled(variable, labels, shown), unlabelled=not anchors)


def _written(counts: Mapping[str, int]) -> Values:
    """Spellings that differ only in case or spacing are one option."""
    spelling: dict[str, str] = {}
    totals: Counter[str] = Counter()
    for cell, count in Counter(counts).most_common():
        totals[spelling.setdefault(fold(cell), cell)] += count
    strays = _strays(totals)
    shown = {cell: spelling[fold(cell)] for cell in counts if spelling[fold(cell)] not in strays}
    remarks = ["the options are those that someone chose: add any that nobody did"]
    if strays:
        remarks.append(f"{sum(map(totals.__getitem__, strays)):,} write-in(s) count as empty")
    return Values(shown, tuple(sorted(totals.keys() - strays, key=fold)), remarks=tuple(remarks))


def _strays(counts: Mapping[str, int]) -> set[str]:
    """Answers that were no option. On a scale, those are the lone ones that have no place on it."""
    common = [cell for cell, count in counts.items() if count > 1 and not is_declined(cell)]
    rare = {cell for cell, count in counts.items() if count == 1 and not is_declined(cell)}
    odd = {cell for cell in rare if not could_join(cell, common)}
    if sum(counts.values()) >= _ENOUGH_TO_TELL and len(common) > 2 and degrees(common):
        return odd | {cell for cell in rare if not degrees([*common, cell])}
    return odd & write_ins(counts)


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
