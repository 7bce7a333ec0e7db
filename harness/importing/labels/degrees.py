"""How much, how often or how strongly an English label says. Only the order of degrees matters."""

import re
from collections.abc import Callable, Iterable, Sequence

from ...tables.cells import fold

MIDDLE = re.compile(
    r"\b(neither|neutral|about (the )?right|same|depends|both|equally|no change|undecided|maybe)\b"
    r"|^(about )?average$|^moderate$"
)
_LADDERS = (
    "never;almost never|hardly ever|very rarely;rarely|seldom;occasionally|now and then;"
    "sometimes|some of the time;about half the time;often|frequently|quite often;"
    "very often|usually|most of the time;almost always;always|all the time",
    "terrible|very poor|very bad;poor|bad;fair|average|ok|okay;good;very good;excellent",
    "none|not at all|none at all|nothing;hardly any|very little|not much;a little|slightly;"
    "some|only some|somewhat;a moderate amount|moderately|a fair amount;quite a bit;"
    "a lot|very much|very;a great deal|extremely|completely",
    "very low;low;mid|med|medium|moderate|average;high;very high",
    "too little|too low|too few;about right;too much|too high|too many",
)
_STRENGTHS = (
    (r"slightly|a little|a bit|mildly|lean", 0.2),
    (r"somewhat|probably|more or less|partly|tend to", 0.4),
    (r"moderately|fairly|mostly", 0.45),
    (r"quite|pretty", 0.7),
    (r"extremely|completely|totally|entirely|absolutely", 1.0),
    (r"very|strongly|much|definitely|highly|far|a lot", 0.9),
)
_PLAIN = 0.6
_NEGATIVE = re.compile(
    r"\b(not|no|oppose\w*|against|false|worse|bad|less|fewer|below|lower|difficult|negative\w*"
    r"|reduced?|decreased?|poorly)\b"
)
_TIMES = {"less than once": 0.5, "lt once": 0.5, "once": 1, "twice": 2, "2-3x": 2.5}
_PERIODS = {"day": 365, "week": 52, "wk": 52, "month": 12, "mnth": 12, "year": 1, "yr": 1}
_RATES = {"daily": 365, "every day": 365, "everyday": 365, "weekly": 52, "monthly": 12, "yearly": 1}

Degrees = list[float | None]


def degrees(labels: Sequence[str]) -> list[float] | None:
    """A different degree for each label, or None if they do not all read as one scale."""
    folded = [fold(label).rstrip(".") for label in labels]
    for found in _readings(folded):
        known = [degree for degree in found if degree is not None]
        if len(set(known)) == len(labels):
            return known
    return None


def graded_share(labels: Sequence[str]) -> float:
    """The share of the labels that hold a word of degree."""
    words = "|".join([*(pattern for pattern, _ in _STRENGTHS), "too|most|least|always|never"])
    graded = re.compile(rf"\b({words})\b|{MIDDLE.pattern}")
    return sum(bool(graded.search(fold(label))) for label in labels) / len(labels)


def could_join(label: str, others: Iterable[str]) -> bool:
    """Whether it could be an option beside `others`, and not someone's own words."""
    folded = fold(label).rstrip(".")
    on_a_ladder = any(folded in re.split("[;|]", ladder) for ladder in _LADDERS)
    if on_a_ladder or _rate(folded) is not None or _stems(folded) & _stems(" ".join(others)):
        return True
    return len(folded.split()) <= 4 and bool(graded_share([label]) or _amount(folded) is not None)


def _stems(text: str) -> set[str]:
    return set(re.findall(r"\b(?:dis|un)?(\w{4,})", fold(text)))


def _readings(labels: list[str]) -> Iterable[Degrees]:
    each: list[Callable[[str], float | None]] = [_rate, _amount]
    for ladder in _LADDERS:
        steps = enumerate(ladder.split(";"))
        each.append({word: float(at) for at, step in steps for word in step.split("|")}.get)
    yield from ([read(label) for label in labels] for read in each)
    if len(labels) == 2 or graded_share(labels) >= 1 / 3:
        vocabulary = set(re.findall(r"\w+", " ".join(labels)))
        yield [_polar(label, vocabulary) for label in labels]


def _polar(label: str, vocabulary: set[str]) -> float:
    if MIDDLE.search(label):
        return 0
    if re.search(r"\bnot\b.*\bat all\b", label):
        return -1
    if re.search(r"\bnot (too|very|so|that)\b", label):
        return -0.1
    strength = next((s for words, s in _STRENGTHS if re.search(rf"\b({words})\b", label)), _PLAIN)
    opposite = any(
        stem in vocabulary for stem in re.findall(r"\b(?:dis|un|in|im|ir)(\w{3,})", label)
    )
    negative = opposite or _NEGATIVE.search(label.replace("more or less", ""))
    return -strength if negative else strength


def _rate(label: str) -> float | None:
    """Times a year."""
    if label.startswith("never"):
        return 0
    hedge = 0.8 if re.match(r"almost|nearly", label) else 1.1 if "at least" in label else 1
    if rate := next((rate for words, rate in _RATES.items() if words in label), None):
        return hedge * rate
    period = next((n for word, n in _PERIODS.items() if re.search(rf"\b{word}$", label)), None)
    times = next((n for words, n in _TIMES.items() if words in label), None)
    times = times or (3 if "times" in label else 1 if "every" in label else None)
    return hedge * period * times if period and times else None


def _amount(label: str) -> float | None:
    """Of "3 - Neutral", "18-29", "Under $10,000" or "5 or more". Units would mislead it."""
    if re.search(r"\b(minutes?|hours?|days?|weeks?|months?)\b", label):
        return None
    match = re.match(
        r"(under|less than|below|over|more than|above)? ?[$€£]?([+-]?\d[\d,]*\.?\d*)", label
    )
    if match is None:
        return 0 if label in ("none", "never") else None
    shift = {None: 0, "over": 0.01, "more than": 0.01, "above": 0.01}.get(match[1], -0.01)
    return float(match[2].replace(",", "")) + shift
