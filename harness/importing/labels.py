"""Reads the words of an option's label, and tells whether it is a real answer.

A label is first stripped of its code and of any marks for the interviewer. There are two sorts of
non-answer. A record such as "Not asked" was offered to nobody (`is_no_answer`), whereas an option
such as "Don't know" was the respondent's own reply (`is_declined`). Both are found from word lists
in several languages, and `missing_codes` finds those that the lists do not know.
"""

import re
import unicodedata
from functools import lru_cache

from ..tables.cells import fold

_CODE_FIRST = re.compile(
    r"[(\[]?(-?\d{1,4})(?: ?[-\u2013\u2014.)\]=:]){1,3} ?(?=[^\W\d]|[(\[¿\"'])"
)
_CODE_LAST = re.compile(r" [(\[](-?\d{1,4})[)\]]$")
_UNREAD = (
    r"vol|volunteered|spont\w*|espont\w*|(do not|don'?t) read( out)?|dnr|no leer|nao ler"
    r"|ne pas (lire|citer)|nicht vorlesen|non leggere"
)
"""These are the ways to mark an option that the interviewer does not read out."""
_CLAUSE = r"[^()\[\]<>{}]{0,40}"
_MARK = re.compile(
    rf"[(\[<{{-] ?({_CLAUSE}[;,:/.-] ?)?({_UNREAD})\.? ?([;,:/-]{_CLAUSE})?[)\]>}}-]"
    rf"|^({_UNREAD})[.:]|[ ,-]+({_UNREAD})\.?$"
)
_NO_ANSWER = (
    r"iap|nap|na|nan|#n/a|#null!|no answer|not answered|(system )?missing( data)?"
    r"|no answer given|not asked( in .*)?|not available|sin datos?"
    r"|(web )?(skipped|blank)( on web)?|(legitimate|valid) skip|inap(plicable)?(\W.*)?|not assigned"
    r"|no response|not ascertained|not stated|not in universe|[.?\u2013\u2014-]+"
    r"|no contesta|no responde|sin respuesta|no procede|n\. ?p|nao responde(u)?|sem resposta"
    r"|keine angaben?|k\. ?a|nicht (erhoben|gefragt)|(sans|pas de|non)[ -]reponse|ne repond pas"
    r"|non risponde|nessuna risposta|geen antwoord|brak odpowiedzi|ej svar|нет ответа|無回答|무응답"
)
_DECLINED = (
    r"d/?k|dkna|dk/?(rf|ref?)|ref|rf|(i )?do(es)?(n[' ]?t| not) (know|remember|recall)( enough.*)?"
    r"|unknown|not known|(i have )?no idea|haven'?t (heard enough|thought).*"
    r"|(i )?(can[' ]?t|can ?not|unable to|hard to|difficult to) "
    r"(choose|remember|recall|say|judge|rate|answer|tell)"
    r"|(refused?|declined?)( to (answer|say|state))?|refusal|(i'm |i am )?(not sure|unsure)"
    r"|no opinion|(i )?(would |'d )?(prefer|rather) not (to )?(say|answer|respond|disclose).*"
    r"|(i )?(don'?t|do not) (want|wish) to (say|answer)"
    r"|n/a|n\.a|not applicable( to me)?|(does not|doesn'?t) apply.*|no basis.*"
    r"|n\.? ?s\.?|n\.? ?c\.?|n\.? ?r\.?|no (lo )?(sabe|se|recuerda|aplica|corresponde)|no opina"
    r"|prefier[eo] no (contestar|responder|decir\w*)|sin opinion|nao (sabe|sei|se aplica)"
    r"|prefiro nao (responder|dizer)|recus\w+"
    r"|(ich )?weiss (ich |es )?nicht|w\. ?n|(antwort )?verweigert|keine meinung"
    r"|kann ich nicht (sagen|beurteilen|einschatzen)|nicht (zutreffend|beurteilbar)"
    r"|nsp|nspp|(je )?ne sai[st] pas|ne se prononce pas|sans (opinion|avis|objet)|non concerne\w*"
    r"|refus( de repondre)?|(je )?(prefere ne pas|ne souhaite pas) (repondre|[ms]e prononcer)"
    r"|non (so|sa|saprei)|preferisco non rispondere|weet (ik |het )?niet|geen mening|n\.?v\.?t"
    r"|wil (ik )?niet zeggen|vet (ej|inte|ikke)|ved ikke|en osaa sanoa|nie wiem|trudno powiedziec"
    r"|odmowa( odpowiedzi)?|nevi[m]?|nem tudja|bilmiyorum|fikrim yok|затрудняюсь ответить|не знаю"
    r"|不知道|不清楚|拒绝回答|わからない|分からない|모름|tidak tahu|ikke relevant"
)
_CANNOT_JUDGE = re.compile(
    r"unfamiliar|not familiar|(never|not|n't) (heard|used?|tried|visited)|no experience|too early"
    r"|enough to (say|rate)|not relevant|(not |in)eligible"
    r"|no (lo |la |le )?conoce|kenne ich nicht|ne connai[st] pas"
)
_OTHER = re.compile(
    r"(other|something else|some other|none of (these|the above)|otr[oa]s?|outr[oa]s?|autres?"
    r"|sonstige\w*|andere?s?|altro)\b.*"
)

