"""What a variable's name and wording suggest that it is."""

import re

from ..tables.cells import name_key
from .labels.spelling import bare, unaccented
from .variables import Variable

_DEMOGRAPHICS = {
    "age": r"age|agea|edad|idade|alter|eta|leeftijd",
    "gender": r"sex|gender(?: identity)?|female|male|gndr"
    r"|sexo|genero|sexe|geschlecht|sesso|geslacht",
    "race": r"race(?: ethnicity)?|racehisp|raceth\w*",
    "ethnicity": r"ethnicity|ethnic(?: group)?|hispanic",
    "education": r"educ?|education|degree|(?:year of )?school(?:ing| completed)?"
    r"|educacion|estudios|escolaridade?|bildung",
    "income": r"income|hhinc|faminc|ingresos?|renda|revenus?|einkommen|reddito",
    "marital status": r"marital(?: status)?|marstat|estado civil|familienstand",
    "children": r"childs|(?:number of )?children",
    "region": r"region|cregion",
    "state": r"state|province|provincia|bundesland",
    "country": r"country|cntry|nationality|pais|pays",
    "area": r"urban|rural|urbanicity|metro",
    "religion": r"relig|religion|religious preference",
    "party": r"(?:political )?party(?: ?id| identification| affiliation| summary)?|pid",
    "ideology": r"ideo|ideology|polviews|political views",
    "employment": r"employment(?: status)?|employ|wrkstat|work status|labor force status",
    "occupation": r"occupation",
}
_BEFORE = (
    r"(?:(?:what is|what's|please \w+|which .{0,40}describes) your |(?:r|respondent)'?s |dem(?:o)? "
    r"|\W?(?:cual es|qual (?:e )?[ao]|quel(?:le)? est|was ist) (?:[st]u|s[eu][ua]|votre|ihr) "
    r"|[rf] |resp |pp)?(?:(?:current|highest|annual|total|household|family|level of) )*"
)
_AFTER = (
    r"(?: ?(?:group|cat|category|band|range|level|in years"
    r"|of respondent|of residence))? ?\d*\W*"
)
_ASKED = {
    "age": r"how old are you|que edad tien|cuantos anos tien|quel age avez|wie alt (sind|bist)",
    "area": r"where (do )?you (currently )?live",
    "education": r"highest (level|degree).{0,40}\byou\b",
}
_IDENTIFYING_NAME = re.compile(
    r"(^|_)(id|uuid|guid|token)(_|$)|^(case|resp|respondent|response|user|worker|[pu])_?id$|^idno$"
    r"|prolific|^unnamed:|^index$|^(row|case|respondent|participant)(_?n(o|um|umber))?$"
    r"|^recipient|^location(lat|long)"
)
_CONTACT = re.compile(
    r"((what is|what's|please \w+) )?(your )?(e ?mail( address)?|mobile( number)?"
    r"|(tele|cell|mobile )?phone( number)?"
    r"|((first|last|full|sur|user|given|family) ?)?name|(ip|home|street)? ?address"
    r"|ip|(zip|post|postal) ?(code)?|lat(itude)?|lon(g|gitude)?|dob|date of birth|birth ?date)\W*"
)
_TIME = re.compile(r"timestamp|(start|end|completion|submitted|last modified) ?(time|date|at)|date")
_FIELDWORK = re.compile(
    r"interviewer|\binterview\b(?! you)|attention.check|paying attention|^consent|^i consent"
    r"|^(ballot|version|form|wave|mode|phase|sample|duration)$|sampling|stratum|questionnaire"
    r"|^(enumerator|flag )|form assignment|^(wave \d+|survey) (language|device)|^device type"
    r"|^(total points|(total )?score|puntuacion)$|^(points|feedback) {3}"
    r"|^r (\w+ )*rating$"
)
_CONSENT = re.compile(r"\b(you|i) (consent|agree) to (participat|take part)|informed consent")
_REFERS_BACK = re.compile(
    r"\byou (have )?(just )?(read|saw|seen|watched|heard)\b(?! (about|of|or|a|any))"
    r"|\b(described|shown|presented) (above|earlier|before)|\bprevious (page|screen)"
    r"|\b(th(is|at) (product|plan|offer|proposal|policy|idea|service|person|candidate|brand)"
    r"|th(is|at|e) (concept|ad|advert\w*|article|story|scenario|message|video|image|picture"
    r"|passage|description|vignette|poster))\b"
)
_PIPED = re.compile(r"\$e?\{[^{}]*\}?|\{\{[^{}]+\}\}|\[(Field|QID\d+)-[^\[\]]*\]|\b[qe]://")
_PREFIX = re.compile(r"^(\w+/)+(?=\w+$)|^[A-Z]+\d*[:.] ")
_RECODED = re.compile(r"(.+)_(r|rev|rec|recode|recoded|reversed)")


def _spelled(variable: Variable) -> tuple[str, str]:
    """Without the group that Kobo and ODK put before a name, or a prefix such as "PRE:"."""
    name, text = (_PREFIX.sub("", words) for words in (variable.name, variable.text))
    return unaccented(name_key(name)).replace("_", " "), bare(text).replace("-", " ")


def demographic(variable: Variable) -> tuple[str, bool] | None:
    """What it tells about the respondent, and whether its name alone says so."""
    name, text = _spelled(variable)
    for words, by_name in ((name, True), (text, False)):
        for topic, pattern in _DEMOGRAPHICS.items():
            if re.fullmatch(f"{_BEFORE}(?:{pattern}){_AFTER}", words):
                return topic, by_name and len(name.split()) <= 2
    return next(((topic, False) for topic, asks in _ASKED.items() if re.search(asks, text)), None)


def identifying(variable: Variable) -> str | None:
    """Why its name or wording bars it from a prompt."""
    if variable.labels:
        return None
    is_wording = " " in variable.name and len(variable.name) >= 20
    if _IDENTIFYING_NAME.search(name_key(variable.name)) and not (
        is_wording or demographic(variable)
    ):
        return "an id"
    for words in _spelled(variable):
        if _CONTACT.fullmatch(words):
            return "contact details"
        if _TIME.fullmatch(words):
            return "a date or time"
    return None


def not_a_question(variable: Variable, names: set[str]) -> str | None:
    """`names` has the name key of every variable."""
    if variable.no_question:
        return variable.no_question
    if (match := _RECODED.fullmatch(name_key(variable.name))) and match[1] in names:
        return f"a recoding of {match[1]}"
    return "about the fieldwork" if is_fieldwork(variable) else None


def is_fieldwork(variable: Variable) -> bool:
    """Such as consent, an attention check or the interviewer's own notes."""
    name, text = _spelled(variable)
    asks = text.endswith("?") and "attention" not in text
    in_words = _FIELDWORK.search(text) and not asks
    return bool(_FIELDWORK.search(name) or in_words or _CONSENT.search(text))


def refers_back(text: str) -> bool:
    """Whether the wording speaks of something that was shown before it."""
    return bool(_REFERS_BACK.search(text.lower()))


def piped_field(text: str) -> str | None:
    """A place in the wording that the survey tool filled in for each respondent."""
    return match[0] if (match := _PIPED.search(text)) else None


def without_selected_choice(text: str) -> str:
    """Qualtrics marks so a question that also has a box to write in."""
    return re.sub(r" - Selected Choice(?: -)?( ?)", lambda m: m[1] and " - ", text.strip())


def without_piped_fields(text: str) -> str:
    return _PIPED.sub("...", text)
