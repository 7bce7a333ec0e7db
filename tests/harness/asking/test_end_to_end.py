"""Every kind of question, asked of personas and as stated shares, from a prompt to an export."""

import re
import zlib
from random import Random

import pytest

import simworth
from simworth.harness.errors import InputError
from support.batch_server import BatchServer
from support.four_kinds import write_four_kinds
from support.server import TAGGED_TEMPLATE, ChatServer
from support.studies import run

STATED = {"answer_mode": "stated"}
METHOD = {"method": "debiased", "alpha": 0.4, "draws": 4}


def served(server, **more):
    return {"adapter": "openai-compatible", "model": "m", "base_url": server.url, **more}


def options_in(prompt):
    return re.findall(r"^(\w+)\. (.+)$", prompt, re.M)


def answer(call):
    """Shares and favourites follow the labels, so that a shuffle changes no answer."""
    shown = options_in(call.prompt)
    text = re.search(r"^.*\?$", call.prompt, re.M)[0]
    if "percentages" in call.prompt:
        group = re.findall(r"whose .*", call.prompt)
        weights = [1 + zlib.crc32(f"{text}{group}{label}".encode()) % 9 for _, label in shown]
        total = 10 if "need not sum" in call.prompt else sum(weights)
        return f"[[{', '.join(f'{100 * weight / total:.0f}%' for weight in weights)}]]"
    marks = [mark for mark, _ in sorted(shown, key=lambda option: option[1])]
    if "Rank all" in call.prompt:
        return f"[[{', '.join(marks)}]]"
    if "all that apply" in call.prompt:
        return f"[[{marks[0]}, {marks[1]}]]"
    return f"[[{Random(call.body.get('seed')).choice(marks or range(25))}]]"


def estimates(results):
    lists = results.to_dict()
    rows = [*lists["estimates"], *lists.get("group_estimates", ())]
    assert rows
    return [
        {key: round(v, 9) if isinstance(v, float) else v for key, v in row.items()} for row in rows
    ]


def recalibrated(study, **data):
    simworth.export(study, study.with_name("m.csv"), invalid=True)
    files = {name: study.with_name(f"{name}.csv") for name in ("questions", "humans")}
    return simworth.calibrate(
        synthetic=study.with_name("m.csv"),
        kind="kind",
        leave_out="Don't know",
        **files,
        **data,
        **METHOD,
    )


@pytest.mark.parametrize(("by", "repeats"), [([], 1), (["region"], 2)])
def test_a_stated_study_asks_once_and_equals_its_export(tmp_path, by, repeats):
    with ChatServer(answer) as server:
        models = {"m": served(server, repeats=repeats, **STATED)}
        study = write_four_kinds(tmp_path, models, METHOD, by=by, personas=None)
        calls = len(simworth.load_study(study).survey.questions) * repeats * (3 if by else 1)
        [plan] = simworth.plan(study).models
        results = run(study)
        assert results.finished
        assert plan.least_calls == plan.most_calls == len(server.calls) == calls
        assert all("Adults of one town" in call.prompt for call in server.calls)
        assert estimates(run(study)) == estimates(results)
        assert (len(server.calls), simworth.reparse(study)) == (calls, 0)
    assert estimates(recalibrated(study, by=by)) == estimates(results)

    replay = {"adapter": "replay", "file": "../m.csv", "repeats": repeats, **STATED}
    again = write_four_kinds(tmp_path / "again", {"m": replay}, METHOD, by=by)
    assert estimates(run(again)) == estimates(results)


def test_shuffled_shares_are_put_back_in_order_and_personas_do_not_matter(tmp_path):
    with ChatServer(answer) as server:
        models = {
            "plain": served(server, **STATED),
            "shuffled": served(server, prompt={"shuffle": True}, **STATED),
        }
        study = write_four_kinds(tmp_path, models, METHOD)
        run(study)
        assert len({tuple(options_in(call.prompt)) for call in server.calls}) > 6
        (tmp_path / "personas.csv").write_text("age,region\n99,north\n")
        assert [usage.requests_sent for usage in run(study).usage] == [0, 0]
    frame = simworth.export(study).set_index("model")
    assert list(frame) == ["question_id", "option", "share", "basis"]
    assert frame.loc["plain"].values.tolist() == frame.loc["shuffled"].values.tolist()
    assert "Don't know" in set(frame.option)


def test_shares_that_do_not_count_are_asked_for_again(tmp_path):
    bad = ["[[50, 50]]", "[[0, 0, 0, 100]]", "[[90, 90, 90, 0]]"]

    def respond(call):
        return bad.pop() if bad and "q0" in call.prompt else answer(call)

    with ChatServer(respond) as server:
        study = write_four_kinds(tmp_path, {"m": served(server, **STATED)}, METHOD)
        assert run(study).finished
    frame = simworth.export(study, invalid=True).query("question_id == 'q0'")
    assert (frame.problem.count(), frame.share.count()) == (3, 4)


def test_a_model_that_cannot_state_shares_is_stopped_with_advice_that_fits(tmp_path):
    with ChatServer(lambda call: "[[90, 80, 70]]") as server:
        [usage] = run(write_four_kinds(tmp_path, {"m": served(server, **STATED)}, METHOD)).usage
    assert "Use a stronger model" in usage.stopped
    assert "persona" not in usage.stopped


