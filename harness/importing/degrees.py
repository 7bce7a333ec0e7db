"""Reads how much, how often or how strongly a label says, as a number called its degree.

Only the order of the degrees matters. A set of labels can be read in four ways: as rates ("Twice a
week"), as amounts ("Under $10,000"), as the rungs of a ladder of known phrases ("Never" up to
"Always"), or as two opposite sides with words of strength ("Strongly disagree").

The word lists cover English, Spanish, Portuguese, French, Italian, German and Dutch. They are
regular expressions, spelled as `labels.bare` returns a label.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, permutations

from .labels import bare

# Words of degree

_LADDER_WORDS = (
    # How often.
    "never|none of the time|never or almost never|nunca|jamais|mai|nie|niemals|nooit;"
    "almost never|hardly ever|very rarely|casi nunca|quase nunca|presque jamais|quasi mai|fast nie"
    "|sehr selten|bijna nooit;"
    "rarely|seldom|not often|not (very|too) often|a little of the time|rara vez|pocas veces"
    "|raramente|rarement|selten|zelden;"
    "occasionally|now and then|once in a while|gelegentlich|ocasionalmente;"
    "sometimes|some of the time|a veces|algunas veces|as vezes|parfois|quelquefois"
    "|de temps en temps|a volte|qualche volta|manchmal|soms;"
    "(about )?half( of)? the time;"
    "often|frequently|(quite|fairly) often|regularly|a menudo|frecuentemente|con frecuencia"
    "|frequentemente|muchas veces|souvent|spesso|oft|haufig|vaak;"
    "very (often|frequently)|usually|(all or )?most of (the )?time|muy a menudo|tres souvent"
    "|molto spesso|sehr (oft|haufig)|meistens;"
    "(almost|nearly) always|casi siempre|quase sempre|presque toujours|quasi sempre|fast immer;"
    "always|all( of)? the time|constantly|siempre|sempre|toujours|immer|altijd",
    # How good.
    "terrible|awful|pesim[oa]|pessim[oa];very (poor|bad)|muy mal[oa]?|tres mauvaise?|sehr schlecht;"
    "poor|bad|mal[oa]?|ruim|mauvaise?|scars[oa]|schlecht|slecht;"
    "below average|not (so|very|too) good|weniger gut|mediocre|matig;"
    "fair|average|ok|okay|adequate|acceptable|satisfactory|regular|moyen(ne)?|passable"
    "|sufficiente|mittel\\w*|zufriedenstellend|redelijk;above average;"
    "good|buen[oa]|bien|bom|boa|bon(ne)?|buon[oa]|gut|goed;"
    "very good|muy (buen[oa]|bien)|muito bo[ma]|tres bon(ne)?|molto buon[oa]|sehr gut|zeer goed;"
    "excellente?|excelente|otim[oa]|ottim[oa]|ausgezeichnet|uitstekend;outstanding|exceptional",
    # How much, or how large.
    "none|no|not|nothing|not at all|nada|ningun[oa]?|nenhuma?|pas du tout|aucune?|per niente"
    "|per nulla|(uberhaupt|gar) (nicht|keine?)|helemaal niet;"
    "least|hardly any|hardly|very (little|few)|almost none|muy poc[oa]|tres peu|kaum|sehr wenig;"
    "not (too |very |so |that )?(much|many)|not (too|very|so|that|really)|little|few|poc[oa]"
    "|pouc[oa]|peu|pas (tres|vraiment)|wenig|weniger|nicht sehr|weinig|low;"
    "a little|a few|a bit|slight(ly)?|small|minor|un poco|un peu|ein wenig;"
    "some|somewhat|algo|algun[oa]?|etwas|enigszins;"
    "moderate(ly)?( big| large)?|a moderate amount|a fair amount|fairly( big)?|medium|pretty"
    "|(about )?half;"
    "quite|quite a (bit|lot|few)|a good deal|mostly|bastante|assez|abbastanza|ziemlich;"
    "big|large|major|great|many|much|a lot|viel|veel;"
    "very( much| big| large| great)?|most|muy|much[oa]|muit[oa]|tres|beaucoup|molt[oa]|sehr( viel)?"
    "|zeer;a great deal|extremely|extremadamente|extremement|ausserst;"
    "completely|complete|entirely|totally|all|essential",
    "very low|muy baj[oa]|sehr niedrig;low|lower|baj[oa]|faible|niedrig;"
    "working|lower.middle;mid|med|medium|middle|moderate|average|medi[oa]|moyen(ne)?|mittel;"
    "upper.middle;high|upper|alt[oa]|elevee?|hoch;very high|muy alt[oa]|sehr hoch",
    "hate;dislike;neutral|neither like nor dislike|ok|okay;like;love",
    "should not be done;not important|not a priority;not too important|low priority;"
    "important,? but (not essential|lower priority|a lower priority|not a top priority);"
    "essential|top priority",
    "not( at all)?;several days;more than half the days;nearly every day",
    "never;once;twice|more than once|(a few|several) times;many times",
    "no one|nobody;a few( people)?;some( people)?;about half;most( people)?;almost every(one|body);"
    "every(one|body)",
    "unimportant;of little importance;(somewhat|moderately) important;important;very important",
    "none;mild;moderate;severe;very severe;extreme",
    "(much|far) too (little|low|few);too (little|low|few)|not enough;"
    "(about|just|just about) right|(about )?the right amount;"
    "too (much|high|many);(much|far) too (much|high|many)",
)
"""Each ladder lists its rungs from lowest to highest, separated by ``;``."""
_FILLER_WORDS = r"an?|the|of|it|is|only|just|at all|to|extent|degree|yes|no|de|du tout"
"""These words may surround a rung without changing its meaning."""

_MIDDLE_WORDS = (
    r"neither|neutral|(about|just) (the )?right|right amount|same|depends|both|equally|no change"
    r"|unchanged|undecided|maybe|mixed|no (differen\w+|effect|impact)|not (make )?much difference"
    r"|(might|may) or (might|may) not|^(i )?might|not sure (if|whether)|in between"
    r"|^((about )?average|moderate|regular|uncertain|unsure|not sure|(equals|meets) expectations)$"
    r"|ni .+ ni|nem .+ nem|ne .+ ne|indiferente|igual|depende|neutr[eoa]|weder|teils.+teils"
    r"|unentschieden|gleich|noch|neutraal|tal ?vez|quizas?|peut.etre|forse|vielleicht|misschien"
)
_STRENGTH_WORDS = (
    (r"slightly|a little|a bit|mildly|possibly|lean\w*|un poco|un peu|etwas", 0.2),
    (r"somewhat|probably|more or less|partly|tend to|rather|algo|mas bien|probablemente", 0.4),
    (r"parcialmente|em parte|plutot|probablement|piuttosto|eher|wahrscheinlich|enigszins", 0.4),
    (r"moderately|fairly|mostly|in most cases|not (so )?strongly", 0.45),
    (r"quite|pretty|bastante|assez|abbastanza|ziemlich", 0.7),
    (r"extremely|completely|totally|entirely|absolutely|perfectly|in all cases", 1.0),
    (r"totalmente|completamente", 1.0),
    (r"tout a fait|completement|del tutto|voll(kommen)?|vollig|helemaal|volledig", 1.0),
    (r"very|strong(ly)?|much|definitely|certainly|clearly|nearly|highly|far|a lot|greatly", 0.9),
    (r"muy|mucho|muito|tres|beaucoup|molto|sehr|viel|zeer|definitivamente|seguro", 0.9),
    (r"certainement|bestimmt|sicher", 0.9),
)
_NOT_AT_ALL_WORDS = (
    r"not\b.*\bat all|nada|pas du tout|per (niente|nulla)|(uberhaupt|gar) nicht|helemaal niet"
)
_NOT_VERY_WORDS = (
    r"not (too|very|so(?! strongly)|that|really)"
    r"|poco|pouco|peu|pas (tres|vraiment)|weniger|nicht sehr"
)
_NEGATION_WORDS = r"not|no|never|cannot|\w+n't|nao|non|pas|nicht|nein|niet|nee"
_NEGATIVE_WORDS = (
    r"oppos\w*|against|false|worse|bad(ly)?|less|fewer|below|lower|difficult|hard(er)?|negative\w*"
    r"|reduced?|decreased?|poor(ly)?|pessimistic|weak(er|en\w*)?|harm\w*|hurts?|hate|reject"
    r"|wrong (track|direction)|cold|short of"
    r"|mal[oa]?|peor|pior|en contra|contra|discordo|mauvaise?|pire|contre|contrario|peggio\w*"
    r"|schlecht\w*|dagegen|lehne|slecht\w*"
)
_POSITIVE_WORDS = (
    r"yes|true|favou?r|support|for|better|good|well|more|above|higher|eas(y|ier)|positive\w*"
    r"|increased?|improved?|optimistic|strong(er|then\w*)|helps?|love|accept|warm|exceeds"
    r"|si|sim|oui|ja|buen[oa]|bien|mejor|melhor|a favor|concordo|bon(ne)?|meilleure?|pour"
    r"|favorevole|gut|besser|dafur|goed"
)
_OPPOSITE_PREFIXES = r"dis|des|un|in|im|ir|il|on|me"


# Rates and amounts

_DAYS = {
    "minute|min": 1 / 1440,
    "hour|hr": 1 / 24,
    "day": 1,
    "week|wk": 7,
    "month|mnth": 30,
    "year|yr": 365,
}
"""The length in days of each unit of time."""
_ADVERBS = {
    "hourly": "hour",
    "daily|everyday": "day",
    "weekly": "week",
    "monthly": "month",
    "yearly|annually": "year",
}
_TIMES = {"once or twice": 1.5, "once": 1, "twice": 2, "few|couple": 2.5, "times|most|days": 3}
_HEDGES = {
    r"less (?:often )?than|lt|under|below|fewer than|up to|or (?:less|fewer|under)": 0.6,
    r"almost|nearly|nrly": 0.8,
    r"more than|more thn|over|above|at least|or more": 1.1,
}
"""The factor by which words such as "less than" change a number."""
_IN_ENGLISH = {
    "nunca|jamais|nie|niemals|mai|nooit": "never",
    "dias?|jours?|tage?|giorn[oi]|dag": "day",
    "semanas?|semaines?|wochen?|settiman[ae]": "week",
    "mes|meses|mois|monate?|mes[ei]|maand": "month",
    "anos?|annees?|(?<=par )an|jahre?|ann[oi]|jaar": "year",
    "u[nm]a vez|une fois|einmal|una volta|een keer": "once",
    "veces|vezes|fois|mehrmals|volte|keer": "times",
    "tod[oa]s l?[oa]s|tou(te)?s les|cada|chaque|jeden?|tutti i|ogni|elke": "every",
    "al|a la|por|par|pro|im|in der|alla": "per",
    "menos de|moins d|(weniger|seltener) als|meno di|minder dan": "less than",
    "mai?s de|plus d|mehr als|piu di|meer dan": "more than",
    "taglich|diariamente|a diario|dagelijks": "daily",
    "wochentlich|semanalmente|wekelijks": "weekly",
    "monatlich|mensualmente|maandelijks": "monthly",
}
NUMBER = r"[+-]?\d[\d,]*(?:\.\d+)?"
_DECIMAL_COMMA = re.compile(r"(?<=^0),(?=\d+$)|,(?=\d\d?$)")
_GROUPING = re.compile(r"(?<=[1-9])(0*)[. ](?=\d{3}\b)")
_TIME_A_PERIOD = re.compile(r"\b(minute|min|hour|hr)s?(?: or \w+)?(?= ?(?:an?|per|each|/) ?\w)")


def _lookup(table: dict[str, float], label: str) -> float | None:
    """Return the value of the first key of `table` whose words are in the label, if any."""
    return next((n for words, n in table.items() if re.search(rf"\b({words})s?\b", label)), None)


@lru_cache(maxsize=4096)
def _in_english(label: str) -> str:
    for words, english in reversed(_IN_ENGLISH.items()):
        label = re.sub(rf"\b({words})\b", english, label)
    return label


def _rate(label: str) -> float | None:
    """Return how many times a day a label such as "Twice a week" means, if it is a rate."""
    label = _in_english(label)
    if label.startswith(("never", "not at all")):
        return 0
    if re.fullmatch(r"less (often|frequently)( than that)?|rarely|seldom|hardly ever", label):
        return 1e-6
    if label.endswith("constantly"):
        return 1e6
    for adverb, period in _ADVERBS.items():
        label = re.sub(adverb, f"every {period}", label)
    if _TIME_A_PERIOD.search(label):  # "30 minutes a day" is a length of time, and not 30 times.
        length, within = _amount(label), _lookup(_DAYS, label.split()[-1].rpartition("/")[2])
        return length / within if length is not None and within else None
    if (days := _lookup(_DAYS, " ".join(label.split()[1:]).replace("days a", ""))) is None:
        return None
    number = re.search(r"\d+(?:\.\d+)?", label)
    count = float(number[0]) if number else _lookup(_TIMES, label)
    if re.search(r"\bevery\b", label):
        count = 1 / max(float(number[0]) if number else 3 if "few" in label else 1, 1)
        count /= 2 if re.search(r"\b(other|two)\b", label) else 1
    elif not re.search(r"\b(an?|per|once)\b|/", label):
        return None
    return count and (_lookup(_HEDGES, label) or 1) * count / days


def _amount(label: str, usual_unit: float = 1) -> float | None:
    """Return the number that a label starts with, or None if it starts with none.

    A length of time is given in days, and a number with no unit has the usual one. Words such as
    "under" move the number very slightly, so that "Under 10" sorts before "10 to 20".
    """
    hedges, label = "|".join(_HEDGES), _GROUPING.sub(r"\1", label)
    match = re.match(rf"(?:({hedges}) )?([<>])? ?[$€£]?({NUMBER}|(?:an?|one)(?= ))(k\b)?", label)
    days = _lookup(_DAYS, label)
    if match is None or (match[3].isalpha() and not days):
        return 0 if label in ("none", "never") else None
    number = 1 if match[3].isalpha() else number_in(match[3])
    hedge = {"<": 0.6, ">": 1.1}.get(match[2]) or _lookup(_HEDGES, match[1] or "") or 1
    # The first unit belongs to the first number: "30 minutes to 2 hours".
    unit = next(filter(None, (_lookup(_DAYS, word) for word in label.split())), usual_unit)
    return (number * (1000 if match[4] else 1) + (hedge - 1) / 100) * unit


def _amounts(texts: Sequence[str]) -> list[float | None]:
    """Return each text's amount. "65+" is in years if it stands beside "18-64 years"."""
    usual = max(filter(None, (_lookup(_DAYS, text) for text in texts)), default=1)
    return [_amount(text, usual) for text in texts]


