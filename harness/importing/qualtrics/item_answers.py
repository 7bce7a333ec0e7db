"""An item's answers, from the column or columns that an export has for it."""

from collections.abc import Sequence
from dataclasses import replace

from ...survey.kinds import CHOICE, RANKING
from ...tables.cells import fold
from ..checkboxes import checkbox, ranking, recorded_in, ticked_in
from ..joined_cells import split_known
from ..variables import Variable, cell_key
from .item_columns import Column
from .items import Item
from .markup import plain
from .qsf import unanswered

_SEEN_BUT_UNANSWERED = "-99"


def holds_codes(columns: Sequence[Column]) -> bool:
    """Whether the export has numbers and not text. It is all one or the other."""
    leaning = 0
    for variable, _, choice, item in columns:
        if item and not choice:
            cells = {cell_key(word) for word in variable.words} - {"", _SEEN_BUT_UNANSWERED}
            pieces = {piece for cell in cells for piece in cell.split(",")}
            leaning += pieces <= {c.code for c in item.choices}
            leaning -= cells <= {fold(c.label) for c in item.choices}
    return leaning >= 0


def read_answers(item: Item, columns: Sequence[Column], *, coded: bool) -> Variable:
    first = columns[0].variable
    labels = _labels(item, coded=coded)
    whole = replace(
        unanswered(item),
        name=item.tag if columns[0].choice else first.name,
        columns=tuple(column.variable.name for column in columns),
        number=first.number,
        words=first.words,
        codes=first.codes,
        missing=first.missing | ({_SEEN_BUT_UNANSWERED} - labels.keys()),
    )
    whole = replace(whole, text=whole.text or first.text)
    if item.kind is CHOICE or not item.choices:
        return replace(whole, labels=labels | _also_by_text(item, first, labels))
    if not columns[0].choice:
        return _from_joined(whole, labels)
    options = {choice.key: plain(choice.markup) for choice in item.choices}
    by_key = {column.choice: column.variable for column in columns}
    parts = {label: by_key[key] for key, label in options.items() if key in by_key}
    if len(parts) < len(options):
        return replace(whole, unusable="the export lacks a column for one of its options")
    if item.kind is RANKING:
        return ranking(whole, parts)
    ticks = {
        option: part.holds([option]) | (ticked_in(part) & ~part.holds([_SEEN_BUT_UNANSWERED]))
        for option, part in parts.items()
    }
    return checkbox(whole, ticks, recorded_in(list(parts.values())))


def _labels(item: Item, *, coded: bool) -> dict[str, str]:
    """Choices that are exported alike cannot be told apart, and become one."""
    merged: dict[str, str] = {}
    for choice in item.choices:
        cell, label = choice.code if coded else choice.label, plain(choice.markup)
        merged[cell] = f"{merged[cell]} / {label}" if merged.get(cell, label) != label else label
    return merged


def _also_by_text(item: Item, column: Variable, labels: dict[str, str]) -> dict[str, str]:
    """Some exports ignore the names that were given to the choices."""
    cells = set(map(cell_key, column.counts())) - set(map(cell_key, labels))
    texts = (plain(choice.markup) for choice in item.choices)
    return {text: text for text in texts if fold(text) in cells}


def _from_joined(whole: Variable, labels: dict[str, str]) -> Variable:
    known = {fold(label): label for label in labels.values()}
    known |= {fold(cell): label for cell, label in labels.items()}
    lists = {
        cell: [] if cell in whole.missing else split_known(cell_key(cell), known)
        for cell in whole.counts()
    }
    if whole.kind is RANKING or None in lists.values():
        return replace(whole, unusable="its cells are not lists of its options")
    ticks = {
        label: whole.holds(cell for cell, found in lists.items() if label in (found or ()))
        for label in labels.values()
    }
    return checkbox(whole, ticks, whole.holds([_SEEN_BUT_UNANSWERED]))
