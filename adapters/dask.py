"""Runs any adapter on the workers of a Dask cluster, one copy on each.

Requests run on a worker's event loop and not as tasks, since a task takes up a thread and a model
needs many requests at once to fill its batches.
"""

import asyncio
import uuid
from contextlib import suppress
from typing import Any

from .base import Adapter, AdapterError, Failure, Reply, Request, Settings, require_extra

_LOOK_EVERY = 1.0
_SLOT = "simworth_adapters"


class OnDask(Adapter[Settings]):
    """Workers may join at any time. A lost one's requests fail, and so are sent again."""

    def __init__(self, adapter: Adapter[Any], address: str, *, name: str, timeout: float) -> None:
        super().__init__(adapter.settings)
        self._adapter, self._address, self._name, self._timeout = adapter, address, name, timeout
        self._client: Any = None
        self._watching: asyncio.Task[None] | None = None
        self._loading: dict[str, asyncio.Task[None]] = {}
        self._in_flight: dict[str, int] = {}
        """For each worker that is ready."""
        self._problem: AdapterError | None = None

    def check(self) -> None:
        """The adapter's own key and extra are needed on the workers, and checked there."""
        require_extra("distributed", extra="dask")

    async def open(self) -> None:
        from distributed import Client

        self._run, self._problem = uuid.uuid4().hex, None
        try:
            self._client = await Client(  # type: ignore[no-untyped-call]
                self._address, asynchronous=True, set_as_default=False, timeout=self._timeout
            )
        except (OSError, ValueError) as error:
            raise AdapterError(f"no Dask scheduler at {self._address}: {error}") from None
        self._watching = asyncio.create_task(self._watch())
        await self._idlest()

    async def close(self) -> None:
        for task in filter(None, [self._watching, *self._loading.values()]):
            task.cancel()
        self._loading, self._in_flight = {}, {}
        if client := self._client:
            self._client = None
            with suppress(Exception):
                await asyncio.wait_for(client.run(_close, self._name, on_error="ignore"), 30)
            await client.close()

    async def complete(self, request: Request) -> Reply:
        worker = await self._idlest()
        counts = self._in_flight
        counts[worker] += 1
        try:
            outcome = await self._on(worker, _complete, self._run, request, self._timeout)
        except Exception as error:
            counts.pop(worker, None)  # It is set up again if it is still there.
            message = f"the Dask worker {worker} was lost ({type(error).__name__})"
            raise AdapterError(message, Failure.TRANSIENT, maybe_billed=True) from None
        finally:
            if counts.get(worker):
                counts[worker] -= 1
        if isinstance(outcome, AdapterError):
            raise outcome
        assert isinstance(outcome, Reply)
        return outcome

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
                present = await self._client.nthreads()
            except Exception as error:
                self._problem = AdapterError(f"the Dask scheduler was lost ({error}).")
                self._in_flight.clear()
                return
            for worker in self._in_flight.keys() - present.keys():
                del self._in_flight[worker]
            for worker in present.keys() - self._in_flight.keys() - self._loading.keys():
                self._loading[worker] = asyncio.create_task(self._load(worker))
            await asyncio.sleep(_LOOK_EVERY)

    async def _load(self, worker: str) -> None:
        """A worker on which the adapter cannot open stays in `_loading`, and is not tried again."""
        try:
            problem = await self._on(worker, _open, self._run, self._adapter)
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


def _opened(worker: Any) -> dict[str, tuple[str, Adapter[Any]]]:
    """By model name, the run that opened an adapter and the adapter."""
    opened: dict[str, tuple[str, Adapter[Any]]] = vars(worker).setdefault(_SLOT, {})
    return opened


async def _open(name: str, run: str, adapter: Adapter[Any], dask_worker: Any = None) -> str | None:
    if _opened(dask_worker).get(name, ("",))[0] == run:
        return None
    await _close(name, dask_worker)  # A killed run leaves its model on the GPU.
    try:
        adapter.check()
        await adapter.open()
    except Exception as error:
        await adapter.close()
        return adapter.redact(str(error) or repr(error))
    _opened(dask_worker)[name] = run, adapter
    return None


async def _close(name: str, dask_worker: Any = None) -> None:
    if entry := _opened(dask_worker).pop(name, None):
        await entry[1].close()


async def _complete(
    name: str, run: str, request: Request, seconds: float, dask_worker: Any = None
) -> Reply | AdapterError:
    owner, adapter = _opened(dask_worker).get(name, ("", None))
    if adapter is None or owner != run:
        return AdapterError("another run has taken over this cluster. Give each its own.")
    try:
        async with asyncio.timeout(seconds):
            return await adapter.complete(request)
    except TimeoutError:
        return AdapterError("no reply within the timeout", Failure.TRANSIENT, maybe_billed=True)
    except AdapterError as error:
        error.args = (adapter.redact(str(error)),)
        return error.with_traceback(None)
    except Exception as error:
        return AdapterError(adapter.redact(f"unexpected {error!r}"), maybe_billed=True)
