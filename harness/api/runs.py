"""The functions that plan, run and follow a study.

`run` and `estimate` block until the run ends. They also work under a running event loop, as in a
notebook.
"""

import asyncio
import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

from ...storage import write_store
from ..output.outcomes import Results
from ..run.plan import Plan, make_plan
from ..run.progress import Style, display_for
from ..run.runner import Run
from ..run.status import stored_results
from ..run.streams import fill_closed_descriptors
from ..study.history import reread
from .arguments import StudyLike, TableLike, as_study, input_errors
from .new_questions import read_new_questions

_HANG_UP = getattr(signal, "SIGHUP", None)  # Windows has none.


def plan(study: StudyLike, *, survey: str | None = None) -> Plan:
    """Check a study, render a prompt, and bound its calls, time and cost. Nothing is sent.

    Args:
        study: A ``Study``, its file or its folder.
        survey: The survey to show, in a study of several. By default, the newest with targets.

    Example:
        >>> most_calls = simworth.plan("town").models[0].most_calls
    """
    with input_errors():
        return make_plan(as_study(study, survey))


def run(
    study: StudyLike,
    *,
    max_time: float | None = None,
    top_up: int = 0,
    progress: Style = "auto",
    survey: str | None = None,
) -> Results:
    """Ask the models until the method has enough, then estimate. Running again resumes.

    A model that stops early does not raise: check ``Results.finished``. Ctrl-C and SIGTERM raise
    ``Interrupted`` once the replies are stored.

    Args:
        study: A ``Study``, its file or its folder.
        max_time: Seconds after which nothing new is sent.
        top_up: The fewest draws to give each calibration question.
        progress: How progress appears on standard error: auto, live, plain, json or off.
        survey: The survey to show, in a study of several. By default, the newest with targets.

    Example:
        >>> simworth.run("town", max_time=3600).finished
        True
    """
    with input_errors():
        return run_blocking(
            Run(as_study(study, survey), display_for(progress), max_time=max_time, top_up=top_up)
        )


async def run_async(
    study: StudyLike,
    *,
    max_time: float | None = None,
    top_up: int = 0,
    progress: Style = "auto",
    survey: str | None = None,
) -> Results:
    """Do as ``run`` does, on the caller's event loop. Cancelling keeps the replies so far.

    Args:
        study: A ``Study``, its file or its folder.
        max_time: Seconds after which nothing new is sent.
        top_up: The fewest draws to give each calibration question.
        progress: How progress appears on standard error: auto, live, plain, json or off.
        survey: The survey to show, in a study of several. By default, the newest with targets.

    Example:
        >>> results = asyncio.run(simworth.run_async("town"))
    """
    with input_errors():
        run = Run(as_study(study, survey), display_for(progress), max_time=max_time, top_up=top_up)
        return Results.holding(await run.results())


def estimate(
    study: StudyLike,
    questions: TableLike,
    *,
    max_time: float | None = None,
    progress: Style = "auto",
    survey: str | None = None,
) -> Results:
    """Ask the models new questions, and return their intervals. The study must have been run.

    Args:
        study: A ``Study``, its file or its folder.
        questions: A questions file or data frame, or a Qualtrics survey file (.qsf).
        max_time: Seconds after which nothing new is sent.
        progress: How progress appears on standard error: auto, live, plain, json or off.
        survey: The survey that they join, in a study of several. By default, the one shown.

    Example:
        >>> first = simworth.estimate("town", "new.csv").estimates[0]
        >>> first.low <= first.estimate <= first.high
        True
    """
    study, new = read_new_questions(as_study(study, survey), questions)
    for procedure in study.procedures:
        procedure.prompter.check(new, study.survey.groups)
    with input_errors():
        return run_blocking(Run(study, display_for(progress), new_questions=new, max_time=max_time))


def status(study: StudyLike, *, survey: str | None = None) -> Results:
    """Return the results of the draws stored so far. It sends nothing, and works during a run.

    Args:
        study: A ``Study``, its file or its folder.
        survey: The survey to show, in a study of several. By default, the newest with targets.

    Example:
        >>> draws = simworth.status("town").usage[0].draws
    """
    with input_errors():
        return Results.holding(stored_results(as_study(study, survey)))


def reparse(study: StudyLike) -> int:
    """Read every stored reply again, with no calls, and return how many answers changed.

    Args:
        study: A ``Study``, its file or its folder.

    Example:
        >>> simworth.reparse("town")
        0
    """
    with input_errors(), write_store(as_study(study).database) as store:
        return sum(reread(store, record.id) for record in store.procedures())


class Interrupted(KeyboardInterrupt):
    """Raised when a signal stops a run. Every reply is stored, and `results` is what they give."""

    def __init__(self, results: Results) -> None:
        super().__init__("the run was interrupted; running it again resumes")
        self.results = results


def run_blocking(run: Run) -> Results:
    """Carry out a run and return its results. Raises Interrupted if a signal stopped it.

    The run gets a thread and an event loop of its own, and the caller's thread takes the signals.
    """
    fill_closed_descriptors()
    loop = _new_loop()

    def work() -> Results:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            return Results.holding(runner.run(run.results()))

    def take(number: int) -> None:
        # A dropped connection hangs up more than once, and none of those means "stop now".
        if not (run.interrupted and number == _HANG_UP):
            run.interrupt()

    def interrupt(number: int) -> None:
        with suppress(RuntimeError):  # The loop has closed: there is nothing left to stop.
            loop.call_soon_threadsafe(take, number)

    with _on_signals(interrupt), _fewer_collections(), ThreadPoolExecutor(1, "simworth") as pool:
        future = pool.submit(work)
        while not wait([future], timeout=0.2).done:  # Waking up lets signal handlers run.
            pass
    if run.interrupted:
        raise Interrupted(future.result())
    return future.result()


def _new_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.new_event_loop()
    import uvloop

    return uvloop.new_event_loop()


@contextmanager
def _on_signals(handler: Callable[[int], None]) -> Iterator[None]:
    """Pass the signals that stop a run to `handler` during the block, if on the main thread."""
    numbers = []
    if threading.current_thread() is threading.main_thread():
        numbers = [signal.SIGINT, signal.SIGTERM]
        if _HANG_UP and signal.getsignal(_HANG_UP) != signal.SIG_IGN:  # nohup ignores it.
            numbers.append(_HANG_UP)
    previous = {number: signal.signal(number, lambda got, _: handler(got)) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old or signal.SIG_DFL)


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Collect garbage less often during the block.

    Requests in flight outlive the young generation, which would be swept again and again.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 50_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
