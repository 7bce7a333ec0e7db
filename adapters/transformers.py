"""The adapter that runs a Hugging Face model in this process, on a CPU or a GPU.

Requests are answered in batches. torch and transformers are imported only when the model is loaded,
so that a study can be read without them.
"""

import asyncio
import inspect
import math
import random
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, JsonValue

from .base import Adapter, AdapterError, Reply, Request, require_extra, token_cap
from .chat import TemplateSettings, chat_tokens
from .constraints import constraint_of
from .failures import TOO_LONG
from .vision import Eyes, can_see

if TYPE_CHECKING:
    import torch

# A batch waits this many seconds, so that the replies to the last one can lead to new requests.
_GATHER = 0.01
# These match the tokens that may be part of a single answer, and part of a list or of coded lines.
_PIECE = re.compile(r" ?([0-9.-]*|[A-Z]{1,2})")
_LIST_PIECE = re.compile(r" ?([0-9,:\[\]]*\n?|[A-Z]{1,2}|n|no|non|none|one|ne|o|e)")
_WHITE_SPACE = {"\u0120": " ", "\u010a": "\n", "<0x0A>": "\n"}
"""Vocabularies spell a space and a line break in these ways."""
_ALMOST_NONE = 0.001
_FORCED = (
    f"The allowed answers hold under {_ALMOST_NONE:.1%} of the model's probability, so it wants "
    'to write something else first, such as its thinking. Use answer_mode = "free" with a larger '
    "max_tokens, or another model."
)


class TransformersSettings(TemplateSettings):
    model: str = Field(min_length=1)
    """This is a name on the Hugging Face hub, or a folder."""
    revision: str | None = None
    dtype: Literal["auto", "float32", "bfloat16", "float16"] = "auto"
    temperature: float = Field(default=1, gt=0)
    max_tokens: int = Field(default=32, ge=1)
    fold_system: bool = False
    device: str | None = None
    """The default is a GPU, if there is one."""
    batch_size: int = Field(default=16, ge=1)
    processor_kwargs: dict[str, JsonValue] = Field(default_factory=dict)
    """These arguments go to the processor of a model that sees, such as its pictures' size."""


class Transformers(Adapter[TransformersSettings]):
    """This adapter gathers requests into batches, and answers them on a thread of its own."""

    settings_type = TransformersSettings
    answer_modes = ("constrained", "free")
    transport_keys = frozenset({"device", "batch_size"})
    constrains_lists = True
    billed = False
    sees_pictures = True

    _must_see = False
    _serving: asyncio.Task[None] | None = None
    _thread: ThreadPoolExecutor | None = None

    def check(self) -> None:
        for module in ("torch", "transformers"):
            require_extra(module, extra="transformers")

    def expect_pictures(self) -> None:
        """Refuse a model that reads only text, if it is on this disk. Otherwise ``open`` does."""
        super().expect_pictures()
        self._must_see = True
        if find_spec("torch") and find_spec("transformers"):
            with suppress(OSError, ValueError):
                _check_sight(self.settings, local_files_only=True)

    async def open(self) -> None:
        self._thread = ThreadPoolExecutor(1, "simworth-model")
        await asyncio.wrap_future(self._thread.submit(self._load))
        self._waiting: asyncio.Queue[tuple[Request, asyncio.Future[Reply]]] = asyncio.Queue()
        self._serving = asyncio.create_task(self._serve(self._thread))

    def _load(self) -> None:
        self._model: LocalModel | None = LocalModel(self.settings, must_see=self._must_see)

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


def _check_sight(settings: TransformersSettings, *, local_files_only: bool = False) -> None:
    from transformers import AutoConfig

    config = AutoConfig.from_pretrained(
        settings.model, revision=settings.revision or "main", local_files_only=local_files_only
    )
    if not can_see(config):
        raise AdapterError(f"{settings.model} reads only text, and cannot be shown a picture.")


def _spaced(token: str) -> str:
    for spelling, character in _WHITE_SPACE.items():
        token = token.replace(spelling, character)
    return token


def _has_fast_bfloat16() -> bool:
    """Return whether the CPU has bfloat16. Emulating it is several times slower than float32."""
    import torch

    if torch.backends.cpu.get_cpu_capability() == "AVX512":  # oneDNN counts emulation as support.
        return torch.cpu._is_avx512_bf16_supported()
    return bool(torch.ops.mkldnn._is_mkldnn_bf16_supported())


