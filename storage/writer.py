"""The thread that commits replies in groups, so that the disk never holds up the event loop."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from .files import StoreError
from .records import Attempt, ReplyRow
from .store import Store

COMMIT_EVERY = 0.08
"""Replies are committed at this interval, in seconds.

Together with `_SLOW_COMMIT`, it keeps what a kill can lose to under a quarter of a second.
"""
_SLOW_COMMIT = 0.08

T = TypeVar("T")


class Writer:
    """A writer owns the store from ``start`` to ``stop``, and retries commits that fail."""

    def __init__(self, store: Store, on_error: Callable[[StoreError], object]) -> None:
        self._store = store
        self._on_error = on_error
        self._arrivals: deque[ReplyRow] = deque()
        self.put = self._arrivals.extend
        """This queues the list of a reply's rows, which are committed together."""
        self._timeouts: list[Attempt] = []
        self.put_timeout = self._timeouts.append
        """This queues an attempt that timed out. It is stored no later than its retry's reply."""
        self.unsaved: list[ReplyRow] = []
        self.error: StoreError | None = None
        """This says why the latest commit failed, if it did."""
        self.stakes: dict[int, Callable[[], float]] = {}
        """Each run maps to a function that returns what it may owe beyond its stored replies."""
        self._saved_stakes: dict[int, float] = {}
        self._tasks: queue.SimpleQueue[tuple[Callable[[Store], Any], Future[Any]] | None]
        self._tasks = queue.SimpleQueue()
        self._late_at = float("inf")
        self._thread = threading.Thread(target=self._work, name="simworth-writer")

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Commit what is left. Whatever the disk still refuses stays in ``unsaved``."""
        self._tasks.put(None)
        self._thread.join()

    def submit(self, task: Callable[[Store], T]) -> Future[T]:
        """Run `task` once every reply queued so far is committed."""
        future: Future[T] = Future()
        self._tasks.put((task, future))
        return future

    def is_behind(self, now: float) -> bool:
        """Return whether a commit is so slow that no request should be sent until it ends."""
        return now > self._late_at

    def _work(self) -> None:
        while True:
            try:
                item = self._tasks.get(timeout=COMMIT_EVERY)
            except queue.Empty:
                self._commit()
                continue
            self._commit()
            if item is None:
                return
            task, future = item
            if future.set_running_or_notify_cancel():
                try:
                    if self.error:
                        raise self.error
                    future.set_result(task(self._store))
                except Exception as failure:
                    future.set_exception(failure)

    def _commit(self) -> None:
        # Stakes are read before replies, so a reply that arrives in between is counted twice
        # instead of being missed.
        stakes = {run: stake() for run, stake in self.stakes.items()}
        self.unsaved += [self._arrivals.popleft() for _ in range(len(self._arrivals))]
        timeouts = self._timeouts.copy()
        if not self.unsaved and not timeouts and stakes == self._saved_stakes:
            return
        self._late_at = time.monotonic() + _SLOW_COMMIT
        try:
            self._store.add_replies(self.unsaved, stakes, timeouts)
        except Exception as failure:  # Any failure to store must stop the run from spending.
            self.error = failure if isinstance(failure, StoreError) else StoreError(repr(failure))
            self._on_error(self.error)
            return
        del self._timeouts[: len(timeouts)]
        self.unsaved, self._saved_stakes, self._late_at = [], stakes, float("inf")
        self.error = None
