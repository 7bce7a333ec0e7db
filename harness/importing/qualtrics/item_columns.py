"""Which item of the QSF each column of an export belongs to."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

from ...survey.kinds import CHOICE
from ...tables.cells import fold, name_key
from ..column_names import without_selected_choice
from ..variables import Variable
from .flow import Flow
from .items import Item
from .markup import plain

_IMPORT_ID = re.compile(r"""ImportId["']\s*:\s*["']([^"']+)""")
_CHOICE_ID = re.compile(r"""choiceId["']\s*:\s*["']([^"']+)""")
_METADATA = {
    "startdate",
    "enddate",
    "status",
    "ipaddress",
    "progress",
    "duration_(in_seconds)",
    "finished",
    "recordeddate",
    "responseid",
    "responseset",
    "externalreference",
    "distributionchannel",
    "userlanguage",
}
_ORDER_OR_TIMING = re.compile(r"(^|_)do(_|$)|_(first|last)_click$|_page_submit$|_click_count$")


class Column(NamedTuple):
    variable: Variable
    import_id: str
    choice: str
    """The key of the one choice that it is about, if any."""
    item: Item | None = None


def read_header(variables: Sequence[Variable], subheaders: Sequence[Sequence[str]]) -> list[Column]:
    columns = []
    for position, variable in enumerate(variables):
        cells = [row[position] for row in subheaders if position < len(row)]
        wording = next((cell for cell in cells if not _IMPORT_ID.search(cell)), "")
        import_id, choice = (p.search(" ".join(cells)) for p in (_IMPORT_ID, _CHOICE_ID))
        name, unusable = name_key(variable.name), variable.unusable
        if name in _METADATA:
            unusable = "Qualtrics' own record of the response"
        elif _ORDER_OR_TIMING.search(name) and not (import_id and _is_plain_id(import_id[1])):
            unusable = "display order or timing"
        text = without_selected_choice(wording) or variable.text
        described = replace(variable, text=text, unusable=unusable)
        columns.append(
            Column(described, import_id[1] if import_id else "", choice[1] if choice else "")
        )
    return columns


def _is_plain_id(import_id: str) -> bool:
    return bool(re.fullmatch(r"QID\d+(_\d+)?", import_id))


def match_items(columns: Sequence[Column], flow: Flow) -> list[Column]:
    """By import id. Without one, by export tag, and by wording where questions share a tag."""
    by_key: dict[str, list[tuple[Item, str]]] = defaultdict(list)
    by_tag: dict[str, list[tuple[Item, str]]] = defaultdict(list)
    for item in flow.items.values():
        by_key[name_key(item.key)].append((item, ""))
        by_tag[name_key(item.tag)].append((item, ""))
        for choice in item.choices if item.kind is not CHOICE else ():
            by_key[name_key(f"{item.key}_{choice.key}")].append((item, choice.key))
            for suffix in {choice.key, choice.code}:
                by_tag[name_key(f"{item.tag}_{suffix}")].append((item, choice.key))
    rows: dict[str, list[tuple[Item, str]]] = defaultdict(list)
    for tag, found in by_tag.items():
        rows[tag.rpartition("_")[0]] += found
    matched, taken = [], set[tuple[str, str]]()
    for column in columns:
        name = name_key(column.variable.name)
        if column.import_id:
            found = by_key.get(name_key(column.import_id), [])
        else:
            # Rows may be numbered by their place and not by their key, so the wording decides.
            stem, _, number = name.rpartition("_")
            alike = rows[stem] if stem and number.isdigit() else []
            named = [pair for pair in alike if _is_worded_for(column.variable.text, *pair)]
            found = named or by_tag.get(name, [])
            found = [(item, key) for item, key in found if (item.key, key) not in taken]
        if found and not column.variable.unusable:
            item, key = max(found, key=lambda pair: _likeness(column.variable.text, pair[0]))
            taken.add((item.key, key))
            column = column._replace(item=item, choice=column.choice or key)
        matched.append(column)
    return matched


def _is_worded_for(text: str, item: Item, key: str) -> bool:
    chosen = (choice.markup for choice in item.choices if choice.key == key)
    last = plain(next(chosen, item.row)).rpartition("\n")[2]
    return fold(text).endswith(fold(f" - {last}"))


def _likeness(text: str, item: Item) -> float:
    return SequenceMatcher(None, fold(text)[:300], fold(plain(item.markup))[:300]).ratio()