def amounts(labels: Sequence[str]) -> list[float] | None:
    """Return the amount that each label starts with, unless one has none or they are all rates."""
    texts = [bare(label[:300]) for label in labels]
    found = [amount for amount in _amounts(texts) if amount is not None]
    are_rates = all(_rate(text) is not None for text in texts)
    return found if len(found) == len(texts) and not are_rates else None


def number_in(text: str) -> float:
    """Return the value of a `NUMBER`, in which a comma is a decimal mark unless it can group."""
    return float(_DECIMAL_COMMA.sub(".", text).replace(",", ""))


def is_time(word: str) -> bool:
    return _lookup(_DAYS, word) is not None


def without_hedges(text: str) -> str:
    """Return the text without words such as "or more", and without spaces within its numbers."""
    return re.sub(rf"\b(?:{'|'.join(_HEDGES)})\b", "", _GROUPING.sub(r"\1", text))


# Reading labels as a scale

DegreeReading = list[float | None]
"""One reading of some labels. It has each label's degree, or None if the label has no place."""

_PLAIN = 0.6
"""The strength of a label that has no word of strength, such as "Agree"."""
_LONGEST_DEGREE = 100
_LOWEST_RUNGS, _HIGH_ENOUGH = 2, 0.6
"""A whole scale starts within so many rungs of a long ladder's foot, and gets this far up it."""


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


