"""The intervals for questions that no human has answered."""

from collections.abc import Iterator

from ..results.outcomes import Results
from .blocks import Block, Table


def blocks(results: Results) -> Iterator[Block]:
    rows = [
        (e.model, e.alpha, e.question_id, e.option, e.estimate, e.low, e.high, e.text)
        for e in results.estimates
    ]
    if rows:
        header = ("model", "alpha", "question", "option", "estimate", "low", "high", "text")
        yield Table("estimates", "The estimates as a table", header, rows)
