"""Replies that were bought under earlier settings, and are copied to the present ones."""

import json
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple


class Candidate(NamedTuple):
    """A stored reply, with what it takes to build its request again."""

    id: int
    procedure: int
    question: int
    sample_index: int
    attempt: int
    persona: int


class Copy(NamedTuple):
    """A reply whose request is unchanged, and the persona's row in the present pool."""

    reply: int
    persona: int


_COPY = """
INSERT INTO replies (procedure, question, persona, origin, cost, run, sample_index, attempt,
    option_order, lettered, text, reasoning, cut_off, refused, answer, problem, version, address,
    blocked)
SELECT ?, ?, ?, coalesce(origin, id), 0, run, sample_index, attempt,
    option_order, lettered, text, reasoning, cut_off, refused, answer, problem, version, address,
    blocked
FROM replies WHERE id = ?
"""
_COPY_TIMEOUT = """
INSERT OR IGNORE INTO timeouts SELECT ?, ?, sample_index, attempt
FROM replies JOIN timeouts USING (procedure, question, sample_index, attempt) WHERE id = ?
"""


def read_candidates(
    db: sqlite3.Connection, procedures: Collection[int], questions: Collection[int], after: int
) -> Iterator[Candidate]:
    rows = db.execute(
        f"""SELECT {", ".join(Candidate._fields)} FROM replies NOT INDEXED
        WHERE id > ? AND procedure IN (SELECT value FROM json_each(?))
            AND question IN (SELECT value FROM json_each(?)) ORDER BY id DESC""",
        (after, json.dumps(list(procedures)), json.dumps(list(questions))),
    )
    return map(Candidate._make, rows)


def add_copies(
    db: sqlite3.Connection, procedure: int, copies: Mapping[int, Sequence[Copy]]
) -> None:
    for question, found in copies.items():
        db.executemany(_COPY, ((procedure, question, persona, old) for old, persona in found))
        db.executemany(_COPY_TIMEOUT, ((procedure, question, old) for old, _ in found))
    db.executemany(
        "INSERT OR REPLACE INTO searches VALUES (?, ?, (SELECT coalesce(max(id), 0) FROM replies))",
        ((procedure, question) for question in copies),
    )
    if any(copies.values()):  # Their answers may have been read by an older parser.
        db.execute(
            "UPDATE procedures AS own SET parser ="
            " (SELECT min(parser) FROM procedures WHERE payer = own.payer) WHERE id = ?",
            (procedure,),
        )
