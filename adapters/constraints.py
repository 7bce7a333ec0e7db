"""The shapes that an answer can have, each as a JSON schema, a pattern and a check of text."""

import re
from dataclasses import dataclass
from itertools import count
from random import Random
from typing import Any

from .base import Constraint, Request

NOTHING = "none"
"""This is the reply that ticks no box."""

_COMMA = re.compile(", ?")
_PERCENT = "(100|[1-9]?[0-9])"


@dataclass(frozen=True, slots=True)
class OneOf:
    """The answer is one of the markers."""

    markers: tuple[str, ...]
    room = 0

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.markers)}

    def pattern(self) -> str:
        return f"({'|'.join(self.markers)})"

    def accepts(self, text: str) -> bool:
        return text in self.markers

    def begins(self, text: str) -> bool:
        return any(marker.startswith(text) for marker in self.markers)

    def arbitrary(self, generator: Random) -> str:
        return self.markers[int(generator.random() * len(self.markers))]


@dataclass(frozen=True, slots=True)
class Within:
    """The answer is a number with no more digits than the bounds. The parser checks the range."""

    low: float
    high: float
    room = 0

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        limits = {"minimum": self.low, "maximum": self.high} if with_range else {}
        return {"type": "number", **limits}

    def pattern(self) -> str:
        digits = len(str(int(max(abs(self.low), abs(self.high)))))
        return ("-?" if self.low < 0 else "") + rf"[0-9]{{1,{digits}}}(\.[0-9]{{1,4}})?"

    def accepts(self, text: str) -> bool:
        return re.fullmatch(self.pattern(), text) is not None

    def begins(self, text: str) -> bool:
        return self.accepts(text) or self.accepts(f"{text}0")

    def arbitrary(self, generator: Random) -> str:
        return repr(self.low + generator.random() * (self.high - self.low))


@dataclass(frozen=True, slots=True)
class SomeOf:
    """The answer is any of the markers, each at most once, as in ``1, 3`` or ``none``."""

    markers: tuple[str, ...]

    @property
    def room(self) -> int:
        return _room_for(len(self.markers))

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        # Without a limit, a model may repeat its items until its tokens run out.
        limit = {"maxItems": len(self.markers)} if with_range else {}
        item = OneOf(self.markers).schema(with_range=with_range)
        return {"type": "array", "items": item, **limit}

    def pattern(self) -> str:
        one = OneOf(self.markers).pattern()
        return f"{NOTHING}|{one}(, {one}){{0,{len(self.markers) - 1}}}"

    def accepts(self, text: str) -> bool:
        return text == NOTHING or _distinct(_COMMA.split(text), self.markers)

    def begins(self, text: str) -> bool:
        return NOTHING.startswith(text) or OrderOf(self.markers).begins(text)

    def arbitrary(self, generator: Random) -> str:
        return ", ".join(marker for marker in self.markers if generator.random() < 0.5) or NOTHING


@dataclass(frozen=True, slots=True)
class OrderOf:
    """The answer has every marker once, as in ``2, 3, 1``."""

    markers: tuple[str, ...]

    @property
    def room(self) -> int:
        return _room_for(len(self.markers))

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        item = OneOf(self.markers).schema(with_range=with_range)
        return _array(item, len(self.markers) if with_range else None)

    def pattern(self) -> str:
        one = OneOf(self.markers).pattern()
        return f"{one}(, {one}){{{len(self.markers) - 1}}}"

    def accepts(self, text: str) -> bool:
        return sorted(_COMMA.split(text)) == sorted(self.markers)

    def begins(self, text: str) -> bool:
        *given, last = _COMMA.split(text)
        left = (marker for marker in self.markers if marker not in given)
        return _distinct(given, self.markers) and any(marker.startswith(last) for marker in left)

    def arbitrary(self, generator: Random) -> str:
        return ", ".join(sorted(self.markers, key=lambda _: generator.random()))


