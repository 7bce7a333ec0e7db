"""Read a reply that gives a single answer: the option that it chose, or a number.

Each of the two has a reader that recognises an answer at one place in the text.
`candidates.find_answer` uses that reader to decide which answer the reply commits to.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from . import phrases
from .candidates import AnswerCandidate, find_answer
from .invalid import AMBIGUOUS, MISMATCH, NO_ANSWER, NOT_AN_OPTION, OUT_OF_RANGE, SEVERAL, Invalid
from .markers import hold_letters, markers
from .plain_text import after_reasoning, plain

# Signs and symbols are words, because they tell "-1" from "1" and "C" from "C++".
_LABEL_WORD = r"""\.?\d++(?:[.,]\d++)*+|[^\W\d]++(?:'[^\W\d]++)*+|-(?=\d)|[^\s,.;:!?"'()\[\]{}-]"""
_ANY_WORD = re.compile(_LABEL_WORD)
_NEXT_WORD = re.compile(rf"""[ ,.;:!?"'()\[\]{{}}-]{{0,6}}?({_LABEL_WORD})""")
_THOUSANDS = re.compile(r",(?=\d{3}(?!\d))")
_SCALE_POINT = re.compile(r"([+-]?\d+) ?(?:[-=:.)] ?|\()([^\W\d].*)")
_AMOUNT_LABEL = re.compile(r"[$€£+]?(-?\d+(?:[.,]\d+)*)\D*")
_YES_OR_NO = re.compile(r"(yes|no),", re.I)

Words = tuple[str, ...]


def words(text: str) -> Words:
    """Return the words of plain `text`, in the form in which they are compared."""
    return tuple(map(_fold, _ANY_WORD.findall(text)))


def _fold(word: str) -> str:
    return (_THOUSANDS.sub("", word) if "," in word else word).casefold().replace("'", "")


class Labels:
    """An index that finds a question's labels in text, whatever their case and punctuation.

    It ignores the order of the labels, so every shuffle of the question shares one index.
    """

    __slots__ = ("_named", "_starts", "spelling")

    def __init__(self, labels: frozenset[str], *, lettered: bool) -> None:
        self.spelling = {label: words(plain(label)) for label in labels}
        whole: dict[Words, list[str]] = defaultdict(list)
        short: dict[Words, list[str]] = defaultdict(list)
        for label, spelling in self.spelling.items():
            whole[spelling].append(label)
            for name in _short_names(plain(label), lettered=lettered, pair=len(labels) == 2):
                short[words(name)].append(label)
        self._named = {**short, **whole}
        self._starts = {name[:end] for name in self._named for end in range(1, len(name) + 1)}

    def at(self, text: str, start: int) -> tuple[list[str], int]:
        """Return the labels with the longest name that begins at `start`, and where it ends."""
        found: tuple[list[str], int] = ([], start)
        name: Words = ()
        word = _ANY_WORD.match(text, start)
        while word:
            name += (_fold(word[word.lastindex or 0]),)
            if name not in self._starts:
                break
            if name in self._named:
                found = self._named[name], word.end()
            word = _NEXT_WORD.match(text, word.end())
        return found

    def beginning(self, written: Words) -> Iterator[str]:
        """Yield each label whose name begins with `written`, whose last word may be partial."""
        start = " ".join(written)
        for name, labels in self._named.items():
            if " ".join(name).startswith(start):
                yield from labels

    def endings(self, opening: Words) -> Iterator[Words]:
        """Yield the remaining words of each longer label that begins with `opening`."""
        for other in self.spelling.values():
            if len(other) > len(opening) and other[: len(opening)] == opening:
                yield other[len(opening) :]

    def within(self, text: str) -> Iterator[str]:
        """Yield each label that `text` mentions, other than as part of a longer one."""
        end = 0
        for word in _ANY_WORD.finditer(text):
            if word.start() >= end:
                labels, end = self.at(text, word.start())
                yield from labels


@lru_cache(maxsize=4096)
def labels_of(labels: frozenset[str], *, lettered: bool) -> Labels:
    return Labels(labels, lettered=lettered)


