"""What the database already holds for a study's models, and what the user is told about it.

A run first brings the database up to date with the study. A reader that must not write does the
same on a private copy, so both see the same draws.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import starmap
from typing import cast

from ...adapters.base import AdapterError
from ...adapters.registry import load_adapter
from ...storage import (
    Answer,
    BatchRecord,
    ProcedureRecord,
    QuestionRecord,
    Reader,
    ReplyRow,
    Store,
    Totals,
    private_store,
    read_store,
)
from ..asking.call import Call, cause_of, read_answers
from ..asking.formats import Format, Shown, constrains_lists, format_for
from ..asking.wording import PopulationWording
from ..notices import Notice
from ..replies import PARSER_VERSION, Invalid, Listing, markers
from ..replies.invalid import WRONG_SUM
from ..survey import Group, Question, Survey
from .draws import Draws, Members, Topic
from .lineage import Lineage, trace
from .parts import Questionnaires, as_last_shown, stands_for, wording_of
from .reuse import find_copies
from .study import Procedure, Study, pool_fingerprint, question_from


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
    outdated: dict[int, str]
    """The keys among `wordings` that an edit has left behind, each with what was edited."""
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

    def first_call(self, rows: Sequence[int]) -> Call:
        """Return the call that makes the first draw of some rows, which are about one group."""
        questions, group = [self.questions[row] for row in rows], self.draws.topics[rows[0]].group
        return self.procedure.prompter.call(questions, 0, 0, group)


class _Rows:
    """The rows of draws for some questions and groups, and their places in the database."""

    def __init__(self, questions: Sequence[Question], survey: Survey, model: Procedure) -> None:
        def topics_of(question: Question) -> list[Topic]:
            return _topics([question], model.speakers.asked_groups(survey.groups_of(question)))

        def records_of(question: Question) -> list[QuestionRecord]:
            return [model.record_of(*topic) for topic in topics_of(question)]

        whole = Questionnaires(survey.fielded, questions) if model.prompter.together else None
        self.topics = [t for q in (whole.questions if whole else questions) for t in topics_of(q)]
        self.records = [model.record_of(*topic) for topic in self.topics]
        self.asked = (
            whole.as_shown(self.topics, self.records, records_of) if whole else self.records
        )
        """The records that replies are stored under. They cover the rest of a questionnaire."""
        self.parts = whole.parts(self.topics) if whole else []
        self.outside = {
            record.question_id
            for (question, _), record in zip(self.topics, self.records, strict=True)
            if whole and question.id in whole.outside
        }
        """The ids under which the questions from outside the study are stored."""
        self.keys: list[int | None] = []
        """The key of each row's stored question, or None if it was never asked in these words."""
        self.wordings: dict[int, tuple[int, QuestionRecord]] = {}
        """By key, each stored wording that a row has or once had, with that row."""

    def locate(self, stored: Mapping[int, QuestionRecord]) -> None:
        """Find the rows among the database's questions."""
        key_of = {record.fingerprint: key for key, record in stored.items()}
        self.keys = [key_of.get(record.fingerprint) for record in self.asked]
        rows = {(record.question_id, record.group): row for row, record in enumerate(self.records)}
        self.wordings = {
            key: (rows[old.question_id, old.group], old)
            for key, old in stored.items()
            if (old.question_id, old.group) in rows
        }

    def is_reworded(self, key: int) -> bool:
        """Return whether a stored wording differs from its row's in the question's own words."""
        row, old = self.wordings[key]
        return wording_of(old) != wording_of(self.records[row])

    def has_other_pictures(self, key: int) -> bool:
        """Return whether a stored wording differs from its row's in its pictures alone."""
        row, old = self.wordings[key]
        now = wording_of(self.records[row])
        return old.pictures != now.pictures and wording_of(old) == replace(
            now, pictures=old.pictures
        )

    def is_about_others(self, key: int) -> bool:
        """Return whether a stored wording has its row's words, but was asked about other people."""
        row, old = self.wordings[key]
        return not self.is_reworded(key) and not stands_for(old, self.records[row])

    def outdated(self) -> dict[int, str]:
        """Return the keys of the wordings that an edit has left behind, and what was edited.

        The same question, asked alone and not in a questionnaire or the reverse, is not one.
        """
        edits = {}
        for key, (row, old) in self.wordings.items():
            if key == self.keys[row]:
                continue
            if self.is_about_others(key):
                edits[key] = "a survey's population or personas"
            elif self.has_other_pictures(key):
                edits[key] = "the pictures"
            elif bool(old.shown_with) == bool(self.parts) or self.is_reworded(key):
                edits[key] = "the questions"
        return edits


