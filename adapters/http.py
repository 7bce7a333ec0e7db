"""The base of the adapters that post JSON over HTTP, with the session, key and size limit."""

import os
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar

import orjson
from pydantic import AfterValidator, Field, JsonValue, field_validator, model_validator
from yarl import URL

from .base import Adapter, AdapterError, Failure, Reply, Request, Settings
from .failures import announced_limits, classify, why_blocked
from .network import extra_trust, insecure, proxy_for, proxy_refusal, without_credentials

if TYPE_CHECKING:
    import aiohttp  # It is slow to import, and most commands send nothing.

MAX_REPLY_BYTES = 4 * 2**20
OLD_AZURE_ADDRESS = (
    "is Azure's older form. Use https://RESOURCE.openai.azure.com/openai/v1, with the deployment "
    'as `model` and adapter = "azure"'
)
_SHORTEST_REAL_KEY = 8  # A placeholder such as "1" must not be scrubbed out of answers.
_LONGEST_REASON = 400


def _web_address(text: str) -> str:
    url = URL(text)
    if url.scheme not in ("http", "https") or not url.host:
        raise ValueError("must be an address such as http://127.0.0.1:8000/v1")
    if "api-version" in url.query:
        raise ValueError(OLD_AZURE_ADDRESS)
    if url.user or url.password or url.query_string:
        raise ValueError("must hold no password or query; name the key's variable in api_key_env")
    return text.rstrip("/")


def _variable_name(text: str) -> str:
    if not (text.isidentifier() and text == text.upper()):
        raise ValueError("must name an environment variable, such as MY_KEY, not hold the key")
    return text


WebAddress = Annotated[str, AfterValidator(_web_address)]
VariableName = Annotated[str, AfterValidator(_variable_name)]


class HttpSettings(Settings):
    model: str = Field(min_length=1)
    api_key_env: VariableName | None = None
    extra_body: dict[str, JsonValue] = Field(default_factory=dict)
    """These further fields are sent in each request as they are."""

    own_fields: ClassVar[frozenset[str]] = frozenset()
    """The adapter sends these fields, so `extra_body` may not set them, nor any setting's name."""

    @classmethod
    def _once_extra(cls) -> set[str]:
        """Return the settings that earlier releases lacked, and so allowed in `extra_body`."""
        return {key for key, value in cls.former_defaults.items() if value is None}

    @model_validator(mode="before")
    @classmethod
    def _defaults_yield_to_extra_body(cls, table: Any) -> Any:
        extra = table.get("extra_body") if isinstance(table, dict) else None
        if not isinstance(extra, dict):
            return table
        moved = cls._once_extra() & extra.keys()
        if twice := sorted(key for key in moved if table.get(key) is not None):
            raise ValueError(f"give {', '.join(twice)} as a key or in extra_body, not both")
        return table | dict.fromkeys(moved)

    @field_validator("extra_body")
    @classmethod
    def _leaves_our_fields_alone(cls, extra: dict[str, JsonValue]) -> dict[str, JsonValue]:
        ours = {"messages", "n", "stream", "seed", "max_completion_tokens", *cls.own_fields}
        if clashes := ours.union(cls.model_fields) & set(extra) - cls._once_extra():
            raise ValueError(f"must not set {', '.join(sorted(clashes))}")
        return extra


HttpSettingsT = TypeVar("HttpSettingsT", bound=HttpSettings)


