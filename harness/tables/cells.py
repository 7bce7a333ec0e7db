"""The text of a cell: how it is compared, escaped and split into a list."""

import re
import unicodedata
from collections.abc import Sequence

FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
"""From the letters and digits of East Asian keyboards to ASCII, for `str.translate`."""
_TYPOGRAPHY = FULL_WIDTH | str.maketrans(
    "\u2018\u2019\u201c\u201d\u2010\u2011\u2013\u2014\u2212", "''\"\"-----", "\u200b\ufeff\u00ad"
)
_PADDED_INTEGER = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,]0{1,2}")
_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBERS = re.compile(rf"{_NUMBER}(?:\|(?:{_NUMBER})?)*")
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_WEIGHT_NAME = re.compile(r"weights?($|_|\d)|(^|_)(wt|wgt|wght)|(wt|wgt)$")


def fold(text: str) -> str:
    """A label without the differences that retyping makes: case, spaces, curly quotes, dashes."""
    plain = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY).replace("\u2026", "...")
    return " ".join(plain.casefold().split())


def name_key(name: str) -> str:
    """What a column's name or a question's id is matched by: ``Question ID`` is ``question_id``."""
    return re.sub(r"[ _-]+", "_", without_zero_decimals(fold(name)))


def without_zero_decimals(cell: str) -> str:
    """``47`` for ``47.0``, as data frames write a column of whole numbers that has gaps."""
    match = _PADDED_INTEGER.fullmatch(cell)
    return match[1] if match else cell


def looks_like_weight(name: str) -> bool:
    return bool(_WEIGHT_NAME.search(name_key(name)))


def escape(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Numbers and scores need none."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBERS.fullmatch(cell) else cell


def clean(cell: str) -> str:
    """A cell with plain spaces, none around it, and without the apostrophe of `escape`."""
    cell = cell.strip().replace("\u00a0", " ")
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def split_list(cell: str) -> list[str]:
    r"""Split at ``|``. ``\|`` is a bar within an item; a backslash is doubled only before a bar."""
    if not cell:
        return []
    first, *rest = re.split(r"(?<!\\)(\\*)\|", cell)
    items = [first]
    for backslashes, text in zip(rest[::2], rest[1::2], strict=True):
        items[-1] += backslashes[: len(backslashes) // 2]
        if len(backslashes) % 2:
            items[-1] += f"|{text}"
        else:
            items.append(text)
    return [item.strip() for item in items]


def join_list(items: Sequence[str]) -> str:
    """The cell that `split_list` reads as these items."""
    escaped = [re.sub(r"(\\*)\|", r"\1\1\\|", item) for item in items]
    return "|".join([re.sub(r"(\\+)\Z", r"\1\1", item) for item in escaped[:-1]] + escaped[-1:])
