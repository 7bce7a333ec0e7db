"""A test that plugin authors can call, of all that the harness relies on in an adapter."""

import asyncio
import json
import pickle
from dataclasses import replace
from typing import Any

from .base import Adapter, AdapterError, Reply, Request
from .registry import load_adapter

_CHOICE = Request(
    "Do you like tea?\n1. Yes\n2. No\n\nReply with the number of one option.",
    system="Answer briefly.",
    question_id="tea",
    options=("Yes", "No"),
    markers=("1", "2"),
)
_NUMBER = Request("Give a number from 0 to 9.", question_id="digit", bounds=(0, 9))


def check_adapter(name: str, **settings: Any) -> None:
    """Raise AssertionError unless the installed adapter `name` keeps the contract.

    This makes a handful of real requests with these settings, so point them at a stand-in server.
    """
    kind = load_adapter(name)
    _expect(kind.settings_type.model_config.get("extra") == "forbid", "refuse unknown settings")
    adapter = kind(kind.settings_type.model_validate(settings))
    identity = json.dumps(adapter.identity(), sort_keys=True)
    _expect(adapter.redact(identity) == identity, "keep the key out of identity()")
    try:
        copy = pickle.loads(pickle.dumps(adapter))
    except Exception as error:
        raise AssertionError("an adapter must be picklable until open()") from error
    adapter.check()
    for one in (adapter, adapter, copy):  # A study can be run twice, or on a Dask worker.
        asyncio.run(_exercise(one))
        same = json.dumps(one.identity(), sort_keys=True) == identity
        _expect(same, "give the same identity() before and after use")


async def _exercise(adapter: Adapter[Any]) -> None:
    await adapter.open()
    try:
        abandoned = asyncio.create_task(adapter.complete(_CHOICE))
        await asyncio.sleep(0)
        abandoned.cancel()  # A timeout does the same, and must not harm other requests.
        await asyncio.gather(abandoned, return_exceptions=True)
        for mode in adapter.answer_modes:
            requests = [
                replace(request, seed=2**63 - 1 - n, index=n, constrained=mode == "constrained")
                for n, request in enumerate((_CHOICE, _CHOICE, _NUMBER))
            ]
            replies = await asyncio.gather(*map(adapter.complete, requests))
            for request, reply in zip(requests, replies, strict=True):
                _check_reply(request, reply)
    except AdapterError as error:
        raise AssertionError(f"a request failed: {error}") from error
    finally:
        await adapter.close()


def _check_reply(request: Request, reply: Reply) -> None:
    _expect(isinstance(reply, Reply) and isinstance(reply.text, str), "return a Reply with text")
    for part, whole in (
        (reply.cached_tokens, reply.input_tokens),
        (reply.reasoning_tokens, reply.output_tokens),
    ):
        _expect(0 <= (part or 0) <= (whole or 0), "count cached and reasoning tokens in the totals")
    if request.constrained and not request.bounds:
        bare = reply.text.replace('"answer"', "").strip('{}[]": \n')
        _expect(bare in request.markers, "answer a constrained request with one of its markers")


def _expect(holds: bool, duty: str) -> None:
    if not holds:
        raise AssertionError(f"an adapter must {duty}")
