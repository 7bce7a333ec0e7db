"""The SQLite file that keeps every reply. All SQL lives here."""

from .estimates import DatedEstimate, EstimateRecord, Subject
from .files import StoreError, is_locked
from .reader import Reader, read_store
from .records import Answer, Attempt, BatchRecord, ProcedureRecord, QuestionRecord, ReplyRow, Totals
from .store import Store, write_store
from .writer import Writer

__all__ = [
    "Answer",
    "Attempt",
    "BatchRecord",
    "DatedEstimate",
    "EstimateRecord",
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
    "read_store",
    "write_store",
]
