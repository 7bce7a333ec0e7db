"""The adapter for vLLM, which uses one or more servers, or an engine in this process.

The engine is used when no ``base_url`` is set, and only then is vLLM imported.
"""

import asyncio
import os
import re
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, JsonValue, model_validator
from yarl import URL

from .base import AdapterError, Failure, Reply, Request, require_extra
from .chat import NO_THINKING, TemplateSettings, chat_messages, chat_tokens, check_sight
from .constraints import structured_output
from .failures import cause_of_block
from .http import HttpAdapter, HttpSettings, WebAddress
from .openai_compatible import read_completion

_SAMPLING = {
    "temperature",
    "top_p",
    "top_k",
    "min_p",
    "max_tokens",
    "repetition_penalty",
    "presence_penalty",
    "frequency_penalty",
}
_CAPACITY = {
    "gpu_memory_utilization",
    "max_model_len",
    "max_num_seqs",
    "max_num_batched_tokens",
    "tensor_parallel_size",
    "enforce_eager",
    "block_size",
    "download_dir",
}
_NO_SYSTEM = re.compile(
    r"HTTP 400: .*(roles must alternate|system (role|message|prompt)|only user and assistant)", re.I
)
_NO_TEMPLATE = re.compile(r"HTTP 400: .*chat_template.* not supported for Mistral", re.I)
_UNPARSED = (
    "The model is about to think, and is made to answer at once. Name its reasoning_parser in "
    "`engine` and raise max_tokens, or use a model that does not think."
)
_FIRST_REST, _LONGEST_REST = 1.0, 30.0
_ENVIRONMENT = {
    "VLLM_NO_USAGE_STATS": "1",
    "VLLM_HOST_IP": "127.0.0.1",  # Otherwise it probes an outside address to learn its own.
    "VLLM_LOGGING_STREAM": "ext://sys.stderr",  # Standard output is for results.
    "VLLM_WORKER_MULTIPROC_METHOD": "spawn",  # A fork would inherit the database's lock.
}


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class VllmSettings(TemplateSettings, HttpSettings):
    """Every sampling value is sent, since vLLM would take a missing one from the model's files."""

    base_url: Annotated[list[WebAddress], BeforeValidator(_as_list)] = Field(default_factory=list)
    temperature: float = Field(default=1, ge=0)
    top_p: float = Field(default=1, gt=0, le=1)
    top_k: int = Field(default=0, ge=-1)
    min_p: float = Field(default=0, ge=0, le=1)
    repetition_penalty: float = Field(default=1, gt=0)
    presence_penalty: float = 0
    frequency_penalty: float = 0
    max_tokens: int = Field(default=128, ge=1)
    fold_system: bool = False
    """If true, the system text opens the user's message, even if a system message is allowed."""
    engine: dict[str, JsonValue] = Field(default_factory=dict)
    """These arguments go to the engine, if it runs in this process."""

    own_fields = frozenset({"structured_outputs", "guided_choice"})

    @model_validator(mode="after")
    def _one_mode(self) -> Self:
        if self.engine if self.base_url else self.extra_body:
            raise ValueError(
                "`extra_body` is for a server at base_url, and `engine` for use without"
            )
        return self


@dataclass(slots=True)
class _Server:
    address: str
    url: URL
    in_flight: int = 0
    rest: float = 0
    """The server is left alone for this many seconds after a failure. It is 0 while it works."""
    back_at: float = 0


class Vllm(HttpAdapter[VllmSettings]):
    settings_type = VllmSettings
    answer_modes = ("constrained", "free")
    constrains_lists = True
    billed = False
    caches_prefixes = True
    sees_pictures = True

    def __init__(self, settings: VllmSettings) -> None:
        super().__init__(settings)
        self._sampling = settings.model_dump(include=_SAMPLING)
        self._servers = [_Server(url, URL(f"{url}/chat/completions")) for url in settings.base_url]
        self._variables = settings.chat_template_kwargs
        self._engine = (
            None if self._servers else Engine(settings.model, settings.engine, self._variables)
        )
        self._fold_system = settings.fold_system

    def identity(self) -> dict[str, Any]:
        values = super().identity()
        engine = {k: v for k, v in values.pop("engine", {}).items() if k not in _CAPACITY}
        return values | ({"engine": engine} if engine else {})

    def check(self) -> None:
        super().check()
        if self._engine:
            require_extra("vllm", extra="vllm")

    def expect_pictures(self) -> None:
        super().expect_pictures()
        check_sight(self.settings.model)
        if self._engine:
            self._engine.must_see = True

    async def open(self) -> None:
        await (self._engine.start() if self._engine else super().open())

    async def close(self) -> None:
        await (self._engine.stop() if self._engine else super().close())

    def endpoint(self) -> str:
        return str(self._servers[0].url)

    def urls(self) -> list[URL]:
        return [server.url for server in self._servers]

    def _parameters(self, request: Request) -> dict[str, Any]:
        parameters = {**self._sampling, "max_tokens": self.cap_for(request), "seed": request.seed}
        if request.constrained:
            parameters["structured_outputs"] = structured_output(request)
        return parameters

    def body(self, request: Request) -> dict[str, Any]:
        return {
            "model": self.settings.model,
            "messages": chat_messages(request, fold_system=self._fold_system),
            **self._parameters(request),
            **({"chat_template_kwargs": self._variables} if self._variables else {}),
            **self.settings.extra_body,
        }

    def read(self, body: Any) -> Reply:
        return read_completion(body)

    async def complete(self, request: Request) -> Reply:
        if self._engine:
            parameters = self._parameters(request)
            return await self._engine.generate(request, parameters, fold_system=self._fold_system)
        with_system = request.system and not self._fold_system
        only_the_switch = self._variables == NO_THINKING
        try:
            reply = await self._post_to_idlest(self.body(request))
        except AdapterError as error:
            if only_the_switch and _NO_TEMPLATE.match(str(error)):
                self._variables = None  # A model with no template has no thinking to turn off.
                return await self.complete(request)
            if not (with_system and _NO_SYSTEM.match(str(error))):
                raise
        else:
            if self.settings.thinks and request.constrained and not reply.reasoning:
                reply.caution = (
                    "Thinking is on, but the server returns none, so the model is made to answer "
                    "at once. Start the server with --reasoning-parser, or turn thinking off."
                )
            return reply
        self._fold_system = True
        message = "the chat template refuses a system message, so its text opens the user's message"
        raise AdapterError(message, Failure.TRANSIENT)

    async def _post_to_idlest(self, body: dict[str, Any]) -> Reply:
        """Post to the server that has the fewest unanswered requests.

        A server that fails is left alone for a while, and then tried with one request at a time.
        """
        now = monotonic()
        server = min(self._servers, key=lambda one: (one.back_at > now, one.in_flight))
        if server.rest:
            server.back_at = now + server.rest
        server.in_flight += 1
        try:
            reply = await self.post(server.url, body)
        except (AdapterError, asyncio.CancelledError) as error:
            if getattr(error, "failure", Failure.TRANSIENT) is Failure.TRANSIENT:
                server.rest = min(2 * server.rest, _LONGEST_REST) or _FIRST_REST
                server.back_at = monotonic() + server.rest
            raise
        finally:
            server.in_flight -= 1
        server.rest = server.back_at = 0
        reply.address = server.address
        return reply


