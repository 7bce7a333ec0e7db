"""The interface of an adapter, which turns one request into a reply or a classified error."""

import base64
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path, PureWindowsPath
from random import Random
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from pydantic import BaseModel, ConfigDict

Given = str | tuple[str, ...]
"""An answer is a label, a number as text, or a tuple of the labels that were ticked or ranked."""
Recorded = Given | Mapping[str, float] | None
"""A recorded draw is an answer, the share stated for each label, or None if it is missing."""


class Constraint(Protocol):
    """A constraint describes the replies that answer a request. It must be picklable."""

    @property
    def room(self) -> int:
        """Return the most tokens that a bare answer takes, or 0 if any default cap holds it."""

    def schema(self, *, with_range: bool) -> dict[str, Any]:
        """Return the constraint as JSON Schema.

        Limits on a number or a length are included only `with_range`, because some providers refuse
        them.
        """

    def pattern(self) -> str:
        """Return a regular expression for answers. It may match some that the parser rejects."""

    def accepts(self, text: str) -> bool: ...

    def begins(self, text: str) -> bool:
        """Return whether `text` is an answer, or the beginning of one."""

    def arbitrary(self, generator: Random) -> str:
        """Return a uniformly random answer, without brackets."""


@dataclass(frozen=True, slots=True, weakref_slot=True)
class Picture:
    """A picture is an upright, opaque PNG or JPEG of at most 1,024 pixels a side.

    Two pictures are equal if they were made from files with the same content.
    """

    digest: str
    """This is the hash of the file that it was made from."""
    name: str = field(default="", compare=False)
    """This is the file's path as the user wrote it. A model is never shown it."""
    media_type: str = field(default="", compare=False)
    width: int = field(default=0, compare=False)
    height: int = field(default=0, compare=False)
    content: bytes = field(default=b"", compare=False, repr=False)

    @property
    def file_name(self) -> str:
        """Return its name without the folders, which a client has no need to see."""
        return PureWindowsPath(self.name.strip('"')).name

    @property
    def base64(self) -> str:
        return base64.b64encode(self.content).decode()

    @property
    def data_url(self) -> str:
        return f"data:{self.media_type};base64,{self.base64}"


@dataclass(slots=True)
class Request:
    """A request is one prompt, with what a simulator or a constraint needs of its question."""

    prompt: str
    system: str | None = None
    seed: int = 0
    """This is the request's own sampling seed, which is below 2**63."""
    question_id: str = ""
    index: int = 0
    """This is the draw's index among the draws of its question."""
    options: tuple[str, ...] = ()
    """These are the options' labels in the order shown. A numeric question has none."""
    markers: tuple[str, ...] = ()
    """A marker names an option in a reply. They are "1", "2", ... or "A", "B", ..."""
    bounds: tuple[float, float] | None = None
    """These are the lowest and highest answers to a numeric question."""
    constrained: bool = False
    """If true, the adapter must make the reply a marker, or a number within the bounds.

    An adapter that sets ``constrains_lists`` must make the reply meet `constraint`.
    """
    constraint: Constraint | None = None
    """This is the shape of an answer: a marker, a number, some markers, an order or percentages."""
    group: tuple[str, str] | None = None
    """This is (attribute, value) if the request asks for the shares of one group."""
    prefix_length: int = 0
    """This many characters open every prompt for the same persona, and so can be cached."""
    cache_prefix: bool = False
    """This is true if other requests have the same opening, so that caching it pays."""
    parts: tuple["Request", ...] = ()
    """If the prompt holds a questionnaire, these are the requests that would ask each question.

    Only an adapter that answers without reading the prompt needs them. `question_id`, `options` and
    `markers` then describe the first question.
    """
    pictures: tuple[Picture, ...] = ()
    """These are shown with the prompt. Only an adapter that sets ``sees_pictures`` gets any."""
    picture_places: tuple[int, ...] = ()
    """Each picture follows this many characters of the prompt. By default, they all open it."""
    picture_tokens: int = 0
    """The pictures are expected to take this many input tokens."""

    def content(self) -> Iterator[str | Picture]:
        """Yield the prompt's text and pictures in reading order. No stretch of text is blank."""
        start = 0
        places = self.picture_places or [0] * len(self.pictures)
        for picture, place in zip(self.pictures, places, strict=True):
            if self.prompt[start:place].strip():
                yield self.prompt[start:place]
            yield picture
            start = place
        if self.prompt[start:].strip():
            yield self.prompt[start:]

    @property
    def printed(self) -> str:
        """Return the prompt for a person to read, with each picture's name in its place."""
        if not self.pictures:
            return self.prompt
        return "".join(
            piece if isinstance(piece, str) else f"[Picture: {piece.file_name}]\n"
            for piece in self.content()
        )

    @property
    def room(self) -> int:
        """Return the output tokens that a list may take, or 0 for one marker or number."""
        return self.constraint.room if self.constraint else 0


