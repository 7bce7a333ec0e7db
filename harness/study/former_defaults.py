"""Keeps a model on an earlier release's defaults if its stored draws were made with them.

Its draws then stay in use, and new ones are asked for in the same way, so that one procedure never
mixes two kinds of request.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit

from ...storage import ProcedureRecord, Reader, read_store
from ..notices import Notice
from .lineage import Lineage, trace
from .reuse import sender_of
from .study import Procedure


def keep_former_defaults(
    procedures: Sequence[Procedure], database: Path, notes: list[Notice]
) -> list[Procedure]:
    """Return each model's procedure under the defaults that it has paid for draws with.

    A model that keeps the former defaults adds a note to `notes`, on how to draw afresh.
    """
    formers = list(map(_former, procedures))
    if all(old is new for old, new in zip(formers, procedures, strict=True)):
        return formers
    chosen = []
    with read_store(database) as reader:
        stored = reader.procedures()
        for old, new in zip(trace(formers, stored), trace(procedures, stored), strict=True):
            if old.procedure is not new.procedure and _stake(reader, old) > _stake(reader, new):
                notes.append(_note(old.procedure, new.procedure))
                chosen.append(old.procedure)
            else:
                chosen.append(new.procedure)
    return chosen


def _former(procedure: Procedure) -> Procedure:
    """Return the procedure under the former defaults, or itself if they change nothing."""
    settings = procedure.adapter.settings
    if not settings.former_defaults or (former := settings.with_former_defaults()) == settings:
        return procedure
    adapter = type(procedure.adapter)(former)
    spec = {"adapter": procedure.spec["adapter"]}
    spec |= {f"model.{key}": value for key, value in adapter.identity().items()}
    spec |= {key: value for key, value in procedure.spec.items() if not key.startswith("model.")}
    return replace(procedure, adapter=adapter, spec=spec)


def _stake(reader: Reader, lineage: Lineage) -> tuple[bool, bool]:
    """Return whether a procedure has paid draws, and whether it may copy earlier ones."""

    def is_paid(record: ProcedureRecord | None) -> bool:
        return (
            record is not None
            and sender_of(record.spec) == sender_of(lineage.procedure.spec)
            and (reader.has_answered(record.id) or bool(reader.open_batches(record.id)))
        )

    return is_paid(lineage.record), any(map(is_paid, lineage.earlier))


def _note(old: Procedure, new: Procedure) -> Notice:
    then, now = dict(old.adapter.settings), dict(new.adapter.settings)
    keys = [key for key in now if then[key] != now[key]]
    return Notice(
        f"Its stored draws were made with {_settings(then, keys)}, so new draws are too. "
        f"{old.adapter.settings.former_risk} To draw afresh as a new study would, set "
        f"{_settings(now, keys)}."
    ).about(old.name)


def _settings(values: dict[str, Any], keys: Sequence[str]) -> str:
    """Return some settings as a study writes them, or with "no" before one that is not sent."""

    def written(key: str) -> str:
        table = tomlkit.inline_table()
        table[key] = values[key]
        return table.as_string()[1:-1].strip()

    return " and ".join(f"no {key}" if values[key] is None else written(key) for key in keys)
