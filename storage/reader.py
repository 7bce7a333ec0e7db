"""The queries that read the database. They also work while a run is writing."""

import json
import re
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import takewhile
from pathlib import Path
from typing import Literal

import numpy as np

from .files import connect_to_read, explained
from .records import (
    Answer,
    Attempt,
    BatchRecord,
    Candidate,
    DatedEstimate,
    EstimateRecord,
    PictureRow,
    ProcedureRecord,
    QuestionRecord,
    ReplyRow,
    Round,
    Subject,
    Totals,
)

_PLAIN = "attempt = 0 AND answer = CAST(answer AS INTEGER) & 65535"
_CREDENTIALS = re.compile(r"://[^/\s]*@")  # Format 1 could keep a proxy's password in a reason.
_REPLIES = """
SELECT own.run, own.procedure, own.question, own.sample_index, own.attempt, own.persona,
    own.option_order, own.lettered, paid.text, paid.reasoning, own.cut_off, own.refused, own.answer,
    own.problem, paid.input_tokens, paid.output_tokens, paid.cached_tokens, paid.reasoning_tokens,
    paid.cost, versions.name, addresses.name, own.blocked, own.position, own.call
FROM replies AS own JOIN replies AS paid ON paid.id = coalesce(own.origin, own.call, own.id)
LEFT JOIN versions ON versions.id = own.version LEFT JOIN addresses ON addresses.id = own.address
WHERE own.procedure = ? ORDER BY own.sample_index, own.question, own.attempt
"""
_ESTIMATES = """
SELECT given, own.question, method, parameter, settings, alpha, option, group_by, group_name,
    versus_group, other.question, coalesce(procedures.model, estimates.model), procedure,
    estimate, low, high, foreseen
FROM estimates JOIN targets AS own ON own.id = target
LEFT JOIN targets AS other ON other.id = versus_target
LEFT JOIN procedures ON procedures.id = procedure ORDER BY estimates.id
"""


@contextmanager
def read_store(path: Path) -> Iterator["Reader"]:
    """Yield a reader of the database as it is now.

    A file that does not exist reads as empty, and is not created.
    """
    with explained(path):
        connection = connect_to_read(path)
    with closing(connection):
        yield Reader(connection)


