"""Sorts HTTP responses that hold no reply into those worth sending again and the rest."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from .base import AdapterError, Failure
from .headers import announced_limits, retry_after

_BILLING = re.compile(
    r"insufficient[_ ](quota|balance|credits?)|credit[_ ]balance|spend_limit|usage_limit_exceeded"
    r"|reached your specified .{0,40}usage limits",
    re.IGNORECASE,
)
_ADVICE = {
    401: "Check the key in the variable that api_key_env names.",
    403: "Check that the key may use this model.",
    404: "Check `model` and `base_url`.",
}


def is_moderated(status: int, body: Any) -> bool:
    """Whether Azure's or OpenRouter's filter blocked this one prompt. Another persona may pass."""
    error = body.get("error") if isinstance(body, dict) else None
    if status not in (400, 403) or not isinstance(error, dict):
        return False
    return error.get("code") == "content_filter" or "flagged_input" in str(error.get("metadata"))


def classify(
    status: int, headers: Mapping[str, str], body: Any, quote: Callable[[str], str]
) -> AdapterError:
    """The error for a response. `body` is decoded JSON or text; `quote` makes it fit to show."""
    error = body.get("error") or body if isinstance(body, dict) else body
    details = error if isinstance(error, dict) else {}
    reason = quote(str(details.get("message") or error)) or "an empty body"
    message = f"HTTP {status}: {reason}"
    wait = retry_after(headers)
    arrived_as_success = status == 200
    if arrived_as_success and isinstance(details.get("code"), int):
        status = details["code"]  # OpenRouter reports late failures inside a 200.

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
            message, Failure.TRANSIENT, retry_after=wait, maybe_billed=arrived_as_success
        )
    if 300 <= status < 400:
        return AdapterError(f"{message} Redirects are not followed: set base_url to the new place.")
    return AdapterError(f"{message} {_ADVICE.get(status, 'Check the settings of this model.')}")
