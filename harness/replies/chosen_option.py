"""Read which option a reply chose."""

import re

from . import phrases as wording
from .candidates import Reading, find_answer
from .invalid import MISMATCH, NO_ANSWER, NOT_AN_OPTION, SEVERAL, Invalid
from .labels import labels_of, words
from .languages import CLOSE, NOUN
from .markers import hold_letters, markers
from .plain_text import after_reasoning, plain

_LETTERS = {mark: position for position, mark in enumerate(markers(26 * 27, lettered=True))}
_NOUN = rf"(?:(?u:option|choice|number|letter|{NOUN}) |#)?[(\[]{{0,2}}"
_NUMBER = re.compile(rf"{_NOUN}([0-9]{{1,4}})(?:\.0)?(?![a-z_\d]|[.,]\d)", re.I)
_LETTER = re.compile(rf"{_NOUN}([a-z]{{1,2}})(?![\w'/]|[.-][a-z](?![a-z]))", re.I | re.A)
_BETWEEN = re.compile(r"""(?:[ .,:=)\]"'(\[]|-(?!\d)){1,8}+""")
_CHOSEN = re.compile(
    r"[)\] ]{1,3}(?:is (?:my|the (?:best|correct|right)) (?:answer|choice|option|fit)\b"
    rf"|is correct(?=\.?$|,? because)|{CLOSE})",
    re.I,
)
_IS_WRONG = re.compile(r" is (?:wrong|incorrect)\b", re.I)

_SHORT_WORD = 3

_USUAL = {
    lettered: {
        form.format(mark): (position, mark, mark.lower())
        for position, mark in enumerate(markers(100, lettered=lettered))
        for form in ("{}", "[[{}]]", '{{"answer": "{}"}}', '{{"answer":"{}"}}')
    }
    for lettered in (False, True)
}


def read_choice(
    text: str, options: tuple[str, ...], *, lettered: bool, cut_off: bool = False
) -> int | Invalid:
    """The position, from 0, of the option that ``text`` chose among ``options`` as shown.

    ``lettered`` says that they were marked "A.", "B.", ... and not "1.", "2.", .... A letter also
    names a numbered option, unless a label holds one; a number never names a lettered option,
    since it may be the solution to a sum. ``cut_off`` says that the token limit ended the reply:
    its answer then counts only if it opens the reply or is called final, and could not have
    grown into another.
    """
    if (usual := _USUAL[lettered].get(text.strip())) and not (cut_off and len(options) > 9):
        position, mark, lower = usual
        if position < len(options) and mark not in options and lower not in options:
            return position
    visible = after_reasoning(text)
    if isinstance(visible, Invalid):
        return visible
    reader = _Options(options, lettered=lettered)
    if not cut_off and options.count(visible) == 1 and not reader.mark_at(plain(visible), 0):
        return options.index(visible)
    answer = find_answer(visible, reader, cut_off=cut_off)
    if answer in (NO_ANSWER, NOT_AN_OPTION) and not (lettered or cut_off or hold_letters(options)):
        by_letter = find_answer(visible, _Options(options, lettered=True), cut_off=False)
        if isinstance(by_letter, int) and not any(map(str.isdigit, visible)):
            return by_letter
    return answer


def option_named(name: str, options: tuple[str, ...], *, lettered: bool) -> int | Invalid:
    """The option whose marker, label or both are all of plain ``name``."""
    name = name.lstrip(" \"'([{").rstrip(" \"'")
    reading = _Options(options, lettered=lettered).at(name, 0)
    if reading is None or name[reading.end :].strip(" \"')]}.!?:"):
        return NO_ANSWER
    return reading.value