def _short_names(label: str, *, lettered: bool, pair: bool) -> Iterator[str]:
    """Yield the parts that can stand for a label.

    These are either half of "1 - Never", or the "Yes" of "Yes, I would".
    """
    if point := _SCALE_POINT.fullmatch(label):
        yield point[2]
    if lettered and (amount := point or _AMOUNT_LABEL.fullmatch(label)):
        yield amount[1]
    if pair and (head := _YES_OR_NO.match(label)):
        yield head[1]


_LETTERS = {mark: position for position, mark in enumerate(markers(26 * 27, lettered=True))}
_NOUN = rf"(?:(?u:option|choice|number|letter|{phrases.FOREIGN_NOUN}) |#)?[(\[]{{0,2}}"
_NUMBER_MARKER = re.compile(rf"{_NOUN}([0-9]{{1,4}})(?:\.0)?(?![a-z_\d]|[.,]\d)", re.I)
_LETTER_MARKER = re.compile(rf"{_NOUN}([a-z]{{1,2}})(?![\w'/]|[.-][a-z](?![a-z]))", re.I | re.A)
_BETWEEN = re.compile(r"""(?:[ .,:=)\]"'(\[]|-(?!\d)){1,8}+""")
_CHOSEN = re.compile(
    r"[)\] ]{1,3}(?:is (?:my|the (?:best|correct|right)) (?:answer|choice|option|fit)\b"
    rf"|is correct(?=\.?$|,? because)|{phrases.FOREIGN_CLOSE})",
    re.I,
)
_IS_WRONG = re.compile(r" is (?:wrong|incorrect)\b", re.I)

_SHORT_WORD = 3

_USUAL_CHOICES = {
    lettered: {
        form.format(mark): (position, mark, mark.lower())
        for position, mark in enumerate(markers(100, lettered=lettered))
        for form in ("{}", "[[{}]]", '{{"answer": "{}"}}', '{{"answer":"{}"}}')
    }
    for lettered in (False, True)
}
"""The commonest whole replies, which are looked up instead of being parsed."""


def read_choice(
    text: str, options: tuple[str, ...], *, lettered: bool, cut_off: bool = False
) -> int | Invalid:
    """Return the position, from 0, of the option that `text` chose among `options` as shown.

    `lettered` says that the options were marked with letters and not with numbers. A letter also
    names a numbered option, unless a label holds a letter. A number never names a lettered option,
    since it may be the solution to a sum.

    `cut_off` says that the token limit ended the reply. Its answer then counts only if it opens the
    reply or is called final, and could not have grown into another.
    """
    if (usual := _USUAL_CHOICES[lettered].get(text.strip())) and not (cut_off and len(options) > 9):
        position, mark, lower = usual
        if position < len(options) and mark not in options and lower not in options:
            return position
    visible = after_reasoning(text)
    if isinstance(visible, Invalid):
        return visible
    reader = _OptionReader(options, lettered=lettered)
    if not cut_off and options.count(visible) == 1 and not reader.mark_at(plain(visible), 0):
        return options.index(visible)
    answer = find_answer(visible, reader, cut_off=cut_off)
    if answer in (NO_ANSWER, NOT_AN_OPTION) and not (lettered or cut_off or hold_letters(options)):
        by_letter = find_answer(visible, _OptionReader(options, lettered=True), cut_off=False)
        if isinstance(by_letter, int) and not any(map(str.isdigit, visible)):
            return by_letter
    return answer


def option_named(name: str, options: tuple[str, ...], *, lettered: bool) -> int | Invalid:
    """Return the position of the option whose marker, label or both make up all of `name`."""
    name = name.lstrip(" \"'([{").rstrip(" \"'")
    candidate = _OptionReader(options, lettered=lettered).at(name, 0)
    if candidate is None or name[candidate.end :].strip(" \"')]}.!?:"):
        return NO_ANSWER
    return candidate.value


