"""Sorts HTTP responses that hold no reply into those worth sending again and the rest."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from .base import AdapterError, Failure
from .blocked_prompts import cause_of_block
from .headers import announced_limits, retry_after
from .network import PROXY_ADVICE

_BILLING = re.compile(
    r"insufficient[_ ](quota|balance|credits?)|credit[_ ]balance|spend_limit|usage_limit_exceeded"
    r"|reached your specified .{0,40}usage limits",
    re.IGNORECASE,
)
_NO_SEED = re.compile(r"(unknown|unrecognized|unsupported)[^.]{0,40}\bseed\b", re.IGNORECASE)
_NO_CACHE = re.compile(r"prompt_cache_|cache_control")
_ABOUT_THE_REQUEST = (400, 403, 413, 422)
_TIMED_OUT = (408, 504, 524)
_ADVICE = {
    401: "Check the key in the variable that api_key_env names.",
    403: "Check that the key may use this model.",
    404: "Check `model` and `base_url`.",
    407: PROXY_ADVICE,
}


def why_blocked(status: int, body: Any, quote: Callable[[str], str]) -> str | None:
    """Why this one prompt was turned away, with the provider's words. None for any other error."""
    error = _error_in(body)
    if _meant_status(status, error) not in _ABOUT_THE_REQUEST:
        return None
    signs = " ".join(str(error.get(key)) for key in ("code", "type", "message", "metadata"))
    cause = cause_of_block(signs)
    return cause and f"{cause}: {quote(str(error.get('message') or error.get('code')))}"


def _error_in(body: Any) -> dict[str, Any]:
    """The error's fields, however they are wrapped. Gemini puts them in a list."""
    if isinstance(body, list) and body:
        body = body[0]
    if isinstance(body, dict):
        body = body.get("error") or body
    return body if isinstance(body, dict) else {"message": str(body).strip() or "an empty body"}


def _meant_status(status: int, error: Mapping[str, Any]) -> int:
    """OpenRouter reports late failures inside a 200."""
    code = error.get("code")
    return code if status == 200 and isinstance(code, int) else status


def classify(
    status: int, headers: Mapping[str, str], body: Any, quote: Callable[[str], str]
) -> AdapterError:
    """The error for a response. `body` is decoded JSON or text; `quote` makes it fit to show."""
    error = _error_in(body)
    reason = quote(str(error.get("message") or error))
    message = f"HTTP {status}: {reason}"
    wait = retry_after(headers)
    arrived_as_success = status == 200
    status = _meant_status(status, error)

    # A 402 with Retry-After is OpenRouter's budget for requests in flight, which frees itself.
    crowded = status == 402 and wait is not None
    if not crowded and (status == 402 or _BILLING.search(str(error))):
        return AdapterError(f"{message} This is a billing limit: add credit, then run again.")
    if status == 429 and "request too large" in reason.lower():
        return AdapterError(f"{message} Shorten the prompt or lower max_tokens.", Failure.DRAW)
    if status == 429 or crowded:
        limits = announced_limits(headers)
        return AdapterError(message, Failure.RATE_LIMIT, retry_after=wait, limits=limits)
    if status in (200, 408, 409) or status >= 500:
        return AdapterError(
            message,
            Failure.TRANSIENT,
            retry_after=wait,
            maybe_billed=arrived_as_success,
            timed_out=status in _TIMED_OUT,
        )
    if 300 <= status < 400:
        return AdapterError(f"{message} Redirects are not followed: set base_url to the new place.")
    if _NO_SEED.search(reason):
        return AdapterError(f"{message} Set send_seed = false.")
    if _NO_CACHE.search(reason):
        return AdapterError(f"{message} Set prompt_cache = false.")
    return AdapterError(f"{message} {_ADVICE.get(status, 'Check the settings of this model.')}")
