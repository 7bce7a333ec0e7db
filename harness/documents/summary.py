"""Tells the user how a document was read: in a few notes, and in full in review.csv."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..importing.doubts import Doubt, Stake
from ..survey import Question
from ..tables.files import write_table
from ..text import listed, quoted
from .checks import CheckedRow, ReadQuestionnaire
from .rows import Unasked

_MOST_LISTED = 15
_MOST_SHOWN = 60
_WIDTH = 70


def things_to_check(reading: ReadQuestionnaire) -> Iterator[str]:
    """Yield a note on each way in which the questions may differ from the document."""
    for item in reading.set_aside[:_MOST_LISTED]:
        yield f"Check {quoted(item.id)}: it was set aside, as {item.why}: {quoted(item.text)}."
    for item in reading.missed[:_MOST_LISTED]:
        yield f"Check: this looks like a question, but is in no row: {quoted(item.text)}."
    by_doubt: dict[Doubt, list[str]] = defaultdict(list)
    for row in reading.rows:
        for doubt in row.doubts:
            by_doubt[doubt].append(row.question.id)
    ranked = sorted(by_doubt, key=lambda doubt: list(Stake).index(doubt.stake))
    for doubt in ranked[:_MOST_LISTED]:
        yield f"Check {listed(by_doubt[doubt], most=4)}: {doubt}. {doubt.advice}."
    lists = (reading.set_aside, reading.missed, ranked)
    if more := sum(len(items[_MOST_LISTED:]) for items in lists):
        yield f"Check review.csv for {more:,} more."
    yield from (f"Check: {note}" for note in reading.document.notes)


def as_read(reading: ReadQuestionnaire) -> Iterator[str]:
    """Yield a line for each question, and then a note on those that were left out."""
    yield f"Questions: {len(reading.rows):,}, as read from {reading.document.path.name}:"
    for row in reading.rows[:_MOST_SHOWN]:
        question = row.question
        facts = [
            _answers(question),
            "with a context" * bool(question.context),
            "with a picture" * bool(row.pictures),
            "asked of some" * bool(question.asked_of),
        ]
        yield f"  {question.id}: {_short(question.text)} [{'; '.join(filter(None, facts))}]"
    if more := len(reading.rows[_MOST_SHOWN:]):
        yield f"  and {more:,} more."
    by_reason: dict[str, list[Unasked]] = defaultdict(list)
    for item in reading.left_out:
        by_reason[item.why].append(item)
    for why, items in by_reason.items():
        yield f"Left out {listed((item.id or item.text for item in items), most=20)}: {why}."


def _short(text: str, width: int = _WIDTH) -> str:
    """Return a text cut in its middle, since the items of a grid differ at the end."""
    return text if len(text) <= width else f"{text[: width // 2 - 2]}...{text[-width // 2 + 1 :]}"


def _answers(question: Question) -> str:
    if question.bounds:
        return "a number from {:g} to {:g}".format(*question.bounds)
    size = f"{len(question.options)} options"
    if scores := question.scores:
        low, high = (
            _short(question.options[pick(question.kept, key=scores.__getitem__)], 28)
            for pick in (min, max)
        )
        return f"{size}, from {low} up to {high}"
    return f"{question.kind.cell or 'unordered'}, {size}"


def write_review(path: Path, reading: ReadQuestionnaire, pictures: Mapping[int, str]) -> None:
    """Write a table of all that the document was read as, with the rows to check first.

    `pictures` gives the file of each of the document's pictures, by its number.
    """

    def of_question(row: CheckedRow) -> Sequence[str]:
        doubts = "\n".join(map(str, row.doubts))
        advice = "\n".join(doubt.advice for doubt in row.doubts)
        files = "|".join(pictures[number] for number in row.pictures)
        why = "read by the model" + ("" if row.doubts else ", and found in the document")
        return row.question.id, "question", why, row.question.text, doubts, advice, files

    def of_others(role: str, items: Sequence[Unasked], advice: str = "") -> list[Sequence[str]]:
        return [(item.id, role, item.why, item.text, "", advice, "") for item in items]

    add = "If it is to be asked, add its row to the questions"
    rows = [
        *of_others("set aside", reading.set_aside, add),
        *of_others("in no row", reading.missed, add),
        *map(of_question, sorted(reading.rows, key=lambda row: not row.doubts)),
        *of_others("left out", reading.left_out),
    ]
    write_table(path, ("name", "role", "why", "text", "doubt", "to_change", "pictures"), rows)
