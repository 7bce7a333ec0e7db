"""With `together`, one call asks a whole questionnaire."""

import asyncio
import csv
import gzip
import json

import pytest

import simworth
from simworth.harness.asking.questionnaire import parts_of
from simworth.harness.survey import Question
from support.batch_server import BatchServer
from support.questionnaires import (
    in_lines,
    lines_for,
    meant,
    shown,
    together_study,
    write_questionnaires,
)
from support.server import completion, failure
from support.studies import invoke, query, run, run_until, start, wait_until, write_study

LABELS = ["No", "Maybe", "Yes"]
PRICE = {"input": 1000, "output": 1000}


@pytest.fixture
def study(tmp_path, server):
    server.respond = in_lines
    return lambda **settings: together_study(tmp_path, server.url, **settings)


def sizes(server):
    return [len(shown(call.prompt)) for call in server.calls]


def assert_as_meant(path, questions=24):
    frame = simworth.export(path)
    assert frame.question_id.nunique() == questions
    for row in frame.itertuples():
        text = f"Is item {row.question_id[1:]} fine?"
        assert 100 * row.share == pytest.approx(meant(text, LABELS)[LABELS.index(row.option)])


def edit(path, name, old, new):
    file = path.with_name(name)
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_each_questionnaire_takes_one_call_and_is_paid_for_once(study, server):
    path = study(price=PRICE)
    plan = simworth.plan(path).models[0]
    assert (plan.least_calls, plan.most_calls) == (2, 2)
    [usage] = run(path).usage
    assert sizes(server) == [12, 12]
    assert plan.prompt == server.calls[0].prompt
    assert (usage.draws, usage.input_tokens, usage.cost) == (24, 100, pytest.approx(0.102))
    assert query(path, "SELECT count(DISTINCT call), sum(text != '') FROM replies") == [(2, 2)]
    assert query(path, "SELECT sum(replies) FROM totals") == [(2,)]
    assert (usage.calls, usage.replies) == (2, 24)
    assert "m: 2 call(s) in all, and 24 stored answers." in invoke("status", path).stdout
    raw = simworth.export(path, raw=True)
    assert raw.cost.sum() == pytest.approx(0.102)
    assert raw.reply.str.contains("Q12: ").all()
    assert run(path).usage[0].requests_sent == 0
    assert_as_meant(path)


def test_a_wording_shows_no_second_code_and_an_option_keeps_to_one_line(study, server):
    path = study()
    edit(path, "questions.csv", "Is item 23 fine?,No|Maybe|Yes", 'Q4. Fine?,"No,\nnever|Maybe|Yes"')
    run(path)
    questions = [question for call in server.calls for question in shown(call.prompt)]
    assert ("Q12", "Fine?", ["No, never", "Maybe", "Yes"]) in questions


def test_groups_repeats_and_shuffling_survive_a_reparse(study, server):
    path = study(data={"by": ["region"]}, prompt={"shuffle": True}, repeats=2)
    assert simworth.plan(path).models[0].least_calls == 12
    results = run(path)
    assert sizes(server) == [12] * 12
    assert sum("whose region is: South" in call.prompt for call in server.calls) == 4
    assert len({tuple(labels) for _, _, labels in shown(server.calls[0].prompt)}) > 1
    query(path, "UPDATE replies SET answer = NULL, problem = 'unread'")
    assert simworth.reparse(path) == 144
    assert simworth.status(path).group_estimates == results.group_estimates
    assert_as_meant(path)


def test_the_prompt_shows_contexts_once_and_never_an_id(tmp_path, server):
    (tmp_path / "questions.csv").write_text(
        "question_id,text,options,scores,min,max,kind,context,asked_of\n"
        "id_like,Like it?,No|Yes,0|1,,,,A new tea.,\n"
        "id_buy,Buy it?,No|Yes,0|1,,,,A new tea.,region = North\n"
        "id_where,Where?,Shop|Web,,,,checkbox,,\n"
        "id_cups,How many cups?,,,0,3,,,\n"
    )
    (tmp_path / "pilot.csv").write_text(
        "id_like,id_buy,id_where,id_cups,region\n" + "Yes,No,Web,1,North\nNo,,Shop,2,South\n" * 20
    )
    data = {"questions": "questions.csv", "pilot": "pilot.csv", "population": "adults"}
    data |= {name: name for name in ("kind", "context", "asked_of")} | {"by": ["region"]}
    model = {"answer_mode": "stated", "together": True}
    server.respond = lambda call: in_lines(call).replace(
        str(meant("Where?", ["Shop", "Web"])), "[70, 60]"
    )
    path = write_study(tmp_path, server.url, model=model, data=data, prompt={})
    assert run(path).finished
    assert sorted(sizes(server)) == [3, 4, 4]
    prompt = server.calls[0].prompt
    assert prompt.count("A new tea.") == 1
    assert "Q1, Q2, they are shown this:\nA new tea.\n\nQ1. Like it?\n1. No\n2. Yes\n\n" in prompt
    assert "only of those with region = North.\nQ2. Buy it?" in prompt
    assert "need not sum to 100" in prompt
    assert "id_" not in prompt
    frame = simworth.export(path)
    assert set(frame[frame.question_id == "id_where"].share) == {0.7, 0.6}