class _OptionReader:
    """This reader recognises a marker, a label, or the two together if they agree."""

    __slots__ = ("_labels", "_lettered", "_options")

    def __init__(self, options: tuple[str, ...], *, lettered: bool) -> None:
        self._options = options
        self._lettered = lettered
        self._labels = labels_of(frozenset(options), lettered=lettered)

    def at(self, text: str, start: int) -> AnswerCandidate[int] | None:
        mark = self.mark_at(text, start)
        by_mark = mark and self._from_mark(text, mark)
        by_label = self._from_label(text, start)
        if not (by_mark and by_label):
            return by_mark or by_label
        if by_mark.end != by_label.end:
            return max(by_mark, by_label, key=lambda candidate: candidate.end)
        if by_mark.value is NOT_AN_OPTION:
            return by_label
        return by_mark if by_mark.value == by_label.value else by_mark._replace(value=SEVERAL)

    def contradicts(self, text: str, value: int) -> bool:
        return any(label != self._options[value] for label in self._labels.within(text))

    def could_grow(self, text: str, candidate: AnswerCandidate[int], value: int) -> bool:
        if text[candidate.end - 1] == "]":
            return False
        written = words(text[candidate.start :])
        if not candidate.marked:
            return any(label != self._options[value] for label in self._labels.beginning(written))
        marks = markers(len(self._options), lettered=self._lettered)
        own = marks[value].lower()
        is_last = candidate.end == len(text) and written[-1] == own
        return is_last and sum(mark.lower().startswith(own) for mark in marks) > 1

    def mark_at(self, text: str, start: int) -> AnswerCandidate[int] | None:
        """Return anything at `start` that is shaped like a marker, even beyond the last option."""
        mark = (_LETTER_MARKER if self._lettered else _NUMBER_MARKER).match(text, start)
        if not mark:
            return None
        position = _LETTERS[mark[1].upper()] if self._lettered else int(mark[1]) - 1
        if self._lettered and position >= 26 and not mark[1].isupper():
            return None  # This is a word, such as "No", "As" or "it".
        value = position if 0 <= position < len(self._options) else NOT_AN_OPTION
        return AnswerCandidate(value, start, mark.end(), marked=True)

    def _label_at(self, text: str, start: int) -> tuple[list[int], int]:
        """Return the positions of the options that a whole label at `start` names, and its end."""
        labels, end = self._labels.at(text, start)
        if not labels or not phrases.END.match(text, end):
            return [], start
        if len(labels) > 1 and text[start:end] in labels:
            labels = [text[start:end]]
        return [position for position, label in enumerate(self._options) if label in labels], end

    def _from_mark(self, text: str, mark: AnswerCandidate[int]) -> AnswerCandidate[int] | None:
        """Return the answer that a marker gives, judging by the text that follows it."""
        between = _BETWEEN.match(text, mark.end)
        if not between or phrases.LINE_END.match(text, mark.end):
            return mark if phrases.END.match(text, mark.end) else None
        is_word = text[mark.start : between.end()] in ("A ", "a ", "I ", "i ", "I, ")
        if is_word and not phrases.REASON.match(text, between.end()):
            return None
        named, end = self._label_at(text, between.end())
        if named:
            return mark._replace(value=mark.value if mark.value in named else MISMATCH, end=end)
        if _CHOSEN.match(text, mark.end) or self._rejects_another(text, between.end(), mark):
            return mark
        if between[0] == " " and not phrases.END.match(text, mark.end):
            return None
        if isinstance(mark.value, Invalid) or self._supports(text, between.end(), mark.value):
            return mark
        rest = _rest_of_line(text, between.end())
        is_step = text[mark.start - 1 : mark.start] == "\n" and between[0] in (". ", ") ")
        explained = phrases.EXPLANATION.match(rest) and not phrases.REFUSES.search(rest)
        if explained and not is_step and not self.contradicts(rest, mark.value):
            return mark
        # The marker is followed by a label that the model made up, or numbers a step in a list.
        return mark._replace(value=NO_ANSWER)

    def _rejects_another(self, text: str, start: int, mark: AnswerCandidate[int]) -> bool:
        """Return whether the text rejects another option, as in "not B or C" or "B is wrong"."""
        rejects = phrases.REJECTS.match(text, start)
        other = self.mark_at(text, rejects.end() if rejects else start)
        if not rejects:
            return bool(other and other.value != mark.value and _IS_WRONG.match(text, other.end))
        while other and other.value != mark.value:
            if not (also := phrases.ALSO_QUOTED.match(text, other.end)):
                if phrases.END.match(text, other.end):
                    return True
                break
            other = self.mark_at(text, also.end())
        named, _ = self._label_at(text, rejects.end())
        return bool(named) and mark.value not in named

    def _supports(self, text: str, start: int, position: int) -> bool:
        """Return whether the line goes on with the option's own label, shortened or extended."""
        rest = _rest_of_line(text, start)
        said = " ".join(words(rest))
        label = " ".join(self._labels.spelling[self._options[position]])
        if label.startswith(said):
            return not said.isdigit()
        _, end = self._labels.at(rest, 0)
        return (
            said.startswith(f"{label} ")
            and not phrases.WITHDRAWN.match(rest[end:].lstrip(")] "))
            and not self.contradicts(rest, position)
        )

    def _from_label(self, text: str, start: int) -> AnswerCandidate[int] | None:
        named, end = self._label_at(text, start)
        if not named:
            return None
        between = _BETWEEN.match(text, end)
        if between and between[0][-1] in "([" and "." not in between[0]:
            mark = self.mark_at(text, between.end())
            if mark and text.startswith((")", "]"), mark.end):
                value = mark.value if mark.value in named else MISMATCH
                return AnswerCandidate(value, start, mark.end, marked=True)
        if self._is_qualified(text, start, end):
            return None
        return AnswerCandidate(named[0] if len(named) == 1 else SEVERAL, start, end)

    def _is_qualified(self, text: str, start: int, end: int) -> bool:
        """Return whether a label also opens a longer one, and the text after it leaves doubt."""
        endings = list(self._labels.endings(words(text[start:end])))
        if not endings or phrases.LINE_END.match(text, end) or text.startswith("]", end):
            return False
        rest = _rest_of_line(text, end)
        if phrases.REASON.match(rest.lstrip(" ,.-")):
            return False
        sentence = re.split(r"[.!]", rest)[0].lstrip(" ,;:-(").removeprefix("and ")
        said = words(sentence)
        telling = {word for ending in endings for word in ending if len(word) > _SHORT_WORD}
        harmless = phrases.EXPLANATION.match(sentence) or phrases.STRESSES.match(sentence)
        return bool(
            (said and not harmless)
            or phrases.QUALIFIES.match(rest)
            or telling.intersection(said)
            or any(said[:1] == ending[:1] for ending in endings)
        )


