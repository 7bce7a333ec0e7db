"""Both providers' Batch APIs on loopback, with a bill."""

import json
import time
from datetime import UTC, datetime

from aiohttp import web

from .server import Call, ChatServer, completion_body, message_body


class BatchServer(ChatServer):
    """`respond` gives a line's text, or (status, message) for an error, or None to let it expire.

    `hook(step)` may return a response to give instead. The steps are "before create",
    "after create", "poll" and "results".
    """

    def __init__(self):
        super().__init__()
        self.hook = lambda step: None
        self.files, self.batches, self.billed = {}, [], []
        self.refusal = None
        self.queue = lambda lines: None
        """Gives OpenAI's message if its queue has no room for a batch of these lines."""

    def routes(self):
        return [
            *super().routes(),
            web.post("/v1/files", self.upload),
            web.get("/v1/files/{id}/content", self.download),
            *(
                route
                for base in ("/v1/batches", "/v1/messages/batches")
                for route in (
                    web.post(base, self.create),
                    web.get(base, self.list),
                    web.get(base + "/{id}", self.retrieve),
                )
            ),
        ]

    async def upload(self, request):
        form = await request.post()
        assert form["purpose"] == "batch"
        with form["file"].file as file:
            name = self._keep([json.loads(line) for line in file])
        return web.json_response({"id": name, "object": "file"})

    def _keep(self, lines):
        self.files[name := f"file-{len(self.files)}"] = lines
        return name if lines else None

    async def download(self, request):
        lines = reversed(self.files[request.match_info["id"]])
        return self._instead("results", web.Response(text="\n".join(map(json.dumps, lines))))

    def _instead(self, step, usual):
        response = self.hook(step)
        return usual if response is None else response

    async def create(self, request):
        body = await request.json()
        if (response := self.hook("before create")) is not None:
            return response
        anthropic = "requests" in body
        lines = body["requests"] if anthropic else self.files[body["input_file_id"]]
        crowded = self.queue(lines)
        outcomes = [] if self.refusal or crowded else [self._run(line, request) for line in lines]
        batch = self.add(anthropic, outcomes, body.get("metadata"))
        batch["crowded"] = crowded
        return self._instead("after create", web.json_response(self._view(batch)))

    def _run(self, line, request):
        call = Call(line.get("params") or line["body"], request, len(self.calls), 1, 0)
        self.calls.append(call)
        if isinstance(outcome := self.respond(call), str):
            self.billed.append(call.draw if call.prompt.startswith("<") else call.prompt)
        return line["custom_id"], outcome

    def add(self, anthropic, outcomes, metadata=None):
        batch = {"id": f"batch_{len(self.batches)}", "size": len(outcomes), "polls": 0}
        batch |= {"created": time.time(), "metadata": metadata, "anthropic": anthropic}
        if anthropic:
            batch["results"] = self._keep([_anthropic_line(*pair) for pair in outcomes])
        else:
            batch["output"], batch["errors"] = (
                self._keep([_openai_line(n, o) for n, o in outcomes if isinstance(o, str) == good])
                for good in (True, False)
            )
        self.batches.append(batch)
        return batch

    async def list(self, request):
        views = [self._view(batch) for batch in reversed(self.batches)]
        return web.json_response({"object": "list", "data": views, "has_more": False})

    async def retrieve(self, request):
        batch = self.batches[int(request.match_info["id"].removeprefix("batch_"))]
        batch["polls"] += 1
        return self._instead("poll", web.json_response(self._view(batch)))

    def _view(self, batch):
        ended = batch["polls"] >= 2
        if batch["anthropic"]:
            counts = dict.fromkeys(("processing", "succeeded", "errored", "canceled", "expired"), 0)
            return {
                "id": batch["id"],
                "type": "message_batch",
                "created_at": datetime.fromtimestamp(batch["created"], UTC).isoformat(),
                "processing_status": "ended" if ended else "in_progress",
                "request_counts": counts | {"succeeded" if ended else "processing": batch["size"]},
                "results_url": f"{self.url}/files/{batch['results']}/content" if ended else None,
            }
        view = {
            "id": batch["id"],
            "object": "batch",
            "created_at": int(batch["created"]),
            "metadata": batch["metadata"],
            "status": "completed" if ended else "in_progress",
        }
        if message := batch.get("crowded"):
            error = {"code": "token_limit_exceeded", "message": message}
            return view | {"status": "failed", "errors": {"data": [error]}}
        if self.refusal:
            return view | {"status": "failed", "errors": {"data": [{"message": self.refusal}]}}
        files = {"output_file_id": batch["output"], "error_file_id": batch["errors"]}
        return view | files if ended else view


def _openai_line(name, outcome):
    if outcome is None:
        error = {"code": "batch_expired", "message": "expired"}
        return {"custom_id": name, "response": None, "error": error}
    status, text = (200, outcome) if isinstance(outcome, str) else outcome
    body = completion_body(text) if status == 200 else {"error": {"message": text}}
    return {"custom_id": name, "response": {"status_code": status, "body": body}, "error": None}


def _anthropic_line(name, outcome):
    if outcome is None:
        result = {"type": "expired"}
    elif isinstance(outcome, str):
        result = {"type": "succeeded", "message": message_body(outcome)}
    else:
        kind = "invalid_request_error" if outcome[0] == 400 else "api_error"
        error = {"type": "error", "error": {"type": kind, "message": outcome[1]}}
        result = {"type": "errored", "error": error}
    return {"custom_id": name, "result": result}
