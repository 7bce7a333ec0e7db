"""Finds what would make a reply to a user's template mean something else than it is read as."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..replies import markers, needs_letters
from ..survey import Question
from .formats import Shown

_LIST_THEM = "List them with {% for option in options %}{{ option }} {% endfor %}."


def dropped(question: Question, prompt: Callable[[Question], str]) -> str | None:
    """Advice, if the prompt is the same without the question's context or base."""
    others = {
        "context": replace(question, context=""),
        "asked_of": replace(question, asked_of=()),
    }
    for name, other in others.items():
        if getattr(question, name) and prompt(other) == prompt(question):
            return f"the prompt lacks its `{name}`. Use {{{{ question }}}} or {{{{ {name} }}}}."
    return None


def misleading(shown: Shown, render: Callable[[Shown], str], *, shuffle: bool) -> str | None:
    """Advice, if the options are shown otherwise than the parser takes them to be."""
    prompt, labels = render(shown), shown.listing.labels
    if not prompt.strip():
        return "the prompt is empty. Use {{ question }}."
    if not labels:
        return None
    if (
        shuffle
        and render(replace(shown, listing=replace(shown.listing, labels=labels[::-1]))) == prompt
    ):
        return f"`shuffle` is on, but the template does not show the shuffled options. {_LIST_THEM}"
    if _lists(prompt, labels, shown.listing.markers):
        return None
    if _lists(prompt, labels, [str(number) for number in range(len(labels))]):
        return None if labels[0].startswith("0") else f"it counts from 0. {_LIST_THEM}"
    other = markers(len(labels), lettered=not shown.listing.lettered)
    either = {needs_letters(labels, shuffled=shuffle, prefer_letters=p) for p in (False, True)}
    if len(either) == 1 and _lists(prompt, labels, other):
        return f"its own numbering of the options could be taken for their labels. {_LIST_THEM}"
    return None


def unlisted(shown: Shown, render: Callable[[Shown], str]) -> str | None:
    """Advice, if a reply that goes by the options' order would not know that order."""
    prompt, position = render(shown), 0
    for label in shown.listing.labels:
        if not (position := prompt.find(label, position) + 1):
            return f"the prompt does not show the options in order. {_LIST_THEM}"
    return None


def _lists(prompt: str, labels: Sequence[str], marks: Sequence[str]) -> bool:
    """Whether each label stands right after its mark."""
    return all(
        re.search(rf"(?<!\w){mark}[^\w\n]{{1,4}}{re.escape(label)}", prompt)
        for mark, label in zip(marks, labels, strict=True)
    )
