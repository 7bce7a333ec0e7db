"""An adapter that runs any other adapter on a Dask cluster, with one copy on each worker.

Requests run on a worker's event loop instead of as Dask tasks, because a task takes up a thread
and a model needs many requests at once to fill its batches. The functions whose names end in
``_on_worker`` run there, and Dask fills in their `dask_worker` argument.
"""

import asyncio
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from .base import Adapter, AdapterError, Failure, Reply, Request, Settings, require_extra

_LOOK_EVERY = 1.0
# A scheduler has this many seconds to accept a connection. A busy one may answer later.
_PATIENCE = 10.0
_SPARE_CONNECTIONS = 512  # This is Dask's own limit. They serve to watch and load the workers.


class OnDask(Adapter[Settings]):
    """This adapter sends each request to the idlest worker, and workers may join at any time.

    The requests of a lost worker fail as transient, so the harness sends them again.
    """

    def __init__(
        self,
        adapter: Adapter[Any],
        address: str,
        *,
        name: str,
        timeout: float,
        concurrency: int = 0,
    ) -> None:
        super().__init__(adapter.settings)
        # A request holds a connection until it is answered, and its recall takes another.
        self._connections = _SPARE_CONNECTIONS + 2 * concurrency
        self._adapter, self._address, self._name, self._timeout = adapter, address, name, timeout
        self._client: Any = None
        self._watching: asyncio.Task[None] | None = None
        self._loading: dict[str, asyncio.Task[None]] = {}
        self._in_flight: dict[str, int] = {}
        """Each worker that is ready maps to its number of unanswered requests."""
        self._problem: AdapterError | None = None
        self._tickets = count()
        self._recalls: set[asyncio.Task[None]] = set()

    def check(self) -> None:
        """Check only for Dask. The wrapped adapter's key and libraries are checked on workers."""
        require_extra("distributed", extra="dask")

    async def open(self) -> None:
        from distributed import Client

        self._run, self._problem = uuid.uuid4().hex, None
        patience = min(self._timeout, _PATIENCE)
        try:
            self._client = await Client(  # type: ignore[no-untyped-call]
                self._address,
                asynchronous=True,
                set_as_default=False,
                timeout=patience,
                connection_limit=self._connections,
            )
        except (OSError, ValueError) as error:
            raise AdapterError(
                f"no Dask scheduler at {self._address} ({error}). Start it, then run again."
            ) from None
        self._watching = asyncio.create_task(self._watch())
        await self._idlest()

    async def close(self) -> None:
        for task in filter(None, [self._watching, *self._loading.values(), *self._recalls]):
            task.cancel()
        self._loading, self._in_flight = {}, {}
        if client := self._client:
            self._client = None
            if client.status == "running":
                with suppress(Exception):
                    await asyncio.wait_for(
                        client.run(_close_on_worker, self._name, on_error="ignore"), 30
                    )
            await client.close()

    async def complete(self, request: Request) -> Reply:
        worker, ticket = await self._idlest(), next(self._tickets)
        counts = self._in_flight
        counts[worker] += 1
        try:
            outcome = await self._on(worker, _complete_on_worker, self._run, ticket, request)
        except asyncio.CancelledError:
            self._recall(worker, ticket)
            raise
        except Exception as error:
            # The adapter is loaded there again if the worker is still present.
            counts.pop(worker, None)
            message = f"the Dask worker {worker} was lost ({type(error).__name__})"
            raise AdapterError(message, Failure.TRANSIENT, maybe_billed=True) from None
        finally:
            if counts.get(worker):
                counts[worker] -= 1
        if isinstance(outcome, AdapterError):
            raise outcome
        assert isinstance(outcome, Reply)
        return outcome

    def _recall(self, worker: str, ticket: int) -> None:
        """Tell a worker to drop a request. It has no deadline of its own, and would go on."""

        async def tell() -> None:
            with suppress(Exception):
                await self._on(worker, _cancel_on_worker, ticket)

        task = asyncio.create_task(tell())
        self._recalls.add(task)
        task.add_done_callback(self._recalls.discard)

    async def _on(self, worker: str, function: Any, *arguments: object) -> object:
        results = await self._client.run(function, self._name, *arguments, workers=[worker])
        return results[worker]

    async def _idlest(self) -> str:
        while not self._in_flight:
            loading = any(not task.done() for task in self._loading.values())
            if self._problem and not loading:
                raise self._problem
            await asyncio.sleep(0.05)
        return min(self._in_flight, key=self._in_flight.__getitem__)

    async def _watch(self) -> None:
        while True:
            try:
                present = await self._workers()
            except Exception:
                self._give_up()
                return
            for worker in self._in_flight.keys() - present.keys():
                del self._in_flight[worker]
            for worker in present.keys() - self._in_flight.keys() - self._loading.keys():
                self._loading[worker] = asyncio.create_task(self._load(worker))
            await asyncio.sleep(_LOOK_EVERY)

    async def _workers(self) -> dict[str, int]:
        """Return the scheduler's workers, or raise as soon as the connection to it drops.

        Left to itself, Dask's client would retry in silence.
        """
        asking = asyncio.ensure_future(self._client.nthreads())
        try:
            while not asking.done():
                if self._client.status != "running":
                    raise ConnectionError
                await asyncio.wait([asking], timeout=_LOOK_EVERY)
            return dict(asking.result())
        finally:
            asking.cancel()

    def _give_up(self) -> None:
        for task in self._loading.values():
            task.cancel()
        self._in_flight.clear()
        self._problem = AdapterError(
            f"the Dask scheduler at {self._address} was lost. Start it again, then run again."
        )

    async def _load(self, worker: str) -> None:
        """Open the adapter on a worker.

        A worker on which it cannot open stays in `_loading`, and so is not tried again.
        """
        try:
            problem = await self._on(worker, _load_on_worker, self._run, self._adapter)
        except OSError:
            del self._loading[worker]
            return
        except Exception as error:
            problem = f"{error!r}. Install the same simworth and plugins there."
        if problem:
            self._problem = AdapterError(f"on the Dask worker {worker}: {problem}")
        else:
            del self._loading[worker]
            self._in_flight[worker] = 0


