"""Makes a question from a variable, with its options and their scores or with its range.

`_read_values` works out what the cells mean: labelled options, points of a numbered scale, options
written as text, or amounts. `QuestionMaker` then checks that they make a plausible question, and
scores the options if `scales` finds an order in them.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ..survey import Question
from ..tables.cells import fold, possible_values
from ..text import listed
from .anchors import with_anchors_as_labels
from .batteries import MOST_POINTS, Batteries
from .column_clues import refers_back, strays
from .degrees import degrees, graded_share, open_ends, other_side
from .doubts import Doubt, Stake
from .labels import (
    bare,
    carried_code,
    is_declined,
    is_no_answer,
    is_non_answer,
    is_unsure,
    is_volunteered,
)
from .list_questions import ListVariable
from .missing_codes import stated_scale, unchosen_ends, unchosen_point, with_missing_codes
from .net_promoter import marked_if_nps, reads_as_nps
from .proposals import Proposal, Role
from .scales import ProposedScale, looks_graded, propose_scale
from .variables import Export, Level, Variable, cell_key, number_text
from .wording import bracketed_items, without_script

_MOST_OPTIONS = 20
_WORDS_IN_A_SENTENCE = 8
_SHORT_WORDING = 200
_REFERS_BACK = Doubt(
    Stake.WORDING, "it speaks of something shown before", remedy="Put that in its `context`"
)
_ONLY_NUMBERS = Doubt(
    Stake.DIRECTION,
    "the file has only numbers, and the highest was taken as the top",
    remedy="Say what they mean in its `text`, reverse its `scores` if need be, and name any "
    '"Don\'t know" in `leave_out`',
    unsure=False,
)
_MAY_HAVE_AN_ORDER = Doubt(
    Stake.ORDER,
    "no known word shows whether its options have an order, so it has no scores",
    remedy="If they have one, fill in its `scores`, and move it from unordered.csv if it is there",
    unsure=False,
)
_WELL_CHOSEN = 30
"""If this many people chose a scale's last option, someone would have chosen one beyond it."""


@dataclass(frozen=True, slots=True)
class CellMeanings:
    """What the cells of a variable mean, as options or as numbers."""

    shown: Mapping[str, str]
    """The label or the plain number that is written for each cell that is an answer."""
    options: tuple[str, ...] = ()
    """The question's options. This is empty if the answer is a number."""
    in_order: bool = False
    """Whether the file gives the options' order."""
    declared_missing: frozenset[str] = frozenset()
    """The options, such as "Don't know", that the file declares or shows to be no answer."""
    unlabelled: bool = False
    """Whether the options are bare numbers."""
    remarks: tuple[str, ...] = ()
    """Notes on how the cells were read, for review.csv."""


def _read_values(variable: Variable, ends: Sequence[int] = ()) -> CellMeanings:
    """Return what the variable's cells mean, or raise ValueError with the reason why it is unclear.

    `ends` are further points of a scale of bare numbers, which nobody chose but other columns show.
    """
    labels, counts = variable.labelled(), variable.counts()
    named, bare, blanked = {}, {}, []
    for cell, count in counts.items():
        label = labels.get(cell)
        offered = label is not None and (is_declined(label) or label in variable.off_scale)
        if (cell in variable.missing and not offered) or is_no_answer(label or cell):
            blanked.append(cell)
        elif label is None:
            bare[cell] = count
        else:
            named[cell] = label
    named |= {cell: cell for cell in bare if is_declined(cell)}
    rest = [cell for cell in bare if cell not in named]
    if (rest or variable.bounds) and all(map(possible_values, rest)):
        values = _numbered(variable, {cell: variable.number(cell) for cell in rest}, named, ends)
    elif variable.labels and rest:
        raise ValueError(f"the file has no label for {listed(rest, most=3)}")
    elif variable.labels:
        values = _labelled(variable, variable.labels, named)
    else:
        values = _written(bare)
    if not blanked:
        return values
    remark = (
        f"{sum(counts[cell] for cell in blanked):,} cells with {listed(blanked)} count as empty"
    )
    return replace(values, remarks=(*values.remarks, remark))


