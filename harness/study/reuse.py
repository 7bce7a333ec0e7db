"""Finds the replies that were bought under earlier settings for requests that have not changed.

Prompts are not stored, so each old request is built again from its procedure and compared.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any

from ...storage import Candidate, Copy, ProcedureRecord, QuestionRecord, Reader
from ..asking import Call, Prompter
from ..errors import InputError
from ..survey import Personas, Question
from .draws import Topic
from .lineage import Lineage
from .study import question_from

_IN_EVERY_REQUEST = ("adapter", "seed", "system", "answer_mode", "together")


def find_copies(
    reader: Reader,
    lineage: Lineage,
    topics: Sequence[Topic],
    keys: Sequence[int | None],
    wordings: Mapping[int, tuple[int, QuestionRecord]],
) -> dict[int, list[Copy]]:
    """Return, for each row that was searched, the earlier replies that can be copied to it.

    `keys` has the key of each row's stored question. `wordings` has each stored wording that a row
    ever had, with that row.
    """
    procedure, record = lineage.procedure, lineage.record
    if procedure.prompter.together:
        return _questionnaire_copies(reader, lineage, topics, keys)
    sources = {source.id: source for source in _sources(reader, lineage)}
    reworded = wordings.keys() - set(keys)
    if not sources and not (record and reworded):
        return {}
    searched = reader.searches(record.id) if record else {}
    since = [0 if key is None else searched.get(key, 0) for key in keys]

    @cache
    def question_of(key: int) -> Question:
        row, old = wordings[key]
        now = topics[row].question
        return replace(question_from(old), survey=now.survey, id_in_survey=now.id_in_survey)

    @cache
    def prompter_of(key: int, survey: str) -> Prompter | None:
        own = procedure.prompter.further.get(survey)
        if key not in sources:
            return own or procedure.prompter
        if own:  # The procedure holds the population or the personas of the main survey only.
            return own.earlier(sources[key].spec | _population(own), own.speakers.personas)
        return procedure.prompter.earlier(sources[key].spec, _pool(reader, key, procedure.personas))

    @cache
    def same_audience(key: int) -> bool:
        """Return whether a stored wording was put to those whom its survey has today."""
        row, old = wordings[key]
        if topics[row].question.survey not in procedure.audiences:
            return True
        return (
            procedure.record_of(question_of(key), topics[row].group).fingerprint == old.fingerprint
        )

    def candidates() -> Iterator[Candidate]:
        if sources:
            yield from reader.candidates(sources, wordings, after=min(since, default=0))
        if record and reworded:
            yield from reader.candidates([record.id], reworded, after=min(since, default=0))

    copies: defaultdict[int, dict[tuple[int, int], Copy]] = defaultdict(dict)
    for old in candidates():
        row, key = wordings[old.question][0], keys[wordings[old.question][0]]
        place = old.sample_index, old.attempt
        if old.id <= since[row] or place in copies[row]:
            continue
        if record and key is not None and reader.stored(record.id, [(key, *place)]):
            continue
        question, group = topics[row]
        prompter = prompter_of(old.procedure, question.survey)
        if prompter is None or not same_audience(old.question):
            continue
        now = procedure.prompter.ask(question, *place, group)
        try:
            then = prompter.ask(question_of(old.question), *place, group, persona=old.persona)
        except InputError:  # This version does not allow the old template.
            continue
        if _seen(then) == _seen(now):
            copies[row][place] = Copy(old.id, now.speaker.persona)
    return {row: sorted(copies[row].values()) for row in range(len(topics))}


def _questionnaire_copies(
    reader: Reader, lineage: Lineage, topics: Sequence[Topic], keys: Sequence[int | None]
) -> dict[int, list[Copy]]:
    """Return the copies for a model that is asked whole questionnaires.

    Each part of its fingerprints is in its requests, except that the main survey's population is in
    no further survey's. So only those are copied, after only that population has changed.
    """
    procedure, record = lineage.procedure, lineage.record
    aside = {"population": None}
    sources = [s.id for s in _sources(reader, lineage) if s.spec | aside == procedure.spec | aside]
    rows = {
        key: row
        for row, key in enumerate(keys)
        if key is not None and topics[row].question.survey in procedure.audiences
    }
    copies: defaultdict[int, dict[tuple[int, int], Copy]] = defaultdict(dict)
    for old in reader.candidates(sources, rows, after=0) if sources and rows else ():
        place = old.sample_index, old.attempt
        if not (record and reader.stored(record.id, [(old.question, *place)])):
            copies[rows[old.question]].setdefault(place, Copy(old.id, old.persona))
    return {row: sorted(found.values()) for row, found in copies.items()}


def _population(prompter: Prompter) -> dict[str, object]:
    """Return the population as a procedure's fingerprint has it, if the prompter names one."""
    return {key: own for key, own in prompter.speakers.identity().items() if key == "population"}


def _sources(reader: Reader, lineage: Lineage) -> list[ProcedureRecord]:
    """Return the model's earlier procedures that sent to the same model and got an answer.

    Those on its present server are preferred. Others are used only if it has none there.
    """
    procedure, record = lineage.procedure, lineage.record
    alike = [old for old in lineage.earlier if sender_of(old.spec) == sender_of(procedure.spec)]
    addresses = {procedure.address, record.address} if record else {procedure.address}
    here = [old for old in alike if old.address in addresses]
    return [old for old in here or alike if reader.has_answered(old.id)]


def sender_of(spec: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that must be equal for two procedures to send an equal request."""
    return {
        key: value
        for key, value in spec.items()
        if key in _IN_EVERY_REQUEST or key.startswith("model.")
    }


def _seen(call: Call) -> tuple[object, ...]:
    """Return what the model was sent in a call, and what its reply is read against."""
    request, questions = call.request, [item.question for item in call.items]
    sent = request.prompt, request.system, request.seed, request.constrained, request.pictures
    ranges = [(question.kind, question.options, question.bounds) for question in questions]
    return sent, request.options, request.markers, ranges


def _pool(reader: Reader, procedure: int, present: Personas) -> Personas:
    """Return a stored procedure's personas.

    The database keeps no empty cells, so the order of the columns is pieced together from the rows.
    """
    people = reader.personas(procedure)
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(present.columns, ()))
    for names in {tuple(person) for person in people}:
        for name in names:
            order.add(name)
        for earlier, later in pairwise(names):
            order.add(later, earlier)
    columns = tuple(order.static_order())
    rows = tuple(tuple(person.get(name, "") for name in columns) for person in people)
    return Personas(columns, rows)
