"""How much, how often or how strongly a label says. Only the order of degrees matters."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from . import vocabulary as words
from .amounts import amount, rate
from .spelling import bare

Reading = list[float | None]
"""A degree for each label, or None where the label has no place."""

_PLAIN = 0.6
_LONGEST_DEGREE = 100


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


_LADDERS = [
    [[_word(phrase) for phrase in re.split(r"\|(?![^(]*\))", rung)] for rung in ladder.split(";")]
    for ladder in words.LADDERS
]
_STRENGTHS = [(_word(pattern), strength) for pattern, strength in words.STRENGTHS]
_MIDDLE, _FILLERS = _word(words.MIDDLE), _word(words.FILLERS)
_NOT_AT_ALL, _NOT_VERY = _word(words.NOT_AT_ALL), _word(f"(?<!un )(?:{words.NOT_VERY})")
_NEGATION, _NEGATIVE, _POSITIVE = map(_word, (words.NEGATION, words.NEGATIVE, words.POSITIVE))
_PREFIXED = re.compile(rf"\b(?:{words.OPPOSITE_PREFIXES})(\w{{3,}})")
_EXTREME = _word("too|most|least|always|never")


def degrees(labels: Sequence[str]) -> list[float] | None:
    """A different degree for each label, or None if they do not all read as one scale."""
    for reading in readings(labels):
        known = [degree for degree in reading if degree is not None]
        if len(set(known)) == len(labels):
            return known
    return None


def readings(labels: Sequence[str]) -> Iterator[Reading]:
    """Each way to read the labels as a scale, the surest first."""
    texts = [bare(label[:300]) for label in labels]
    yield [rate(text) for text in texts]
    yield [amount(text) for text in texts]
    for ladder in range(len(_LADDERS)):
        yield _on_ladder(texts, ladder)
    sentences = len(texts) > 2 and max(map(len, texts)) > _LONGEST_DEGREE
    if len(texts) <= 3 or (graded_share(texts) >= 1 / 3 and not sentences):
        yield _polar(texts)


def two_poles(labels: Sequence[str]) -> list[float] | None:
    """Degrees for the likes of "Very warm" to "Very formal", where no word says which is higher."""
    texts = [bare(label) for label in labels]
    poles = [None if _MIDDLE.search(text) else _without_strength(text) for text in texts]
    names = list(dict.fromkeys(filter(None, poles)))
    if len(names) != 2 or min(map(poles.count, names)) < 2:
        return None
    signs = {names[0]: -1, names[1]: 1}
    found = [signs.get(pole or "", 0) * _strength(t) for pole, t in zip(poles, texts, strict=True)]
    return found if len(set(found)) == len(found) else None


def is_middle(label: str) -> bool:
    return bool(_MIDDLE.search(bare(label)))


def is_negative(label: str) -> bool:
    return any(pattern.search(bare(label)) for pattern in (_NEGATION, _NEGATIVE, _NOT_AT_ALL))


def graded_share(labels: Sequence[str]) -> float:
    """The share of the labels that hold a word of degree."""
    patterns = (_MIDDLE, _EXTREME, _NOT_AT_ALL, _NOT_VERY, *(p for p, _ in _STRENGTHS))
    return sum(any(p.search(bare(label)) for p in patterns) for label in labels) / len(labels)


def could_join(label: str, others: Iterable[str]) -> bool:
    """Whether it could be an option beside `others`, and not someone's own words."""
    text = bare(label)
    rungs = filter(None, (_rung(text, ladder) for ladder in range(len(_LADDERS))))
    if any(not rest for _, rest in rungs) or rate(text) is not None:
        return True
    if stems(text) & stems(" ".join(others)):
        return True
    return len(text.split()) <= 4 and bool(graded_share([text]) or amount(text) is not None)


def stems(text: str) -> set[str]:
    """The longer words, without a prefix that turns them round."""
    return set(re.findall(rf"\b(?:{words.OPPOSITE_PREFIXES})?(\w{{4,}})", bare(text)))


@lru_cache(maxsize=4096)
def _rung(text: str, ladder: int) -> tuple[int, frozenset[str]] | None:
    """The rung with the longest phrase in the text, and the words that remain."""
    text = re.sub(r"(?<=\w) at all\b", "", text)
    found = [
        (len(match[0]), height, f"{text[: match.start()]} {text[match.end() :]}")
        for height, phrases in enumerate(_LADDERS[ladder])
        for phrase in phrases
        if (match := phrase.search(text))
    ]
    if not found:
        return None
    _, height, rest = max(found)
    return height, frozenset(w.rstrip("s") for w in re.findall(r"\w+", _FILLERS.sub("", rest)))


def _on_ladder(texts: list[str], ladder: int) -> Reading:
    """Rungs compare only where they are rungs of one thing: "very safe", not "very unsafe"."""
    rungs = [_rung(text, ladder) for text in texts]
    rests = Counter(rung[1] for rung in rungs if rung)
    subject = max(rests, key=lambda a: sum(rests[b] for b in rests if b <= a), default=frozenset())
    turned = {rest for rest in rests if _NEGATION.search(" ".join(rest))}
    if turned and len(rests) > len(turned):
        return [None] * len(texts)
    reading: Reading = [rung[0] if rung and rung[1] <= subject else None for rung in rungs]
    # The subject alone, as "Important" is, stands just below "very".
    very = _rung("very", ladder)
    for at, text in enumerate(texts):
        if very and subject and {word.rstrip("s") for word in text.split()} == subject:
            reading[at] = very[0] - 0.5
    return reading


def _strength(text: str) -> float:
    return next((strength for pattern, strength in _STRENGTHS if pattern.search(text)), _PLAIN)


def _without_strength(text: str) -> str:
    for pattern, _ in _STRENGTHS:
        text = pattern.sub("", text)
    return " ".join(text.split())


def _polar(texts: list[str]) -> Reading:
    """Below zero on the unfavourable side. Nothing unless the words show two sides or a middle."""
    reading = [_signed(text, texts[:at] + texts[at + 1 :]) for at, text in enumerate(texts)]
    poles = {_without_strength(t) for t, d in zip(texts, reading, strict=True) if d}
    one_sided = all(degree is None or degree >= 0 for degree in reading)
    return [None] * len(texts) if one_sided and len(poles) > 1 else reading


def _signed(text: str, others: list[str]) -> float | None:
    if _MIDDLE.search(text):
        return 0
    if _NOT_AT_ALL.search(text):
        return -1
    if _NOT_VERY.search(text):
        return -0.1
    pole, elsewhere = _without_strength(text), set(re.findall(r"\w+", " ".join(others)))
    opposite = any(stem in elsewhere for stem in _PREFIXED.findall(pole))
    if opposite or _NEGATIVE.search(pole):
        return -_strength(text)
    subject = set(re.findall(r"\w{2,}", _FILLERS.sub("", _NEGATION.sub("", pole))))
    related = subject & {*elsewhere, *_PREFIXED.findall(" ".join(others))}
    if related or not subject or pole != text or _POSITIVE.search(text) or len(others) == 1:
        return -_strength(text) if _NEGATION.search(pole) else _strength(text)
    return None
