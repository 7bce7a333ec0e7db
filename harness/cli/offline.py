"""The commands that work on answers which already exist, and so send nothing.

All but `export` take either a study or recorded answers. Their flags for the data and the
calibration are made from the settings, so that each setting is declared once.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, Literal, TypeVar

import typer

import simworth

from ..settings.calibration import CalibrationSettings
from ..settings.data import DataSettings
from ..settings.validation import Key, keys_of
from .console import (
    SURVEY_HELP,
    JsonFlag,
    ProgressOption,
    StudyArgument,
    VerboseFlag,
    exit_unless_finished,
    show,
    show_results,
    tell,
)

app = typer.Typer()

CommandT = TypeVar("CommandT", bound=Callable[..., None])

OptionalStudy = Annotated[
    Path | None,
    typer.Argument(metavar="[STUDY]", help="A study, or else --questions, --humans, --synthetic."),
]
SplitsOption = Annotated[int, typer.Option(help="How many times to split the questions.")]
SeedOption = Annotated[int, typer.Option(help="Of the splits, and of draws from stated shares.")]

_SYNTHETIC = Key(
    name="synthetic",
    description="Recorded draws or stated shares of a model, named by the file's stem.",
    default=None,
    value_type=Path,
    choices=(),
    repeats=True,
)
_SURVEY = Key("survey", SURVEY_HELP, default=None, value_type=str, choices=(), repeats=False)
_METAVARS: dict[type | None, str] = {Path: "FILE", str: "TEXT", int: "N", float: "NUMBER"}
_ONLY_FOR_ASKING = {"personas", "weight", "attributes", "interview", "stop"}

_FLAGS = [
    key
    for key in (_SURVEY, _SYNTHETIC, *keys_of(DataSettings), *keys_of(CalibrationSettings))
    if key.value_type and key.name not in _ONLY_FOR_ASKING
]


def _takes_inputs(command: CommandT) -> CommandT:
    """Give the command a flag for each setting that its ``**inputs`` can hold.

    Typer reads the changed signature. A flag that the user leaves out arrives as None.
    """
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    shared = [_parameter(key) for key in _FLAGS]
    vars(command)["__signature__"] = signature.replace(parameters=[*own, *shared])
    command.__annotations__ |= {flag.name: flag.annotation for flag in shared}
    return command


def _parameter(key: Key) -> inspect.Parameter:
    """Return the parameter from which Typer makes the flag of one setting."""
    kind: Any = Literal[key.choices] if key.choices else key.value_type
    text = key.description
    if key.repeats:
        kind, text = GenericAlias(list, kind), f"{text} Repeats."
    if key.default and key.value_type is not bool:
        text = f"{text} Default: {key.default}."
    metavar = None if key.choices else _METAVARS.get(key.value_type)
    annotation = Annotated[kind | None, typer.Option(help=text, metavar=metavar)]
    return inspect.Parameter(
        key.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


@app.command()
@_takes_inputs
def calibrate(
    study: OptionalStudy = None,
    seed: SeedOption = 0,
    as_json: JsonFlag = False,
    verbose: VerboseFlag = False,
    **inputs: Any,
) -> None:
    """Work out the margins again, from stored or recorded answers. Sends nothing.

    \b
    Example:
      simworth calibrate town --method simple --method debiased
      simworth calibrate --questions q.csv --humans h.csv --synthetic model.csv
    """
    results = simworth.calibrate(study, seed=seed, **inputs)
    show_results(results, study, as_json=as_json, verbose=verbose)
    exit_unless_finished(results)


@app.command()
@_takes_inputs
def evaluate(
    study: OptionalStudy = None,
    splits: SplitsOption = 100,
    seed: SeedOption = 0,
    sweep: Annotated[
        list[float] | None, typer.Option(help="A further dilation to try. Repeats.")
    ] = None,
    pilot_size: Annotated[
        list[int] | None, typer.Option(help="Replay pilots of this many past humans. Repeats.")
    ] = None,
    progress: ProgressOption = "auto",
    as_json: JsonFlag = False,
    **inputs: Any,
) -> None:
    """Test the intervals on held-out questions. Sends nothing.

    \b
    Example:
      simworth evaluate town --method debiased --parameter top
    """
    evaluation = simworth.evaluate(
        study,
        splits=splits,
        seed=seed,
        sweep=sweep or (),
        pilot_size=pilot_size or (),
        progress=progress,
        **inputs,
    )
    show(evaluation, as_json=as_json)
    exit_unless_finished(evaluation)


@app.command()
@_takes_inputs
def report(
    study: OptionalStudy = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="An .html, .xlsx or .pptx file.")
    ] = Path("report.html"),
    title: Annotated[str | None, typer.Option(help="The heading, in place of the study's.")] = None,
    template: Annotated[
        Path | None, typer.Option(help="A PowerPoint file whose design the slides take.")
    ] = None,
    new_questions: Annotated[
        Path | None, typer.Option(help="Of the questions given to `estimate`, show only these.")
    ] = None,
    assets: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also save figures as PDF and PNG, and tables as CSV."),
    ] = None,
    splits: SplitsOption = 100,
    seed: SeedOption = 0,
    sponsor: Annotated[str | None, typer.Option(help="Who commissioned the work.")] = None,
    funder: Annotated[str | None, typer.Option(help="Who paid, if not the sponsor.")] = None,
    researcher: Annotated[str | None, typer.Option(help="Who did the work.")] = None,
    oversight: Annotated[str | None, typer.Option(help="How people checked the model.")] = None,
    **inputs: Any,
) -> None:
    """Write a self-contained web page, a workbook or slides. Sends nothing.

    \b
    Example:
      simworth report town -o town.html --title "Town services"
    """
    simworth.report(
        study,
        output,
        title=title,
        template=template,
        new_questions=new_questions,
        assets=assets,
        sponsor=sponsor,
        funder=funder,
        researcher=researcher,
        oversight=oversight,
        splits=splits,
        seed=seed,
        **inputs,
    )
    tell(f"Wrote {output}.")


@app.command()
@_takes_inputs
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
    survey: Annotated[
        str | None, typer.Option(metavar="NAME", help="Export only this survey of several.")
    ] = None,
) -> None:
    """Write the valid draws, with their personas, or the stated shares, as a table.

    \b
    Example:
      simworth export town -o draws.csv --raw
    """
    simworth.export(study, output, questions=questions, raw=raw, invalid=invalid, survey=survey)
    tell(f"Wrote {output}.")
