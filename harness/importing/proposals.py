"""Defines the roles that a variable can have in a study, as proposed or as the user wishes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

from ..errors import InputError, did_you_mean
from ..survey import Question
from ..tables.cells import name_key
from ..text import quoted
from .doubts import Doubt
from .variables import Export, Variable


class Role(StrEnum):
    """What a variable becomes in the study. The value is its wording in review.csv."""

    QUESTION = "question"
    UNORDERED = "unordered question"
    ATTRIBUTE = "attribute"
    BASE = "who is asked"
    """This column of the personas picks those who are asked a question. The model never sees it."""
    WEIGHT = "weight"
    SET_ASIDE = "set aside"
    """This is a question that a model could not be asked as its respondents were."""
    LEFT_OUT = "left out"


@dataclass(frozen=True, slots=True, eq=False)
class Proposal:
    """The role that is proposed for one variable, with the reason and what to write for it."""

    variable: Variable
    role: Role
    reason: str
    name: str = ""
    """Its column's name in the files that are written."""
    shown: Mapping[str, str] = field(default_factory=dict)
    """The text that is written for each cell. A cell that is not listed is written as empty."""
    question: Question | None = None
    doubts: tuple[Doubt, ...] = ()
    offered: tuple[str, ...] = ()
    """The options of a single choice that could be points of a scale, without known non-answers."""
    in_order: bool = False
    """Whether the file gives the order of `offered`. If not, they were seen only in its cells."""
    model_said: str = ""
    """What a model answered about it, and what became of that answer."""

    def doubting(self, *doubts: Doubt) -> Self:
        """Return a copy with these further doubts, which are added to its reason too."""
        reason = "; ".join(filter(None, [self.reason, *map(str, doubts)]))
        return replace(self, reason=reason, doubts=(*self.doubts, *doubts))

    def settling(self, *doubts: Doubt) -> Self:
        """Return a copy without these doubts, which are taken out of its reason too."""
        reason = f"; {self.reason}"
        for doubt in doubts:
            reason = reason.replace(f"; {doubt}", "", 1)
        kept = tuple(doubt for doubt in self.doubts if doubt not in doubts)
        return replace(self, reason=reason.removeprefix("; "), doubts=kept)

    def marked_unsure(self) -> Self:
        """Return a copy with the doubts that hold its question back in the `unsure` cell."""
        if not self.question:
            return self
        unsure = "; ".join(str(doubt) for doubt in self.doubts if doubt.unsure)
        return replace(self, question=replace(self.question, unsure=unsure))

    @property
    def takes_one_answer(self) -> bool:
        """Whether it is a question that is answered with one option or number."""
        return bool(self.question and self.question.single)

    @property
    def listed(self) -> tuple[str, ...]:
        """The options of a checkbox or a ranking. It is empty for any other variable."""
        return self.question.options if self.question and not self.takes_one_answer else ()

    @property
    def rising(self) -> tuple[str, ...]:
        """The options that have scores, lowest first."""
        if not (self.question and (scores := self.question.scores)):
            return ()
        places = sorted(self.question.kept, key=scores.__getitem__)
        return tuple(self.question.options[at] for at in places)


@dataclass(frozen=True, slots=True, kw_only=True)
class Wishes:
    """The names of the columns whose role the user has chosen."""

    questions: Sequence[str] = ()
    attributes: Sequence[str] = ()
    weight: str | None = None
    skip: Sequence[str] = ()
    options: Collection[str] = ()
    """The labels that a study already has as options, and that are therefore no write-ins."""

    def roles(self) -> dict[str, Role]:
        """Return the role of each name, as the user spelled it. A name may have only one role."""
        wished: dict[str, Role] = {}
        by_key: dict[str, Role] = {}
        for role, names in (
            (Role.QUESTION, self.questions),
            (Role.ATTRIBUTE, self.attributes),
            (Role.WEIGHT, [self.weight] if self.weight else []),
            (Role.LEFT_OUT, self.skip),
        ):
            for name in [names] if isinstance(names, str) else names:
                if by_key.setdefault(name_key(name), role) is not role:
                    raise InputError(f"The column {quoted(name)} is given two roles. Choose one.")
                wished[name] = role
        return wished

    def of_variables(self, export: Export) -> dict[Variable, Role]:
        """Return the role of each variable that the user named.

        The name of a column also stands for the checkbox or ranking that it is a part of.
        """
        wished: dict[Variable, Role] = {}
        for name, role in self.roles().items():
            found = [
                variable
                for variable in export.variables
                if name_key(name) in map(name_key, (variable.name, *variable.columns))
            ]
            if not found:
                near = did_you_mean(name, (variable.name for variable in export.variables))
                raise InputError(f"{export.path}: no column is {quoted(name)}.{near}")
            wished |= dict.fromkeys(found, role)
        return wished


class Names:
    """Gives each column of the written files a name that no other column has."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        # A humans file with one of these columns would be read as having another layout.
        self._taken = {"respondent_id", "weight", "question", "answer", "response", "count", "n"}
        self._taken.update(map(name_key, taken))

    def claim(self, name: str) -> str:
        """Reserve and return `name`, with a number added if it is already taken."""
        candidate, number = name, 1
        while name_key(candidate) in self._taken:
            candidate = f"{name}_{(number := number + 1)}"
        self._taken.add(name_key(candidate))
        return candidate
