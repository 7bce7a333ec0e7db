"""What the database already holds for a study's models."""

from collections.abc import Sequence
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
from .draws import Cell, Draws
from .lineage import Lineage, trace
from .membership import Members
from .notes import notes_on, server_note
from .procedure import Procedure, pool_fingerprint, question_record
from .reuse import find_copies
from .study import Study


@dataclass(frozen=True, slots=True)
class History:
    lineage: Lineage
    questions: tuple[Question, ...]
    """Each row's. A stated model has a row for everyone and one for each group."""
    keys: Sequence[int | None]
    """Each row's stored question, if it was ever asked in these words."""
    wordings: dict[int, int]
    """The row of each stored question that is, or was, one of these."""
    draws: Draws
    members: Members
    spent: Totals
    versions: dict[str, int]
    open_batches: list[BatchRecord]
    notes: tuple[Notice, ...]
    """What is reused and what is drawn again."""
    moved: Notice | None
    """Says so if stored replies came from another address."""

    @property
    def procedure(self) -> Procedure:
        return self.lineage.procedure

    @property
    def record(self) -> ProcedureRecord | None:
        """The stored procedure whose draws are reused."""
        return self.lineage.record


class Archive:
    """Lines up a database with a study's models, and with some questions."""

    def __init__(self, study: Study, reader: Reader, questions: Sequence[Question]) -> None:
        self._study = study
        self._stored = reader.procedures()
        self._lineages = trace(study.procedures, self._stored)
        self._cells = {
            stated: _cells(questions, study.survey.groups if stated else ())
            for stated in {procedure.stated for procedure in study.procedures}
        }
        self._records = {
            stated: [question_record(*cell) for cell in cells]
            for stated, cells in self._cells.items()
        }
        self._locate(reader)
        self._copies = [
            find_copies(
                reader, lineage, self._cells[stated], self._keys[stated], self._wordings[stated]
            )
            for lineage in self._lineages
            for stated in [lineage.procedure.stated]
        ]

    def _locate(self, reader: Reader) -> None:
        stored = reader.questions()
        key_of = {record.fingerprint: key for key, record in stored.items()}
        self._keys: dict[bool, list[int | None]] = {}
        self._wordings: dict[bool, dict[int, tuple[int, QuestionRecord]]] = {}
        for stated, records in self._records.items():
            self._keys[stated] = [key_of.get(record.fingerprint) for record in records]
            rows = {(record.question_id, record.group): row for row, record in enumerate(records)}
            self._wordings[stated] = {
                key: (rows[old.question_id, old.group], old)
                for key, old in stored.items()
                if (old.question_id, old.group) in rows
            }

    @property
    def records(self) -> dict[str, ProcedureRecord]:
        """By name, the stored procedure of each model that has one."""
        return {found.procedure.name: found.record for found in self._lineages if found.record}

    @property
    def has_copies(self) -> bool:
        """Whether some replies can be reused only once ``register`` has copied them."""
        return any(any(copies.values()) for copies in self._copies)

    def register(self, store: Store) -> None:
        """Store what is new, follow renames, and copy the replies to unchanged requests."""
        for records in self._records.values():
            store.add_questions(records)
        self._locate(store)
        calibration = self._study.survey.calibration
        store.mark_answered_by_humans(question_record(q).fingerprint for q in calibration)
        with store.transaction():  # Names that are swapped must never be stored half swapped.
            keys = [self._register(store, lineage) for lineage in self._lineages]
            for key, lineage, copies in zip(keys, self._lineages, self._copies, strict=True):
                questions = cast(list[int], self._keys[lineage.procedure.stated])
                store.add_copies(key, {questions[row]: found for row, found in copies.items()})
        now = {record.id: record for record in store.procedures()}
        self._lineages = [
            replace(old, record=replace(now[key], model=(old.record or now[key]).model))
            for key, old in zip(keys, self._lineages, strict=True)
        ]

    def _register(self, store: Store, lineage: Lineage) -> int:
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
        """One for each model."""
        return [self._history(reader, lineage) for lineage in self._lineages]

    def _history(self, reader: Reader, lineage: Lineage) -> History:
        procedure, record = lineage.procedure, lineage.record
        cells, keys = self._cells[procedure.stated], self._keys[procedure.stated]
        wordings = {key: row for key, (row, _) in self._wordings[procedure.stated].items()}
        draws, reworded = Draws(cells, stated=procedure.stated), set()
        # Blocks alone are the fault of the server's settings, and the next run asks again.
        if record and reader.has_answered(record.id):
            rows = {key: row for row, key in enumerate(keys) if key is not None}
            others = draws.read(reader, record.id, rows)
            unanswered = (wordings[key] for key in others & wordings.keys())
            reworded = {cells[row].question.id for row in unanswered if not draws.extent(row)}
        groups = () if procedure.stated else self._study.survey.groups
        return History(
            lineage=lineage,
            questions=tuple(cell.question for cell in cells),
            keys=keys,
            wordings=wordings,
            draws=draws,
            members=Members(draws, procedure.prompter, groups),
            spent=reader.totals(lineage.keys),
            versions=reader.versions(record.id) if record else {},
            open_batches=reader.open_batches(record.id) if record else [],
            notes=tuple(
                notes_on(self._study, reader, lineage, self._stored, draws.count, sorted(reworded))
            ),
            moved=server_note(reader, lineage),
        )


def _cells(questions: Sequence[Question], groups: Sequence[Group]) -> list[Cell]:
    """Each question for everyone, and for each group that it can be asked of."""

    def excludes(question: Question, group: Group) -> bool:
        return any(
            by == group.by
            and group.name not in values
            and all(Group(by, value) in groups for value in values)
            for by, values in question.asked_of
        )

    return [
        Cell(question, group)
        for question in questions
        for group in (None, *groups)
        if group is None or not excludes(question, group)
    ]
