"""The estimates that runs gave, and the questions as they were scored then."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple


class Subject(NamedTuple):
    """What an estimate is of, and how it was made. A later one of the same supersedes it."""

    question: str
    """JSON: all of it, scores too."""
    method: str
    parameter: str
    settings: str
    """JSON: those that shape the parameter, such as the quantile."""
    alpha: float
    option: str | None
    group_by: str | None
    group_name: str | None
    versus: str | None


class EstimateRecord(NamedTuple):
    subject: Subject
    model: str
    procedure: int | None
    estimate: float
    low: float
    high: float
    foreseen: bool
    """Whether the study had no human answers to the question yet, but for a pilot's."""


class DatedEstimate(NamedTuple):
    given: str
    """In UTC."""
    record: EstimateRecord


def read_estimates(db: sqlite3.Connection) -> list[DatedEstimate]:
    """Each under its model's present name."""
    rows = db.execute(
        """SELECT given, question, method, parameter, settings, alpha, option, group_by, group_name,
            versus, coalesce(procedures.model, estimates.model), procedure, estimate, low, high,
            foreseen
        FROM estimates JOIN targets ON targets.id = target
        LEFT JOIN procedures ON procedures.id = procedure ORDER BY estimates.id"""
    )
    return [
        DatedEstimate(given, EstimateRecord(Subject(*of), model, key, mid, low, high, bool(before)))
        for given, *of, model, key, mid, low, high, before in rows
    ]


def add_estimates(db: sqlite3.Connection, records: Iterable[EstimateRecord]) -> None:
    latest = {(old.model, old.subject): old for _, old in read_estimates(db)}
    new = [record for record in records if latest.get((record.model, record.subject)) != record]
    db.executemany(
        "INSERT OR IGNORE INTO targets (question) VALUES (?)", ([r.subject.question] for r in new)
    )
    db.executemany(
        """INSERT INTO estimates (target, method, parameter, settings, alpha, option, group_by,
            group_name, versus, model, procedure, estimate, low, high, foreseen)
        SELECT (SELECT id FROM targets WHERE question = ?), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?
        """,
        ((*subject, *values) for subject, *values in new),
    )


def read_outside_questions(db: sqlite3.Connection) -> list[str]:
    query = "SELECT question FROM targets WHERE outside IS NOT NULL ORDER BY outside"
    return [question for (question,) in db.execute(query)]


def add_outside_questions(db: sqlite3.Connection, questions: Iterable[str]) -> None:
    [(last,)] = db.execute("SELECT coalesce(max(outside), 0) FROM targets")
    db.executemany(
        "INSERT INTO targets (outside, question) VALUES (?, ?)"
        " ON CONFLICT (question) DO UPDATE SET outside = excluded.outside",
        enumerate(questions, start=last + 1),
    )
