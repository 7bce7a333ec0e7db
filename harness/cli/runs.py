"""The commands that plan a study, run it and follow its progress, and the demo, which runs two."""

import re
from pathlib import Path
from typing import Annotated

import typer

import simworth

from ..errors import InputError
from .console import (
    JsonFlag,
    ProgressOption,
    StudyArgument,
    SurveyOption,
    VerboseFlag,
    show,
    show_results,
    show_run,
    tell,
)

app = typer.Typer()
demo_app = typer.Typer()
"""The demo is registered apart, so that the help can list it before `init`."""

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400}


def _seconds(text: str) -> float:
    if match := re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd]?)", text):
        return float(match[1]) * _SECONDS[match[2]]
    raise typer.BadParameter("give seconds, or a time such as 90m, 12h or 2d")


MaxTime = Annotated[
    float | None,
    typer.Option(parser=_seconds, metavar="TIME", help="Send nothing new after 600, 90m, 12h..."),
]


@app.command()
def plan(study: StudyArgument, survey: SurveyOption = None, as_json: JsonFlag = False) -> None:
    """Check a study and bound its calls, time and cost. Sends nothing.

    \b
    Example:
      simworth plan town
    """
    result = simworth.plan(study, survey=survey)
    show(result, as_json=as_json)
    if result.problems:
        raise InputError(*result.problems)


@app.command()
def run(
    study: StudyArgument,
    max_time: MaxTime = None,
    top_up: Annotated[
        int,
        typer.Option(min=0, max=1_000_000, help="Give each calibration question this many draws."),
    ] = 0,
    progress: ProgressOption = "auto",
    survey: SurveyOption = None,
    as_json: JsonFlag = False,
    verbose: VerboseFlag = False,
) -> None:
    """Ask the model, and print the answers with their margins. Resumes.

    \b
    Example:
      simworth run town --max-time 2h
    """
    show_run(
        lambda: simworth.run(
            study, max_time=max_time, top_up=top_up, progress=progress, survey=survey
        ),
        study,
        as_json=as_json,
        verbose=verbose,
    )


@app.command()
def status(
    study: StudyArgument,
    survey: SurveyOption = None,
    as_json: JsonFlag = False,
    verbose: VerboseFlag = False,
) -> None:
    """Show the answers so far, also while a run is going.

    \b
    Example:
      simworth status town --json
    """
    show_results(simworth.status(study, survey=survey), study, as_json=as_json, verbose=verbose)


@app.command()
def estimate(
    study: StudyArgument,
    questions: Annotated[Path, typer.Option(help="A questions file, or a Qualtrics QSF.")],
    max_time: MaxTime = None,
    progress: ProgressOption = "auto",
    survey: SurveyOption = None,
    as_json: JsonFlag = False,
    verbose: VerboseFlag = False,
) -> None:
    """Give intervals for new questions, with a study that has been run.

    \b
    Example:
      simworth estimate town --questions new.csv
    """
    show_run(
        lambda: simworth.estimate(
            study, questions, max_time=max_time, progress=progress, survey=survey
        ),
        study,
        as_json=as_json,
        verbose=verbose,
    )


@app.command()
def reparse(study: StudyArgument) -> None:
    """Read the stored replies again. Sends nothing.

    \b
    Example:
      simworth reparse town
    """
    tell(f"{simworth.reparse(study):,} answers changed.")


@demo_app.command()
def demo(
    local: Annotated[
        bool, typer.Option("--local", help="Ask a small real model instead. Downloads 270 MB.")
    ] = False,
    progress: ProgressOption = "auto",
    as_json: JsonFlag = False,
    verbose: VerboseFlag = False,
) -> None:
    """Take an invented concept test from its questionnaire to slides, with no key or network.

    It also runs a study of k-hat, whose results are what --json prints.

    \b
    Example:
      simworth demo
    """
    from ..api.demo import write_concept_test
    from ..starter.town import demo_folder, write_demo

    folder = demo_folder()
    page = folder / "report.html"
    tell(write_demo(folder, local=local) + "\n")
    if local or as_json or verbose:
        show_run(
            lambda: simworth.run(folder, progress=progress),
            folder,
            as_json=as_json,
            verbose=verbose,
        )
    else:
        for result in simworth.run(folder, progress=progress).results:
            print(f"{result.model}: {result.headline}", flush=True)
    simworth.report(folder, sample_page := page if local else folder / "k-hat.html", splits=20)
    tell(f"\nThat study is in {folder}, and its report is {sample_page}.")
    if local:
        return
    questionnaire = write_concept_test(harbour := folder / "harbour", folder / "harbour-files")
    tell(
        f"\nThe concept test in {harbour} starts from {questionnaire}. Its pilot is simulated too, "
        "and a prepared reply stands in for the model that would read the questionnaire.\n"
    )
    results = simworth.run(harbour, progress="off")
    if not as_json:
        show_results(results, harbour, as_json=False, verbose=verbose)
    for suffix in (".html", ".xlsx", ".pptx"):
        simworth.report(harbour, page.with_suffix(suffix), splits=20)
    tell(f"\nOpen {page} in a browser, and {page.with_suffix('.pptx')} for the slides.")
