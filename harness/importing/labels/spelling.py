"""A label's words, without the code and the interviewer's marks that surround them."""

import re
import unicodedata
from functools import lru_cache

from ...tables.cells import fold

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
