"""Asks a model about what an import is unsure of, and decides what its answers may change.

The model is sent wording and labels. It is never sent a count, a row, or an option that a
respondent may have typed. Options that could be names are sent only after it has said, from the
wording alone, that they are not.

An answer never overrules the file. A scale stops being unsure only if the model agrees with the
provisional reading, or chooses the direction of a scale whose order the file gave.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ..tables.cells import fold
from ..text import listed
from .batteries import MOST_POINTS, Batteries
from .doubts import Doubt, Stake
from .net_promoter import MAY_BE_NPS, as_nps, could_be_nps
from .privacy import BASE_MAY_BE_NAMES, MAY_BE_NAMES, based_on, could_be_names, with_own_words
from .proposals import Proposal, Role
from .scale_requests import (
    SYSTEM,
    AskModel,
    ScaleAnswer,
    ScaleQuery,
    names_prompt,
    read_names,
    read_scales,
    scales_prompt,
)
from .scales import ProposedScale
from .variables import Level

_AT_ONCE = 30
"""The most questions in one request, so that a small model's reply is not cut off."""
_MOST_OPTIONS = MOST_POINTS + 2
_MAY_BE_WRONG = "If that is wrong, correct its `scores` and `leave_out`"
_OWN_ORDER = Doubt(Stake.ORDER, "the model chose its scores, and nothing in the file confirms them")
_OWN_COUNTING = Doubt(
    Stake.COUNTING, "the model chose which options are on its scale", remedy=_MAY_BE_WRONG
)
_OWN_DIRECTION = Doubt(
    Stake.DIRECTION, "scores are in the file's order, and the model chose the top", unsure=False
)
_NO_ORDER = Doubt(
    Stake.ORDER,
    "the model finds no order in its options, so its provisional scores were removed",
    remedy="If they have one, fill in its `scores`",
)
_NOT_AGREED = Doubt(Stake.ORDER, "the model reads its scale otherwise, which was not followed")


class Advice:
    """The proposals of one import, as they stand after each of a model's answers."""

    def __init__(self, proposals: Sequence[Proposal]) -> None:
        self._proposals = list(proposals)
        self._foreign = Batteries([p.variable for p in proposals]).foreign

    @property
    def proposals(self) -> list[Proposal]:
        return [proposal.marked_unsure() for proposal in self._proposals]

    @property
    def wanted(self) -> bool:
        """Whether there is anything to ask."""
        return bool(self._like_names() or self._queries())

    def take(self, ask: AskModel) -> None:
        """Ask, and apply the answers. If this raises InputError, earlier answers still stand."""
        self._ask_about_names(ask)
        groups = self._queries()
        for start in range(0, len(groups), _AT_ONCE):
            queries, places = zip(*groups[start : start + _AT_ONCE], strict=True)
            answers = ask(SYSTEM, scales_prompt(queries), partial(read_scales, queries))
            for answer, group in zip(answers, places, strict=True):
                for at in group:
                    self._proposals[at] = _advised(self._proposals[at], answer)

    def notes(self) -> Iterator[str]:
        """Yield a note on how many questions the model was asked about, if there were any."""
        if asked := sum(bool(proposal.model_said) for proposal in self._proposals):
            yield f"The model was asked about {asked:,} question(s). See `model` in review.csv."

    def _like_names(self) -> list[int]:
        return [at for at, p in enumerate(self._proposals) if MAY_BE_NAMES in p.doubts]

    def _ask_about_names(self, ask: AskModel) -> None:
        places = self._like_names()
        for start in range(0, len(places), _AT_ONCE):
            part = places[start : start + _AT_ONCE]
            prompt = names_prompt([self._proposals[at].variable.text for at in part])
            for at, names in zip(
                part, ask(SYSTEM, prompt, partial(read_names, len(part))), strict=True
            ):
                self._settle_names(at, names)

    def _settle_names(self, at: int, names: bool | None) -> None:
        """Clear the doubt that a question's options are names, or else leave the question out."""
        source = self._proposals[at]
        if names is None:
            said = "It could not tell from the wording whether the answers are names."
            self._proposals[at] = replace(source, model_said=said)
            return
        said = f"By the wording, the answers are {'' if names else 'not '}people's names."
        for place, proposal in enumerate(self._proposals):
            if place != at and not (proposal.question and based_on(proposal, [source])):
                continue
            if names:
                own = "its options" if place == at else "the answers that decide who is asked it"
                why = f"the model takes {own} for people's names: add it with --question"
                proposal = Proposal(proposal.variable, Role.LEFT_OUT, why)
            else:
                proposal = proposal.settling(MAY_BE_NAMES if place == at else BASE_MAY_BE_NAMES)
            self._proposals[place] = replace(proposal, model_said=said) if place == at else proposal
        if names:
            self._proposals = [
                Proposal(p.variable, Role.LEFT_OUT, "its answers seem to be people's names")
                if p.role is Role.BASE and p.variable.name == source.variable.name
                else p
                for p in self._proposals
            ]

    def _queries(self) -> list[tuple[ScaleQuery, list[int]]]:
        """Return each query with the positions of its questions, which share their labels."""
        private = with_own_words(self._proposals)
        groups: dict[ScaleQuery, list[int]] = defaultdict(list)
        for at, proposal in enumerate(self._proposals):
            if self._is_open(proposal) and proposal not in private:
                query = _query(proposal)
                # Only the wording says what numbers mean, whereas words mean the same in each item.
                numbered = any(option[:1].isdigit() for option in query.options)
                groups[query if numbered else replace(query, text="")].append(at)
        return [(_query(self._proposals[places[0]]), places) for places in groups.values()]

    def _is_open(self, proposal: Proposal) -> bool:
        """Return whether the proposal has a scale that a model may be able to settle."""
        variable = proposal.variable
        if not 2 <= len(proposal.offered) <= _MOST_OPTIONS or MAY_BE_NAMES in proposal.doubts:
            return False
        if could_be_names(proposal) and not proposal.model_said:
            return False
        if "".join(proposal.offered).isdigit() and len(variable.text.split()) < 2:
            return variable.text != variable.name or not variable.text.isascii()
        unread = self._foreign and proposal.role is Role.UNORDERED and not variable.level
        return unread or any(d.about_scale or d is MAY_BE_NPS for d in proposal.doubts)


