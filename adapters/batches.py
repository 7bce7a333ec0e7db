"""The interface to a provider's Batch API, and what the two built-in ones share."""

import ssl
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from yarl import URL

from .base import AdapterError, Failure, Reply, Request
from .network import extra_trust, insecure, proxy_refusal

if TYPE_CHECKING:
    from .http import HttpAdapter

CLOCK_SLACK = 3600
"""Seconds by which the provider's clock may lag ours."""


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
    """Each method tries once, and raises ``AdapterError`` if that fails."""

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


def client_options(adapter: "HttpAdapter[Any]") -> dict[str, Any]:
    """For either official SDK's HTTP client, which reads the proxy variables itself."""
    trust = extra_trust(URL(adapter.endpoint()))
    return {"follow_redirects": False} | ({"verify": trust} if trust else {})


@contextmanager
def classified(sdk: Any, adapter: "HttpAdapter[Any]") -> Iterator[None]:
    """Turn the failures of either official SDK into ours."""
    import httpx2

    try:
        yield
    except sdk.APIStatusError as error:
        raise adapter.failure(error.status_code, error.response.headers, error.body) from None
    except (sdk.APIError, httpx2.HTTPError, ValueError, LookupError, AttributeError) as error:
        for cause in _causes(error):
            if isinstance(cause, httpx2.ProxyError) and str(cause)[:3].isdigit():
                raise proxy_refusal(int(str(cause)[:3])) from None
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise insecure(str(URL(adapter.endpoint()).origin()), cause) from None
        message = adapter.redact(f"no usable response: {error!r}")[:400]
        raise AdapterError(message, Failure.TRANSIENT, maybe_billed=True) from None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def outcome(adapter: "HttpAdapter[Any]", status: int, body: Any) -> Reply | AdapterError:
    """What one line of a batch's results amounts to."""
    try:
        return adapter.interpret(status, {}, body)
    except AdapterError as error:
        return error
