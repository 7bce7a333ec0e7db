"""Numbers as people read them."""

import math

from ..analysis.rows import Estimate, GapEstimate, PairEstimate


def figure(value: float | None, error: float | None = None) -> str:
    if value is None:
        return "-"
    text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{text} ± {float(f'{error:.1g}'):g}" if error else text


def percentage(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def people(size: float) -> str:
    """Rounded down, and to two figures."""
    whole = int(size + 1e-6)
    step = 10 ** max(len(str(whole)) - 2, 0)
    return "1 person" if whole < 2 else f"{whole // step * step:,} people"


def value(row: Estimate, number: float) -> str:
    """The row's estimate, or an end of its interval."""
    signed = isinstance(row, GapEstimate | PairEstimate) or row.parameter == "net"
    if row.percent:
        points = round(100 * number)
        return f"{points:+d}" if signed and points else f"{points}{'' if signed else '%'}"
    digits = _digits(row)
    return f"{round(number, digits) + 0.0:{'+' if signed else ''},.{digits}f}"


def interval(row: Estimate) -> str:
    return f"{value(row, row.low)} to {value(row, row.high)}"


def margin(row: Estimate) -> str:
    """To the further end of the interval as it is shown, which need not be symmetric."""
    digits = 2 if row.percent else _digits(row)
    low, centre, high = (round(end * 10**digits) for end in (row.low, row.estimate, row.high))
    steps = max(high - centre, centre - low, 1)
    return f"±{steps}" if row.percent else f"±{steps / 10**digits:,.{digits}f}"


def _digits(row: Estimate) -> int:
    """As many decimals as show the interval's width to two figures."""
    width = row.high - row.low
    return min(max(1 - math.floor(math.log10(width / 2)), 0), 6) if width > 0 else 2