class Archive:
    """Matches what a database holds to a study's models and to some questions."""

    def __init__(
        self, study: Study, reader: Reader, questions: Sequence[Question], *, to_read: bool = False
    ) -> None:
        """With `to_read`, no reply is to be bought for the questions from outside the study."""
        self._study = study
        self._stored = reader.procedures()
        self._lineages = trace(study.procedures, self._stored)
        # Models that are asked about the same people share their rows.
        asked = {self._whom(procedure): procedure for procedure in study.procedures}
        self._rows = {
            whom: _Rows(questions, study.survey, asked[whom])
            for whom in sorted(asked, key=lambda whom: len(whom[0]))
        }
        for rows in self._rows.values():
            if to_read and rows.outside:
                rows.asked = as_last_shown(rows.asked, rows.outside, reader.questions())
        self._locate(reader)
        self._copies = [
            find_copies(reader, lineage, rows.topics, rows.keys, rows.wordings)
            for lineage in self._lineages
            for rows in [self._rows_of(lineage)]
        ]

    def _rows_of(self, lineage: Lineage) -> _Rows:
        return self._rows[self._whom(lineage.procedure)]

    def _whom(self, procedure: Procedure) -> tuple[tuple[Group, ...], tuple[str, ...], bool]:
        groups = procedure.speakers.asked_groups(self._study.survey.groups)
        return groups, tuple(procedure.audiences.values()), procedure.prompter.together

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
            store.add_questions(dict.fromkeys((*rows.records, *rows.asked)))
        self._locate(store)
        store.mark_answered_by_humans(
            record.fingerprint
            for rows in self._rows.values()
            for (question, group), record in zip(rows.topics, rows.records, strict=True)
            if group is None and question.id in self._study.survey.humans
        )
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
        topics, keys = own.topics, own.keys
        wordings = {key: row for key, (row, _) in own.wordings.items()}
        draws = Draws(topics, procedure.prompter, own.parts)
        reworded: set[str] = set()
        beside: set[str] = set()
        repictured: set[str] = set()
        # If every prompt was blocked, the server's settings are at fault, so the run asks again.
        if record and reader.has_answered(record.id):
            rows = {key: row for row, key in enumerate(keys) if key is not None}
            others = draws.read(reader, record.id, rows)
            latest = {wordings[key]: key for key in sorted(others & wordings.keys())}
            for row, key in latest.items():
                if (
                    not draws.extent(row)
                    and row not in draws.barred
                    and not own.is_about_others(key)
                ):
                    only_beside = own.parts and not own.is_reworded(key)
                    edited = repictured if own.has_other_pictures(key) else reworded
                    (beside if only_beside else edited).add(topics[row].question.id)
        return History(
            lineage=lineage,
            questions=tuple(topic.question for topic in topics),
            keys=keys,
            wordings=wordings,
            outdated=own.outdated(),
            draws=draws,
            members=Members(draws, procedure.prompter, self._study.survey),
            spent=reader.totals(lineage.keys),
            versions=reader.versions(record.id) if record else {},
            open_batches=reader.open_batches(record.id) if record else [],
            notes=(
                *notes_on(
                    self._study, reader, lineage, self._stored, draws.count, sorted(reworded)
                ),
                *_picture_notes(sorted(repictured - reworded)),
                *_beside_notes(sorted(beside - reworded - repictured)),
            ),
            moved=server_note(reader, lineage),
        )


def _topics(questions: Sequence[Question], groups: Sequence[Group]) -> list[Topic]:
    """Return a topic for each question for everyone, and for each group that it can be asked of."""

    def excludes(question: Question, group: Group) -> bool:
        return any(
            by == group.by
            and group.name not in values
            and all(Group(by, value) in groups for value in values)
            for by, values in question.asked_of
            if values
        )

    return [
        Topic(question, group)
        for question in questions
        for group in (None, *groups)
        if group is None or not excludes(question, group)
    ]


def bring_up_to_date(archive: Archive, store: Store) -> dict[str, int]:
    """Store what is new in the study, and read replies again if the parser has changed.

    Returns how many answers changed, for each model whose replies were read again.
    """
    archive.register(store)
    stale = {name: old for name, old in archive.records.items() if old.parser != PARSER_VERSION}
    return {name: reread(store, record.id) for name, record in stale.items()}


