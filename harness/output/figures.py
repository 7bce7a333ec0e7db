"""Numbers with the format in which people read them.

A `Figure` keeps its number unrounded. The terminal and the page print it with `str`, and the
workbook stores the number and gives its cell a matching number format.
"""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal, Self

from ..analysis.rows import Estimate

UNCHECKED = "unchecked"
"""What stands in place of the margin or the range of a figure that has none."""
EVIDENCE = {
    "pilot": "the pilot",
    "questions": "past questions",
    "surveys": "past surveys",
    "reference": "public surveys (indicative)",
    None: "nothing (unchecked)",
}
"""What a reader is told that a margin is from, by its row's `margin_from`."""
_MOST_DECIMALS = 6
_FLOAT_NOISE = 1e-12


@dataclass(frozen=True, slots=True)
class Figure:
    """A number, and how to show it."""

    value: float
    decimals: int
    """How many decimals are shown, after a share has been multiplied by 100."""
    unit: Literal["", "percent", "points"] = ""
    """A share is shown times 100: as a percentage with a % sign, or as points without one."""
    sign: Literal["", "+", "±"] = ""
    """A difference has "+", which shows the sign of positive numbers too. A margin has "±"."""
    suffix: str = ""
    """A mark that follows it, such as the asterisk of a small base."""

    @property
    def rounded(self) -> float:
        """The number as it is shown. A half goes away from zero, as it does in a spreadsheet."""
        # Thirteen digits leave out the noise of arithmetic, which would decide a half by chance.
        steps = Decimal(f"{self.value:.13g}").scaleb(self.decimals + 2 * bool(self.unit))
        shown = steps.to_integral_value(ROUND_HALF_UP).scaleb(-self.decimals)
        return float(shown) + 0.0  # The sum turns a negative zero into a plain one.

    def __str__(self) -> str:
        plus = self.sign == "+" and (self.rounded != 0 or not self.unit)
        text = f"{self.rounded:{'+' * plus},.{self.decimals}f}"
        return f"{'±' * (self.sign == '±')}{text}{'%' * (self.unit == 'percent')}{self.suffix}"


@dataclass(frozen=True, slots=True)
class FigureRange:
    """The two ends of an interval."""

    low: Figure
    high: Figure

    def __str__(self) -> str:
        return f"{self.low} to {self.high}"


@dataclass(frozen=True, slots=True)
class ShownEstimate:
    """An estimate with its margin and its range, rounded to suit the width of that range."""

    centre: Figure
    margin: Figure | None
    """None if the figure is unchecked. Its `range` is then None too."""
    range: FigureRange | None
    marks: str = ""
    """What follows it in a table, such as the letters of a crosstab."""

    @classmethod
    def of(cls, row: Estimate, marks: str = "") -> Self:
        return cls(value(row, row.estimate), margin(row), interval(row), marks)

    @property
    def ends(self) -> FigureRange:
        """The range to draw, which for an unchecked figure has no length."""
        return self.range or FigureRange(self.centre, self.centre)

    def __str__(self) -> str:
        return f"{self.centre} {self.margin or UNCHECKED} {self.marks}".rstrip()


def value(row: Estimate, number: float) -> Figure:
    """Return a number on the row's scale, such as its estimate or an end of its interval."""
    if row.is_difference:
        return Figure(number, _decimals(row), "points" if row.percent else "", "+")
    return Figure(number, _decimals(row), "percent" if row.percent else "")


def interval(row: Estimate) -> FigureRange | None:
    """Return the row's range, or None if it is unchecked."""
    if row.low is None or row.high is None:
        return None
    return FigureRange(value(row, row.low), value(row, row.high))


def margin(row: Estimate, decimals: int | None = None) -> Figure | None:
    """Return the row's margin, if it has one, by default with as many decimals as its estimate."""
    if row.margin is None:
        return None
    decimals = _decimals(row) if decimals is None else decimals
    return _never_zero(Figure(row.margin, decimals, "points" if row.percent else "", "±"))


def margin_of_scale(reach: float, decimals: int = 1) -> Figure:
    """Return a margin that is a share of the scale, as a percentage with no ± before it."""
    return _never_zero(Figure(reach, decimals, "percent"))


def _never_zero(reach: Figure) -> Figure:
    """Return a margin with enough decimals to show its first digit, unless it really is zero."""
    while reach.value > _FLOAT_NOISE and not reach.rounded:
        reach = replace(reach, decimals=reach.decimals + 1)
    return reach


def _decimals(row: Estimate) -> int:
    """Return 0 for a percentage, and else the decimals that give half the width two digits."""
    if row.percent:
        return 0
    # An unchecked figure gets about three digits.
    width = abs(row.estimate) / 5 if row.low is None or row.high is None else row.high - row.low
    return min(max(1 - math.floor(math.log10(width / 2)), 0), _MOST_DECIMALS) if width > 0 else 2


def share(number: float | None) -> Figure | None:
    """Return a share as a percentage with one decimal, or None if there is none."""
    return None if number is None else Figure(float(number), 1, "percent")


def percentage(number: float | None) -> str:
    """Return the text of `share`, with a dash for None."""
    return str(share(number) or "-")


def figure(number: float | None, error: float | None = None) -> str:
    """Return a number to three digits, or whole from 100 up, with its standard error if given."""
    if number is None:
        return "-"
    text = f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"
    return f"{text} ± {float(f'{error:.1g}'):g}" if error else text


def people(size: float) -> str:
    """Return a number of people in words, rounded down to two digits."""
    whole = int(size + 1e-6)
    step = 10 ** max(len(str(whole)) - 2, 0)
    return "1 person" if whole < 2 else f"{whole // step * step:,} people"
