"""Finds each model's stored procedures, after models were edited, renamed, moved or swapped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...storage import ProcedureRecord
from .study import Procedure


@dataclass(frozen=True, slots=True)
class Lineage:
    """The stored procedures that belong to one of the study's models."""

    procedure: Procedure
    record: ProcedureRecord | None
    """The stored procedure whose draws the model goes on with, if there is one."""
    earlier: tuple[ProcedureRecord, ...]
    """The model's procedures under other settings, oldest first. `max_cost` counts their cost too.
    """

    @property
    def keys(self) -> list[int]:
        """The database keys of all these procedures."""
        return [record.id for record in (*self.earlier, self.record) if record]


def trace(procedures: Sequence[Procedure], stored: Sequence[ProcedureRecord]) -> list[Lineage]:
    """Return each model's lineage. No stored procedure is in two lineages.

    Draws follow their server before their name, since two servers may run different models under
    one name. A name that still stands for the same model on the same server keeps what it has.
    """
    by_name = {procedure.name: procedure for procedure in procedures}

    def is_released(record: ProcedureRecord) -> bool:
        """Return whether the model of the record's name has let it go, so another may take it."""
        owner = by_name.get(record.model)
        if owner is None or not _same_model(owner, record):
            return True
        swapped = any(_equal(owner, other) and other.model in by_name for other in stored)
        return swapped and owner.name not in own

    current: dict[str, ProcedureRecord] = {}

    def claim(fits: Callable[[Procedure, ProcedureRecord], bool]) -> None:
        """Give each model that has no record yet the newest free one that `fits` it."""
        for procedure in procedures:
            free = (record for record in reversed(stored) if record not in current.values())
            found = next((record for record in free if fits(procedure, record)), None)
            if found:
                current.setdefault(procedure.name, found)

    claim(lambda model, record: record.model == model.name and _equal(model, record))
    own = set(current)
    claim(lambda model, record: _equal(model, record) and is_released(record))

    # An old name's heir is the model that has its draws, or that is an edit of it.
    heirs = {
        record.payer: name for name, record in current.items() if record.payer not in {name, *own}
    }
    for procedure in procedures:
        kin = [record for record in reversed(stored) if _same_model(procedure, record)]
        if procedure.name not in current and all(r.payer != procedure.name for r in kin):
            left = (r.payer for r in kin if r.payer not in heirs and not _is_kept(r, by_name))
            if name := next(left, None):
                heirs[name] = procedure.name
    claim(lambda model, record: _has_moved(model, record) and record.payer not in heirs)

    def payer(record: ProcedureRecord) -> str:
        return record.payer if _is_kept(record, by_name) else heirs.get(record.payer, record.payer)

    unclaimed = [record for record in stored if record not in current.values()]
    return [
        Lineage(
            procedure,
            current.get(procedure.name),
            tuple(record for record in unclaimed if payer(record) == procedure.name),
        )
        for procedure in procedures
    ]


def _has_moved(procedure: Procedure, record: ProcedureRecord) -> bool:
    """Return whether the record has the model's name and settings, at whatever address."""
    return record.model == procedure.name and record.fingerprint == procedure.fingerprint


def _equal(procedure: Procedure, record: ProcedureRecord) -> bool:
    """Return whether the record has the model's settings and address, under whatever name."""
    return record.fingerprint == procedure.fingerprint and record.address == procedure.address


def _same_model(procedure: Procedure, record: ProcedureRecord) -> bool:
    """Return whether the record is of the same model on the same server, whatever its settings."""
    same = all(
        record.spec.get(key) == procedure.spec.get(key) for key in ("adapter", "model.model")
    )
    return same and record.address == procedure.address


def _is_kept(record: ProcedureRecord, by_name: dict[str, Procedure]) -> bool:
    """Return whether the name that paid for the record still stands for the same model."""
    return record.payer in by_name and _same_model(by_name[record.payer], record)
