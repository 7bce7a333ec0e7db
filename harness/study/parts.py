"""Which rows of draws a model with `together` is shown in one call, and how they are stored."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from ...storage import QuestionRecord
from ..asking.questionnaire import parts_of
from ..survey import Question
from .draws import Topic
from .study import fingerprint, question_record


class Questionnaires:
    """The parts of the questionnaires that some questions belong to.

    A study's own question is always shown in its part of the study's questionnaire, whichever
    questions are wanted and whichever have human answers. Questions from outside the study, such as
    those given to `estimate`, form questionnaires of their own.
    """

    def __init__(self, own: Sequence[Question], wanted: Sequence[Question]) -> None:
        known = {question.id: question for question in own}
        outside = [q for q in wanted if not _same(q, known.get(q.id))]
        self.outside = {question.id for question in outside}
        """The ids of the questions from outside the study."""
        ids = {question.id for question in wanted}
        inside = ids - self.outside
        parts = [part for part in parts_of(own) if any(q.id in inside for q in part)]
        self.questions = (*wanted, *(q for part in parts for q in part if q.id not in ids))
        """The wanted questions, followed by the others that are shown with them."""
        self._parts = (*parts, *parts_of(outside))
        self._places = {
            question.id: (number, position)
            for number, part in enumerate(self._parts)
            for position, question in enumerate(part)
        }

    def parts(self, topics: Sequence[Topic]) -> list[tuple[int, ...]]:
        """Return the rows of each call, in the order shown. Each group has calls of its own."""
        found: dict[object, list[int]] = {}
        for row in sorted(range(len(topics)), key=lambda r: self._places[topics[r].question.id]):
            question, group = topics[row]
            found.setdefault((self._places[question.id][0], group), []).append(row)
        return [tuple(rows) for rows in found.values()]

    def as_shown(
        self,
        topics: Sequence[Topic],
        records: Sequence[QuestionRecord],
        records_of: Callable[[Question], Iterable[QuestionRecord]],
    ) -> list[QuestionRecord]:
        """Return the topics' records, each with a fingerprint that covers all of its call.

        `records_of` gives a question's record for everyone, and for each group that it is asked of.
        """
        shown: dict[object, list[str]] = {}
        for number, part in enumerate(self._parts):
            for record in chain.from_iterable(map(records_of, part)):
                shown.setdefault((number, record.group), []).append(record.fingerprint)
        wholes = {call: fingerprint(members) for call, members in shown.items()}
        return [
            replace(record, fingerprint=fingerprint([record.fingerprint, whole]), shown_with=whole)
            for (question, _), record in zip(topics, records, strict=True)
            for whole in [wholes[self._places[question.id][0], record.group]]
        ]


def _same(question: Question, own: Question | None) -> bool:
    return own is not None and (
        own is question or question_record(own) == question_record(question)
    )


def stands_for(stored: QuestionRecord, own: QuestionRecord) -> bool:
    """Return whether a stored record is `own`, alone or in whatever questionnaire."""
    return stored.fingerprint in (
        own.fingerprint,
        fingerprint([own.fingerprint, stored.shown_with]),
    )


def wording_of(record: QuestionRecord) -> QuestionRecord:
    """Return what a record says of its own question, whatever that was shown with."""
    return replace(record, fingerprint="", shown_with=None)


def as_last_shown(
    records: Sequence[QuestionRecord], ids: Collection[str], stored: Mapping[int, QuestionRecord]
) -> list[QuestionRecord]:
    """Return the records, with those of `ids` that were never stored replaced by their latest form.

    Questions that were given to `estimate` at different times are read together, though each was
    shown only with those of its own file.
    """
    known = {old.fingerprint for old in stored.values()}
    latest = {wording_of(old): old for _, old in sorted(stored.items()) if old.shown_with}
    return [
        latest.get(wording_of(record), record)
        if record.question_id in ids and record.fingerprint not in known
        else record
        for record in records
    ]
