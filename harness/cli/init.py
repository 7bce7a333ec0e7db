"""Defines the commands that write a study: `init`, `add`, `import` and `example`."""

import shlex
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import simworth

from .console import StudyArgument, tell

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")]
Qsf = Annotated[Path | None, typer.Option(help="The Qualtrics survey file.")]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The workbook's sheet of respondents.")
]
BaseUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="The address of that model's server.")
]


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
    qsf: Qsf = None,
    sheet: Sheet = None,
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
    base_url: BaseUrl = None,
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


@app.command()
def add(
    study: StudyArgument,
    source: Annotated[Path, typer.Option("--from", help="Any file that `init` takes.")],
    name: Annotated[
        str | None, typer.Option(help="The survey that is answered, or a further survey's name.")
    ] = None,
    population: Annotated[str | None, typer.Option(help="Who a further survey asks.")] = None,
    pilot: Annotated[
        bool, typer.Option("--pilot", help="The export is a pilot of the targets.")
    ] = False,
    match: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=ID",
            help="The question that a column answers, or COLUMN:LABEL=OPTION. Repeats.",
        ),
    ] = None,
    more: Annotated[
        bool, typer.Option("--more", help="The export has more people of a survey with results.")
    ] = False,
    qsf: Qsf = None,
    sheet: Sheet = None,
    questions: Annotated[list[str] | None, _columns("--question", "Use as a question.")] = None,
    attributes: Annotated[list[str] | None, _columns("--attribute", "Describes people.")] = None,
    skip: Annotated[list[str] | None, _columns("--skip", "Leave out.")] = None,
    weight: Annotated[str | None, typer.Option(metavar="COLUMN", help="The weight.")] = None,
    decimal: Annotated[Literal["auto", ".", ","], typer.Option(help="The decimal mark.")] = "auto",
    model: Annotated[
        str | None,
        typer.Option(metavar="ADAPTER:MODEL", help="Reads a document, in place of the study's."),
    ] = None,
    base_url: BaseUrl = None,
) -> None:
    """Add a pilot, real results or a further survey to a study.

    \b
    Example:
      simworth add launch --from first30.sav --pilot
      simworth add launch --from results.sav --match V3=q2
      simworth add launch --from autumn.qsf --name autumn
    """
    notes = simworth.add(
        study,
        source,
        name=name,
        population=population,
        pilot=pilot,
        match=match or (),
        more=more,
        qsf=qsf,
        sheet=sheet,
        questions=questions or (),
        attributes=attributes or (),
        weight=weight,
        skip=skip or (),
        decimal=decimal,
        model=model,
        base_url=base_url,
    )
    for note in notes:
        tell(note)
    tell(f"Next: simworth run {shlex.quote(str(study))}")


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
    name: Annotated[Literal["opinionqa", "surveys2025"], typer.Argument()],
    folder: Folder,
    mirror: Annotated[str | None, typer.Option(help="Download from this address instead.")] = None,
) -> None:
    """Download real survey data, and write a study of it.

    opinionqa replays an LLM's recorded answers. surveys2025 is the reference that margins are
    borrowed from, on which you can rank your own models.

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