def _anchors(variable: Variable) -> dict[float, str]:
    """Return the label of each labelled number that is a real answer."""
    return {
        min(possible_values(code)): label
        for code, label in variable.labels.items()
        if possible_values(code)
        and not (code in variable.missing or is_non_answer(label) or label in variable.off_scale)
    }


def _labelled(
    variable: Variable, labels: Mapping[str, str], shown: Mapping[str, str]
) -> CellMeanings:
    """Return the meanings of cells whose options the file lists, in the file's order.

    An option that nobody chose is kept, unless it is a non-answer.
    """
    missing = {labels[code] for code in variable.missing if code in labels}
    chosen = set(shown.values())
    options = [
        label
        for label in (*labels.values(), *shown.values())
        if label in chosen or not (label in missing or is_non_answer(label))
    ]
    spelling = {fold(label): label for label in reversed(options)}
    return CellMeanings(
        {cell: spelling[fold(label)] for cell, label in shown.items()},
        tuple(dict.fromkeys(spelling[fold(label)] for label in options)),
        in_order=True,
        declared_missing=variable.off_scale | missing,
    )


def _numbered(
    variable: Variable, numbers: dict[str, float], named: dict[str, str], ends: Sequence[int]
) -> CellMeanings:
    """Return the meanings of bare numbers, as the points of a short scale or else as amounts.

    `numbers` has the cells that have no label, and `named` has the labels of the others.
    """
    anchors, stated = _anchors(variable), stated_scale(variable.text)
    points = {*numbers.values(), *anchors, *map(float, stated or ends)}
    shown = {cell: number_text(value) for cell, value in numbers.items()}
    whole = points and all(point.is_integer() for point in points)
    if variable.bounds or not whole or max(points) - min(points) >= MOST_POINTS:
        if len(anchors) > len(numbers):
            raise ValueError(f"the file has no label for {listed(numbers, most=3)}")
        anchored = (cell for cell, label in named.items() if label in anchors.values())
        return CellMeanings(shown | {cell: number_text(variable.number(cell)) for cell in anchored})
    if 2 * len(anchors) > len(points) and not {min(points), max(points)} <= set(anchors):
        raise ValueError(f"the file has no label for {listed(numbers, most=3)}")
    first, last = int(min(points) if anchors else min(*points, 1)), int(max(points))
    if first >= 0 and 7 < last <= 10 and not (anchors or stated) and reads_as_nps(variable):
        first, last = 0, 10
    if not anchors and last - first >= MOST_POINTS:
        return CellMeanings(shown)
    no_middle = first == -last and 0 not in points
    labels = {str(p): str(p) for p in range(first, last + 1) if p or not no_middle}
    for point, anchor in anchors.items():
        code = number_text(point)
        numbered = anchor.startswith(code) or carried_code(anchor) == point
        labels[code] = anchor if numbered else f"{code} - {anchor}"
    shown |= {cell: labels.get(cell_key(cell), label) for cell, label in named.items()}
    return replace(_labelled(variable, labels, shown), unlabelled=not anchors)


def _written(counts: Mapping[str, int]) -> CellMeanings:
    """Return the meanings of cells that hold their options as text, in no known order.

    Spellings that differ only in case or spacing are one option, and write-ins are dropped.
    """
    spelling: dict[str, str] = {}
    totals: Counter[str] = Counter()
    for cell, count in Counter(counts).most_common():
        totals[spelling.setdefault(fold(cell), cell)] += count
    stray = strays(totals)
    shown = {cell: spelling[fold(cell)] for cell in counts if spelling[fold(cell)] not in stray}
    remarks = ["the options are those that someone chose: add any that nobody did"]
    if stray:
        remarks.append(f"{sum(map(totals.__getitem__, stray)):,} write-in(s) count as empty")
    return CellMeanings(
        shown, tuple(sorted(totals.keys() - stray, key=fold)), remarks=tuple(remarks)
    )


