"""The flags that `calibrate`, `evaluate` and `report` share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

OptionalStudy = Annotated[
    Path | None,
    typer.Argument(metavar="[STUDY]", help="A study, or else --questions, --humans, --synthetic."),
]

_FLAGS: dict[str, tuple[Any, str]] = {
    "questions": (Path, "The questions file."),
    "humans": (Path, "The humans file."),
    "synthetic": (list[Path], "Recorded answers of a model named by the file's stem. Repeats."),
    "alpha": (list[float], "The share of intervals that may miss. Repeats. Default: 0.05."),
    "method": (Literal["simple", "general", "debiased"], "Default: simple."),
    "interval": (Literal["bernstein", "hoeffding", "kl", "clt"], "Default: bernstein."),
    "dilation": (float, "The factor C that widens each interval. Default: 2."),
    "gamma": (float, "The level of the humans' set in the general method. Default: 0.5."),
    "budget": (int, "The most draws to read of a question."),
    "parameter": (Literal["mean", "shares", "quantile"], "What to estimate. Default: mean."),
    "quantile": (float, "Which quantile. Default: 0.5."),
    "draws": (int, "The draws of a question that the debiased method reads. Default: 30."),
    "combine": (bool, "Also debias from all models together."),
    "answers": (Literal["labels", "numbers"], "How to read an answer such as 3."),
    "missing": (list[str], "A code for no answer. Repeats."),
    "leave_out": (list[str], "An option that does not count, such as Refused. Repeats."),
    "decimal": (Literal[".", ","], "The decimal mark."),
    "human_weight": (str, "The column that weights the humans."),
}

CommandT = TypeVar("CommandT", bound=Callable[..., None])


def takes_inputs(command: CommandT) -> CommandT:
    """Show typer a flag for each key of the command's ``**inputs``. One not given is None."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(help=text)],
        )
        for name, (kind, text) in _FLAGS.items()
    ]
    vars(command)["__signature__"] = signature.replace(parameters=[*own, *shared])
    command.__annotations__ |= {flag.name: flag.annotation for flag in shared}
    return command
