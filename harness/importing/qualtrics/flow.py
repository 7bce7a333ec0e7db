"""Follows a survey's flow, and records for each item who reaches it and what they have seen.

The flow is the QSF's tree of blocks, branches, randomisers and embedded data. Following it needs no
answers. Its result is a `Showing` for each place where an item is asked.
"""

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
_UNSEEN = ("Timing", "Meta", "Captcha")


class Stimulus(NamedTuple):
    """A text in the survey, such as a concept or a story, that a later question may need."""

    markup: str
    conditions: tuple[Condition, ...]
    """The conditions under which a respondent saw it."""
    asks: bool = False
    """Whether it is the wording of a question, and not a text that only informs."""

    @property
    def is_transition(self) -> bool:
        """Whether it is a line such as "A few more questions", which replaces no earlier text."""
        text = plain(self.markup)
        last = text.rpartition("\n")[2]
        return len(text) <= _LONGEST_TRANSITION and text == last and bool(_TRANSITION.search(text))

    def is_subject_of(self, question: str) -> bool:
        """Return whether the question refers back, or repeats a name or a phrase of this text."""
        if refers_back(question):
            return True
        return not self.asks and bool(_key_words(question) & _key_words(plain(self.markup)))


def _key_words(text: str) -> set[str]:
    """Return the proper names in a text, and the two-word phrases that follow an article."""
    names = re.findall(r"(?<=[a-z,] )[A-Z]\w{3,}|\b[A-Z][a-z]+[A-Z]\w+", text)
    phrases = re.findall(r"\b(?:the|an?|this|that) (\w{4,} \w{4,})", text.lower())
    return {*names, *(phrase for phrase in phrases if not _TRANSITION.search(phrase))}


@dataclass(frozen=True, slots=True)
class SeenTexts:
    """The texts that a respondent has seen at one point in the flow.

    A text applies to the questions after it, until its block ends or a new text follows a question.
    A text that no question has followed passes on to the next block. A question that refers back
    recalls the last text that had stopped applying.
    """

    current: tuple[Stimulus, ...] = ()
    """The texts that apply to a question asked here."""
    used: bool = False
    """Whether a question has been asked about the current texts."""
    earlier: tuple[Stimulus, ...] = ()
    """The texts that a question can recall by referring back."""

    def after_text(self, stimulus: Stimulus) -> "SeenTexts":
        """Return the state after a text is shown. Consent forms and empty texts are ignored."""
        text = plain(stimulus.markup)
        if not text or _FORMALITY.search(text):
            return self
        kept = self.current
        if self.used:
            kept = self._substance if stimulus.is_transition else ()
        return SeenTexts((*kept, stimulus), earlier=self.earlier)

    def at_question(self, own: Stimulus, *, closed: bool) -> "SeenTexts":
        """Return the state at a question whose wording is `own`.

        `closed` says that the question has options or a range. An essay, or a check that the text
        was read, does not use up the text, which stays for the questions to come.
        """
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
        """The current texts that are not mere transitions."""
        return tuple(stimulus for stimulus in self.current if not stimulus.is_transition)

    @staticmethod
    def merged(ways: list["SeenTexts"]) -> "SeenTexts":
        """Return the state where several routes meet. Each stimulus still says who saw it."""
        current = {stimulus: None for way in ways for stimulus in way.current}
        earlier = {stimulus: None for way in ways for stimulus in way.earlier}
        return SeenTexts(tuple(current), earlier=tuple(earlier))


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


class Showing(NamedTuple):
    """One place in the flow where an item is asked, with what holds for those who reach it."""

    conditions: tuple[Condition, ...]
    stimuli: tuple[Stimulus, ...]
    assigned: Assignments


@dataclass(slots=True)
class Arm:
    """One of the things that a randomiser may show, with the signs of it in an export."""

    randomiser: str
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
        self._screens: list[Condition] = []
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
        self._follow(payloads["FL"][0]["Flow"] if payloads["FL"] else steps, _Route())
        self.items |= {key: item for key, item in self._known.items() if key not in self.items}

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
        """Return the route after a step that sets embedded data."""
        self.fields |= {entry["Field"] for entry in entries if entry.get("Field")}
        values = {
            Fact(FactSource.FIELD, e["Field"]): str(e["Value"]) for e in entries if "Value" in e
        }
        self.by_chance |= {fact for fact, value in values.items() if "rand://" in value}
        kept = {fact: found for fact, found in path.assigned.items() if fact not in values}
        known = {f: tuple({f: each} for each in _outcomes(value)) for f, value in values.items()}
        return replace(path, assigned=kept | {f: found for f, found in known.items() if found})

    def _randomise(self, step: QsfNode, path: _Route) -> _Route | None:
        """Return the route after a randomiser. One that shows all its arms only shuffles them."""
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
        """Record a new arm, and return the fact that says whether a respondent was in it."""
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
            for question in _random_subset(options, [e["QuestionID"] for e in elements])
            if question in self._questions
        }
        one_of = tuple(
            {f: "1" if f == own else "" for f in drawn.values()} for own in drawn.values()
        )
        path = replace(path, assigned={**path.assigned, **dict.fromkeys(drawn.values(), one_of)})
        seen = path.seen
        for loop in _loops(options, self._known):
            looped = replace(path, conditions=path.conditions + loop.conditions)
            seen = self._ask(elements, looped, loop, drawn)
        return replace(path, seen=seen.after_block())

    def _ask(
        self, elements: Sequence[QsfNode], path: _Route, loop: LoopRound, drawn: Mapping[str, Fact]
    ) -> SeenTexts:
        """Record a showing of each item in one round of a block, and return the texts then seen."""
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
    return _Route(start.conditions, SeenTexts.merged([end.seen for end in arrived]), assigned)
