"""The demo command."""

from typing import Annotated

import typer

import simworth

from .output import JsonFlag, ProgressOption, show_run, tell

app = typer.Typer()


@app.command()
def demo(
    local: Annotated[
        bool, typer.Option("--local", help="Ask a small real model instead. Downloads 270 MB.")
    ] = False,
    progress: ProgressOption = "auto",
    as_json: JsonFlag = False,
) -> None:
    """Run a whole study on simulated people, with no key or network.

    \b
    Example:
      simworth demo
    """
    from ..starter.sample import demo_folder, write_demo

    folder = demo_folder()
    tell(write_demo(folder, local=local) + "\n")
    show_run(lambda: simworth.run(folder, progress=progress), as_json=as_json)
    simworth.report(folder, folder / "report.html", splits=20)
    tell(f"\nThe study is in {folder}. Open {folder / 'report.html'} in a browser.")