def test_a_long_questionnaire_is_cut_where_its_context_changes():
    def lengths(*runs):
        contexts = [str(at) for at, length in enumerate(runs) for _ in range(length)]
        questions = [Question(f"q{i}", "?", context=text) for i, text in enumerate(contexts)]
        return [len(part) for part in parts_of(questions)]

    assert lengths(20, 30) == [50]
    assert lengths(20, 20, 20) == [40, 20]
    assert lengths(120) == [50, 50, 20]


def test_only_the_questions_without_a_valid_line_are_asked_again(study, server):
    def respond(call):
        lines = lines_for(call.prompt)
        if len(lines) == 12:
            lines[0], lines[7] = "Q1: [[90, 90, 90]]", ""
        return "\n".join(lines)

    server.respond = respond
    path = study(price=PRICE)
    assert run(path).finished
    assert sorted(sizes(server)) == [2, 2, 12, 12]
    assert simworth.export(path, raw=True).cost.sum() == pytest.approx(4 * 0.051)
    assert_as_meant(path)


def test_a_reply_that_is_always_cut_off_still_gets_through_fifty_questions(study, server, tmp_path):
    write_questionnaires(tmp_path, sizes=[50])
    server.respond = lambda call: completion(
        "\n".join(lines_for(call.prompt)[:3])[:-9] if "Q3." in call.prompt else in_lines(call),
        finish="length",
    )
    assert any(
        "can take 2,000" in note for note in simworth.plan(study(max_tokens=70)).models[0].notes
    )
    [usage] = run(path := study(max_tokens=70)).usage
    assert (usage.finished, usage.warnings) == (True, ())
    assert sizes(server) == list(range(50, 0, -2))
    assert_as_meant(path, 50)


def test_the_default_cap_and_the_plan_fit_fifty_questions(study, server, tmp_path, key):
    write_questionnaires(tmp_path, sizes=[50])
    path = study(adapter="anthropic", price={"input": 0, "output": 1e6})
    bound = simworth.plan(path).models[0].most_cost
    run(path)
    [call] = server.calls
    assert call.body["max_tokens"] == bound >= 50 * len("Q50: [[100, 100, 100]]\n")


TROUBLES = {
    "declined": lambda: "I can't help with that.",
    "withheld": lambda: completion(None, refusal="No."),
    "filtered": lambda: failure(400, "Your prompt was flagged.", code="invalid_prompt"),
}


@pytest.mark.parametrize("trouble", TROUBLES.values(), ids=TROUBLES)
def test_a_question_that_spoils_its_call_is_found_and_set_aside(study, server, trouble):
    def troubled(call):
        return "item 3 " in call.prompt and "South" in call.prompt

    server.respond = lambda call: trouble() if troubled(call) else in_lines(call)
    results = run(path := study(data={"by": ["region"]}))
    [usage] = results.usage
    assert (usage.finished, usage.draws) == (True, 24 * 3 - 1)
    assert "unless reworded: q3 for region = South. " in usage.warnings[0]
    assert [len(shown(c.prompt)) for c in server.calls if troubled(c)] == [12, 12, 6, 3, 2, 1, 1, 1]
    assert {estimate.group for estimate in results.group_estimates} == {"North", "South"}
    assert run(path).usage[0].requests_sent == 0


def test_a_declined_line_is_set_aside_after_three_calls(study, server):
    def respond(call):
        asked = zip(shown(call.prompt), lines_for(call.prompt), strict=True)
        return "\n".join(f"{q[0]}: I can't help." if "item 3 " in q[1] else x for q, x in asked)

    server.respond = respond
    path = study()
    assert run(path).finished
    assert sum("item 3 " in call.prompt for call in server.calls) == 3
    assert run(path).usage[0].requests_sent == 0


