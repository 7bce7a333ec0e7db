"""The columns that survey tools add for themselves. A tool is known by its own telltale names."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..tables.cells import fold
from .variables import Variable


class _Tool(NamedTuple):
    """Names are matched without case, spaces, or the underscores within them."""

    name: str
    telltale: str
    common: str
    """Names that are the tool's only where a telltale one stands in the same file."""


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
    """Such a column can still be asked for by name."""
    keys = [_key(variable.name) for variable in variables]
    tools = [tool for tool in _TOOLS if any(re.fullmatch(tool.telltale, key) for key in keys)]
    marked = []
    for variable, key in zip(variables, keys, strict=True):
        names = [t.name for t in tools if re.fullmatch(f"{t.telltale}|{t.common}", key)]
        if _is_form_status(variable):
            names.append("REDCap")
        reason = f"{names[0]}'s own record of the response" if names else variable.no_question
        marked.append(replace(variable, no_question=reason))
    return marked


def _key(name: str) -> str:
    """SPSS and R put @ and X before a name that starts with an underscore."""
    folded = re.sub(r"^[@xv]?_+", "_", fold(name))
    return folded[:1] + re.sub(r"[ _]", "", folded[1:])


def _is_form_status(variable: Variable) -> bool:
    cells = variable.labels.values() or variable.counts()
    return fold(variable.name).endswith("_complete") and set(map(fold, cells)) <= _FORM_STATUS
