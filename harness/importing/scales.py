"""Proposes the order of a question's options, and says how sure that order is.

Where the file codes its options, their order is the scale's. The words then say whether there is a
scale at all, and which end is high. If they contradict the codes, there is a doubt. Where the file
has only text, the words and the numbers in them are all the evidence that there is.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ..survey import Question
from .degrees import (
    degrees,
    graded_share,
    is_middle,
    is_negative,
    readings,
    stems,
    two_poles,
    with_one_unknown,
)
from .doubts import Doubt, Stake
from .labels import bare, cannot_judge, carried_code, is_other, without_code
from .units import in_mixed_units
from .variables import Level

_SCALE_LENGTHS = range(3, 12)
_WORD = re.compile(r"[\u3040-\u9fff]|\S+")  # Chinese and Japanese leave no spaces.
_NOTHING = re.compile(r"(not|none|no|never|nothing|poor)\b")
_AMOUNT = re.compile(r"\d{1,3}(?:[.,' \u00a0\u202f]\d{3})+(?!\d)|\d{1,12}")
_NUMBERED = re.compile(r"(\d\d?) +(?=[^\W\d])")
_POINT = re.compile(r"(\d\d?) ?((?<= )[^\W\d].*|[(\[].*|)")
_UNCONFIRMED = "in the file's order, which no word confirms"


@dataclass(frozen=True, slots=True)
class ProposedScale:
    """An order for the options of a question."""

    rising: tuple[str, ...]
    """The options that get a score, lowest first."""
    basis: str
    """The evidence for the order, as words that follow "scores are" in review.csv."""
    sure: bool = True
    """Whether the evidence settles the order. If it does not, the question is unsure."""
    open: Stake | None = None
    """What the user should check: the order, or only its direction. A sure scale may have one."""

    def scores(self) -> dict[str, float]:
        """Return a score for each option, evenly spaced from -1 to 1."""
        steps = len(self.rising) - 1
        return {label: round(2 * at / steps - 1, 6) for at, label in enumerate(self.rising)}

    def applied(self, question: Question) -> Question:
        """Return the question with these scores. Its other options are left out."""
        scores, options = self.scores(), question.options
        return replace(
            question,
            scores=tuple(scores.get(option, math.nan) for option in options),
            left_out=frozenset(at for at, option in enumerate(options) if option not in scores),
        )

    @property
    def doubt(self) -> Doubt | None:
        if self.open is None:
            return None
        return Doubt(self.open, f"scores are {self.basis}", unsure=not self.sure)

    @property
    def lopsided(self) -> bool:
        """Whether the scale has two sides, and one has fewer options than the other."""
        found = degrees(self.rising) or []
        below, above = sum(d < 0 for d in found), sum(d > 0 for d in found)
        return below > 0 and above > 0 and below != above


def _unsure(rising: Sequence[str], basis: str, about: Stake) -> ProposedScale:
    return ProposedScale(tuple(rising), basis, sure=False, open=about)


def propose_scale(
    labels: Sequence[str], *, in_order: bool, shared: bool = False, level: Level = Level.UNKNOWN
) -> ProposedScale | None:
    """Return an order for the options, or None if they seem to have none.

    `in_order` says that `labels` are in the order that the file gives. `shared` says that several
    questions have these same options. `level` is what the file declares about their order.
    """
    if level is Level.UNORDERED:
        return None
    scale = _from_the_labels(labels, in_order=in_order, shared=shared, level=level)
    if level is Level.SCALE and not (scale and scale.sure):
        return ProposedScale(tuple(labels), "in the order of the scale that the file declares")
    if level is Level.NOMINAL and scale and len(labels) > 2:
        basis = f"{scale.basis}, though the file calls it nominal"
        return replace(scale, basis=basis, open=Stake.ORDER) if scale.sure else None
    points = [label for label in labels if not is_other(label)]
    if level is Level.ORDINAL and not scale and len(points) > 1:
        return _unsure(_falling_to_no(points), _UNCONFIRMED, Stake.DIRECTION)
    return scale


def _from_the_labels(
    labels: Sequence[str], *, in_order: bool, shared: bool, level: Level
) -> ProposedScale | None:
    kept = [label for label in labels if not is_other(label)]
    rated = [label for label in kept if not _is_off_the_scale(label, kept)]
    if len(rated) > 1 and (found := _by_words(rated)):
        return _against_the_codes(found, rated, level) if in_order else found
    middles = [label for label in kept if is_middle(label)]
    if len(kept) == 3 and len(middles) == 1:
        first, last = (label for label in kept if label not in middles)
        basis = "ordered around the middle option, in a direction that no word confirms"
        return _unsure((first, middles[0], last), basis, Stake.DIRECTION)
    if len(rated) < 3:
        pair = shared and len(labels) == 2
        basis = _UNCONFIRMED if in_order else "in a direction that no word confirms"
        return _unsure(labels, basis, Stake.DIRECTION) if pair else None
    if scale := _without_a_stranger(rated, in_order=in_order):
        return scale
    if not in_order:
        basis = "ordered by their words, of which one is unknown"
        guess = with_one_unknown(rated)
        return _unsure(_sorted_by(guess, rated), basis, Stake.ORDER) if guess else None
    if len(middles) > 1:
        return None
    if scale := _by_some_words(rated):
        return scale
    if _is_mirrored(rated) or level is Level.ORDINAL:
        return _unsure(_falling_to_no(rated), _UNCONFIRMED, Stake.DIRECTION)
    in_battery = shared and len(labels) == len(kept) and len(rated) in _SCALE_LENGTHS
    if in_battery or graded_share(rated) >= 0.5:
        basis = "in the file's order, though no word confirms that they have one"
        return _unsure(_falling_to_no(rated), basis, Stake.ORDER)
    return None


def _falling_to_no(labels: Sequence[str]) -> Sequence[str]:
    """Return the labels in their order, or reversed if only the last of the ends is negative."""
    return labels[::-1] if is_negative(labels[-1]) and not is_negative(labels[0]) else labels


def _sorted_by(found: Sequence[float], labels: Sequence[str]) -> tuple[str, ...]:
    return tuple(label for _, label in sorted(zip(found, labels, strict=True)))


def looks_graded(labels: Sequence[str]) -> bool:
    """Return whether most labels repeat one word, as the points of a scale do in any language."""
    words = [set(re.findall(r"\w{4,}|[\u3040-\u9fff]{2}", bare(label))) for label in labels]
    uses = max((sum(word in own for own in words) for word in set().union(*words)), default=0)
    return len(labels) in _SCALE_LENGTHS and uses >= max(len(labels) / 2, 2)


def bands(labels: Sequence[str]) -> list[list[int]] | None:
    """Return the numbers in each label, if the labels are ranges that follow on from each other.

    A range may drop the thousands of its lower bound, as "$8-$15,999" does.
    """
    texts = [without_code(label) for label in labels]
    found = [[int(re.sub(r"\D", "", n)) for n in _AMOUNT.findall(text)] for text in texts]
    units = {_AMOUNT.sub("", bare(t)) for t, n in zip(texts, found, strict=True) if len(n) == 2}
    if len(units) != 1 or not all(len(n) in (1, 2) and n == sorted(n) for n in found):
        return None
    for below, above in pairwise(sorted(found, key=lambda numbers: (numbers[-1], numbers[0]))):
        starts = (above[0], 1000 * above[0])
        if below == above or not any(0 <= start - below[-1] <= 1 for start in starts):
            return None
    return found


def _is_off_the_scale(label: str, labels: Sequence[str]) -> bool:
    """Return whether the label is "Unfamiliar" or the like, on a scale about something else."""
    others = " ".join(bare(other) for other in labels if not cannot_judge(other))
    about_it = re.search(r"familiar|heard|know|aware|\buse|tried|experience|conoce", others)
    return cannot_judge(label) and not about_it


def _by_words(labels: Sequence[str]) -> ProposedScale | None:
    """Return the order that the labels' words or amounts give, if they give each one a place."""
    if ranges := bands(labels):
        middles = [numbers[-1] - 1 / (2 + numbers[0]) for numbers in ranges]
        return ProposedScale(_sorted_by(middles, labels), "ordered by their amounts")
    if scale := _between_anchors(labels):
        return scale
    numbers = [_NUMBERED.match(label) for label in labels]
    words = [_NUMBERED.sub("", label, count=1) for label in labels]
    # Numbers before distinct words, as in "1 Very good", are codes and not amounts.
    coded = all(numbers) and len(set(words)) == len(words) > 2
    if not (found := (coded and degrees(words)) or degrees(labels)):
        found = two_poles(labels)
        basis = "ordered between two poles, in a direction that no word confirms"
        return _unsure(_sorted_by(found, labels), basis, Stake.DIRECTION) if found else None
    if coded and not degrees(words):
        points = [int(number[1]) for number in numbers if number]
        if max(points) - min(points) + 1 < 2 * len(points):  # Codes leave few gaps.
            return _by_their_numbers(_sorted_by(found, labels))
        coded = False
    if not coded and (ranks := in_mixed_units(labels)):
        basis = "ordered by their numbers, though these have different units"
        return _unsure(_sorted_by(ranks, labels), basis, Stake.ORDER)
    if min(found) == 0 and sum(bare(label).endswith(" ago") for label in labels) == len(labels) - 1:
        basis = "ordered by how long ago they are, with the one that is no time last"
        return _unsure(_sorted_by([d or math.inf for d in found], labels), basis, Stake.ORDER)
    if middle := _neither_side(labels, found):
        found[labels.index(middle)] = 0
        basis = "ordered by their words, with an option that takes neither side in the middle"
        return _unsure(_sorted_by(found, labels), basis, Stake.ORDER)
    return ProposedScale(_sorted_by(found, labels), "ordered by their words")


