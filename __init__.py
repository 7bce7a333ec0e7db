"""Find how many LLM-simulated survey answers can be trusted, and stop paying there.

The functions' examples share an invented study, and a file with one new question:

    >>> import asyncio, pathlib, simworth
    >>> notes = simworth.init("town")
    >>> print(simworth.run("town", top_up=30).results[0].status)
    selected
    >>> rows = "question_id,text,options,scores\\npool,A new pool?,No|Yes,0|1"
    >>> size = pathlib.Path("new.csv").write_text(rows)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import adapters as adapters
    from . import selection as selection
    from .harness.api.add import add
    from .harness.api.create_study import create_study
    from .harness.api.export import export
    from .harness.api.init import init
    from .harness.api.offline import calibrate, evaluate, size
    from .harness.api.report import report
    from .harness.api.runs import Interrupted, estimate, plan, reparse, run, run_async, status
    from .harness.errors import InputError
    from .harness.output.outcomes import Evaluation, Results
    from .harness.study import Study, load_study

    __version__: str

__all__ = [
    "Evaluation",
    "InputError",
    "Interrupted",
    "Results",
    "Study",
    "add",
    "calibrate",
    "create_study",
    "estimate",
    "evaluate",
    "export",
    "init",
    "load_study",
    "plan",
    "reparse",
    "report",
    "run",
    "run_async",
    "size",
    "status",
]

# Each name is imported on first use, so that `simworth --help` loads no statistics.
_HOMES = {
    "output.outcomes": ("Evaluation", "Results"),
    "api.offline": ("calibrate", "evaluate", "size"),
    "api.add": ("add",),
    "api.create_study": ("create_study",),
    "api.export": ("export",),
    "api.report": ("report",),
    "api.runs": ("Interrupted", "estimate", "plan", "reparse", "run", "run_async", "status"),
    "api.init": ("init",),
    "errors": ("InputError",),
    "study": ("Study", "load_study"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("simworth")
        if name in ("adapters", "selection"):
            return import_module(f".{name}", __name__)
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f".harness.{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "adapters", "selection"]
