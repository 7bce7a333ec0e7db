"""The adapter interface: one request in, one reply or one classified error out."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from random import Random
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from pydantic import BaseModel, ConfigDict

Given = str | tuple[str, ...]
"""An answer as a label or a number, or as the labels ticked or in their order."""
Recorded = Given | Mapping[str, float] | None
"""An answer, the share stated for each label, or None for a gap."""


class Constraint(Protocol):
    """The replies that answer a request. It must be picklable."""

    @property
    def room(self) -> int:
        """The most tokens that a bare answer takes, if a default cap may not hold it; else 0."""

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        """As JSON Schema. Some providers refuse limits on a number or a length."""

    def pattern(self) -> str:
        """As a regular expression, which may let through what the parser will reject."""

    def accepts(self, text: str) -> bool: ...

    def begins(self, text: str) -> bool:
        """Whether more text, or none, could make it an answer."""

    def arbitrary(self, generator: Random) -> str:
        """A uniformly random answer, without brackets."""


@dataclass(slots=True)
class Request:
    """One prompt, and what a simulator or a constraint needs to know about its question."""

    prompt: str
    system: str | None = None
    seed: int = 0
    """This request's own sampling seed, below 2**63."""
    question_id: str = ""
    index: int = 0
    """The draw's index within its question."""
    options: tuple[str, ...] = ()
    """The labels in the order shown. Empty for a numeric question."""
    markers: tuple[str, ...] = ()
    """What names each option in a reply: "1", "2", ... or "A", "B", ..."""
    bounds: tuple[float, float] | None = None
    """The range of a numeric answer."""
    constrained: bool = False
    """Whether the adapter must make the reply a marker, or a number within the bounds.

    An adapter that sets ``constrains_lists`` must make it meet `constraint`.
    """
    constraint: Constraint | None = None
    """What answers it: one marker, a number, some markers, an order of them, or percentages."""
    group: tuple[str, str] | None = None
    """(attribute, value), if it asks for the shares of one group."""
    prefix_length: int = 0
    """How many characters open every prompt for this persona, and so can be cached."""
    cache_prefix: bool = False
    """Whether other requests open the same way, so that caching those characters pays."""

    @property
    def room(self) -> int:
        """The output tokens that a list may take. 0 for one marker or number."""
        return self.constraint.room if self.constraint else 0


def subject_of(question_id: str, group: tuple[str, str] | None) -> str:
    """One key for a question, or for a question about a group."""
    return question_id if group is None else "\n".join((question_id, *group))


@dataclass(frozen=True, slots=True)
class PromptCache:
    """How a server keeps the openings of prompts, so that repeating one is cheaper."""

    least_tokens: int = 1024
    lifetime: float = 300
    """Seconds for which an opening is kept after its last use."""
    waits: bool = True
    """Whether an opening can be read only once the request that wrote it is answered."""
    bills_writes: bool = False

    @property
    def long(self) -> bool:
        """Whether writes are billed at the price for an hour."""
        return self.bills_writes and self.lifetime >= 3600

    def is_enough(self, request: Request, length: int | None = None) -> bool:
        """Whether the prompt's first `length` characters may be enough tokens to be cached."""
        text = (request.system or "") + request.prompt[:length]
        return len(text.encode()) >= 3 * self.least_tokens  # Marking too few does no harm.

    def takes(self, request: Request) -> bool:
        """Whether its opening can be cached. Providers refuse a blank part."""
        at = request.prefix_length
        parts = request.prompt[:at], request.prompt[at:]
        return self.is_enough(request, at) and all(map(str.strip, parts))


@dataclass(frozen=True, slots=True)
class Limits:
    """Rate limits that the provider announced, each for one minute."""

    requests: float | None = None
    tokens: float | None = None
    input_tokens: float | None = None
    output_tokens: float | None = None