class Engine:
    """This is a vLLM engine that this process starts and owns."""

    def __init__(
        self, model: str, arguments: Mapping[str, Any], variables: Mapping[str, Any] | None = None
    ) -> None:
        self._model, self._arguments, self._variables = model, arguments, variables
        self._starting: asyncio.Future[Any] | None = None
        self.must_see = False
        """If true, a model that reads only text is refused as soon as it is loaded."""

    async def start(self) -> None:
        self._starting = asyncio.ensure_future(asyncio.to_thread(self._load))
        engine = await asyncio.shield(self._starting)
        if self.must_see and not engine.model_config.is_multimodal_model:
            raise AdapterError(f"{self._model} reads only text, and some questions have pictures.")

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
        """Shut the engine down, so that it does not outlive the run.

        Loading cannot be interrupted, so an engine that is still loading is awaited first.
        """
        starting, self._starting = self._starting, None
        if starting:
            await asyncio.wait([starting])
            if not starting.exception():
                starting.result().shutdown()

    async def _with_pictures(self, engine: Any, request: Request, *, fold_system: bool) -> Any:
        """Return the engine's input for a request. Its renderer turns the pictures into tokens."""
        from vllm.renderers import ChatParams

        variables = {"add_generation_prompt": True, **(self._variables or {})}
        messages = chat_messages(request, fold_system=fold_system)
        try:
            _, [prompt] = await engine.renderer.render_chat_async(
                [messages], ChatParams(chat_template_kwargs=variables)
            )
        except Exception as error:
            if len(messages) == 1 or not _NO_SYSTEM.match(f"HTTP 400: {error}"):
                raise
            return await self._with_pictures(engine, request, fold_system=True)
        return prompt

    async def generate(
        self, request: Request, parameters: dict[str, Any], *, fold_system: bool
    ) -> Reply:
        from vllm.sampling_params import RequestOutputKind, SamplingParams, StructuredOutputsParams

        assert self._starting, "start() comes first"
        engine = self._starting.result()
        if constraint := parameters.get("structured_outputs"):
            parameters = parameters | {"structured_outputs": StructuredOutputsParams(**constraint)}
        try:
            tokenizer = engine.get_tokenizer()
            if request.pictures:
                prompt = await self._with_pictures(engine, request, fold_system=fold_system)
                tokens = prompt["prompt_token_ids"]
            else:
                tokens = chat_tokens(
                    tokenizer, request, fold_system=fold_system, variables=self._variables
                )
                prompt = {"type": "token", "prompt_token_ids": tokens}
            sampling = SamplingParams(**parameters, output_kind=RequestOutputKind.FINAL_ONLY)
            results = engine.generate(prompt, sampling, uuid.uuid4().hex)
            [output] = [result async for result in results][-1].outputs
        except Exception as error:
            reason = str(error.__cause__ or error)
            if cause := cause_of_block(reason):
                return Reply.turned_away(f"{cause}: {reason}")
            raise AdapterError(f"vLLM failed: {reason}") from error
        if output.finish_reason in ("abort", "error"):
            raise AdapterError("the engine gave up on the reply", Failure.TRANSIENT)
        unparsed = (
            request.constrained
            and "reasoning_parser" not in str(self._arguments)
            and (
                (self._variables or {}).get("enable_thinking")
                or tokenizer.decode(tokens[-4:]).rstrip().endswith("<think>")
            )
        )
        return Reply(
            output.text,
            cut_off=output.finish_reason == "length",
            version=self._model,
            input_tokens=len(tokens),
            output_tokens=len(output.token_ids),
            caution=_UNPARSED if unparsed else None,
        )
