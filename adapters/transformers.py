"""A Hugging Face model in this process, on a CPU or a GPU. Requests are answered in batches."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from .base import Adapter, AdapterError, Reply, Request, require_extra
from .transformers_settings import TransformersSettings

_GATHER = 0.01  # Seconds for the replies of one batch to turn into the requests of the next.


class Transformers(Adapter[TransformersSettings]):
    settings_type = TransformersSettings
    answer_modes = ("constrained", "free")
    transport_keys = frozenset({"device", "batch_size"})
    constrains_lists = True
    billed = False

    _serving: asyncio.Task[None] | None = None
    _thread: ThreadPoolExecutor | None = None

    def check(self) -> None:
        for module in ("torch", "transformers"):
            require_extra(module, extra="transformers")

    async def open(self) -> None:
        self._thread = ThreadPoolExecutor(1, "simworth-model")
        await asyncio.wrap_future(self._thread.submit(self._load))
        self._waiting: asyncio.Queue[tuple[Request, asyncio.Future[Reply]]] = asyncio.Queue()
        self._serving = asyncio.create_task(self._serve(self._thread))

    def _load(self) -> None:
        from .transformers_model import LocalModel

        self._model: LocalModel | None = LocalModel(self.settings)

    async def close(self) -> None:
        if self._serving:
            self._serving.cancel()
        if self._thread:
            self._thread.shutdown(wait=False)
        self._serving = self._thread = self._model = None

    async def complete(self, request: Request) -> Reply:
        reply: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        self._waiting.put_nowait((request, reply))
        return await reply

    async def _serve(self, thread: ThreadPoolExecutor) -> None:
        while self._model:
            batch = [await self._waiting.get()]
            await asyncio.sleep(_GATHER)
            while len(batch) < self.settings.batch_size and not self._waiting.empty():
                batch.append(self._waiting.get_nowait())
            if not (batch := [(request, reply) for request, reply in batch if not reply.done()]):
                continue
            requests, futures = zip(*batch, strict=True)
            try:
                replies = await asyncio.wrap_future(thread.submit(self._model.answer, requests))
            except Exception as error:
                advice = " Lower batch_size." if "memory" in str(error) else ""
                for future in futures:
                    if not future.done():
                        future.set_exception(AdapterError(f"the model failed: {error}{advice}"))
            else:
                for future, reply in zip(futures, replies, strict=True):
                    if not future.done():
                        future.set_result(reply)