def _query(proposal: Proposal) -> ScaleQuery:
    options = proposal.offered if proposal.in_order else sorted(proposal.offered, key=fold)
    return ScaleQuery(proposal.variable.text, tuple(options), proposal.in_order)


def _advised(proposal: Proposal, answer: ScaleAnswer) -> Proposal:
    """Return the proposal after a model's answer, with that answer and its fate on record."""
    if answer.unusable:
        changed, said = proposal, f"Not used: {answer.unusable}."
    else:
        changed, fate = _with_scale(proposal, answer.rising)
        others = [option for option in proposal.offered if option not in answer.rising]
        said = f"Low to high: {' < '.join(answer.rising)}." if answer.rising else "No order."
        if answer.rising and others:
            said += f" Off the scale: {listed(others, most=_MOST_OPTIONS)}."
        said += f" {fate}"
    if MAY_BE_NPS in changed.doubts and (answer.nps or not answer.unusable):
        changed = changed.settling(MAY_BE_NPS)
        if answer.nps and could_be_nps(changed):
            changed, said = as_nps(changed), f"{said} It is a Net Promoter question."
    return replace(changed, model_said=f"{proposal.model_said} {said}".strip())


def _with_scale(proposal: Proposal, rising: tuple[str, ...]) -> tuple[Proposal, str]:
    """Return the proposal with the model's scale if the file allows it, and what became of it."""
    provisional, open_ = proposal.rising, [d for d in proposal.doubts if d.about_scale]
    bare_numbers = "".join(proposal.offered).isdigit()
    if rising == provisional:
        # The doubt about bare numbers is also about codes for "Don't know", which stay unknown.
        agreed = proposal if bare_numbers else proposal.settling(*open_)
        if rising and not agreed.reason.startswith("scores are") and not bare_numbers:
            basis = "scores are provisional ones that the model agrees with"
            agreed = replace(agreed, reason="; ".join(filter(None, [basis, agreed.reason])))
        return agreed, "This agrees with the provisional reading."
    in_file = tuple(option for option in proposal.offered if option in rising)
    kept = tuple(option for option in provisional if option in rising)
    coded = proposal.in_order and rising in (in_file, in_file[::-1])
    settled = (provisional and not any(d.stake is Stake.ORDER for d in open_)) or (
        proposal.variable.level in (Level.ORDINAL, Level.SCALE)
    )
    if rising:
        fits = coded or rising in (kept, kept[::-1]) or not (proposal.in_order or settled)
    else:
        fits = not settled
    if not fits or (provisional and not open_):
        fate = "Not used: it contradicts the order that the file shows."
        return proposal.doubting(_NOT_AGREED), fate
    unanchored = bare_numbers and not any(map(str.isdigit, proposal.variable.text))
    if not rising:
        doubt = _NO_ORDER
    elif not (coded and provisional) or unanchored:  # Any list has codes, so they show no scale.
        doubt = _OWN_ORDER
    else:
        doubt = _OWN_DIRECTION if set(rising) == set(provisional) else _OWN_COUNTING
    fate = "Used, and the question is unsure." if doubt.unsure else "Used."
    return _rescored(proposal.settling(*open_), rising).doubting(doubt), fate


def _rescored(proposal: Proposal, rising: tuple[str, ...]) -> Proposal:
    """Return the proposal with scores for these options, or with none if there are none."""
    question = proposal.question
    assert question
    reason = proposal.reason.removeprefix("no order is evident").removeprefix("; ")
    if not rising:
        out = (at for at, option in enumerate(question.options) if option not in proposal.offered)
        question = replace(question, scores=None, left_out=frozenset(out), measure="")
        return replace(proposal, role=Role.UNORDERED, reason=reason, question=question)
    if not proposal.in_order:
        others = [option for option in question.options if option not in rising]
        question = replace(question, options=(*rising, *others))
    if rising != proposal.rising:
        question = replace(question, measure="")
    question = ProposedScale(rising, "").applied(question)
    return replace(proposal, role=Role.QUESTION, reason=reason, question=question)
