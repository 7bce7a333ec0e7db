"""Commands that write a study."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer

from .output import tell

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")]


@app.command()
def init(folder: Folder) -> None:
    """Write a commented study that runs as it is."""
    from ..starter.sample import write_sample

    write_sample(folder)
    _finish(folder)


@app.command("import")
def import_(
    source: Annotated[Path, typer.Argument(help="NAME_data.json, or its folder.")], folder: Folder
) -> None:
    """Write a study from data in the layout of the paper's authors."""
    from ..starter.authors import import_authors_data

    _finish(folder, *import_authors_data(source, folder))


@app.command()
def example(
    name: Annotated[Literal["opinionqa"], typer.Argument()],
    folder: Folder,
    mirror: Annotated[str | None, typer.Option(help="Download from this address instead.")] = None,
) -> None:
    """Download real survey data, and write a study that replays an LLM's answers to it."""
    from ..starter.opinionqa import SOURCE, write_opinionqa

    tell(f"Downloading {name} from {mirror or SOURCE}")
    _finish(folder, write_opinionqa(folder, source=mirror or SOURCE))


def _finish(folder: Path, *notes: str) -> None:
    for note in notes:
        tell(note)
    tell(f"Wrote {folder / 'study.toml'}. Next: simworth run {shlex.quote(str(folder))}")
