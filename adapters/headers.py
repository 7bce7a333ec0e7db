"""What response headers say about rate limits and waiting."""

import math
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from functools import lru_cache

from .base import Limits

_OPENAI = ("x-ratelimit-limit-requests", "x-ratelimit-limit-tokens")
_ANTHROPIC = tuple(
    f"anthropic-ratelimit-{kind}-limit"
    for kind in ("requests", "tokens", "input-tokens", "output-tokens")
)


def announced_limits(headers: Mapping[str, str]) -> Limits | None:
    """The limits in OpenAI's or Anthropic's headers. `headers` must ignore letter case."""
    for names in (_OPENAI, _ANTHROPIC):
        if names[0] in headers or names[1] in headers:
            return _limits(*map(headers.get, names))
    return None


@lru_cache(maxsize=64)
def _limits(*values: str | None) -> Limits:
    numbers = map(_number, values)  # Azure sends -1 for "unknown".
    return Limits(*(number if number and number > 0 else None for number in numbers))


def retry_after(headers: Mapping[str, str]) -> float | None:
    """Seconds to wait, from milliseconds, seconds or a date. None if absent, past or nonsense."""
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