def test_a_call_that_is_too_large_is_asked_in_halves(study, server):
    too_large = "The specified schema produces a constraint that has too many states for serving."
    server.respond = lambda c: failure(400, too_large) if "Q7." in c.prompt else in_lines(c)
    path = study()
    assert run(path).finished
    assert sorted(sizes(server)) == [6] * 4 + [12] * 4
    assert_as_meant(path)


def test_a_server_that_turns_everything_away_spoils_no_question(study, server):
    server.respond = lambda call: failure(400, "Too long.", code="context_length_exceeded")
    assert "every prompt is turned away" in run(study()).usage[0].stopped
    server.respond = in_lines
    assert run(study()).usage[0].requests_sent == 2


def test_a_model_that_never_gives_a_line_is_stopped(study, server):
    server.respond = lambda call: "Hello."
    assert "gave an invalid reply" in run(study(concurrency=1)).usage[0].stopped
    assert len(server.calls) < 80


def test_a_run_that_its_cap_keeps_stopping_sends_the_same_requests(tmp_path, server):
    server.respond = lambda call: "I can't help." if "item 3 " in call.prompt else in_lines(call)
    run(together_study(tmp_path / "whole", server.url))
    expected = sorted(json.dumps(call.body["messages"]) for call in server.calls)
    server.calls.clear()
    server.respond = lambda c, inner=server.respond: completion(inner(c), tokens=(0, 1))
    model = {"price": {"input": 0, "output": 1e6}, "max_tokens": 1}
    for cap in range(1, len(expected) + 1):
        results = run(together_study(tmp_path / "capped", server.url, max_cost=cap, **model))
        assert len(server.calls) == cap
    assert results.finished
    assert sorted(json.dumps(call.body["messages"]) for call in server.calls) == expected


def test_an_edit_buys_only_its_own_questionnaire_again(study, server):
    run(path := study())
    edit(path, "questions.csv", "item 3 fine", "item 3 good")
    plan = simworth.plan(path).models[0]
    notes = " ".join(plan.notes)
    assert plan.least_calls == 1
    assert "Buying again 1 calls" in notes
    assert "1 reworded question(s): q3." in notes
    assert "11 unchanged question(s)" in notes
    run(path)
    assert sizes(server) == [12, 12, 12]
    edit(path, "questions.csv", "item 3 good", "item 3 fine")
    assert run(path).usage[0].requests_sent == 0


def test_turning_together_on_names_only_that_setting(study, server):
    server.respond = lambda call: "[[20, 30, 50]]"
    run(study(together=False))
    notes = " ".join(simworth.plan(study()).models[0].notes)
    assert "Buying again 2 calls" in notes
    assert notes.count("since this changed: together.") == 2


def test_adding_answers_buys_nothing_and_starts_a_track_record(study, tmp_path):
    run(path := study())
    write_questionnaires(tmp_path, targets=1)
    results = run(path)
    assert results.usage[0].requests_sent == 0
    assert results.track_record
    (tmp_path / "humans.csv").rename(tmp_path / "all.csv")
    write_questionnaires(tmp_path, targets=3)
    run(path)
    assert query(path, "SELECT count(*) FROM estimates WHERE NOT foreseen") > [(0,)]


def test_questions_given_to_estimate_are_a_questionnaire_of_their_own(study, server, tmp_path):
    run(path := study())
    for name, numbers in (("a", (23, 30, 31)), ("b", (40, 41))):
        rows = "".join(f"q{i},Is item {i} fine?,No|Maybe|Yes,-1|0|1\n" for i in numbers)
        (tmp_path / f"{name}.csv").write_text(f"question_id,text,options,scores\n{rows}")
        results = simworth.estimate(path, tmp_path / f"{name}.csv", progress="off")
        assert len(results.estimates) == len(numbers)
    assert sizes(server) == [12, 12, 2, 2]
    assert_as_meant(path, 28)
    assert set(simworth.export(path, questions=tmp_path / "b.csv").question_id) == {"q40", "q41"}


def test_a_further_survey_is_asked_about_its_own_population(study, server, tmp_path):
    path = study()
    (tmp_path / "next.csv").write_text(
        "question_id,text,options,scores,wave\nq0,New?,No|Yes,0|1,\n"
    )
    with path.open("a") as file:
        file.write('\n[surveys.next]\nquestions = "next.csv"\npopulation = "nurses"\n')
    assert run(path).finished
    assert sorted(("nurses" in c.prompt, len(shown(c.prompt))) for c in server.calls) == [
        (False, 12), (False, 12), (True, 1)
    ]  # fmt: skip
    simworth.report(path, tmp_path / "report.html")
    assert "Q1. New?" in (tmp_path / "report.html").read_text()
    edit(path, "study.toml", "nurses", "doctors")
    [_, note] = simworth.plan(path).models[0].notes
    assert note.endswith("since this changed: a survey's population or personas.")


