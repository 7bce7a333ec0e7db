"""Gives each variable a role: a question, an attribute of the personas, the weight, or none.

The user's wishes come first, except that nothing private or unusable may enter a prompt. The other
variables get the role that their names, wording and cells suggest.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from ..tables.cells import AmbiguousNumber, name_key
from ..text import quoted
from .bases import with_found_bases
from .batteries import Batteries
from .column_clues import (
    demographic,
    demographic_by_options,
    identifying,
    not_a_question,
    piped_field,
    private_content,
)
from .doubts import Doubt, Stake
from .evidence import Evidence
from .grids import with_grids
from .personas import as_attribute_name, is_a_rating, propose_attribute, with_bases
from .proposals import Names, Proposal, Role, Wishes
from .questions import QuestionMaker
from .variables import Export, Variable
from .weights import WeightChoice, choose_weight, read_weights
from .wording import doubts_about_wording


@dataclass(frozen=True, slots=True)
class Casting:
    """The roles of all the variables of an export."""

    proposals: list[Proposal]
    """A proposal for each variable in the file's order, and then one for each base column."""
    doubts: list[Doubt]
    """The doubts that concern the file as a whole."""

    def of(self, *roles: Role) -> list[Proposal]:
        """Return the proposals that have these roles, grouped in the order of the roles."""
        return [proposal for role in roles for proposal in self.proposals if proposal.role is role]


def cast(export: Export, wishes: Wishes) -> Casting:
    """Return a role for every variable. Raise InputError if a wish cannot be met."""
    return _Caster(export, wishes).casting()


