"""How commands meet the console: their common arguments, their printing and their exit status.

A command's result goes to standard output, and everything else to standard error.
"""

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
SURVEY_HELP = "One survey of a study that has several. By default, the newest with targets."
SurveyOption = Annotated[str | None, typer.Option(metavar="NAME", help=SURVEY_HELP)]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
ProgressOption = Annotated[
    Literal["auto", "live", "plain", "json", "off"],
    typer.Option(help="How progress and logs appear on standard error."),
]


class Printable(Protocol):
    """A result that can be printed as text or as JSON."""

    def to_dict(self) -> dict[str, Any]: ...


def show(result: Printable, *, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result, flush=True)


def tell(message: str) -> None:
    """Print a message on standard error, where it stays apart from the result."""
    print(printable(message), file=sys.stderr)


def complain(*problems: str) -> None:
    for problem in problems:
        tell(f"Error: {problem}")


def show_run(run: Callable[[], "Results"], *, as_json: bool) -> None:
    """Call `run` and print its results, even if it is interrupted. Exit unless it finished."""
    from ..api.runs import Interrupted

    try:
        results = run()
    except Interrupted as interruption:
        show(interruption.results, as_json=as_json)
        raise typer.Exit(INTERRUPTED) from None
    conclude(results, as_json=as_json)


def conclude(results: "Results | Evaluation", *, as_json: bool) -> None:
    """Print the results, and exit with the status for a resumable run if they are unfinished."""
    show(results, as_json=as_json)
    if not results.finished:
        raise typer.Exit(RESUMABLE)
