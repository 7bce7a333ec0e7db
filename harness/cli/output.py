"""What every command shares: arguments, standard output and the exit status."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol

import typer

from ..text import printable

if TYPE_CHECKING:
    from ..output.outcomes import Evaluation, Results

BAD_INPUT, RESUMABLE, INTERRUPTED = 2, 3, 130

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="study.toml, or its folder.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
ProgressOption = Annotated[
    Literal["auto", "live", "plain", "json", "off"],
    typer.Option(help="How progress and logs appear on standard error."),
]


class Printable(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


def show(result: Printable, *, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result, flush=True)


def tell(message: str) -> None:
    """Say something that is not the result."""
    print(printable(message), file=sys.stderr)


def complain(*problems: str) -> None:
    for problem in problems:
        tell(f"Error: {problem}")


def show_run(run: Callable[[], "Results"], *, as_json: bool) -> None:
    """Print what a run gave, however it ended, and exit unless it finished."""
    from ..api.blocking import Interrupted

    try:
        results = run()
    except Interrupted as interruption:
        show(interruption.results, as_json=as_json)
        raise typer.Exit(INTERRUPTED) from None
    conclude(results, as_json=as_json)


def conclude(results: "Results | Evaluation", *, as_json: bool) -> None:
    show(results, as_json=as_json)
    if not results.finished:
        raise typer.Exit(RESUMABLE)
