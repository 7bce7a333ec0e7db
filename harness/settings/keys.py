"""A table's fields in the plain terms that flags, help and the manual are made from."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

_TYPES = {"boolean": bool, "integer": int, "number": float, "string": str, "path": Path}


@dataclass(frozen=True, slots=True)
class Key:
    name: str
    description: str
    default: str | None
    """As study.toml spells it. None if the key is required or empty."""
    value_type: type | None
    """Of one value. None for a table."""
    choices: tuple[str, ...]
    repeats: bool
    """Whether it takes a list of values."""


def keys_of(table: type[BaseModel]) -> list[Key]:
    return [_key(name, schema) for name, schema in table.model_json_schema()["properties"].items()]


def _key(name: str, schema: dict[str, Any]) -> Key:
    forms = schema.get("anyOf", [schema])
    value = forms[0].get("items", forms[0])
    default = schema.get("default")
    if isinstance(default, list) and len(default) == 1:
        [default] = default
    return Key(
        name=name,
        description=schema.get("description", ""),
        default=None if default in (None, [], {}) else json.dumps(default),
        value_type=_TYPES.get(value.get("format") or value.get("type")),
        choices=tuple(value.get("enum", ())),
        repeats=any(form.get("type") == "array" for form in forms),
    )
