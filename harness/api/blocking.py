"""Runs a study from ordinary code, also under a running event loop, as in a notebook."""

import asyncio
import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

from ..output.outcomes import Results
from ..run.runner import Run
from ..run.streams import fill_closed_descriptors

_HANG_UP = getattr(signal, "SIGHUP", None)  # Windows has none.


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run. Every reply is stored, and `results` is what they give."""

    def __init__(self, results: Results) -> None:
        super().__init__("the run was interrupted; running it again resumes")
        self.results = results


def run_blocking(run: Run) -> Results:
    """The run gets a thread and a loop of its own; the caller's thread takes the signals."""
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
        while not wait([future], timeout=0.2).done:  # Wakes up, so that handlers get to run.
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
    numbers = []
    if threading.current_thread() is threading.main_thread():
        numbers = [signal.SIGINT, signal.SIGTERM]
        if _HANG_UP and signal.getsignal(_HANG_UP) != signal.SIG_IGN:  # As under nohup.
            numbers.append(_HANG_UP)
    previous = {number: signal.signal(number, lambda got, _: handler(got)) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old or signal.SIG_DFL)


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Requests in flight outlive the young generation, which would be swept again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 50_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
