"""Piped text: ``${e://Field/price}`` and its kin."""

import html
import re
from collections.abc import Mapping

from .facts import constant
from .flow import Assigned
from .items import Item
from .logic import About, Case, Fact, locate

_PIPE = re.compile(r"\$\{([a-zA-Z]+://[^{}]*)\}")
_IN_A_HEADER = re.compile(r"\[Field-([^\[\]]+)\]")
_FIELD = "e://Field/"
_DEEPEST = 3


def header_as_markup(text: str) -> str:
    """An export's header writes a piped field as ``[Field-price]``."""
    escaped = html.escape(text, quote=False).replace("\n", "<br>")
    return _IN_A_HEADER.sub(rf"${{{_FIELD}\1}}", escaped)


def with_constants(markup: str, assigned: Assigned, items: Mapping[str, Item]) -> str:
    """With the text that is the same for everyone filled in. That may pipe further text."""

    def fill(pipe: re.Match[str]) -> str:
        if pipe[1].startswith(_FIELD):
            return constant(_fact(pipe[1], items), assigned) or pipe[0]
        item, key = locate(pipe[1], items) or (None, "")
        if item and "/QuestionText" in pipe[1]:
            return item.markup
        if item and "/ChoiceDescription/" in pipe[1]:
            return next((choice.markup for choice in item.choices if choice.key == key), item.row)
        return pipe[0]

    for _ in range(_DEEPEST):
        markup = _PIPE.sub(fill, markup)
    return markup


def piped_facts(markup: str, items: Mapping[str, Item]) -> set[Fact]:
    return {_fact(pipe, items) for pipe in _PIPE.findall(markup)}


def filled(markup: str, case: Case, items: Mapping[str, Item]) -> str:
    def fill(pipe: re.Match[str]) -> str:
        fact = _fact(pipe[1], items)
        if fact.about is About.FIELD:
            return case[fact]
        keys = case[fact].split("|")
        return ", ".join(c.markup for c in items[fact.name].choices if c.key in keys)

    return _PIPE.sub(fill, markup)


def _fact(pipe: str, items: Mapping[str, Item]) -> Fact:
    """What someone typed is never piped into a prompt."""
    if pipe.startswith(_FIELD):
        return Fact(About.FIELD, pipe.removeprefix(_FIELD))
    found = locate(pipe, items)
    if found and found[0].choices and re.search(r"/Selected(Choices|Answers?)\w*(/\w+)?$", pipe):
        return Fact(About.ANSWER, found[0].key)
    return Fact(About.OTHER, pipe)