@dataclass(slots=True)
class Reply:
    """What the model said, unparsed. Token counts are None when the provider gives none."""

    text: str
    cut_off: bool = False
    """Whether the token cap, not the model, ended the reply."""
    version: str | None = None
    """The model version that the provider reported."""
    input_tokens: int | None = None
    """Cached tokens included."""
    output_tokens: int | None = None
    """Reasoning tokens included."""
    cached_tokens: int | None = None
    reasoning_tokens: int | None = None
    reasoning: str | None = None
    """Reasoning that the provider returned apart from the text."""
    refused: bool = False
    """Whether the provider withheld or disowned the answer. It is stored, and counts as invalid."""
    limits: Limits | None = None
    cache_write_tokens: int | None = None
    """Those of the input tokens that were written to a cache, which can cost more."""
    blocked: str | None = None
    """Why the prompt itself was turned away, so that asking it again is useless. Also `refused`."""
    address: str | None = None
    """The `base_url` that served it."""
    long_cache_write_tokens: int | None = None
    """Those of the written tokens that are kept for an hour, which costs more again."""
    price_context: Mapping[str, str] | None = None
    """The tier that served it, if the provider says. See ``Adapter.price_context``."""
    cost: float | None = None
    """US dollars, if the provider says what it charged."""

    @classmethod
    def turned_away(cls, why: str) -> Self:
        """For a prompt that was filtered or is too long, and so cost nothing."""
        return cls("", refused=True, blocked=why, input_tokens=0, output_tokens=0)


class Failure(StrEnum):
    TRANSIENT = "transient"
    """The same request may pass later: a 5xx, a reset, a garbled body."""
    RATE_LIMIT = "rate limit"
    """The same request may pass if sent more slowly."""
    DRAW = "draw"
    """This request can never pass, though others may."""
    FATAL = "fatal"
    """No request can pass until the user acts: a bad key, model or setting, an empty balance."""


class AdapterError(Exception):
    """A request failed. The message is shown to the user, so give the provider's reason."""

    def __init__(
        self,
        message: str,
        failure: Failure = Failure.FATAL,
        *,
        retry_after: float | None = None,
        maybe_billed: bool = False,
        limits: Limits | None = None,
        timed_out: bool = False,
    ) -> None:
        super().__init__(message)
        self.failure = failure
        self.retry_after = retry_after
        """Seconds that the provider asked us to wait."""
        self.maybe_billed = maybe_billed
        """Whether the model may have done the work, so that a spending cap must count it."""
        self.limits = limits
        self.timed_out = timed_out
        """Whether a server on the way gave up waiting, which drops slow answers above all."""


def require_extra(module: str, *, extra: str) -> None:
    """Raise ``AdapterError``, with what to install, unless `module` can be imported."""
    if find_spec(module) is None:
        raise AdapterError(
            f'this needs {module}. In a clone of simworth, run `pip install ".[{extra}]"`.'
        )


class Settings(BaseModel):
    """An adapter's keys in its ``[models.NAME]`` table. A ``Path`` is relative to the study."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def token_cap(settings: Settings, cap: int, request: Request) -> int:
    """A default cap grows to hold a list. One that the user set stays."""
    return cap if "max_tokens" in settings.model_fields_set else max(cap, request.room)


class Sources(Protocol):
    """Survey files, read by the harness for the adapters that need them."""

    def recorded(self, path: Path, model: str | None) -> Mapping[str, Sequence[Recorded]]:
        """For each question id, or each ``subject_of`` a group, its answers in draw order."""

    def population(self, path: Path | None) -> Mapping[str, Mapping[Given, float]]:
        """For each question id, the weight on each answer, in `path` or the study's humans."""


@dataclass(frozen=True, slots=True)
class Ended:
    """A batch that the provider has finished with. A request that it never ran is absent."""

    outcomes: Mapping[str, Reply | AdapterError]
    failure: str | None = None
    """Why the batch as a whole was refused."""
    queue_limit: float | None = None
    """If that was for lack of room, the input tokens that the queue holds; infinite if unstated."""
    lost: bool = False
    """Whether it was run, and so billed, but its replies are no longer kept."""


