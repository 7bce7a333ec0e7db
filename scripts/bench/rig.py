"""What the HTTP benchmarks share: a cheap loopback server, a study for it, and a stopwatch."""

import asyncio
import json
import os
import random
import subprocess
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Literal

import tomlkit
import uvloop

SIMWORTH = (sys.executable, "-m", "simworth")
QUESTIONS = 500
OPTIONS = ("Strongly disagree", "Disagree", "Neither", "Agree", "Strongly agree")


@dataclass(frozen=True)
class Behaviour:
    latency: float = 0.05
    slow_share: float = 0
    """Of the replies, which take 5 s."""
    limit: int | None = None
    """Requests a second."""
    limiter: Literal["window", "bucket"] = "window"
    """A count for each second of the clock, or a bucket that holds a tenth of a second's share."""
    announced: bool = False


@dataclass
class Server:
    url: str
    accepted: int = 0
    refused: int = 0
    seconds: float = 0
    """From the first accepted request to the last."""
    steady_rate: float = 0
    """Requests a second, without the first and last tenth of them."""


def _response(status: str, body: object, headers: str = "") -> bytes:
    text = json.dumps(body)
    head = f"HTTP/1.1 {status}\r\nContent-Type: application/json\r\n{headers}"
    return f"{head}Content-Length: {len(text)}\r\n\r\n{text}".encode()


class _Responder:
    """Picks an option from a hash of the request, so every run meets the same answers."""

    def __init__(self, behaviour: Behaviour) -> None:
        self._behaviour, self._chance = behaviour, random.Random(0)
        self._credit = self._last = 0.0
        self.arrivals: list[float] = []
        self.refused = 0
        limit = f"x-ratelimit-limit-requests: {60 * (behaviour.limit or 0)}\r\n"
        common = {"id": "1", "object": "chat.completion", "created": 1, "model": "bench-1"}
        usage = {"prompt_tokens": 122, "completion_tokens": 1, "total_tokens": 123}
        choices = (
            {"index": 0, "message": {"role": "assistant", "content": text}, "finish_reason": "stop"}
            for text in "12345"
        )
        self._replies = [
            _response(
                "200 OK", common | {"choices": [c], "usage": usage}, limit * behaviour.announced
            )
            for c in choices
        ]
        self._refusal = _response("429 Too Many Requests", {"error": {"message": "slow down"}})

    def respond(self, body: bytes, transport: asyncio.Transport) -> None:
        now, behaviour = time.monotonic(), self._behaviour
        if behaviour.limit and not self._admits(now, behaviour.limit):
            self.refused += 1
            transport.write(self._refusal)
            return
        self.arrivals.append(now)
        wait = 5 if self._chance.random() < behaviour.slow_share else behaviour.latency
        reply = self._replies[zlib.crc32(body) % 5]
        asyncio.get_running_loop().call_later(wait, _send, transport, reply)

    def _admits(self, now: float, limit: int) -> bool:
        if self._behaviour.limiter == "bucket":
            self._credit = min(self._credit + (now - self._last) * limit, limit / 10)
        elif int(now) != int(self._last):
            self._credit = limit
        self._last, admitted = now, self._credit >= 1
        self._credit -= admitted
        return admitted


def _send(transport: asyncio.Transport, reply: bytes) -> None:
    if not transport.is_closing():
        transport.write(reply)


class _Http(asyncio.Protocol):
    """Just enough HTTP. A full server would cost as much CPU as the clients it measures."""

    def __init__(self, responder: _Responder) -> None:
        self._responder, self._buffer = responder, b""

    def connection_made(self, transport: Any) -> None:
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        head, ended, body = self._buffer.partition(b"\r\n\r\n")
        if ended and len(body) >= int(head.lower().partition(b"content-length:")[2].split()[0]):
            self._buffer = b""
            self._responder.respond(body, self._transport)


def _serve(behaviour: Behaviour, pipe: Connection) -> None:
    async def main() -> None:
        responder, loop = _Responder(behaviour), asyncio.get_running_loop()
        server = await loop.create_server(lambda: _Http(responder), "127.0.0.1", 0, backlog=4096)
        pipe.send(server.sockets[0].getsockname()[1])
        await asyncio.to_thread(pipe.recv)
        times = responder.arrivals or [0]
        middle = times[len(times) // 10 : len(times) - len(times) // 10]
        steady = len(middle) / max(middle[-1] - middle[0], 1e-9)
        pipe.send((len(responder.arrivals), responder.refused, times[-1] - times[0], steady))

    uvloop.run(main())


@contextmanager
def serving(behaviour: Behaviour) -> Iterator[Server]:
    """A server in a process of its own. Its counts are filled in when the block ends."""
    ours, theirs = get_context("spawn").Pipe()
    process = get_context("spawn").Process(target=_serve, args=(behaviour, theirs), daemon=True)
    process.start()
    server = Server(f"http://127.0.0.1:{ours.recv()}/v1")
    yield server
    ours.send("stop")
    server.accepted, server.refused, server.seconds, server.steady_rate = ours.recv()
    process.join()


def write_study(
    folder: Path, url: str, calibration: dict[str, Any], *, size: int = QUESTIONS, **model: Any
) -> Path:
    """Human means lie so that, against uniform answers, k-hat is about 100."""
    chance = random.Random(0)
    questions = ["question_id,text,options,scores"]
    humans = ["question_id,option,count"]
    for number in range(size):
        text = f"How far do you agree that the town should spend more on service number {number}?"
        questions.append(f"q{number},{text},{'|'.join(OPTIONS)},-1|-0.5|0|0.5|1")
        agreeing = round(500 + 335 * chance.uniform(-1, 1))
        humans += (
            f"q{number},{OPTIONS[4]},{agreeing}",
            f"q{number},{OPTIONS[0]},{1000 - agreeing}",
        )
    personas = [",".join(f"attribute {column}" for column in range(10))]
    personas += (",".join(f"value {chance.randrange(9)}" for _ in range(10)) for _ in range(2000))
    tables = {"questions": questions, "humans": humans, "personas": personas}
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))
    adapter = {"adapter": "openai-compatible", "model": "bench", "base_url": url, "max_tokens": 8}
    study = {
        "data": {name: f"{name}.csv" for name in tables},
        "calibration": calibration,
        "models": {"m": adapter | model},
    }
    (folder / "study.toml").write_text(tomlkit.dumps(study))
    return folder / "study.toml"


@dataclass(frozen=True)
class Measured:
    """Of a whole process, start-up included."""

    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    output: str


def measure(*command: object) -> Measured:
    started = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command} exited with status {process.returncode}:\n{output}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Measured(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak, output)


def run_study(study: Path) -> Measured:
    return measure(*SIMWORTH, "run", study, "--json", "--progress", "off")
