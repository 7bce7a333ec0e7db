"""Checks a table of settings, and words each mistake for whoever wrote it."""

from collections.abc import Iterable, Mapping, Sequence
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
    """`values` as a `kind`, or an InputError with each mistake after `place`.

    No message repeats a value, since one may be a key pasted in the wrong place.
    """
    try:
        return kind.model_validate(values)
    except ValidationError as invalid:
        problems: dict[str, str] = {}
        for error in invalid.errors():
            keys = _keys_of(error, values)
            where = (place + ".".join(keys)).rstrip(".: ")
            # Further errors of one key follow from the first, as "too short" from a bad item.
            problems.setdefault(where, _sentence(_problem(error, kind, keys, siblings)))
        raise InputError(
            *(f"{where}: {problem}" if where else problem for where, problem in problems.items())
        ) from None


def _keys_of(error: ErrorDetails, values: object) -> list[str]:
    """The keys that lead to a mistake, without positions in lists and the branches of unions."""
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
            known = [*_keys_at(kind, keys[:-1]), *(siblings if len(keys) == 1 else ())]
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


def _keys_at(kind: type[BaseModel], path: Sequence[str]) -> list[str]:
    for key in path:
        annotation = kind.model_fields[key].annotation if key in kind.model_fields else None
        for option in (annotation, *get_args(annotation)):
            if isinstance(option, type) and issubclass(option, BaseModel):
                kind = option
    return list(kind.model_fields)
