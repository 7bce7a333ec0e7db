"""What a run draws, and what it concludes."""

import asyncio
import math
import statistics

import pytest

import simworth
from simworth.harness.run.status import stored_answers
from support.server import by_prompt
from support.studies import run, stored, whole_budget, write_study, write_survey


def test_a_target_gets_the_bernstein_interval_of_its_first_k_hat_draws(tmp_path):
    study = write_study(tmp_path)
    results = run(study)
    k = results.results[0].k_hat
    scores = [answer - 1 for name, *_, answer in stored(study) if name == "t0"]
    level = 2 * math.log(4 / 0.05)
    radius = statistics.stdev(scores) * math.sqrt(2 * level / k) + 7 * 2 * level / (3 * (k - 1))
    mean = statistics.fmean(scores)
    [estimate] = results.estimates
    assert len(scores) == k
    assert (estimate.estimate, estimate.low, estimate.high) == pytest.approx(
        (mean, max(mean - radius, -1), min(mean + radius, 1))
    )


def test_a_fixed_number_of_draws_saves_no_calls(tmp_path):
    results = run(
        write_study(tmp_path, calibration={"method": "debiased", "draws": 3, "alpha": 0.3})
    )
    assert (results.usage[0].draws, results.usage[0].calls_saved) == (7 * 3, 0)


def test_rounds_stop_one_past_the_largest_k_hat_and_never_draws_the_budget(tmp_path):
    settings = {"alpha": [0.05, 0.4], "budget": 150}
    early = run(write_study(tmp_path, model={"ahead": 0}, calibration=settings))
    whole = run(write_study(tmp_path, calibration=settings | {"stop": "never"}))
    k = max(result.k_hat for result in early.results)
    assert early.usage[0].draws == 6 * (k + 1) + k
    assert early.usage[0].calls_saved == 6 * (150 - k - 1)
    assert whole.usage[0].draws == 6 * 150 + k
    assert (whole.results, whole.estimates) == (early.results, early.estimates)


def test_a_budget_that_ends_first_is_said_to(tmp_path):
    results = run(write_study(tmp_path, calibration={"budget": 10}))
    assert (results.results[0].status, results.results[0].k_hat) == ("budget_limited", 10)
    assert "k-hat is at least 10" in str(results)
    assert results.finished


def test_concurrency_and_other_questions_change_no_draw(tmp_path):
    write_survey(tmp_path / "a", questions=3, targets=0)
    write_survey(tmp_path / "b", questions=7, targets=0)
    small = write_study(tmp_path / "a", model={"concurrency": 1}, calibration=whole_budget(20))
    large = write_study(tmp_path / "b", model={"concurrency": 50}, calibration=whole_budget(20))
    run(small), run(large)
    assert stored(small) == stored(large)[:60]


def test_equal_prompts_are_separate_draws_with_their_own_seeds(tmp_path, server):
    write_survey(tmp_path, questions=1, targets=0)
    (tmp_path / "personas.csv").write_text("age,region\n30,north\n30,north\n")
    for budget in (12, 30):
        study = write_study(tmp_path, server.url, prompt={}, calibration=whole_budget(budget))
        results = run(study)
    assert len({call.prompt for call in server.calls}) == 1
    assert len({call.body["seed"] for call in server.calls}) == len(server.calls) == 30
    assert len(stored(study)) == 30
    assert "No question ever got two different answers" in results.usage[0].warnings[0]


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("reply", ["[[7]]", "7", "marker"])
def test_a_label_that_is_a_number_is_never_taken_for_a_position(tmp_path, server, shuffle, reply):
    write_survey(tmp_path)
    scale = "|".join(map(str, range(11)))
    (tmp_path / "questions.csv").write_text(
        f"question_id,text,options,scores\nq,Rate it,{scale},{scale}\n"
    )
    (tmp_path / "humans.csv").write_text("question_id,option,count\nq,0,5\nq,8,50\n")
    server.respond = lambda call: f"[[{call.marker_of('7')}]]" if reply == "marker" else reply
    study = write_study(
        tmp_path, server.url, prompt={"shuffle": shuffle}, calibration=whole_budget(15)
    )
    run(study)
    assert [row[-1] for row in stored(study)] == [7] * 15


