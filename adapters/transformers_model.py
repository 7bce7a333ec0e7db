"""Samples replies from a causal language model. Importing this imports torch."""

import inspect
import math
import random
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import torch
import transformers

from .base import AdapterError, Reply, Request, token_cap
from .blocked_prompts import TOO_LONG
from .chat import chat_tokens
from .constraints import constraint_of
from .transformers_settings import TransformersSettings

_PIECE = re.compile(r" ?([0-9.-]*|[A-Z]{1,2})")  # A token that may be part of an answer.
_LIST_PIECE = re.compile(r" ?([0-9,\[\]]*|[A-Z]{1,2}|n|no|non|none|one|ne|o|e)")


def _has_fast_bfloat16() -> bool:
    """Other CPUs emulate it, several times more slowly than float32."""
    if torch.backends.cpu.get_cpu_capability() == "AVX512":  # oneDNN counts emulation as support.
        return torch.cpu._is_avx512_bf16_supported()
    return bool(torch.ops.mkldnn._is_mkldnn_bf16_supported())


@dataclass(slots=True)
class _Sequence:
    request: Request
    prompt: list[int]
    generator: random.Random
    cap: int
    tokens: list[int] = field(default_factory=list)
    text: str = ""
    """Of a constrained reply."""
    done: bool = False

    @property
    def going(self) -> bool:
        return not self.done and len(self.tokens) < self.cap


class LocalModel:
    """A constrained reply is drawn from the renormalised probabilities of the allowed tokens.

    With up to nine options, that is one forward pass.
    """

    def __init__(self, settings: TransformersSettings) -> None:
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
            self._model: Any = transformers.AutoModelForCausalLM.from_pretrained(
                name, revision=revision, dtype=dtype
            )
            self._model.to(device or "cpu").eval()
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise AdapterError(f"cannot load {name}: {error}") from error
        if not self._tokenizer.chat_template:
            raise AdapterError(f"{name} has no chat template. Use an instruction-tuned model.")
        # Newer releases rename it, and would ignore the old name without an error.
        arguments = inspect.signature(self._model.forward).parameters
        self._cache_argument = "cache" if "cache" in arguments else "past_key_values"
        self._context: float = getattr(self._model.config, "max_position_embeddings", math.inf)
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
        spaced = {token: spelled[token].replace("\u0120", " ") for token in sorted(spelled)}
        self._list_pieces = {t: text for t, text in spaced.items() if _LIST_PIECE.fullmatch(text)}

    def answer(self, requests: Sequence[Request]) -> list[Reply]:
        sequences = list(map(self._begin, requests))
        if fitting := list(filter(self._fits, sequences)):
            self._generate(fitting)
        return list(map(self._reply, sequences))

    def _fits(self, sequence: _Sequence) -> bool:
        return len(sequence.prompt) < self._context

    @torch.inference_mode()
    def _generate(self, sequences: Sequence[_Sequence]) -> None:
        device = self._model.device
        length = max(len(sequence.prompt) for sequence in sequences)
        padded = [[-1] * (length - len(s.prompt)) + s.prompt for s in sequences]
        tokens, cache = torch.tensor(padded, device=device), None
        mask = (tokens >= 0).long()
        while True:
            output = self._model(
                input_ids=tokens.clamp(min=0),
                attention_mask=mask,
                position_ids=(mask.cumsum(dim=1) - 1).clamp(min=0)[:, -tokens.shape[1] :],
                **{self._cache_argument: cache},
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
            cache = output["cache"] if "cache" in output else output["past_key_values"]

    def _begin(self, request: Request) -> _Sequence:
        prompt = chat_tokens(self._tokenizer, request, fold_system=self._settings.fold_system)
        cap = token_cap(self._settings, self._settings.max_tokens, request)
        return _Sequence(request, prompt, random.Random(request.seed), cap)

    def _extend(self, sequence: _Sequence, logits: torch.Tensor) -> None:
        if not sequence.request.constrained:
            sequence.tokens.append(self._sample(logits, sequence.generator))
            sequence.done = sequence.tokens[-1] in self._ends
            return
        allowed = self._continuations(sequence)
        if constraint_of(sequence.request).accepts(sequence.text.lstrip()):
            allowed += self._ends
        if not allowed:
            raise AdapterError('its tokens cannot spell the answers. Use answer_mode = "free".')
        token = allowed[self._sample(logits[allowed], sequence.generator)]
        sequence.tokens.append(token)
        sequence.text += self._pieces_for(sequence.request).get(token, "")
        sequence.done = token in self._ends or not self._continuations(sequence)

    def _continuations(self, sequence: _Sequence) -> list[int]:
        """SentencePiece models begin a reply with a space."""
        begins = constraint_of(sequence.request).begins
        return [
            token
            for token, piece in self._pieces_for(sequence.request).items()
            if piece and begins((sequence.text + piece).removeprefix(" "))
        ]

    def _pieces_for(self, request: Request) -> dict[int, str]:
        return self._list_pieces if request.room else self._pieces

    def _sample(self, logits: torch.Tensor, generator: random.Random) -> int:
        cumulative = torch.softmax(logits.double() / self._settings.temperature, dim=0).cumsum(
            dim=0
        )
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
        )