class Batches(ABC):
    """A provider's Batch API. Each method tries once, and raises ``AdapterError`` if that fails."""

    @abstractmethod
    async def submit(self, token: str, requests: Mapping[str, Request]) -> str:
        """Create a batch of requests by name, and return the provider's id for it."""

    @abstractmethod
    async def candidates(self, token: str, created: float, size: int) -> list[str]:
        """Every batch that may be the one whose ``submit`` never returned."""

    @abstractmethod
    async def collect(self, batch_id: str) -> Ended | None:
        """None while it is still running."""

    @abstractmethod
    async def close(self) -> None: ...


SettingsT = TypeVar("SettingsT", bound=Settings)


class Adapter(ABC, Generic[SettingsT]):
    """Subclass this, write ``complete``, and name the class in a ``simworth.adapters`` entry point.

    The harness retries, paces, times out, parses and stores. Until ``open`` an adapter holds no
    connection or model, and can be pickled.
    """

    settings_type: ClassVar[type[Settings]] = Settings
    answer_modes: ClassVar[tuple[str, ...]] = ("free",)
    """Which of "free" and "constrained" it offers. The first is the default."""
    constrains_lists: ClassVar[bool] = False
    """Whether it can meet any ``Request.constraint``. If not, lists are asked for as in "free"."""
    transport_keys: ClassVar[frozenset[str]] = frozenset({"base_url", "api_key_env"})
    """Settings that cannot change an answer, so that editing them keeps the stored draws."""
    billed: ClassVar[bool] = True
    """False if calls cost nothing unless the study gives a price."""
    price_provider: ClassVar[str | None] = None
    """The provider's id in genai-prices."""
    caches_prefixes: ClassVar[bool] = False
    """Whether it is faster when consecutive prompts share their opening."""
    batch_sdk: ClassVar[str | None] = None
    """The module that ``batches`` needs, if the provider has a Batch API."""

    def __init__(self, settings: SettingsT) -> None:
        self.settings = settings

    @abstractmethod
    async def complete(self, request: Request) -> Reply:
        """Send one request once. Raise ``AdapterError`` if it fails."""

    def prepare(self, sources: Sources) -> None:
        """Read any survey files that it needs. Sends nothing."""

    def check(self) -> None:
        """Raise ``AdapterError`` if a key or an extra is missing. Sends nothing."""

    async def open(self) -> None:
        """Acquire connections or load the model. Called only if there is something to draw."""

    async def close(self) -> None:
        """Release what ``open`` acquired, also if it failed part-way."""

    def batches(self) -> Batches:
        """A new connection to the provider's Batch API. Called only if `batch_sdk` is set."""
        raise NotImplementedError

    def identity(self) -> dict[str, Any]:
        """All that shapes its answers, as JSON. Draws are reused only while this stays the same.

        Unset values are left out, so a new optional setting keeps existing draws.
        """
        values = self.settings.model_dump(mode="json", exclude=set(self.transport_keys))
        return {key: value for key, value in values.items() if value not in (None, {}, [])}

    def output_cap(self) -> int | None:
        """The most output tokens that one reply can be billed for, if known."""
        return getattr(self.settings, "max_tokens", None)

    def cap_for(self, request: Request) -> int | None:
        """The same for one request."""
        cap = self.output_cap()
        return cap and token_cap(self.settings, cap, request)

    def prompt_cache(self) -> PromptCache | None:
        """With one, requests for a long persona are sent together, and get `cache_prefix`."""
        return PromptCache(waits=False) if self.caches_prefixes else None

    def price_context(self) -> Mapping[str, str]:
        """The tier that its requests ask for, as genai-prices names it."""
        return {}

    def cautions(self) -> list[str]:
        """What may skew its answers under these settings. `plan` and `run` show them."""
        return []

    def redact(self, text: str) -> str:
        """`text` without the API key."""
        key = os.environ.get(getattr(self.settings, "api_key_env", None) or "", "").strip()
        return text.replace(key, "[key]") if key else text
