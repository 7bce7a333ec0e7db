"""Other clients for throughput.py. None renders, parses or stores anything.

python scripts/bench/peers.py CLIENT URL REQUESTS IN_FLIGHT PROMPT
"""

import asyncio
import os
import sys
from collections.abc import Awaitable, Callable
from typing import Any


async def _in_turn(ask: Callable[[Any], Awaitable[str]], prompts: list[str], in_flight: int) -> int:
    waiting, answers = iter(prompts), []

    async def work() -> None:
        for prompt in waiting:
            messages = [{"role": "user", "content": prompt}]
            answers.append(await ask({"model": "bench", "max_tokens": 8, "messages": messages}))

    await asyncio.gather(*(work() for _ in range(in_flight)))
    return sum(map(bool, answers))


async def bare_aiohttp(url: str, prompts: list[str], in_flight: int) -> int:
    import aiohttp

    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:

        async def ask(body: Any) -> str:
            async with session.post(f"{url}/chat/completions", json=body) as response:
                return str((await response.json())["choices"][0]["message"]["content"])

        return await _in_turn(ask, prompts, in_flight)


async def openai_sdk(url: str, prompts: list[str], in_flight: int) -> int:
    import openai

    transport = openai.DefaultAioHttpClient()
    async with openai.AsyncOpenAI(base_url=url, api_key="none", http_client=transport) as client:

        async def ask(body: Any) -> str:
            return str((await client.chat.completions.create(**body)).choices[0].message.content)

        return await _in_turn(ask, prompts, in_flight)


async def lm_deluge(url: str, prompts: list[str], in_flight: int) -> int:
    from lm_deluge import LLMClient
    from lm_deluge.models import register_model

    os.environ["BENCH_KEY"] = "none"
    register_model(id="bench", name="bench", api_base=url, api_key_env_var="BENCH_KEY")
    client = LLMClient(
        "bench",
        max_requests_per_minute=10**9,
        max_tokens_per_minute=10**12,
        max_concurrent_requests=in_flight,
        max_new_tokens=8,
    )
    responses = await client.process_prompts_async(prompts, show_progress=False)
    return sum(bool(response.completion) for response in responses)


if __name__ == "__main__":
    name, address, requests, concurrency, text = sys.argv[1:]
    clients = {client.__name__: client for client in (bare_aiohttp, openai_sdk, lm_deluge)}
    texts = [f"{text} {number}" for number in range(int(requests))]
    print(asyncio.run(clients[name](address, texts, int(concurrency))))
