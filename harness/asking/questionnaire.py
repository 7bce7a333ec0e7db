"""Cuts a questionnaire into the parts that one call can hold, and words the call for a part.

Every sentence here is part of a fingerprint, so editing one makes users draw again.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from ...adapters import Picture
from ...adapters.constraints import CodedLines, Percentages, code_at
from ..notices import Notice
from ..survey import Question
from ..tables.limits import PICTURES_IN_A_CALL
from .call import Call, Speaker
from .formats import Shown, StatedLines
from .wording import PopulationWording, QuestionLayout, base_of

MOST_IN_A_CALL = 50

_POPULATION = "The questionnaire below is put to a representative sample of this population: {}"
_CONTEXT = "Before they answer {codes}, they are shown this:\n{context}"
_PICTURE = "Before they answer {codes}, they are shown this picture, {name}:\n"
_PICTURES = "The next question is shown with the pictures {}, in that order."
_BASE = "The next question is asked only of those with {}."
_BASE_IN_WORDS = "The next question is asked only of some people: {}"
_OWN_CODE = re.compile(r"^Q\d{1,4}[a-z]?[.:)]\s+(?=\S)")
"""A wording may begin with its own number, which a model could reply with in place of the code."""


def parts_of(questions: Iterable[Question]) -> list[tuple[Question, ...]]:
    """Return the parts of each questionnaire, with the questions in the order given.

    A part that would have too many questions or pictures ends at its last change of context or of
    pictures, if it has one.
    """
    questionnaires: dict[tuple[str, str], list[Question]] = {}
    for question in questions:
        questionnaires.setdefault(question.questionnaire, []).append(question)
    parts = []
    for rest in questionnaires.values():
        while len(rest) > (most := _room(rest)):
            shown = [(question.context, question.pictures) for question in rest[: most + 1]]
            end = next((at for at in range(most, 0, -1) if shown[at] != shown[at - 1]), most)
            parts.append(tuple(rest[:end]))
            del rest[:end]
        parts.append(tuple(rest))
    return parts


def about_concepts(questions: Iterable[Question]) -> list[Notice]:
    """Return a note if one call shows several concepts or arms, as a respondent may never see."""
    if all(len({q.concept for q in part} - {""}) < 2 for part in parts_of(questions)):
        return []
    text = (
        "The model is shown several concepts or arms side by side. If each person sees only one, "
        "people may differ between them by more or less than the model does."
    )
    return [Notice.plain(text, "To show it one at a time, set together = false.")]


def _room(questions: Sequence[Question]) -> int:
    """Return how many questions, from the first of these on, one call can hold."""
    pictures: set[Picture] = set()
    for count, question in enumerate(questions[:MOST_IN_A_CALL]):
        pictures.update(question.pictures)
        if count and len(pictures) > PICTURES_IN_A_CALL:
            return count
    return MOST_IN_A_CALL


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
    prompt, places = first.request.prompt[: first.request.prefix_length], {}
    for paragraph, picture in _paragraphs(items, form):
        prompt += paragraph
        if picture:
            places[picture] = len(prompt)
        prompt += "\n" if picture else "\n\n"
    request = replace(
        first.request,
        prompt=prompt + form.closing,
        pictures=tuple(places),
        picture_places=tuple(places.values()),
        constraint=CodedLines(tuple(cast(Percentages, call.request.constraint) for call in calls)),
        prefix_length=0,
        parts=tuple(call.request for call in calls),
    )
    return replace(first, items=items, request=request)


def _paragraphs(items: Sequence[Shown], form: StatedLines) -> Iterator[tuple[str, Picture | None]]:
    """Yield each question under its code, and each other paragraph with any picture that ends it.

    A context or a picture comes once, before its first question.
    """
    sharing: dict[str | Picture, list[str]] = {}
    for position, item in enumerate(items):
        stimuli: set[str | Picture] = {item.question.context, *item.question.pictures}
        for shown in stimuli:
            sharing.setdefault(shown, []).append(code_at(position))
    names: dict[Picture, str] = {}
    for position, item in enumerate(items):
        question, listing = item.question, item.listing
        for picture in question.pictures:
            if codes := sharing.pop(picture, None):
                names[picture] = f"P{len(names) + 1}"
                yield _PICTURE.format(codes=", ".join(codes), name=names[picture]), picture
        if question.context and (codes := sharing.pop(question.context, None)):
            yield _CONTEXT.format(codes=", ".join(codes), context=question.context), None
        options = zip(listing.markers, listing.labels, strict=True)
        sentence = _BASE_IN_WORDS if question.base_in_words else _BASE
        several = [names[picture] for picture in question.pictures if question.pictures[1:]]
        lines = (
            _PICTURES.format(", ".join(several)) if several else "",
            sentence.format(base_of(question)) if question.asked_of else "",
            f"{code_at(position)}. {_OWN_CODE.sub('', question.text)}",
            *(f"{marker}. {' '.join(label.splitlines())}" for marker, label in options),
            form.aside(question),
        )
        yield "\n".join(filter(None, lines)), None
