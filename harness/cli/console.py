"""How commands meet the console: their common arguments, their printing and their exit status.

A command's result goes to standard output, and everything else to standard error.
"""

import json
import shlex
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
VerboseFlag = Annotated[
    bool, typer.Option("--verbose", "-v", help="Print every figure, warning and note.")
]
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


def show_results(results: "Results", study: Path | None, *, as_json: bool, verbose: bool) -> None:
    """Print the topline with the next command, or else all the results as text or JSON."""
    from ..output.topline import topline

    if as_json or verbose:
        show(results, as_json=as_json)
    else:
        print(topline(results, next_step=_next_step(results, study)), flush=True)


def _next_step(results: "Results", study: Path | None) -> str:
    if study is None:
        return "Next: give the same flags to `simworth report`, for slides, a page or a workbook."
    name = shlex.quote(str(study))
    if not results.finished:
        return f"Next, to resume: simworth run {name}"
    if not results.estimates:
        return f"Next, to estimate a new questionnaire: simworth add {name} --from FILE"
    return f"Next, for slides: simworth report {name} -o report.pptx"


def show_run(
    run: Callable[[], "Results"], study: Path | None, *, as_json: bool, verbose: bool
) -> None:
    """Call `run` and print its results, even if it is interrupted. Exit unless it finished."""
    from ..api.runs import Interrupted

    try:
        results = run()
    except Interrupted as interruption:
        show_results(interruption.results, study, as_json=as_json, verbose=verbose)
        raise typer.Exit(INTERRUPTED) from None
    show_results(results, study, as_json=as_json, verbose=verbose)
    exit_unless_finished(results)


def exit_unless_finished(results: "Results | Evaluation") -> None:
    if not results.finished:
        raise typer.Exit(RESUMABLE)