def _unchosen_options(
    values: CellMeanings, variable: Variable, siblings: Iterable[CellMeanings]
) -> tuple[list[str], Doubt] | None:
    """Return the options of a written scale that nobody chose, with the doubt about adding them.

    The rows of a grid share their options, so other rows can supply those that one lacks. Failing
    that, a middle option may name the side that is missing.
    """
    own = [option for option in values.options if not is_declined(option)]
    keys, pooled = set(map(fold, own)), dict[str, str]()
    lists = [[option for option in other.options if not is_declined(option)] for other in siblings]
    for real in lists:
        if len(keys & set(map(fold, real))) > 1:
            pooled |= {fold(option): option for option in real}
    whole = sorted(lists, key=lambda real: -len(real))
    chosen = _times_chosen(values, variable)
    short = len(own) > 1 and bool(open_ends(own := _rising(own)))
    if short or any(chosen[end] < _WELL_CHOSEN for end in own[:1] + own[-1:]):
        for real in (*whole, *([list(pooled.values())] if short or len(own) > 2 else [])):
            if len(real) > 3 and keys < set(map(fold, real)) and degrees(real):
                added = [option for option in real if fold(option) not in keys]
                cause = "added options that nobody chose here, but did in a like column"
                return added, Doubt(Stake.COUNTING, cause, detail=listed(added), unsure=False)
    if added := other_side(own):
        cause = "added one side of its scale, which nobody chose"
        return added, Doubt(Stake.COUNTING, cause, detail=listed(added))
    return None


def _rising(options: list[str]) -> list[str]:
    found = degrees(options)
    return [option for _, option in sorted(zip(found, options, strict=True))] if found else options


def _times_chosen(values: CellMeanings, variable: Variable) -> Counter[str]:
    chosen: Counter[str] = Counter()
    for cell, count in variable.counts().items():
        chosen[values.shown.get(cell, "")] += count
    return chosen


