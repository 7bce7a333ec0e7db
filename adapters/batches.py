"""The parts that the clients of OpenAI's and Anthropic's Batch APIs share."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from yarl import URL

from .base import AdapterError, Failure, Reply
from .http import HttpAdapter
from .network import extra_trust, insecure, proxy_refusal

CLOCK_SLACK = 3600
"""The provider's clock may lag ours by this many seconds."""
GONE = (404, 410)
"""These HTTP statuses mean that a batch's results were deleted or have expired."""


def client_options(adapter: HttpAdapter[Any]) -> dict[str, Any]:
    """Return the options for either SDK's HTTP client, which reads the proxy variables itself."""
    trust = extra_trust(URL(adapter.endpoint()))
    return {"follow_redirects": False} | ({"verify": trust} if trust else {})


@contextmanager
def classified(sdk: Any, adapter: HttpAdapter[Any]) -> Iterator[None]:
    """Turn the exceptions of either provider's SDK into an ``AdapterError``."""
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


def outcome(adapter: HttpAdapter[Any], status: int, body: Any) -> Reply | AdapterError:
    """Return the reply in one line of a batch's results, or the error that the line holds."""
    try:
        return adapter.interpret(status, {}, body)
    except AdapterError as error:
        return error
