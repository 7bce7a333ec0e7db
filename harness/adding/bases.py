"""Decides who was asked a checkbox, in a file where not being asked looks like ticking nothing.

Many tools leave the boxes of someone who never saw a question empty, or fill them with 0. Counting
those people would lower every share. The study knows what the file does not: which questions are
only for some people, and which are about a concept that each person may not have seen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..importing.variables import RowMask
from ..survey import Question
from ..survey.kinds import CHECKBOX, NONE_TICKED
from ..text import listed, quoted
from .matching import Pairing

_FEWEST_TO_DOUBT = 10
"""If this many people all answer a question that is only for some, its routing is in doubt."""


def in_their_bases(pairs: Mapping[str, Pairing]) -> dict[str, Pairing]:
    """Return the pairings without the empty answers of people who were not asked."""
    every = list(pairs.values())
    return {id_: _in_base(pair, every) for id_, pair in pairs.items()}


def _in_base(pair: Pairing, every: Sequence[Pairing]) -> Pairing:
    question, column = pair.question, pair.column
    of_an_unknown_arm = question.concept and not column.concept
    if column.as_asked or not (question.asked_of or of_an_unknown_arm):
        return pair
    if question.kind is CHECKBOX:
        pair = _checkbox_in_base(pair, every)
    everyone = len(column.codes) >= _FEWEST_TO_DOUBT and _answered(pair).all()
    if question.asked_of and everyone:
        check = (
            f"everyone answered it, although {quoted(question.id)} is asked only of some. If the "
            "file has other people too, empty their cells, or its figures describe them as well."
        )
        return replace(pair, check=check)
    return pair


def _checkbox_in_base(pair: Pairing, every: Sequence[Pairing]) -> Pairing:
    question, column = pair.question, pair.column
    unticked = column.holds([NONE_TICKED])
    guessed = any(NONE_TICKED in doubt.answers for doubt in column.doubts)
    tells_apart = not guessed and column.holds([""]).any()
    fellows = [other for other in every if _shows_base(other.question, question)]
    if fellows:
        unasked = unticked & ~np.any([_answered(other) for other in fellows], axis=0)
        ids = listed(other.question.id for other in fellows)
        check = f"took people with no tick as not asked, unless they answered {ids}."
    elif not tells_apart and (question.asked_of or _each_saw_one(every)):
        unasked = unticked
        check = (
            f"took people with no tick as not asked, since {quoted(question.id)} is asked only of "
            "some. If any of them were asked, its shares are too high."
        )
    else:
        return pair
    if not unasked.any():
        return pair
    doubts = tuple(doubt for doubt in column.doubts if NONE_TICKED not in doubt.answers)
    return replace(pair, column=replace(column.only(~unasked), doubts=doubts), check=check)


def _shows_base(other: Question, checkbox: Question) -> bool:
    """Return whether answering the other question shows that a person was asked the checkbox."""
    same = (other.concept, other.asked_of) == (checkbox.concept, checkbox.asked_of)
    return same and other.kind is not CHECKBOX


def _answered(pair: Pairing) -> RowMask:
    """Return which respondents answered. A checkbox with no tick does not count as an answer."""
    return pair.column.holds(pair.cells.answers.keys() - {NONE_TICKED})


def _each_saw_one(every: Sequence[Pairing]) -> bool:
    """Return whether the file answers for several concepts, and nobody answered about two."""
    seen: dict[str, RowMask] = {}
    for pair in (pair for pair in every if pair.question.concept):
        seen[pair.question.concept] = _answered(pair) | seen.get(pair.question.concept, False)
    return len(seen) > 1 and bool(np.sum(list(seen.values()), axis=0).max() == 1)