_STOCK = re.compile(
    r"(none|all|neither|both) of (these|those|them|the above|the following|the options)"
    r"( (options|things|above|listed))?( appl(y|ies)( to me)?)?"
    r"|(other|something else)\W+(please )?(specify|describe|write in)\W*"
    r"|ningun[oa] de (l[oa]s anteriores|est[oa]s)|nenhuma? d[oa]s anteriores"
    r"|aucune? de ces (reponses|propositions)|keine?s? der genannten|nessun[oa] di quest[ei]"
)


def unaccented(text: str) -> str:
    """Return the text folded and without accents, because files often drop them."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", fold(text)))
    return unicodedata.normalize("NFC", letters).replace("\u00b4", "'").replace("`", "'")


def carried_code(label: str) -> int | None:
    """Return the code in a label, such as 8 in "8. Good", "(8) Good" or "Good (8)", if any."""
    match = _CODE_FIRST.match(fold(label)) or _CODE_LAST.search(fold(label))
    return int(match[1]) if match else None


def without_code(label: str) -> str:
    """Return the label without the code that `carried_code` finds."""
    code = _CODE_FIRST.match(label)
    return label[code.end() :] if code else _CODE_LAST.sub("", label)


def is_volunteered(label: str) -> bool:
    """Return whether the label is marked as an answer that the interviewer did not offer."""
    return bool(_MARK.search(unaccented(label)))


@lru_cache(maxsize=4096)
def bare(label: str) -> str:
    """Return only the words of a label, so that "8. (VOL) Don't know." gives ``don't know``."""
    text = without_code(unaccented(label)).replace("_", " ")
    words = " ".join(_MARK.sub(" ", text).split()).strip(" .:*")
    return words or text


def _any_of(*patterns: str) -> re.Pattern[str]:
    """Return a pattern for one to four of these phrases in a row, as in "Don't know / Refused"."""
    one = f"(?:{'|'.join(patterns)})"
    return re.compile(rf"{one}(?:(?: ?[,/;-] ?| or | o | ou | oder | ){one}){{0,3}}")


_ONLY_NO_ANSWER, _NOT_SUBSTANTIVE = _any_of(_NO_ANSWER), _any_of(_NO_ANSWER, _DECLINED)


def _words(label: str) -> str:
    """Return the `bare` label, also without brackets around it or a code and a space before it."""
    return re.sub(r"^-?\d+ (?=\D)", "", bare(label[:200])).strip("()[]<>")


@lru_cache(maxsize=4096)
def is_no_answer(label: str) -> bool:
    """Return whether the label is a record, such as "Not asked", that nobody was offered."""
    return bool(_ONLY_NO_ANSWER.fullmatch(_words(label)))


@lru_cache(maxsize=4096)
def is_declined(label: str) -> bool:
    """Return whether the label declines to answer, as "Don't know" or "Never been (N/A)" does."""
    if is_no_answer(label):
        return False
    asides = re.findall(r"[(\[]([^()\[\]]{3,})[)\]]|^(n/a|not applicable) ?[-:,(/]", bare(label))
    parts = (_words(label), *map("".join, asides))
    return any(_NOT_SUBSTANTIVE.fullmatch(part) for part in parts)


def is_unsure(label: str) -> bool:
    """Return whether the label is "Not sure" or the like.

    That is a non-answer at the end of a scale, but a point in the middle of one.
    """
    return bool(re.fullmatch(r"(i'm |i am )?(not sure|unsure)", bare(label)))


def is_non_answer(label: str) -> bool:
    """Return whether the label is either sort of non-answer."""
    return is_no_answer(label) or is_declined(label)


def cannot_judge(label: str) -> bool:
    """Return whether the label is "Never heard of it" or the like.

    That is a non-answer beside a rating, but a point on a scale of awareness.
    """
    return bool(_CANNOT_JUDGE.search(bare(label)))


def is_other(label: str) -> bool:
    """Return whether the label is an answer, such as "Something else", that is on no scale."""
    return bool(_OTHER.fullmatch(bare(label)))


def is_stock_option(label: str) -> bool:
    """Return whether the label is one that forms end a list with, such as "None of these"."""
    return bool(_STOCK.fullmatch(bare(label))) or is_declined(label)
