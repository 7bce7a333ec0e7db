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
    option: str | None = None
    group_by: str | None = None
    group_name: str | None = None
    versus_group: str | None = None
    versus_question: str | None = None


class EstimateRecord(NamedTuple):
    subject: Subject
    model: str
    procedure: int | None
    estimate: float
    low: float
    high: float
    foreseen: bool
    """Whether no run had seen the humans' answers yet, but for a pilot's."""


class DatedEstimate(NamedTuple):
    given: str
    """In UTC."""
    record: EstimateRecord


def read_estimates(db: sqlite3.Connection) -> list[DatedEstimate]:
    """Each under its model's present name."""
    rows = db.execute(
        """SELECT given, own.question, method, parameter, settings, alpha, option, group_by,
            group_name, versus_group, other.question, coalesce(procedures.model, estimates.model),
            procedure, estimate, low, high, foreseen
        FROM estimates JOIN targets AS own ON own.id = target
        LEFT JOIN targets AS other ON other.id = versus_target
        LEFT JOIN procedures ON procedures.id = procedure ORDER BY estimates.id"""
    )
    return [
        DatedEstimate(given, EstimateRecord(Subject(*of), model, key, mid, low, high, bool(before)))
        for given, *of, model, key, mid, low, high, before in rows
    ]


def add_estimates(db: sqlite3.Connection, records: Iterable[EstimateRecord]) -> None:
    latest = {(old.model, old.subject): old for _, old in read_estimates(db)}
    new = [record for record in records if latest.get((record.model, record.subject)) != record]
    texts = (text for r in new for text in (r.subject.question, r.subject.versus_question) if text)
    db.executemany("INSERT OR IGNORE INTO targets (question) VALUES (?)", zip(dict.fromkeys(texts)))
    target = "(SELECT id FROM targets WHERE question = ?)"
    db.executemany(
        f"""INSERT INTO estimates (target, method, parameter, settings, alpha, option, group_by,
            group_name, versus_group, versus_target, model, procedure, estimate, low, high,
            foreseen)
        VALUES ({target}, ?, ?, ?, ?, ?, ?, ?, ?, {target}, ?, ?, ?, ?, ?, ?)""",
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
