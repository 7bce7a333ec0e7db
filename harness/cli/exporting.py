"""The export command."""

from pathlib import Path
from typing import Annotated

import typer

import simworth

from .output import StudyArgument, tell

app = typer.Typer()


@app.command()
def export(
    study: StudyArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")],
    questions: Annotated[
        Path | None, typer.Option(help="Export the questions given to `estimate` instead.")
    ] = None,
) -> None:
    """Write the valid draws as a table."""
    simworth.export(study, output, questions=questions)
    tell(f"Wrote {output}.")
