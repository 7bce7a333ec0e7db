"""What the database already holds for a study's procedures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat

import numpy as np

from ...selection.arrays import Floats, first_columns
from ...storage import BatchRecord, ProcedureRecord, Reader, Totals
from ..prompts import ASKS_PER_PERSONA, next_persona
from ..survey import Question
from .procedure import Procedure, question_record
from .study import Study


@dataclass(slots=True)
class Draws:
    """One procedure's answers. A draw's answer is its first reply that counts."""

    answers: Floats
    """A row a question and a column an index, NaN where there is none yet."""
    next_attempt: dict[tuple[int, int], int] = field(default_factory=dict)
    """Where to go on, for each (row, index) that has replies but no answer."""
    replies: int = 0
    invalid: int = 0
    replaced: int = 0
    """How many times a draw went on to its next persona."""
    timed_out: set[tuple[int, int]] = field(default_factory=set)
    """Each (row, index) of which an attempt ever timed out."""

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.answers)))

    def widen(self, columns: int) -> None:
        """Make room for at least this many indices."""
        if columns > self.answers.shape[1]:
            self.answers = first_columns(self.answers, max(columns, self.answers.shape[1] * 3 // 2))

    def count_stored(
        self, draw: tuple[int, int], attempt: int, answer: float | None, question: Question
    ) -> None:
        """Take in a stored reply. A draw's attempts must come in order."""
        self.replies += 1
        self.invalid += answer is None
        if attempt:
            self.replaced += attempt % ASKS_PER_PERSONA == 0
            if self.next_attempt.pop(draw, None) is None and not np.isnan(self.answers[draw]):
                return  # A better parser, or a new score, made an earlier reply count.
        if answer is None:
            self.next_attempt[draw] = attempt + 1
        elif answer in question.left_out:
            self.next_attempt[draw] = next_persona(attempt)
        else:
            self.answers[draw] = answer


@dataclass(frozen=True, slots=True)
class History:
    procedure: Procedure
    record: ProcedureRecord | None
    """The stored procedure whose draws are reused."""
    questions: tuple[Question, ...]
    draws: Draws
    spent: Totals
    versions: dict[str, int]
    open_batches: list[BatchRecord]
    notes: tuple[str, ...]
    """What is reused and what is drawn again."""


def match_procedures(study: Study, reader: Reader) -> dict[str, ProcedureRecord]:
    """Each model's stored procedure: the one under its name, else one that it was renamed from.

    A rename keeps the address, since two servers may run different models under one name. And the
    old name has left the study, or it would lose the spending that its cap counts.
    """
    stored, names = reader.procedures(), {procedure.name for procedure in study.procedures}
    matches: dict[str, ProcedureRecord] = {}
    for procedure in study.procedures:
        equal = [record for record in stored if record.fingerprint == procedure.fingerprint]
        found = [record for record in equal if record.model == procedure.name] or [
            record
            for record in equal
            if record.model not in names and record.address == procedure.address
        ]
        if found:
            matches[procedure.name] = found[0]
            stored.remove(found[0])
    return matches


def question_keys(reader: Reader, questions: Sequence[Question]) -> list[int | None]:
    """The row id of each question's present wording, if it was ever asked."""
    keys = {record.fingerprint: key for key, record in reader.questions().items()}
    return [keys.get(question_record(question).fingerprint) for question in questions]


def _under_name(
    reader: Reader, procedure: Procedure, record: ProcedureRecord | None
) -> list[ProcedureRecord]:
    return [
        stored
        for stored in reader.procedures()
        if stored.model == procedure.name or (record and stored.id == record.id)
    ]


def totals_for(reader: Reader, procedure: Procedure, record: ProcedureRecord | None) -> Totals:
    """All that was spent under this model's name, also with earlier settings."""
    return reader.totals([stored.id for stored in _under_name(reader, procedure, record)])


