"""What runs on a Dask worker. Dask fills in each function's `dask_worker`."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from .base import Adapter, AdapterError, Failure, Reply, Request

_SLOT = "simworth_adapters"


@dataclass(slots=True)
class _Opened:
    run: str
    adapter: Adapter[Any]
    requests: dict[int, asyncio.Task[Reply]] = field(default_factory=dict)


def _models(worker: Any) -> dict[str, _Opened]:
    models: dict[str, _Opened] = vars(worker).setdefault(_SLOT, {})
    return models


async def load(name: str, run: str, adapter: Adapter[Any], dask_worker: Any = None) -> str | None:
    """Why the adapter cannot open here, or None once it has."""
    if (opened := _models(dask_worker).get(name)) and opened.run == run:
        return None
    await close(name, dask_worker)  # A killed run leaves its model on the GPU.
    try:
        adapter.check()
        await adapter.open()
    except Exception as error:
        await adapter.close()
        return adapter.redact(str(error) or repr(error))
    _models(dask_worker)[name] = _Opened(run, adapter)
    return None


async def close(name: str, dask_worker: Any = None) -> None:
    if opened := _models(dask_worker).pop(name, None):
        for task in opened.requests.values():
            task.cancel()
        await opened.adapter.close()


async def cancel(name: str, ticket: int, dask_worker: Any = None) -> None:
    if (opened := _models(dask_worker).get(name)) and ticket in opened.requests:
        opened.requests[ticket].cancel()


async def complete(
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
