"""Which stored procedures are whose, after models were edited, renamed, moved or swapped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...storage import ProcedureRecord
from .procedure import Procedure


@dataclass(frozen=True, slots=True)
class Lineage:
    """One model's part of the database."""

    procedure: Procedure
    record: ProcedureRecord | None
    """The stored procedure that it goes on with."""
    earlier: tuple[ProcedureRecord, ...]
    """Its other settings, oldest first. Its cap counts what they cost too."""

    @property
    def keys(self) -> list[int]:
        return [record.id for record in (*self.earlier, self.record) if record]


def trace(procedures: Sequence[Procedure], stored: Sequence[ProcedureRecord]) -> list[Lineage]:
    """Each model's lineage. No stored procedure is in two.

    Draws follow their server before their name, since two servers may run different models under
    one name. A name that still stands for the same model on the same server keeps what it has.
    """
    by_name = {procedure.name: procedure for procedure in procedures}

    def is_released(record: ProcedureRecord) -> bool:
        owner = by_name.get(record.model)
        if owner is None or not _same_model(owner, record):
            return True
        swapped = any(_equal(owner, other) and other.model in by_name for other in stored)
        return swapped and owner.name not in own

    current: dict[str, ProcedureRecord] = {}

    def claim(fits: Callable[[Procedure, ProcedureRecord], bool]) -> None:
        for procedure in procedures:
            free = (record for record in reversed(stored) if record not in current.values())
            found = next((record for record in free if fits(procedure, record)), None)
            if found:
                current.setdefault(procedure.name, found)

    claim(lambda model, record: record.model == model.name and _equal(model, record))
    own = set(current)
    claim(lambda model, record: _equal(model, record) and is_released(record))

    # Who takes over from an old name: the model that has its draws, or that is an edit of it.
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
    return record.model == procedure.name and record.fingerprint == procedure.fingerprint


def _equal(procedure: Procedure, record: ProcedureRecord) -> bool:
    return record.fingerprint == procedure.fingerprint and record.address == procedure.address


def _same_model(procedure: Procedure, record: ProcedureRecord) -> bool:
    """Whether it is that model on that server, whatever the settings."""
    same = all(
        record.spec.get(key) == procedure.spec.get(key) for key in ("adapter", "model.model")
    )
    return same and record.address == procedure.address


def _is_kept(record: ProcedureRecord, by_name: dict[str, Procedure]) -> bool:
    return record.payer in by_name and _same_model(by_name[record.payer], record)
