"""Follows a survey's flow, and records for each item who reaches it and what they have seen.

The flow is the QSF's tree of blocks, branches, randomisers and embedded data. Following it needs no
answers. Its result is a `Showing` for each place where an item is asked.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

from .items import QsfItem, QsfNode, mapping, plain, read_items, wording
from .logic import (
    Assignments,
    Condition,
    Fact,
    FactSource,
    FactValues,
    all_of,
    constant,
    has_value,
    read_logic,
    read_test,
    screen_out,
    ways,
)
from .stimuli import SeenTexts, Stimulus

_UNSEEN = ("Timing", "Meta", "Captcha")


class LoopRound(NamedTuple):
    """One round of a block's "loop and merge". A block with no loop has one round, with no key."""

    key: str
    fields: QsfNode
    conditions: tuple[Condition, ...] = ()

    def fill(self, markup: str) -> str:
        """Return the markup with this round's merge fields filled in."""
        field = re.compile(r"\$\{lm://Field/(\w+)\}")
        return field.sub(lambda match: str(self.fields.get(match[1], match[0])), markup)

    def item(self, item: QsfItem) -> QsfItem:
        """Return the item as it is asked and exported in this round."""
        if not self.key:
            return item
        return replace(
            item,
            key=f"{self.key}_{item.key}",
            tag=f"{self.key}_{item.tag}",
            grid=item.grid and f"{self.key}_{item.grid}",
            markup=self.fill(item.markup),
            choices=tuple(c._replace(markup=self.fill(c.markup)) for c in item.choices),
        )


def _loops(options: QsfNode, items: Mapping[str, QsfItem]) -> Iterator[LoopRound]:
    """Yield the rounds in which a block with these options is asked."""
    settings = mapping(options.get("LoopingOptions"))
    rows = {key: mapping(row) for key, row in mapping(settings.get("Static")).items()}
    if options.get("Looping") == "Question" and (source := items.get(settings["QID"])):
        name = "NotSelected" if "Unselected" in settings.get("Locator", "") else "Selected"
        for choice in source.choices:
            test = {"Operator": name, "Locator": f"q://{source.key}/Choice/{choice.key}"}
            everyone = "selectedchoices" not in settings.get("Locator", "").lower()
            conditions = () if everyone else (read_test(test, items),)
            yield LoopRound(choice.key, rows.get(choice.key, {}) | {"1": choice.markup}, conditions)
    elif options.get("Looping") in ("Static", "Question") and rows:
        yield from (LoopRound(key, row) for key, row in rows.items())
    else:
        yield LoopRound("", {})


def _random_subset(options: QsfNode, questions: Sequence[str]) -> Sequence[str]:
    """Return the questions of a block of which each respondent gets only some, at random."""
    settings = mapping(mapping(options.get("Randomization")).get("Advanced"))
    mode = options.get("RandomizeQuestions")
    if mode == "RandomWithOnlyX":
        return questions
    subset = settings.get("RandomSubSet") or () if mode == "Advanced" else ()
    return subset if 0 < int(settings.get("TotalRandSubset") or 0) < len(subset) else ()


class Place(NamedTuple):
    """The arm of a randomiser that a point in the flow lies in."""

    randomiser: str
    name: str
    shuffled: bool = False
    """Whether the randomiser shows all its arms to everyone, in a random order."""


class Showing(NamedTuple):
    """One place in the flow where an item is asked, with what holds for those who reach it."""

    conditions: tuple[Condition, ...]
    stimuli: tuple[Stimulus, ...]
    assigned: Assignments
    personal: frozenset[Fact] = frozenset()
    """The fields whose values here follow from the respondent's own answers or data."""
    places: tuple[Place, ...] = ()


@dataclass(slots=True)
class Arm:
    """One of the things that a randomiser may show, with the signs of it in an export."""

    place: Place
    names: tuple[str, ...]
    """The names by which a column of viewing order may list it."""
    questions: set[str] = field(default_factory=set)
    """The ids of the questions that are asked within it."""