_LADDERS = [
    [[_word(phrase) for phrase in re.split(r"\|(?![^(]*\))", rung)] for rung in ladder.split(";")]
    for ladder in _LADDER_WORDS
]
_STRENGTHS = [(_word(pattern), strength) for pattern, strength in _STRENGTH_WORDS]
_MIDDLE, _FILLERS = _word(_MIDDLE_WORDS), _word(_FILLER_WORDS)
_NOT_AT_ALL, _NOT_VERY = _word(_NOT_AT_ALL_WORDS), _word(f"(?<!un )(?:{_NOT_VERY_WORDS})")
_NEGATION, _NEGATIVE, _POSITIVE = map(_word, (_NEGATION_WORDS, _NEGATIVE_WORDS, _POSITIVE_WORDS))
_PREFIXED = re.compile(rf"\b(?:{_OPPOSITE_PREFIXES})(\w{{3,}})")
_EXTREME = _word("too|most|least|always|never")


def degrees(labels: Sequence[str]) -> list[float] | None:
    """Return a different degree for each label, or None if they do not all read as one scale."""
    for reading in readings(labels):
        known = [degree for degree in reading if degree is not None]
        if len(set(known)) == len(labels):
            return known
    return None


def readings(labels: Sequence[str]) -> Iterator[DegreeReading]:
    """Yield each way to read the labels as a scale, the most reliable first."""
    texts = [bare(label[:300]) for label in labels]
    yield [_rate(text) for text in texts]
    yield _amounts(texts)
    for ladder in range(len(_LADDERS)):
        yield _on_ladder(texts, ladder)
    sentences = len(texts) > 2 and max(map(len, texts)) > _LONGEST_DEGREE
    if len(texts) <= 3 or (graded_share(texts) >= 1 / 3 and not sentences):
        yield _polar(texts)