def subject_of(question_id: str, group: tuple[str, str] | None) -> str:
    """Return the key that identifies a question, or a question asked about one group."""
    return question_id if group is None else "\n".join((question_id, *group))


@dataclass(frozen=True, slots=True)
class PromptCache:
    """This describes how a server keeps the openings of prompts, to make repeating them cheaper."""

    least_tokens: int = 1024
    """An opening with fewer tokens than this is not cached."""
    lifetime: float = 300
    """An opening is kept for this many seconds after its last use."""
    waits: bool = True
    """If true, an opening can be read only after the request that wrote it has been answered."""
    bills_writes: bool = False

    @property
    def long(self) -> bool:
        """Return whether writes are billed at the price for keeping an opening for an hour."""
        return self.bills_writes and self.lifetime >= 3600

    def is_enough(self, request: Request, length: int | None = None) -> bool:
        """Return whether the prompt's first `length` characters may be enough tokens to cache."""
        text = (request.system or "") + request.prompt[:length]
        # The count errs on the side of yes, since marking too short an opening does no harm.
        pictures = request.picture_tokens if length is None else 0
        return len(text.encode()) + 4 * pictures >= 3 * self.least_tokens

    def takes(self, request: Request) -> bool:
        """Return whether the request's opening can be cached.

        It must be long enough, and neither it nor the rest of the prompt may be blank, because
        providers refuse a blank part.
        """
        at = request.prefix_length
        parts = request.prompt[:at], request.prompt[at:]
        return self.is_enough(request, at) and all(map(str.strip, parts))


@dataclass(frozen=True, slots=True)
class Limits:
    """These are the rate limits that a provider announced, each for one minute."""

    requests: float | None = None
    tokens: float | None = None
    input_tokens: float | None = None
    output_tokens: float | None = None


@dataclass(slots=True)
class Reply:
    """A reply is what the model said, unparsed. A token count is None if the provider gave none."""

    text: str
    cut_off: bool = False
    """This is true if the token cap ended the reply before the model did."""
    version: str | None = None
    """This is the model version that the provider reported."""
    input_tokens: int | None = None
    """This count includes the cached tokens."""
    output_tokens: int | None = None
    """This count includes the reasoning tokens."""
    cached_tokens: int | None = None
    reasoning_tokens: int | None = None
    reasoning: str | None = None
    """This is any reasoning that the provider returned apart from the text."""
    refused: bool = False
    """This is true if the provider withheld or disowned the answer.

    Such a reply is stored, and counts as invalid.
    """
    limits: Limits | None = None
    cache_write_tokens: int | None = None
    """This many of the input tokens were written to a cache, which can cost more."""
    blocked: str | None = None
    """This says why the prompt itself was turned away, so that sending it again is useless.

    A blocked reply is also `refused`.
    """
    address: str | None = None
    """This is the `base_url` that served the reply."""
    long_cache_write_tokens: int | None = None
    """This many of the written tokens are kept for an hour, which costs still more."""
    price_context: Mapping[str, str] | None = None
    """This is the price tier that served it, if known. See ``Adapter.price_context``."""
    cost: float | None = None
    """This is the charge in US dollars, if the provider reported one."""
    caution: str | None = None
    """This says what casts doubt on the reply. The run warns of it if it applies to many."""

    @classmethod
    def turned_away(cls, why: str) -> Self:
        """Return the reply for a prompt that was filtered or is too long, and so cost nothing."""
        return cls("", refused=True, blocked=why, input_tokens=0, output_tokens=0)


