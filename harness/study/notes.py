"""Tells the user what the database holds for a model, and what it does not."""

from collections.abc import Iterator, Sequence

from ...storage import ProcedureRecord, Reader
from ..notices import Notice
from .lineage import Lineage
from .study import Study


def empty_file_notes(study: Study) -> list[Notice]:
    """A copy or a sync that failed can leave a file of no bytes."""
    if not study.database.is_file() or study.database.stat().st_size:
        return []
    return [
        Notice(
            f"{study.database} is empty (0 bytes), so it is taken as a new database, and every "
            f"call is bought. If it held replies, restore a backup so as not to pay for them again."
        )
    ]


def changed_settings(reader: Reader, lineage: Lineage) -> str:
    """What differs from the model's last settings that were used. Empty if there are none."""
    earlier = reversed(lineage.earlier)
    used = (old for old in earlier if reader.has_answered(old.id) or reader.open_batches(old.id))
    if (last := next(used, None)) is None:
        return ""
    old, new = last.spec, lineage.procedure.spec
    changed = {key for key in old.keys() | new.keys() if old.get(key) != new.get(key)}
    if "answer_mode" in changed:  # Which chooses the instructions.
        changed.discard("instructions")
    if last.address != lineage.procedure.address:
        changed.add("base_url")
    return ", ".join(sorted(key.removeprefix("model.") for key in changed))


def notes_on(
    study: Study,
    reader: Reader,
    lineage: Lineage,
    stored: Sequence[ProcedureRecord],
    count: int,
    reworded: Sequence[str],
) -> Iterator[Notice]:
    """`count` draws are at hand, and the `reworded` questions have lost theirs."""
    procedure, record = lineage.procedure, lineage.record
    if record and count:
        renamed = f", made under the name {record.model}" if record.model != procedure.name else ""
        yield Notice(f"Reusing {count:,} stored draws{renamed}.")
    elif changed := changed_settings(reader, lineage):
        yield Notice(f"Drawing afresh, since this changed: {changed}. The old draws are kept.")
    if reworded:
        listed = ", ".join(reworded[:5]) + (", ..." if len(reworded) > 5 else "")
        yield Notice(f"Drawing again for {len(reworded)} reworded question(s): {listed}.")
    twins = [old for old in stored if old.fingerprint == procedure.fingerprint]
    if twins and not count and all(not record or old.id != record.id for old in twins):
        yield Notice(
            f"Not reusing the draws of {twins[0].model}, which has equal settings but another "
            "address, or is still in the study."
        )
    if procedure.settings.batch and study.calibration.stop == "lazy":
        yield Notice(
            'stop = "lazy" takes dozens of waves, of up to a day each. "rounds" takes a few, '
            "for two or three times the calls."
        )
    if any(reader.open_batches(old.id) for old in lineage.earlier):
        yield Notice(
            "A batch sent under earlier settings is still open, and will be billed. To collect "
            "it, run once with those settings within four weeks."
        )


def server_note(reader: Reader, lineage: Lineage) -> Notice | None:
    """Says how many of the model's replies came from other addresses than its present one."""
    address, record = lineage.procedure.address, lineage.record
    if record is None or reader.addresses(lineage.keys) <= {address}:
        return None
    counts = reader.replies_by_address(record.id)
    others = {old: count for old, count in counts.items() if old != address}
    if not others:
        return None
    return Notice(
        f"The address changed: {sum(others.values()):,} of its {sum(counts.values()):,} stored "
        f"replies came from {' and '.join(old or 'the default' for old in others)}, and base_url "
        f"is now {address or 'the default'}. They are reused as one model's. If this is another "
        "model, give it another name."
    )
