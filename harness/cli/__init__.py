"""The command line, which is a thin layer over the functions of ``simworth``.

A command imports what it needs only when it is called, so that `--help` starts quickly.
"""

import gc
import os
import sys
from typing import Annotated

import typer

import simworth

from ..errors import InputError
from ..run.streams import fill_closed_descriptors, for_messages, for_results
from . import init, offline, runs
from .console import BAD_INPUT, INTERRUPTED, complain

_HELP = """Get a first read of a survey from a language model, with margins that say how far to
trust it.

\b
From a questionnaire to slides:
  simworth init launch --from survey.docx --population "UK adults" \\
      --model openai:MODEL
  simworth run launch
  simworth report launch -o launch.pptx

\b
When people have answered, the margins come from them:
  simworth add launch --from first30.sav --pilot
  simworth add launch --from results.sav

To see it work with no key or network, try `simworth demo`.
"""

app = typer.Typer(
    help=_HELP,
    epilog="Exit status: 0 done, 2 bad input, 3 stopped early but resumable, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for commands in (runs.demo_app, init.app, runs.app, offline.app):
    app.add_typer(commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"simworth {simworth.__version__}")
        raise typer.Exit


@app.callback()
def _own_flags(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line, and turn bad input and Ctrl-C into a message and an exit status."""
    gc.set_threshold(50_000)  # Imports make many objects and no garbage, so collect less often.
    fill_closed_descriptors()
    sys.stdout, sys.stderr = for_results(sys.stdout), for_messages(sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(prog_name="simworth")
    except InputError as error:
        complain(*error.problems)
        sys.exit(BAD_INPUT)
    except OSError as error:
        complain(f"{os.fsdecode(error.filename or 'Output')}: {error.strerror or error}.")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
