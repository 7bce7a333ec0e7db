"""Weighs the evidence that a column was put to people, in whatever language it is.

A file also holds records of the fieldwork, variables that an analyst derived, and attention checks.
None of them can calibrate a model. `column_clues` knows some by name, and this module goes by the
shape of the wording, the options and the answers.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..tables.cells import fold, name_key
from ..text import quoted
from .batteries import Batteries
from .column_clues import are_names
from .doubts import Doubt, Stake
from .labels import is_declined
from .missing_codes import stated_scale
from .proposals import Proposal
from .variables import Variable
from .wording import asks, is_sentence

_NUMBERED_AS_A_QUESTION = re.compile(r"[^\W\d_]{1,2}_?\d+([\W_]?[a-z\d]{1,3})*", re.IGNORECASE)
_NEARLY_ALL = 0.8
_ENOUGH_TO_TELL = 20
_ENOUGH_TO_BE_NO_CHANCE = 100
_MOST_VALUES = 120
_SAMPLE = 60
_NOT_ASKED = "If it was not put to people, give --skip"
_NO_SENTENCE = Doubt(
    Stake.ROLE, "unlike the other questions, it has a caption and no wording", remedy=_NOT_ASKED
)


class Evidence:
    """Judges the proposed questions of one export against its other columns."""

    def __init__(self, variables: Sequence[Variable], batteries: Batteries) -> None:
        self._variables = [v for v in variables if not v.unusable]
        self._batteries = batteries

    def doubts(self, proposal: Proposal) -> list[Doubt]:
        """Return the doubts that it is a question, or raise ValueError with why it is none."""
        variable, question = proposal.variable, proposal.question
        if variable.as_asked or not question:
            return []
        options = [question.options[at] for at in question.kept]
        if not self._batteries.in_capitals:
            options = [option.title() if option.isupper() else option for option in options]
        unread = not question.scores or any(d.about_scale and d.unsure for d in proposal.doubts)
        if unread and are_names(options):
            raise ValueError("its options look like people's names: add it with --question")
        if proposal.listed:
            return []
        worded, shared = is_sentence(variable.text), self._batteries.in_a_battery(variable)
        numbered = bool(_NUMBERED_AS_A_QUESTION.fullmatch(variable.name))
        if not (worded or shared or numbered or _offers_answers(proposal)):
            raise ValueError("nothing shows that it was put to people: add it with --question")
        if not asks(variable.text) and (source := self._recoded_from(variable)):
            raise ValueError(f"a recoding of {source.name}")
        doubts = _attention_doubts(proposal)
        rating = stated_scale(variable.text) or (options[2:] and not "".join(options).isdigit())
        if question.scores and not (shared or asks(variable.text)):
            if source := self._determined_by(variable):
                cause = "its answers follow from another column's, so it seems derived"
                detail = f"from {quoted(source.name)}"
                doubts.append(Doubt(Stake.ROLE, cause, detail=detail, remedy=_NOT_ASKED))
            elif not (worded or numbered or rating) and self._mostly_worded:
                doubts.append(_NO_SENTENCE)
        return doubts

    @cached_property
    def _mostly_worded(self) -> bool:
        """Whether the file gives the full wording for most of its lists of options."""
        texts = [
            v.text for v in self._variables if self._batteries.options(v) and not v.no_question
        ]
        whole = [text for text in texts if asks(text) or text.endswith(".")]
        return len(whole) > max(len(texts) / 2, 2)

    @cached_property
    def _by_name(self) -> dict[str, Variable]:
        return {name_key(variable.name): variable for variable in self._variables}

    def _recoded_from(self, variable: Variable) -> Variable | None:
        """Return the column whose name is a part of this one's, and whose cells decide its own."""
        name = name_key(variable.name)
        cuts = [m.start() for m in re.finditer(r"_|(?<=\d)(?=\D)|(?<=\D)(?=\d)", name)]
        for part in (piece for at in cuts for piece in (name[:at], name[at:].lstrip("_"))):
            source = self._by_name.get(part)
            if source and source is not variable and _follows(variable, source, _ENOUGH_TO_TELL):
                return source
        return None

    @cached_property
    def _short(self) -> list[Variable]:
        return [v for v in self._variables if 2 < len(v.words) <= _MOST_VALUES]

    def _determined_by(self, variable: Variable) -> Variable | None:
        """Return a column of more values whose cells decide this one's, for nearly everyone.

        A few rows of each answer are tried first, which rules out nearly every column at once.
        """
        rows = np.flatnonzero(variable.filled())
        if len(rows) < _ENOUGH_TO_BE_NO_CHANCE:
            return None
        own, values = variable.codes[rows], len(variable.counts().keys() - variable.missing)
        common, second = ([*(c for c, _ in Counter(own[:2000].tolist()).most_common(2)), -1])[:2]
        first, other = rows[own == common][:_SAMPLE], rows[own == second][:_SAMPLE]
        for source in self._short:
            both = set(source.codes[first].tolist()) & set(source.codes[other].tolist())
            if any(
                source.words[code] and source.words[code] not in source.missing for code in both
            ):
                continue
            finer = len(source.counts().keys() - source.missing) > values
            if finer and _follows(variable, source, _ENOUGH_TO_BE_NO_CHANCE):
                return source
        return None


