"""Recognises the questions that test a respondent and ask for no opinion.

The signs are the survey's logic, the answers, and an option that the wording names, all of which
work in any language. Words that suggest fieldwork lower the evidence needed, and never suffice.
"""

import re
from collections import Counter
from dataclasses import replace

from ...tables.cells import fold
from ..column_clues import is_fieldwork
from ..doubts import Doubt, Stake
from ..variables import Variable
from .flow import Flow
from .items import QsfItem, plain
from .logic import Fact, FactSource

_QUOTE = "[\"'\u2018\u2019\u201c\u201d\u201e\u00ab\u00bb\u300c\u300d]"
_FEWEST_ANSWERS = 20
_OBEYED = 0.75
"""An instruction that quotes an option is a check if this share of the answers follow it."""
_MOST, _NEARLY_UNANIMOUS = 0.5, 0.9
_DICTATES = "an attention check, whose wording names the answer"
_MAY_BE_A_CHECK = Doubt(
    Stake.ROLE,
    "it reads like an attention check or a formality, and there are too few answers to tell",
    remedy="If it is one, leave it out with --skip",
)


def screened(item: QsfItem, variable: Variable, flow: Flow) -> Variable:
    """Return an item's variable, marked as no question if it is a gate or an attention check."""
    if not item.picks_one or variable.no_question:
        return variable
    labels = variable.labelled()
    chosen: Counter[str] = Counter()
    for cell, count in variable.counts().items():
        if cell in labels:
            chosen[labels[cell]] += count
    fact = Fact(FactSource.ANSWER, item.key)
    if len(chosen) == 1 and chosen.total() >= _FEWEST_ANSWERS and _is_a_gate(item, fact, flow):
        return replace(variable, no_question="the survey ended for any other answer")
    option, quoted = _named_option(item) or ("", False)
    worded_so = is_fieldwork(replace(variable, as_asked=False))
    if chosen.total() < _FEWEST_ANSWERS:
        if worded_so and quoted:
            return replace(variable, no_question=_DICTATES)
        return variable.doubting(_MAY_BE_A_CHECK) if worded_so or quoted else variable
    needed = _MOST if worded_so else _OBEYED if quoted else _NEARLY_UNANIMOUS
    if chosen[option] > needed * chosen.total():
        return replace(variable, no_question=_DICTATES)
    if worded_so and max(chosen.values()) > _NEARLY_UNANIMOUS * chosen.total():
        return replace(variable, no_question="about the fieldwork, and nearly all answer alike")
    return variable


def _is_a_gate(item: QsfItem, fact: Fact, flow: Flow) -> bool:
    """Return whether the survey goes on for only one of the item's choices."""
    own = [screen for screen in flow.screens if screen.facts == {fact}]
    return sum(all(s.holds({fact: choice.key}) for s in own) for choice in item.choices) == 1


def _named_option(item: QsfItem) -> tuple[str, bool] | None:
    """Return the only option that the wording's last line names, and whether it is in quotes.

    An option of two must be in quotes, since "Do you agree?" names one as a matter of course.
    """
    text = fold(plain(item.markup).rpartition("\n")[2])
    found = []
    for option in sorted((plain(c.markup) for c in item.choices), key=len, reverse=True):
        spelled = re.escape(fold(option))
        quoted = bool(re.search(f"{_QUOTE} ?{spelled}[.,]? ?{_QUOTE}", text))
        text, times = re.subn(rf"(?<!\w){spelled}(?!\w)", " ", text)
        if times:
            found.append((option, quoted))
    return found[0] if len(found) == 1 and (found[0][1] or len(item.choices) > 2) else None
