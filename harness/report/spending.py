"""What a study asked for and paid, and which replies held no answer."""

from collections.abc import Iterator, Sequence

from ...storage import read_store
from ..prompts import ASKS_PER_PERSONA
from ..results.rows import Usage
from ..run.accounts import invalid_by_attribute
from ..study import Study
from ..study.history import match_procedures, question_keys
from ..text import dollars
from .blocks import Block, Cell, Share, Table, Text, need


def blocks(study: Study | None, usage: Sequence[Usage]) -> Iterator[Block]:
    if study is None:
        yield need("Recorded answers say nothing about calls. This needs a study that was run.")
        return
    for used in usage:
        if used.calls_saved:
            budget = study.calibration.budget
            share = used.calls_saved / (budget * len(study.survey.humans))
            yield Text(
                f"Stopping saved {used.model} {used.calls_saved:,} calls, {share:.0%} of the "
                f"budget of {budget:,} a question."
            )
    yield Table(
        "calls",
        "Calls and cost",
        (
            *("model", "draws", "replies", "invalid", "personas replaced", "calls saved"),
            *("input tokens", "output tokens", "cost", "unconfirmed"),
        ),
        [
            (
                *(u.model, u.draws, u.replies, u.invalid, u.personas_replaced, u.calls_saved),
                *(u.input_tokens, u.output_tokens, dollars(u.cost), dollars(u.unconfirmed_cost)),
            )
            for u in usage
        ],
    )
    if any(used.invalid for used in usage):
        yield from _invalid(study, {used.model for used in usage if used.invalid})
    elif any(used.replies for used in usage):
        yield Text("No reply was invalid.")


def _invalid(study: Study, models: set[str]) -> Iterator[Block]:
    questions: list[tuple[tuple[Cell, ...], int, int]] = []
    attributes: list[tuple[tuple[Cell, ...], int, int]] = []
    with read_store(study.database) as reader:
        asked = study.survey.questions
        by_key = dict(zip(question_keys(reader, asked), asked, strict=True))
        for model, record in match_procedures(study, reader).items():
            if model not in models:
                continue
            counts = reader.invalid_by("question", record.id, every=ASKS_PER_PERSONA)
            questions += (
                ((model, by_key[key].id, by_key[key].text), *pair)
                for key, pair in counts.items()
                if key in by_key and pair[0]
            )
            groups = invalid_by_attribute(reader, record.id, study.personas)
            attributes += (((model, *group), *pair) for group, pair in groups.items())
    yield Text(
        "A persona whose replies stay invalid is replaced, so a group with many is "
        "under-represented. The tables count each persona's first reply to a draw."
    )
    for by, columns, entries in (
        ("question", ("question", "text"), questions),
        ("attribute", ("attribute", "value"), attributes),
    ):
        entries.sort(key=lambda entry: (-entry[1] / entry[2], -entry[2]))
        header = ("model", *columns, "invalid", "first replies", "share")
        rows = [(*names, bad, given, Share(bad / given)) for names, bad, given in entries]
        if rows:
            yield Table(f"invalid-by-{by}", f"Invalid replies by {by}", header, rows)