@pytest.mark.parametrize("adapter", ["openai", "anthropic"])
def test_stated_shares_in_a_batch_are_those_asked_live(tmp_path, monkeypatch, adapter):
    monkeypatch.setenv(f"{adapter.upper()}_API_KEY", "a-key")
    (tmp_path / "tagged.j2").write_text(TAGGED_TEMPLATE)
    more = STATED | {"adapter": adapter, "prompt": {"template": "../tagged.j2"}}
    frames = []
    with BatchServer() as server:
        server.respond = answer
        for batch in (False, True):
            model = served(server, batch=batch, poll=0.01, **more)
            study = write_four_kinds(tmp_path / str(batch), {"m": model}, METHOD, by=["region"])
            assert run(study).finished
            frames.append(simworth.export(study))
    assert server.batches
    assert frames[0].equals(frames[1])


def test_a_capped_stated_study_resumes_with_the_questions_that_are_left(tmp_path):
    with ChatServer(answer) as server:
        model = served(server, price={"input": 1000, "output": 1000}, max_tokens=50, **STATED)
        [usage] = run(write_four_kinds(tmp_path, {"m": model | {"max_cost": 0.9}}, METHOD)).usage
        assert "max_cost" in usage.stopped
        assert 0 < usage.cost <= 0.9
        assert run(write_four_kinds(tmp_path, {"m": model}, METHOD)).finished
    assert len({call.prompt for call in server.calls}) == len(server.calls) == 11


@pytest.mark.parametrize("mode", ["constrained", "stated"])
def test_vllm_is_sent_a_pattern_for_each_list(tmp_path, mode):
    def respond(call):
        pattern = call.body["structured_outputs"].get("regex", "1")
        replies = ["1", "3, 1, 2"] + [f"[[100{', 0' * others}]]" for others in range(10)]
        return next(reply for reply in replies if re.fullmatch(pattern, reply))

    with ChatServer(respond) as server:
        model = served(server, adapter="vllm", answer_mode=mode)
        [usage] = run(write_four_kinds(tmp_path, {"m": model}, METHOD)).usage
    assert (usage.finished, usage.invalid) == (True, 0)


def test_a_panel_of_twins_in_bands_equals_its_export(tmp_path):
    data = {"by": ["hours"], "bands": {"hours": ["5-7", "8+"]}, "interview": ["q0", "ticks"]}
    with ChatServer(answer) as server:
        models = {"m": served(server, prompt={"panel": True})}
        study = write_four_kinds(tmp_path, models, METHOD, personas=None, **data)
        results = run(study)
    for call in server.calls:
        assert re.findall("Q: (.*)", call.prompt) == ["Is q0 fine?", "What do you drink for ticks?"]
    who = simworth.export(study).groupby("question_id").persona.agg(list)
    assert who["hours"] == who["ranks"] == who["new_ticks"]
    assert not {"q0", "ticks"} & set(who.index)
    assert estimates(recalibrated(study, **data)) == estimates(results)


def test_ticks_and_ranks_survive_a_shuffle_and_a_mixed_study_exports_one_file(tmp_path):
    with ChatServer(answer) as server:
        models = {"m": served(server, prompt={"shuffle": True}), "s": served(server, **STATED)}
        study = write_four_kinds(tmp_path, models, METHOD, by=["region"], attributes=["age"])
        results = run(study)
    assert results.finished
    assert simworth.reparse(study) == 0
    answers = simworth.export(study).query("model == 'm'").groupby("question_id").answer.unique()
    assert list(answers["ticks"]) == ["Coffee|Juice"]
    assert list(answers["ranks"]) == ["Coffee|Juice|Tea"]
    assert estimates(recalibrated(study, by=["region"])) == estimates(results)


def test_ticks_and_ranks_are_replayed_under_a_shuffle(tmp_path):
    study = write_four_kinds(tmp_path, {"m": {"adapter": "random"}}, METHOD)
    results = run(study)
    simworth.export(study, tmp_path / "m.csv")
    replay = {"adapter": "replay", "file": "../m.csv", "prompt": {"shuffle": True}}
    again = write_four_kinds(tmp_path / "again", {"m": replay}, METHOD)
    assert estimates(run(again)) == estimates(results)


@pytest.mark.parametrize("mode", ["free", "stated"])
def test_the_stand_ins_answer_every_kind(tmp_path, mode):
    models = {f"a {name}": {"adapter": name, "answer_mode": mode} for name in ("turk", "random")}
    results = run(write_four_kinds(tmp_path, models, METHOD))
    assert results.finished
    assert [usage.invalid for usage in results.usage] == [0, 0]


def test_an_adapter_that_knows_no_lists_is_not_told_to_constrain_one(tmp_path, monkeypatch):
    monkeypatch.setattr("simworth.adapters.simulators.StandIn.constrains_lists", False)
    model = {"adapter": "random", "answer_mode": "constrained"}
    study = simworth.load_study(write_four_kinds(tmp_path, {"m": model}, METHOD))
    for question in study.survey.questions:
        request = study.procedures[0].prompter.ask(question, 0).request
        assert request.constrained == question.single == ("brackets" not in request.prompt)


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (STATED, {"population": None}, "models.m: .*population"),
        ({"repeats": 2}, {}, "repeats: this needs"),
        ({"answer_mode": "checkbox"}, {}, "offers only .*'stated'"),
    ],
)
def test_settings_that_do_not_fit_are_refused(tmp_path, model, data, message):
    study = write_four_kinds(tmp_path, {"m": {"adapter": "random", **model}}, METHOD, **data)
    with pytest.raises(InputError, match=message):
        simworth.load_study(study)
