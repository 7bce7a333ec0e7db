"""What the public functions return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...selection import Status
from .contents import EvaluationTables, ResultTables
from .crosstab import crosstabs
from .held_out_summary import summarise_evaluation
from .outputs import Tables, as_frame
from .summary import summarise

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, slots=True, kw_only=True)
class Results(ResultTables, Tables):
    """What ``run``, ``status``, ``estimate`` and ``calibrate`` give."""

    @property
    def finished(self) -> bool:
        """Whether every k-hat is decided and nothing is left to draw."""
        decided = all(result.status != Status.INCOMPLETE for result in self.results)
        return decided and all(usage.finished for usage in self.usage)

    def frame(self, table: str = "results") -> "pandas.DataFrame":
        """One of the tables, or "crosstab", as a data frame. Needs the ``frames`` extra."""
        if table != "crosstab":
            return Tables.frame(self, table)
        rows: dict[tuple[object, ...], dict[str, object]] = {}
        for result in self.results:
            for tab in crosstabs(result, self.group_estimates, self.gap_estimates):
                for line in tab.lines:
                    keys = {name: getattr(line.first, name) for name in _CROSSTAB_KEYS}
                    row = rows.setdefault(tuple(keys.values()), keys | {"warnings": ()})
                    row["warnings"] = tuple(line.warnings) or row["warnings"]
                    for column, entry in zip(tab.header, line.entries, strict=True):
                        row[f"{tab.by}: {column}"] = entry and str(entry)
        return as_frame(list(rows.values()))

    def __str__(self) -> str:
        return summarise(self)


_CROSSTAB_KEYS = ("model", "method", "alpha", "basis", "question_id", "text", "parameter", "option")


@dataclass(frozen=True, slots=True, kw_only=True)
class Evaluation(EvaluationTables, Tables):
    """What ``evaluate`` gives."""

    @property
    def finished(self) -> bool:
        """Whether the draws sufficed for every split."""
        return all(row.status != Status.INCOMPLETE for row in (*self.results, *self.pilots))

    def __str__(self) -> str:
        return summarise_evaluation(self)