def two_poles(labels: Sequence[str]) -> list[float] | None:
    """Return degrees for a scale such as "Very warm" to "Very formal", or None if it is not one.

    No word says which pole is higher, so the pole that comes first is taken as the lower.
    """
    texts = [bare(label) for label in labels]
    poles = [None if _MIDDLE.search(text) else _without_strength(text) for text in texts]
    names = list(dict.fromkeys(filter(None, poles)))
    if len(names) != 2 or min(map(poles.count, names)) < 2:
        return None
    signs = {names[0]: -1, names[1]: 1}
    found = [signs.get(pole or "", 0) * _strength(t) for pole, t in zip(poles, texts, strict=True)]
    return found if len(set(found)) == len(found) else None


def with_one_unknown(labels: Sequence[str]) -> list[float] | None:
    """Return degrees for labels that grade one subject, although one word of degree is unknown.

    That label is put in the widest gap that the others leave.
    """
    if len(labels) < 4 or not set.intersection(*map(stems, labels)):
        return None
    for reading in readings(labels):
        known = sorted({degree for degree in reading if degree is not None})
        if len(known) == len(labels) - 1 and None in reading:
            below, above = max(pairwise(known), key=lambda pair: pair[1] - pair[0])
            return [(below + above) / 2 if degree is None else degree for degree in reading]
    return None