def _offers_answers(proposal: Proposal) -> bool:
    """Return whether its options are those of a question: a scale, or with a way to decline."""
    question = proposal.question
    assert question
    labels = (*question.options, *proposal.variable.labels.values())
    if question.bounds or any(map(is_declined, labels)):
        return True
    if proposal.variable.missing and not proposal.variable.labels:
        return True
    two_numbers = len(question.options) == 2 and all(map(str.isdigit, question.options))
    return bool(question.scores) and not two_numbers


def _follows(variable: Variable, source: Variable, fewest: int) -> bool:
    """Return whether each cell of `source` goes with only one answer of `variable`.

    It takes `fewest` rows, and several for each cell, to rule out chance.
    """
    filled = variable.filled()
    rows = filled & source.filled()
    if rows.sum() < max(fewest, _NEARLY_ALL * filled.sum()):
        return False
    cells, own = source.codes[rows].astype(np.intp), variable.codes[rows]
    seen = np.zeros(len(source.words), np.intp)
    seen[cells] = own
    varied = np.count_nonzero(own != own[0]) not in (0, 1, len(own) - 1)
    repeated = 4 * np.count_nonzero(np.bincount(cells)) <= len(cells)
    return bool(varied and repeated and (seen[cells] == own).all())


def _attention_doubts(proposal: Proposal) -> list[Doubt]:
    """Return a doubt if its wording names the one option that nearly everyone chose.

    Raise ValueError if the option is in quotation marks there, which leaves no doubt.
    """
    variable, question = proposal.variable, proposal.question
    chosen: Counter[str] = Counter()
    for cell, count in variable.counts().items():
        chosen[proposal.shown.get(cell, "")] += count
    if not (question and question.options and chosen):
        return []
    [(option, count)] = chosen.most_common(1)
    if len(option) < 4 or count < _NEARLY_ALL * chosen.total():
        return []
    text, named = fold(variable.text), re.escape(fold(option))
    if re.search(rf"[\"'\u00ab\u00bb\u201a-\u201e\u2018\u300c] ?{named}\W", f"{text} "):
        raise ValueError("an attention check, which names the answer to give")
    rest = re.sub(rf"\b{named}\b", "", text)
    if rest == text or asks(text) or any(fold(o) in rest for o in question.options if o[3:]):
        return []
    cause = "it seems to be an attention check, since it names the answer that nearly all gave"
    return [Doubt(Stake.ROLE, cause, remedy="If it is, give --skip")]
