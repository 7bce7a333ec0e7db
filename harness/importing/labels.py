"""x"""

import re
import unicodedata
from functools import lru_cache

from ..tables.cells import fold

_CODE_FIRST = re.compile(r"[(\[]?(-?\d{1,4})(?:[)\]]\.?|\.| ?[-=:]) ?(?=[^\W\d]|[(\[¿\"'])")
_CODE_LAST = re.compile(r" [(\[](-?\d{1,4})[)\]]$")
_UNREAD = (
    r"vol|volunteered|spont\w*|espont\w*|(do not|don'?t) read( out)?|dnr|no leer|nao ler"
    r"|ne pas (lire|citer)|nicht vorlesen|non leggere"
)
_MARK = re.compile(rf"[(\[<{{-] ?({_UNREAD})\.? ?[)\]>}}-]|^({_UNREAD})[.:]|[ ,-]+({_UNREAD})\.?$")


def unaccented(text: str) -> str:
    """Folded, and without the accents that files so often drop."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", fold(text)))
    return unicodedata.normalize("NFC", letters).replace("\u00b4", "'").replace("`", "'")


def carried_code(label: str) -> int | None:
    """The 8 of "8. Don't know", "(8) Don't know" or "Don't know (8)"."""
    match = _CODE_FIRST.match(fold(label)) or _CODE_LAST.search(fold(label))
    return int(match[1]) if match else None


def without_code(label: str) -> str:
    code = _CODE_FIRST.match(label)
    return label[code.end() :] if code else _CODE_LAST.sub("", label)


def is_volunteered(label: str) -> bool:
    """Whether it is marked as an answer that the interviewer did not offer."""
    return bool(_MARK.search(unaccented(label)))


@lru_cache(maxsize=4096)
def bare(label: str) -> str:
    """``don't know`` for "8. (VOL) Don't know."."""
    text = without_code(unaccented(label)).replace("_", " ")
    words = " ".join(_MARK.sub(" ", text).split()).strip(" .:*")
    return words or text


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


def _any_of(*patterns: str) -> re.Pattern[str]:
    one = f"(?:{'|'.join(patterns)})"
    return re.compile(rf"{one}(?:(?: ?[,/;-] ?| or | o | ou | oder | ){one}){{0,3}}")


_ONLY_NO_ANSWER, _NOT_SUBSTANTIVE = _any_of(_NO_ANSWER), _any_of(_NO_ANSWER, _DECLINED)


def _words(label: str) -> str:
    """A code may also stand before these with only a space, and brackets around them."""
    return re.sub(r"^-?\d+ (?=\D)", "", bare(label[:200])).strip("()[]<>")


@lru_cache(maxsize=4096)
def is_no_answer(label: str) -> bool:
    """Such as "Not asked": a record of the survey, which no respondent was offered."""
    return bool(_ONLY_NO_ANSWER.fullmatch(_words(label)))


@lru_cache(maxsize=4096)
def is_declined(label: str) -> bool:
    """Such as "Don't know", "Refused" or "Never been there (N/A)"."""
    if is_no_answer(label):
        return False
    asides = re.findall(r"[(\[]([^()\[\]]{3,})[)\]]|^(n/a|not applicable) ?[-:,(/]", bare(label))
    parts = (_words(label), *map("".join, asides))
    return any(_NOT_SUBSTANTIVE.fullmatch(part) for part in parts)


def is_unsure(label: str) -> bool:
    """Such as "Not sure": no answer at the end of a scale, but a point in the middle of one."""
    return bool(re.fullmatch(r"(i'm |i am )?(not sure|unsure)", bare(label)))


def is_non_answer(label: str) -> bool:
    return is_no_answer(label) or is_declined(label)


def cannot_judge(label: str) -> bool:
    """Such as "Never heard of it": no answer beside a rating, but one on a scale of awareness."""
    return bool(_CANNOT_JUDGE.search(bare(label)))


def is_other(label: str) -> bool:
    """Such as "Something else": an answer, but no point of a scale."""
    return bool(_OTHER.fullmatch(bare(label)))