def open_ends(rising: Sequence[str]) -> list[str]:
    """Return the labels at which a scale stops, although its words show that it should go on.

    "Neutral" to "Strongly agree" is open at "Neutral". Rates and amounts may stop anywhere.
    """
    texts = [bare(label[:300]) for label in rising]
    found = degrees(rising)
    if not found or found in ([_rate(t) for t in texts], _amounts(texts)):
        return []
    low, high = min(found) >= 0, max(found) <= 0
    for ladder, rungs in enumerate(_LADDERS):
        if _on_ladder(texts, ladder) == found:
            top = len(rungs) - 1
            centred = min(found) == top - max(found)
            low = not centred and min(found) > (_LOWEST_RUNGS if top > 2 * _LOWEST_RUNGS else 0)
            high = not centred and max(found) < _HIGH_ENOUGH * top
            break
    return [label for label, is_open in ((rising[0], low), (rising[-1], high)) if is_open]


def other_side(labels: Sequence[str]) -> list[str]:
    """Return the missing half of a scale whose middle names both sides, or else nothing.

    "Neither safe nor unsafe", "Safe" and "Very safe" give "Unsafe" and "Very unsafe".
    """
    middles = [label for label in labels if is_middle(label)]
    rest = [label for label in labels if label not in middles]
    words = re.findall(r"\w{4,}", middles[0].lower()) if len(middles) == 1 and rest else []
    for present, absent in permutations(words, 2):
        pole = re.compile(rf"\b{present}\b", re.IGNORECASE)
        opposite = present != absent and (absent.endswith(present) or present.endswith(absent))
        if opposite and all(map(pole.search, rest)):
            return [pole.sub(absent, label).capitalize() for label in rest]
    return []


