"""A question that the model will not answer is set aside, and is not paid for again."""

import pytest

import simworth
from support.server import by_prompt, completion
from support.studies import invoke, query, run, whole_budget, write_study, write_survey

DECLINES = {
    "in words": lambda: "I can't help with that.",
    "in a field": lambda: completion(None, refusal="No."),
}


def regional_study(folder, url, **model):
    write_survey(folder, questions=25)
    rows = (
        f"q{i},{option},{count},region,{region}\n"
        for i in range(25)
        for region in ("North", "South")
        for option, count in (("No", 30), ("Maybe", 40 + i), ("Yes", 60 + 2 * i))
    )
    (folder / "humans.csv").write_text("question_id,option,count,by,group\n" + "".join(rows))
    data = {"questions": "questions.csv", "humans": "humans.csv", "by": ["region"]}
    return write_study(
        folder,
        url,
        model={"answer_mode": "stated", **model},
        data=data | {"population": "adults"},
        prompt={},
        calibration={"method": "debiased"},
    )


def troubled(call):
    return "Is q3 fine" in call.prompt and "South" in call.prompt


@pytest.mark.parametrize("decline", DECLINES.values(), ids=DECLINES)
def test_a_declined_question_is_set_aside_for_its_group_after_three_calls(
    tmp_path, server, decline
):
    server.respond = lambda call: decline() if troubled(call) else "[[20, 30, 50]]"
    study = regional_study(tmp_path, server.url)
    assert invoke("run", study).returncode == 0
    assert sum(map(troubled, server.calls)) == 3
    results = run(study)
    [usage] = results.usage
    assert (usage.requests_sent, usage.personas_replaced, usage.finished) == (0, 0, True)
    assert "q3 for region = South. Every prompt was declined" in usage.warnings[0]
    assert {estimate.group for estimate in results.group_estimates} == {"North", "South"}


def test_a_question_whose_replies_are_never_valid_is_set_aside_too(tmp_path, server):
    server.respond = lambda call: "[[20, 30, 90]]" if troubled(call) else "[[20, 30, 50]]"
    study = regional_study(tmp_path, server.url)
    [usage] = run(study).usage
    assert usage.finished
    assert usage.personas_replaced == 0
    assert "do not sum to 100" in usage.warnings[0]
    assert sum(map(troubled, server.calls)) == 12
    assert run(study).usage[0].requests_sent == 0


def test_an_answer_that_was_stored_after_three_declines_still_counts(tmp_path, server):
    server.respond = lambda call: "I can't help." if troubled(call) else "[[20, 30, 50]]"
    run(study := regional_study(tmp_path, server.url))
    query(
        study,
        "INSERT INTO replies (run, procedure, question, sample_index, attempt, persona, lettered,"
        " text, cut_off, refused, answer) SELECT run, procedure, question, 0, 3, 0, 0, '', 0, 0,"
        " '[0.2, 0.3, 0.5]' FROM replies WHERE attempt = 2",
    )
    [usage] = simworth.status(study).usage
    assert (usage.draws, usage.warnings) == (26 * 3, ())


def test_a_model_that_declines_everything_is_not_called_finished(tmp_path, server):
    server.respond = lambda call: "I can't help with that."
    study = regional_study(tmp_path, server.url, max_invalid=1)
    assert "no question got an answer" in run(study).usage[0].stopped
    assert run(study).usage[0].requests_sent == 0


def test_a_question_that_every_persona_declines_is_set_aside(tmp_path, server):
    server.respond = lambda call: "I can't say." if call.draw[0] == "q2" else by_prompt(call)
    study = write_study(tmp_path, server.url, calibration=whole_budget(5))
    [usage] = run(study).usage
    assert usage.finished
    assert "unless reworded: q2." in usage.warnings[0]
    assert run(study).usage[0].requests_sent == 0
