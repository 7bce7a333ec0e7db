"""Makes a column's wording and labels what people saw, and doubts whatever cannot be mended.

Exports keep the markup of a web form, and the directions of an interviewer's script. A direction is
known by its shape, which is capitals in brackets within text that is not all in capitals.
"""

import html
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from itertools import takewhile

from ..text import listed, quoted
from .doubts import Doubt, Stake
from .labels import is_non_answer, is_other, is_volunteered
from .variables import Variable

_CODE = re.compile(r"<(script|style)\b.*?(</\1>|$)|<!--.*?(-->|$)", re.DOTALL | re.IGNORECASE)
_TAG = re.compile(r"</?[a-z][a-z\d]*(\s+[\w-]+=[^<>]*)?\s*/?>|</?(B|I|U|P|BR)>")
_BREAK = re.compile(r"</?(br|p|div|li|tr|td|h\d)\b", re.IGNORECASE)
_ENTITY = re.compile(r"&(#\d+|#x[\da-fA-F]+|[a-zA-Z]{2,8}\d{0,2});")
_MEDIA = re.compile(r"<(img|video|audio|iframe)\b", re.IGNORECASE)
_BRACKETED = re.compile(r"\s*(\[[^\[\]]+\]|\{[^{}]+\}|\([^()]+\)|<[^<>]+>)")
_SLOT = re.compile(r"(?<![${])\{[\w.]+\}|%\w{2,}%|\^[^\s^]+\^|\[[a-z]+[:=][^\]]*\]")
_CODES = re.compile(r"\w+(\[\w+\]){1,2}\.? +(?=\S)")
"""This matches a question's code and its item's, such as ``G01Q02[SQ001].`` from LimeSurvey."""
_ONLY_A_CODE = re.compile(r"[^\W\d]*\d\w*")
_ITEM_AT_AN_END = re.compile(r"(?s)(\[[^\[\]]+\]) (.+)|(.+) (\[[^\[\]]+\])")
_MOST_CELLS = 200
_SENTENCE_ENDS = ".?!:\u3002\uff1f\uff01\u061f"
_QUESTION_MARKS = re.compile(r"[?\u00bf\uff1f\u061f]")
_WORD = re.compile(r"[\u3040-\u9fff]{1,2}|[^\W\d_]+")  # Chinese and Japanese leave no spaces.
_SENTENCE_WORDS = 5

CUT_OFF = Doubt(Stake.WORDING, "its wording seems to be cut off")
_SAME_WORDING = Doubt(Stake.WORDING, "several questions have the same wording and options")
_NO_WORDING = Doubt(
    Stake.WORDING, "the file has no wording", remedy="Write its `text`", unsure=False
)


def asks(text: str) -> bool:
    """Return whether the text has a question mark."""
    return bool(_QUESTION_MARKS.search(text))


def is_sentence(text: str) -> bool:
    """Return whether the text is shaped like something said to a person, and not like a caption."""
    words = len(_WORD.findall(text)) if " " in text or not text.isascii() else 1
    ends = text.rstrip().endswith(tuple(_SENTENCE_ENDS))
    return asks(text) or words >= _SENTENCE_WORDS or (ends and words > 2)


def without_markup(variable: Variable) -> Variable:
    """Return the variable with the HTML in its wording, labels and options made plain text."""
    if variable.as_asked or variable.columns:
        return variable if variable.as_asked else replace(variable, text=_plain(variable.text))
    if _MEDIA.search(" ".join([variable.text, *variable.labels.values()])):
        variable = replace(
            variable, incomplete="it shows a picture or a video, which a prompt cannot"
        )
    labels = {code: _plain(label) or code for code, label in variable.labels.items()}
    variable = replace(variable, text=_plain(variable.text) or variable.name, labels=labels)
    if variable.labels or len(variable.words) > _MOST_CELLS:
        return variable
    plain = {word: _plain(word) or word for word in variable.words}
    if all(word == text for word, text in plain.items()):
        return variable
    return variable.with_cells(map(plain.__getitem__, variable.cells()))


def _plain(text: str) -> str:
    def unescaped(markup: str) -> str:
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), markup)

    # Some tools escape their markup, and so escape its entities twice.
    markup = _CODE.sub("", unescaped(text))
    plain = unescaped(_TAG.sub(lambda tag: " " if _BREAK.match(tag[0]) else "", markup))
    return text if plain == text else " ".join(plain.split())


def bracketed_items(texts: Iterable[str]) -> set[tuple[str, str]]:
    """Return each wording with the bracket at one of its ends that is a grid's item, such as [BBC].

    Such a bracket is all that tells some wordings apart, and not all of theirs read as directions.
    """
    grids: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for text in map(_without_codes, texts):
        if parts := _ITEM_AT_AN_END.fullmatch(text):
            grids[parts[2] or parts[3]].add((text, parts[1] or parts[4]))
    return {
        pair
        for pairs in grids.values()
        if len(pairs) > 1 and any(item[1:-1].isalpha() or not item.isupper() for _, item in pairs)
        for pair in pairs
    }