class HttpAdapter(Adapter[HttpSettingsT]):
    """This adapter posts JSON. A subclass gives the address and the body, and reads the reply."""

    _session: "aiohttp.ClientSession | None" = None
    _key = ""

    def __init__(self, settings: HttpSettingsT) -> None:
        super().__init__(settings)
        self._address = text_or_none(getattr(settings, "base_url", None))

    @abstractmethod
    def endpoint(self) -> str: ...

    @abstractmethod
    def body(self, request: Request) -> dict[str, Any]: ...

    @abstractmethod
    def read(self, body: Any) -> Reply:
        """Return the reply in the decoded body of a 200 response.

        A lookup or type error raised here marks the body as malformed.
        """

    def urls(self) -> list[URL]:
        """Return every address that the adapter posts to."""
        return [URL(self.endpoint())]

    def headers(self, key: str) -> dict[str, str]:
        return {"Authorization": f"Bearer {key}"} if key else {}

    def key(self) -> str:
        variable = self.settings.api_key_env
        if variable is None:
            return ""
        key = os.environ.get(variable, "").strip()
        if not key:
            raise AdapterError(
                f"the environment variable {variable} is not set. Put the key in it."
            )
        if not (key.isascii() and key.isprintable()):
            raise AdapterError(f"{variable} holds a line break or a non-ASCII character.")
        return key

    def check(self) -> None:
        self.key()
        for url in self.urls():
            proxy_for(url)
            extra_trust(url)

    async def open(self) -> None:
        import aiohttp

        self._key = self.key()
        self._url = URL(self.endpoint())
        # Proxies are looked up once here. aiohttp would look them up for each request.
        self._proxies = {url: proxy_for(url) for url in self.urls()}
        trust = next(filter(None, map(extra_trust, self.urls())), None)
        self._session = aiohttp.ClientSession(
            # Idle connections close before vLLM's 5 s keep-alive can reset them.
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=4, ssl=trust or True),
            cookie_jar=aiohttp.DummyCookieJar(),
            headers={"Content-Type": "application/json", **self.headers(self._key)},
            timeout=aiohttp.ClientTimeout(),  # The harness enforces the timeout.
        )

    async def close(self) -> None:
        if self._session is not None:
            await self._session.close()
            self._session = None

    async def complete(self, request: Request) -> Reply:
        return await self.post(self._url, self.body(request))

    async def post(self, url: URL, body: dict[str, Any]) -> Reply:
        import aiohttp

        assert self._session is not None, "open() comes first"
        try:
            # A redirect would send the prompt to a host that the user did not name.
            async with self._session.post(
                url, data=orjson.dumps(body), allow_redirects=False, proxy=self._proxies.get(url)
            ) as response:
                raw = await _read_bounded(response.content)
        # The error's text holds the proxy's password.
        except aiohttp.ClientHttpProxyError as error:
            raise proxy_refusal(error.status) from None
        except aiohttp.ClientSSLError as error:
            raise insecure(str(url.origin()), error) from None
        except aiohttp.ClientConnectorError as error:
            raise AdapterError(f"cannot reach {url.origin()}: {error}", Failure.TRANSIENT) from None
        except (aiohttp.ClientError, OSError) as error:
            message = self.redact(f"the connection broke: {str(error) or type(error).__name__}")
            raise AdapterError(message, Failure.TRANSIENT, maybe_billed=True) from None
        try:
            decoded = orjson.loads(raw)
        except orjson.JSONDecodeError:
            decoded = raw.decode(errors="replace")
        return self.interpret(response.status, response.headers, decoded)

    def interpret(self, status: int, headers: Mapping[str, str], body: Any) -> Reply:
        """Return the reply in a response, or raise the error in it. `body` is JSON or text."""
        reply = self._reply_in(body) if status == 200 else None
        if reply is None:
            if not (why := why_blocked(status, body, self._quote)):
                raise self.failure(status, headers, body)
            reply = Reply.turned_away(why)
        reply.limits, reply.address = announced_limits(headers), self._address
        return reply

    def _reply_in(self, body: Any) -> Reply | None:
        if not isinstance(body, dict) or body.get("error"):
            return None
        try:
            reply = self.read(body)
        except (LookupError, TypeError, AttributeError):
            return None
        if len(self._key) >= _SHORTEST_REAL_KEY:
            reply.text = reply.text.replace(self._key, "[key]")
            reply.version = reply.version and reply.version.replace(self._key, "[key]")
            reply.reasoning = reply.reasoning and reply.reasoning.replace(self._key, "[key]")
        reply.blocked = reply.blocked and self._quote(reply.blocked)
        return reply

    def failure(self, status: int, headers: Mapping[str, str], body: Any) -> AdapterError:
        return classify(status, headers, body, self._quote)

    def redact(self, text: str) -> str:
        return without_credentials(super().redact(text))

    def _quote(self, text: str) -> str:
        """Return a server's words on one short line, without secrets.

        The key is removed before the text is shortened, so that no cut leaves half of it.
        """
        return " ".join(self.redact(text).split())[:_LONGEST_REASON]


def text_or_none(value: object) -> str | None:
    return value if isinstance(value, str) else None


def count_or_none(value: object) -> int | None:
    return value if type(value) is int and 0 <= value < 2**40 else None


async def _read_bounded(stream: "aiohttp.StreamReader") -> bytes:
    raw = await stream.readany()
    while not stream.at_eof() and len(raw) <= MAX_REPLY_BYTES:
        raw += await stream.readany()
    if len(raw) > MAX_REPLY_BYTES:
        message = (
            f"a reply is larger than the limit of {MAX_REPLY_BYTES >> 20} MiB. Set max_tokens."
        )
        raise AdapterError(message, Failure.DRAW, maybe_billed=True)
    return raw
