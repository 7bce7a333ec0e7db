"""Cuts a questionnaire into the parts that one call can hold, and words the call for a part.

Every sentence here is part of a fingerprint, so editing one makes users draw again.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from ...adapters.constraints import CodedLines, Percentages, code_at
from ..survey import Question
from .call import Call, Speaker
from .formats import Shown, StatedLines
from .wording import PopulationWording, QuestionLayout, base_of

MOST_IN_A_CALL = 50

_POPULATION = "The questionnaire below is put to a representative sample of this population: {}"
_CONTEXT = "Before they answer {codes}, they are shown this:\n{context}"
_BASE = "The next question is asked only of those with {}."
_BASE_IN_WORDS = "The next question is asked only of some people: {}"


def parts_of(questions: Iterable[Question]) -> list[tuple[Question, ...]]:
    """Return the parts of each questionnaire, with the questions in the order given.

    A part that would be too long ends at its last change of context, if it has one.
    """
    questionnaires: dict[tuple[str, str], list[Question]] = {}
    for question in questions:
        questionnaires.setdefault(question.questionnaire, []).append(question)
    parts = []
    for rest in questionnaires.values():
        while len(rest) > MOST_IN_A_CALL:
            ends = range(MOST_IN_A_CALL, 0, -1)
            end = next((at for at in ends if rest[at].context != rest[at - 1].context), ends[0])
            parts.append(tuple(rest[:end]))
            del rest[:end]
        parts.append(tuple(rest))
    return parts


class QuestionnaireWording(PopulationWording):
    """The wording that names a population or one of its groups, before a questionnaire."""

    lead = _POPULATION
    source = "\n".join(
        (PopulationWording.source.replace(PopulationWording.lead, lead), _CONTEXT, _BASE)
    )

    def render(self, speaker: Speaker, layout: QuestionLayout, index: int) -> tuple[str, int]:
        opening = self.opening(speaker.group)
        return opening + layout.block, len(opening)


def joined(calls: Sequence[Call]) -> Call:
    """Return the one call that asks all that these do. Each asks one question of the same speaker.

    The request keeps the first one's opening and seed.
    """
    first, items = calls[0], tuple(call.items[0] for call in calls)
    form = cast(StatedLines, first.format)
    opening = first.request.prompt[: first.request.prefix_length]
    request = replace(
        first.request,
        prompt=opening + "\n\n".join([*_paragraphs(items, form), form.closing]),
        constraint=CodedLines(tuple(cast(Percentages, call.request.constraint) for call in calls)),
        prefix_length=0,
        parts=tuple(call.request for call in calls),
    )
    return replace(first, items=items, request=request)


def _paragraphs(items: Sequence[Shown], form: StatedLines) -> Iterator[str]:
    """Yield each question under its code. A context comes once, before its first question."""
    sharing: dict[str, list[str]] = {}
    for position, item in enumerate(items):
        sharing.setdefault(item.question.context, []).append(code_at(position))
    for position, item in enumerate(items):
        question, listing = item.question, item.listing
        if question.context and (codes := sharing.pop(question.context, None)):
            yield _CONTEXT.format(codes=", ".join(codes), context=question.context)
        options = zip(listing.markers, listing.labels, strict=True)
        sentence = _BASE_IN_WORDS if question.base_in_words else _BASE
        lines = (
            sentence.format(base_of(question)) if question.asked_of else "",
            f"{code_at(position)}. {question.text}",
            *(f"{marker}. {label}" for marker, label in options),
            form.aside(question),
        )
        yield "\n".join(filter(None, lines))
