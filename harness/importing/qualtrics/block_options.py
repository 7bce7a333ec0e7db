"""A block's options: the rounds of "loop and merge", and questions shown only by chance."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .items import Item, Json, mapping
from .logic import Condition, read_test


class Loop(NamedTuple):
    """One round of "loop and merge". A block that is asked once has one, with no key."""

    key: str
    fields: Json
    conditions: tuple[Condition, ...] = ()

    def fill(self, markup: str) -> str:
        field = re.compile(r"\$\{lm://Field/(\w+)\}")
        return field.sub(lambda match: str(self.fields.get(match[1], match[0])), markup)

    def item(self, item: Item) -> Item:
        if not self.key:
            return item
        return replace(
            item,
            key=f"{self.key}_{item.key}",
            tag=f"{self.key}_{item.tag}",
            markup=self.fill(item.markup),
            choices=tuple(c._replace(markup=self.fill(c.markup)) for c in item.choices),
        )


def loops(options: Json, items: Mapping[str, Item]) -> Iterator[Loop]:
    settings = mapping(options.get("LoopingOptions"))
    rows = {key: mapping(row) for key, row in mapping(settings.get("Static")).items()}
    if options.get("Looping") == "Question" and (source := items.get(settings["QID"])):
        name = "NotSelected" if "Unselected" in settings.get("Locator", "") else "Selected"
        for choice in source.choices:
            test = {"Operator": name, "Locator": f"q://{source.key}/Choice/{choice.key}"}
            everyone = "selectedchoices" not in settings.get("Locator", "").lower()
            conditions = () if everyone else (read_test(test, items),)
            yield Loop(choice.key, rows.get(choice.key, {}) | {"1": choice.markup}, conditions)
    elif options.get("Looping") in ("Static", "Question") and rows:
        yield from (Loop(key, row) for key, row in rows.items())
    else:
        yield Loop("", {})


def random_subset(options: Json, questions: Sequence[str]) -> Sequence[str]:
    """The questions of a block of which each respondent gets only some."""
    settings = mapping(mapping(options.get("Randomization")).get("Advanced"))
    mode = options.get("RandomizeQuestions")
    if mode == "RandomWithOnlyX":
        return questions
    subset = settings.get("RandomSubSet") or () if mode == "Advanced" else ()
    return subset if 0 < int(settings.get("TotalRandSubset") or 0) < len(subset) else ()