class QuestionMaker:
    """Proposes questions for the variables of one export.

    Its methods raise ValueError with the reason why a variable should be left out.
    """

    def __init__(self, export: Export, batteries: Batteries) -> None:
        self._export = export
        self._batteries = batteries
        self._answered = len(export.lines) > 0
        self._items = bracketed_items(variable.text for variable in export.variables)
        self._has_labels = any(
            v.labels and not isinstance(v, ListVariable) for v in export.variables
        )

    def propose(self, variable: Variable, name: str, *, wished: bool) -> Proposal:
        """Return the proposal to ask a variable as the question with the id `name`.

        `wished` says that the user asked for it, and so it need not look like a plausible question.
        """
        if not isinstance(variable, ListVariable):
            variable = without_script(variable, self._items)
        alone = not variable.context and len(variable.text) < _SHORT_WORDING
        if alone and refers_back(variable.text):
            variable = variable.doubting(_REFERS_BACK)
        if isinstance(variable, ListVariable):
            return self._listing(variable, name)
        variable = with_missing_codes(with_anchors_as_labels(variable), self._batteries)
        variable, repeated = _with_distinct_labels(variable)
        values = _read_values(variable, unchosen_ends(variable, self._batteries))
        if not wished:
            self._check_plausible(variable, values)
        written = values.options and not values.in_order
        if written and (found := _unchosen_options(values, variable, self._written_options)):
            values = replace(values, options=(*values.options, *found[0]))
            variable = variable.doubting(found[1])
        remarks = list(values.remarks)
        if values.unlabelled:
            variable = variable.doubting(_ONLY_NUMBERS)
        if not values.options:
            return _numeric(variable, values, name, remarks)
        return self._choice(variable, values, name, remarks, shared=repeated)

    def _choice(
        self,
        variable: Variable,
        values: CellMeanings,
        name: str,
        remarks: list[str],
        *,
        shared: bool,
    ) -> Proposal:
        """Return the proposal for a single choice, with scores if its options have an order.

        `shared` says that there is already evidence that the options are a scale.
        """
        options = values.options
        real = _real_answers(values, as_asked=variable.as_asked)
        offered = [option for option in real if not is_volunteered(option)]
        shared = shared or self._batteries.share_a_scale(variable)
        scale = propose_scale(
            offered, in_order=values.in_order, shared=shared, level=variable.level
        )
        by_words = variable.as_asked and variable.level is not Level.SCALE
        if scale and scale.sure and by_words and _are_sentences(offered):
            basis = "ordered by a few words in options that are whole sentences"
            doubted = ProposedScale(scale.rising, basis, sure=False, open=Stake.ORDER)
            scale = doubted if len(offered) > 2 else None
        counted = scale.rising if scale else real
        counts = variable.counts()
        answers = sum(counts[cell] for cell, option in values.shown.items() if option in counted)
        if len(counted) < 2 or (self._answered and answers < 2):
            raise ValueError("fewer than two options or answers count")
        if not values.in_order:
            options = (*counted, *(option for option in options if option not in counted))
        left_out = frozenset(at for at, option in enumerate(options) if option not in counted)
        question = Question(name, variable.text, options, left_out=left_out)
        if not scale:
            if self._may_have_an_order(variable, offered, shared=shared):
                variable = variable.doubting(_MAY_HAVE_AN_ORDER)
            reasons = ["no order is evident", *remarks]
            found = _proposal(variable, question, values, reasons, Role.UNORDERED)
            return replace(found, offered=tuple(offered))
        for doubt in _doubts_about(scale, values, variable):
            variable = variable.doubting(doubt)
        alone = "" if values.in_order else ", since the file gives no order"
        scored = [] if scale.doubt else [f"scores are {scale.basis}{alone}"]
        found = _proposal(variable, scale.applied(question), values, [*scored, *remarks])
        return marked_if_nps(replace(found, offered=tuple(offered)))

    def _may_have_an_order(
        self, variable: Variable, options: Sequence[str], *, shared: bool
    ) -> bool:
        """Return whether options that got no scores may lack them only for their language."""
        if variable.as_asked or variable.level or self._batteries.understood:
            return False
        graded = shared or looks_graded(options) or graded_share(options) > 0
        return len(options) <= MOST_POINTS and (graded or self._batteries.foreign)

    def _listing(self, variable: ListVariable, name: str) -> Proposal:
        """Return the proposal for a checkbox or a ranking."""
        options, counts = tuple(variable.labels), variable.counts()
        left_out = variable.left_out()
        distinct = len(set(map(fold, options)))
        if distinct < len(options):
            raise ValueError("two of its options read the same")
        if distinct - len(left_out) < 2 or (self._answered and sum(counts.values()) < 2):
            raise ValueError("fewer than two options or answers count")
        question = Question(name, variable.text, options, left_out=left_out, kind=variable.kind)
        values = CellMeanings({cell: cell for cell in counts})
        return _proposal(variable, question, values, [f"a {variable.kind}"])

    @cached_property
    def _written_options(self) -> list[CellMeanings]:
        """The distinct sets of options among the columns that hold their options as text."""
        found = {}
        for variable in self._export.variables:
            if (
                not (variable.labels or variable.unusable)
                and len(variable.words) < 2 * _MOST_OPTIONS
            ):
                with suppress(ValueError):
                    values = _read_values(variable)
                    found[values.options] = values
        return [values for values in found.values() if not values.in_order]

    def _check_plausible(self, variable: Variable, values: CellMeanings) -> None:
        # Without a questionnaire, a unanimous answer looks like a column that records nothing.
        if self._answered and len(set(values.shown.values())) < 2 and not variable.as_asked:
            raise ValueError("all answers are the same")
        if not (values.options or variable.bounds):
            raise ValueError("a number with no stated range: add it with --question")
        if len(values.options) > _MOST_OPTIONS:
            raise ValueError(f"it has {len(values.options):,} options: add it with --question")
        if self._has_labels and values.unlabelled and not variable.labels:
            raise ValueError("numbers with no labels, unlike other columns: add it with --question")


def _are_sentences(options: Sequence[str]) -> bool:
    """Return whether every option is so long that a word of degree in it may be incidental."""
    return all(len(option.split()) >= _WORDS_IN_A_SENTENCE for option in options)


