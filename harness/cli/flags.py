"""The flags of the commands that take a study or recorded answers, made from the settings."""

import inspect
from collections.abc import Callable
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, Literal, TypeVar

import typer

from ..settings.calibration import CalibrationSettings
from ..settings.data import DataSettings
from ..settings.keys import Key, keys_of

CommandT = TypeVar("CommandT", bound=Callable[..., None])

OptionalStudy = Annotated[
    Path | None,
    typer.Argument(metavar="[STUDY]", help="A study, or else --questions, --humans, --synthetic."),
]

_SYNTHETIC = Key(
    name="synthetic",
    description="Recorded draws or stated shares of a model, named by the file's stem.",
    default=None,
    value_type=Path,
    choices=(),
    repeats=True,
)
_METAVARS: dict[type | None, str] = {Path: "FILE", str: "TEXT", int: "N", float: "NUMBER"}
_ONLY_FOR_ASKING = {"personas", "weight", "attributes", "interview", "stop"}

_FLAGS = [
    key
    for key in (_SYNTHETIC, *keys_of(DataSettings), *keys_of(CalibrationSettings))
    if key.value_type and key.name not in _ONLY_FOR_ASKING
]


def takes_inputs(command: CommandT) -> CommandT:
    """Show typer a flag for each key of the command's ``**inputs``. One not given is None."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    shared = [_parameter(key) for key in _FLAGS]
    vars(command)["__signature__"] = signature.replace(parameters=[*own, *shared])
    command.__annotations__ |= {flag.name: flag.annotation for flag in shared}
    return command


def _parameter(key: Key) -> inspect.Parameter:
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
