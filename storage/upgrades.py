"""The upgrades from each database format to the next, written with sqlite-utils.

To add a format, write a function that takes the previous format to it, and list the function in
`UPGRADES`. Then declare the same columns in ``schema.py``, so that making a new database still
does not import sqlite-utils. Never change what a released upgrade does.

All pending upgrades run in the one transaction of ``schema.migrate``, so none may commit. The
``Migrations`` class of sqlite-utils is not used, because it keeps its own record in a table that
released databases lack. They state their format in ``PRAGMA user_version``.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

_NEW_IN_FORMAT_2 = """
CREATE TABLE new_procedures (
    id INTEGER PRIMARY KEY,
    model TEXT NOT NULL,            -- its name in the study
    address TEXT,                   -- its base_url in the latest run
    fingerprint TEXT NOT NULL,
    spec TEXT NOT NULL,             -- JSON: all that the fingerprint covers
    pool INTEGER NOT NULL REFERENCES pools,
    parser INTEGER NOT NULL,        -- the parser version that read its replies
    payer TEXT NOT NULL             -- whose max_cost counts it: `model`, or its later name
);
CREATE TABLE addresses (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE       -- of the server that gave a reply
);
CREATE TABLE timeouts (          -- the attempts that ever timed out
    procedure INTEGER NOT NULL REFERENCES procedures,
    question INTEGER NOT NULL REFERENCES questions,
    sample_index INTEGER NOT NULL,
    attempt INTEGER NOT NULL,
    PRIMARY KEY (procedure, question, sample_index, attempt)
) WITHOUT ROWID;
CREATE TABLE searches (          -- for replies to the same requests under earlier settings
    procedure INTEGER NOT NULL REFERENCES procedures,
    question INTEGER NOT NULL REFERENCES questions,
    last_reply INTEGER NOT NULL,    -- those up to this id need no second look
    PRIMARY KEY (procedure, question)
) WITHOUT ROWID;
CREATE TABLE targets (
    id INTEGER PRIMARY KEY,
    question TEXT NOT NULL UNIQUE,  -- JSON: its wording and its scores
    outside INTEGER                 -- its place among the questions given to `estimate`
);
CREATE TABLE estimates (
    id INTEGER PRIMARY KEY,
    given TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    model TEXT NOT NULL,            -- its name then
    procedure INTEGER REFERENCES procedures,  -- null for several models combined
    target INTEGER NOT NULL REFERENCES targets,
    method TEXT NOT NULL,
    parameter TEXT NOT NULL,
    settings TEXT NOT NULL,         -- JSON: those that shape the parameter
    alpha REAL NOT NULL,
    option TEXT,
    group_by TEXT,
    group_name TEXT,
    versus_group TEXT,              -- in a gap
    versus_target INTEGER REFERENCES targets,  -- in a pair
    estimate REAL NOT NULL,
    low REAL NOT NULL,
    high REAL NOT NULL,
    foreseen INTEGER NOT NULL       -- given before any run had its human answers
);
"""


def _to_format_2(db: Database) -> None:
    db.executescript(_NEW_IN_FORMAT_2)

    # The table is rebuilt to drop UNIQUE (fingerprint, model), so that models can swap names.
    db.execute("INSERT INTO new_procedures SELECT *, model FROM procedures")
    db.table("procedures").drop()
    db.rename_table("new_procedures", "procedures")

    questions = db.table("questions")
    questions.add_column("kind", str, not_null_default="choice")
    questions.add_column("context", str)
    questions.add_column("asked_of", str)
    questions.add_column("stated_for", str)
    questions.add_column("answered", int, not_null_default=0)
    db.execute("UPDATE questions SET kind = 'number' WHERE low IS NOT NULL")

    runs = db.table("runs")
    runs.add_column("address", str)
    runs.add_column("timeout", float)
    runs.add_column("lengthened_to", float)
    db.execute("UPDATE runs SET address = (SELECT address FROM procedures WHERE id = procedure)")

    # Given a foreign key, `add_column` would copy the whole table, which is by far the largest.
    db.execute("ALTER TABLE replies ADD address INTEGER REFERENCES addresses")
    db.table("replies").add_column("blocked", str)
    db.execute("ALTER TABLE replies ADD origin INTEGER REFERENCES replies")


_CONSULTATIONS = """
CREATE TABLE consultations (     -- replies about a user's file, such as a questionnaire
    id INTEGER PRIMARY KEY,
    asked TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    fingerprint TEXT NOT NULL,      -- of the model's settings and the request
    purpose TEXT NOT NULL,
    model TEXT NOT NULL,
    version TEXT,
    address TEXT,
    text TEXT NOT NULL,
    reasoning TEXT,
    cut_off INTEGER NOT NULL,
    refused INTEGER NOT NULL,
    blocked TEXT,
    input_tokens INTEGER,
    output_tokens INTEGER,
    cost REAL                       -- US dollars; null if unknown
)
"""
_PICTURES = """
CREATE TABLE pictures (          -- those of the questions given to `estimate`, as sent
    digest TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    media_type TEXT NOT NULL,
    width INTEGER NOT NULL,
    height INTEGER NOT NULL,
    content BLOB NOT NULL
)
"""


def _to_format_3(db: Database) -> None:
    db.execute(_PICTURES)
    db.execute(_CONSULTATIONS)
    db.execute("ALTER TABLE replies ADD call INTEGER REFERENCES replies")
    db.table("replies").add_column("position", int)
    db.table("questions").add_column("shown_with", str)
    db.table("questions").add_column("pictures", str)


UPGRADES: dict[int, Callable[[Database], None]] = {2: _to_format_2, 3: _to_format_3}
"""Each format's number maps to the function that makes it from the format before."""
