"""Uses the declaration of a table of settings, to check values and to list the keys.

`validated` words each mistake for whoever wrote the table. `keys_of` describes the keys in the
plain terms that the flags, the help and the manual are made from.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..errors import InputError, did_you_mean

TableT = TypeVar("TableT", bound=BaseModel)

AUTOMATIC = "automatic"
"""The listed default of a key whose value, when it is not set, depends on the circumstances."""


def without_automatic(values: Any, key: str) -> Any:
    """Return a table without `key` if that is written as "automatic", which is as if unset."""
    if isinstance(values, dict) and values.get(key) == AUTOMATIC:
        return {name: value for name, value in values.items() if name != key}
    return values


def validated(
    kind: type[TableT], values: Mapping[str, Any], place: str = "", *, siblings: Iterable[str] = ()
) -> TableT:
    """Return `values` as a `kind`, or raise an InputError that lists each mistake.

    Each message starts with `place`. `siblings` are other keys that the table may hold, for hints.
    No message repeats a value, since one may be an API key pasted in the wrong place.
    """
    try:
        return kind.model_validate(values)
    except ValidationError as invalid:
        problems: dict[str, str] = {}
        for error in invalid.errors():
            keys = _path_to(error, values)
            where = (place + ".".join(keys)).rstrip(".: ")
            # Further errors of one key follow from the first, as "too short" from a bad item.
            problems.setdefault(where, _sentence(_problem(error, kind, keys, siblings)))
        raise InputError(
            *(f"{where}: {problem}" if where else problem for where, problem in problems.items())
        ) from None


def _path_to(error: ErrorDetails, values: object) -> list[str]:
    """Return the keys that lead to a mistake, without positions in lists or branches of unions."""
    keys = []
    for key in error["loc"]:
        if isinstance(values, Mapping) and (key in values or error["type"] == "missing"):
            keys.append(str(key))
            values = values.get(key)
    return keys


def _problem(
    error: ErrorDetails, kind: type[BaseModel], keys: Sequence[str], siblings: Iterable[str]
) -> str:
    match error["type"]:
        case "extra_forbidden":
            known = [*_allowed_at(kind, keys[:-1]), *(siblings if len(keys) == 1 else ())]
            hint = did_you_mean(str(error["loc"][-1]), known)
            return f"unknown key.{hint or ' The keys here are: ' + ', '.join(known)}"
        case "missing":
            return "is required. Add it"
        case "dict_type" | "model_type":
            return "must be a table, such as [data] or [models.mine]"
        case "too_short" | "string_too_short" if error["ctx"]["min_length"] == 1:
            return "must not be empty"
    return error["msg"].removeprefix("Value error, ").replace("Input should", "must")


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def _allowed_at(kind: type[BaseModel], path: Sequence[str]) -> list[str]:
    """Return the keys that are allowed in the table which `path` leads to."""
    for key in path:
        annotation = kind.model_fields[key].annotation if key in kind.model_fields else None
        for option in (annotation, *get_args(annotation)):
            if isinstance(option, type) and issubclass(option, BaseModel):
                kind = option
    return list(kind.model_fields)


_TYPES = {"boolean": bool, "integer": int, "number": float, "string": str, "path": Path}


@dataclass(frozen=True, slots=True)
class Key:
    """One key of a table of settings, as the flags, the help and the manual describe it."""

    name: str
    description: str
    default: str | None
    """The default as study.toml spells it, or None if the key is required or empty."""
    value_type: type | None
    """The type of one value, or None if the key holds a table."""
    choices: tuple[str, ...]
    repeats: bool
    """Whether it takes a list of values."""


def keys_of(table: type[BaseModel]) -> list[Key]:
    """Return the keys of a table of settings, in the order of their declaration."""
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