def is_middle(label: str) -> bool:
    return bool(_MIDDLE.search(bare(label)))


def is_negative(label: str) -> bool:
    return any(pattern.search(bare(label)) for pattern in (_NEGATION, _NEGATIVE, _NOT_AT_ALL))


def graded_share(labels: Sequence[str]) -> float:
    """Return the share of the labels that hold a word of degree."""
    patterns = (_MIDDLE, _EXTREME, _NOT_AT_ALL, _NOT_VERY, *(p for p, _ in _STRENGTHS))
    return sum(any(p.search(bare(label)) for p in patterns) for label in labels) / len(labels)


def could_join(label: str, others: Iterable[str]) -> bool:
    """Return whether the label could be an option beside `others`, and not someone's own words."""
    text = bare(label)
    rungs = filter(None, (_rung(text, ladder) for ladder in range(len(_LADDERS))))
    if any(not rest for _, rest in rungs) or _rate(text) is not None:
        return True
    if stems(text) & stems(" ".join(others)):
        return True
    return len(text.split()) <= 4 and bool(graded_share([text]) or _amount(text) is not None)


def stems(text: str) -> set[str]:
    """Return the text's longer words, without any prefix such as "un" that reverses them."""
    return set(re.findall(rf"\b(?:{_OPPOSITE_PREFIXES})?(\w{{4,}})", bare(text)))


@lru_cache(maxsize=4096)
def _rung(text: str, ladder: int) -> tuple[int, frozenset[str]] | None:
    """Return the height of the text on one ladder, and the words that remain beside the rung.

    The rung with the longest phrase in the text is taken. Return None if the text has no rung.
    """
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


def _on_ladder(texts: list[str], ladder: int) -> DegreeReading:
    """Return each text's height on one ladder.

    Heights are comparable only if the texts grade the same subject. "Very safe" is above "somewhat
    safe", but "very unsafe" has no place beside them.
    """
    rungs = [_rung(text, ladder) for text in texts]
    rests = Counter(rung[1] for rung in rungs if rung)
    subject = max(rests, key=lambda a: sum(rests[b] for b in rests if b <= a), default=frozenset())
    turned = {rest for rest in rests if _NEGATION.search(" ".join(rest))}
    if turned and len(rests) > len(turned):
        return [None] * len(texts)
    reading: DegreeReading = [rung[0] if rung and rung[1] <= subject else None for rung in rungs]
    # A label that is only the subject, such as "Important", stands just below "very".
    very = _rung("very", ladder)
    for at, text in enumerate(texts):
        if very and subject and {word.rstrip("s") for word in text.split()} == subject:
            reading[at] = very[0] - 0.5
        elif very and subject and reading[at] is None and _NEGATION.search(text):
            denied = {word.rstrip("s") for word in _NEGATION.sub("", text).split()}
            reading[at] = 0 if denied == subject else None
    return reading


def _strength(text: str) -> float:
    return next((strength for pattern, strength in _STRENGTHS if pattern.search(text)), _PLAIN)


def _without_strength(text: str) -> str:
    for pattern, _ in _STRENGTHS:
        text = pattern.sub("", text)
    return " ".join(text.split())


def _polar(texts: list[str]) -> DegreeReading:
    """Return degrees that are negative on the unfavourable side and positive on the other.

    If the texts name different things and none of them is unfavourable, no text gets a degree.
    """
    reading = [_signed(text, texts[:at] + texts[at + 1 :]) for at, text in enumerate(texts)]
    poles = {_without_strength(t) for t, d in zip(texts, reading, strict=True) if d}
    one_sided = all(degree is None or degree >= 0 for degree in reading)
    return [None] * len(texts) if one_sided and len(poles) > 1 else reading


def _signed(text: str, others: list[str]) -> float | None:
    """Return a text's degree on a two-sided scale, or None if it is unrelated to `others`."""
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