def _real_answers(values: CellMeanings, *, as_asked: bool) -> list[str]:
    """Return the options that count as answers.

    An option such as "Hard to say" counts only when the file's codes put it at the very middle of
    five or more. In a questionnaire, only "Not sure" counts there.
    """
    options = [option for option in values.options if option not in values.declared_missing]
    real = [option for option in options if not is_declined(option)]
    half, odd = divmod(len(real), 2)
    if values.in_order and half > 1 and not odd:
        between = options[options.index(real[half - 1]) + 1 : options.index(real[half])]
        if len(between) == 1 and (is_unsure(between[0]) or not as_asked):
            return [*real[:half], *between, *real[half:]]
    return real


def _with_distinct_labels(variable: Variable) -> tuple[Variable, bool]:
    """Return the variable with the code added to each label that several codes share.

    This keeps two points of a scale apart. The second value says whether any label was shared and
    the labels read as a scale when each is taken once.
    """
    answers = {
        code: label
        for code, label in variable.labels.items()
        if code.lstrip("-").isdigit() and code not in variable.missing and not is_non_answer(label)
    }
    uses = Counter(fold(label) for label in answers.values() if label not in variable.off_scale)
    repeated = {code: label for code, label in answers.items() if uses[fold(label)] > 1}
    if not repeated:
        return variable, False
    labels = {**variable.labels, **{code: f"{label} ({code})" for code, label in repeated.items()}}
    doubt = Doubt(
        Stake.WORDING,
        "several codes have the same label",
        detail=listed(dict.fromkeys(repeated.values())),
        remedy="Reword them in `options` and in the file of answers",
    )
    distinct = list(dict.fromkeys(answers.values()))
    return replace(variable, labels=labels).doubting(doubt), bool(
        propose_scale(distinct, in_order=True)
    )


def _doubts_about(
    scale: ProposedScale, values: CellMeanings, variable: Variable
) -> Iterator[Doubt]:
    if doubt := scale.doubt:
        # A short scale is often numbered from its best end, and a scale of ten points seldom is.
        anchored = len(scale.rising) < 10 and all(
            len(bare(end)) > 2 for end in (scale.rising[0], scale.rising[-1])
        )
        unread = doubt.stake is Stake.DIRECTION and anchored and not variable.as_asked
        yield replace(doubt, unsure=True) if unread else doubt
    if middle := [label for label in scale.rising if is_declined(label) and not is_unsure(label)]:
        yield Doubt(
            Stake.COUNTING,
            "scored an option that declines to answer, since its code is the scale's middle",
            detail=listed(middle),
            remedy="If it is no answer, name it in `leave_out`",
            answers=frozenset(middle),
            unsure=False,
        )
    if values.in_order:
        return
    chosen = _times_chosen(values, variable)
    if scale.lopsided:
        yield unchosen_point("one side is shorter")
    elif ends := [end for end in open_ends(scale.rising) if chosen[end] < _WELL_CHOSEN]:
        yield unchosen_point(f"it stops at {listed(ends)}")


def _numeric(variable: Variable, values: CellMeanings, name: str, remarks: list[str]) -> Proposal:
    """Return the proposal for a number, whose range covers its stated bounds and every answer."""
    numbers = [*map(float, values.shown.values()), *(variable.bounds or ())]
    if len(set(numbers)) < 2:
        raise ValueError("all answers are the same")
    question = Question(name, variable.text, bounds=(min(numbers), max(numbers)))
    if question.bounds != variable.bounds:
        remarks = [*remarks, "min and max are the lowest and highest answer"]
    return _proposal(variable, question, values, ["a number", *remarks])


def _proposal(
    variable: Variable,
    question: Question,
    values: CellMeanings,
    reasons: list[str],
    role: Role = Role.QUESTION,
) -> Proposal:
    reason = "; ".join([*reasons, *map(str, variable.doubts)])
    question = replace(
        question,
        context=variable.context,
        grid=variable.grid,
        measure=variable.measure,
        concept=variable.concept,
        block=variable.compare,
    )
    found = Proposal(variable, role, reason, question.id, values.shown, question, variable.doubts)
    return replace(found, in_order=values.in_order)