@contextmanager
def read_histories(
    study: Study, questions: Sequence[Question]
) -> Iterator[tuple[Reader, list[History]]]:
    """Open the database for reading, and give the histories that a run would start from.

    Whatever a run would first write to the database is written to a private copy.
    """
    with read_store(study.database) as reader:
        archive = Archive(study, reader, questions, to_read=True)
        parsers = {record.parser for record in archive.records.values()}
        if not archive.has_copies and parsers <= {PARSER_VERSION}:
            yield reader, archive.histories(reader)
            return
        with private_store(reader, study.database) as store:
            bring_up_to_date(archive, store)
            yield store, archive.histories(store)


def stored_replies(
    study: Study, questions: Sequence[Question]
) -> Iterator[tuple[Procedure, Question, Group | None, ReplyRow, str | None]]:
    """Yield each reply to these questions, with why it does not count, or None if it counts."""
    wanted = {question.id for question in questions}
    with read_histories(study, questions) as (reader, histories):
        for history in histories:
            procedure, draws = history.procedure, history.draws
            rows = {
                key: row
                for row, key in enumerate(history.keys)
                if history.questions[row].id in wanted
            }
            for reply in reader.replies(history.record.id) if history.record else ():
                if (row := rows.get(reply.question)) is None:
                    continue
                problem = draws.objection(row, reply)
                if reply.sample_index >= procedure.speakers.most_draws:
                    problem = problem or "beyond `repeats`"
                question, group = draws.topics[row]
                yield procedure, question, group, reply, problem


def reread(store: Store, procedure: int) -> int:
    """Parse a procedure's stored replies again, and return how many answers changed."""
    [record] = (record for record in store.procedures() if record.id == procedure)
    return store.reread(procedure, _parser(store, _formats(record)[1]), parser=PARSER_VERSION)


def scaled_answers(reader: Reader, record: ProcedureRecord) -> tuple[int, int]:
    """Return how many stored answers are valid only by scaling their sum, and out of how many.

    Both are 0 unless the procedure's replies were constrained, since no others are scaled so far.
    """
    strict, used = _formats(record)
    if used is strict:
        return 0, 0
    read = _parser(reader, strict)
    problems = [read(row)[1] for row in reader.replies(record.id) if row.answer is not None]
    return sum(cause_of(Invalid(why)) == WRONG_SUM for why in problems if why), len(problems)


def _formats(record: ProcedureRecord) -> tuple[Format, Format]:
    """Return a stored procedure's format, and the version of it that reads its replies."""
    mode = record.spec["answer_mode"]
    form = format_for(mode, together=record.spec.get("together", False))
    with suppress(KeyError, AdapterError):  # The adapter may be a plugin that has been removed.
        if constrains_lists(load_adapter(record.spec["adapter"]), mode):
            return form, form.under_constraint()
    return form, form


def _parser(reader: Reader, form: Format) -> Callable[[ReplyRow], tuple[Answer | None, str | None]]:
    """Return a function that gives a stored reply's answer, or else its problem."""
    records = reader.questions()

    @cache
    def listed(key: int, lettered: bool) -> tuple[Question, tuple[str, ...], tuple[str, ...]]:
        question = question_from(records[key])
        labels = form.labels(question)
        return question, labels, markers(len(labels), lettered=lettered)

    def shown(key: int, option_order: str | None, lettered: bool) -> Shown:
        question, labels, marks = listed(key, bool(lettered))
        order = json.loads(option_order) if option_order else None
        if order:
            labels = tuple(labels[option] for option in order)
        return Shown(question, Listing(labels, marks, order))

    calls: dict[int, Sequence[Answer | Invalid]] = {}  # Each is read once, and kept for its rows.
    index = 0

    def read(row: ReplyRow) -> tuple[Answer | None, str | None]:
        nonlocal index
        if row.sample_index != index:  # The rows come in order of their index.
            index = row.sample_index
            calls.clear()
        if row.call is None:
            [answer] = read_answers(
                row, [shown(row.question, row.option_order, row.lettered)], form
            )
        else:
            if row.call not in calls:
                calls[row.call] = read_answers(
                    row, list(starmap(shown, reader.items(row.call))), form
                )
            answer = calls[row.call][row.position or 0]
        return (None, answer.reason) if isinstance(answer, Invalid) else (answer, None)

    return read


def empty_file_notes(study: Study) -> list[Notice]:
    """Return a note if the database is a file of no bytes, as a failed copy or sync leaves."""
    if not study.database.is_file() or study.database.stat().st_size:
        return []
    return [
        Notice(
            f"{study.database} is empty (0 bytes), so it is taken as a new database, and every "
            f"call is bought. If it held replies, restore a backup so as not to pay for them again."
        )
    ]


