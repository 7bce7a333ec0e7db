"""A whole question, scores and all, as the database keeps it beside an estimate."""

import math
from dataclasses import replace

import orjson

from .kinds import KINDS
from .model import Question


def to_json(question: Question) -> str:
    return orjson.dumps(question, default=sorted).decode()


def from_json(text: str) -> Question:
    fields = orjson.loads(text)
    stored = Question(**fields | {"kind": KINDS[fields["kind"]]})
    return replace(
        stored,
        options=tuple(stored.options),
        scores=stored.scores and tuple(math.nan if s is None else s for s in stored.scores),
        left_out=frozenset(stored.left_out),
        bounds=stored.bounds and (stored.bounds[0], stored.bounds[1]),
        asked_of=tuple((name, tuple(values)) for name, values in stored.asked_of),
    )


def asks_and_scores_alike(first: Question, second: Question) -> bool:
    """Whether they differ at most in how they are filed."""
    refiled = replace(second, source=first.source, block=first.block)
    # As JSON, since the NaN of a left-out option equals no other NaN.
    return bool(orjson.loads(to_json(first)) == orjson.loads(to_json(refiled)))
