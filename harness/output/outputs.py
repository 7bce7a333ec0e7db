"""What every kind of result offers: JSON, data frames and a notebook display."""

import html
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ..analysis.rows import BASIS
from ..extras import require

if TYPE_CHECKING:
    import pandas

_TEXTS = ("notes", "title", "population")


class Tables:
    """For a dataclass whose fields are tuples of rows, or else text."""

    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, Any]]
    notes: tuple[str, ...]

    @classmethod
    def holding(cls, tables: Any) -> Self:
        """Return the public object that has the same rows as these plain tables."""
        return cls(**{field.name: getattr(tables, field.name) for field in fields(tables)})

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Each table's rows, as plain values. Each says that it is simulated."""
        return {
            table.name: [
                {f.name: getattr(row, f.name) for f in fields(row) if f.repr} | {"basis": BASIS}
                for row in getattr(self, table.name)
            ]
            for table in fields(self)
            if table.name not in _TEXTS
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        texts = {f.name: getattr(self, f.name) for f in fields(self) if f.name in _TEXTS}
        return {**self.tables(), **texts, "notes": list(self.notes)}

    def frame(self, table: str = "results") -> "pandas.DataFrame":
        """A list of the JSON, or "crosstab", as a data frame. Needs the ``frames`` extra."""
        tables = self.tables() | self._layouts()
        if table not in tables:
            raise ValueError(f"table must be one of {', '.join(tables)}")
        require("pandas", extra="frames", purpose="A data frame")
        import pandas

        return pandas.DataFrame(tables[table])

    def _layouts(self) -> dict[str, list[dict[str, Any]]]:
        """Further frames, that arrange the same rows for reading."""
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