def test_a_slow_reply_does_not_hold_up_later_rounds(tmp_path, server):
    overtaken = asyncio.Event()

    async def respond(call):
        if call.draw == ("q0", 2):
            await overtaken.wait()
        elif call.draw[1] >= 30:
            overtaken.set()
        return by_prompt(call)

    server.respond = respond
    results = run(write_study(tmp_path, server.url, model={"ahead": 0, "timeout": 20}))
    assert results.finished
    assert [call.draw for call in server.calls].count(("q0", 2)) == 1


def test_models_run_side_by_side(tmp_path, server):
    seen, both = set(), asyncio.Event()

    async def respond(call):
        seen.add(call.body["model"])
        if len(seen) == 2:
            both.set()
        await both.wait()
        return by_prompt(call)

    server.respond = respond
    common = {"adapter": "openai-compatible", "base_url": server.url, "timeout": 20, "retries": 0}
    results = run(write_study(tmp_path, models={name: common | {"model": name} for name in "ab"}))
    assert [(r.model, r.status) for r in results.results] == [("a", "selected"), ("b", "selected")]


def test_new_questions_get_k_hat_draws_each_once(tmp_path, server):
    study = write_study(tmp_path, server.url)
    new = tmp_path / "new.csv"
    new.write_text("question_id,text,options,scores\nn1,New?,Low|Mid|High,0|5|10\n")
    with pytest.raises(simworth.InputError, match="`simworth run` first"):
        simworth.estimate(study, new, progress="off")
    k = run(study).results[0].k_hat
    server.calls.clear()
    first, second = (simworth.estimate(study, new, progress="off") for _ in range(2))
    assert sorted(call.draw for call in server.calls) == [("n1", i) for i in range(k)]
    assert first.estimates == second.estimates
    assert 0 <= first.estimates[0].low < 5 < first.estimates[0].high <= 10

    write_study(tmp_path, server.url, model={"temperature": 0.3})
    with pytest.raises(simworth.InputError, match="calibration is not finished"):
        simworth.estimate(study, new, progress="off")


def test_the_sync_call_works_twice_inside_a_running_loop(tmp_path):
    study = write_study(tmp_path)

    async def notebook():
        return run(study), run(study), await simworth.run_async(study, progress="off")

    first, second, third = asyncio.run(notebook())
    assert first.results == second.results == third.results


def test_an_export_replays_to_the_same_results(tmp_path):
    study = write_study(tmp_path / "", prompt={"shuffle": True})
    original = run(study)
    simworth.export(study, tmp_path / "draws.csv")
    replay = {"adapter": "replay", "file": "draws.csv"}
    replayed = run(write_study(tmp_path, models={"m": replay}, prompt={"shuffle": True}))
    assert replayed.finished
    assert (replayed.results, replayed.estimates) == (original.results, original.estimates)


def test_a_recording_that_ends_too_soon_gives_no_k_hat(tmp_path):
    study = write_study(tmp_path, calibration=whole_budget(5))
    run(study)
    simworth.export(study, tmp_path / "draws.csv")
    results = run(write_study(tmp_path, models={"m": {"adapter": "replay", "file": "draws.csv"}}))
    [result] = results.results
    assert (result.status, result.k_hat, result.mean_width) == ("incomplete", None, None)
    assert "draws.csv has no answer 5" in results.usage[0].stopped
    assert not results.estimates


def test_numbers_of_any_size_and_sign_come_back_from_the_store_exactly(tmp_path, server):
    numbers = [0, -1, 65535, 65536, -65536, 0.1 + 0.2, 1e12]
    server.respond = lambda call: f"[[{numbers[call.draw[1]]:.17f}]]"
    study = write_study(tmp_path, server.url, calibration=whole_budget(len(numbers)))
    (tmp_path / "questions.csv").write_text("question_id,text,min,max\nq0,How much?,-1e5,1e13\n")
    (tmp_path / "humans.csv").write_text("q0\n1\n2\n")
    assert simworth.run(study, progress="off").finished
    assert stored_answers(simworth.load_study(study), ())["m"].answers["q0"][:7].tolist() == numbers