class _Options:
    """Reads a marker, a label, or the two together if they agree."""

    __slots__ = ("_labels", "_lettered", "_options")

    def __init__(self, options: tuple[str, ...], *, lettered: bool) -> None:
        self._options = options
        self._lettered = lettered
        self._labels = labels_of(frozenset(options), lettered=lettered)

    def at(self, text: str, start: int) -> Reading[int] | None:
        mark = self.mark_at(text, start)
        by_mark = mark and self._from_mark(text, mark)
        by_label = self._from_label(text, start)
        if not (by_mark and by_label):
            return by_mark or by_label
        if by_mark.end != by_label.end:
            return max(by_mark, by_label, key=lambda reading: reading.end)
        if by_mark.value is NOT_AN_OPTION:
            return by_label
        return by_mark if by_mark.value == by_label.value else by_mark._replace(value=SEVERAL)

    def contradicts(self, text: str, value: int) -> bool:
        return any(label != self._options[value] for label in self._labels.within(text))

    def could_grow(self, text: str, reading: Reading[int], value: int) -> bool:
        if text[reading.end - 1] == "]":
            return False
        written = words(text[reading.start :])
        if not reading.marked:
            return any(label != self._options[value] for label in self._labels.beginning(written))
        marks = markers(len(self._options), lettered=self._lettered)
        own = marks[value].lower()
        is_last = reading.end == len(text) and written[-1] == own
        return is_last and sum(mark.lower().startswith(own) for mark in marks) > 1

    def mark_at(self, text: str, start: int) -> Reading[int] | None:
        """What has the shape of a marker, even if it is beyond the last option."""
        mark = (_LETTER if self._lettered else _NUMBER).match(text, start)
        if not mark:
            return None
        position = _LETTERS[mark[1].upper()] if self._lettered else int(mark[1]) - 1
        if self._lettered and position >= 26 and not mark[1].isupper():
            return None  # "No", "As", "it"
        value = position if 0 <= position < len(self._options) else NOT_AN_OPTION
        return Reading(value, start, mark.end(), marked=True)

    def _label_at(self, text: str, start: int) -> tuple[list[int], int]:
        labels, end = self._labels.at(text, start)
        if not labels or not wording.END.match(text, end):
            return [], start
        if len(labels) > 1 and text[start:end] in labels:
            labels = [text[start:end]]
        return [position for position, label in enumerate(self._options) if label in labels], end

    def _from_mark(self, text: str, mark: Reading[int]) -> Reading[int] | None:
        between = _BETWEEN.match(text, mark.end)
        if not between or wording.LINE_END.match(text, mark.end):
            return mark if wording.END.match(text, mark.end) else None
        is_word = text[mark.start : between.end()] in ("A ", "a ", "I ", "i ", "I, ")
        if is_word and not wording.REASON.match(text, between.end()):
            return None
        named, end = self._label_at(text, between.end())
        if named:
            return mark._replace(value=mark.value if mark.value in named else MISMATCH, end=end)
        if _CHOSEN.match(text, mark.end) or self._rejects_another(text, between.end(), mark):
            return mark
        if between[0] == " " and not wording.END.match(text, mark.end):
            return None
        if isinstance(mark.value, Invalid) or self._supports(text, between.end(), mark.value):
            return mark
        rest = _rest_of_line(text, between.end())
        is_step = text[mark.start - 1 : mark.start] == "\n" and between[0] in (". ", ") ")
        explained = wording.EXPLANATION.match(rest) and not wording.REFUSES.search(rest)
        if explained and not is_step and not self.contradicts(rest, mark.value):
            return mark
        return mark._replace(value=NO_ANSWER)  # A label of its own, or a step in a list.

    def _rejects_another(self, text: str, start: int, mark: Reading[int]) -> bool:
        """As in "not B", "not B or C" or "B is wrong"."""
        rejects = wording.REJECTS.match(text, start)
        other = self.mark_at(text, rejects.end() if rejects else start)
        if not rejects:
            return bool(other and other.value != mark.value and _IS_WRONG.match(text, other.end))
        while other and other.value != mark.value:
            if not (also := wording.ALSO_QUOTED.match(text, other.end)):
                if wording.END.match(text, other.end):
                    return True
                break
            other = self.mark_at(text, also.end())
        named, _ = self._label_at(text, rejects.end())
        return bool(named) and mark.value not in named

    def _supports(self, text: str, start: int, position: int) -> bool:
        """Whether the line goes on with the option's own label, shortened or extended."""
        rest = _rest_of_line(text, start)
        said = " ".join(words(rest))
        label = " ".join(self._labels.spelling[self._options[position]])
        if label.startswith(said):
            return not said.isdigit()
        _, end = self._labels.at(rest, 0)
        return (
            said.startswith(f"{label} ")
            and not wording.WITHDRAWN.match(rest[end:].lstrip(")] "))
            and not self.contradicts(rest, position)
        )

    def _from_label(self, text: str, start: int) -> Reading[int] | None:
        named, end = self._label_at(text, start)
        if not named:
            return None
        between = _BETWEEN.match(text, end)
        if between and between[0][-1] in "([" and "." not in between[0]:
            mark = self.mark_at(text, between.end())
            if mark and text.startswith((")", "]"), mark.end):
                value = mark.value if mark.value in named else MISMATCH
                return Reading(value, start, mark.end, marked=True)
        if self._is_qualified(text, start, end):
            return None
        return Reading(named[0] if len(named) == 1 else SEVERAL, start, end)

    def _is_qualified(self, text: str, start: int, end: int) -> bool:
        """Whether the text names what also opens a longer label, and then says something else."""
        endings = list(self._labels.endings(words(text[start:end])))
        if not endings or wording.LINE_END.match(text, end) or text.startswith("]", end):
            return False
        rest = _rest_of_line(text, end)
        if wording.REASON.match(rest.lstrip(" ,.-")):
            return False
        sentence = re.split(r"[.!]", rest)[0].lstrip(" ,;:-(").removeprefix("and ")
        said = words(sentence)
        telling = {word for ending in endings for word in ending if len(word) > _SHORT_WORD}
        harmless = wording.EXPLANATION.match(sentence) or wording.STRESSES.match(sentence)
        return bool(
            (said and not harmless)
            or wording.QUALIFIES.match(rest)
            or telling.intersection(said)
            or any(said[:1] == ending[:1] for ending in endings)
        )


def _rest_of_line(text: str, start: int) -> str:
    return text[start : start + 300].partition("\n")[0]
