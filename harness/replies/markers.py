"""The numbers or letters, called markers, that a prompt puts before its options.

They are chosen so that a label in a reply is not taken for the marker of another option.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from string import ascii_uppercase

from .plain_text import plain

_SHORT_LABEL = 8
"""A label of up to this many words is short."""
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
# "B", "b) Tea" and "Program B" hold a letter; "A lot", "I agree" and "N/A" do not.
_LETTER = re.compile(
    r"^\(?([A-Za-z]|[A-Z]{2})(?:$|[+-]$|[):]|\.(?!\w)| -)|(?<=\w )(?!I [a-z])([A-Z])(?![\w'/-])"
)


@dataclass(frozen=True, slots=True)
class Listing:
    """The options as one prompt lists them."""

    labels: tuple[str, ...]
    """The options' labels, in the order shown."""
    markers: tuple[str, ...]
    order: list[int] | None = None
    """Each label's position in the question, if the options are shuffled."""
    lettered: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "lettered", bool(self.markers) and not self.markers[0].isdigit())

    @property
    def marker(self) -> str:
        """What an instruction calls a marker."""
        return "letter" if self.lettered else "number"

    def own(self, position: int) -> int:
        """Return where the option that is shown at `position` stands in the question."""
        return self.order[position] if self.order else position

    def row(self, values: dict[int, float]) -> tuple[float, ...]:
        """Return values, given by the position shown, in the question's order. Others are 0."""
        by_own = {self.own(position): value for position, value in values.items()}
        return tuple(float(by_own.get(own, 0)) for own in range(len(self.labels)))


def markers(count: int, *, lettered: bool) -> tuple[str, ...]:
    """Return the markers of `count` options: "1", "2", ... or "A" to "Z", then "AA", "AB", ..."""
    return tuple(map(_letters if lettered else str, range(1, count + 1)))


def needs_letters(options: tuple[str, ...], *, shuffled: bool, prefer_letters: bool) -> bool:
    """Return whether to mark `options` with letters rather than numbers.

    A kind of marker clashes when a label holds a marker that may be another option's. If one kind
    clashes, the other is used. If both do, the kind that is a whole label is avoided.
    """
    labels = [plain(option) for option in options]
    numbers = markers(len(labels), lettered=False)
    letters = markers(len(labels), lettered=True)
    numbers_clash = _clash(map(_numbers_in, labels), numbers, shuffled=shuffled)
    letters_clash = _clash(map(_letters_in, labels), letters, shuffled=shuffled)
    if numbers_clash and letters_clash:
        whole = {label.upper() for label in labels}
        return whole.isdisjoint(letters) or not whole.isdisjoint(numbers)
    return numbers_clash or (prefer_letters and not letters_clash)


def hold_letters(options: tuple[str, ...]) -> bool:
    """Return whether a letter in a reply could mean a label, such as "Program B"."""
    return any(_letters_in(plain(option)) for option in options)


def _letters(number: int) -> str:
    higher, last = divmod(number - 1, 26)
    return (_letters(higher) if higher else "") + ascii_uppercase[last]


def _numbers_in(label: str) -> set[str]:
    """Return the numbers that a reply could use to mean this label.

    These are all the numbers in a short label, and only an opening number in a long one.
    """
    opening = label if len(label.split()) <= _SHORT_LABEL else label.split()[0]
    return {re.sub(r"^0+|\.0+$", "", number) for number in _NUMBER.findall(opening)}


def _letters_in(label: str) -> set[str]:
    return {(opening or later).upper() for opening, later in _LETTER.findall(label)}


def _clash(held: Iterable[set[str]], marks: tuple[str, ...], *, shuffled: bool) -> bool:
    """Return whether a label holds a marker that another option has, or may have once shuffled."""
    shown = set(marks)
    return any(
        mark in shown and (shuffled or mark != own)
        for in_label, own in zip(held, marks, strict=True)
        for mark in in_label
    )
