"""Commands on draws that already exist."""

from pathlib import Path
from typing import Annotated, Any

import typer

import simworth

from .flags import OptionalStudy, takes_inputs
from .output import JsonFlag, conclude, tell

app = typer.Typer()

Splits = Annotated[int, typer.Option(help="How many times to split the questions.")]
Seed = Annotated[int, typer.Option(help="Of the splits, and of draws from stated shares.")]


@app.command()
@takes_inputs
def calibrate(
    study: OptionalStudy = None, seed: Seed = 0, as_json: JsonFlag = False, **inputs: Any
) -> None:
    """Give intervals and k-hat from stored or recorded answers. Sends nothing.

    \b
    Example:
      simworth calibrate town --method simple --method debiased
      simworth calibrate --questions q.csv --humans h.csv --synthetic model.csv
    """
    conclude(simworth.calibrate(study, seed=seed, **inputs), as_json=as_json)


@app.command()
@takes_inputs
def evaluate(
    study: OptionalStudy = None,
    splits: Splits = 100,
    seed: Seed = 0,
    sweep: Annotated[
        list[float] | None, typer.Option(help="A further dilation to try. Repeats.")
    ] = None,
    pilot_size: Annotated[
        list[int] | None, typer.Option(help="Replay pilots of this many past humans. Repeats.")
    ] = None,
    as_json: JsonFlag = False,
    **inputs: Any,
) -> None:
    """Test the intervals on held-out questions. Sends nothing.

    \b
    Example:
      simworth evaluate town --method debiased --parameter top
    """
    evaluation = simworth.evaluate(
        study, splits=splits, seed=seed, sweep=sweep or (), pilot_size=pilot_size or (), **inputs
    )
    conclude(evaluation, as_json=as_json)


@app.command()
@takes_inputs
def report(
    study: OptionalStudy = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="An .html or .xlsx file.")] = Path(
        "report.html"
    ),
    title: Annotated[str | None, typer.Option(help="The heading, in place of the study's.")] = None,
    new_questions: Annotated[
        Path | None, typer.Option(help="Also show the questions given to `estimate`.")
    ] = None,
    assets: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also save figures as PDF and PNG, and tables as CSV."),
    ] = None,
    splits: Splits = 100,
    seed: Seed = 0,
    **inputs: Any,
) -> None:
    """Write a self-contained web page, or a workbook. Sends nothing.

    \b
    Example:
      simworth report town -o town.html --title "Town services"
    """
    simworth.report(
        study,
        output,
        title=title,
        new_questions=new_questions,
        assets=assets,
        splits=splits,
        seed=seed,
        **inputs,
    )
    tell(f"Wrote {output}.")
