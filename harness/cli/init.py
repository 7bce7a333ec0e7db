"""Defines the commands that write a first study: `init`, `import` and `example`."""

import shlex
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import simworth

from .console import tell

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")]


def _columns(flag: str, purpose: str) -> Any:
    return typer.Option(flag, metavar="COLUMN", help=f"{purpose} Repeats.")


@app.command()
def init(
    folder: Folder,
    source: Annotated[
        Path | None,
        typer.Option(
            "--from",
            help="A questionnaire (Word, PDF, Markdown, text); an export (SPSS, Stata, Qualtrics, "
            "Excel, a wide CSV); or a QSF.",
        ),
    ] = None,
    qsf: Annotated[Path | None, typer.Option(help="The Qualtrics survey file.")] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The workbook's sheet of respondents.")
    ] = None,
    questions: Annotated[list[str] | None, _columns("--question", "Use as a question.")] = None,
    attributes: Annotated[list[str] | None, _columns("--attribute", "Show in personas.")] = None,
    skip: Annotated[list[str] | None, _columns("--skip", "Leave out.")] = None,
    weight: Annotated[str | None, typer.Option(metavar="COLUMN", help="The weight.")] = None,
    decimal: Annotated[Literal["auto", ".", ","], typer.Option(help="The decimal mark.")] = "auto",
    stated: Annotated[
        bool, typer.Option("--stated", help="Have the model state each option's percentage.")
    ] = False,
    pilot: Annotated[
        bool, typer.Option("--pilot", help="The export is a pilot of the questions to estimate.")
    ] = False,
    population: Annotated[
        str | None, typer.Option(help='Who was surveyed, such as "US adults in 2026".')
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="ADAPTER:MODEL", help="The model to run on. It reads a document."),
    ] = None,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The address of that model's server.")
    ] = None,
) -> None:
    """Write a commented study that runs as it is, from your survey or an invented one.

    \b
    Example:
      simworth init town
      simworth init mine --from survey.sav --weight wt
      simworth init launch --from questionnaire.docx --model openai:gpt-5
    """
    notes = simworth.init(
        folder,
        source,
        qsf=qsf,
        sheet=sheet,
        questions=questions or (),
        attributes=attributes or (),
        weight=weight,
        skip=skip or (),
        decimal=decimal,
        stated=stated,
        pilot=pilot,
        population=population,
        model=model,
        base_url=base_url,
    )
    _finish(folder, notes)


@app.command("import")
def import_(
    source: Annotated[Path, typer.Argument(help="NAME_data.json, or its folder.")], folder: Folder
) -> None:
    """Write a study from data in the layout of the paper's authors.

    \b
    Example:
      simworth import data/opinionqa_data.json replayed
    """
    _finish(folder, simworth.init(folder, source))


@app.command()
def example(
    name: Annotated[Literal["opinionqa"], typer.Argument()],
    folder: Folder,
    mirror: Annotated[str | None, typer.Option(help="Download from this address instead.")] = None,
) -> None:
    """Download real survey data, and write a study that replays an LLM's answers to it.

    \b
    Example:
      simworth example opinionqa pew
    """
    tell(f"Downloading {name} from {mirror or 'GitHub'}.")
    _finish(folder, simworth.init(folder, example=name, mirror=mirror))


def _finish(folder: Path, notes: list[str]) -> None:
    for note in notes:
        tell(note)
    tell(f"Wrote {folder / 'study.toml'}. Next: simworth run {shlex.quote(str(folder))}")
