"""Reduce a reply to plain text, with every declared answer written as ``[[answer]]``.

A reply can be a megabyte of one repeated character. Every pattern here is therefore bounded, or
stops at the next place where it could start, so that the time taken is linear.
"""

import re
import unicodedata
from contextlib import suppress

import orjson

from .invalid import EMPTY, UNFINISHED, Invalid

_THOUGHT = r"(?:think|thinking|thought|reasoning|reflection|scratchpad|analysis|seed:think)"
_THOUGHT_OPENS = re.compile(
    rf"<{_THOUGHT}>|\[THINK\]|◁think▷|<\|begin_of_thought\|>|<\|channel\|>analysis", re.I
)
_THOUGHT_CLOSES = re.compile(
    rf"</{_THOUGHT}>|\[/THINK\]|◁/think▷|<\|end_of_thought\|>"
    r"|<\|channel\|>final<\|message\|>|assistantfinal",
    re.I,
)

_DIGITS = [zero + digit for zero in (0x660, 0x6F0, 0x966, 0x9E6, 0xE50) for digit in range(10)]
# This table is used instead of NFKC normalisation, which would turn ten squared into 102.
_LOOKALIKES = {
    **{wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)},
    **{digit: str(unicodedata.digit(chr(digit))) for digit in _DIGITS},
    **dict.fromkeys((0x2018, 0x2019, 0x02BC), "'"),
    **dict.fromkeys(map(ord, "“”„«»「」"), '"'),
    **dict.fromkeys((0x2010, 0x2011, 0x2013, 0x2212), "-"),
    **dict.fromkeys((0x200B, 0x200E, 0x200F, 0xFE0F, 0xFEFF), ""),
    **str.maketrans({"—": " - ", "。": ". ", "।": ". ", "、": ", ", "،": ", ", "…": "..."}),
    **str.maketrans({"【": "[", "】": "]", "⟦": "[[", "⟧": "]]", "\u066b": "."}),
}
# Accents are composed 200 characters at a time, because a long run takes quadratic time.
_ACCENTED = re.compile(r"[\0-\x7f]?[^\0-\x7f]{1,200}")
_MARKUP = re.compile(
    r"```[a-z]*+(?=\n)|[*`]|(?<![^\W_])_|_(?![^\W_])|</?(?:b|i|em|strong|p|s)>|<\|\w{1,30}\|>"
    r"|<end_of_turn>|<eos>|\\[(),;! ]"
)
_LATEX_TEXT = re.compile(r"\\(?:text|math)[a-z]{0,4}\{([^{}]*+)\}")
_ESCAPE = re.compile(r"\\(?=[\[\]$%])")
_SPACES = re.compile(r"[^\S\n]+")
_LINE_BREAK = re.compile(r" ?\n\s*(?:(?:#{1,6}|[-•]) )?")

_BOXED = re.compile(
    r"\${0,2}\\(?:boxed|fbox) ?\{([^{}]*+)\}\${0,2}|<answer>((?:[^<]|<(?!/?answer>))*+)</answer>",
    re.I,
)
_MATH = re.compile(
    r"(?<![\w$])\$\$? ?((?:[(\[]|[^\W\d])[^$\n]{0,80}?|-?\d(?:[\d.]|, ?){0,40}) ?\$\$?(?![\w$])"
)
_FIELD = re.compile(
    r"""(?:\{\s?|(?<!\\))["'](?:final[_ ])?(?:answer|choice)["']\s*+:\s*+"""
    r"""(?:"((?:[^"\\]|\\.)*+)("?)|'([^']*+)('?)|(\[[^"'{}]*+|[^"'{}]*+))""",
    re.I,
)
_JSON_START = re.compile(r"(?:```\w{0,9}\s*+)?\{")


def after_reasoning(reply: str) -> str | Invalid:
    """Return what follows the last reasoning block, whose opening tag may be in the prompt."""
    text = _THOUGHT_CLOSES.split(reply)[-1]
    if _THOUGHT_OPENS.search(text):
        return UNFINISHED
    return text.strip() or EMPTY


def plain(text: str) -> str:
    """Return `text` without markup, look-alike characters, blank lines or repeated spaces."""
    if not text.isascii():
        text = _ACCENTED.sub(lambda run: unicodedata.normalize("NFC", run[0]), text)
        text = text.translate(_LOOKALIKES)
    if "\\" in text:
        text = _ESCAPE.sub("", _LATEX_TEXT.sub(r"\1", text))
    text = _SPACES.sub(" ", _MARKUP.sub(" ", text.replace("{,}", ",")))
    return _LINE_BREAK.sub("\n", "\n" + text).strip()


def bracketed(text: str) -> str:
    """Return plain text in which JSON answers, LaTeX boxes and answer tags are ``[[answer]]``."""
    if _JSON_START.match(text) and (fields := list(_FIELD.finditer(text))):
        text = "\n".join(map(_field, fields))  # The other fields hold reasoning.
    else:
        text = _FIELD.sub(_field, text)
    return boxed(plain(text))


def boxed(text: str) -> str:
    """Return `text` with LaTeX boxes and answer tags as ``[[answer]]``, and math unwrapped."""
    text = _BOXED.sub(lambda box: _declare(box[1] or box[2] or ""), text)
    return _MATH.sub(r"\1", text) if "$" in text else text


def _field(field: re.Match[str]) -> str:
    """Return a JSON answer field as ``[[answer]]``, left unclosed if the reply ends inside it."""
    value = field[1] or field[3] or (field[5] or "").rstrip(", \t\r\n")
    if "\\" in value:
        with suppress(orjson.JSONDecodeError):
            value = orjson.loads(f'"{value}"')
    closed = field[2] or field[4] or field.end() < len(field.string)
    return _declare(value) if closed else f"[[{value}"


def _declare(answer: str) -> str:
    return answer.strip() if "[[" in answer else f"[[{answer.strip()}]]"