def _between_anchors(labels: Sequence[str]) -> ProposedScale | None:
    """Return the order of points such as "1 (Very good)", "2" and "3 (Very bad)", if they are such.

    Their numbers are no amounts, so the words at the ends say which is the top.
    """
    points = [_POINT.fullmatch(label) for label in labels]
    ordered = sorted(filter(None, points), key=lambda point: int(point[1]))
    middle = ordered[len(ordered) // 2 :][:1] if len(ordered) in (5, 7, 9, 11) else []
    if len(ordered) < max(len(labels), 3) or any(p[2] for p in ordered[1:-1] if p not in middle):
        return None
    rising, ends = [point[0] for point in ordered], [ordered[0][2], ordered[-1][2]]
    if all(ends) and (found := degrees([end.strip("()[] ") for end in ends])):
        rising = rising if found[0] < found[1] else rising[::-1]
        return ProposedScale(tuple(rising), "in the order of their numbers")
    return _by_their_numbers(rising) if any(end[:1] in ("(", "[") for end in ends) else None


def _by_their_numbers(rising: Sequence[str]) -> ProposedScale:
    basis = "in the order of their numbers, with the highest as the top"
    return ProposedScale(tuple(rising), basis, open=Stake.DIRECTION)


def _neither_side(labels: Sequence[str], found: Sequence[float]) -> str | None:
    """Return the label that unbalances a two-sided scale, and has the words of neither side.

    "Hasn't changed" is negative by its grammar, but lies between "Better" and "Worse".
    """
    words = [set(re.findall(r"\w+", bare(label))) for label in labels]
    for at, label in enumerate(labels):
        rest = [other for other in range(len(labels)) if other != at]
        low, high = ([words[o] for o in rest if side * found[o] > 0] for side in (-1, 1))
        if found[at] and low and len(low) == len(high) == len(rest) / 2:
            sides = set().union(*low) ^ set().union(*high)
            mirrored = sorted(found[o] for o in rest) == sorted(-found[o] for o in rest)
            if mirrored and not sides & words[at]:
                return label
    return None


def _against_the_codes(scale: ProposedScale, labels: Sequence[str], level: Level) -> ProposedScale:
    """Return the scale that the words give, with a doubt if the file's codes are in another order.

    The words' order stands only where the codes are known to say little: a middle option is often
    listed last, and a program that codes text does so alphabetically.
    """
    listed, rising = tuple(labels), scale.rising
    if listed in (rising, rising[::-1]):
        return scale
    sides = tuple(label for label in rising if not is_middle(label))
    if any(sides in (part, part[::-1]) for part in (listed[:-1], listed[1:])):
        basis = "ordered by their words, with the middle option moved from an end of the codes"
    elif listed == tuple(sorted(listed, key=bare)) and level is not Level.ORDINAL:
        basis = "ordered by their words, since the codes are only alphabetical"
    elif len(listed) == 3 and level is not Level.ORDINAL and not any(map(_AMOUNT.search, listed)):
        return _unsure(rising, "ordered by their words, against the codes", Stake.ORDER)
    else:
        falls = rising.index(listed[0]) > rising.index(listed[-1])
        basis = "in the file's order, which the words contradict"
        return _unsure(listed[::-1] if falls else listed, basis, Stake.ORDER)
    return replace(scale, basis=basis, open=Stake.ORDER) if scale.sure else scale


def _without_a_stranger(labels: Sequence[str], *, in_order: bool) -> ProposedScale | None:
    """Return the scale that remains without one unrelated option, such as "I have no car".

    Return None unless the remaining options make a complete scale.
    """
    for stranger in (labels[-1], labels[0]) if in_order else labels:
        rest = [label for label in labels if label != stranger]
        found = degrees(rest) if len(rest) > 2 else None
        related = stems(stranger) & stems(" ".join(rest)) or bare(stranger).startswith("yes")
        if not found or graded_share([stranger]) or related:
            continue
        # The odd option could be a further point, unless the scale already ends on that side.
        balanced = sum(d < 0 for d in found) == sum(d > 0 for d in found)
        lowest = rest[found.index(min(found))]
        at_the_low_end = in_order and abs(labels.index(lowest) - labels.index(stranger)) == 1
        ended = balanced or (at_the_low_end and _NOTHING.match(bare(lowest)))
        if ended and (scale := _by_words(rest)):
            basis = "ordered by their words, without an option that seems to be off the scale"
            return _unsure(scale.rising, basis, Stake.ORDER)
    return None


def _by_some_words(labels: Sequence[str]) -> ProposedScale | None:
    """Return the file's order or its reverse, if some labels' numbers or degrees confirm it."""
    ends = [labels[0], labels[-1]]
    alike = stems(ends[0]) & stems(ends[1]) or graded_share(ends) == 1 or all(map(_is_short, ends))
    at_ends = degrees([_NUMBERED.sub("", end, count=1) for end in ends]) if alike else None
    if _counts_up(labels):
        if not at_ends:
            return _by_their_numbers(labels)
        falls = at_ends[0] > at_ends[1]
        return ProposedScale(tuple(labels[:: -1 if falls else 1]), "in the order of their numbers")
    basis = "in the file's order, which some of the words confirm"
    for reading in readings(labels):
        known = [degree for degree in reading if degree is not None]
        if len(set(known)) > max(len(labels) / 2, 2) and sorted(known) in (known, known[::-1]):
            rising = tuple(labels[:: 1 if known[0] < known[-1] else -1])
            if reading[0] is None or reading[-1] is None:
                return _unsure(rising, "in the file's order, with an end unknown", Stake.ORDER)
            return ProposedScale(rising, basis)
    if at_ends and graded_share(labels) >= 0.5:
        return ProposedScale(tuple(labels[:: 1 if at_ends[0] < at_ends[1] else -1]), basis)
    return None


def _is_short(label: str) -> bool:
    return len(bare(label).split()) == 1


def _counts_up(labels: Sequence[str]) -> bool:
    """Return whether rising numbers among the labels show a scale, as between two anchors."""
    if all(carried_code(label) is not None for label in labels):
        return False  # Any list can be numbered, so these numbers show no order.
    numbers = [int(match[0]) for label in labels if (match := re.match(r"-?\d{1,9}", label))]
    return len(numbers) >= len(labels) / 3 and all(a < b for a, b in pairwise(numbers))


def _is_mirrored(labels: Sequence[str]) -> bool:
    """Return whether the two ends repeat each other's words, as on any scale of agreement."""
    if len(labels) < 4:
        return False
    first, second, last_but_one, last = (
        set(_WORD.findall(bare(labels[at]))) for at in (0, 1, -2, -1)
    )
    same_strength = (first & last) - second
    same_side = (first & second) - last or (last & last_but_one) - first
    return bool(same_strength and same_side)