def read_histories(study: Study, reader: Reader, questions: Sequence[Question]) -> list[History]:
    """One for each model, with a row for each of `questions`."""
    matches = match_procedures(study, reader)
    keys = question_keys(reader, questions)
    wordings = {key: record.question_id for key, record in reader.questions().items()}
    asked = {question.id for question in questions}
    histories = []
    for procedure in study.procedures:
        record = matches.get(procedure.name)
        own = _under_name(reader, procedure, record)
        draws, others = _read_draws(reader, record, questions, keys)
        answered = np.flatnonzero(~np.isnan(draws.answers).all(axis=1)).tolist()
        reworded = asked.intersection(wordings[key] for key in others)
        reworded -= {questions[row].id for row in answered}
        notes = _notes(procedure, record, own, draws.count, sorted(reworded))
        twins = [r.model for r in reader.procedures() if r.fingerprint == procedure.fingerprint]
        if twins and not record:
            notes += (
                f"Not reusing the draws of {twins[0]}, which has equal settings but another "
                "address, or is still in the study.",
            )
        if procedure.settings.batch and study.calibration.stop == "lazy":
            notes += (
                'stop = "lazy" takes dozens of waves, of up to a day each. "rounds" takes a few, '
                "for two or three times the calls.",
            )
        if any(reader.open_batches(other.id) for other in own if other != record):
            notes += (
                "A batch sent under earlier settings is still open, and will be billed. To collect "
                "it, run once with those settings within four weeks.",
            )
        histories.append(
            History(
                procedure=procedure,
                record=record,
                questions=tuple(questions),
                draws=draws,
                spent=totals_for(reader, procedure, record),
                versions=reader.versions(record.id) if record else {},
                open_batches=reader.open_batches(record.id) if record else [],
                notes=notes,
            )
        )
    return histories


def _read_draws(
    reader: Reader,
    record: ProcedureRecord | None,
    questions: Sequence[Question],
    keys: Sequence[int | None],
) -> tuple[Draws, set[int]]:
    """The draws of `questions`, and the keys of the other wordings that have replies."""
    draws = Draws(np.full((len(questions), 0), np.nan))
    others: set[int] = set()
    if record is None:
        return draws, others
    row_of = np.full(max(reader.questions(), default=0) + 1, -1)
    for row, key in enumerate(keys):
        if key is not None:
            row_of[key] = row
    left_out = [row << 16 | at for row, q in enumerate(questions) for at in q.left_out]
    for stored in reader.rounds(record.id):
        draws.widen(stored.index + 1)
        rows = row_of[stored.questions]
        usual = (rows >= 0) & ~np.isin(rows << 16 | stored.answers, left_out)
        draws.answers[rows[usual], stored.index] = stored.answers[usual]
        draws.replies += int(usual.sum())
        keys, answers = stored.questions[~usual].tolist(), stored.answers[~usual].tolist()
        firsts = zip(keys, repeat(0), answers, repeat(None))
        for key, attempt, answer, _ in chain(firsts, stored.others):
            if (row := int(row_of[key])) < 0:
                others.add(key)
            else:
                draws.count_stored((row, stored.index), attempt, answer, questions[row])
    timeouts = ((int(row_of[t.question]), t.sample_index) for t in reader.timeouts(record.id))
    draws.timed_out = {(row, index) for row, index in timeouts if row >= 0}
    return draws, others


def _notes(
    procedure: Procedure,
    record: ProcedureRecord | None,
    own: Sequence[ProcedureRecord],
    count: int,
    reworded: Sequence[str],
) -> tuple[str, ...]:
    notes = []
    if record and count:
        renamed = f", made under the name {record.model}" if record.model != procedure.name else ""
        notes.append(f"Reusing {count:,} stored draws{renamed}.")
    elif own and not record:
        old, new = own[-1].spec, procedure.spec
        changed = sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))
        names = ", ".join(key.removeprefix("model.") for key in changed if key != "instructions")
        notes.append(f"Drawing afresh, since this changed: {names}. The old draws are kept.")
    if reworded:
        listed = ", ".join(reworded[:5]) + (", ..." if len(reworded) > 5 else "")
        notes.append(f"Drawing again for {len(reworded)} reworded question(s): {listed}.")
    return tuple(notes)
