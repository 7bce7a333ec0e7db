"""The command that says how many people to ask."""

from typing import Annotated, Any

import typer

import simworth

from .flags import OptionalStudy, takes_inputs
from .output import JsonFlag, show

app = typer.Typer()


@app.command()
@takes_inputs
def size(
    study: OptionalStudy = None,
    margin: Annotated[
        list[float] | None,
        typer.Option(help="Plus or minus, as a share of the scale. Repeats. Default: 0.05."),
    ] = None,
    splits: Annotated[int, typer.Option(help="How many pilots to replay as a check.")] = 100,
    seed: Annotated[int, typer.Option(help="Of those pilots.")] = 0,
    as_json: JsonFlag = False,
    **inputs: Any,
) -> None:
    """Say how many people a margin takes, with and without the model. Sends nothing.

    \b
    Example:
      simworth size town --margin 0.05 --margin 0.1
    """
    sizes = simworth.size(study, margin=margin or 0.05, splits=splits, seed=seed, **inputs)
    show(sizes, as_json=as_json)
