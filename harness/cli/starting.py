"""Commands that write a study."""

from pathlib import Path
from typing import Annotated

import typer

from .output import tell

app = typer.Typer()


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a commented study that runs as it is."""
    from ..starter.sample import write_sample

    tell(f"Wrote {write_sample(folder)}. Next: simworth run {folder}")
