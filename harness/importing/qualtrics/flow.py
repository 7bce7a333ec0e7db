"""x"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..column_clues import refers_back
from .items import QsfItem, QsfNode, lost_media, mapping, plain, read_items, wording
from .logic import (
    Assignments,
    Condition,
    Fact,
    FactSource,
    FactValues,
    has_value,
    read_logic,
    read_test,
    screen_out,
    ways,
)

_FORMALITY = re.compile(
    r"informed consent|consent (form|to)|\birb\b|ethics (committee|board)|participation\b.{0,40}"
    r"voluntary",
    re.IGNORECASE | re.DOTALL,
)
_TRANSITION = re.compile(
    r"\b(questions?|answer\w*|statements?|thank\w*|continue|next page|rate)\b", re.IGNORECASE
)
_READING_CHECK = re.compile(
    r"\b(did|have) you (read|underst\w+)|\bi (have read|understand)|\bis that clear"
    r"|according to the|(comprehension|attention|manipulation).check|paying attention",
    re.IGNORECASE,
)
_LONGEST_TRANSITION = 200
_SHORTEST_VIGNETTE = 250


class Stimulus(NamedTuple):
    markup: str
    conditions: tuple[Condition, ...]
    """Who saw it."""
    asks: bool = False
    """Whether it is a question's own wording."""

    @property
    def is_transition(self) -> bool:
        """Such as "A few more questions", which does not take the place of a concept."""
        text = plain(self.markup)
        last = text.rpartition("\n")[2]
        return len(text) <= _LONGEST_TRANSITION and text == last and bool(_TRANSITION.search(text))

    def is_subject_of(self, question: str) -> bool:
        """Whether the question points back, or repeats a name or a phrase of this text."""
        if refers_back(question):
            return True
        return not self.asks and bool(_key_words(question) & _key_words(plain(self.markup)))


def _key_words(text: str) -> set[str]:
    names = re.findall(r"(?<=[a-z,] )[A-Z]\w{3,}|\b[A-Z][a-z]+[A-Z]\w+", text)
    phrases = re.findall(r"\b(?:the|an?|this|that) (\w{4,} \w{4,})", text.lower())
    return {*names, *(phrase for phrase in phrases if not _TRANSITION.search(phrase))}


@dataclass(frozen=True, slots=True)
class SeenTexts:
    """A text holds until its block ends or another follows a question. One that no question has
    followed passes to the next block, and a question that refers back recalls the last one."""

    current: tuple[Stimulus, ...] = ()
    used: bool = False
    earlier: tuple[Stimulus, ...] = ()

    def after_text(self, stimulus: Stimulus) -> "SeenTexts":
        text = plain(stimulus.markup)
        if not text or _FORMALITY.search(text):
            return self
        kept = self.current
        if self.used:
            kept = self._substance if stimulus.is_transition else ()
        return SeenTexts((*kept, stimulus), earlier=self.earlier)

    def at_question(self, own: Stimulus, *, closed: bool) -> "SeenTexts":
        """An essay, or a check that the text was read, leaves it for the questions to come."""
        text = plain(own.markup)
        recalls = not self._substance and any(s.is_subject_of(text) for s in self.earlier)
        current = (*self.earlier, *self.current) if recalls else self.current
        tells = len(text) >= _SHORTEST_VIGNETTE or lost_media(text)
        used = self.used or (closed and not _READING_CHECK.search(text))
        return SeenTexts(current, used, (own,) if tells and not recalls else self.earlier)

    def after_block(self) -> "SeenTexts":
        return SeenTexts(() if self.used else self.current, earlier=self._substance or self.earlier)

    @property
    def _substance(self) -> tuple[Stimulus, ...]:
        return tuple(stimulus for stimulus in self.current if not stimulus.is_transition)

    @staticmethod
    def merged(ways: list["SeenTexts"]) -> "SeenTexts":
        """After paths that part and meet. Each stimulus still says who saw it."""
        current = {stimulus: None for way in ways for stimulus in way.current}
        earlier = {stimulus: None for way in ways for stimulus in way.earlier}
        return SeenTexts(tuple(current), earlier=tuple(earlier))


class LoopRound(NamedTuple):
    """One round of "loop and merge". A block that is asked once has one, with no key."""

    key: str
    fields: QsfNode
    conditions: tuple[Condition, ...] = ()

    def fill(self, markup: str) -> str:
        field = re.compile(r"\$\{lm://Field/(\w+)\}")
        return field.sub(lambda match: str(self.fields.get(match[1], match[0])), markup)

    def item(self, item: QsfItem) -> QsfItem:
        if not self.key:
            return item
        return replace(
            item,
            key=f"{self.key}_{item.key}",
            tag=f"{self.key}_{item.tag}",
            markup=self.fill(item.markup),
            choices=tuple(c._replace(markup=self.fill(c.markup)) for c in item.choices),
        )


def loops(options: QsfNode, items: Mapping[str, QsfItem]) -> Iterator[LoopRound]:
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


