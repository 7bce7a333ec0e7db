"""What the public functions return."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...selection import Status
from ..analysis.contents import EvaluationTables, ResultTables, SizeTables
from ..analysis.rows import Result
from ..text import printable, table, wrapped
from .crosstab import crosstabs
from .figures import percentage
from .held_out_summary import summarise_evaluation
from .outputs import Tables
from .summary import summarise

_CROSSTAB_KEYS = ("model", "method", "alpha", "basis", "question_id", "text", "parameter", "option")


@dataclass(frozen=True, slots=True, kw_only=True)
class Results(ResultTables, Tables):
    """What ``run``, ``status``, ``estimate`` and ``calibrate`` give."""

    @property
    def finished(self) -> bool:
        """Whether every k-hat is decided and nothing is left to draw."""
        decided = all(result.status != Status.INCOMPLETE for result in self.results)
        return decided and all(usage.finished for usage in self.usage)

    def _layouts(self) -> dict[str, list[dict[str, Any]]]:
        return {"crosstab": [row for result in self.results for row in self._crosstab(result)]}

    def _crosstab(self, result: Result) -> Iterator[dict[str, Any]]:
        """A row a question or option, with the groups of every `by` side by side."""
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
        for keys, own in cells.items():
            remarks = {"warnings": tuple(dict.fromkeys(warnings[keys])), "legend": legend}
            yield dict(zip(_CROSSTAB_KEYS, keys, strict=True)) | own | remarks

    def __str__(self) -> str:
        return summarise(self)


@dataclass(frozen=True, slots=True, kw_only=True)
class Evaluation(EvaluationTables, Tables):
    """What ``evaluate`` gives."""

    @property
    def finished(self) -> bool:
        """Whether the draws sufficed for every split."""
        statuses = [row.status for row in self.results] + [row.status for row in self.pilots]
        return Status.INCOMPLETE not in statuses

    def __str__(self) -> str:
        return summarise_evaluation(self)


@dataclass(frozen=True, slots=True, kw_only=True)
class Sizes(SizeTables, Tables):
    """What ``size`` gives."""

    def __str__(self) -> str:
        header = ["model", "alpha", "margin", "people alone", "with the model", "replayed"]
        lines = [
            [
                row.model,
                f"{row.alpha:g}",
                f"±{100 * row.margin:g}%",
                *(f"{n:,}" if n else "too many" for n in (row.humans_alone, row.humans_with_model)),
                f"±{percentage(row.replayed_margin)}" if row.replayed_margin else "-",
            ]
            for row in self.sizes
        ]
        shown = None if any(row.replayed_margin for row in self.sizes) else -1
        remarks = [f"Warning: {row.model}: {text}" for row in self.sizes for text in row.warnings]
        remarks += (f"Note: {note}" for note in self.notes)
        parts = [
            "How many people give a mean margin of this share of the scale.",
            table(header[:shown], [line[:shown] for line in lines]),
            *map(wrapped, dict.fromkeys(remarks)),
        ]
        return printable("\n\n".join(parts))