class Failure(StrEnum):
    """The kind of a failure tells the harness whether to send the request again."""

    TRANSIENT = "transient"
    """The same request may pass later, as after a 5xx status, a reset or a garbled body."""
    RATE_LIMIT = "rate limit"
    """The same request may pass if sent more slowly."""
    DRAW = "draw"
    """This request can never pass, though others may."""
    FATAL = "fatal"
    """No request can pass until the user fixes a key, a model, a setting or an empty balance."""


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
        """The provider asked for a wait of this many seconds."""
        self.maybe_billed = maybe_billed
        """If true, the model may have done the work, so a spending cap must count the request."""
        self.limits = limits
        self.timed_out = timed_out
        """If true, a server on the way gave up waiting. That mostly drops slow answers."""


def require_extra(module: str, *, extra: str) -> None:
    """Raise ``AdapterError``, with what to install, unless `module` can be imported."""
    if find_spec(module) is None:
        raise AdapterError(
            f'this needs {module}. In a clone of simworth, run `pip install ".[{extra}]"`.'
        )


class Settings(BaseModel):
    """Settings are an adapter's keys in a study's ``[models.NAME]`` table.

    A ``Path`` among them is relative to the study's file.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    former_defaults: ClassVar[Mapping[str, Any]] = {}
    """These settings had other defaults in an earlier release, where None means "not sent".

    A study that has draws made with those goes on with them, unless it sets the keys itself.
    """
    former_risk: ClassVar[str] = ""
    """This sentence tells such a study how the former defaults may have skewed its answers."""

    def with_former_defaults(self) -> Self:
        """Return the settings that an earlier release made of the same keys."""
        given = self.model_fields_set
        former = {key: value for key, value in self.former_defaults.items() if key not in given}
        copy = self.model_copy()
        vars(copy).update(former)  # Unlike `update=`, this does not mark the keys as set.
        return copy


def token_cap(settings: Settings, cap: int, request: Request) -> int:
    """Return the output cap for a request. A default cap grows to hold a list; the user's stays."""
    return cap if "max_tokens" in settings.model_fields_set else max(cap, request.room)


class Sources(Protocol):
    """The harness reads survey files through this for the adapters that need them."""

    def recorded(self, path: Path, model: str | None) -> Mapping[str, Sequence[Recorded]]:
        """Return the recorded answers in draw order, under the keys that ``subject_of`` gives."""

    def population(self, path: Path | None) -> Mapping[str, Mapping[Given, float]]:
        """Return the weight on each answer by question id, from `path` or the study's humans."""


@dataclass(frozen=True, slots=True)
class Ended:
    """This is the result of a batch that the provider has finished with."""

    outcomes: Mapping[str, Reply | AdapterError]
    """Each request's outcome is under its name. A request that was never run is absent."""
    failure: str | None = None
    """This says why the batch as a whole was refused, if it was."""
    queue_limit: float | None = None
    """If the batch was refused for lack of room, the provider's queue holds this many input tokens.

    It is infinite if the provider did not say how many.
    """
    lost: bool = False
    """This is true if the batch was run, and so billed, but its replies are no longer kept."""


class Batches(ABC):
    """This is a client of a provider's Batch API.

    Each method tries once, and raises ``AdapterError`` if that fails.
    """

    @abstractmethod
    async def submit(self, token: str, requests: Mapping[str, Request]) -> str:
        """Create a batch from requests keyed by name, and return the provider's id for it."""

    @abstractmethod
    async def candidates(self, token: str, created: float, size: int) -> list[str]:
        """Return the id of every batch that may be the one whose ``submit`` never returned."""

    @abstractmethod
    async def collect(self, batch_id: str) -> Ended | None:
        """Return the batch's result, or None while it is still running."""

    @abstractmethod
    async def close(self) -> None: ...


SettingsT = TypeVar("SettingsT", bound=Settings)