class Reader:
    """A reader answers queries. Procedures, questions and runs are named by their row ids."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def procedures(self) -> list[ProcedureRecord]:
        """Return all procedures, oldest first."""
        rows = self._db.execute(
            "SELECT id, model, address, fingerprint, spec, parser, payer FROM procedures"
            " ORDER BY id"
        )
        return [
            ProcedureRecord(key, model, address, fingerprint, json.loads(spec), parser, payer)
            for key, model, address, fingerprint, spec, parser, payer in rows
        ]

    def questions(self) -> dict[int, QuestionRecord]:
        """Return every wording of every question that was ever asked, by row id."""
        rows = self._db.execute(
            "SELECT id, fingerprint, question_id, text, options, low, high, kind, context,"
            " asked_of, stated_for, shown_with, pictures FROM questions"
        )
        return {
            key: QuestionRecord(
                fingerprint,
                name,
                text,
                options=tuple(json.loads(options)),
                bounds=None if low is None else (low, high),
                kind=kind,
                context=context or "",
                asked_of=tuple((by, tuple(values)) for by, values in json.loads(base or "[]")),
                group=group and tuple(json.loads(group)),
                shown_with=shown_with,
                pictures=tuple(json.loads(pictures or "[]")),
            )
            for (
                key,
                fingerprint,
                name,
                text,
                options,
                low,
                high,
                kind,
                context,
                base,
                group,
                shown_with,
                pictures,
            ) in rows
        }

    def answered_by_humans(self) -> set[str]:
        """Return the fingerprints of the questions that any run had human answers to."""
        query = "SELECT fingerprint FROM questions WHERE answered"
        return {fingerprint for (fingerprint,) in self._db.execute(query)}

    def last_question(self) -> int:
        """Return the highest row id of a question, or 0 if there is none."""
        return int(self._db.execute("SELECT coalesce(max(id), 0) FROM questions").fetchone()[0])

    def last_index(self, procedures: Iterable[int]) -> int:
        """Return the highest sample index among these procedures' replies, or -1 if none."""
        query = "SELECT coalesce(max(sample_index), -1) FROM replies WHERE procedure = ?"
        found = (int(self._db.execute(query, (key,)).fetchone()[0]) for key in procedures)
        return max(found, default=-1)

    def personas(self, procedure: int) -> list[dict[str, str]]:
        """Return the attributes of each persona in the procedure's pool."""
        rows = self._db.execute(
            "SELECT attributes FROM personas JOIN procedures USING (pool) WHERE id = ?"
            " ORDER BY persona",
            (procedure,),
        )
        return [json.loads(attributes) for (attributes,) in rows]

    def has_answered(self, procedure: int) -> bool:
        """Return whether the procedure has any reply, not counting blocked prompts."""
        query = "SELECT 1 FROM replies WHERE procedure = ? AND blocked IS NULL"
        return self._db.execute(query, (procedure,)).fetchone() is not None

    def candidates(
        self, procedures: Collection[int], questions: Collection[int], *, after: int
    ) -> Iterator[Candidate]:
        """Return these procedures' replies to these questions, newest first.

        Only replies with a higher id than `after` are included.
        """
        rows = self._db.execute(
            f"""SELECT {", ".join(Candidate._fields)} FROM replies NOT INDEXED
            WHERE id > ? AND procedure IN (SELECT value FROM json_each(?))
                AND question IN (SELECT value FROM json_each(?)) ORDER BY id DESC""",
            (after, json.dumps(list(procedures)), json.dumps(list(questions))),
        )
        return map(Candidate._make, rows)

    def searches(self, procedure: int) -> dict[int, int]:
        """Return, for each question, the id of the last reply that was considered for copying."""
        query = "SELECT question, last_reply FROM searches WHERE procedure = ?"
        return dict(self._db.execute(query, (procedure,)))

    def addresses(self, procedures: Collection[int]) -> set[str | None]:
        """Return each base_url setting that these procedures were run with."""
        query = "SELECT address FROM runs WHERE procedure IN (SELECT value FROM json_each(?))"
        return {address for (address,) in self._db.execute(query, (json.dumps(list(procedures)),))}

    def replies_by_address(self, procedure: int) -> dict[str | None, int]:
        """Return how many of the procedure's replies were bought under each base_url setting."""
        rows = self._db.execute(
            """SELECT address, sum(count) FROM runs JOIN (
                SELECT run, count(*) AS count FROM replies NOT INDEXED WHERE procedure = ?
                GROUP BY run
            ) ON run = id GROUP BY address ORDER BY min(id)""",
            (procedure,),
        )
        return dict(rows)

    def reply_dates(self, procedure: int) -> tuple[str, str] | None:
        """Return the first and last UTC days of the runs that gave the procedure replies."""
        [(first, last)] = self._db.execute(
            """SELECT date(min(started)), date(max(coalesce(ended, started))) FROM runs
            WHERE id IN (SELECT run FROM replies NOT INDEXED WHERE procedure = ?)""",
            (procedure,),
        )
        return None if first is None else (first, last)

    def usual_tokens(self, procedures: Collection[int]) -> tuple[int, int] | None:
        """Return the mean input and output tokens of these procedures' latest replies.

        The result is None if the provider counted no tokens.
        """
        [(inputs, outputs)] = self._db.execute(
            """SELECT avg(input_tokens), avg(output_tokens) FROM (
                SELECT * FROM replies NOT INDEXED WHERE input_tokens AND output_tokens IS NOT NULL
                AND procedure IN (SELECT value FROM json_each(?)) ORDER BY id DESC LIMIT 5000
            )""",
            (json.dumps(list(procedures)),),
        )
        return None if inputs is None else (round(inputs), round(outputs))

    def copy_to(self, connection: sqlite3.Connection) -> None:
        self._db.backup(connection)

    def rounds(self, procedure: int) -> Iterator[Round]:
        """Yield the procedure's answers, one sample index at a time.

        This is much faster than reading the replies one by one, because SQLite packs the usual ones
        into a single array of numbers.
        """
        others = (
            "SELECT question, attempt, answer, blocked, problem FROM replies"
            " WHERE id IN (SELECT value FROM json_each(?)) ORDER BY question, attempt"
        )
        for index, pairs, rest in self._db.execute(
            f"""SELECT sample_index,
                json_group_array(question << 16 | CAST(answer AS INTEGER)) FILTER (WHERE {_PLAIN}),
                json_group_array(id) FILTER (WHERE ({_PLAIN}) IS NOT TRUE)
            FROM replies WHERE procedure = ? GROUP BY sample_index""",
            (procedure,),
        ):
            questions, answers = np.divmod(np.fromstring(pairs[1:-1], np.int64, sep=","), 1 << 16)
            unusual = [
                (question, attempt, _decoded(answer), blocked, problem)
                for question, attempt, answer, blocked, problem in self._db.execute(others, (rest,))
            ]
            yield Round(index, questions, answers, unusual)

    def replies(self, procedure: int) -> Iterator[ReplyRow]:
        """Yield the procedure's replies in order of sample index, question and attempt.

        A copied reply has the tokens and the cost of its original. Each row of a call of several
        questions has that call's text, tokens and cost.
        """
        for row in map(ReplyRow._make, self._db.execute(_REPLIES, (procedure,))):
            yield row._replace(answer=_decoded(row.answer)) if isinstance(row.answer, str) else row

    def items(self, call: int) -> list[tuple[int, str | None, bool]]:
        """Return (question, option_order, lettered) for each row of a call, in the order shown."""
        rows = self._db.execute(
            "SELECT question, option_order, lettered, call FROM replies"
            " WHERE id >= ? AND origin IS NULL ORDER BY id",
            (call,),
        )
        return [row[:3] for row in takewhile(lambda row: row[3] == call, rows)]

    def timeouts(self, procedure: int) -> list[Attempt]:
        """Return the attempts that ever timed out, whether or not they have a reply by now."""
        rows = self._db.execute("SELECT * FROM timeouts WHERE procedure = ?", (procedure,))
        return list(map(Attempt._make, rows))

    def cut_offs(self, procedure: int) -> list[tuple[int, int]]:
        """Return the question and index of each reply that was cut off before it gave an answer."""
        return self._db.execute(
            "SELECT question, sample_index FROM replies NOT INDEXED"
            " WHERE cut_off AND answer IS NULL AND call IS NULL AND procedure = ?",
            (procedure,),
        ).fetchall()

    def learned_timeout(self, model: str, timeout: float) -> float | None:
        """Return the longest time limit that a run of this model lengthened its timeout to.

        Only runs that started from this `timeout` or a lower one count.
        """
        [(seconds,)] = self._db.execute(
            "SELECT max(lengthened_to) FROM runs JOIN procedures ON procedures.id = procedure"
            " WHERE model = ? AND timeout <= ?",
            (model, timeout),
        )
        return None if seconds is None else float(seconds)

    def estimates(self) -> list[DatedEstimate]:
        """Return every estimate that was ever given, oldest first."""
        found = []
        for given, *of, model, key, estimate, low, high, foreseen in self._db.execute(_ESTIMATES):
            record = EstimateRecord(Subject(*of), model, key, estimate, low, high, bool(foreseen))
            found.append(DatedEstimate(given, record))
        return found

    def outside_questions(self) -> list[str]:
        """Return the questions that were given to ``estimate``, as JSON, with the latest last."""
        query = "SELECT question FROM targets WHERE outside IS NOT NULL ORDER BY outside"
        return [question for (question,) in self._db.execute(query)]

    def picture(self, digest: str) -> PictureRow:
        """Return a picture of a question that was given to ``estimate``."""
        query = "SELECT * FROM pictures WHERE digest = ?"
        return PictureRow(*self._db.execute(query, (digest,)).fetchone())

    def invalid_by(
        self,
        column: Literal["persona", "question"],
        procedure: int,
        *,
        every: int,
        questions: Collection[int] | None = None,
    ) -> dict[int, tuple[int, int]]:
        """Return the counts of (invalid, all) replies for each persona or question.

        Only attempts whose number is a multiple of `every` count. With the number of attempts that
        a persona gets, those are each persona's first. If `questions` is given, only the replies to
        those count.
        """
        rows = self._db.execute(
            f"SELECT {column}, count(problem), count(*) FROM replies NOT INDEXED"
            f" WHERE procedure = ? AND attempt % ? = 0"
            " AND (?3 IS NULL OR question IN (SELECT value FROM json_each(?3)))"
            f" GROUP BY {column}",
            (procedure, every, None if questions is None else json.dumps(list(questions))),
        )
        return {key: (invalid, count) for key, invalid, count in rows}

    def versions(self, procedure: int) -> dict[str, int]:
        """Return how many of the procedure's replies came from each model version."""
        query = "SELECT version, replies FROM totals WHERE procedure = ? AND version != ''"
        return dict(self._db.execute(query, (procedure,)))

    def totals(self, procedures: Collection[int]) -> Totals:
        chosen = "procedure IN (SELECT value FROM json_each(:ids))"
        [(*counts, cost, unconfirmed)] = self._db.execute(
            f"""SELECT total(replies), total(input_tokens), total(output_tokens),
                total(reasoning_tokens), total(unpriced), total(unpriced_input_tokens),
                total(unpriced_output_tokens), total(cost),
                (SELECT total(unconfirmed) FROM runs WHERE {chosen})
                + (SELECT total(reserved) FROM batches WHERE {chosen} AND NOT closed)
            FROM totals WHERE {chosen}""",
            {"ids": json.dumps(list(procedures))},
        )
        replies, inputs, outputs, reasoning, unpriced, free_in, free_out = map(int, counts)
        return Totals(
            replies, inputs, outputs, reasoning, cost, unpriced, free_in, free_out, unconfirmed
        )

    def last_runs(self) -> dict[int, int]:
        """Return the id of each procedure's latest run. A later run has a higher id."""
        return dict(self._db.execute("SELECT procedure, max(id) FROM runs GROUP BY procedure"))

    def last_stop(self, procedure: int) -> str | None:
        """Return why the procedure's latest run stopped early, if a reason was stored."""
        query = "SELECT stopped FROM runs WHERE procedure = ? ORDER BY id DESC LIMIT 1"
        row = self._db.execute(query, (procedure,)).fetchone()
        return _CREDENTIALS.sub("://", row[0]) if row and row[0] else None

    def stored(self, procedure: int, attempts: Iterable[Sequence[int]]) -> set[tuple[int, ...]]:
        """Return those `attempts` that have a reply. Each is (question, sample_index, attempt)."""
        query = (
            "SELECT 1 FROM replies"
            " WHERE procedure = ? AND question = ? AND sample_index = ? AND attempt = ?"
        )
        return {tuple(a) for a in attempts if self._db.execute(query, (procedure, *a)).fetchone()}

    def open_batches(self, procedure: int) -> list[BatchRecord]:
        rows = self._db.execute(
            "SELECT token, created, requests, reserved, remote_id FROM batches"
            " WHERE procedure = ? AND NOT closed ORDER BY id",
            (procedure,),
        )
        return [
            BatchRecord(token, created, json.loads(requests), reserved, remote_id)
            for token, created, requests, reserved, remote_id in rows
        ]


def _decoded(answer: Answer | str | None) -> Answer | None:
    return tuple(json.loads(answer)) if isinstance(answer, str) else answer
