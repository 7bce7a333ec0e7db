"""Follows a survey's flow, and notes for each item who reaches it and what they have seen."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Any, NamedTuple

from .block_options import Loop, loops, random_subset
from .items import Item, Json, mapping, read_items, wording
from .logic import About, Case, Condition, Fact, has_value, read_logic, read_test, screen_out
from .stimuli import Seen, Stimulus

Assigned = Mapping[Fact, tuple[Case, ...]]
"""For each fact that the flow sets, the ways in which it may be set along with others."""

_MOST_WAYS = 500
_UNSEEN = ("Timing", "Meta", "Captcha")


class Showing(NamedTuple):
    """One place in the flow where an item is asked."""

    conditions: tuple[Condition, ...]
    stimuli: tuple[Stimulus, ...]
    assigned: Assigned


@dataclass(slots=True)
class Arm:
    """One of the things that a randomiser may show, and how an export would tell that it did."""

    randomiser: str
    names: tuple[str, ...]
    questions: set[str] = field(default_factory=set)


@dataclass(frozen=True, slots=True)
class _Path:
    conditions: tuple[Condition, ...] = ()
    seen: Seen = field(default_factory=Seen)
    assigned: Assigned = field(default_factory=dict)


def ways(assigned: Assigned, facts: Sequence[Fact]) -> Iterator[Case]:
    """The values that the facts can have together. Empty where the flow does not set one."""
    factors = {id(assigned[fact]): assigned[fact] for fact in facts if fact in assigned}
    for parts in islice(product(*factors.values()), _MOST_WAYS):
        chosen = dict(zip(factors, parts, strict=True))
        yield {f: chosen[id(assigned[f])][f] if f in assigned else "" for f in facts}


class Flow:
    def __init__(self, elements: Sequence[Json]) -> None:
        payloads: dict[str, list[Any]] = defaultdict(list)
        for element in elements:
            payloads[element["Element"]].append(element.get("Payload"))
        self._questions = {question["QuestionID"]: question for question in payloads["SQ"]}
        self._blocks = {b["ID"]: b for found in payloads["BL"] for b in mapping(found).values()}
        self._known = {i.key: i for q in self._questions.values() for i in read_items(q)}
        self._parts: dict[str, list[Item]] = defaultdict(list)
        for item in self._known.values():
            self._parts[item.question].append(item)
        self._screens: list[Condition] = []
        self.items: dict[str, Item] = {}
        """By key, in the order asked. Those that the flow never reaches come last."""
        self.showings: dict[str, list[Showing]] = defaultdict(list)
        self.arms: dict[Fact, Arm] = {}
        self.fields: set[str] = set()
        self.by_chance: set[Fact] = set()
        self.last_assigned: dict[Fact, tuple[Case, ...]] = {}
        """What an export holds, since it is written at the end."""
        if not self._blocks:
            listed = [{"QuestionID": key} for key in self._questions]
            self._blocks[""] = {"BlockElements": listed}
        in_use = [key for key, block in self._blocks.items() if block.get("Type") != "Trash"]
        steps = [{"Type": "Block", "ID": key} for key in in_use]
        self._follow(payloads["FL"][0]["Flow"] if payloads["FL"] else steps, _Path())
        self.items |= {key: item for key, item in self._known.items() if key not in self.items}

    def _follow(self, steps: Sequence[Json], path: _Path) -> _Path | None:
        """None if the survey ends on the way."""
        for step in steps:
            if (after := self._take(step, path)) is None:
                return None
            path = after
            self.last_assigned |= path.assigned
        return path

    def _take(self, step: Json, path: _Path) -> _Path | None:
        inner = step.get("Flow") or ()
        match step.get("Type"):
            case "Block" | "Standard" | "Default":
                return self._block(step["ID"], path) if step["ID"] in self._blocks else path
            case "EmbeddedData":
                return self._assign(step.get("EmbeddedData") or (), path)
            case "EndSurvey":
                self._screens.append(screen_out(path.conditions))
                return None
            case "Branch":
                logic = read_logic(step.get("BranchLogic"), self._known)
                taken = self._follow(inner, replace(path, conditions=path.conditions + logic))
                return _merged(path, [path, taken])
            case "BlockRandomizer" | "Randomizer":
                return self._randomise(step, path)
        return self._follow(inner, path)

    def _assign(self, entries: Sequence[Json], path: _Path) -> _Path:
        self.fields |= {entry["Field"] for entry in entries if entry.get("Field")}
        values = {Fact(About.FIELD, e["Field"]): str(e["Value"]) for e in entries if "Value" in e}
        self.by_chance |= {fact for fact, value in values.items() if "rand://" in value}
        kept = {fact: found for fact, found in path.assigned.items() if fact not in values}
        known = {f: tuple({f: each} for each in _outcomes(value)) for f, value in values.items()}
        return replace(path, assigned=kept | {f: found for f, found in known.items() if found})

    def _randomise(self, step: Json, path: _Path) -> _Path | None:
        arms = step.get("Flow") or ()
        if int(step.get("SubSet") or len(arms)) >= len(arms):
            return _merged(path, [self._take(arm, path) for arm in arms] or [path])
        ends = []
        for arm in arms:
            block = self._blocks.get(arm.get("ID"), arm)
            names = (arm.get("FlowID", ""), arm.get("ID", ""), block.get("Description", ""))
            fact = self._arm(step.get("FlowID", ""), names)
            inside = _Path(
                (*path.conditions, has_value(fact, "")),
                path.seen,
                {**path.assigned, fact: ({fact: "1"},)},
            )
            ends.append(self._take(arm, inside))
        if merged := _merged(path, ends):
            self.by_chance |= {f for f, v in merged.assigned.items() if v != path.assigned.get(f)}
        return merged

    def _arm(self, randomiser: str, names: tuple[str, ...]) -> Fact:
        fact = Fact(About.ARM, str(len(self.arms)))
        self.arms[fact] = Arm(randomiser, names)
        self.by_chance.add(fact)
        return fact

    def _block(self, key: str, path: _Path) -> _Path:
        block = self._blocks[key]
        elements = [
            e for e in block.get("BlockElements") or () if e.get("QuestionID") in self._questions
        ]
        options = mapping(block.get("Options"))
        drawn = {
            question: self._arm(key, (question, self._questions[question].get("DataExportTag", "")))
            for question in random_subset(options, [e["QuestionID"] for e in elements])
            if question in self._questions
        }
        one_of = tuple(
            {f: "1" if f == own else "" for f in drawn.values()} for own in drawn.values()
        )
        path = replace(path, assigned={**path.assigned, **dict.fromkeys(drawn.values(), one_of)})
        seen = path.seen
        for loop in loops(options, self._known):
            looped = replace(path, conditions=path.conditions + loop.conditions)
            seen = self._ask(elements, looped, loop, drawn)
        return replace(path, seen=seen.after_block())

    def _ask(
        self, elements: Sequence[Json], path: _Path, loop: Loop, drawn: Mapping[str, Fact]
    ) -> Seen:
        own = {i.key: loop.item(i) for e in elements for i in self._parts[e["QuestionID"]]}
        known, seen = self._known | own, path.seen
        skips: list[tuple[str, Condition]] = []
        for element in elements:
            question = self._questions[key := element["QuestionID"]]
            skips = [skip for skip in skips if skip[0] != key]
            conditions = (
                *path.conditions,
                *(condition for _, condition in skips),
                *read_logic(question.get("DisplayLogic"), known),
                *([has_value(drawn[key], "")] if key in drawn else []),
            )
            for fact in self.arms.keys() & {f for c in conditions for f in c.facts}:
                self.arms[fact].questions.add(key)
            kind, markup = question["QuestionType"], loop.fill(wording(question))
            if kind == "DB":
                seen = seen.after_text(Stimulus(markup, conditions))
            elif kind not in _UNSEEN:
                closed = any(not part.unusable for part in self._parts[key])
                seen = seen.at_question(Stimulus(markup, conditions, asks=True), closed=closed)
            for item in (own[part.key] for part in self._parts[key]):
                asked = (*self._screens, *conditions, *read_logic(item.logic, known))
                self.items[item.key] = item
                self.showings[item.key].append(Showing(asked, seen.current, path.assigned))
            for skip in mapping(element.get("SkipLogic") or question.get("SkipLogic")).values():
                if not isinstance(skip, dict):
                    continue
                test, to = read_test(skip, known), skip.get("SkipToDestination", "")
                if to == "ENDOFSURVEY":
                    self._screens.append(screen_out((*path.conditions, test)))
                else:
                    skips.append((to, test.negated()))
        return seen


def _outcomes(value: str) -> list[str]:
    """What a field may be set to. Empty where only an export can tell."""
    if die := re.fullmatch(r"\$\{rand://int/(\d\d?):(\d\d?)\}", value):
        return [str(number) for number in range(int(die[1]), int(die[2]) + 1)]
    return [] if not value or "rand://" in value or "$e{" in value else [value]


def _merged(start: _Path, ends: Sequence[_Path | None]) -> _Path | None:
    """Where paths meet again, whatever any of them set varies together."""
    if not (arrived := [end for end in ends if end]):
        return None
    changed = {
        fact: None
        for end in arrived
        for fact in (*end.assigned, *start.assigned)
        if end.assigned.get(fact) is not start.assigned.get(fact)
    }
    together = tuple(way for end in arrived for way in ways(end.assigned, list(changed)))
    assigned = {**start.assigned, **dict.fromkeys(changed, together)}
    return _Path(start.conditions, Seen.merged([end.seen for end in arrived]), assigned)