@dataclass(slots=True)
class _Sequence:
    """A sequence is one reply while it is being generated."""

    request: Request
    prompt: list[int]
    generator: random.Random
    cap: int
    tokens: list[int] = field(default_factory=list)
    text: str = ""
    """This is the text so far, which is kept only for a constrained reply."""
    done: bool = False
    forced: bool = False
    """This is true if the model would almost never have begun with an allowed token."""
    inputs: Any = None
    """These are the processor's tensors, if the request has pictures."""

    @property
    def going(self) -> bool:
        return not self.done and len(self.tokens) < self.cap


class LocalModel:
    """This loads a language model, which may also see pictures, and samples replies from it.

    A constrained reply is drawn from the renormalised probabilities of the allowed tokens. With up
    to nine options, that takes one forward pass.
    """

    def __init__(self, settings: TransformersSettings, *, must_see: bool = False) -> None:
        import torch
        import transformers

        self._settings = settings
        name, revision = settings.model, settings.revision or "main"
        device = settings.device or torch.accelerator.current_accelerator(check_available=True)
        dtype = settings.dtype
        if dtype == "auto" and str(device or "cpu") == "cpu" and not _has_fast_bfloat16():
            dtype = "float32"
        try:
            self._tokenizer: Any = transformers.AutoTokenizer.from_pretrained(
                name, revision=revision
            )
            self._eyes: Eyes | None = None
            self._model: Any = self._load(dtype, must_see=must_see)
            self._model.to(device or "cpu").eval()
        except (OSError, ValueError, RuntimeError, AssertionError, ImportError) as error:
            raise AdapterError(f"cannot load {name}: {error}") from error
        if not (self._eyes.processor if self._eyes else self._tokenizer).chat_template:
            raise AdapterError(f"{name} has no chat template. Use an instruction-tuned model.")
        # Newer releases rename the cache argument, and would silently ignore the old name.
        arguments = inspect.signature(self._model.forward).parameters
        self._cache_argument = "cache" if "cache" in arguments else "past_key_values"
        text_config = self._model.config.get_text_config() if self._eyes else self._model.config
        self._context: float = getattr(text_config, "max_position_embeddings", math.inf)
        commit = getattr(self._model.config, "_commit_hash", None)
        self._version = f"{name}@{commit[:12]}" if commit else name
        ends = self._model.generation_config.eos_token_id
        ends = [*(ends if isinstance(ends, list) else [ends]), self._tokenizer.eos_token_id]
        self._ends = sorted({end for end in ends if end is not None})
        spelled = {
            token: text.replace("\u2581", " ")
            for text, token in self._tokenizer.get_vocab().items()
        }
        self._pieces = {t: spelled[t] for t in sorted(spelled) if _PIECE.fullmatch(spelled[t])}
        spaced = {token: _spaced(spelled[token]) for token in sorted(spelled)}
        self._list_pieces = {t: text for t, text in spaced.items() if _LIST_PIECE.fullmatch(text)}

    def _load(self, dtype: str, *, must_see: bool) -> Any:
        """Return the model. Its vision is loaded if it must see, or cannot be loaded without."""
        import transformers

        settings = self._settings
        name, revision = settings.model, settings.revision or "main"
        if must_see:
            _check_sight(settings)
        else:
            try:
                return transformers.AutoModelForCausalLM.from_pretrained(
                    name, revision=revision, dtype=dtype
                )
            except ValueError:
                if not can_see(transformers.AutoConfig.from_pretrained(name, revision=revision)):
                    raise
        self._eyes = Eyes(name, revision, dtype, settings.processor_kwargs)
        return self._eyes.model

    def answer(self, requests: Sequence[Request]) -> list[Reply]:
        import torch

        sequences = []
        with torch.inference_mode():
            for sequence in map(self._begin, requests):
                sequences.append(sequence)
                if self._eyes and sequence.request.pictures and self._fits(sequence):
                    self._eyes.generate(
                        sequence.inputs, partial(self._next, sequence), sequence.cap
                    )
                sequence.inputs = None
            if texts := [s for s in sequences if self._fits(s) and not s.request.pictures]:
                self._generate(texts)
        return list(map(self._reply, sequences))

    def _fits(self, sequence: _Sequence) -> bool:
        return len(sequence.prompt) < self._context

    def _generate(self, sequences: Sequence[_Sequence]) -> None:
        import torch

        device = self._model.device
        length = max(len(sequence.prompt) for sequence in sequences)
        padded = [[-1] * (length - len(s.prompt)) + s.prompt for s in sequences]
        tokens, past = torch.tensor(padded, device=device), None
        mask = (tokens >= 0).long()
        while True:
            output = self._model(
                input_ids=tokens.clamp(min=0),
                attention_mask=mask,
                position_ids=(mask.cumsum(dim=1) - 1).clamp(min=0)[:, -tokens.shape[1] :],
                **{self._cache_argument: past},
                use_cache=True,
                logits_to_keep=1,
            )
            for sequence, logits in zip(sequences, output.logits[:, -1].cpu(), strict=True):
                if sequence.going:
                    self._extend(sequence, logits)
            if not any(sequence.going for sequence in sequences):
                break
            tokens = torch.tensor([sequence.tokens[-1:] for sequence in sequences], device=device)
            mask = torch.cat([mask, torch.ones_like(tokens)], dim=1)
            past = output["cache"] if "cache" in output else output["past_key_values"]

    def _begin(self, request: Request) -> _Sequence:
        fold, variables = self._settings.fold_system, self._settings.chat_template_kwargs
        inputs = None
        if self._eyes and (request.pictures or self._eyes.words_all):
            inputs = self._eyes.inputs(request, fold_system=fold, variables=variables)
            prompt = inputs["input_ids"][0].tolist()
        elif request.pictures:
            raise AdapterError("it was loaded for text alone, so it cannot be shown a picture.")
        else:
            prompt = chat_tokens(self._tokenizer, request, fold_system=fold, variables=variables)
        cap = token_cap(self._settings, self._settings.max_tokens, request)
        return _Sequence(request, prompt, random.Random(request.seed), cap, inputs=inputs)

    def _next(self, sequence: _Sequence, logits: "torch.Tensor") -> tuple[int, bool]:
        """Extend a sequence, and return its new token and whether that is its last."""
        self._extend(sequence, logits)
        return sequence.tokens[-1], not sequence.going

    def _extend(self, sequence: _Sequence, logits: "torch.Tensor") -> None:
        if not sequence.request.constrained:
            sequence.tokens.append(self._sample(logits, sequence.generator))
            sequence.done = sequence.tokens[-1] in self._ends
            return
        allowed = self._continuations(sequence)
        if constraint_of(sequence.request).accepts(sequence.text.lstrip()):
            allowed += self._ends
        if not allowed:
            raise AdapterError('its tokens cannot spell the answers. Use answer_mode = "free".')
        if not sequence.tokens:
            sequence.forced = float(logits.double().softmax(dim=0)[allowed].sum()) < _ALMOST_NONE
        token = allowed[self._sample(logits[allowed], sequence.generator)]
        sequence.tokens.append(token)
        sequence.text += self._pieces_for(sequence.request).get(token, "")
        sequence.done = token in self._ends or not self._continuations(sequence)

    def _continuations(self, sequence: _Sequence) -> list[int]:
        """Return the tokens that can come next in an answer.

        One leading space is ignored, because SentencePiece models begin a reply with it.
        """
        constraint = constraint_of(sequence.request)

        @cache
        def fits(piece: str) -> bool:
            # Most tokens fail on their first letter, and checking a long answer is slow.
            if len(piece) > 1 and not fits(piece[:-1]):
                return False
            return constraint.begins((sequence.text + piece).removeprefix(" "))

        return [
            token
            for token, piece in self._pieces_for(sequence.request).items()
            if piece and fits(piece)
        ]

    def _pieces_for(self, request: Request) -> dict[int, str]:
        return self._list_pieces if request.room else self._pieces

    def _sample(self, logits: "torch.Tensor", generator: random.Random) -> int:
        cumulative = (logits.double() / self._settings.temperature).softmax(dim=0).cumsum(dim=0)
        if not cumulative[-1].isfinite():
            raise AdapterError('its probabilities are not numbers. Try dtype = "float32".')
        return int((cumulative[:-1] <= generator.random()).sum())

    def _reply(self, sequence: _Sequence) -> Reply:
        if not self._fits(sequence):
            return Reply.turned_away(f"{TOO_LONG}: {len(sequence.prompt):,} tokens")
        return Reply(
            self._tokenizer.decode(sequence.tokens, skip_special_tokens=True),
            cut_off=not sequence.done,
            version=self._version,
            input_tokens=len(sequence.prompt),
            output_tokens=len(sequence.tokens),
            caution=_FORCED if sequence.forced else None,
        )