@pytest.mark.parametrize("adapter", ["random", "turk", "replay"])
def test_a_stand_in_answers_a_questionnaire(tmp_path, adapter):
    alone = together_study(tmp_path / "alone", adapter="turk", together=False)
    expected = run(alone).estimates
    simworth.export(alone, tmp_path / "shares.csv")
    model = {"file": str(tmp_path / "shares.csv")} if adapter == "replay" else {}
    results = run(together_study(tmp_path / "together", adapter=adapter, **model))
    assert (results.usage[0].requests_sent, results.usage[0].draws) == (2, 24)
    if adapter != "random":
        assert [e.estimate for e in results.estimates] == pytest.approx(
            [e.estimate for e in expected]
        )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"answer_mode": "free"}, 'needs answer_mode = "stated"'),
        ({"prompt": {"template": "prompt.j2"}}, "a template words one question"),
    ],
)
def test_settings_that_cannot_go_together_are_refused(study, settings, message):
    with pytest.raises(simworth.InputError, match=message):
        simworth.plan(study(**settings))


@pytest.mark.parametrize("adapter", ["openai", "anthropic"])
def test_a_batch_that_a_later_run_collects_is_paid_for_once(tmp_path, key, adapter):
    with BatchServer() as server:
        server.respond = lambda call: "\n".join(lines_for(call.prompt)[:10])
        path = together_study(tmp_path, server.url, adapter=adapter, batch=True, poll=0.01)
        server.hook = lambda at: failure(500) if at == "poll" else None
        run_until(path, lambda results: server.batches)
        server.hook = lambda at: None
        assert run(path).finished
        assert len(server.billed) == 4
    assert_as_meant(path)


@pytest.mark.slow
def test_a_kill_loses_no_stored_reply(study, server):
    async def respond(call):
        await asyncio.sleep(600 * (call.number == 1))
        return in_lines(call)

    server.respond = respond
    process = start("run", path := study())
    wait_until(lambda: len(server.calls) == 2 and query(path, "SELECT 1 FROM replies"))
    process.kill()
    process.communicate()
    assert run(path).usage[0].requests_sent == 1
    assert_as_meant(path)


def test_thirteen_real_surveys_take_thirteen_calls(data, tmp_path, server):
    folder = data / "surveys2025"
    with gzip.open(folder / "stated-together.csv.gz", "rt", encoding="utf-8") as file:
        shares = {(r["question_id"], r["option"]): float(r["share"]) for r in csv.DictReader(file)}
    with (folder / "questions.csv").open(encoding="utf-8", newline="") as file:
        surveys = {}
        for row in csv.DictReader(file):
            surveys.setdefault(row["survey"], []).append(row)

    def respond(call):
        asked = [(text, labels) for _, text, labels in shown(call.prompt)]
        [rows] = (
            rows
            for rows in surveys.values()
            if [(row["text"], row["options"].split("|")) for row in rows] == asked
        )
        return json.dumps(
            {
                f"Q{at}": [100 * shares[row["question_id"], x] for x in row["options"].split("|")]
                for at, row in enumerate(rows, 1)
            }
        )

    server.respond = respond
    with gzip.open(folder / "respondents.csv.gz", "rt", encoding="utf-8", newline="") as file:
        table = list(csv.reader(file))
    targets = {row["question_id"] for row in max(surveys.values(), key=len)}
    past = [at for at, name in enumerate(table[0]) if name not in targets]
    with (tmp_path / "humans.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([row[at] for at in past] for row in table)
    files = {"questions": str(folder / "questions.csv"), "humans": str(tmp_path / "humans.csv")}
    columns = {"source": "survey", "context": "context"}
    (tmp_path / "questions.csv").touch()
    path = together_study(tmp_path, server.url, data=files | columns)
    results = run(path)
    assert (len(server.calls), results.usage[0].draws) == (13, 213)
    assert run(path).usage[0].requests_sent == 0
    expected = simworth.calibrate(
        **files, **columns, synthetic=folder / "stated-together.csv.gz", method="debiased"
    )
    assert len(results.estimates) == len(targets)
    for ours, theirs in zip(results.estimates, expected.estimates, strict=True):
        assert (ours.low, ours.estimate, ours.high) == pytest.approx(
            (theirs.low, theirs.estimate, theirs.high), abs=1e-9
        )
