"""A server of OpenAI's and Anthropic's wire formats on loopback, whose behaviour a test chooses."""

import asyncio
import inspect
import re
import threading
import time
import zlib
from dataclasses import dataclass

from aiohttp import web

TAGGED_TEMPLATE = """\
<{{ question_id }}#{{ index }}>
{% for name, value in persona.items() %}{{ name }}={{ value }} {% endfor %}
{{ question }}
{% for option in options %}{{ option }}
{% endfor %}{{ instruction }}"""
"""Tells the server which draw a request is."""


@dataclass
class Call:
    body: dict
    request: web.Request
    number: int
    """How many calls came before it."""
    in_flight: int
    """Itself included."""
    at: float

    @property
    def prompt(self):
        content = self.body["messages"][-1]["content"]
        return content if isinstance(content, str) else "".join(p.get("text", "") for p in content)

    @property
    def draw(self):
        question, index = re.search(r"<(.*)#(\d+)>", self.prompt).groups()
        return question, int(index)

    def marker_of(self, label):
        return re.search(rf"^(\w+)\. {re.escape(label)}$", self.prompt, re.M)[1]


def completion(text, *, headers=None, **details):
    return web.json_response(completion_body(text, **details), headers=headers)


def completion_body(text, *, model="stand-in-1", finish="stop", tokens=(50, 1), **message):
    return {
        "id": "chatcmpl-1",
        "object": "chat.completion",
        "created": 1,
        "model": model,
        "choices": [
            {
                "index": 0,
                "message": {"role": "assistant", "content": text, **message},
                "finish_reason": finish,
            }
        ],
        "usage": {
            "prompt_tokens": tokens[0],
            "completion_tokens": tokens[1],
            "total_tokens": sum(tokens),
        },
    }


def message_body(text, *, stop="end_turn", before=(), **usage):
    """Anthropic's form of a reply."""
    return {
        "id": "msg_1",
        "type": "message",
        "role": "assistant",
        "model": "stand-in-1",
        "content": [*before, {"type": "text", "text": text}],
        "stop_reason": stop,
        "usage": {"input_tokens": 50, "output_tokens": 1, **usage},
    }


def failure(status, message="failed", *, headers=None, **details):
    body = {"error": {"message": message, **details}}
    return web.json_response(body, status=status, headers=headers)


def by_prompt(call):
    """One of options 1 to 3, as a pure function of the prompt."""
    return f"[[{zlib.crc32(call.prompt.encode()) % 3 + 1}]]"


class ChatServer:
    """`respond(call)`, sync or async, gives the reply's text or a whole response."""

    tls = None
    """An ``SSLContext`` to serve HTTPS with."""

    def __init__(self, respond=by_prompt):
        self.respond = respond
        self.calls = []
        self.in_flight = 0
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def routes(self):
        paths = ("/v1/chat/completions", "/v1/messages", "/api/chat")
        return [web.post(path, self.handle) for path in paths]

    async def handle(self, request):
        body = await request.json()
        self.in_flight += 1
        call = Call(body, request, len(self.calls), self.in_flight, time.monotonic())
        self.calls.append(call)
        try:
            response = self.respond(call)
            if inspect.isawaitable(response):
                response = await response
        finally:
            self.in_flight -= 1
        if not isinstance(response, str):
            return response
        if request.path == "/api/chat":
            return web.json_response({"message": {"content": response}})
        form = message_body if request.path.endswith("messages") else completion_body
        return web.json_response(form(response))

    def __enter__(self):
        self._thread.start()
        self._wait(self._start())
        return self

    def __exit__(self, *exception):
        if not self._loop.is_closed():
            self._wait(self._runner.cleanup())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def _wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def _start(self):
        app = web.Application(client_max_size=2**28)
        app.add_routes(self.routes())
        self._runner = web.AppRunner(
            app, access_log=None, shutdown_timeout=0.05, handler_cancellation=True
        )
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0, backlog=4096, ssl_context=self.tls).start()
        scheme = "https" if self.tls else "http"
        self.url = f"{scheme}://127.0.0.1:{self._runner.addresses[0][1]}/v1"
