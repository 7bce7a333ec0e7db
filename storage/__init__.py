"""The SQLite database that keeps every reply of a study. All SQL is in this package."""

from .files import StoreError, is_locked, take_lock
from .reader import Reader, read_store
from .records import (
    Answer,
    Attempt,
    BatchRecord,
    Candidate,
    Consultation,
    Copy,
    DatedEstimate,
    EstimateRecord,
    PictureRow,
    ProcedureRecord,
    QuestionRecord,
    ReplyRow,
    Subject,
    Totals,
)
from .store import Store, private_store, write_store
from .writer import Writer

__all__ = [
    "Answer",
    "Attempt",
    "BatchRecord",
    "Candidate",
    "Consultation",
    "Copy",
    "DatedEstimate",
    "EstimateRecord",
    "PictureRow",
    "ProcedureRecord",
    "QuestionRecord",
    "Reader",
    "ReplyRow",
    "Store",
    "StoreError",
    "Subject",
    "Totals",
    "Writer",
    "is_locked",
    "private_store",
    "read_store",
    "take_lock",
    "write_store",
]
