"""What a variable's name and wording suggest that it is."""

import re

from ..tables.cells import fold, name_key
from .variables import Variable

_DEMOGRAPHICS = {
    "age": r"age",
    "gender": r"sex|gender(?: identity)?|female|male",
    "race": r"race|racehisp|raceth",
    "ethnicity": r"ethnicity|ethnic(?: group)?|hispanic",
    "education": r"educ?|education|degree|(?:year of )?school(?:ing| completed)?",
    "income": r"income|hhinc|faminc",
    "marital status": r"marital(?: status)?|marstat",
    "children": r"childs|(?:number of )?children",
    "region": r"region|cregion",
    "state": r"state|province",
    "country": r"country|nationality",
    "area": r"urban|rural|urbanicity|metro",
    "religion": r"relig|religion|religious preference",
    "party": r"(?:political )?party(?: ?id| identification| affiliation)?|pid",
    "ideology": r"ideo|ideology|polviews|political views",
    "employment": r"employment(?: status)?|employ|wrkstat|work status|labor force status",
    "occupation": r"occupation",
}
_BEFORE = (
    r"(?:(?:what is|what's|please \w+|which .{0,40}describes) your |(?:r|respondent)'?s |dem(?:o)? "
    r"|[rf] |resp |pp)?(?:(?:current|highest|annual|total|household|family|level of) )*"
)
_AFTER = (
    r"(?: ?(?:group|cat|category|band|range|level|in years"
    r"|of respondent|of residence))? ?\d*\W*"
)
_ASKED = {
    "age": r"how old are you",
    "area": r"where (do )?you (currently )?live",
    "education": r"highest (level|degree).{0,40}\byou\b",
}
_IDENTIFYING_NAME = re.compile(
    r"(^|_)(id|uuid|guid|token)(_|$)|^(case|resp|respondent|response|user|worker|[pu])_?id$"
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
    r"|^r (\w+ )*rating$"
)
_RECODED = re.compile(r"(.+)_(r|rev|rec|recode|recoded|reversed)")


def _spelled(variable: Variable) -> tuple[str, str]:
    return name_key(variable.name).replace("_", " "), fold(variable.text).replace("-", " ")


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
    if (match := _RECODED.fullmatch(name_key(variable.name))) and match[1] in names:
        return f"a recoding of {match[1]}"
    name, text = _spelled(variable)
    asks = text.endswith("?") and "attention" not in text
    if _FIELDWORK.search(name) or (_FIELDWORK.search(text) and not asks):
        return "about the fieldwork"
    return None
