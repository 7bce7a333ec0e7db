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
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .csv, .jsonl or .parquet file.")
    ],
    questions: Annotated[Path | None, typer.Option(help="Export only these questions.")] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Add each reply as it was given.")] = False,
    invalid: Annotated[
        bool, typer.Option("--invalid", help="Add the replies that did not count.")
    ] = False,
) -> None:
    """Write the valid draws, with their personas, or the stated shares, as a table.

    \b
    Example:
      simworth export town -o draws.csv --raw
    """
    simworth.export(study, output, questions=questions, raw=raw, invalid=invalid)
    tell(f"Wrote {output}.")
