"""How each chart is drawn on matplotlib's axes."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...selection.arrays import Floats
from ..analysis.diagnostics import MissCurve, Narrowing
from ..analysis.rows import HeldOut, SizePoint
from ..text import printable
from .blocks import Bar

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLUE, _ORANGE, _GREY = "#1f5fa8", "#c2550f", "#666666"
_MARKERS = "os^Dv<>P"
_ERROR_REACH = 1.96
_ROUND_SIZES = (10, 30, 100, 300, 1000)


def _label(text: str, width: int = 22) -> str:
    """A user's text, short enough to leave room for the chart."""
    lines = textwrap.wrap(printable(text), width)
    return "\n".join(lines[:2]) + ("…" if lines[2:] else "")


def _percent(axes: "Axes", side: str) -> None:
    getattr(axes, f"{side}axis").set_major_formatter(lambda value, _: f"{100 * value:.3g}%")


def _legend(axes: "Axes", columns: int) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, columnspacing=1)


def _name_rows(axes: "Axes", names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), list(map(_label, names)))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)


def height_for(rows: int) -> float:
    return 1.1 + 0.42 * rows


def miss_rate(axes: "Axes", *, curve: MissCurve, threshold: float, k_hat: int | None) -> None:
    k = np.arange(1, len(curve.least) + 1)
    axes.plot(k, curve.least, color=_BLUE, drawstyle="steps-mid")
    if not np.allclose(curve.least, curve.most):
        axes.fill_between(k, curve.least, curve.most, step="mid", alpha=0.2, label="not drawn")
    axes.axhline(threshold, color=_ORANGE, linestyle="--", label=f"threshold {threshold:.1%}")
    if k_hat is not None:
        axes.axvline(k_hat, color=_GREY, linestyle=":", label=f"k-hat = {k_hat}")
    axes.set(xlabel="simulated answers, k", ylabel="questions missed", xlim=(0, None))
    axes.set_ylim(0, 1.1 * max(curve.least.max(), 1.5 * threshold))
    _percent(axes, "y")
    _legend(axes, 3)


def narrowing(axes: "Axes", *, path: Narrowing, quantity: str) -> None:
    sets = path.intervals
    axes.fill_between(path.k, sets.low, sets.high, alpha=0.2, linewidth=0, label="interval")
    axes.plot(path.k, sets.centre, color=_BLUE, label="simulated")
    axes.axhline(path.human, color=_ORANGE, label="humans")
    axes.plot(path.first_miss, path.human, "x", color="black", label="first miss")
    axes.set(xlabel="simulated answers, k", ylabel=quantity, xlim=(0, None))
    _legend(axes, 4)


def agreement(
    axes: "Axes",
    *,
    human: Floats,
    simulated: Floats,
    worst: Sequence[int],
    scale: tuple[float, float],
    quantity: str,
    percent: bool,
) -> None:
    axes.plot(scale, scale, color=_GREY, linewidth=0.8)
    axes.plot(human, simulated, ".", color=_BLUE, alpha=0.5, markeredgewidth=0, markersize=7)
    for place, at in enumerate(worst, start=1):
        point = float(human[at]), float(simulated[at])
        axes.plot(*point, "o", color=_ORANGE, markersize=4)
        axes.annotate(str(place), point, xytext=(3, 3), textcoords="offset points", color=_ORANGE)
    axes.set(xlabel=f"human {quantity}", ylabel=f"simulated {quantity}")
    for side in "xy" if percent else ():
        _percent(axes, side)


def by_model(
    axes: "Axes",
    *,
    groups: Sequence[Sequence[HeldOut]],
    field: str,
    guide: str | None,
    label: str,
    percent: bool,
) -> None:
    """A row for each model and a marker for each alpha, with a dotted line at the field `guide`."""
    alphas = [row.alpha for row in groups[0]]
    for at, alpha in enumerate(alphas):
        values, errors = (
            np.array([getattr(group[at], name) for group in groups], dtype=float)
            for name in (field, f"{field}_se")
        )
        axes.errorbar(
            values,
            np.arange(len(groups)) + 0.7 * ((at + 0.5) / len(alphas) - 0.5),
            xerr=_ERROR_REACH * np.nan_to_num(errors),
            fmt=_MARKERS[at % len(_MARKERS)],
            color=f"C{at}",
            markersize=3.5,
            label=f"α {alpha:g}",  # noqa: RUF001
        )
        if guide and (mark := getattr(groups[0][at], guide)) is not None:
            axes.axvline(mark, color=f"C{at}", linestyle=":", linewidth=1)
    _name_rows(axes, [group[0].model for group in groups])
    axes.set(xlabel=label, xlim=(0, None))
    if percent:
        _percent(axes, "x")
    axes.figure.legend(loc="outside upper right", ncols=4, columnspacing=0.8, handletextpad=0.2)


def sharpness(axes: "Axes", *, errors: Sequence[float], p95: float) -> None:
    axes.hist(errors, bins=20, range=(0, max(*errors, 0.1)), color=_BLUE)
    axes.axvline(p95, color=_ORANGE, linestyle="--", label=f"95th percentile, {p95:.0%}")
    axes.set(xlabel="k-hat's distance from the oracle k", ylabel="splits")
    _percent(axes, "x")
    _legend(axes, 1)


def sweep(axes: "Axes", *, groups: Sequence[Sequence[HeldOut]]) -> None:
    for at, rows in enumerate(groups):
        points = [(row.dilation, row.kappa_hat, row.kappa_hat_se or 0) for row in rows]
        dilations, values, errors = np.array(points, dtype=float).T
        axes.errorbar(
            dilations,
            values,
            _ERROR_REACH * errors,
            fmt=f"{_MARKERS[at % len(_MARKERS)]}-",
            markersize=3.5,
            label=f" {_label(rows[0].model)}",  # A leading underscore would hide it.
        )
    axes.set(xlabel="dilation, C", ylabel="kappa-hat", ylim=(0, 1.1 * axes.get_ylim()[1]))
    axes.figure.legend(loc="outside upper center", ncols=2)


def intervals(axes: "Axes", *, rows: Sequence[tuple[str, Bar, tuple[str, str]]]) -> None:
    """Each row has its label, its bar and the ends of its scale."""
    for row, (_, bar, (lowest, highest)) in enumerate(rows):
        axes.plot([bar.low, bar.high], [row, row], color=_BLUE, linewidth=3, alpha=0.5)
        axes.plot(bar.centre, row, "o", color=_BLUE, markersize=4, clip_on=False)
        axes.text(0, row - 0.15, lowest, ha="left", fontsize=7)
        axes.text(1, row - 0.15, highest, ha="right", fontsize=7)
    _name_rows(axes, [label for label, _, _ in rows])
    axes.set(xlim=(-0.01, 1.01), xticks=[], xlabel="simulated, on each question's own scale")


def sizes(axes: "Axes", *, points: Sequence[SizePoint]) -> None:
    people = [point.humans for point in points]
    axes.plot(people, [p.margin_alone for p in points], "--", color=_GREY, label="people alone")
    axes.plot(people, [p.margin_with_model for p in points], color=_BLUE, label="with the model")
    axes.set(xscale="log", xlabel="people asked", ylabel="margin, ± of the scale", ylim=(0, None))
    axes.set_xticks(_ROUND_SIZES, [f"{size:,}" for size in _ROUND_SIZES])
    axes.minorticks_off()
    _percent(axes, "y")
    _legend(axes, 2)