class _Caster:
    """Holds what is known about the whole export while its variables are given roles in turn."""

    def __init__(self, export: Export, wishes: Wishes) -> None:
        self._export = export
        self._answered = len(export.lines) > 0
        self._wished = wishes.of_variables(export)
        self._keys = {name_key(variable.name) for variable in export.variables}
        self._names = Names()
        self._batteries = Batteries(export.variables)
        self._questions = QuestionMaker(export, self._batteries)
        chosen = [variable for variable, role in self._wished.items() if role is Role.WEIGHT]
        free = [variable for variable in export.variables if variable not in self._wished]
        self._weights = choose_weight(free)
        if chosen:
            others = [v for v in (self._weights.chosen, *self._weights.others) if v]
            self._weights = WeightChoice(chosen[0], others)
        named = {v: topic for v in export.variables if (topic := demographic(v))}
        self._ratings = {v for v in named if is_a_rating(v, named[v][0], self._batteries)}
        self._topics = {
            v: topic for v, topic in named.items() if v not in self._ratings or v in self._wished
        }
        self._by_options = {
            v: shown
            for v in export.variables
            if v not in named
            and not (v.no_question or self._batteries.in_a_battery(v))
            and (shown := demographic_by_options(v))
        }
        self._topics |= {v: (topic, False) for v, topic in self._by_options.items()}
        self._evidence = Evidence(export.variables, self._batteries)
        self._first_on = self._plainest_on_each_topic()

    def _plainest_on_each_topic(self) -> dict[str, Variable]:
        """Return the one variable that gives each demographic topic in the personas.

        A variable whose name gives the topic is preferred, and a flag such as "female" comes after
        a full column.
        """
        first: dict[str, Variable] = {}
        for variable in sorted(
            self._topics, key=lambda v: (not self._topics[v][1], "male" in v.name.lower())
        ):
            allowed = self._wished.get(variable) in (None, Role.ATTRIBUTE)
            if allowed and not self._bar(variable):
                first.setdefault(self._topics[variable][0], variable)
        return first

    def casting(self) -> Casting:
        found = []
        for position, variable in enumerate(self._export.variables, start=1):
            try:
                found.append(self._propose(variable, position))
            except AmbiguousNumber as error:
                raise InputError(
                    f"{self._export.path}, column {quoted(variable.name)}: {error.doubt} "
                    "Give --decimal . or --decimal , to say which."
                ) from None
            except InputError:
                raise
            except ValueError as error:
                if role := self._wished.get(variable):
                    raise InputError(
                        f"{self._export.path}: {quoted(variable.name)} cannot be used as {role}: "
                        f"{error}."
                    ) from None
                found.append(Proposal(variable, Role.LEFT_OUT, str(error)))
        found = with_grids(with_found_bases(_with_wording_checked(found)))
        return Casting(
            [proposal.marked_unsure() for proposal in with_bases(found, self._names)],
            [*self._export.doubts, *self._weights.doubts],
        )

    def _bar(self, variable: Variable) -> str | None:
        """Return why the variable may not be used even on request, or None if it may."""
        if self._answered and not variable.counts():
            return "it is empty"
        return variable.unusable or identifying(variable) or private_content(variable)

    def _propose(self, variable: Variable, position: int) -> Proposal:
        """Return the variable's proposal, or raise ValueError with the reason to leave it out."""
        wish = self._wished.get(variable)
        if wish is Role.LEFT_OUT:
            return Proposal(variable, Role.LEFT_OUT, "as asked")
        if variable is self._weights.chosen:
            found = "the file's weight" if variable.declared_weight else "seems to be a weight"
            return self._weight(variable, "as asked" if wish else found)
        if variable in self._weights.others:
            raise ValueError("another weight: choose it with --weight")
        if reason := self._bar(variable):
            raise ValueError(reason)
        if wish is Role.ATTRIBUTE or (variable in self._topics and not wish):
            return self._attribute(variable, wished=bool(wish))
        if not wish and (reason := not_a_question(variable, self._keys)):
            raise ValueError(reason)
        if reason := _what_is_lost(variable, wished=bool(wish)):
            return Proposal(variable, Role.SET_ASIDE, reason)
        if variable in self._ratings and not wish and self._batteries.numbers(variable):
            variable = variable.doubting(
                Doubt(
                    Stake.ROLE,
                    "taken as a rating, like its neighbours",
                    remedy="If it describes people, give --attribute",
                    unsure=False,
                )
            )
        plain = re.fullmatch(r"[\w.#-]{1,40}", variable.name)
        name = variable.name if plain else f"q{position}"
        proposal = self._questions.propose(variable, name, wished=bool(wish))
        if not wish:
            proposal = proposal.doubting(*self._evidence.doubts(proposal))
        return _renamed(proposal, self._names.claim(name))

    def _attribute(self, variable: Variable, *, wished: bool) -> Proposal:
        topic, by_name = self._topics.get(variable, (variable.text, False))
        if not wished and (first := self._first_on[topic]) is not variable:
            raise ValueError(f"{first.name} gives the {topic}: add it with --attribute")
        name = self._names.claim(as_attribute_name(variable.name if by_name else topic))
        found = propose_attribute(variable, name, "as asked" if wished else "seems demographic")
        if variable not in self._by_options or wished:
            return found
        cause, remedy = "taken as demographic, by its options", "If it is not, give --question"
        return found.doubting(Doubt(Stake.ROLE, cause, detail=topic, remedy=remedy, unsure=False))

    def _weight(self, variable: Variable, reason: str) -> Proposal:
        shown, doubt = read_weights(variable, self._export)
        if absent := int(variable.holds(c for c, weight in shown.items() if weight == "0").sum()):
            reason += f"; {absent:,} respondents have none, and get weight 0"
        doubts = [doubt] if doubt else []
        if 10 * absent > len(variable.codes):
            doubts.append(f"{absent:,} respondents have no weight, and so do not count")
        remedy = f"Choose another weight with --weight, or none with --skip {variable.name}"
        raised = tuple(Doubt(Stake.PEOPLE, cause, remedy=remedy) for cause in doubts)
        return Proposal(variable, Role.WEIGHT, reason, "weight", shown, doubts=raised)


def _what_is_lost(variable: Variable, *, wished: bool) -> str | None:
    """Return why a model cannot be asked the question as its respondents were, or None if it can.

    A user who asks for the question accepts a loss such as a missing picture. A piped field that is
    not filled in is never accepted.
    """
    shown = " ".join([variable.context, variable.text, *variable.labels.values()])
    if piped_field(shown):
        return variable.incomplete or "its text has a piped field that cannot be filled in"
    return None if wished else variable.incomplete


def _with_wording_checked(proposals: Sequence[Proposal]) -> list[Proposal]:
    asked = [proposal for proposal in proposals if proposal.question]
    doubts = dict(zip(asked, doubts_about_wording([p.variable for p in asked]), strict=True))
    return [proposal.doubting(*doubts.get(proposal, ())) for proposal in proposals]


def _renamed(proposal: Proposal, name: str) -> Proposal:
    assert proposal.question
    return replace(proposal, name=name, question=replace(proposal.question, id=name))