def by_last_use(reader: Reader, records: Iterable[ProcedureRecord]) -> list[ProcedureRecord]:
    """Return those procedures that have bought anything, with the one that ran last first."""
    runs = reader.last_runs()
    used = (old for old in records if reader.has_answered(old.id) or reader.open_batches(old.id))
    return sorted(used, key=lambda old: (runs.get(old.id, 0), old.id), reverse=True)


def changed_settings(record: ProcedureRecord, procedure: Procedure) -> set[str]:
    """Return the names of the settings in which a model differs from a stored procedure.

    What differs only because another setting chooses it is left out.
    """
    old, new = record.spec, procedure.spec
    changed = {key for key in old.keys() | new.keys() if old.get(key) != new.get(key)}
    if "adapter" in changed:  # Each adapter has its own keys, and its own defaults for them.
        changed -= {key for key in old.keys() ^ new.keys() if key.startswith("model.")}
    if changed & {"answer_mode", "together"}:
        changed.discard("instructions")
    if "together" in changed:  # It has its own wording, and allows no template.
        changed.discard("template")
    if "answer_mode" in changed and ("population" in old) != ("population" in new):
        changed -= {"population", "personas", "asked_of", "panel"}
        if PopulationWording.source in (old["template"], new["template"]):
            changed.discard("template")
    if record.address != procedure.address:
        changed.add("base_url")
    return {key.removeprefix("model.") for key in changed}


def notes_on(
    study: Study,
    reader: Reader,
    lineage: Lineage,
    stored: Sequence[ProcedureRecord],
    count: int,
    reworded: Sequence[str],
) -> Iterator[Notice]:
    """Yield notes on what the database holds for a model, and on what must be drawn again.

    `count` is the number of draws at hand. `reworded` names the questions that have lost theirs.
    """
    procedure, record = lineage.procedure, lineage.record
    if record and count:
        renamed = f", made under the name {record.model}" if record.model != procedure.name else ""
        yield Notice(f"Reusing {count:,} stored draws{renamed}.")
    elif used := by_last_use(reader, filter(None, (record, *lineage.earlier))):
        changed = ", ".join(sorted(changed_settings(used[0], procedure)))
        if changed and not (record and used[0].id == record.id):
            yield Notice(f"Drawing afresh, since this changed: {changed}. The old draws are kept.")
    if reworded:
        listed = ", ".join(reworded[:5]) + (", ..." if len(reworded) > 5 else "")
        yield Notice(f"Drawing again for {len(reworded)} reworded question(s): {listed}.")
    twins = [old for old in stored if old.fingerprint == procedure.fingerprint]
    if twins and not count and all(not record or old.id != record.id for old in twins):
        yield Notice(
            f"Not reusing the draws of {twins[0].model}, which has equal settings but another "
            "address, or is still in the study."
        )
    if procedure.settings.batch and study.calibration.stop == "lazy":
        yield Notice(
            'stop = "lazy" takes dozens of waves, of up to a day each. "rounds" takes a few, '
            "for two or three times the calls."
        )
    if any(reader.open_batches(old.id) for old in lineage.earlier):
        yield Notice(
            "A batch sent under earlier settings is still open, and will be billed. To collect "
            "it, run once with those settings within four weeks."
        )


def _picture_notes(names: Sequence[str]) -> Iterator[Notice]:
    if names:
        yield Notice(
            f"Drawing again for {len(names):,} question(s) whose pictures changed: "
            f"{', '.join(names[:5])}{', ...' if len(names) > 5 else '.'}"
        )


def _beside_notes(names: Sequence[str]) -> Iterator[Notice]:
    """Yield a note on the questions that lost their draws to an edit elsewhere in their call."""
    if names:
        yield Notice(
            f"Drawing again for {len(names):,} unchanged question(s), since a call holds a whole "
            f"questionnaire and theirs has changed: {', '.join(names[:5])}"
            f"{', ...' if len(names) > 5 else '.'}"
        )


def server_note(reader: Reader, lineage: Lineage) -> Notice | None:
    """Return a warning if some of the model's replies came from another address than its own."""
    address, record = lineage.procedure.address, lineage.record
    if record is None or reader.addresses(lineage.keys) <= {address}:
        return None
    counts = reader.replies_by_address(record.id)
    others = {old: count for old, count in counts.items() if old != address}
    if not others:
        return None
    return Notice(
        f"The address changed: {sum(others.values()):,} of its {sum(counts.values()):,} stored "
        f"replies came from {' and '.join(old or 'the default' for old in others)}, and base_url "
        f"is now {address or 'the default'}. They are reused as one model's. If this is another "
        "model, give it another name."
    )
