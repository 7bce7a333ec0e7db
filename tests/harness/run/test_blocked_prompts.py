import pytest

import simworth
from support.server import by_prompt, completion, failure
from support.studies import query, run, whole_budget, write_study, write_survey

BLOCKS = {
    "filtered": lambda: failure(400, "Your prompt was flagged.", code="invalid_prompt"),
    "too long": lambda: failure(400, "Too many tokens.", code="context_length_exceeded"),
    "with status 200": lambda: completion(None, finish="content_filter: PROHIBITED_CONTENT"),
}


def blocking(words, block=BLOCKS["filtered"]):
    return lambda call: block() if words in call.prompt else by_prompt(call)


def findings(results):
    return (
        [(result.k_hat, result.status) for result in results.results],
        [(e.question_id, e.low, e.high) for e in results.estimates],
    )


@pytest.mark.parametrize("block", BLOCKS.values(), ids=BLOCKS)
def test_a_blocked_persona_is_named_and_replaced_at_once(tmp_path, server, capsys, block):
    server.respond = blocking("age=27", block)
    study = write_study(tmp_path, server.url, calibration=whole_budget(8))
    results = run(study, progress="plain")
    assert results.finished
    assert "in row 8 was" in capsys.readouterr().err
    assert "row 8 of the personas file" in results.usage[0].warnings[0]
    assert simworth.status(study).usage[0].warnings == results.usage[0].warnings
    blocked = "SELECT DISTINCT persona, attempt % 3, refused FROM replies WHERE answer IS NULL"
    assert query(study, blocked) == [(7, 0, 1)]
    assert run(study).usage[0].requests_sent == 0


@pytest.mark.parametrize("calibration", [whole_budget(8), {"budget": 30}, {"stop": "lazy"}])
def test_a_blocked_question_is_set_aside_as_if_never_asked(tmp_path, server, calibration):
    server.respond = blocking("Is q2 fine")
    study = write_study(tmp_path / "all", server.url, calibration=calibration)
    results = run(study)
    assert results.finished
    assert "unless reworded: q2." in results.usage[0].warnings[0]
    assert sum(call.draw[0] == "q2" for call in server.calls) < 100
    assert simworth.plan(study).models[0].most_calls == run(study).usage[0].requests_sent == 0

    write_survey(other := tmp_path / "without")
    for file in (other / "questions.csv", other / "humans.csv"):
        lines = file.read_text().splitlines(keepends=True)
        file.write_text("".join(line for line in lines if not line.startswith("q2")))
    expected = run(write_study(other, server.url, calibration=calibration))
    assert findings(results) == findings(simworth.status(study)) == findings(expected)


def test_a_blocked_target_gets_no_estimate_until_it_is_reworded(tmp_path, server):
    server.respond = blocking("Is t0 fine")
    write_survey(tmp_path, targets=2)
    study = write_study(tmp_path, server.url, calibration=whole_budget(5))
    results = run(study)
    assert results.finished
    assert [estimate.question_id for estimate in results.estimates] == ["t1"]
    questions = tmp_path / "questions.csv"
    questions.write_text(questions.read_text().replace("t0 fine", "t0 good"))
    assert [estimate.question_id for estimate in run(study).estimates] == ["t0", "t1"]


def test_a_server_that_turns_everything_away_spoils_no_draw(tmp_path, server):
    server.respond = blocking("", BLOCKS["too long"])
    study = write_study(tmp_path / "a", server.url, calibration=whole_budget(5))
    [usage] = run(study).usage
    assert "every prompt is turned away" in usage.stopped
    assert "Too many tokens" in usage.stopped
    assert simworth.plan(study).models[0].least_calls == 35

    server.respond = by_prompt
    results, fresh = (
        run(study),
        write_study(tmp_path / "b", server.url, calibration=whole_budget(5)),
    )
    assert results.usage[0].personas_replaced == 0
    assert findings(results) == findings(run(fresh))


def test_the_plan_names_the_longest_prompt(tmp_path):
    write_survey(tmp_path)
    with (tmp_path / "personas.csv").open("a") as personas:
        personas.write(f"99,{'far ' * 5000}away\n")
    plan = simworth.plan(write_study(tmp_path))
    assert 4000 < plan.models[0].longest_prompt_tokens < 8000
    assert "for the persona in row 13" in str(plan)
