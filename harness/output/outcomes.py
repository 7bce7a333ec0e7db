"""The objects that the public functions return: `Results`, `Evaluation` and `Sizes`.

Each holds tables of rows, and offers them as text, JSON, data frames and a display for notebooks.
"""

import html
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ...selection import Status
from ..analysis.result_tables import EvaluationTables, ResultTables, SizeTables
from ..analysis.rows import BASIS, LAST, HeldOut, Result
from ..extras import require
from ..notices import Notice
from .crosstab import GAPS_APART, crosstabs
from .terminal import summarise, summarise_evaluation, summarise_sizes

if TYPE_CHECKING:
    import pandas

_TEXTS = ("notes", "title", "population", "survey")
_CROSSTAB_KEYS = ("model", "method", "alpha", "basis", "question_id", "text", "parameter", "option")
_SPLIT_KEYS = ("model", "method", "alpha", "interval", "dilation", "parameter")
_SPLIT_FIGURES = ("k_hat", "oracle_k", "miss_rate", "miscoverage_proxy", "width", "relative_width")


def _plain(value: Any) -> Any:
    """Return a row's value with its notices as bare strings, which writers such as YAML's need."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return str(value) if isinstance(value, Notice) else value


def _as_dict(row: Any) -> dict[str, Any]:
    """Return a row's public fields and its `basis`, and then the fields that are marked `LAST`."""
    first: dict[str, Any] = {}
    last: dict[str, Any] = {}
    for f in fields(row):
        if f.repr:
            (last if f.metadata == LAST else first)[f.name] = _plain(getattr(row, f.name))
    return first | {"basis": BASIS} | last


class Tabular:
    """A base that gives JSON and frames to a dataclass whose fields are tuples of rows, or text."""

    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, Any]]
    notes: tuple[str, ...]

    @classmethod
    def holding(cls, tables: Any) -> Self:
        """Return the public object that has the same rows as these plain tables."""
        return cls(**{field.name: getattr(tables, field.name) for field in fields(tables)})

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Return each table's rows as dictionaries. Each row's `basis` says it is simulated."""
        return {
            table.name: list(map(_as_dict, getattr(self, table.name)))
            for table in fields(self)
            if table.name not in _TEXTS
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``--json`` prints."""
        texts = {f.name: getattr(self, f.name) for f in fields(self) if f.name in _TEXTS}
        return {**self.tables(), **texts, "notes": list(map(str, self.notes))}

    def frame(self, table: str = "results") -> "pandas.DataFrame":
        """Return one of the JSON's lists as a data frame.

        Results also have "crosstab", and an evaluation has "splits". This needs the ``frames``
        extra.
        """
        tables = self.tables() | self._layouts()
        if table not in tables:
            raise ValueError(f"table must be one of {', '.join(tables)}")
        require("pandas", extra="frames", purpose="A data frame")
        import pandas

        return pandas.DataFrame(tables[table])

    def _layouts(self) -> dict[str, list[dict[str, Any]]]:
        """Return further tables for `frame`, which arrange the same rows for reading."""
        return {}

    def _repr_html_(self) -> str:
        parts = []
        for name, rows in self.tables().items():
            if rows and name not in ("usage", "calibration"):
                shown = [
                    key
                    for key in rows[0]
                    if key != "warnings" and any(row[key] is not None for row in rows)
                ]
                lines = [_html_row("th", shown)]
                lines += (_html_row("td", [row[key] for key in shown]) for row in rows)
                parts.append(f"<table><caption>{name}</caption>{''.join(lines)}</table>")
            for row in rows:
                remarks = filter(None, [*row.get("warnings", ()), row.get("stopped")])
                about = ", ".join(filter(None, map(row.get, ("model", "question_id", "group"))))
                parts += (_paragraph(f"{about}: {remark}") for remark in remarks)
        # MathJax would read dollar signs in users' text as formulas.
        body = "".join([*dict.fromkeys(parts), *map(_paragraph, self.notes)])
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _html_row(tag: str, cells: list[Any]) -> str:
    texts = ("" if c is None else f"{c:.4g}" if isinstance(c, float) else str(c) for c in cells)
    return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"


def _paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


@dataclass(frozen=True, slots=True, kw_only=True)
class Results(ResultTables, Tabular):
    """The results that ``run``, ``status``, ``estimate`` and ``calibrate`` return."""

    @property
    def finished(self) -> bool:
        """Whether every k-hat is decided and nothing is left to draw."""
        decided = all(result.status != Status.INCOMPLETE for result in self.results)
        return decided and all(usage.finished for usage in self.usage)

    def _layouts(self) -> dict[str, list[dict[str, Any]]]:
        return {"crosstab": [row for result in self.results for row in self._crosstab(result)]}

    def _crosstab(self, result: Result) -> Iterator[dict[str, Any]]:
        """Yield a row for each question or option, with all the groups side by side."""
        tabs = crosstabs(result, self.group_estimates, self.gap_estimates)
        cells: dict[tuple[Any, ...], dict[str, str | None]] = defaultdict(dict)
        warnings: dict[tuple[Any, ...], list[str]] = defaultdict(list)
        for tab in tabs:
            for line in tab.lines:
                keys = tuple(getattr(line.first, name) for name in _CROSSTAB_KEYS)
                warnings[keys] += line.warnings
                for (group, letter), entry in zip(tab.letters.items(), line.entries, strict=True):
                    cells[keys][f"{tab.by}: {group} ({letter})"] = str(entry) if entry else None
        legend = " ".join(f"By {tab.by}: {tab.legend}" for tab in tabs)
        legend = f"{GAPS_APART} " * any(tab.apart for tab in tabs) + legend
        for keys, own in cells.items():
            remarks = {"warnings": tuple(map(str, dict.fromkeys(warnings[keys]))), "legend": legend}
            yield dict(zip(_CROSSTAB_KEYS, keys, strict=True)) | own | remarks

    def __str__(self) -> str:
        return summarise(self)


@dataclass(frozen=True, slots=True, kw_only=True)
class Evaluation(EvaluationTables, Tabular):
    """The results of the held-out test, which ``evaluate`` returns."""

    @property
    def finished(self) -> bool:
        """Whether the draws sufficed for every split."""
        statuses = [row.status for row in self.results] + [row.status for row in self.pilots]
        return Status.INCOMPLETE not in statuses

    def _layouts(self) -> dict[str, list[dict[str, Any]]]:
        tests = {"results": self.results, "random": self.random, "sweep": self.sweep}
        return {
            "splits": [
                {"table": table} | split
                for table, rows in tests.items()
                for row in rows
                for split in _splits_of(row)
            ]
        }

    def __str__(self) -> str:
        return summarise_evaluation(self)


def _splits_of(row: HeldOut) -> Iterator[dict[str, Any]]:
    """Yield the figures of each split of a held-out test. One that is missing is NaN."""
    if row.trials:
        keys = {name: getattr(row, name) for name in _SPLIT_KEYS}
        columns = [getattr(row.trials, name).tolist() for name in _SPLIT_FIGURES]
        for split, figures in enumerate(zip(*columns, strict=True)):
            yield keys | {"split": split} | dict(zip(_SPLIT_FIGURES, figures, strict=True))


@dataclass(frozen=True, slots=True, kw_only=True)
class Sizes(SizeTables, Tabular):
    """The numbers of people that each margin takes, which ``size`` returns."""

    def __str__(self) -> str:
        return summarise_sizes(self)