def random_subset(options: QsfNode, questions: Sequence[str]) -> Sequence[str]:
    """The questions of a block of which each respondent gets only some."""
    settings = mapping(mapping(options.get("Randomization")).get("Advanced"))
    mode = options.get("RandomizeQuestions")
    if mode == "RandomWithOnlyX":
        return questions
    subset = settings.get("RandomSubSet") or () if mode == "Advanced" else ()
    return subset if 0 < int(settings.get("TotalRandSubset") or 0) < len(subset) else ()


_UNSEEN = ("Timing", "Meta", "Captcha")


class Showing(NamedTuple):
    """One place in the flow where an item is asked."""

    conditions: tuple[Condition, ...]
    stimuli: tuple[Stimulus, ...]
    assigned: Assignments


@dataclass(slots=True)
class Arm:
    """One of the things that a randomiser may show, and how an export would tell that it did."""

    randomiser: str
    names: tuple[str, ...]
    questions: set[str] = field(default_factory=set)


@dataclass(frozen=True, slots=True)
class _Route:
    conditions: tuple[Condition, ...] = ()
    seen: SeenTexts = field(default_factory=SeenTexts)
    assigned: Assignments = field(default_factory=dict)


class Flow:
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
        self._screens: list[Condition] = []
        self.items: dict[str, QsfItem] = {}
        """By key, in the order asked. Those that the flow never reaches come last."""
        self.showings: dict[str, list[Showing]] = defaultdict(list)
        self.arms: dict[Fact, Arm] = {}
        self.fields: set[str] = set()
        self.by_chance: set[Fact] = set()
        self.last_assigned: dict[Fact, tuple[FactValues, ...]] = {}
        """What an export holds, since it is written at the end."""
        if not self._blocks:
            listed = [{"QuestionID": key} for key in self._questions]
            self._blocks[""] = {"BlockElements": listed}
        in_use = [key for key, block in self._blocks.items() if block.get("Type") != "Trash"]
        steps = [{"Type": "Block", "ID": key} for key in in_use]
        self._follow(payloads["FL"][0]["Flow"] if payloads["FL"] else steps, _Route())
        self.items |= {key: item for key, item in self._known.items() if key not in self.items}

    def _follow(self, steps: Sequence[QsfNode], path: _Route) -> _Route | None:
        """None if the survey ends on the way."""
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
                self._screens.append(screen_out(path.conditions))
                return None
            case "Branch":
                logic = read_logic(step.get("BranchLogic"), self._known)
                taken = self._follow(inner, replace(path, conditions=path.conditions + logic))
                return _merged(path, [path, taken])
            case "BlockRandomizer" | "Randomizer":
                return self._randomise(step, path)
        return self._follow(inner, path)

    def _assign(self, entries: Sequence[QsfNode], path: _Route) -> _Route:
        self.fields |= {entry["Field"] for entry in entries if entry.get("Field")}
        values = {
            Fact(FactSource.FIELD, e["Field"]): str(e["Value"]) for e in entries if "Value" in e
        }
        self.by_chance |= {fact for fact, value in values.items() if "rand://" in value}
        kept = {fact: found for fact, found in path.assigned.items() if fact not in values}
        known = {f: tuple({f: each} for each in _outcomes(value)) for f, value in values.items()}
        return replace(path, assigned=kept | {f: found for f, found in known.items() if found})

    def _randomise(self, step: QsfNode, path: _Route) -> _Route | None:
        arms = step.get("Flow") or ()
        if int(step.get("SubSet") or len(arms)) >= len(arms):
            return _merged(path, [self._take(arm, path) for arm in arms] or [path])
        ends = []
        for arm in arms:
            block = self._blocks.get(arm.get("ID"), arm)
            names = (arm.get("FlowID", ""), arm.get("ID", ""), block.get("Description", ""))
            fact = self._arm(step.get("FlowID", ""), names)
            inside = _Route(
                (*path.conditions, has_value(fact, "")),
                path.seen,
                {**path.assigned, fact: ({fact: "1"},)},
            )
            ends.append(self._take(arm, inside))
        if merged := _merged(path, ends):
            self.by_chance |= {f for f, v in merged.assigned.items() if v != path.assigned.get(f)}
        return merged

    def _arm(self, randomiser: str, names: tuple[str, ...]) -> Fact:
        fact = Fact(FactSource.ARM, str(len(self.arms)))
        self.arms[fact] = Arm(randomiser, names)
        self.by_chance.add(fact)
        return fact

    def _block(self, key: str, path: _Route) -> _Route:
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
        self, elements: Sequence[QsfNode], path: _Route, loop: LoopRound, drawn: Mapping[str, Fact]
    ) -> SeenTexts:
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


def _merged(start: _Route, ends: Sequence[_Route | None]) -> _Route | None:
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
    return _Route(start.conditions, SeenTexts.merged([end.seen for end in arrived]), assigned)
