"""The statements that write to the database. Only one process at a time may use them."""

import json
import math
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from .files import connect_to_write, explained, take_lock
from .hosts import is_on_network, named_as_writer
from .reader import Reader
from .records import (
    Answer,
    Attempt,
    BatchRecord,
    Consultation,
    Copy,
    EstimateRecord,
    PictureRow,
    QuestionRecord,
    ReplyRow,
)

_ADD_TO_TOTALS = """
INSERT INTO totals
SELECT procedure, coalesce(versions.name, ''), count(*), total(input_tokens), total(output_tokens),
    total(reasoning_tokens), total(cost), total(cost IS NULL),
    total(input_tokens * (cost IS NULL)), total(output_tokens * (cost IS NULL))
FROM replies NOT INDEXED LEFT JOIN versions ON versions.id = version
WHERE replies.id > ? AND position IS NOT TRUE GROUP BY procedure, version
ON CONFLICT (procedure, version) DO UPDATE SET
    replies = replies + excluded.replies,
    input_tokens = input_tokens + excluded.input_tokens,
    output_tokens = output_tokens + excluded.output_tokens,
    reasoning_tokens = reasoning_tokens + excluded.reasoning_tokens,
    cost = cost + excluded.cost,
    unpriced = unpriced + excluded.unpriced,
    unpriced_input_tokens = unpriced_input_tokens + excluded.unpriced_input_tokens,
    unpriced_output_tokens = unpriced_output_tokens + excluded.unpriced_output_tokens
"""
_COPY = """
INSERT INTO replies (procedure, question, persona, origin, cost, run, sample_index, attempt,
    option_order, lettered, text, reasoning, cut_off, refused, answer, problem, version, address,
    blocked, call, position)
SELECT ?, ?, ?, coalesce(origin, call, id), 0, run, sample_index, attempt,
    option_order, lettered, text, reasoning, cut_off, refused, answer, problem, version, address,
    blocked, call, position
FROM replies WHERE id = ?
"""
_COPY_TIMEOUT = """
INSERT OR IGNORE INTO timeouts SELECT ?, ?, sample_index, attempt
FROM replies JOIN timeouts USING (procedure, question, sample_index, attempt) WHERE id = ?
"""
_ADD_ESTIMATE = """
INSERT INTO estimates (target, method, parameter, settings, alpha, option, group_by, group_name,
    versus_group, versus_target, model, procedure, estimate, low, high, foreseen)
VALUES ((SELECT id FROM targets WHERE question = ?), ?, ?, ?, ?, ?, ?, ?,
    ?, (SELECT id FROM targets WHERE question = ?), ?, ?, ?, ?, ?, ?)
"""


def _repeats(new: EstimateRecord, old: EstimateRecord | None) -> bool:
    """Return whether an estimate equals an earlier one but for rounding, and so keeps its date."""
    if old is None or (new.procedure, new.foreseen) != (old.procedure, old.foreseen):
        return False
    figures = ((new.estimate, old.estimate), (new.low, old.low), (new.high, old.high))
    return all(math.isclose(*pair, abs_tol=1e-12) for pair in figures)


@contextmanager
def write_store(path: Path) -> Iterator["Store"]:
    """Lock and check the database, create or upgrade it if need be, and yield a store.

    ``StoreError`` is raised if the database cannot be used.
    """
    with ExitStack() as stack:
        with explained(path):
            stack.callback(take_lock(path).release)
            if is_on_network(path):
                stack.enter_context(named_as_writer(path))
            connection = stack.enter_context(closing(connect_to_write(path)))
        yield Store(connection, path)


@contextmanager
def private_store(reader: Reader, path: Path) -> Iterator["Store"]:
    """Yield a temporary copy of what `reader` sees, to try writes on. Messages name `path`."""
    with closing(sqlite3.connect("")) as connection:
        with explained(path):
            reader.copy_to(connection)
        yield Store(connection, path)


