"""Labels that state a rate or an amount, such as "Twice a week" or "Under $10,000"."""

import re
from functools import lru_cache

_DAYS = {
    "minute|min": 1 / 1440,
    "hour|hr": 1 / 24,
    "day": 1,
    "week|wk": 7,
    "month|mnth": 30,
    "year|yr": 365,
}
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
_NUMBER = r"[+-]?\d[\d,]*(?:\.\d+)?"


def _lookup(table: dict[str, float], label: str) -> float | None:
    return next((n for words, n in table.items() if re.search(rf"\b({words})s?\b", label)), None)


@lru_cache(maxsize=4096)
def _in_english(label: str) -> str:
    for words, english in reversed(_IN_ENGLISH.items()):
        label = re.sub(rf"\b({words})\b", english, label)
    return label


def rate(label: str) -> float | None:
    """Times a day."""
    label = _in_english(label)
    if label.startswith(("never", "not at all")):
        return 0
    if re.fullmatch(r"less (often|frequently)( than that)?|rarely|seldom|hardly ever", label):
        return 1e-6
    if label.endswith("constantly"):
        return 1e6
    for adverb, period in _ADVERBS.items():
        label = re.sub(adverb, f"every {period}", label)
    if (days := _lookup(_DAYS, " ".join(label.split()[1:]).replace("days a", ""))) is None:
        return None
    number = re.search(r"\d+", label)
    count = float(number[0]) if number else _lookup(_TIMES, label)
    if re.search(r"\bevery\b", label):
        count = 1 / max(float(number[0]) if number else 3 if "few" in label else 1, 1)
        count /= 2 if re.search(r"\b(other|two)\b", label) else 1
    elif not re.search(r"\b(an?|per|once)\b|/", label):
        return None
    return count and (_lookup(_HEDGES, label) or 1) * count / days


def amount(label: str) -> float | None:
    """The number that it starts with, in days if it is a length of time."""
    hedges = "|".join(_HEDGES)
    match = re.match(rf"(?:({hedges}) )?([<>])? ?[$€£]?({_NUMBER}|(?:an?|one)(?= ))(k\b)?", label)
    days = _lookup(_DAYS, label)
    if match is None or (match[3].isalpha() and not days):
        return 0 if label in ("none", "never") else None
    number = 1 if match[3].isalpha() else float(match[3].replace(",", ""))
    hedge = {"<": 0.6, ">": 1.1}.get(match[2]) or _lookup(_HEDGES, match[1] or "") or 1
    # The first unit belongs to the first number: "30 minutes to 2 hours".
    unit = next(filter(None, (_lookup(_DAYS, word) for word in label.split())), 1)
    return (number * (1000 if match[4] else 1) + (hedge - 1) / 100) * unit
