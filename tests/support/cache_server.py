"""A server that caches prompt openings as Anthropic and OpenAI document, and keeps the bill."""

import asyncio
import json
from collections import Counter

from aiohttp import web

from .server import ChatServer, by_prompt, completion_body, message_body

LEAST = 1024
BLOCK = 4 * 128
"""Characters in the steps by which OpenAI's earlier models match an opening."""


class CacheServer(ChatServer):
    """A token is four characters. What a request writes can be read once it is answered."""

    def __init__(self):
        super().__init__(self._respond)
        self.answer = by_prompt
        self.tokens = Counter()
        self.headers = None
        self._kept = set()

    def bill(self, *, read, write):
        """As a share of what the same input would cost with no cache."""
        fresh, reads, writes = (self.tokens[kind] for kind in ("fresh", "read", "written"))
        return (fresh + read * reads + write * writes) / self.tokens.total()

    async def _respond(self, call):
        if not isinstance(text := self.answer(call), str):
            return text
        body, prompt = call.body, call.prompt
        anthropic = call.request.path.endswith("messages")
        automatic = not anthropic and "gpt-5.6" not in body["model"]
        ends = range(BLOCK, len(prompt), BLOCK) if automatic else _marks(call)
        shared = json.dumps([body.get(k) for k in ("system", "response_format", "output_config")])
        keys = {end // 4: hash((shared, prompt[:end])) for end in ends if end // 4 >= LEAST}
        read = max((size for size, key in keys.items() if key in self._kept), default=0)
        written = 0 if automatic else max(keys, default=0) - read
        fresh = len(prompt) // 4 - read - written
        await asyncio.sleep(0.005)
        self._kept.update(keys.values())
        self.tokens.update(fresh=fresh, read=read, written=written)
        if anthropic:
            usage = {"cache_read_input_tokens": read, "cache_creation_input_tokens": written}
            reply = message_body(text, input_tokens=fresh, **usage)
            return web.json_response(reply, headers=self.headers)
        reply = completion_body(text, tokens=(fresh + read + written, 1))
        reply["usage"]["prompt_tokens_details"] = {
            "cached_tokens": read,
            "cache_write_tokens": written,
        }
        return web.json_response(reply)


def _marks(call):
    """Where cached openings end. From gpt-5.6, the whole prompt is one unless told otherwise."""
    content, ends, end = call.body["messages"][-1]["content"], [], 0
    for part in content if isinstance(content, list) else ():
        end += len(part["text"])
        if part.keys() & {"cache_control", "prompt_cache_breakpoint"}:
            ends.append(end)
    explicit = call.body.get("prompt_cache_options") == {"mode": "explicit"}
    return ends if explicit or call.request.path.endswith("messages") else [*ends, len(call.prompt)]
