"""The tables of a new database, and the transaction that brings any database up to date.

A database's format is the number in its ``PRAGMA user_version``. A new database is made from the
statements here, and an older one goes through the functions in ``upgrades.py``. Both end with the
same columns, keys and indexes.
"""

import sqlite3

from .upgrades import UPGRADES

APPLICATION_ID = 0x53574F52
"""This number, "SWOR" in ASCII, marks a SQLite file as simworth's."""
VERSION = max(UPGRADES)
"""This is the current format, and the newest that can be read."""

_TABLES_FORMAT = 3
"""This is the format that `_TABLES` makes. A new database is upgraded from it if it is behind."""
_TABLES = (
    """CREATE TABLE pools (
        id INTEGER PRIMARY KEY,
        fingerprint TEXT NOT NULL UNIQUE
    )""",
    """CREATE TABLE personas (
        pool INTEGER NOT NULL REFERENCES pools,
        persona INTEGER NOT NULL,       -- position in the personas file, from 0
        weight REAL,
        attributes TEXT NOT NULL,       -- JSON
        PRIMARY KEY (pool, persona)
    )""",
    """CREATE TABLE procedures (
        id INTEGER PRIMARY KEY,
        model TEXT NOT NULL,            -- its name in the study
        address TEXT,                   -- its base_url in the latest run
        fingerprint TEXT NOT NULL,
        spec TEXT NOT NULL,             -- JSON: all that the fingerprint covers
        pool INTEGER NOT NULL REFERENCES pools,
        parser INTEGER NOT NULL,        -- the parser version that read its replies
        payer TEXT NOT NULL             -- whose max_cost counts it: `model`, or its later name
    )""",
    """CREATE TABLE questions (
        id INTEGER PRIMARY KEY,
        fingerprint TEXT NOT NULL UNIQUE,
        question_id TEXT NOT NULL,
        text TEXT NOT NULL,
        options TEXT NOT NULL,          -- JSON
        low REAL,
        high REAL,
        kind TEXT NOT NULL DEFAULT 'choice',
        context TEXT,                   -- what the respondent saw first
        asked_of TEXT,                  -- JSON: [attribute, values] pairs
        stated_for TEXT,                -- JSON: [by, group], for a group's shares
        answered INTEGER NOT NULL DEFAULT 0,  -- whether any run had its human answers
        shown_with TEXT,                -- the hash of its questionnaire, if asked in one call
        pictures TEXT                   -- JSON: the digests of its pictures
    )""",
    """CREATE TABLE pictures (          -- those of the questions given to `estimate`, as sent
        digest TEXT PRIMARY KEY,
        name TEXT NOT NULL,
        media_type TEXT NOT NULL,
        width INTEGER NOT NULL,
        height INTEGER NOT NULL,
        content BLOB NOT NULL
    )""",
    """CREATE TABLE versions (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE       -- as the provider reported it
    )""",
    """CREATE TABLE addresses (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE       -- of the server that gave a reply
    )""",
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY,
        procedure INTEGER NOT NULL REFERENCES procedures,
        started TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
        ended TEXT,                     -- null while running, or if the process was killed
        stopped TEXT,                   -- why it stopped early
        unconfirmed REAL NOT NULL DEFAULT 0,  -- US dollars possibly billed beyond replies.cost
        address TEXT,                   -- the base_url setting
        timeout REAL,                   -- the study's, in seconds, if the run lengthened it
        lengthened_to REAL
    )""",
    """CREATE TABLE replies (
        id INTEGER PRIMARY KEY,
        run INTEGER NOT NULL REFERENCES runs,
        procedure INTEGER NOT NULL REFERENCES procedures,
        question INTEGER NOT NULL REFERENCES questions,
        sample_index INTEGER NOT NULL,
        attempt INTEGER NOT NULL,       -- 0 to 2 for the draw's first persona, 3 to 5 its second...
        persona INTEGER NOT NULL,
        option_order TEXT,              -- JSON: the options' positions as shown, if shuffled
        lettered INTEGER NOT NULL,      -- shown as A, B, ... and not 1, 2, ...
        text TEXT NOT NULL,
        reasoning TEXT,
        cut_off INTEGER NOT NULL,
        refused INTEGER NOT NULL,
        answer REAL,                    -- derived: an option's position from 0, or the number
        problem TEXT,                   -- derived: why there is no answer
        input_tokens INTEGER,
        output_tokens INTEGER,
        cached_tokens INTEGER,
        reasoning_tokens INTEGER,
        cost REAL,                      -- US dollars; null if unknown
        version INTEGER REFERENCES versions,
        address INTEGER REFERENCES addresses,
        blocked TEXT,                   -- why the prompt was turned away
        origin INTEGER REFERENCES replies,  -- the reply that this one copies, at no cost
        call INTEGER REFERENCES replies,  -- in a questionnaire: the row with the text and the cost
        position INTEGER                -- in a questionnaire: its place in the call, from 0
    )""",
    # Draws arrive in rounds, so with sample_index before question the index grows at its end.
    "CREATE UNIQUE INDEX replies_in_order ON replies (procedure, sample_index, question, attempt)",
    """CREATE TABLE totals (            -- sums over replies, kept in the same transactions
        procedure INTEGER NOT NULL REFERENCES procedures,
        version TEXT NOT NULL,          -- empty if the provider reported none
        replies INTEGER NOT NULL,
        input_tokens INTEGER NOT NULL,
        output_tokens INTEGER NOT NULL,
        reasoning_tokens INTEGER NOT NULL,
        cost REAL NOT NULL,
        unpriced INTEGER NOT NULL,      -- replies with no cost, and their tokens
        unpriced_input_tokens INTEGER NOT NULL,
        unpriced_output_tokens INTEGER NOT NULL,
        PRIMARY KEY (procedure, version)
    )""",
    """CREATE TABLE batches (
        id INTEGER PRIMARY KEY,
        procedure INTEGER NOT NULL REFERENCES procedures,
        token TEXT NOT NULL UNIQUE,     -- ours, recorded before anything is sent
        created REAL NOT NULL,          -- Unix time
        requests TEXT NOT NULL,         -- JSON: what each request asks
        reserved REAL NOT NULL,         -- US dollars held for it until it is closed
        remote_id TEXT,                 -- the provider's
        closed INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE timeouts (          -- the attempts that ever timed out
        procedure INTEGER NOT NULL REFERENCES procedures,
        question INTEGER NOT NULL REFERENCES questions,
        sample_index INTEGER NOT NULL,
        attempt INTEGER NOT NULL,
        PRIMARY KEY (procedure, question, sample_index, attempt)
    ) WITHOUT ROWID""",
    """CREATE TABLE searches (          -- for replies to the same requests under earlier settings
        procedure INTEGER NOT NULL REFERENCES procedures,
        question INTEGER NOT NULL REFERENCES questions,
        last_reply INTEGER NOT NULL,    -- those up to this id need no second look
        PRIMARY KEY (procedure, question)
    ) WITHOUT ROWID""",
    """CREATE TABLE consultations (     -- replies about a user's file, such as a questionnaire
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
    )""",
    """CREATE TABLE targets (
        id INTEGER PRIMARY KEY,
        question TEXT NOT NULL UNIQUE,  -- JSON: its wording and its scores
        outside INTEGER                 -- its place among the questions given to `estimate`
    )""",
    """CREATE TABLE estimates (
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
    )""",
)


def migrate(connection: sqlite3.Connection) -> None:
    """Bring an empty or older database to the current format, wholly or not at all."""
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        [(found,)] = connection.execute("PRAGMA user_version")
        if found == 0:
            for statement in _TABLES:
                connection.execute(statement)
            found = _TABLES_FORMAT
        if found < VERSION:
            from sqlite_utils import Database  # It is slow to import, as it loads pandas if it can.

            database = Database(connection, recursive_triggers=False, execute_plugins=False)
            for version in range(found + 1, VERSION + 1):
                UPGRADES[version](database)
        connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {VERSION}")
