"""Recognises the columns that are not ordinary questions, from their names, wording and cells.

These are demographics, records of the fieldwork, the columns that a survey tool adds for itself,
and whatever no prompt may show: ids, dates, contact details and people's own words. It also finds
wording that cannot stand alone, because it refers to something shown earlier or has a piped field.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..tables.cells import fold, name_key, possible_values
from .degrees import could_join, degrees, graded_share
from .labels import bare, is_declined, is_non_answer, unaccented
from .scales import bands
from .variables import Variable

# Names and wording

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
_YOUTH, _OLD_AGE = range(14, 36), range(45, 100)
_MOST_GROUPS, _SHORT_QUESTION = 20, 10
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
    """Return the variable's name and wording as plain lower-case words, for matching.

    Each loses the group that Kobo and ODK put before a name, and any prefix such as "PRE:".
    """
    name, text = (_PREFIX.sub("", words) for words in (variable.name, variable.text))
    return unaccented(name_key(name)).replace("_", " "), bare(text).replace("-", " ")


def demographic(variable: Variable) -> tuple[str, bool] | None:
    """Return the demographic topic of a variable, such as "age", or None if it has none.

    The second value says whether the variable's name is short and gives the topic by itself.
    """
    if variable.as_asked and variable.grid:
        return None
    name, text = _spelled(variable)
    for words, by_name in ((name, True), (text, False)):
        for topic, pattern in _DEMOGRAPHICS.items():
            if re.fullmatch(f"{_BEFORE}(?:{pattern}){_AFTER}", words):
                return topic, by_name and len(name.split()) <= 2
    return next(((topic, False) for topic, asks in _ASKED.items() if re.search(asks, text)), None)


def demographic_by_options(variable: Variable) -> str | None:
    """Return the demographic topic that a variable's options show, or None if they show none.

    Bands that span adult life are ages in any language. For another topic, the wording must be
    short and mention it, and the options must have that topic's shape.
    """
    cells = variable.labels.values() or variable.words
    options = [cell for cell in cells if cell and not is_non_answer(cell)]
    if not 1 < len(options) <= _MOST_GROUPS or variable.columns or variable.grid:
        return None
    ranges, text = bands(options), _spelled(variable)[1]
    ends = sorted(number for numbers in ranges or () for number in numbers)
    money = re.search(r"[%$\u00a3\u20ac\u00a5]", "".join(options))
    spans_a_life = len(options) > 2 and ends and ends[0] in _YOUTH and ends[-1] in _OLD_AGE
    if spans_a_life and not money and (ends[0] % 10 or ends[-1] > 50):
        return "age"
    if all(re.fullmatch(_DEMOGRAPHICS["gender"], bare(option)) for option in options[:2]):
        return "gender" if re.search(r"\b(you|your)\b", text) or len(text.split()) < 5 else None
    shapes = {
        "age": ranges,
        "income": ranges,
        "gender": len(options) <= 4 and not degrees(options),
        "marital status": len(options) > 2 and not graded_share(options),
    }
    mentioned = (t for t in shapes if shapes[t] and re.search(rf"\b({_DEMOGRAPHICS[t]})\b", text))
    return next(mentioned, None) if len(text.split()) <= _SHORT_QUESTION else None


def identifying(variable: Variable) -> str | None:
    """Return why the variable's name or wording bars it from a prompt, or None if neither does."""
    if variable.labels or (variable.as_asked and variable.grid):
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
    """Return why the variable is not a question, or None if it may be one.

    `names` holds the `name_key` of every variable in the file, so that a recoding can be told.
    """
    if variable.no_question:
        return variable.no_question
    match = None if variable.as_asked else _RECODED.fullmatch(name_key(variable.name))
    if match and match[1] in names:
        return f"a recoding of {match[1]}"
    return "about the fieldwork" if is_fieldwork(variable) else None


def is_fieldwork(variable: Variable) -> bool:
    """Return whether it records the fieldwork, such as consent or an attention check."""
    name, text = _spelled(variable)
    asks = text.endswith("?") and "attention" not in text
    if variable.as_asked:  # A questionnaire put it to people, whatever its tag or its subject.
        return bool(_CONSENT.search(text))
    in_words = _FIELDWORK.search(text) and not asks
    return bool(_FIELDWORK.search(name) or in_words or _CONSENT.search(text))


