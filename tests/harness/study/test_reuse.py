"""An edited study buys only the requests that it never made, and gives what a fresh one does."""

import asyncio
import shutil
import zlib

import pytest

import simworth
from simworth.harness.run.status import stored_answers
from support.server import ChatServer, by_prompt
from support.studies import query, run, whole_budget, write_study, write_survey

PRICED = {"price": {"input": 0, "output": 10_000}, "max_tokens": 1}  # A cent a reply.


def request_of(call):
    return call.prompt, call.body["seed"]


def messy(call):
    """One reply in five is invalid, and one picks the option that is left out."""
    return ("[[1]]", "[[2]]", "[[3]]", "[[4]]", "Hm.")[
        zlib.crc32(repr(request_of(call)).encode()) % 5
    ]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def draws(study):
    return simworth.export(study).to_dict("records")


@pytest.fixture
def study(tmp_path, server):
    server.respond = messy
    write_survey(folder := tmp_path / "study", questions=4)
    edit(folder / "questions.csv", "Yes,-1|0|1", "Yes|Refused,-1|0|1|0")
    rows = "".join(f"{20 + i},{('north', 'south', '')[i % 3]},1\n" for i in range(12))
    (folder / "personas.csv").write_text(f"age,region,w\n{rows}")
    data = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}
    data |= {"weight": "w", "leave_out": "Refused"}
    path = write_study(folder, server.url, data=data, model=PRICED, calibration=whole_budget(8))
    assert run(path).finished
    return path


EDITS = {
    "a persona edited": ("personas.csv", "24,south", "24,west"),
    "a persona appended": ("personas.csv", "31,,1\n", "31,,1\n32,north,1\n"),
    "a persona removed": ("personas.csv", "31,,1\n", ""),
    "a weight": ("personas.csv", "20,north,1", "20,north,1.3"),
    "part of a template": ("prompt.j2", ">", ">{{ '!' if persona.region == 'north' else '' }}"),
    "shuffling": ("study.toml", "[prompt]", "[prompt]\nshuffle = true"),
}


@pytest.mark.parametrize(("file", "old", "new"), EDITS.values(), ids=EDITS)
def test_only_new_requests_are_bought(tmp_path, server, study, file, old, new):
    before = {request_of(call) for call in server.calls}
    edit(study.with_name(file), old, new)
    fresh = shutil.copytree(study.parent, tmp_path / "fresh", ignore=lambda *_: ["study.db"])
    server.calls.clear()
    expected = run(fresh)
    needed = {request_of(call) for call in server.calls}
    assert needed & before

    stored = study.with_name("study.db").read_bytes()
    plan, status = simworth.plan(study).models[0], simworth.status(study).usage[0]
    assert plan.least_calls == 5 * 8 - status.draws == 5 * 8 - len(draws(study))
    assert study.with_name("study.db").read_bytes() == stored

    server.calls.clear()
    results = run(study)
    assert sorted(map(request_of, server.calls)) == sorted(needed - before)
    assert (results.results, results.estimates) == (expected.results, expected.estimates)
    assert draws(study) == draws(fresh)
    paid = pytest.approx(len(needed | before) / 100)
    assert results.usage[0].cost == paid
    assert query(study, "SELECT sum(cost) FROM replies")[0][0] == paid
    assert set(simworth.export(study, raw=True)["cost"]) == {0.01}


def test_an_undone_edit_keeps_what_was_bought_meanwhile(server, study):
    edit(personas := study.with_name("personas.csv"), "24,south", "24,west")
    edit(study, "budget = 8", "budget = 16")
    run(study)
    edit(personas, "24,west", "24,south")
    server.calls.clear()
    assert run(study).finished
    assert any("age=24" in call.prompt for call in server.calls)
    assert len(server.calls) < 20
    assert len(query(study, "SELECT * FROM procedures")) == 2


def test_what_is_bought_again_is_said_before_any_call(server, study, capsys):
    edit(study.with_name("personas.csv"), "24,south", "24,west")
    plan = simworth.plan(study).models[0]
    calls = plan.least_calls
    said = (
        f"Buying again {calls} calls (about ${calls / 100:.2g}) that were already paid for, since "
    )
    assert f"{said}this changed: personas." in plan.notes
    run(study, progress="plain", max_time=0)
    assert said in capsys.readouterr().err
    assert said in str(simworth.status(study))
    run(study)
    with study.with_name("questions.csv").open("a") as questions:
        questions.write("t9,Is t9 fine?,No|Yes,0|1\n")
    assert "Buying again" not in str(simworth.plan(study))


