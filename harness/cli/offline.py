"""Commands on draws that already exist."""

from pathlib import Path
from typing import Annotated, Any

import typer

import simworth

from .inputs import OptionalStudy, takes_inputs
from .output import JsonFlag, conclude, tell

app = typer.Typer()

Splits = Annotated[int, typer.Option(help="How many times to split the questions.")]
Seed = Annotated[int, typer.Option(help="Of the splits.")]


@app.command()
@takes_inputs
def calibrate(study: OptionalStudy = None, as_json: JsonFlag = False, **inputs: Any) -> None:
    """Find k-hat from stored or recorded answers. Sends nothing."""
    conclude(simworth.calibrate(study, **inputs), as_json=as_json)


@app.command()
@takes_inputs
def evaluate(
    study: OptionalStudy = None,
    splits: Splits = 100,
    seed: Seed = 0,
    sweep: Annotated[
        list[float] | None, typer.Option(help="A further dilation to try. Repeats.")
    ] = None,
    as_json: JsonFlag = False,
    **inputs: Any,
) -> None:
    """Test the intervals on held-out questions. Sends nothing."""
    evaluation = simworth.evaluate(study, splits=splits, seed=seed, sweep=sweep or (), **inputs)
    conclude(evaluation, as_json=as_json)


@app.command()
@takes_inputs
def report(
    study: OptionalStudy = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The page.")] = Path("report.html"),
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
    """Write one self-contained HTML page. Sends nothing."""
    simworth.report(
        study,
        output,
        new_questions=new_questions,
        assets=assets,
        splits=splits,
        seed=seed,
        **inputs,
    )
    tell(f"Wrote {output}.")
