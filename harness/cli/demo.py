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
    """Run two studies on invented people and write their reports, with no key or network.

    \b
    Example:
      simworth demo
    """
    from ..starter.harbour import write_harbour
    from ..starter.sample import demo_folder, write_demo

    folder = demo_folder()
    tell(write_demo(folder, local=local) + "\n")
    show_run(lambda: simworth.run(folder, progress=progress), as_json=as_json)
    page = folder / "report.html"
    simworth.report(folder, page if local else folder / "k-hat.html", splits=20)
    tell(f"\nThe study is in {folder}.")
    if not local:
        write_harbour(harbour := folder / "harbour")
        simworth.run(harbour, progress="off")
        simworth.report(harbour, page, splits=20)
        simworth.report(harbour, page.with_suffix(".xlsx"))
        tell(
            f"Its report is {folder / 'k-hat.html'}. A second invented study, in {harbour}, has "
            "a topline, a crosstab, a concept test and a pilot."
        )
    tell(f"Open {page} in a browser.")
