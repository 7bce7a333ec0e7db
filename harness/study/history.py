"""What the database already holds for a study's models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from ...storage import (
    BatchRecord,
    ProcedureRecord,
    QuestionRecord,
    Reader,
    Store,
    Totals,
)
from ..notices import Notice
from ..replies import PARSER_VERSION
from ..survey import Group, Question
from .draws import Draws, Topic
from .lineage import Lineage, trace
from .membership import Members
from .notes import notes_on, server_note
from .procedure import Procedure, pool_fingerprint, question_record
from .reuse import find_copies
from .study import Study


@dataclass(frozen=True, slots=True)
class History:
    """All that the database holds for one model, lined up with the rows that a run would ask."""

    lineage: Lineage
    questions: tuple[Question, ...]
    """The question of each row. It has several rows if it is asked about groups as well."""
    keys: Sequence[int | None]
    """The key of each row's stored question, or None if it was never asked in these words."""
    wordings: dict[int, int]
    """The row of each stored question that is, or once was, one of these questions."""
    draws: Draws
    members: Members
    spent: Totals
    versions: dict[str, int]
    open_batches: list[BatchRecord]
    notes: tuple[Notice, ...]
    """Notes on what is reused and what is drawn again."""
    moved: Notice | None
    """A warning, if some of the stored replies came from another address."""

    @property
    def procedure(self) -> Procedure:
        return self.lineage.procedure

    @property
    def record(self) -> ProcedureRecord | None:
        """The stored procedure whose draws are reused."""
        return self.lineage.record


class _Rows:
    """The rows of draws for some questions and groups, and their places in the database."""

    def __init__(self, questions: Sequence[Question], groups: Sequence[Group]) -> None:
        self.cells = _cells(questions, groups)
        self.records = [question_record(*cell) for cell in self.cells]
        self.keys: list[int | None] = []
        """The key of each row's stored question, or None if it was never asked in these words."""
        self.wordings: dict[int, tuple[int, QuestionRecord]] = {}
        """By key, each stored wording that a row has or once had, with that row."""

    def locate(self, stored: Mapping[int, QuestionRecord]) -> None:
        """Find the rows among the database's questions."""
        key_of = {record.fingerprint: key for key, record in stored.items()}
        self.keys = [key_of.get(record.fingerprint) for record in self.records]
        rows = {(record.question_id, record.group): row for row, record in enumerate(self.records)}
        self.wordings = {
            key: (rows[old.question_id, old.group], old)
            for key, old in stored.items()
            if (old.question_id, old.group) in rows
        }


class Archive:
    """Matches what a database holds to a study's models and to some questions."""

    def __init__(self, study: Study, reader: Reader, questions: Sequence[Question]) -> None:
        self._study = study
        self._stored = reader.procedures()
        self._lineages = trace(study.procedures, self._stored)
        asked = {
            procedure.speakers.asked_groups(study.survey.groups) for procedure in study.procedures
        }
        # Models that are asked about the same groups share their rows.
        self._rows = {groups: _Rows(questions, groups) for groups in sorted(asked, key=len)}
        self._locate(reader)
        self._copies = [
            find_copies(reader, lineage, rows.cells, rows.keys, rows.wordings)
            for lineage in self._lineages
            for rows in [self._rows_of(lineage)]
        ]

    def _rows_of(self, lineage: Lineage) -> _Rows:
        return self._rows[lineage.procedure.speakers.asked_groups(self._study.survey.groups)]

    def _locate(self, reader: Reader) -> None:
        stored = reader.questions()
        for rows in self._rows.values():
            rows.locate(stored)

    @property
    def records(self) -> dict[str, ProcedureRecord]:
        """The stored procedure of each model that has one, by the model's name."""
        return {found.procedure.name: found.record for found in self._lineages if found.record}

    @property
    def has_copies(self) -> bool:
        """Whether some replies can be reused only once ``register`` has copied them."""
        return any(any(copies.values()) for copies in self._copies)

    def register(self, store: Store) -> None:
        """Store what is new, follow renames, and copy the replies to unchanged requests."""
        for rows in self._rows.values():
            store.add_questions(rows.records)
        self._locate(store)
        calibration = self._study.survey.calibration
        store.mark_answered_by_humans(question_record(q).fingerprint for q in calibration)
        with store.transaction():  # Names that are swapped must never be stored half swapped.
            keys = [self._register(store, lineage) for lineage in self._lineages]
            for key, lineage, copies in zip(keys, self._lineages, self._copies, strict=True):
                questions = cast(list[int], self._rows_of(lineage).keys)
                store.add_copies(key, {questions[row]: found for row, found in copies.items()})
        now = {record.id: record for record in store.procedures()}
        self._lineages = [
            replace(old, record=replace(now[key], model=(old.record or now[key]).model))
            for key, old in zip(keys, self._lineages, strict=True)
        ]

    def _register(self, store: Store, lineage: Lineage) -> int:
        """Store a model's procedure if it is new, label it, and return its key."""
        procedure, personas = lineage.procedure, lineage.procedure.personas
        if lineage.record:
            key = lineage.record.id
            if not store.has_answered(key):
                store.forget_blocks(key)
        else:
            rows = (
                (personas.weights[row] if personas.weights else None, personas.attributes(row))
                for row in range(len(personas.rows))
            )
            pool = store.add_pool(pool_fingerprint(personas), rows)
            key = store.add_procedure(
                procedure.name,
                procedure.fingerprint,
                procedure.spec,
                pool=pool,
                parser=PARSER_VERSION,
            )
        earlier = [record.id for record in lineage.earlier]
        store.label_procedure(key, procedure.name, procedure.address, earlier=earlier)
        return key

    def histories(self, reader: Reader) -> list[History]:
        """Return the history of each model, in the study's order."""
        return [self._history(reader, lineage) for lineage in self._lineages]

    def _history(self, reader: Reader, lineage: Lineage) -> History:
        procedure, record = lineage.procedure, lineage.record
        own = self._rows_of(lineage)
        cells, keys = own.cells, own.keys
        wordings = {key: row for key, (row, _) in own.wordings.items()}
        draws, reworded = Draws(cells, procedure.prompter), set()
        # Blocks alone are the fault of the server's settings, and the next run asks again.
        if record and reader.has_answered(record.id):
            rows = {key: row for row, key in enumerate(keys) if key is not None}
            others = draws.read(reader, record.id, rows)
            unanswered = (wordings[key] for key in others & wordings.keys())
            reworded = {cells[row].question.id for row in unanswered if not draws.extent(row)}
        return History(
            lineage=lineage,
            questions=tuple(cell.question for cell in cells),
            keys=keys,
            wordings=wordings,
            draws=draws,
            members=Members(draws, procedure.speakers, self._study.survey.groups),
            spent=reader.totals(lineage.keys),
            versions=reader.versions(record.id) if record else {},
            open_batches=reader.open_batches(record.id) if record else [],
            notes=tuple(
                notes_on(self._study, reader, lineage, self._stored, draws.count, sorted(reworded))
            ),
            moved=server_note(reader, lineage),
        )


def _cells(questions: Sequence[Question], groups: Sequence[Group]) -> list[Topic]:
    """Return a topic for each question for everyone, and for each group that it can be asked of."""

    def excludes(question: Question, group: Group) -> bool:
        return any(
            by == group.by
            and group.name not in values
            and all(Group(by, value) in groups for value in values)
            for by, values in question.asked_of
        )

    return [
        Topic(question, group)
        for question in questions
        for group in (None, *groups)
        if group is None or not excludes(question, group)
    ]