def refers_back(text: str) -> bool:
    """Return whether the wording speaks of something that was shown before it."""
    return bool(_REFERS_BACK.search(text.lower()))


def piped_field(text: str) -> str | None:
    """Return the first place in the wording that the tool filled in for each respondent, if any."""
    return match[0] if (match := _PIPED.search(text)) else None


def without_selected_choice(text: str) -> str:
    """Return the wording without "Selected Choice", which Qualtrics adds if there is a text box."""
    return re.sub(r" - Selected Choice(?: -)?( ?)", lambda m: m[1] and " - ", text.strip())


def without_piped_fields(text: str) -> str:
    """Return the wording with "..." in place of each piped field."""
    return _PIPED.sub("...", text)


# The columns that survey tools add


class _Tool(NamedTuple):
    """A survey tool, with patterns for the names of the columns that it adds.

    Names are matched without their case, their spaces or their inner underscores.
    """

    name: str
    telltale: str
    """The names that only this tool uses. One of them shows that the tool wrote the file."""
    common: str
    """The names that count as the tool's only if the file also has a telltale name."""


_TOOLS = (
    _Tool(
        "KoboToolbox or ODK",
        r"_(uuid|submissiontime|validationstatus|submittedby|xformid\w*|version)|(meta\W?)?"
        r"(instanceid|rootuuid|deprecatedid)|formhub\W?uuid|submitter(id|name)|formdefversion",
        r"_\w+|start|end|today|(start|end)time|deviceid|subscriberid|sim(serial|id)|imei|username"
        r"|(device)?phonenum(ber)?|(meta\W?)?(audit\w*|instancename)|submissiondate|key|status"
        r"|reviewstate|attachments\w+|edits|formversion|caseid|duration|review(status|quality)",
    ),
    _Tool(
        "REDCap",
        r"redcap\w+|complete\?|dataaccessgroup|surveytimestamp|surveyidentifier",
        r"(record|study)id|eventname|repeat(instrument|instance)|\w+timestamp|complete\?.*",
    ),
    _Tool(
        "Qualtrics",
        r"duration\W?inseconds\W?|distributionchannel|recordeddate|userlanguage",
        r"(start|end)date|status|ipaddress|progress|finished|response(id|set)|externalreference"
        r"|q(recaptcha|relevantid|totalduration|ballotbox|terminate|url|language)\w*",
    ),
    _Tool("SurveyMonkey", r"collector(id|nm)", r"(start|end)date|custom(data)?\d+|language"),
    _Tool(
        "LimeSurvey",
        r"lastpage|startlanguage",
        r"submitdate|datesubmitted|seed|token|datestamp|date(started|lastaction)|startdate|ipaddr"
        r"|refurl|(interview|total)time|grouptime.*|questiontime.*",
    ),
    _Tool("Typeform", r"networkid", r"#|responsetype|(start|stage|submit)date.*|tags|ending"),
    _Tool("Alchemer", r"sessionid|timestarted", r"status|language|referer|useragent|tags"),
)
_FORM_STATUS = {"0", "1", "2", "incomplete", "unverified", "complete"}


def mark_tool_columns(variables: Sequence[Variable]) -> list[Variable]:
    """Return the variables with the columns that a survey tool added marked as no question.

    The user can still ask for such a column by name.
    """
    keys = [_key(variable.name) for variable in variables]
    tools = [tool for tool in _TOOLS if any(re.fullmatch(tool.telltale, key) for key in keys)]
    marked = []
    for variable, key in zip(variables, keys, strict=True):
        names = [t.name for t in tools if re.fullmatch(f"{t.telltale}|{t.common}", key)]
        if _is_form_status(variable):
            names.append("REDCap")
        reason = f"{names[0]}'s own record of the response" if names else variable.no_question
        marked.append(variable if variable.as_asked else replace(variable, no_question=reason))
    return marked


def _key(name: str) -> str:
    """Return a column's name in the form that the patterns of `_TOOLS` match.

    SPSS puts @, and R puts X, before a name that starts with an underscore. That is removed.
    """
    folded = re.sub(r"^[@xv]?_+", "_", fold(name))
    return folded[:1] + re.sub(r"[ _]", "", folded[1:])


