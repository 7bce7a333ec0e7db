"""The meaning of a provider's errors, and of its headers about rate limits and waiting.

An error either blocks one prompt, so that another persona may pass, or is classified as one of
the kinds of ``Failure``, which tell the harness whether to send the request again.
"""

import math
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import lru_cache
from typing import Any

import orjson

from .base import AdapterError, Failure, Limits
from .network import PROXY_ADVICE

FILTERED = "blocked by a content filter"
TOO_LONG = "too long for the model"
TOO_COMPLEX = "refused for the size of its answer's schema"

# Gateways such as LiteLLM replace the code and keep the message, so both are matched.
_SIGNS = {
    FILTERED: re.compile(
        r"invalid_prompt|prompt was flagged|flagged_input|content exists risk|prohibited_content"
        r"|content[_ ]?(filter|policy|management policy)|data_?inspection_?failed",
        re.IGNORECASE,
    ),
    TOO_LONG: re.compile(
        r"context[_ ]?(length|window|size|limit)[_ ]?(exceeded|error)"
        r"|exceeds? [^.]{0,40}context (length|window|size|limit)"
        r"|maximum (context|model|prompt) length|(model's|maximum) context (length|window)"
        r"|(prompt|input) is too long|input token count .{0,20}exceeds|input tokens exceed"
        r"|max_new_tokens`? must be <=|reduce the length of the (messages|input|prompt)"
        r"|string_above_max_length|request_too_large",
        re.IGNORECASE,
    ),
    TOO_COMPLEX: re.compile(
        r"too many states for serving|grammar is too large|schema is too complex", re.IGNORECASE
    ),
}
_BILLING = re.compile(
    r"insufficient[_ ](quota|balance|credits?)|credit[_ ]balance|spend_limit|usage_limit_exceeded"
    r"|reached your specified .{0,40}usage limits|billing[_ ]hard[_ ]limit"
    r"|credits are depleted|exceeded its [^.]{0,20}spend(ing)? cap",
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
_OPENAI = ("x-ratelimit-limit-requests", "x-ratelimit-limit-tokens")
_ANTHROPIC = tuple(
    f"anthropic-ratelimit-{kind}-limit"
    for kind in ("requests", "tokens", "input-tokens", "output-tokens")
)


def cause_of_block(error: str) -> str | None:
    """Return the cause of a block, such as ``FILTERED``, if an error's words name one."""
    return next((cause for cause, sign in _SIGNS.items() if sign.search(error)), None)


def why_blocked(status: int, body: Any, quote: Callable[[str], str]) -> str | None:
    """Return why one prompt was turned away, in the provider's words, or None for other errors."""
    error = _error_in(body)
    if _meant_status(status, error) not in _ABOUT_THE_REQUEST:
        return None
    signs = " ".join(str(error.get(key)) for key in ("code", "type", "message", "metadata"))
    cause = cause_of_block(signs)
    return cause and f"{cause}: {quote(_reason_in(error))}"


def _reason_in(error: Mapping[str, Any]) -> str:
    """Return an error's message, with the host and its own reason if OpenRouter gives them."""
    reason, upstream = str(error.get("message") or error), error.get("metadata")
    if not isinstance(upstream, dict):
        return reason
    if host := upstream.get("provider_name"):
        reason += f" ({host})"
    if raw := upstream.get("raw"):
        with suppress(orjson.JSONDecodeError):
            raw = orjson.loads(raw)
        reason += f": {_error_in(raw).get('message') or raw}"
    return reason


def _details_in(error: Mapping[str, Any], key: str) -> list[Any]:
    """Return the values of one key in the list of `details` that Google adds to an error."""
    details = error.get("details")
    parts = details if isinstance(details, list) else []
    return [part[key] for part in parts if isinstance(part, dict) and key in part]


def _delay_in(error: Mapping[str, Any]) -> float | None:
    """Return the seconds that Gemini asks to wait, which it writes as in "35s"."""
    delays = (_number(str(delay).removesuffix("s")) for delay in _details_in(error, "retryDelay"))
    return next((delay for delay in delays if delay and delay > 0), None)


def _error_in(body: Any) -> dict[str, Any]:
    """Return the error's fields, however they are wrapped. Gemini puts them in a list."""
    if isinstance(body, list) and body:
        body = body[0]
    if isinstance(body, dict):
        body = body.get("error") or body
    return body if isinstance(body, dict) else {"message": str(body).strip() or "an empty body"}


def _meant_status(status: int, error: Mapping[str, Any]) -> int:
    """Return the status that applies, since OpenRouter reports late failures inside a 200."""
    code = error.get("code")
    return code if status == 200 and isinstance(code, int) else status


def classify(
    status: int, headers: Mapping[str, str], body: Any, quote: Callable[[str], str]
) -> AdapterError:
    """Return the error for a response that holds no reply.

    `body` is decoded JSON or text, and `quote` makes a server's words fit to show.
    """
    error = _error_in(body)
    reason = quote(_reason_in(error))
    message = f"HTTP {status}: {reason}"
    wait = retry_after(headers)
    arrived_as_success = status == 200
    status = _meant_status(status, error)

    # A 402 with Retry-After is OpenRouter's budget for requests in flight, which frees itself.
    crowded = status == 402 and wait is not None
    if not crowded and (status == 402 or _BILLING.search(str(error))):
        return AdapterError(f"{message} This is a billing limit: add credit, then run again.")
    # Gemini words its limits for a day and for a minute alike, and only the quota's id differs.
    if status == 429 and "PerDay" in str(_details_in(error, "violations")):
        return AdapterError(f"{message} This is a daily quota: run again once it is renewed.")
    wait = _delay_in(error) if wait is None else wait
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


def announced_limits(headers: Mapping[str, str]) -> Limits | None:
    """Return the limits in OpenAI's or Anthropic's headers. `headers` must ignore letter case."""
    for names in (_OPENAI, _ANTHROPIC):
        if names[0] in headers or names[1] in headers:
            return _limits(*map(headers.get, names))
    return None


@lru_cache(maxsize=64)
def _limits(*values: str | None) -> Limits:
    numbers = map(_number, values)  # Azure sends -1 for "unknown".
    return Limits(*(number if number and number > 0 else None for number in numbers))


def retry_after(headers: Mapping[str, str]) -> float | None:
    """Return the seconds to wait, which the headers give as milliseconds, seconds or a date.

    The result is None if the value is absent, in the past or unreadable.
    """
    text = headers.get("retry-after")
    if (milliseconds := _number(headers.get("retry-after-ms"))) is not None:
        seconds = milliseconds / 1000
    elif (number := _number(text)) is not None:
        seconds = number
    else:
        try:
            seconds = parsedate_to_datetime(text or "").timestamp() - time.time()
        except (ValueError, OverflowError):
            return None
    return seconds if seconds >= 0 else None


def _number(text: str | None) -> float | None:
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None