def _rest_of_line(text: str, start: int) -> str:
    return text[start : start + 300].partition("\n")[0]


_USUAL_NUMBER = re.compile(
    r"\[\[(-?[0-9]{1,15}(?:\.(?![0-9]{3}\])[0-9]{1,15})?)\]\]|(-?[0-9]{1,15})"
    r'|\{"answer": ?(-?[0-9]{1,15}\.[0-9]{0,14}[1-9])\}'  # In JSON, a point is the decimal mark.
)
_ENGLISH = (
    r"(?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,6}|[1-9][0-9]?(?:,[0-9]{2}){1,4},[0-9]{3})(?![0-9])"
    r"(?:\.[0-9]{1,30})?"
)
_GROUPED = (
    r"[1-9][0-9]{0,2}(?:(?:(?: [0-9]{3}){1,6}|(?:'[0-9]{3}){1,6})(?![0-9])(?:[.,][0-9]{1,30})?"
    r"|(?:\.[0-9]{3}){1,6},[0-9]{1,30}|(?:\.[0-9]{3}){2,6}(?![0-9]))"
)
_PLAIN = r"[0-9]{1,30}(?:[.,][0-9]{1,30})?|\.[0-9]{1,30}"
_POINT_OR_GROUP = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_POWERS = {"k": 3, "thousand": 3, "million": 6, "billion": 9, "trillion": 12}
# Words that would change the number are not units.
_NOT_A_UNIT = (
    r"or|to|and|but|plus|minus|at|max\w*|min|minimum|tops|less|more|is|isn't|was|would|not|of|out"
    r"|because|since|as|hundreds?|dozens?|thousands?|[mb]illions?|lakhs?|crores?|grand|mn|bn|m|b"
    rf"|rather|instead|old|ago|below|negative|half|thirds?|quarters?|{phrases.FOREIGN_MULTIPLIER}"
)
_PER = r"(?:per|an?|each|every)"
_CURRENCY = r"(?:(?-i:[A-Z]{0,2})\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|BRL|SEK|Rs\.?)"
_UNIT_WORD = r"[^\W\d_]{1,20}\b"
_AMOUNT = re.compile(
    r"(?:(?:about|around|approximately|roughly|maybe|probably) |[~≈] ?)?"
    rf"(?P<sign>[+-])?(?:{_CURRENCY} ?)?(?P<late_sign>(?<![+-])-)?"
    rf"(?:(?P<english>{_ENGLISH})|(?P<grouped>{_GROUPED})|(?P<plain>{_PLAIN}))"
    r"(?:e(?P<exponent>[+-]?[0-9]{1,3})|\ ?(?P<power>(?a:" + "|".join(_POWERS) + r"))\b)?"
    r"(?P<percent> ?%| percent\b)?(?: ?[$€£₽₺])?"
    rf"(?: years old|{phrases.FOREIGN_UNIT}"
    rf"|(?: US)?(?: (?!(?:{_NOT_A_UNIT}|{_PER})\b){_UNIT_WORD})?"
    rf"(?:(?:/| {_PER} ){_UNIT_WORD})?)",
    re.I,
)
_RANGE = re.compile(r" ?(?:-|to|or|and) ?[$€£¥₹]?\.?\d", re.I)
_OPEN_ENDED = re.compile(r"[ ,(]{1,3}(?:or (?:more|less|fewer)|at (?:least|most))\b", re.I)
_NUMBERED_STEP = re.compile(r"1[.)] [^\W\d]")
_DIGITS = re.compile(r"\d++(?:[.,]\d++)*+")
_CLOSED = re.compile(r"[\]\n]|[.!,;] \w")


