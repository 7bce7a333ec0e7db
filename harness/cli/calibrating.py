"""Commands on draws that already exist."""

import typer

app = typer.Typer()