class Store(Reader):
    """A store is a reader that can also write. Each method that writes is one transaction."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        super().__init__(connection)
        self._path = path

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make the methods that are called within this block commit together."""
        if self._db.in_transaction:
            yield
            return
        with explained(self._path), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    def _insert(self, statement: str, values: Sequence[object]) -> int:
        return self._db.execute(statement, values).lastrowid or 0

    def add_pool(
        self, fingerprint: str, personas: Iterable[tuple[float | None, Mapping[str, str]]]
    ) -> int:
        """Store a pool of personas unless it is known, and return its id.

        `personas` yields (weight, attributes), and is read only if the pool is new.
        """
        with self.transaction():
            query = "SELECT id FROM pools WHERE fingerprint = ?"
            if known := self._db.execute(query, (fingerprint,)).fetchone():
                return int(known[0])
            pool = self._insert("INSERT INTO pools (fingerprint) VALUES (?)", [fingerprint])
            self._db.executemany(
                "INSERT INTO personas VALUES (?, ?, ?, ?)",
                ((pool, row, weight, _json(cells)) for row, (weight, cells) in enumerate(personas)),
            )
            return pool

    def add_procedure(
        self, model: str, fingerprint: str, spec: Mapping[str, Any], *, pool: int, parser: int
    ) -> int:
        with self.transaction():
            return self._insert(
                "INSERT INTO procedures (model, fingerprint, spec, pool, parser, payer)"
                " VALUES (?, ?, ?, ?, ?, ?)",
                (model, fingerprint, _json(spec), pool, parser, model),
            )

    def label_procedure(
        self, procedure: int, model: str, address: str | None, *, earlier: Iterable[int]
    ) -> None:
        """Set a procedure's model name and address.

        That name also becomes the payer of this procedure and of the `earlier` ones.
        """
        with self.transaction():
            self._db.execute(
                "UPDATE procedures SET model = ?, address = ? WHERE id = ?",
                (model, address, procedure),
            )
            self._db.executemany(
                "UPDATE procedures SET payer = ? WHERE id = ?",
                ((model, key) for key in (procedure, *earlier)),
            )

    def add_copies(self, procedure: int, copies: Mapping[int, Sequence[Copy]]) -> None:
        """Copy earlier replies to the procedure, and note that their questions were searched.

        `copies` maps each question to the replies that it gets.
        """
        with self.transaction():
            last = self._last_reply()
            for question, found in copies.items():
                self._db.executemany(
                    _COPY, ((procedure, question, persona, old) for old, persona in found)
                )
                self._db.executemany(
                    _COPY_TIMEOUT, ((procedure, question, old) for old, _ in found)
                )
            self._db.executemany(
                "INSERT OR REPLACE INTO searches"
                " VALUES (?, ?, (SELECT coalesce(max(id), 0) FROM replies))",
                ((procedure, question) for question in copies),
            )
            if any(copies.values()):  # The copies' answers may have been read by an older parser.
                self._db.execute(
                    "UPDATE procedures AS own SET parser ="
                    " (SELECT min(parser) FROM procedures WHERE payer = own.payer) WHERE id = ?",
                    (procedure,),
                )
            self._db.execute(_ADD_TO_TOTALS, (last,))

    def forget_blocks(self, procedure: int) -> None:
        """Delete the replies to blocked prompts, so that those are sent again. Totals stay."""
        with self.transaction():
            query = "DELETE FROM replies WHERE procedure = ? AND blocked IS NOT NULL"
            # SQLite will reuse the deleted ids, so searches must look at them again.
            if self._db.execute(query, (procedure,)).rowcount:
                query = "UPDATE searches SET last_reply = min(last_reply, ?)"
                self._db.execute(query, (self._last_reply(),))

    def _last_reply(self) -> int:
        return int(self._db.execute("SELECT coalesce(max(id), 0) FROM replies").fetchone()[0])

    def add_questions(self, questions: Iterable[QuestionRecord]) -> None:
        rows = (
            (
                q.fingerprint, q.question_id, q.text, _json(q.options), *(q.bounds or (None, None)),
                q.kind, q.context or None, _json(q.asked_of) if q.asked_of else None,
                q.group and _json(q.group), q.shown_with, _json(q.pictures) if q.pictures else None,
            )
            for q in questions
        )  # fmt: skip
        with self.transaction():
            self._db.executemany(
                "INSERT OR IGNORE INTO questions (fingerprint, question_id, text, options, low,"
                " high, kind, context, asked_of, stated_for, shown_with, pictures)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                rows,
            )

    def mark_answered_by_humans(self, fingerprints: Iterable[str]) -> None:
        with self.transaction():
            query = "UPDATE questions SET answered = 1 WHERE fingerprint = ? AND NOT answered"
            self._db.executemany(query, zip(fingerprints))

    def start_run(self, procedure: int) -> int:
        with self.transaction():
            return self._insert(
                "INSERT INTO runs (procedure, address)"
                " SELECT id, address FROM procedures WHERE id = ?",
                [procedure],
            )

    def end_run(self, run: int, stopped: str | None) -> None:
        with self.transaction():
            self._db.execute(
                "UPDATE runs SET ended = CURRENT_TIMESTAMP, stopped = ? WHERE id = ?",
                (stopped, run),
            )

    def lengthen_timeout(self, run: int, timeout: float, limit: float) -> None:
        with self.transaction():
            self._db.execute(
                "UPDATE runs SET timeout = ?, lengthened_to = ? WHERE id = ?", (timeout, limit, run)
            )

    def add_estimates(self, records: Iterable[EstimateRecord]) -> None:
        """Store the estimates that differ from their model's latest one of the same subject."""
        with self.transaction():
            latest = {(old.model, old.subject): old for _, old in self.estimates()}
            new = [r for r in records if not _repeats(r, latest.get((r.model, r.subject)))]
            named = ((r.subject.question, r.subject.versus_question) for r in new)
            texts = dict.fromkeys(filter(None, chain.from_iterable(named)))
            self._db.executemany("INSERT OR IGNORE INTO targets (question) VALUES (?)", zip(texts))
            self._db.executemany(_ADD_ESTIMATE, ((*subject, *values) for subject, *values in new))

    def add_outside_questions(self, questions: Iterable[str]) -> None:
        with self.transaction():
            [(last,)] = self._db.execute("SELECT coalesce(max(outside), 0) FROM targets")
            self._db.executemany(
                "INSERT INTO targets (outside, question) VALUES (?, ?)"
                " ON CONFLICT (question) DO UPDATE SET outside = excluded.outside",
                enumerate(questions, start=last + 1),
            )

    def add_pictures(self, pictures: Iterable[PictureRow]) -> None:
        with self.transaction():
            query = "INSERT OR REPLACE INTO pictures VALUES (?, ?, ?, ?, ?, ?)"
            self._db.executemany(query, pictures)

    def add_replies(
        self,
        rows: Sequence[ReplyRow],
        unconfirmed: Mapping[int, float],
        timeouts: Iterable[Attempt] = (),
    ) -> None:
        """Store replies and timeouts, and add the replies to the totals.

        `unconfirmed` maps a run to the US dollars that it may owe beyond its stored replies. The
        rows of a call must be adjacent and in order, and the totals count them as one reply.
        """
        rows = [
            row._replace(answer=_json(row.answer)) if type(row.answer) is tuple else row  # type: ignore[arg-type]
            for row in rows
        ]
        with self.transaction():
            last = self._last_reply()
            for version in {row.version for row in rows} - {None}:
                self._insert("INSERT OR IGNORE INTO versions (name) VALUES (?)", [version])
            for address in {row.address for row in rows} - {None}:
                self._insert("INSERT OR IGNORE INTO addresses (name) VALUES (?)", [address])
            self._db.executemany("INSERT OR IGNORE INTO timeouts VALUES (?, ?, ?, ?)", timeouts)
            # Each statement inserts many rows, because `executemany` would wait for the interpreter
            # lock after every row.
            start = 0
            for size in (256, 16, 1):
                while len(rows) - start >= size:
                    values = list(chain.from_iterable(rows[start : start + size]))
                    self._db.execute(_insert_replies(size), values)
                    start += size
            if any(row.position for row in rows):
                self._db.execute(
                    "UPDATE replies SET call = id - position WHERE id > ? AND position IS NOT NULL",
                    (last,),
                )
            self._db.execute(_ADD_TO_TOTALS, (last,))
            self._db.executemany(
                "UPDATE runs SET unconfirmed = ?2 WHERE id = ?1", unconfirmed.items()
            )

    def reread(
        self,
        procedure: int,
        read: Callable[[ReplyRow], tuple[Answer | None, str | None]],
        *,
        parser: int,
    ) -> int:
        """Read each reply's answer and problem again, and return how many answers changed."""
        changed = 0
        with self.transaction():
            for row in self.replies(procedure):
                answer, problem = read(row)
                if (answer, problem) != (row.answer, row.problem):
                    changed += answer != row.answer
                    value = _json(answer) if isinstance(answer, tuple) else answer
                    self._db.execute(
                        "UPDATE replies SET answer = ?, problem = ? WHERE procedure = ?"
                        " AND sample_index = ? AND question = ? AND attempt = ?",
                        (value, problem, procedure, row.sample_index, row.question, row.attempt),
                    )
            self._db.execute("UPDATE procedures SET parser = ? WHERE id = ?", (parser, procedure))
        return changed

    def add_consultation(self, row: Consultation) -> None:
        columns, marks = ", ".join(row._fields), ", ".join("?" * len(row))
        with self.transaction():
            self._insert(f"INSERT INTO consultations ({columns}) VALUES ({marks})", row)

    def consultations(self, fingerprint: str) -> list[Consultation]:
        """Return the replies to one request, the oldest first."""
        columns = ", ".join(Consultation._fields)
        query = f"SELECT {columns} FROM consultations WHERE fingerprint = ? ORDER BY id"
        return [Consultation(*row) for row in self._db.execute(query, (fingerprint,))]

    def add_batch(self, procedure: int, batch: BatchRecord) -> None:
        with self.transaction():
            self._insert(
                "INSERT INTO batches (procedure, token, created, requests, reserved)"
                " VALUES (?, ?, ?, ?, ?)",
                (procedure, batch.token, batch.created, _json(batch.requests), batch.reserved),
            )

    def update_batch(self, token: str, *, remote_id: str | None, closed: bool) -> None:
        with self.transaction():
            self._db.execute(
                "UPDATE batches SET remote_id = ?, closed = ? WHERE token = ?",
                (remote_id, closed, token),
            )


@cache
def _insert_replies(count: int) -> str:
    by_name = {
        "version": "(SELECT id FROM versions WHERE name = ?)",
        "address": "(SELECT id FROM addresses WHERE name = ?)",
    }
    row = f"({', '.join(by_name.get(field, '?') for field in ReplyRow._fields)})"
    return f"INSERT INTO replies ({', '.join(ReplyRow._fields)}) VALUES {', '.join([row] * count)}"


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
