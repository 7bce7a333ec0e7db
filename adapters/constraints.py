"""The forms in which providers can be held to a question's answers."""

import re
from typing import Any

from .base import Request


def answer_schema(request: Request, *, with_range: bool) -> dict[str, Any]:
    """A strict JSON schema for ``{"answer": ...}``."""
    answer: dict[str, Any] = {"type": "string", "enum": list(request.markers)}
    if request.bounds:
        limits = dict(zip(("minimum", "maximum"), request.bounds, strict=True))
        answer = {"type": "number", **(limits if with_range else {})}
    return {
        "type": "object",
        "properties": {"answer": answer},
        "required": ["answer"],
        "additionalProperties": False,
    }


def number_pattern(bounds: tuple[float, float]) -> str:
    """A regular expression for numbers of about the right size. The range is checked later."""
    digits = len(str(int(max(map(abs, bounds)))))
    return ("-?" if bounds[0] < 0 else "") + rf"[0-9]{{1,{digits}}}(\.[0-9]{{1,4}})?"


def is_answer(text: str, request: Request) -> bool:
    if request.bounds:
        return re.fullmatch(number_pattern(request.bounds), text) is not None
    return text in request.markers


def begins_answer(text: str, request: Request) -> bool:
    if request.bounds:
        return is_answer(text, request) or is_answer(f"{text}0", request)
    return any(marker.startswith(text) for marker in request.markers)
