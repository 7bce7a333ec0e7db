"""Stated shares, checkboxes and rankings give in batches what they give live."""

import json
import zlib

import pytest

from support.batch_server import BatchServer
from support.server import failure
from support.studies import run, stored, write_study, write_survey

FURTHER = "own,Own?,Car|Bike|Boat,,checkbox\nlike,Like?,Tea|Milk|Juice,,ranking\n"
LISTS = {"own": ([1, 3], [2]), "like": ([3, 1, 2], [1, 2, 3])}
DATA = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}


def answer(call):
    """As JSON where a schema asks for it."""
    pick = zlib.crc32(call.prompt.encode()) % 2
    stated = "percentages" in call.prompt
    value = ([20, 30, 50], [55, 5, 40])[pick] if stated else LISTS.get(call.draw[0], (1, 3))[pick]
    if call.body.keys() & {"response_format", "output_config"}:
        if not stated:
            value = list(map(str, value)) if isinstance(value, list) else str(value)
        return json.dumps({"answer": value})
    return f"[{value}]" if isinstance(value, list) else f"[[{value}]]"


def write(folder, url, model):
    write_survey(folder, questions=10)
    lines = (folder / "questions.csv").read_text().splitlines()
    rows = "".join(f"{line},\n" for line in lines[1:])
    (folder / "questions.csv").write_text(f"{lines[0]},kind\n{rows}{FURTHER}")
    return write_study(
        folder,
        url,
        model=model,
        data=DATA | {"kind": "kind", "population": "adults"},
        prompt={"template": "prompt.j2", "shuffle": True},
        calibration={"method": "debiased", "alpha": 0.2, "draws": 2},
    )


@pytest.mark.parametrize("adapter", ["openai", "anthropic"])
@pytest.mark.parametrize("mode", ["free", "constrained", "stated"])
def test_a_batch_collected_by_a_later_run_equals_live_requests(tmp_path, key, adapter, mode):
    model = {"adapter": adapter, "answer_mode": mode}
    with BatchServer() as server:
        server.respond = answer
        live = run(one_by_one := write(tmp_path / "live", server.url, model))
        bodies = [call.body for call in server.calls]
        batched = write(tmp_path / "batch", server.url, model | {"batch": True, "poll": 0.001})
        server.hook = lambda step: failure(401) if step == "poll" else None
        assert not run(batched).finished
        server.hook = lambda step: None
        collected = run(batched)
    assert (live.finished, collected.finished) == (True, True)
    assert len(server.billed) == len(bodies) == len(stored(batched))
    assert all(call.body in bodies for call in server.calls)
    assert stored(batched) == stored(one_by_one)
    assert {"own", "like"} <= {row[0] for row in stored(batched)}
    assert collected.to_dict()["estimates"] == live.to_dict()["estimates"]
