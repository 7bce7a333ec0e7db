"""Finds the codes that stand for no answer, from their place among the other codes.

An example is the 9 in a column of 1 to 5 and 9. Such patterns hold in any language, so this finds
non-answers whose words `labels` does not know, and those that have no label at all. Each guess adds
a doubt to the variable. A bare number is one that has no label, and an anchor is a label on one
point of a scale whose other points are bare.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ..tables.cells import possible_values
from ..text import listed
from .batteries import MOST_POINTS, Batteries, whole_numbers
from .degrees import degrees, graded_share
from .doubts import Doubt, Stake
from .labels import bare, carried_code, is_non_answer, is_other, without_code
from .variables import Variable

_FAR = {77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 7777, 8888, 9997, 9998, 9999, 99998, 99999}
"""These codes are commonly used for no answer, in a column of any range."""
_FAR_FROM_A_SCALE = {*_FAR, 55, 66, *range(89, 100), 555, 666, *range(990, 1000)}
"""These codes are suspect in a column whose other values fit a short scale."""
_NEAR = {6, 7, 8, 9}
"""These codes are often used for no answer just above a short scale."""
_USUAL_TOPS = {4, 5, 7}
_SELDOM = 5
"""If fewer people than this chose the last point, a point beyond it may have gone unchosen."""
_STRAY_SHARE = 0.1
_TOO_MANY_TO_MISS = 6
"""A gap that is expected to hold this many answers is empty by chance only once in 400 times."""
_STATED_SCALE = re.compile(
    r"\b(?:scale|escala|skala|[eé]chelle|scala) (?:(?:of|from|de|del|von|da) )?(\d)\b[^.?\d]{0,40}?"
    r"(?:\b(?:to|a|al|à|bis)\b|-) ?(\d\d?)\b|\((\d) ?(?:-|to) ?(\d\d?)\)",
    re.IGNORECASE,
)
_A_COUNT = re.compile(r"how many|number of", re.IGNORECASE)


def stated_scale(text: str) -> range | None:
    """Return the points of the scale in wording such as "on a scale of 0 to 10", if it has one."""
    if not (match := _STATED_SCALE.search(text)):
        return None
    low, high = map(int, filter(None, match.groups()))
    return range(low, high + 1) if high - low > 1 else None


def far_codes(values: Collection[float]) -> set[float]:
    """Return the values, such as 99 and -9, that are usual codes and lie far from the rest."""
    short = len(values) < 2 * MOST_POINTS and all(
        abs(v) < MOST_POINTS for v in values if abs(v) not in _FAR_FROM_A_SCALE
    )
    usual = _FAR_FROM_A_SCALE if short else _FAR
    suspects = {v for v in values if abs(v) in usual or v in (-1, -7, -8, -9)}
    if not (others := set(values) - suspects):
        return suspects & {-99}
    low, high = min(others), max(others)
    return {v for v in suspects if v < 0 < low or v < -1 < low or v < 5 * low < 0 or v > 1.5 * high}


def with_missing_codes(variable: Variable, batteries: Batteries) -> Variable:
    """Return the variable with its codes for no answer marked, and a doubt for each guess.

    Cells that carry their own codes or anchors are first turned into codes and labels. A variable
    that its questionnaire describes is returned unchanged.
    """
    if variable.as_asked:
        return variable
    variable = _with_plain_labels(_with_words_among_numbers(_with_carried_codes(variable)))
    if variable.labels:
        return _with_labels_off_the_scale(variable, batteries)
    return _without_bare_codes(variable, batteries)


def unchosen_ends(variable: Variable, batteries: Batteries) -> list[int]:
    """Return the ends of the variable's scale that nobody chose, as other items of its grid show.

    An end is added only to bare numbers whose last point few chose, and at most two steps beyond
    it.
    """
    own = {} if variable.labels else whole_numbers(variable)
    beside = [_points(other) for other in batteries.numbers_beside(variable)]
    if len(own) < 3:
        return []
    lows = Counter(min(other) for other in beside)
    tops = Counter(_after_a_gap(other)[0] for other in beside)
    ends = []
    for last, side, found in ((min(own), -1, lows), (max(own), 1, tops)):
        usual = (e for e in (last + 2 * side, last + side) if found[e] >= max(len(beside) / 3, 2))
        ends += [end for end in usual if own[last] < _SELDOM][:1]
    return ends


def _points(numbers: Iterable[int]) -> set[int]:
    """Return the numbers that could be points of a short scale, or just 0 if none could."""
    return {n for n in numbers if 0 <= n < MOST_POINTS} or {0}


def _with_carried_codes(variable: Variable) -> Variable:
    """Return the variable with cells such as "2. Good" turned into labelled, ordered codes."""
    cells = [cell for cell in variable.counts() if cell not in variable.missing]
    if variable.labels or len(cells) > 3 * MOST_POINTS:
        return variable
    codes = {cell: code for cell in cells if (code := carried_code(cell)) is not None}
    rest = (cell for cell in cells if cell not in codes and not is_non_answer(cell))
    if len(set(codes.values())) < max(len(codes), 2) or not all(map(possible_values, rest)):
        return variable
    labels = {str(codes[cell]): cell for cell in sorted(codes, key=codes.__getitem__)}
    recoded = variable.with_cells(str(codes.get(cell, cell)) for cell in variable.cells())
    points = {code for cell, code in codes.items() if not is_non_answer(cell)}
    points |= {int(cell) for cell in cells if cell.isdecimal()}
    if skipped := [code for code in points if code + 1 not in points and code + 2 in points]:
        recoded = recoded.doubting(unchosen_point(f"nobody chose {min(skipped) + 1}"))
    return replace(recoded, labels=labels)


def _with_plain_labels(variable: Variable) -> Variable:
    """Return the variable without the codes in its labels, if every answer has such a label.

    A prompt numbers the options itself, so the codes would be shown twice.
    """
    plain = {code: without_code(label) for code, label in variable.labels.items()}
    numbered = all(str(carried_code(label)) == code for code, label in variable.labels.items())
    full = len(set(plain.values())) == len(plain) > 2 and variable.counts().keys() <= plain.keys()
    return replace(variable, labels=plain) if numbered and full else variable


def _with_words_among_numbers(variable: Variable) -> Variable:
    """Return the variable with any words among its numbers explained.

    Two words around a run of numbers become the anchors at the ends of the scale. A few words that
    each occur once are marked as missing.
    """
    if variable.labels:
        return variable
    counts = {c: n for c, n in variable.counts().items() if c not in variable.missing}
    words = [cell for cell in counts if not (possible_values(cell) or is_non_answer(cell))]
    inner = sorted({int(cell) for cell in counts if cell.isdecimal()})
    if not (words and inner):
        return variable
    consecutive = inner[0] in (1, 2) and inner[-1] - inner[0] + 1 == len(inner) < MOST_POINTS
    if consecutive and len(words) == 2 and (found := degrees(words)):
        low, high = words if found[0] < found[1] else words[::-1]
        ends = {low: str(inner[0] - 1), high: str(inner[-1] + 1)}
        recoded = variable.with_cells(ends.get(cell, cell) for cell in variable.cells())
        return replace(recoded, labels={code: label for label, code in ends.items()})
    if any(counts[word] > 1 or word[0].isdigit() for word in words) or (
        _STRAY_SHARE * sum(counts.values()) < len(words)
    ):
        return variable
    blanked = replace(variable, missing=variable.missing | set(words))
    return blanked.doubting(_dropped("took words among numbers as no answer", "", words))


def _negative_codes(values: Collection[int]) -> set[int]:
    """Return the negative values, except those that mirror the positive ones, as in -3 to 3."""
    high = max(values)
    negative = {value for value in values if value < 0}
    inner = {value for value in negative if -value <= max(high + 1, 3)}
    depth = -min(inner, default=0)
    if 0 in values:
        two_sided = depth >= high - 1 or (len(inner) > 1 and -1 in inner)
    else:
        two_sided = depth == high and (len(inner) > 1 or len(values) == 2)
    return negative - inner if two_sided else negative


def _after_a_gap(values: Collection[int]) -> tuple[int, set[int]]:
    """Return the top of the scale, and the codes from 6 to 9 that lie beyond a gap above it."""
    for below, above in pairwise(sorted(values)):
        rest = {value for value in values if value > below}
        if above - below > 1 and rest <= _NEAR and len(values) - len(rest) > 1:
            return below, rest
    return max(values), set()


def apart_codes(labels: Mapping[int, str]) -> set[int]:
    """Return the labelled codes that stand apart from the rest and so seem to be no answer.

    A code is not returned if all the labels read as one scale, or if its own label is a number or
    means "Other".
    """
    if len(labels) < 3 or max(labels) <= 0:
        return set()
    apart = _negative_codes(labels) | {int(code) for code in far_codes(labels) if code > 0}
    rest = [code for code in labels if code not in apart]
    top, near = _after_a_gap(rest) if rest else (0, set())
    # A gap means something only if the codes below it are consecutive, and not just anchors.
    if top - min(rest, default=0) + 1 == len(rest) - len(near):
        apart |= near
    if len(labels) - len(apart) < 2:
        return set()
    real = [label for label in labels.values() if not is_non_answer(label)]
    found = degrees(real) or []
    on_one_scale = len(found) > 2 and sorted(found) in (found, found[::-1])
    return {
        code
        for code in apart
        if not (on_one_scale or is_other(labels[code]) or bare(labels[code]).isdigit())
    }


def _with_labels_off_the_scale(variable: Variable, batteries: Batteries) -> Variable:
    """Return a labelled variable with its non-answers marked.

    A label goes into `off_scale` if its code stands apart, or if other columns treat it as no
    answer. A stray code that has no label goes into `missing`.
    """
    coded = {int(c): label for c, label in variable.labels.items() if re.fullmatch(r"-?\d+", c)}
    numbers = whole_numbers(variable)
    apart = apart_codes(coded)
    # Here the labels are only the anchors of a scale, or a few named codes among amounts.
    if len(coded) < len(numbers) or not numbers:
        values = {min(v) for cell in variable.counts() if (v := possible_values(cell))}
        unlabelled = values - coded.keys()
        apart = {code for code in apart if code < 0 or code > max(unlabelled, default=0) + 1}
        apart |= {int(code) for code in far_codes(values) if code in coded}
        apart |= _beyond_the_ends({c: t for c, t in coded.items() if c not in apart}, unlabelled)
    labels = list(variable.labels.values())
    elsewhere = batteries.declared_missing | batteries.common_tails
    shared = [label for label in labels[2:][-2:] if bare(label) in elsewhere]
    guessed = {coded[code] for code in apart} | {s for s in shared if not graded_share([s])}
    guessed -= {variable.labels.get(code, "") for code in variable.missing}
    if unknown := sorted(label for label in guessed if not is_non_answer(label)):
        doubt = Doubt(
            Stake.COUNTING,
            "took options as no answer, from their codes alone",
            detail=listed(unknown),
            remedy="To count one, give it a score and remove it from `leave_out`",
            answers=frozenset(unknown),
            unsure=False,
        )
        variable = replace(variable, off_scale=variable.off_scale | guessed).doubting(doubt)
    scale = [
        code
        for code, label in coded.items()
        if code not in apart and str(code) not in variable.missing and not is_non_answer(label)
    ]
    stray = numbers.keys() - coded.keys()
    if len(scale) > 1 and (outside := {n for n in stray if not min(scale) <= n <= max(scale)}):
        variable = _with_codes_outside(variable, outside - _NEAR - _FAR_FROM_A_SCALE)
        stray = whole_numbers(variable).keys() - coded.keys()
    if len(scale) > 1 and len(stray) <= len(_NEAR) and not {max(scale) + 1} & (stray - _NEAR):
        usual = _NEAR | _FAR_FROM_A_SCALE
        codes = {n for n in stray if (n > max(scale) and n in usual) or n <= 0 < min(scale)}
        return _blanking(variable, codes)
    values = {min(found) for cell in variable.counts() if (found := possible_values(cell))}
    return _blanking(variable, far_codes(values) - coded.keys())


def _with_codes_outside(variable: Variable, codes: set[int]) -> Variable:
    """Return the variable with a doubt about unlabelled codes that lie beyond its labelled ones.

    A few are slips of the keyboard, and count as no answer. Many may be points of the scale.
    """
    counts = whole_numbers(variable)
    if not (codes := {code for code in codes if code > 0}):
        return variable
    share = sum(counts[code] for code in codes) / sum(counts.values())
    cells = frozenset(word for word in variable.words if possible_values(word) & codes)
    if share > _STRAY_SHARE:
        cause = "scored codes that have no label, beyond the labelled ones"
        return variable.doubting(
            Doubt(Stake.COUNTING, cause, detail=_spelled(codes), answers=cells)
        )
    doubt = _dropped("took a few codes that have no label as no answer", _spelled(codes), cells)
    blanked = replace(variable, missing=variable.missing | cells)
    return blanked.doubting(replace(doubt, unsure=2 * share > _STRAY_SHARE))


def _beyond_the_ends(coded: Mapping[int, str], unlabelled: Collection[float]) -> set[int]:
    """Return the labelled codes that lie beyond the anchors of a run of bare numbers.

    The nearest label on each side is the anchor. If both sides have several labels, all are taken
    as points of the scale.
    """
    inner = set(unlabelled) - far_codes(unlabelled)
    if len(inner) < 3:
        return set()
    points = sorted(code for code, label in coded.items() if not is_non_answer(label))
    below = [code for code in points if code < min(inner)]
    above = [code for code in points if code > max(inner)]
    return set() if below[1:] and above[1:] else {*below[:-1], *above[1:]}


def _without_bare_codes(variable: Variable, batteries: Batteries) -> Variable:
    """Return a variable that has no labels with its codes for no answer marked as missing."""
    values = {min(found) for cell in variable.counts() if (found := possible_values(cell))}
    counts = whole_numbers(variable)
    far = far_codes(values)
    near = {n: count for n, count in counts.items() if n not in far or n == -1}
    if not near or max(near) >= MOST_POINTS or max(near) <= 0:
        return _blanking(variable, far)
    if scale := stated_scale(variable.text):
        return _blanking(variable, values - set(scale))
    beside = batteries.numbers_beside(variable)
    negative = _negative_codes(near)
    if any(len(other) > 3 and min(other) == -max(other) <= min(near) for other in beside):
        negative = set()
    codes = (far - {-1}) | negative
    near = {n: count for n, count in near.items() if n not in negative}
    top, after = _after_a_gap(near)
    if after and not _A_COUNT.search(variable.text):
        if _gap_is_real(near, top, beside):
            codes |= after
        else:
            variable = variable.doubting(_scored_codes(after))
    elif top in (8, 9) and any({8, 9} & _after_a_gap(other)[1] for other in beside):
        variable = variable.doubting(_scored_codes([top]))
    return _blanking(variable, codes)


def _gap_is_real(counts: Mapping[int, int], top: int, beside: Sequence[set[int]]) -> bool:
    """Return whether the scale ends at `top`, or only has points above it that nobody chose.

    It ends there if the gap is too wide to be empty by chance. Failing that, the columns `beside`
    it decide, and then the usual lengths of scales.
    """
    after = min(n for n in counts if n > top)
    width = after - top - 1
    if width * math.sqrt(counts[top] * counts[after]) >= _TOO_MANY_TO_MISS:
        return True
    points = list(map(_points, beside))
    end_there = sum(_after_a_gap(other)[0] == top for other in points)
    same_ends = [
        other for other in points if (min(other), max(other)) == (min(counts), max(counts))
    ]
    go_on = sum(top + 1 in other for other in same_ends)
    if end_there != go_on and max(end_there, go_on) > 1:
        return end_there > go_on
    return width > 1 or (top in _USUAL_TOPS and max(counts) > 7 and end_there >= go_on)


def _blanking(variable: Variable, codes: Collection[float]) -> Variable:
    """Return the variable with these codes marked as missing, and a doubt that says so."""
    if not codes:
        return variable
    cells = {word for word in variable.words if possible_values(word) & set(codes)}
    blanked = replace(variable, missing=variable.missing | cells)
    cause = "took codes that stand apart as no answer"
    return blanked.doubting(_dropped(cause, _spelled(codes), cells))


def _dropped(cause: str, detail: str, cells: Iterable[str]) -> Doubt:
    """Return the doubt about cells that were written as empty."""
    return Doubt(
        Stake.COUNTING,
        cause,
        detail=detail,
        remedy="If they are answers, label them in the export and import it again",
        answers=frozenset(cells),
        unsure=False,
    )


def _scored_codes(codes: Collection[int]) -> Doubt:
    return Doubt(
        Stake.COUNTING,
        "scored codes that may be no answer",
        detail=_spelled(codes),
        remedy="If they are none, remove them and the points before them from `scores`, and name "
        "them in `leave_out`",
        answers=frozenset(map(str, codes)),
    )


def unchosen_point(detail: str = "") -> Doubt:
    """Return the doubt about a scale that seems to lack an option, because nobody chose it."""
    return Doubt(
        Stake.COUNTING,
        "its scale seems to lack an option that nobody chose",
        detail=detail,
        remedy="If there was one, add it to `options` and `scores`",
    )


def _spelled(codes: Iterable[float]) -> str:
    return ", ".join(f"{code:g}" for code in sorted(codes))
