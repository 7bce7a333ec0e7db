from collections import Counter

import pytest

import simworth
from support.server import by_prompt, completion
from support.studies import query, stored, whole_budget, write_study, write_survey


def run(study):
    return simworth.run(study, progress="off")


def test_an_invalid_reply_is_stored_asked_again_and_then_its_persona_replaced(tmp_path, server):
    asked = Counter()

    def respond(call):
        asked[call.draw] += 1
        return "I cannot say." if call.draw == ("q1", 2) and asked[call.draw] <= 4 else "[[3]]"

    server.respond = respond
    study = write_study(tmp_path, server.url, calibration=whole_budget(5))
    [usage] = run(study).usage
    rows = [row[2:] for row in stored(study) if row[:2] == ("q1", 2)]
    attempts, personas, texts, answers = zip(*rows, strict=True)
    assert attempts == (0, 1, 2, 3, 4)
    assert personas[0] == personas[1] == personas[2] != personas[3] == personas[4]
    assert (texts[0], answers) == ("I cannot say.", (None, None, None, None, 2))
    assert (usage.invalid, usage.personas_replaced, usage.draws) == (4, 1, 35)
    assert len({c.body["seed"] for c in server.calls if c.draw == ("q1", 2)}) == 5
    [later] = simworth.status(study).usage
    assert (later.invalid, later.personas_replaced, later.draws) == (4, 1, 35)


@pytest.mark.parametrize(
    ("response", "advice"),
    [
        (lambda: "As a language model I have no view.", "'As a language model I have no view.'"),
        (lambda: completion("", finish="length"), "Raise max_tokens"),
        (lambda: completion(None, reasoning="It is [[2]]"), "reasoning parser"),
        (lambda: completion(None, refusal="[[2]] is all I can say"), "withheld"),
    ],
)
def test_too_many_invalid_replies_stop_the_run_with_examples(tmp_path, server, response, advice):
    server.respond = lambda call: response()
    study = write_study(tmp_path, server.url)
    [usage] = run(study).usage
    assert advice in usage.stopped
    assert usage.draws == 0
    assert usage.invalid == len(stored(study)) == len(server.calls) < 100

    server.respond = by_prompt
    assert run(study).finished


def test_a_question_that_never_gets_an_answer_is_named(tmp_path, server):
    server.respond = lambda call: "Pass." if call.draw == ("q3", 0) else by_prompt(call)
    results = run(write_study(tmp_path, server.url))
    assert "60 replies in a row to q3" in results.usage[0].stopped
    assert not results.finished


def test_a_group_that_always_refuses_is_named(tmp_path, server):
    server.respond = lambda call: "No comment." if "=east" in call.prompt else by_prompt(call)
    results = run(write_study(tmp_path, server.url))
    assert results.finished
    assert "region = east (100%)" in results.usage[0].warnings[0]


def test_a_left_out_option_counts_for_neither_side_and_a_score_brings_it_back(tmp_path, server):
    write_survey(tmp_path, targets=0)
    data = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}
    study = write_study(
        tmp_path, server.url, data=data | {"leave_out": ["Maybe"]}, calibration=whole_budget(20)
    )
    [usage] = run(study).usage
    simworth.export(study, tmp_path / "without.csv")
    maybes = [row for row in stored(study) if row[-1] == 1]
    assert (usage.draws, usage.invalid, usage.personas_replaced) == (120, 0, len(maybes))
    assert "Maybe" not in (tmp_path / "without.csv").read_text()

    server.calls.clear()
    run(write_study(tmp_path, server.url, calibration=whole_budget(20)))
    simworth.export(study, tmp_path / "with.csv")
    assert not server.calls
    assert (tmp_path / "with.csv").read_text().count("Maybe") == sum(r[2] == 0 for r in maybes) > 0


def test_stored_replies_are_parsed_again_with_no_calls(tmp_path, server):
    study = write_study(tmp_path, server.url, prompt={"template": "prompt.j2", "shuffle": True})
    run(study)
    right, sent = stored(study), len(server.calls)
    query(study, "UPDATE replies SET answer = NULL, problem = 'old' WHERE sample_index = 3")
    assert simworth.reparse(study) == 7
    assert stored(study) == right

    query(study, "UPDATE replies SET answer = 0")
    query(study, "UPDATE procedures SET parser = 0")
    run(study)
    assert (stored(study), len(server.calls)) == (right, sent)
