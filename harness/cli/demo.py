"""The demo command."""

import tempfile
from pathlib import Path

import typer

import simworth

from .output import JsonFlag, ProgressOption, show_run, tell

app = typer.Typer()


@app.command()
def demo(progress: ProgressOption = "auto", as_json: JsonFlag = False) -> None:
    """Run a whole study on simulated people, with no key or network."""
    from ..starter.sample import DEMO_MODELS, write_sample

    tell(
        "Everyone in this demo is simulated: the humans, the personas and the two models, which "
        "answer from hidden pools of 5 and 20 people.\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        study = write_sample(Path(folder), models=DEMO_MODELS)
        show_run(lambda: simworth.run(study, progress=progress), as_json=as_json)