def _without_codes(text: str) -> str:
    return text[codes.end() :] if (codes := _CODES.match(text)) else text


def without_script(variable: Variable, items: Set[tuple[str, str]] = frozenset()) -> Variable:
    """Return the variable without an interviewer's directions, and with a doubt if it had any.

    A direction inside a sentence may be a slot that was filled in for each person. It is replaced
    by dots, and makes the question unsure. `items` are the file's `bracketed_items`, which stay.
    """
    if variable.as_asked:
        return variable
    text = _without_codes(variable.text)
    found = [match for match in _directions(text) if (text, match[1]) not in items]
    is_a_heading = variable.text == variable.name or text != variable.text
    if found and is_a_heading and found[-1].end() == len(text):
        found.pop()  # Forms end a grid's headings with the item in brackets, such as [BBC].
    slots = [match for match in found if _is_inside_a_sentence(match)]
    for match in reversed(found):
        text = text[: match.start()] + " ..." * (match in slots[:1]) + text[match.end() :]
    labels, unread = _offered(variable.labels)
    changed = replace(variable, text=text.strip() or variable.text, labels=labels)
    if slot := (slots[0][1] if slots else (match_ := _SLOT.search(text)) and match_[0]):
        cause = "its wording has a slot or a direction from the interviewer's script"
        changed = changed.doubting(Doubt(Stake.WORDING, cause, detail=quoted(slot)))
    elif found:
        cause = "removed directions to the interviewer from its wording"
        detail = listed(match[1] for match in found)
        changed = changed.doubting(Doubt(Stake.WORDING, cause, detail=detail, unsure=False))
    if unread:
        cause = "took options that have a mark in capitals as not read out"
        doubt = Doubt(Stake.COUNTING, cause, detail=listed(unread), answers=frozenset(unread))
        changed = changed.doubting(doubt)
    return changed


def _directions(text: str) -> list[re.Match[str]]:
    """Return the brackets that hold capitals. A short word in round ones is an abbreviation."""
    outside = _BRACKETED.sub("", text)
    if outside == outside.upper():
        return []
    return [
        match
        for match in _BRACKETED.finditer(text)
        if match[1].isupper()
        and (match[1][0] != "(" or (len(_WORD.findall(match[1])) > 1 and len(match[1]) > 9))
    ]


def _is_inside_a_sentence(match: re.Match[str]) -> bool:
    before = _BRACKETED.sub("", match.string[: match.start()]).strip()
    after = _BRACKETED.sub("", match.string[match.end() :]).strip()
    has_begun = before and before[-1] not in _SENTENCE_ENDS and not _ONLY_A_CODE.fullmatch(before)
    return after[:1].islower() or bool(has_begun)


def _offered(labels: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """Return the labels without directions, and those that only their place shows to be unread.

    The last options are taken as not read out if they alone have a direction. One with a number in
    it sends the interviewer to another question, and says nothing about the option.
    """
    marks = {code: [m[0] for m in _directions(label)] for code, label in labels.items()}
    last = list(takewhile(lambda c: re.fullmatch(r"\D+", "".join(marks[c])), reversed(marks)))
    last = last if len(labels) - len(last) > 1 else []
    plain, unread = {}, []
    for code, label in labels.items():
        words = label
        for mark in marks[code]:
            words = words.replace(mark, "").strip()
        guessed = code in last and not (is_volunteered(label) or is_other(words))
        if is_non_answer(label) and not is_non_answer(words):
            words = label
        elif marks[code] and (guessed or is_volunteered(label)) and not is_non_answer(words):
            words = f"{words} (volunteered)"
            unread += [words] if guessed else []
        plain[code] = words
    distinct = len(set(plain.values())) == len(set(labels.values()))
    return (plain, unread) if distinct else (dict(labels), [])


def doubts_about_wording(variables: Sequence[Variable]) -> list[list[Doubt]]:
    """Return, for each question, the doubts that its wording is absent or not its own."""

    def shown(variable: Variable) -> tuple[str, ...]:
        return variable.context, variable.text, *variable.labels.values()

    uses = Counter(map(shown, variables))
    found: list[list[Doubt]] = []
    for variable in variables:
        if variable.text == variable.name and " " not in variable.name:
            found.append([] if is_sentence(variable.text) else [_NO_WORDING])
        else:
            repeated = uses[shown(variable)] > 1 and CUT_OFF not in variable.doubts
            found.append([_SAME_WORDING] if repeated and not variable.as_asked else [])
    return found
