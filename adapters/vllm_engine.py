"""A vLLM engine that this process starts and owns."""

import asyncio
import os
import uuid
from collections.abc import Mapping
from typing import Any

from .base import AdapterError, Failure, Reply, Request
from .blocked_prompts import cause_of_block
from .chat import chat_tokens

_ENVIRONMENT = {
    "VLLM_NO_USAGE_STATS": "1",
    "VLLM_HOST_IP": "127.0.0.1",  # Otherwise it probes an outside address to learn its own.
    "VLLM_LOGGING_STREAM": "ext://sys.stderr",  # Standard output is for results.
    "VLLM_WORKER_MULTIPROC_METHOD": "spawn",  # A fork would inherit the database's lock.
}


class Engine:
    def __init__(self, model: str, arguments: Mapping[str, Any]) -> None:
        self._model, self._arguments = model, arguments
        self._starting: asyncio.Future[Any] | None = None

    async def start(self) -> None:
        self._starting = asyncio.ensure_future(asyncio.to_thread(self._load))
        await asyncio.shield(self._starting)

    def _load(self) -> Any:
        for name, value in _ENVIRONMENT.items():
            os.environ.setdefault(name, value)
        from vllm.engine.arg_utils import AsyncEngineArgs
        from vllm.v1.engine.async_llm import AsyncLLM

        arguments = {"generation_config": "vllm", "disable_log_stats": True, **self._arguments}
        try:
            return AsyncLLM.from_engine_args(AsyncEngineArgs(model=self._model, **arguments))
        except Exception as error:
            raise AdapterError(f"vLLM could not start {self._model}: {error}") from error

    async def stop(self) -> None:
        """Loading cannot be interrupted, so it is awaited: the engine must not outlive the run."""
        starting, self._starting = self._starting, None
        if starting:
            await asyncio.wait([starting])
            if not starting.exception():
                starting.result().shutdown()

    async def generate(
        self, request: Request, parameters: dict[str, Any], *, fold_system: bool
    ) -> Reply:
        from vllm.sampling_params import RequestOutputKind, SamplingParams, StructuredOutputsParams

        assert self._starting, "start() comes first"
        engine = self._starting.result()
        if constraint := parameters.get("structured_outputs"):
            parameters = parameters | {"structured_outputs": StructuredOutputsParams(**constraint)}
        try:
            tokens = chat_tokens(engine.get_tokenizer(), request, fold_system=fold_system)
            sampling = SamplingParams(**parameters, output_kind=RequestOutputKind.FINAL_ONLY)
            prompt = {"type": "token", "prompt_token_ids": tokens}
            results = engine.generate(prompt, sampling, uuid.uuid4().hex)
            [output] = [result async for result in results][-1].outputs
        except Exception as error:
            reason = str(error.__cause__ or error)
            if cause := cause_of_block(reason):
                return Reply.turned_away(f"{cause}: {reason}")
            raise AdapterError(f"vLLM failed: {reason}") from error
        if output.finish_reason in ("abort", "error"):
            raise AdapterError("the engine gave up on the reply", Failure.TRANSIENT)
        return Reply(
            output.text,
            cut_off=output.finish_reason == "length",
            version=self._model,
            input_tokens=len(tokens),
            output_tokens=len(output.token_ids),
        )