def test_a_file_of_no_bytes_is_named_before_it_is_taken_as_new(study, capsys):
    study.with_name("study.db").write_bytes(b"")
    assert "is empty (0 bytes)" in simworth.plan(study).notes[0]
    assert run(study, progress="plain").finished
    assert "is empty (0 bytes)" in capsys.readouterr().err


def test_a_copied_reply_keeps_its_time_out(tmp_path, server):
    async def slow_once(call):
        await asyncio.sleep(60 * (call.number == 0))
        return by_prompt(call)

    server.respond = slow_once
    study = write_study(tmp_path, server.url, model={"timeout": 0.3}, calibration=whole_budget(3))
    run(study)
    edit(tmp_path / "prompt.j2", "{{ question }}", "{{ question }}{# unseen #}")
    assert run(study).usage[0].requests_sent == 0
    assert "timed out" in stored_answers(simworth.load_study(study), ())["m"].warnings[0]


def at(server, **keys):
    return {"adapter": "openai-compatible", "model": "m", "base_url": server.url} | PRICED | keys


@pytest.mark.parametrize("run_between", [True, False])
def test_a_cap_survives_an_edit_and_a_rename(tmp_path, server, run_between):
    capped = at(server, max_cost=0.305)
    steps = [{"a": capped}, {"a": capped | {"temperature": 0}}, {"b": capped | {"temperature": 0}}]
    for models in [*(steps if run_between else steps[::2]), {"c": capped | {"temperature": 1}}]:
        [usage] = run(write_study(tmp_path, models=models, calibration=whole_budget(3))).usage
    assert len(server.calls) == 30
    assert usage.cost == pytest.approx(0.3)


def test_a_model_that_is_put_back_finds_its_draws(tmp_path, server):
    a, b = {"a": at(server)}, {"b": at(server, temperature=0)}
    for models in (a, b, a | b):
        results = run(write_study(tmp_path, models=models, calibration=whole_budget(3)))
    assert [(u.requests_sent, u.cost) for u in results.usage] == [(0, pytest.approx(0.21))] * 2


@pytest.mark.parametrize("edited", [False, True])
def test_draws_follow_their_server_when_names_are_swapped(tmp_path, edited):
    with ChatServer(lambda call: "[[1]]") as no, ChatServer(lambda call: "[[3]]") as yes:
        run(write_study(tmp_path, models={"a": at(no), "b": at(yes)}, calibration=whole_budget(3)))
        if edited:
            edit(tmp_path / "personas.csv", "24,south", "24,west")
        swapped = {"a": at(yes), "b": at(no)}
        study = write_study(tmp_path, models=swapped, calibration=whole_budget(6))
        results = run(study)
    assert {e.model: e.estimate for e in results.estimates} == {"a": 1, "b": -1}
    for server in (no, yes):
        assert len(server.calls) == len(set(map(request_of, server.calls)))
    servers = """SELECT DISTINCT payer, addresses.name FROM replies JOIN addresses
        ON addresses.id = replies.address JOIN procedures ON procedures.id = procedure ORDER BY 1"""
    assert query(study, servers) == [("a", yes.url), ("b", no.url)]


def test_swapping_the_names_of_two_settings_costs_nothing(tmp_path, server):
    cold, warm = at(server, temperature=0), at(server, temperature=1)
    for models in ({"a": cold, "b": warm}, {"a": warm, "b": cold}):
        run(write_study(tmp_path, models=models, calibration=whole_budget(3)))
    assert len(server.calls) == 2 * 21


def test_a_changed_address_is_always_noted(tmp_path, server, capsys):
    run(write_study(tmp_path, server.url, calibration=whole_budget(3)))
    with ChatServer() as moved:
        study = write_study(tmp_path, moved.url, calibration=whole_budget(4))
        said = f"replies came from {server.url}, and base_url is now {moved.url}."
        assert f"21 of its 21 stored {said}" in str(simworth.plan(study))
        assert said in run(study, progress="plain").notes[-1]
    assert said in capsys.readouterr().err
    assert f"21 of its 28 stored {said}" in simworth.status(study).notes[-1]
