import asyncio
import time

import pytest

import simworth
from support.batch_server import BatchServer
from support.server import by_prompt, failure
from support.studies import query, run, run_until, start, stored, whole_budget, write_study

MODELS = {"openai": "gpt-4.1-mini", "anthropic": "claude-haiku-4-5"}


@pytest.fixture
def server(key):
    with BatchServer() as running:
        yield running


@pytest.fixture(params=MODELS)
def study(request, server, tmp_path):
    def write(folder="study", calibration=None, **changes):
        model = {"adapter": request.param, "model": MODELS[request.param], "max_tokens": 5}
        model |= {"batch": True, "poll": 0.01, "timeout": 1.5, "retry_for": 0.5} | changes
        (tmp_path / folder).mkdir(exist_ok=True)
        calibration = whole_budget(10) if calibration is None else calibration
        return write_study(tmp_path / folder, server.url, model=model, calibration=calibration)

    return write


def live_answers(study, server):
    run(path := study("live", batch=False))
    server.calls.clear()
    return stored(path)


def test_waves_stop_early_at_half_price_with_the_live_result(study, server):
    live = run(study("live", {}, batch=False))
    batched = run(study("batched", {}))
    assert (batched.results, batched.estimates) == (live.results, live.estimates)
    assert 2 < len(server.batches) < 10
    assert len(server.billed) <= 1.3 * 7 * (live.results[0].k_hat + 1)
    each_live, each = (r.usage[0].cost / r.usage[0].replies for r in (live, batched))
    assert each == pytest.approx(each_live / 2)
    assert batched.usage[0].unconfirmed_cost == 0


@pytest.mark.parametrize("step", ["before create", "after create", "poll", "results"])
@pytest.mark.slow
def test_a_kill_neither_loses_a_batch_nor_pays_twice(study, server, step):
    expected, path = live_answers(study, server), study()
    server.add("anthropic" in path.read_text(), [(f"other-{n}", "[[1]]") for n in range(40)])
    process = start("run", path)
    server.hook = lambda at: (process.kill(), failure(500))[1] if at == step else None
    process.communicate()
    server.hook = lambda at: None
    assert process.returncode == -9
    assert run(path).finished
    assert stored(path) == expected
    assert len(server.billed) == len(set(server.billed)) == 70


@pytest.mark.slow
@pytest.mark.parametrize("step", ["before create", "after create", "poll", "results"])
def test_a_lost_response_is_never_paid_for_twice(study, server, step):
    failures = [failure(500)]
    server.hook = lambda at: failures.pop() if at == step and failures else None
    assert run(study()).finished
    assert len(server.billed) == len(set(server.billed)) == 70


def test_a_kill_between_storing_replies_and_closing_stores_them_once(study, server):
    first = run(path := study())
    query(path, "UPDATE batches SET closed = 0")
    second = run(path)
    assert len(stored(path)) == len(server.billed) == 70
    assert second.usage[0].cost == first.usage[0].cost


def test_failed_expired_and_invalid_lines_go_into_the_next_wave(study, server):
    expected = live_answers(study, server)
    trouble = {("q0", 0): (500, "oops"), ("q1", 1): None, ("q2", 2): "Hmm"}
    server.respond = lambda call: trouble.pop(call.draw, by_prompt(call))
    results = run(path := study())
    assert results.usage[0].invalid == 1
    assert [row[-1] for row in stored(path) if row[-1] is not None] == [r[-1] for r in expected]


def test_a_refused_setting_stops_after_one_small_wave(study, server):
    server.respond = lambda call: (400, "temperature is not supported")
    [usage] = run(study(temperature=0.5)).usage
    assert "temperature is not supported" in usage.stopped
    assert (len(server.calls), usage.cost, usage.unconfirmed_cost) == (40, 0, 0)


@pytest.mark.parametrize("study", ["openai"], indirect=True)
def test_a_batch_refused_whole_gives_the_reason_and_resumes(study, server):
    server.refusal = "Enqueued token limit reached"
    assert "Enqueued token limit" in run(study()).usage[0].stopped
    server.refusal = None
    assert run(study()).finished


def leave_open(study):
    path = study(poll=60)
    [usage] = run_until(path, lambda results: results.usage[0].unconfirmed_cost > 0).usage
    assert "time limit" in usage.stopped
    return path


def test_an_open_batch_blocks_live_requests_and_outlives_a_reworded_question(study, server):
    questions = leave_open(study).with_name("questions.csv")
    with pytest.raises(simworth.InputError, match="still open"):
        run(study(batch=False))
    assert "still open" in simworth.plan(study(max_tokens=6)).models[0].notes[1]
    questions.write_text(questions.read_text().replace("Is q0 fine", "Is q0 good"))
    assert run(path := study()).finished
    assert len(stored(path)) == len(server.billed) > 70


def test_a_batch_that_the_provider_has_forgotten_is_given_up_only_when_old(study, server):
    path, gone = leave_open(study), [True, True]
    server.hook = lambda at: failure(404) if at == "poll" and gone and gone.pop() else None
    assert "404" in run(study()).usage[0].stopped
    query(path, f"UPDATE batches SET created = {time.time() - 40 * 86_400}")
    results = run(path)
    assert results.finished
    assert results.usage[0].unconfirmed_cost > 0


def test_the_cap_counts_a_whole_wave_before_it_is_sent(study, server):
    [usage] = run(study(price={"input": 0, "output": 1e6}, max_cost=30)).usage
    assert "max_cost" in usage.stopped
    assert 20 < usage.cost == len(server.billed) <= 30


def test_a_batch_that_is_created_after_the_timeout_is_not_bought_twice(tmp_path, key):
    class Slow(BatchServer):
        async def create(self, request):
            await request.read()
            return await asyncio.shield(self.create_late(request))

        async def create_late(self, request):
            await asyncio.sleep(0 if self.batches else 1.6)
            return await super().create(request)

    model = {"adapter": "openai", "batch": True, "poll": 0.05, "timeout": 1}
    with Slow() as slow:
        assert run(
            write_study(tmp_path, slow.url, model=model, calibration=whole_budget(5))
        ).finished
    assert len(slow.billed) == len(set(slow.billed)) == 35


@pytest.mark.parametrize("study", ["openai"], indirect=True)
def test_a_late_reply_does_not_replace_an_answer_that_now_counts(study, server):
    def hold_the_second(step):
        if step == "poll" and server.batches[1:]:
            server.batches[-1]["polls"] = 0

    server.respond = lambda call: "[[3]]" if server.batches else "[[2]]"
    server.hook, path = hold_the_second, study(calibration=whole_budget(5))
    path.write_text(path.read_text().replace("[data]", '[data]\nleave_out = ["Maybe"]'))
    run_until(path, lambda _: server.batches[1:])
    server.hook = lambda step: None
    results = run(study(calibration=whole_budget(5)))
    assert results.estimates == simworth.status(path).estimates
    assert (results.estimates[0].estimate, len(stored(path))) == (0, 70)


def test_lazy_waves_and_a_removed_models_open_batch_are_warned_of(study, capsys):
    assert "dozens of waves" in str(simworth.plan(study(calibration={"stop": "lazy"})))
    folder = leave_open(study).parent
    run(write_study(folder, models={"other": {"adapter": "random"}}), progress="plain")
    assert "m: It has left the study, but has an open batch" in capsys.readouterr().err
