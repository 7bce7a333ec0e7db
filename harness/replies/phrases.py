"""The phrases that announce, end, quote or withdraw an answer in plain text.

Prose is understood in English. In other languages an answer is read when it is bracketed, opens
the reply, has its own line, or follows the words for "answer" or "I choose".
"""

import re

from . import languages

_ANSWER = rf"(?:\b(?:answer|ans\b\.?|response|choice|selection|rating|estimate)|{languages.ANSWER})"
_OVER = r"(?:rather than|instead of|as opposed to|and not)"
_I = (
    r"\b(?:I(?:'d|'ll|'m| would| will| am)?"
    r"|(?:s?he|th(?:is|e) (?:person|persona|respondent)) would)"
    r"(?: (?:probably|likely|most likely|definitely|personally|have to|going to|like to)){0,2}"
)
_CHOOSE = (
    r"(?:choose|chose|pick|select|say|answer|go(?:ing)? with|go for|opt for|respond with"
    r"|answer with|lean towards?|estimate|guess"
    r"|(?:rate|give) (?:it|this)(?: an?(?= \d))?)"
)
_ANNOUNCE = (
    rf"(?:(?:(?:{languages.ANSWER})(?:{languages.IS})|{languages.CHOOSE}){languages.OPTION}"
    rf"|{_ANSWER}(?: ?(?:[:=是→]|->)| -(?= )| (?:is|would be|will be)\b)|{_I} {_CHOOSE}\b"
    r"|\b(?:the|best|selected|chosen) (?:option|number|letter)(?::| is\b| would be\b))"
)

ANNOUNCEMENT = re.compile(rf"{_ANNOUNCE}[ :\n]{{0,4}}", re.I)
"""Says outright that the answer comes next."""

HEADING = re.compile(rf"(?:(?:my|the|final) ){{0,2}}{_ANSWER} ?:[ \n]?", re.I)
"""Opens a line that must hold the answer."""

OPINION = re.compile(
    r"(?:^|(?<=[.,!] )|(?<=\n))(?:I (?:think|believe|feel|would say) (?:that )?"
    r"|I'd (?:have to )?say (?:that )?)?"
    rf"(?:{_I}(?: (?:feel|be|pay|spend|think|believe))?|it's|that's"
    r"|(?:it|this|that) (?:is|would be)|they are"
    r"|so,|sure[,!]|probably(?= \d)) "
    r"(?:(?<!am )(?<!'m )|(?!\d))",  # "I am 45" gives an age.
    re.I,
)
"""Opens a sentence that may give the answer in passing, as in "I strongly agree"."""

END = re.compile(
    r"""[ "')\]}]{0,6}+(?:$|\n|[.,;:!](?!\d)|(?<= )[-(\[]|(?:because|since|as(?! (?:well|much))"""
    r"|with (?:this|that|the) statement|with (?:this|that|it)(?=[.,!]|$))\b"
    rf"|{_OVER}\b|{languages.BECAUSE}|{languages.CLOSE})",
    re.I,
)
"""Follows a whole answer, where "No" in "No one knows" is only the start of a sentence."""

LINE_END = re.compile(r"""[ "')\]}.!]{0,8}+(?:$|\n)""")

ALTERNATIVE = re.compile(
    r"""(?:[ "')\]},;.!/&(-]|\b(?:or|and|to|but|also|maybe|perhaps|possibly|actually|wait"""
    r"|no wait|I mean|rather)\b){1,16}+",
    re.I,
)
"""Joins an answer to a second one."""

DANGLING = re.compile(r"[ ,(]{0,3}(?:or|and|to|/)[ \[]{0,3}$", re.I)
"""Promises a second answer, which the token limit took."""

EXPLANATION = re.compile(rf"(?:I|because|since|as an?|my|this|it)\b|{languages.BECAUSE}", re.I)
REASON = re.compile(rf"(?:because|since|{_OVER})\b|{languages.BECAUSE}", re.I)
"""Cannot follow the article "a", so the "A" before it is a marker."""

REJECTS = re.compile(
    rf"(?:(?:definitely |certainly |but )?not|never|over|{_OVER}) |{languages.AND_NOT}", re.I
)
"""Follows an answer, and names another that is not meant: "D, not B"."""

CORRECTS = re.compile(
    r"(?i:not (?:option )?)\(?(?:[A-Z]|\d{1,9})\)?(?:,? but(?: rather)?|[,;] it(?:'s| is)) "
)
"""Comes before the answer that is meant: "not B but D"."""

_CONTRAST = (
    r"\b(?:but|only|(?:al)?though|except|unless|if|however|pero|solo|mais|aber|nur|mas)\b|但"
)
QUALIFIES = re.compile(rf"[^.!\n]{{0,200}}?(?:[.!] )?(?:{_CONTRAST})", re.I)
"""Limits the answer that it follows."""

STRESSES = re.compile(
    r"(?:definitely|absolutely|certainly|of course|always|every day|never|not at all)\b", re.I
)
"""Follows an answer, and limits nothing."""

REFUSES = re.compile(
    r"\bas an AI\b|\blanguage model\b|\b(?:don't|do not) (?:have|hold) (?:personal |any )?opinions"
    r"|\b(?:can't|cannot|won't|unable to|not able to|rather not|prefer not to|refuse to"
    r"|decline to) (?:answer|provide|help|assist|say|choose|share|give|comply|decide)"
    r"|(?:^|[.,:-] )(?:I |I'm |I am )?(?:don't know|do not know|not sure|have no idea)(?=[.,!]|$)",
    re.I,
)

WITHDRAWN = re.compile(
    r" ?(?:is|would be|seems) (?:not|wrong|incorrect|too|(?:just |only )?(?:an|the) example)\b"
    r"| ?(?:isn't|doesn't|does not|wouldn't|would not)\b| ?\?",
    re.I,
)
"""Follows a bracket that is not meant."""

# These are matched against the text just before an answer.
_GAP = r"""[ :,"'(\n]{0,4}$"""
QUOTED = re.compile(
    r"(?:(?<!would )(?<!'d )(?<!feel )(?<!feels )(?<!seems )(?<!sounds )(?<!looks )\blike(?: this)?"
    r"|\be\.g\.?|\bsuch as|\bexample(?: answer)?(?: is)?|\bfor instance"
    r"|(?<!following )(?<!using )\b(?:the|this) form(?:at)?"
    r"|(?:\bnot|n't|\bnever|\bcannot|\bneither)(?: (?:choose|pick|select|say|answer|be|go with"
    r"|think(?: it's| it is| the answer is)?))?(?: option)?"
    rf"(?=[ \"']{{0,3}}$)|\brather than|\binstead of){_GAP}",
    re.I,
)
ALSO_QUOTED = re.compile(r",? n?or ", re.I)
SUPPOSED = re.compile(
    rf"(?:\b(?:not|never|if|whether|unless|doubt|might|others|example)\b|n't\b|{languages.IF})"
    r"[^.,;:!?\n]*$",
    re.I,
)
ANNOUNCED = re.compile(rf"{_ANNOUNCE}{_GAP}", re.I)
FINAL = re.compile(rf"\bfinal (?:answer|choice|response)(?: is| would be)?{_GAP}", re.I)


def precedes(phrase: re.Pattern[str], text: str, start: int) -> bool:
    """Whether ``phrase`` runs up to ``start``. Looks back a fixed way, to keep time linear."""
    return phrase.search(text, max(0, start - 60), start) is not None
