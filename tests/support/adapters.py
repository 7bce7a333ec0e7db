"""An adapter on its own, with no study around it."""

import asyncio

from simworth.adapters import Request
from simworth.adapters.registry import load_adapter


def make_adapter(name, url, **settings):
    kind = load_adapter(name)
    return kind(
        kind.settings_type.model_validate({"model": "stand-in", "base_url": url} | settings)
    )


def ask(adapter, request=None, *, times=None):
    """One reply, or with `times` a list of that many, asked at once."""

    async def exchange():
        await adapter.open()
        try:
            asks = (adapter.complete(request or Request("Hello")) for _ in range(times or 1))
            return await asyncio.gather(*asks)
        finally:
            await adapter.close()

    replies = asyncio.run(exchange())
    return replies if times else replies[0]
