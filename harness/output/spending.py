"""What a study asked for and paid, and which replies held no answer."""

from collections.abc import Iterator, Mapping

from ..analysis.rows import Usage
from ..run.accounts import InvalidReplies
from ..run.status import Standing
from ..study import Study
from ..text import dollars
from .blocks import Block, Cell, Share, Table, Text, need


def blocks(study: Study | None, standing: Standing | None) -> Iterator[Block]:
    if study is None or standing is None:
        yield need("Recorded answers say nothing about calls. This needs a study that was run.")
        return
    usage = standing.usage
    for used in usage:
        if used.calls_saved:
            budget = study.calibration.budget
            share = used.calls_saved / (budget * len(study.survey.humans))
            yield Text(
                f"Stopping saved {used.model} {used.calls_saved:,} calls, {share:.0%} of the "
                f"budget of {budget:,} a question."
            )
    yield Table.of("calls", "Calls and cost", map(_calls, usage))
    if any(used.invalid for used in usage):
        yield from _invalid(standing.invalid)
    elif any(used.replies for used in usage):
        yield Text("No reply was invalid.")


def _calls(used: Usage) -> dict[str, Cell]:
    return {
        "model": used.model,
        "draws": used.draws,
        "replies": used.replies,
        "invalid": used.invalid,
        "personas replaced": used.personas_replaced,
        "calls saved": used.calls_saved,
        "input tokens": used.input_tokens,
        "output tokens": used.output_tokens,
        "cost": dollars(used.cost),
        "unconfirmed": dollars(used.unconfirmed_cost),
    }


def _invalid(models: Mapping[str, InvalidReplies]) -> Iterator[Block]:
    questions: list[tuple[tuple[Cell, ...], int, int]] = []
    attributes: list[tuple[tuple[Cell, ...], int, int]] = []
    for model, (by_question, by_attribute) in models.items():
        questions += (((model, q.id, q.text), *pair) for q, pair in by_question.items() if pair[0])
        attributes += (((model, *group), *pair) for group, pair in by_attribute.items())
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