def _is_form_status(variable: Variable) -> bool:
    """Return whether it is the column in which REDCap records that a form is complete."""
    cells = variable.labels.values() or variable.counts()
    return fold(variable.name).endswith("_complete") and set(map(fold, cells)) <= _FORM_STATUS


# Cells that no prompt may show

_EMAIL = re.compile(r"\w@[\w-]+\.\w")
_PRIVATE = {
    "a date or time": re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b|^\d\d?:\d\d"),
    "contact details": re.compile(
        rf"{_EMAIL.pattern}|https?://"
        r"|^(\d{1,3}\.){3}\d{1,3}$"
        r"|\(?\d{3}\)?[ .-]\d{3}[ .-]\d{4}|\+\d[\d -]{8}"
    ),
}
_LONGEST_WRITE_IN = 30
_ENOUGH_TO_DIFFER = 8
_NAME_PART = re.compile(r"[^\W\d_]+(['\u2019-][^\W\d_]+)*[.,]?|([^\W\d_]\.)+")
_ENOUGH_TO_TELL = 20
"""Among at least this many answers, a cell that occurs only once is unusual."""


def private_content(variable: Variable) -> str | None:
    """Return why the variable's cells bar it from a prompt, or None if they do not."""
    addresses = sum(bool(_EMAIL.search(label[:300])) for label in variable.labels.values())
    if not variable.as_asked and 2 * addresses > len(variable.labels):
        return "contact details"
    counts = {} if variable.labels else variable.counts()
    if not counts:
        return None
    words, filled = list(counts)[:1000], sum(counts.values())
    for reason, pattern in _PRIVATE.items():
        if 2 * sum(bool(pattern.search(word[:300])) for word in words) > len(words):
            return reason
    if all(map(possible_values, words)):
        long = all(word.isdigit() and len(word) > 6 for word in words)
        return "an id" if long and len(counts) == filled > 0 else None
    all_differ = len(counts) == filled >= _ENOUGH_TO_DIFFER
    sparse = 2 * len(counts) > filled and (
        filled >= _ENOUGH_TO_TELL or all_differ or max(map(len, words)) > _LONGEST_WRITE_IN
    )
    return "free text or an id" if sparse and not degrees(words[:20]) else None


def is_a_name(cell: str) -> bool:
    """Return whether the cell is shaped like a person's full name, as "Ana de la Vega" is."""
    parts = cell.split()
    if not (1 < len(parts) <= 5 and all(map(_NAME_PART.fullmatch, parts))) or cell.isupper():
        return False
    capitals = [part[0].isupper() for part in parts]
    particles = all(big or len(part) <= 3 for big, part in zip(capitals, parts, strict=True))
    return capitals[0] and capitals[-1] and particles and not graded_share([cell])


def are_names(options: Sequence[str]) -> bool:
    """Return whether most options are shaped like names, with no word that most of them share."""
    names = [option for option in options if is_a_name(option)]
    uses = Counter(word for name in names for word in set(name.split()))
    shared = len(names) > 2 and max(uses.values()) > 2 * len(names) / 3
    return 2 * len(names) > len(options) and not shared


def write_ins(counts: Mapping[str, int]) -> set[str]:
    """Return the cells that seem to be one person's own words or private details."""
    many = sum(counts.values()) >= _ENOUGH_TO_TELL
    unlike_names = not any(count > 1 and is_a_name(cell) for cell, count in counts.items())
    return {
        cell
        for cell, count in counts.items()
        if any(pattern.search(cell[:300]) for pattern in _PRIVATE.values())
        or (count == 1 and many and unlike_names and is_a_name(cell))
        or (count == 1 and (len(cell) > _LONGEST_WRITE_IN or (many and len(cell.split()) > 2)))
    }


def strays(counts: Mapping[str, int]) -> set[str]:
    """Return the cells that seem not to have been offered as options.

    Each occurs only once. If the common cells make a scale, the strays are those that have no place
    on it. Otherwise they are the write-ins that are unlike the common cells.
    """
    common = [cell for cell, count in counts.items() if count > 1 and not is_declined(cell)]
    rare = {cell for cell, count in counts.items() if count == 1 and not is_declined(cell)}
    odd = {cell for cell in rare if not could_join(cell, common)}
    if sum(counts.values()) >= _ENOUGH_TO_TELL and len(common) > 2 and degrees(common):
        return odd | {cell for cell in rare if not degrees([*common, cell])}
    return odd & write_ins(counts)