@dataclass(frozen=True, slots=True)
class Percentages:
    """The answer is a percentage for each option, as in ``[[24, 48, 28]]``.

    Their sum is not constrained. The parser scales it to 100.
    """

    count: int
    exclusive: bool
    """This is true if each person gives one option, so that the percentages sum to 100."""

    @property
    def room(self) -> int:
        return _room_for(self.count)

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        item = Within(0, 100).schema(with_range=with_range)
        return _array(item, self.count if with_range else None)

    def pattern(self) -> str:
        return rf"\[\[{_PERCENT}(, ?{_PERCENT}){{{self.count - 1}}}\]\]"

    def accepts(self, text: str) -> bool:
        return re.fullmatch(self.pattern(), text) is not None

    def begins(self, text: str) -> bool:
        rest = ",0" * (self.count - 1 - text.count(",")) + "]]"
        return "[[".startswith(text) or any(
            self.accepts(text + ending) for ending in ("", "]", rest, f"0{rest}")
        )

    def arbitrary(self, generator: Random) -> str:
        if not self.exclusive:
            return ", ".join(f"{100 * generator.random():.4f}%" for _ in range(self.count))
        weights = [generator.expovariate(1) for _ in range(self.count)]
        return ", ".join(f"{100 * weight / sum(weights):.4f}%" for weight in weights)


def code_at(position: int) -> str:
    """Return the code that names a question in a call of several. Positions count from 0."""
    return f"Q{position + 1}"


@dataclass(frozen=True, slots=True)
class CodedLines:
    """The answer has a line for each question of a questionnaire, as in ``Q1: [[24, 48, 28]]``.

    As JSON it is one flat object, as in ``{"Q1": [24, 48, 28]}``.
    """

    lines: tuple[Percentages, ...]
    """These are the percentages that each question takes, in the order shown."""

    @property
    def codes(self) -> tuple[str, ...]:
        return tuple(map(code_at, range(len(self.lines))))

    @property
    def room(self) -> int:
        return sum(line.room for line in self.lines)

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        # The numbers have no bounds, since those make some providers' grammars too large.
        arrays = (_array({"type": "integer"}, x.count if with_range else None) for x in self.lines)
        return _object(dict(zip(self.codes, arrays, strict=True)))

    def pattern(self) -> str:
        pairs = zip(self.codes, self.lines, strict=True)
        return r"\n".join(f"{code}: {line.pattern()}" for code, line in pairs)

    def accepts(self, text: str) -> bool:
        given = text.split("\n")
        return len(given) == len(self.lines) and all(map(self._is_line, count(), given))

    def begins(self, text: str) -> bool:
        *given, last = text.split("\n")
        if len(given) >= len(self.lines):
            return False
        opening = f"{code_at(len(given))}: "
        fits = opening.startswith(last) or (
            last.startswith(opening) and self.lines[len(given)].begins(last.removeprefix(opening))
        )
        return fits and all(map(self._is_line, count(), given))

    def _is_line(self, position: int, text: str) -> bool:
        code, _, numbers = text.partition(": ")
        return code == code_at(position) and self.lines[position].accepts(numbers)

    def arbitrary(self, generator: Random) -> str:
        pairs = zip(self.codes, self.lines, strict=True)
        return "\n".join(f"{code}: [[{line.arbitrary(generator)}]]" for code, line in pairs)


def constraint_of(request: Request) -> Constraint:
    """Return the request's own constraint, or else the one that its bounds or markers imply."""
    if request.constraint:
        return request.constraint
    return Within(*request.bounds) if request.bounds else OneOf(request.markers)


def answer_schema(request: Request, *, with_range: bool) -> dict[str, Any]:
    """Return a strict JSON schema for a reply of the form ``{"answer": ...}``.

    An answer that is an object already is not wrapped in another.
    """
    schema = constraint_of(request).schema(with_range=with_range)
    return schema if schema.get("type") == "object" else _object({"answer": schema})


def structured_output(request: Request) -> dict[str, Any]:
    """Return the request's constraint as the value of vLLM's ``structured_outputs``."""
    constraint = constraint_of(request)
    if isinstance(constraint, OneOf):
        return {"choice": list(constraint.markers)}
    return {"regex": constraint.pattern()}


def _room_for(items: int) -> int:
    """Return the tokens to allow for a list. Each digit, comma and space may take one."""
    return 16 + 8 * items


def _object(properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": properties,
        "required": list(properties),
        "additionalProperties": False,
    }


def _array(item: dict[str, Any], length: int | None) -> dict[str, Any]:
    limits = {} if length is None else {"minItems": length, "maxItems": length}
    return {"type": "array", "items": item, **limits}


def _distinct(given: list[str], markers: tuple[str, ...]) -> bool:
    return len(set(given).intersection(markers)) == len(given)