@dataclass(slots=True)
class _Opened:
    run: str
    adapter: Adapter[Any]
    requests: dict[int, asyncio.Task[Reply]] = field(default_factory=dict)


def _models(worker: Any) -> dict[str, _Opened]:
    models: dict[str, _Opened] = vars(worker).setdefault("simworth_adapters", {})
    return models


async def _load_on_worker(
    name: str, run: str, adapter: Adapter[Any], dask_worker: Any = None
) -> str | None:
    """Open the adapter on this worker. Return why that failed, or None if it did not."""
    if (opened := _models(dask_worker).get(name)) and opened.run == run:
        return None
    await _close_on_worker(name, dask_worker)  # A killed run may have left its model on the GPU.
    try:
        adapter.check()
        await adapter.open()
    except Exception as error:
        await adapter.close()
        return adapter.redact(str(error) or repr(error))
    _models(dask_worker)[name] = _Opened(run, adapter)
    return None


async def _close_on_worker(name: str, dask_worker: Any = None) -> None:
    if opened := _models(dask_worker).pop(name, None):
        for task in opened.requests.values():
            task.cancel()
        await opened.adapter.close()


async def _cancel_on_worker(name: str, ticket: int, dask_worker: Any = None) -> None:
    if (opened := _models(dask_worker).get(name)) and ticket in opened.requests:
        opened.requests[ticket].cancel()


async def _complete_on_worker(
    name: str, run: str, ticket: int, request: Request, dask_worker: Any = None
) -> Reply | AdapterError:
    opened = _models(dask_worker).get(name)
    if opened is None or opened.run != run:
        return AdapterError("another run has taken over this cluster. Give each its own.")
    adapter = opened.adapter
    task = opened.requests[ticket] = asyncio.create_task(adapter.complete(request))
    try:
        return await task
    except asyncio.CancelledError:
        return AdapterError("its worker dropped it", Failure.TRANSIENT, maybe_billed=True)
    except AdapterError as error:
        error.args = (adapter.redact(str(error)),)
        return error.with_traceback(None)
    except Exception as error:
        return AdapterError(adapter.redact(f"unexpected {error!r}"), maybe_billed=True)
    finally:
        del opened.requests[ticket]
