"""Read the options that a reply ticked, or the order that it put them in."""

import re
from dataclasses import dataclass

from . import phrases
from .chosen_option import option_named
from .invalid import INCOMPLETE, NO_ANSWER, REPEATED, Invalid
from .labels import labels_of
from .lists import find_list, split_entries, unannounced

_NOTHING = re.compile(
    r"""[ "'(\[]*(?:none(?: of (?:these|them|the above|the options))?(?: appl(?:y|ies))?|nothing)"""
    r"""[ "')\].]*|(?:\[ ?\])?""",
    re.I,
)
_ARROW = re.compile(r"->|[>→|]")
_AND = re.compile(r"^(?:and|then) | (?:and|then|&) ", re.I)
_BETWEEN_MARKERS = re.compile(r"(?:(?<=\d)|(?<=\b[A-Z])) (?=\d|[A-Z]\b)")
_PLACE = re.compile(r"^(?:rank |#)?(\d{1,4})(?:st|nd|rd|th)?(?: place)?[.):] ", re.I)
_MARKER = re.compile(r"\d|\b[B-HJ-Z]\b|\bA\b(?! [a-z])")
_NEGATION = re.compile(r"\b(?:not|never|except|but|least|worst|last|reverse)\b|n't", re.I)

Positions = tuple[int, ...]


def read_ticks(
    text: str, options: tuple[str, ...], *, lettered: bool, cut_off: bool = False
) -> Positions | Invalid:
    """The positions, ascending, of the options that ``text`` ticked among those shown."""
    return find_list(text, _Several(options, lettered, ranked=False), cut_off=cut_off)


def read_order(
    text: str, options: tuple[str, ...], *, lettered: bool, cut_off: bool = False
) -> Positions | Invalid:
    """The positions of all the options shown, from first place to last."""
    return find_list(text, _Several(options, lettered, ranked=True), cut_off=cut_off)


@dataclass(frozen=True, slots=True)
class _Several:
    options: tuple[str, ...]
    lettered: bool
    ranked: bool

    def whole(self, text: str) -> Positions | Invalid:
        named = self._named(self._without_places(text.split("\n")))
        if named is NO_ANSWER or not named:
            return () if not self.ranked and _NOTHING.fullmatch(text) else NO_ANSWER
        if isinstance(named, Invalid):
            return named
        if len(set(named)) < len(named):
            return REPEATED
        if not self.ranked:
            return tuple(sorted(named))
        return tuple(named) if len(named) == len(self.options) else INCOMPLETE

    def among(self, lines: list[str]) -> Positions | Invalid:
        """Any other line that names an option, or turns the list around, leaves it in doubt."""
        listed: list[str] = []
        for line in filter(None, map(unannounced, lines)):
            rest = _PLACE.sub("", line, count=1) if self.ranked else line
            if _NOTHING.fullmatch(line) or self._named(rest) is not NO_ANSWER:
                listed.append(line)
            elif self._casts_doubt(line) or (not listed and _NEGATION.search(line)):
                return NO_ANSWER
        echoed = not self.ranked and len(listed) == len(self.options) > 1
        return NO_ANSWER if echoed or not listed else self.whole("\n".join(listed))

    def _casts_doubt(self, line: str) -> bool:
        labels = labels_of(frozenset(self.options), lettered=self.lettered)
        return bool(
            _MARKER.search(line) or any(labels.within(line)) or phrases.REFUSES.search(line)
        )

    def _without_places(self, lines: list[str]) -> str:
        """In a ranking of numbered lines, the numbers are places and not markers."""
        places = [place and int(place[1]) for place in map(_PLACE.match, lines)]
        if self.ranked and places == list(range(1, len(self.options) + 1)):
            lines = [_PLACE.sub("", line, count=1) for line in lines]
        return "\n".join(lines)

    def _named(self, text: str) -> list[int] | Invalid:
        found = [one for entry in split_entries(text, self.options) for one in self._split(entry)]
        problems = (one for one in found if isinstance(one, Invalid))
        return next(problems, [one for one in found if isinstance(one, int)])

    def _split(self, entry: str) -> list[int | Invalid]:
        """An entry is split further only if it is no option, since a label may hold an "and"."""
        option = option_named(entry, self.options, lettered=self.lettered)
        if isinstance(option, Invalid):
            for link in (_ARROW, _AND, _BETWEEN_MARKERS):
                if link.search(entry) and (parts := list(filter(None, link.split(entry)))):
                    return [one for part in parts for one in self._split(part.strip())]
        return [option]
