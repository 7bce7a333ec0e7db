"""Finds the column that is the survey weight, and checks that its values can be believed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..tables.cells import looks_like_weight, name_key, possible_values
from ..text import listed, quoted
from .doubts import Doubt, Stake
from .labels import is_no_answer, unaccented
from .variables import Export, Variable, number_text

_OF_A_SURVEY = re.compile(
    r"(^|_)(pond(er\w*)?\d*|f(ac)?_?exp\w*|fex\w*|expansor|gewichtung\w*|weeg\w+|weging\w*"
    r"|wt\w*|\w*wgh?t\w*|[a-z]+wt\d*|rak(e|ing)\w*|redress\w*|权重|權重"
    r"|ウェイト|ウエイト|가중치)(_|$)"
    r"|(fa[ck]?tor|coef\w*)_(de_)?(expans|elevac)"
    r"|(survey|sampl\w+|design|final|stratification|population|analysis)_weight|weighting"
)
"""This matches names that can only mean a survey weight."""
_ALSO_OF_A_BODY = re.compile(
    r"weight|gewicht|(^|_)(pes[oi]\w{0,4}|poids|gew|vikt|vekt|vægt|paino\w*|waga|vaha|suly"
    r"|ag.rl.k|вес|factor|fator)(_|\d|$)"
)
"""This matches names that may mean a survey weight or the weight of a body."""
_PREFERRED = (r"all|final", r"post|psp|rak|calib|^anweight")
_BODY_WEIGHTS = (25, 400)
"""A median in this range could be the weight of a body, in kilograms or in pounds."""
_GROUPED = re.compile(r"\d{1,3}([.,]\d{3})+")
_LARGEST = 1e8
_UNEVEN = 10
"""Weights are called extreme if they divide the effective number of respondents by this."""


@dataclass(frozen=True, slots=True)
class WeightChoice:
    """The column that is taken as the weight, any other weights, and doubts about the choice."""

    chosen: Variable | None
    others: Sequence[Variable] = ()
    doubts: Sequence[Doubt] = ()


def choose_weight(variables: Sequence[Variable]) -> WeightChoice:
    """Return the choice of a weight among these variables.

    The weight that the file declares comes first. Any other is known by its name or label, in
    several languages. If no column is named as one, a
    column of fractions that average 1 is taken.
    """
    declared = next((variable for variable in variables if variable.declared_weight), None)
    numeric = {v: values for v in variables if (values := _numbers(v)) is not None}
    named = [v for v, values in numeric.items() if _is_named_a_weight(v, values)]
    bodies = [v for v in named if _could_be_of_a_body(v, numeric[v])]
    found = [v for v in named if v not in bodies]
    others = (v for v in numeric if not (v in named or v.no_question))
    unnamed = [v for v in others if _near_one(numeric[v], 0.2)]
    if declared:
        cause = f"the file is weighted by {quoted(declared.name)}, but has other weights"
        rest, remedy = [v for v in found if v is not declared], "Choose another with --weight"
        doubt = Doubt(Stake.PEOPLE, cause, detail=listed(v.name for v in rest), remedy=remedy)
        return WeightChoice(declared, rest, [doubt] if rest else [])
    unnamed += (v for v in numeric if v not in (*named, *unnamed) and _expands(v, numeric[v]))
    doubts = []
    if not found and (found := [v for v in unnamed if _near_one(numeric[v], 0.02)]):
        cause = f"took {quoted(found[0].name)} as the weight only because it averages 1"
        doubts.append(Doubt(Stake.PEOPLE, cause, remedy="If it is none, give --skip"))
    if not found:
        if names := listed(v.name for v in (*bodies, *unnamed)):
            cause = f"{names} may be a survey weight"
            doubts.append(Doubt(Stake.PEOPLE, cause, remedy="If so, give --weight"))
        return WeightChoice(None, (), doubts)
    chosen = max(found, key=lambda v: [bool(re.search(p, _words(v))) for p in _PREFERRED])
    found += (v for v in unnamed if v not in found and _near_one(numeric[v], 0.02))
    if len(found) > 1:
        cause = f"several columns are weights: {listed((v.name for v in found), most=20)}"
        remedy = f"Took {quoted(chosen.name)}; choose another with --weight"
        doubts.append(Doubt(Stake.PEOPLE, cause, remedy=remedy))
    return WeightChoice(chosen, [v for v in found if v is not chosen], doubts)


def _words(variable: Variable) -> str:
    return unaccented(name_key(f"{variable.name} {variable.text}"))


def _numbers(variable: Variable) -> NDArray[np.float64] | None:
    """Return the respondents' numbers in no particular order, or None if the column is not numeric.

    A column counts as numeric even if some cells are damaged. `read_weights` then reports those
    cells, where passing the column over would silently drop the weighting.
    """
    if variable.unusable or not all(map(is_no_answer, variable.labels.values())):
        return None
    counts = {cell: n for cell, n in variable.counts().items() if not is_no_answer(cell)}
    numbers = {cell: min(values) for cell in counts if (values := possible_values(cell))}
    if len(counts) < 2 or 2 * len(numbers) < len(counts):
        return None
    return np.repeat(list(numbers.values()), [counts[cell] for cell in numbers])


def _is_named_a_weight(variable: Variable, values: NDArray[np.float64]) -> bool:
    """Return whether the variable's name or label calls it a weight.

    Small whole numbers are more likely a rating of one's own weight, so they need an exact name.
    """
    words = _words(variable)
    is_wording = "?" in variable.text or len(variable.text.split()) > 5
    if np.all(values == values.round()) and values.max() <= 10:
        return not is_wording and name_key(variable.name) in ("weight", "weights", "wt", "wgt")
    if looks_like_weight(variable.name) or _OF_A_SURVEY.search(words):
        return "?" not in variable.text
    return not is_wording and values.min() >= 0 and bool(_ALSO_OF_A_BODY.search(words))


def _could_be_of_a_body(variable: Variable, values: NDArray[np.float64]) -> bool:
    words = re.sub(r"(^|_)wt(_|$)", "_", _words(variable))
    if re.search(r"(^|_)(kg|lbs?|kilos?|pounds|grams)(_|$)|birth|body", words.replace("(", "_")):
        return True
    heavy = _BODY_WEIGHTS[0] < np.median(values) < _BODY_WEIGHTS[1]
    return bool(heavy) and not _OF_A_SURVEY.search(words)


def _expands(variable: Variable, values: NDArray[np.float64]) -> bool:
    """Return whether the values could be weights that add up to a population.

    Those are positive and have many decimals, which nobody types in reply to a question.
    """
    computed = np.mean(np.abs(values * 100 - (values * 100).round()) > 1e-6) > 0.5
    even = values.min() > 0 and values.max() < 200 * values.min()
    return bool(computed and even and values.mean() > 10 and not variable.no_question)


def _near_one(values: NDArray[np.float64], within: float) -> bool:
    """Return whether the values are positive, mostly fractions, and average about 1."""
    fractions = np.mean(values * 4 != (values * 4).round()) > 0.5
    return bool(fractions and values.min() > 0 and abs(values.mean() - 1) < within)


def read_weights(variable: Variable, export: Export) -> tuple[dict[str, str], str]:
    """Return the weight to write for each cell, and a doubt about the weights or else "".

    A missing weight becomes 0. Raise InputError if a weight is damaged or all of them are 0.
    """

    def refusal(cell: str, fault: str) -> InputError:
        line = export.lines[variable.holds([cell])][0]
        return InputError(
            f"{export.path}, line {line}: the weight {quoted(cell)} {fault}. "
            f"Correct it, or give --skip {variable.name}."
        )

    weights = dict.fromkeys(variable.words, 0.0)
    for cell in variable.counts():
        if cell in variable.missing or is_no_answer(variable.labels.get(cell, cell)):
            continue
        if not possible_values(cell) or variable.number(cell) < 0:
            raise refusal(cell, "is not a number from 0 up")
        weights[cell] = variable.number(cell)
    each = np.array(list(weights.values()))[variable.codes]
    if not each.any():
        raise InputError(f"{export.path}: the weight {quoted(variable.name)} is 0 on every row.")
    small = float(np.quantile(each[each > 0], 0.1))
    for cell, weight in weights.items():
        regrouped = _GROUPED.fullmatch(cell) and weight > 500 * small
        if regrouped or weight > min(1e5 * small, _LARGEST):
            raise refusal(cell, "is too large: a spreadsheet may have damaged its decimal mark")
    effective, doubt = each.sum() ** 2 / (each**2).sum(), ""
    if effective * _UNEVEN < np.count_nonzero(each):
        doubt = f"its values are so extreme that the respondents count as {effective:,.0f}"
    return {cell: number_text(weight) for cell, weight in weights.items()}, doubt