class Adapter(ABC, Generic[SettingsT]):
    """An adapter sends one request to a model, and returns its reply.

    Subclass this, write ``complete``, and name the class in a ``simworth.adapters`` entry point.
    The harness retries, paces, times out, parses and stores. Until ``open`` an adapter holds no
    connection or model, and can be pickled.
    """

    settings_type: ClassVar[type[Settings]] = Settings
    answer_modes: ClassVar[tuple[str, ...]] = ("free",)
    """The adapter offers these of "free" and "constrained". The first is the default."""
    constrains_lists: ClassVar[bool] = False
    """If true, it can meet any ``Request.constraint``. If not, lists are asked for as in "free"."""
    transport_keys: ClassVar[frozenset[str]] = frozenset({"base_url", "api_key_env"})
    """These settings cannot change an answer, so editing them keeps the stored draws."""
    billed: ClassVar[bool] = True
    """This is false if calls cost nothing unless the study gives a price."""
    price_provider: ClassVar[str | None] = None
    """This is the provider's id in genai-prices."""
    caches_prefixes: ClassVar[bool] = False
    """This is true if the model is faster when consecutive prompts share their opening."""
    batch_sdk: ClassVar[str | None] = None
    """This names the module that ``batches`` uses. It is None if the provider has no Batch API."""
    sees_pictures: ClassVar[bool] = False
    """This is true if it shows its model ``Request.pictures``. If not, it is never sent any.

    A subclass that writes its own ``complete`` or ``body`` must set this again. It might otherwise
    drop the pictures, and its answers would look right.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if vars(cls).keys() & {"complete", "body"} and "sees_pictures" not in vars(cls):
            cls.sees_pictures = False

    def __init__(self, settings: SettingsT) -> None:
        self.settings = settings

    @abstractmethod
    async def complete(self, request: Request) -> Reply:
        """Send one request once. Raise ``AdapterError`` if it fails."""

    def prepare(self, sources: Sources) -> None:
        """Read any survey files that the adapter needs, without sending anything."""

    def check(self) -> None:
        """Raise ``AdapterError`` if a key or a library is missing, without sending anything."""

    def expect_pictures(self) -> None:
        """Raise ``AdapterError`` if the model is known not to see, without sending anything.

        It is called before ``open``, and only if some question has a picture.
        """
        if not self.sees_pictures:
            raise AdapterError("this adapter cannot show its model a picture.")

    def picture_tokens(self, picture: Picture) -> int:
        """Return the input tokens that a picture is expected to take.

        The default is Claude's rule, a token for each square of 28 pixels. OpenAI's recent models
        and Qwen take about as many.
        """
        return math.ceil(picture.width / 28) * math.ceil(picture.height / 28)

    async def open(self) -> None:
        """Acquire connections or load the model. It is called only if there are draws to make."""

    async def close(self) -> None:
        """Release what ``open`` acquired, even if ``open`` failed part-way."""

    def batches(self) -> Batches:
        """Return a new client of the Batch API. It is called only if `batch_sdk` is set."""
        raise NotImplementedError

    def identity(self) -> dict[str, Any]:
        """Return all that shapes the adapter's answers, as JSON.

        Draws are reused only while this stays the same. Unset values are left out, so a new
        optional setting keeps existing draws.
        """
        values = self.settings.model_dump(mode="json", exclude=set(self.transport_keys))
        return {key: value for key, value in values.items() if value not in (None, {}, [])}

    def output_cap(self) -> int | None:
        """Return the most output tokens that one reply can be billed for, if that is known."""
        return getattr(self.settings, "max_tokens", None)

    def cap_for(self, request: Request) -> int | None:
        """Return ``output_cap`` for one request, where a default cap grows to hold a list."""
        cap = self.output_cap()
        return cap and token_cap(self.settings, cap, request)

    def prompt_cache(self) -> PromptCache | None:
        """Return how the server caches the openings of prompts, or None if it does not.

        With a cache, the requests for a long persona are sent together, and have `cache_prefix`
        set.
        """
        return PromptCache(waits=False) if self.caches_prefixes else None

    def price_context(self) -> Mapping[str, str]:
        """Return the price tier that the requests ask for, as genai-prices names it."""
        return {}

    def cautions(self) -> list[str]:
        """Return notes on what may skew answers under these settings, for `plan` and `run`."""
        return []

    def redact(self, text: str) -> str:
        """Return `text` without the API key."""
        key = os.environ.get(getattr(self.settings, "api_key_env", None) or "", "").strip()
        return text.replace(key, "[key]") if key else text
