"""Puts single requests about a user's file to a model, outside any run.

As in a run, a request is retried, and its reply is priced and stored before it is read. So the same
request to the same model is never bought twice.
"""

import asyncio
import random
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

from ...adapters import AdapterError, Failure, Reply, Request
from ...storage import Consultation, Store, Totals, write_store
from ..errors import InputError
from ..notices import Notice
from ..study.study import NamedModel, fingerprint
from ..text import dollars, duration
from .money import Purse
from .progress import Display

T = TypeVar("T")

_ATTEMPTS = 2
"""The most replies that are bought for one request, if none of them can be read."""
_FIRST_BACKOFF, _LONGEST_BACKOFF = 0.25, 30.0


@contextmanager
def consulting(
    model: NamedModel, database: Path, display: Display, *, subject: str
) -> Iterator["Consultant"]:
    """Yield a consultant that keeps its replies in `database`, which is locked meanwhile.

    `subject` says what is sent, as in "the text of launch.docx". The user is told before it goes.
    """
    with ExitStack() as stack:
        store = stack.enter_context(write_store(database))
        # The requests get a thread of their own, since the caller may be under a running loop.
        loop = asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        stack.callback(loop.close)
        stack.callback(thread.join)
        stack.callback(loop.call_soon_threadsafe, loop.stop)
        consultant = Consultant(model, store, display, subject, loop)
        stack.callback(consultant.close)
        yield consultant


class Consultant:
    """A function that asks one model, and keeps the account of what that took."""

    def __init__(
        self,
        model: NamedModel,
        store: Store,
        display: Display,
        subject: str,
        loop: asyncio.AbstractEventLoop,
    ) -> None:
        self._model, self._adapter = model, model.adapter
        self._store, self._display, self._subject, self._loop = store, display, subject, loop
        self._purse = Purse(model, Totals())
        self._opened = False
        self._bought: list[Consultation] = []
        self._reused = 0

    def __call__(self, system: str, prompt: str, read: Callable[[Reply], T], /) -> T:
        """Return what `read` makes of the model's reply, or raise InputError if there is none.

        `read` raises ValueError for a reply that is of no use, and the request is then sent again.
        """
        key = fingerprint([self._model.settings.adapter, self._adapter.identity(), system, prompt])
        stored = self._store.consultations(key)
        for row in stored:
            with suppress(ValueError):
                answer = read(_as_reply(row))
                self._reused += 1
                return answer
        problem = ""
        for attempt in range(len(stored), len(stored) + _ATTEMPTS):
            row = self._wait(self._buy(key, Request(prompt, system, seed=attempt)))
            try:
                return read(_as_reply(row))
            except ValueError as error:
                problem = str(error)
            if row.blocked:
                break
        raise self._failure(f"{problem}. Try again, or use a stronger model")

    def account(self) -> Notice:
        """Return where the text went, and what the calls cost."""
        reused = f"{self._reused:,} stored reply(s) were reused at no cost."
        if not self._bought:
            return Notice(f"Nothing was sent: {reused}" if self._reused else "Nothing was sent.")
        costs = [row.cost for row in self._bought]
        cost = None if None in costs else sum(filter(None, costs))
        tokens = sum((row.input_tokens or 0) + (row.output_tokens or 0) for row in self._bought)
        return Notice(
            f"Sent {self._subject} to {self._destination()}: {len(costs):,} call(s), "
            f"{tokens:,} tokens, cost {dollars(cost)}.{f' {reused}' if self._reused else ''}"
        )

    def close(self) -> None:
        if self._opened:
            with suppress(InputError):  # Every reply is stored by then, so nothing is lost.
                self._wait(self._adapter.close())

    def _destination(self) -> str:
        name = getattr(self._adapter.settings, "model", self._model.name)
        address = self._model.address
        return f"{name} at {address}" if address else f"{name} ({self._model.settings.adapter})"

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        except AdapterError as error:
            raise self._failure(str(error).rstrip(".")) from None
        finally:
            future.cancel()

    def _failure(self, cause: str) -> InputError:
        kept = f" {self.account()}" if self._bought else ""
        if self._bought or self._reused:
            kept += " The replies so far are stored, so the same command does not buy them again."
        message = f"Sending {self._subject} to {self._destination()} failed: {cause}.{kept}"
        return InputError(self._adapter.redact(message))

    async def _buy(self, key: str, request: Request) -> Consultation:
        if not self._opened:
            self._adapter.check()
            self._display.note(None, Notice(f"Sending {self._subject} to {self._destination()}."))
            self._opened = True
            await self._adapter.open()
        reply = await self._complete(request)
        row = Consultation(
            key, self._subject, self._model.name, reply.version,
            reply.address or self._model.address, reply.text, reply.reasoning, reply.cut_off,
            reply.refused, reply.blocked, reply.input_tokens, reply.output_tokens,
            self._purse.pay(0, reply),
        )  # fmt: skip
        self._store.add_consultation(row)
        self._bought.append(row)
        return row

    async def _complete(self, request: Request) -> Reply:
        """Send a request until it is answered, within the model's `retries` and `retry_for`."""
        settings, started = self._model.settings, monotonic()
        tries = failures = 0
        while True:
            try:
                async with asyncio.timeout(settings.timeout):
                    return await self._adapter.complete(request)
            except TimeoutError:
                cause = f"no reply within {duration(settings.timeout)}"
                error = AdapterError(cause, Failure.TRANSIENT)
            except AdapterError as failed:
                error = failed
            if error.failure not in (Failure.TRANSIENT, Failure.RATE_LIMIT):
                raise error
            backoff = min(_FIRST_BACKOFF * 2**tries, _LONGEST_BACKOFF) * random.uniform(0.7, 1)
            wait = max(backoff, error.retry_after or 0)
            tries, failures = tries + 1, failures + (error.failure is Failure.TRANSIENT)
            if failures > settings.retries or monotonic() + wait - started > settings.retry_for:
                raise AdapterError(f"{error} (still after {tries} tries)")
            self._display.retry(self._model.name, self._adapter.redact(str(error)), wait)
            await asyncio.sleep(wait)


def _as_reply(row: Consultation) -> Reply:
    return Reply(row.text, bool(row.cut_off), refused=bool(row.refused), blocked=row.blocked)