@dataclass(frozen=True, slots=True)
class _Route:
    """What holds for the respondents who have come one way to a point in the flow."""

    conditions: tuple[Condition, ...] = ()
    seen: SeenTexts = field(default_factory=SeenTexts)
    assigned: Assignments = field(default_factory=dict)
    personal: frozenset[Fact] = frozenset()
    places: tuple[Place, ...] = ()


class Flow:
    """The items of a survey, and where each is shown, from the SurveyElements of its QSF."""

    def __init__(self, elements: Sequence[QsfNode]) -> None:
        payloads: dict[str, list[Any]] = defaultdict(list)
        for element in elements:
            payloads[element["Element"]].append(element.get("Payload"))
        self._questions = {question["QuestionID"]: question for question in payloads["SQ"]}
        self._blocks = {b["ID"]: b for found in payloads["BL"] for b in mapping(found).values()}
        self._known = {i.key: i for q in self._questions.values() for i in read_items(q)}
        self._parts: dict[str, list[QsfItem]] = defaultdict(list)
        for item in self._known.values():
            self._parts[item.question].append(item)
        self.screens: list[Condition] = []
        """The conditions that a respondent must meet for the survey to go on."""
        self.items: dict[str, QsfItem] = {}
        """The items by key, in the order asked. Those that the flow never reaches come last."""
        self.showings: dict[str, list[Showing]] = defaultdict(list)
        """The places where each item is asked, by the item's key."""
        self.arms: dict[Fact, Arm] = {}
        self.fields: set[str] = set()
        """The names of the fields of embedded data."""
        self.by_chance: set[Fact] = set()
        """The facts whose values are set at random."""
        self.last_assigned: dict[Fact, tuple[FactValues, ...]] = {}
        """The values that each fact may have at the end, which is when an export records them."""
        if not self._blocks:
            listed = [{"QuestionID": key} for key in self._questions]
            self._blocks[""] = {"BlockElements": listed}
        in_use = [key for key, block in self._blocks.items() if block.get("Type") != "Trash"]
        steps = [{"Type": "Block", "ID": key} for key in in_use]
        steps = payloads["FL"][0]["Flow"] if payloads["FL"] else steps
        self._uses = Counter(step.get("ID") for step in _every_step(steps))
        self._follow(steps, _Route())
        self.items |= {key: item for key, item in self._known.items() if key not in self.items}

    def is_chance(self, fact: Fact, where: "Showing | _Route") -> bool:
        """Return whether a fact is random or constant, and so says nothing about the respondent."""
        known = fact in self.by_chance or bool(constant(fact, where.assigned))
        return known and fact not in where.personal

    def _follow(self, steps: Sequence[QsfNode], path: _Route) -> _Route | None:
        """Return the route after these steps, or None if the survey ends on the way."""
        for step in steps:
            if (after := self._take(step, path)) is None:
                return None
            path = after
            self.last_assigned |= path.assigned
        return path

    def _take(self, step: QsfNode, path: _Route) -> _Route | None:
        inner = step.get("Flow") or ()
        match step.get("Type"):
            case "Block" | "Standard" | "Default":
                return self._block(step["ID"], path) if step["ID"] in self._blocks else path
            case "EmbeddedData":
                return self._assign(step.get("EmbeddedData") or (), path)
            case "EndSurvey":
                self.screens.append(screen_out(path.conditions))
                return None
            case "Branch":
                return self._branch(step, path)
            case "BlockRandomizer" | "Randomizer":
                return self._randomise(step, path)
        return self._follow(inner, path)

    def _branch(self, step: QsfNode, path: _Route) -> _Route | None:
        """Return the route after a branch.

        A field that a branch on chance sets is itself random. One that any other branch sets to a
        given value describes the respondent.
        """
        logic = read_logic(step.get("BranchLogic"), self._known)
        inside = replace(path, conditions=path.conditions + logic)
        if (taken := self._follow(step.get("Flow") or (), inside)) is None:
            return _merged(path, [path])
        changed = {f for f, found in taken.assigned.items() if found is not path.assigned.get(f)}
        if all(self.is_chance(fact, path) for condition in logic for fact in condition.facts):
            self.by_chance |= changed
        else:
            given = {f for f in changed if constant(f, taken.assigned) is not None}
            taken = replace(taken, personal=taken.personal | given)
        return _merged(path, [path, taken])

    def _assign(self, entries: Sequence[QsfNode], path: _Route) -> _Route:
        """Return the route after a step that sets embedded data."""
        self.fields |= {entry["Field"] for entry in entries if entry.get("Field")}
        values = {
            Fact(FactSource.FIELD, e["Field"]): str(e["Value"]) for e in entries if "Value" in e
        }
        self.by_chance |= {fact for fact, value in values.items() if "rand://" in value}
        kept = {fact: found for fact, found in path.assigned.items() if fact not in values}
        known = {f: tuple({f: each} for each in _outcomes(value)) for f, value in values.items()}
        assigned = kept | {f: found for f, found in known.items() if found}
        return replace(path, assigned=assigned, personal=path.personal - values.keys())

    def _randomise(self, step: QsfNode, path: _Route) -> _Route | None:
        """Return the route after a randomiser. One that shows all its arms only shuffles them."""
        arms = step.get("Flow") or ()
        shuffled = int(step.get("SubSet") or len(arms)) >= len(arms)
        ends = []
        for arm, name in zip(arms, self._arm_names(arms), strict=True):
            place = Place(step.get("FlowID", ""), name, shuffled)
            inside = replace(path, places=(*path.places, place))
            if not shuffled:
                block = self._blocks.get(arm.get("ID"), arm)
                names = (arm.get("FlowID", ""), arm.get("ID", ""), block.get("Description", ""))
                fact = self._arm(place, names)
                inside = replace(
                    inside,
                    conditions=(*path.conditions, has_value(fact, "")),
                    assigned={**path.assigned, fact: ({fact: "1"},)},
                )
            ends.append(self._take(arm, inside))
        # Where several arms that are shown set one field, chance decides which sets it last.
        if merged := _merged(path, ends or [path]):
            self.by_chance |= {f for f, v in merged.assigned.items() if v != path.assigned.get(f)}
        return merged

    def _arm_names(self, arms: Sequence[QsfNode]) -> list[str]:
        """Return a different name for each arm, from the first block or field that is its own."""
        signs = []
        for arm in arms:
            steps = list(_every_step([arm]))
            blocks = (self._blocks.get(step.get("ID"), {}).get("Description") for step in steps)
            values = (
                f"{entry['Field']} = {entry['Value']}"
                for step in steps
                for entry in step.get("EmbeddedData") or ()
                if entry.get("Field") and entry.get("Value")
            )
            signs.append(dict.fromkeys(plain(str(sign or "")) for sign in (*blocks, *values)))
        uses = Counter(sign for own in signs for sign in own)
        return [
            next((sign for sign in own if sign and uses[sign] == 1), f"Arm {number}")
            for number, own in enumerate(signs, start=1)
        ]

    def _arm(self, place: Place, names: tuple[str, ...]) -> Fact:
        """Record a new arm, and return the fact that says whether a respondent was in it."""
        fact = Fact(FactSource.ARM, str(len(self.arms)))
        self.arms[fact] = Arm(place, names)
        self.by_chance.add(fact)
        return fact

    def _block(self, key: str, path: _Route) -> _Route:
        block = self._blocks[key]
        listed = block.get("BlockElements") or ()
        elements: list[QsfNode] = [
            element | {"OpensPage": before.get("Type") == "Page Break"}
            for before, element in pairwise([{"Type": "Page Break"}, *listed])
            if element.get("QuestionID") in self._questions
        ]
        options = mapping(block.get("Options"))
        tags = {
            question: self._questions[question].get("DataExportTag") or question
            for question in _random_subset(options, [e["QuestionID"] for e in elements])
            if question in self._questions
        }
        drawn = {q: self._arm(Place(key, tag), (q, tag)) for q, tag in tags.items()}
        one_of = tuple(
            {f: "1" if f == own else "" for f in drawn.values()} for own in drawn.values()
        )
        path = replace(path, assigned={**path.assigned, **dict.fromkeys(drawn.values(), one_of)})
        seen = path.seen
        for loop in _loops(options, self._known):
            looped = replace(path, conditions=path.conditions + loop.conditions)
            seen = self._ask(elements, looped, loop, drawn, once=self._uses[key] == 1)
        return replace(path, seen=seen.after_block())

    def _ask(
        self,
        elements: Sequence[QsfNode],
        path: _Route,
        loop: LoopRound,
        drawn: Mapping[str, Fact],
        *,
        once: bool,
    ) -> SeenTexts:
        """Record a showing of each item in one round of a block, and return the texts then seen.

        `once` says that the flow has the block in one place only. A block that several arms share
        holds no treatment.
        """
        parts = _with_stems([self._parts[element["QuestionID"]] for element in elements])
        own = {item.key: loop.item(item) for item in parts}
        known, seen = self._known | own, path.seen
        skips: list[tuple[str, Condition]] = []
        for element in elements:
            question = self._questions[key := element["QuestionID"]]
            skips = [skip for skip in skips if skip[0] != key]
            display = read_logic(question.get("DisplayLogic"), known)
            conditions = (
                *path.conditions,
                *(condition for _, condition in skips),
                *display,
                *([has_value(drawn[key], "")] if key in drawn else []),
            )
            for fact in self.arms.keys() & {f for c in conditions for f in c.facts}:
                self.arms[fact].questions.add(key)
            kind, markup = question["QuestionType"], loop.fill(wording(question))
            if kind == "DB":
                stimulus = Stimulus(
                    markup,
                    conditions,
                    replies=any(f.about is FactSource.ANSWER for f in all_of(display).facts),
                    treats=once and bool(all_of(conditions).facts & self.by_chance - path.personal),
                )
                seen = seen.after_text(stimulus, new_page=element["OpensPage"])
            elif kind not in _UNSEEN:
                closed = any(not part.unusable for part in self._parts[key])
                seen = seen.at_question(Stimulus(markup, conditions, asks=True), closed=closed)
            for item in (own[part.key] for part in self._parts[key]):
                asked = (*self.screens, *conditions, *read_logic(item.logic, known))
                self.items[item.key] = item
                places = (*path.places, *([self.arms[drawn[key]].place] if key in drawn else []))
                showing = Showing(asked, seen.shown, path.assigned, path.personal, places)
                self.showings[item.key].append(showing)
            for skip in mapping(element.get("SkipLogic") or question.get("SkipLogic")).values():
                if not isinstance(skip, dict):
                    continue
                test, to = read_test(skip, known), skip.get("SkipToDestination", "")
                if to == "ENDOFSURVEY":
                    self.screens.append(screen_out((*path.conditions, test)))
                else:
                    skips.append((to, test.negated()))
        return seen