def read_number(text: str, low: float, high: float, *, cut_off: bool = False) -> float | Invalid:
    """Return the number that `text` gave, if it is one number from `low` to `high` inclusive.

    Commas, spaces, apostrophes or points may group thousands, and a comma that cannot be doing so
    is the decimal mark. "17.200" is invalid if both its readings are in range. Currency signs and
    units are dropped, not converted.

    `cut_off` says that the token limit ended the reply. "12" may then be the start of "120", so the
    number counts only if something closes it.
    """
    if not cut_off and (usual := _USUAL_NUMBER.fullmatch(text)):
        value = float(usual[1] or usual[2] or usual[3])
        return value if low <= value <= high else OUT_OF_RANGE
    visible = after_reasoning(text)
    if isinstance(visible, Invalid):
        return visible
    return find_answer(visible, _AmountReader(low, high), cut_off=cut_off)


@dataclass(frozen=True, slots=True)
class _AmountReader:
    """This reader recognises a number with its sign, currency and unit."""

    low: float
    high: float

    def at(self, text: str, start: int) -> AnswerCandidate[float] | None:
        amount = _AMOUNT.match(text, start)
        if not amount or _NUMBERED_STEP.match(text, start):
            return None
        end = amount.end()
        if _RANGE.match(text, end) or _OPEN_ENDED.match(text, end):
            return AnswerCandidate(SEVERAL, start, end)
        if not phrases.END.match(text, end):
            return None
        if amount["percent"] and self.high <= 1:
            # On a scale that ends at 1, "0.5%" could mean either 0.5 or 0.005.
            return AnswerCandidate(NO_ANSWER, start, end)
        sign = amount["sign"] or amount["late_sign"] or ""
        exponent = amount["exponent"] or _POWERS.get((amount["power"] or "").lower(), 0)
        values = (float(f"{sign}{digits}e{exponent}") for digits in _spellings(amount))
        possible = [value for value in values if self.low <= value <= self.high]
        if len(possible) > 1:
            return AnswerCandidate(AMBIGUOUS, start, end)
        return AnswerCandidate(possible[0] if possible else OUT_OF_RANGE, start, end)

    def contradicts(self, text: str, value: float) -> bool:
        return len(set(_DIGITS.findall(text))) > 1

    def could_grow(self, text: str, candidate: AnswerCandidate[float], value: float) -> bool:
        return not _CLOSED.search(text, candidate.end - 1)


def _spellings(amount: re.Match[str]) -> list[str]:
    """Return each number that the digits may mean, spelled as Python would read it."""
    if english := amount["english"]:
        return [english.replace(",", "")]
    if grouped := amount["grouped"]:
        return [grouped.replace(grouped.lstrip("0123456789")[0], "").replace(",", ".")]
    digits = amount["plain"]
    if _POINT_OR_GROUP.fullmatch(digits) and not (amount["exponent"] or amount["power"]):
        return [digits, digits.replace(".", "")]
    return [digits.replace(",", ".")]
