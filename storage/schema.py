"""The tables, and the migrations that lead to them. A released migration is never edited."""

import sqlite3

APPLICATION_ID = 0x53574F52  # "SWOR"

_FORMAT_1 = (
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
        UNIQUE (fingerprint, model)
    )""",
    """CREATE TABLE questions (
        id INTEGER PRIMARY KEY,
        fingerprint TEXT NOT NULL UNIQUE,
        question_id TEXT NOT NULL,
        text TEXT NOT NULL,
        options TEXT NOT NULL,          -- JSON
        low REAL,
        high REAL
    )""",
    """CREATE TABLE versions (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE       -- as the provider reported it
    )""",
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY,
        procedure INTEGER NOT NULL REFERENCES procedures,
        started TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
        ended TEXT,                     -- null while running, or if the process was killed
        stopped TEXT,                   -- why it stopped early
        unconfirmed REAL NOT NULL DEFAULT 0  -- US dollars possibly billed beyond replies.cost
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
        version INTEGER REFERENCES versions
    )""",
    # Index before question: draws arrive in rounds, so the index grows at its end.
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
)

_FORMATS = (_FORMAT_1,)
VERSION = len(_FORMATS)


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a new or older database to the current format, one transaction a step."""
    from sqlite_utils import Database  # Slow to import, and only needed here.

    database = Database(connection, execute_plugins=False)
    [(current,)] = connection.execute("PRAGMA user_version")
    for version, statements in enumerate(_FORMATS[current:], start=current + 1):
        with database.atomic():
            for statement in statements:
                database.execute(statement)
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {version}")