def _every_step(steps: Sequence[QsfNode]) -> Iterator[QsfNode]:
    """Yield the steps of a flow, and all the steps within them."""
    for step in steps:
        yield step
        yield from _every_step(step.get("Flow") or ())


def _with_stems(questions: Sequence[Sequence[QsfItem]]) -> Iterator[QsfItem]:
    """Yield the items of a block's questions, with a stem for each grid that has none.

    A grid with no wording of its own continues the grid before it, if their options are the same.
    """
    stem, options = "", [""]
    for items in questions:
        for item in items:
            own, joint, row = item.markup.partition(f"<br>{item.row}")
            if item.row and joint and plain(own):
                stem, options = own, [plain(choice.markup) for choice in item.choices]
            elif item.row and joint and options == [plain(c.markup) for c in item.choices]:
                yield replace(item, markup=f"{stem}{joint}{row}")
                continue
            yield item


def _outcomes(value: str) -> list[str]:
    """Return the values that a field may be set to, or nothing if only an export can tell."""
    if die := re.fullmatch(r"\$\{rand://int/(\d\d?):(\d\d?)\}", value):
        return [str(number) for number in range(int(die[1]), int(die[2]) + 1)]
    return [] if not value or "rand://" in value or "$e{" in value else [value]


def _merged(start: _Route, ends: Sequence[_Route | None]) -> _Route | None:
    """Return the route on which several routes from `start` meet, or None if all of them ended.

    The facts that any of them set are recorded as varying together, so that one can later be
    deduced from another.
    """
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
    return replace(
        start,
        seen=SeenTexts.merged([end.seen for end in arrived]),
        assigned=assigned,
        personal=frozenset(fact for end in arrived for fact in end.personal),
    )
