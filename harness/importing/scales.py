"""Proposes the order of a question's options, and says how sure that order is.

The words of the options are the best evidence. Where they settle only a part of the order, the
order of the codes in the file is used.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .degrees import degrees, graded_share, is_middle, is_negative, readings, stems, two_poles
from .labels import bare, cannot_judge, carried_code, is_other

_SCALE_LENGTHS = range(3, 12)
_WORD = re.compile(r"[\u3040-\u9fff]|\S+")  # Chinese and Japanese leave no spaces.
_NOTHING = re.compile(r"(not|none|no|never|nothing|poor)\b")


@dataclass(frozen=True, slots=True)
class ProposedScale:
    """An order for the options of a question."""

    rising: tuple[str, ...]
    """The options that get a score, lowest first."""
    basis: str
    """The evidence for the order, as words that follow "scores are" in review.csv."""
    sure: bool = True
    """Whether the evidence settles the order. If it does not, the user is asked to check it."""

    def scores(self) -> dict[str, float]:
        """Return a score for each option, evenly spaced from -1 to 1."""
        steps = len(self.rising) - 1
        return {label: round(2 * at / steps - 1, 6) for at, label in enumerate(self.rising)}

    @property
    def lopsided(self) -> bool:
        """Whether the scale has two sides, and one has fewer options than the other."""
        found = degrees(self.rising) or []
        below, above = sum(d < 0 for d in found), sum(d > 0 for d in found)
        return below > 0 and above > 0 and below != above


def propose_scale(
    labels: Sequence[str], *, in_order: bool, shared: bool = False
) -> ProposedScale | None:
    """Return an order for the options, or None if they seem to have none.

    `in_order` says that `labels` are in the order that the file gives. `shared` says that several
    questions have these same options.
    """
    kept = [label for label in labels if not is_other(label)]
    rated = [label for label in kept if not _is_off_the_scale(label, kept)]
    if len(rated) > 1 and (scale := _by_words(rated, in_order=in_order)):
        return scale
    middles = [label for label in kept if is_middle(label)]
    if len(kept) == 3 and len(middles) == 1:
        first, last = (label for label in kept if label not in middles)
        return ProposedScale((first, middles[0], last), "ordered around the middle option")
    if len(labels) == 2:
        return ProposedScale(tuple(labels), "in the file's order")
    if len(rated) < 3:
        return None
    if scale := _without_a_stranger(rated, in_order=in_order):
        return scale
    if not in_order or len(middles) > 1:
        return None
    if scale := _by_some_words(rated):
        return scale
    in_battery = shared and len(labels) == len(kept) and len(rated) in _SCALE_LENGTHS
    if in_battery or graded_share(rated) >= 0.5 or _is_mirrored(rated):
        falls = is_negative(rated[-1]) and not is_negative(rated[0])
        basis = "in the file's order, which no word confirms"
        return ProposedScale(tuple(rated[:: -1 if falls else 1]), basis, sure=False)
    return None


def _is_off_the_scale(label: str, labels: Sequence[str]) -> bool:
    """Return whether the label is "Unfamiliar" or the like, on a scale about something else."""
    others = " ".join(bare(other) for other in labels if not cannot_judge(other))
    about_it = re.search(r"familiar|heard|know|aware|\buse|tried|experience|conoce", others)
    return cannot_judge(label) and not about_it


def _by_words(labels: Sequence[str], *, in_order: bool) -> ProposedScale | None:
    """Return the order of the labels' degrees, unless the file's order contradicts it."""
    if not (found := degrees(labels) or two_poles(labels)):
        return None
    rising = [label for _, label in sorted(zip(found, labels, strict=True))]
    listed = list(labels)
    # Codes in alphabetical order were probably assigned by a program, and so say nothing.
    alphabetical = listed == sorted(listed, key=bare)
    middle_last = [label for label in rising if not is_middle(label)] in (
        listed[:-1],
        listed[-2::-1],
    )
    agrees = listed in (rising, rising[::-1]) or alphabetical or middle_last or len(listed) == 3
    return (
        ProposedScale(tuple(rising), "ordered by their words") if agrees or not in_order else None
    )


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
        if ended and (scale := _by_words(rest, in_order=in_order)):
            return ProposedScale(scale.rising, f"{scale.basis}, without {stranger!r}", sure=False)
    return None


def _by_some_words(labels: Sequence[str]) -> ProposedScale | None:
    """Return the file's order or its reverse, if some labels' numbers or degrees confirm it."""
    ends = [labels[0], labels[-1]]
    alike = stems(ends[0]) & stems(ends[1]) or graded_share(ends) == 1 or all(map(_is_short, ends))
    at_ends = degrees(ends) if alike else None
    if _counts_up(labels):
        falls = at_ends and at_ends[0] > at_ends[1]
        return ProposedScale(tuple(labels[:: -1 if falls else 1]), "in the order of their numbers")
    basis = "in the file's order, which some of the words confirm"
    for reading in readings(labels):
        known = [degree for degree in reading if degree is not None]
        if len(set(known)) > max(len(labels) / 2, 2) and sorted(known) in (known, known[::-1]):
            sure = reading[0] is not None and reading[-1] is not None
            return ProposedScale(tuple(labels[:: 1 if known[0] < known[-1] else -1]), basis, sure)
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
