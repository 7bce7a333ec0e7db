"""Progress and logs, on standard error: a live table, plain lines, JSON lines or nothing."""

import sys
import time
from dataclasses import asdict, dataclass
from typing import Any, Literal

import structlog

from ...selection.stopping import Reading
from ..notices import Notice
from ..text import dollars, duration, printable
from .streams import for_messages

Style = Literal["auto", "live", "plain", "json", "off"]

_LONGEST_SILENCE = 30.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """The progress of one model at one moment."""

    model: str
    draws: int
    rate: float
    """The replies that have lately come each second."""
    seconds_left: float | None
    """The time that is left. Until k-hat is decided, this assumes the whole budget."""
    invalid: int
    cost: float | None
    readings: list[Reading]
    waiting: str | None

    def time_left(self) -> str:
        if self.seconds_left is None:
            return "unknown"
        bound = "" if all(reading.decided for reading in self.readings) else "at most "
        return bound + duration(self.seconds_left)

    def searches(self) -> list[str]:
        """Return a line for each alpha on how far the search for k-hat has come."""
        return [
            f"alpha {r.alpha:g}: {r.miss_rate:.1%} miss at k = {r.k} "
            f"(threshold {r.threshold:.1%}), k-hat {'=' if r.decided else '>='} {r.at_least}"
            for r in self.readings
        ]


class Display:
    """Where a run reports. This class shows nothing, and its subclasses each show one style."""

    def start(self) -> None: ...

    def close(self) -> None: ...

    def is_due(self) -> bool:
        """Return whether it is time to show progress again."""
        return False

    def progress(self, snapshots: list[Snapshot]) -> None: ...

    def count(self, model: str, what: str, done: int, total: int) -> None:
        """Show how much of a long computation is done."""

    def log(
        self, level: str, event: str, model: str | None, message: str, **facts: Any
    ) -> None: ...

    def note(self, model: str | None, message: Notice) -> None:
        self.log("info", "note", model, message)

    def warn(self, model: str | None, message: Notice) -> None:
        self.log("warning", "warning", model, message)

    def retry(self, model: str, cause: str, wait: float) -> None:
        message = f"{cause}; trying again in {duration(wait)}."
        self.log("warning", "retry", model, message, cause=cause, wait=round(wait, 3))


class _Lines(Display):
    """Writes a line for each event. Progress comes often at first, and then every half minute."""

    def __init__(self, *, as_json: bool) -> None:
        stamp = structlog.processors.TimeStamper(fmt="iso" if as_json else "%H:%M:%S", utc=as_json)
        render = structlog.processors.JSONRenderer() if as_json else _plain_line
        self._logger = structlog.wrap_logger(
            structlog.WriteLogger(for_messages(sys.stderr)),
            processors=[structlog.processors.add_log_level, stamp, render],
            wrapper_class=structlog.make_filtering_bound_logger(0),
        )
        self._period = 0.4
        self._due = time.monotonic() + self._period

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def _postpone(self) -> None:
        self._period = min(1.3 * self._period, _LONGEST_SILENCE)
        self._due = time.monotonic() + self._period

    def count(self, model: str, what: str, done: int, total: int) -> None:
        if done in (1, total) or self.is_due():
            self._postpone()
            self.log(
                "info", "progress", model, f"{done:,} of {total:,} {what}", done=done, total=total
            )

    def progress(self, snapshots: list[Snapshot]) -> None:
        self._postpone()
        for s in snapshots:
            parts = [
                f"{s.draws:,} draws, {s.rate:,.0f}/s, {s.invalid:,} invalid",
                *([f"cost {dollars(s.cost)}"] if s.cost != 0 else []),
                f"time left {s.time_left()}",
                *s.searches(),
                *filter(None, [s.waiting]),
            ]
            facts = asdict(s)
            self.log("info", "progress", facts.pop("model"), "; ".join(parts), **facts)

    def log(self, level: str, event: str, model: str | None, message: str, **facts: Any) -> None:
        getattr(self._logger, level)(event, model=model, message=message, **facts)


def _plain_line(logger: object, level: str, event: structlog.typing.EventDict) -> str:
    return f"{event['timestamp']} {_labelled(event['model'], event['message'])}"


def _labelled(model: str | None, message: str) -> str:
    return printable(f"{model}: {message}" if model else message)


class _LiveTable(Display):
    """Redraws a table of all models in place, on a terminal."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        screen = for_messages(sys.stderr)
        console = Console(file=screen, markup=False, highlight=False, emoji=False)
        self._live = Live(console=console, auto_refresh=False, redirect_stdout=False)

    def start(self) -> None:
        self._live.start()

    def close(self) -> None:
        self._live.stop()

    def is_due(self) -> bool:
        return True

    def count(self, model: str, what: str, done: int, total: int) -> None:
        if done == total or not (done - 1) % (total // 100 + 1):
            self._live.update(_labelled(model, f"{done:,} of {total:,} {what}"), refresh=True)

    def progress(self, snapshots: list[Snapshot]) -> None:
        from rich.console import Group
        from rich.table import Table
        from rich.text import Text

        table = Table("model", "draws", "a second", "invalid", "cost", "time left", box=None)
        lines = []
        for s in snapshots:
            counts = (f"{number:,.0f}" for number in (s.draws, s.rate, s.invalid))
            table.add_row(Text(printable(s.model)), *counts, dollars(s.cost), s.time_left())
            lines += [Text(" " + _labelled(s.model, search)) for search in s.searches()]
            if s.waiting:
                lines.append(Text(" " + _labelled(s.model, s.waiting), style="yellow"))
        self._live.update(Group(table, *lines), refresh=True)

    def log(self, level: str, event: str, model: str | None, message: str, **facts: Any) -> None:
        if event != "retry":  # The table already shows each wait.
            style = "yellow" if level == "warning" else None
            self._live.console.print(_labelled(model, message), style=style)


def display_for(style: Style) -> Display:
    """Return the display of a style. "auto" is the live table on a terminal, or else plain."""
    if style == "auto":
        style = "live" if for_messages(sys.stderr).isatty() else "plain"
    if style == "live":
        return _LiveTable()
    if style in ("plain", "json"):
        return _Lines(as_json=style == "json")
    if style == "off":
        return Display()
    raise ValueError("progress must be auto, live, plain, json or off")
