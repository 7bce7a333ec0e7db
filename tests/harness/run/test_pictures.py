"""A question's pictures reach the model in their place, and are planned, capped and reused."""

import shutil

import pytest

import simworth
from simworth.adapters import Adapter, AdapterError, Reply
from simworth.adapters.openai_compatible import OpenAICompatible
from simworth.harness.errors import InputError
from simworth.harness.run import batch
from support.adapters import make_adapter
from support.batch_server import BatchServer
from support.pictures import add_pictures, illustrated_study, noise, paint, seen
from support.questionnaires import in_lines, together_study, write_questionnaires
from support.server import completion
from support.studies import query, run, stored, write_study, write_survey

PRICE = {"price": {"input": 1, "output": 0}, "max_tokens": 5}
HOSTED = {"openai": "gpt-5.4", "anthropic": "claude-haiku-4-5"}


@pytest.fixture
def server(key):
    with BatchServer() as running:
        running.respond = lambda call: "[[1]]"
        yield running


def shown(server, name):
    return {text for call in server.calls if f"Is {name} fine?" in (text := seen(call.body))}


def notes(study):
    return " ".join(simworth.plan(study).models[0].notes)


@pytest.mark.parametrize("in_batches", [False, True])
@pytest.mark.parametrize("adapter", HOSTED)
def test_pictures_stand_between_the_persona_and_the_question(tmp_path, server, adapter, in_batches):
    model = {"adapter": adapter, "model": HOSTED[adapter], "batch": in_batches, "poll": 0.01}
    assert run(illustrated_study(tmp_path, server.url, model=model)).finished
    assert len(server.calls) == 28
    assert all("would.\n\n<red>Is q0 fine?" in text for text in shown(server, "q0"))
    assert all("would.\n\n<blue><red>Is t0 fine?" in text for text in shown(server, "t0"))
    assert sum("<red>" in seen(call.body) for call in server.calls) == 8
    assert not any("png" in seen(call.body) for call in server.calls)


def test_stated_shares_and_templates_show_them_too(tmp_path, server):
    run(illustrated_study(tmp_path / "own", server.url, prompt={"template": "prompt.j2"}))
    assert {text[:9] for text in shown(server, "q0")} == {"<red><q0#"}
    server.calls.clear()
    server.respond = lambda call: "[[20, 30, 50]]"
    run(illustrated_study(tmp_path / "stated", server.url, model={"answer_mode": "stated"}))
    [text] = shown(server, "q0")
    assert "population: adults\n\n<red>Is q0 fine?" in text


@pytest.mark.parametrize("in_batches", [False, True])
def test_a_questionnaire_sends_each_picture_once(tmp_path, server, in_batches):
    write_questionnaires(tmp_path, sizes=(24,))
    cells = {"q1": "red.png", "q2": "copy.png", "q4": "blue.png", "q9": "blue.png|red.png"}
    add_pictures(tmp_path, cells)
    shutil.copy(tmp_path / "red.png", tmp_path / "copy.png")
    server.respond = in_lines
    model = {"adapter": "anthropic", "model": "claude-haiku-4-5", "batch": in_batches, "poll": 0.01}
    study = together_study(tmp_path, server.url, data={"image": "image"}, **model)
    assert run(study).finished
    [text] = (seen(call.body) for call in server.calls)
    assert (text.count("<red>"), text.count("<blue>")) == (1, 1)
    assert "answer Q2, Q3, Q10, they are shown this picture, P1:\n<red>\nQ2. Is item 1" in text
    assert "answer Q5, Q10, they are shown this picture, P2:\n<blue>\nQ5. Is item 4" in text
    assert "with the pictures P2, P1, in that order.\nQ10. Is item 9" in text

    paint(tmp_path / "blue.png", "lime")
    assert "2 question(s) whose pictures changed: q4, q9." in notes(study)
    assert "22 unchanged question(s), since a call holds a whole" in notes(study)


def test_a_questionnaire_with_too_many_pictures_is_cut_between_them(tmp_path, server):
    write_questionnaires(tmp_path, sizes=(48,))
    add_pictures(tmp_path, {f"q{n}": f"{n // 2}.png" for n in range(48)})
    for n in range(24):
        paint(tmp_path / f"{n}.png", size=(10, 10 + n))
    server.respond = in_lines
    assert run(together_study(tmp_path, server.url, data={"image": "image"})).finished
    assert sorted(seen(call.body).count("<red>") for call in server.calls) == [4, 20]


def test_only_a_changed_picture_buys_its_questions_again(tmp_path, server):
    run(study := illustrated_study(tmp_path, server.url))
    (tmp_path / "art").mkdir()
    (tmp_path / "red.png").rename(tmp_path / "art/pack.png")
    questions = tmp_path / "questions.csv"
    questions.write_text(questions.read_text().replace("red.png", "art/pack.png"))
    assert simworth.plan(study).models[0].most_calls == 0

    paint(tmp_path / "blue.png", "lime")
    assert "Drawing again for 1 question(s) whose pictures changed: t0." in notes(study)
    assert "Buying again 4 calls" in notes(study)
    assert "since this changed: the pictures." in notes(study)
    server.calls.clear()
    run(study)
    assert [seen(call.body).count("<lime><red>Is t0") for call in server.calls] == [1] * 4

    paint(tmp_path / "blue.png", "blue")
    assert simworth.plan(study).models[0].most_calls == 0


def test_questions_without_pictures_keep_their_fingerprints_and_requests(tmp_path, server):
    calibration = {"budget": 4, "stop": "never"}
    run(study := write_study(tmp_path, server.url, prompt={}, calibration=calibration))
    add_pictures(tmp_path, {"t0": "red.png"})
    assert simworth.plan(study).models[0].most_calls == 0
    server.calls.clear()
    run(illustrated_study(tmp_path, server.url))
    assert len(server.calls) == 4
    assert query(study, "SELECT question_id FROM questions WHERE pictures NOT NULL") == [("t0",)]


@pytest.mark.parametrize(
    ("model", "tokens"),
    [("claude-haiku-4-5", 37 * 23), ("gpt-4o", 765), ("gpt-4o-mini", 25_501), ("gemini-3", 1120)],
)
def test_the_plan_counts_a_picture_by_its_shrunk_size(tmp_path, model, tokens):
    def plan(cells):
        folder = tmp_path / str(len(cells))
        study = illustrated_study(folder, "http://127.0.0.1:1", cells=cells, model=settings)
        paint(folder / "red.png", size=(4000, 2500))
        return simworth.plan(study).models[0]

    settings = {"model": model, **PRICE}
    plain, illustrated = plan({"q0": ""}), plan({"q0": "red.png", "t0": "red.png"})
    assert illustrated.least_cost - plain.least_cost == pytest.approx(8 * tokens / 1e6, rel=0.01)
    assert illustrated.longest_prompt_tokens == plain.longest_prompt_tokens + tokens
    assert "[Picture: red.png]\nIs q0 fine?" in illustrated.prompt
    assert f"up to about {tokens:,} input tokens" in " ".join(illustrated.notes)


@pytest.mark.parametrize(("billed", "concurrency"), [(1400, 16), (5500, 1)])
def test_the_cap_holds_with_pictures(tmp_path, server, billed, concurrency):
    """A model that bills more than was reserved is known to from its first reply on."""
    server.respond = lambda call: completion("[[1]]", tokens=(billed, 1))
    model = PRICE | {"max_cost": 0.02, "concurrency": concurrency}
    cells = dict.fromkeys([*(f"q{n}" for n in range(6)), "t0"], "noise.png")
    study = illustrated_study(tmp_path, server.url, cells=cells, model=model)
    noise(tmp_path / "noise.png")
    [usage] = run(study).usage
    assert "max_cost" in usage.stopped
    assert 0.015 < usage.cost <= 0.02


def test_a_batch_counts_the_pictures_towards_its_size(tmp_path, server, monkeypatch):
    monkeypatch.setattr(batch, "_MOST_BYTES", 2_000_000)
    model = {"adapter": "openai", "model": "gpt-5.4", "batch": True, "poll": 0.01}
    study = illustrated_study(tmp_path, server.url, cells={"q0": "noise.png"}, model=model)
    noise(tmp_path / "noise.png")
    assert run(study).finished
    assert len(server.batches) > 1


def test_a_long_persona_is_still_cached_before_the_pictures(tmp_path, server):
    write_survey(tmp_path)
    add_pictures(tmp_path, {"q0": "red.png", "t0": "blue.png"})
    (tmp_path / "personas.csv").write_text("story\n" + "I like tea. " * 1000)
    model = {"adapter": "anthropic", "model": "claude-sonnet-4-6"}
    assert run(illustrated_study(tmp_path, server.url, model=model)).finished
    contents = [call.body["messages"][0]["content"] for call in server.calls]
    assert len({str(parts[0]) for parts in contents}) == 1
    assert "cache_control" in contents[0][0]
    kinds = {tuple(part["type"] for part in parts) for parts in contents}
    assert kinds == {("text", "text"), ("text", "image", "text")}


def test_requests_share_the_bytes_of_a_picture(tmp_path):
    study = simworth.load_study(illustrated_study(tmp_path))
    prompter, questions = study.procedures[0].prompter, study.survey.questions
    first, last = (prompter.ask(questions[at], 3 + at).request.pictures[-1] for at in (0, -1))
    assert first.content is last.content


class Unaware(Adapter):
    calls = 0

    async def complete(self, request):
        type(self).calls += 1
        return Reply("[[1]]")


class OwnBody(OpenAICompatible):
    def body(self, request):
        return {"messages": [{"role": "user", "content": request.prompt}]}


def test_a_plugin_that_knows_nothing_of_pictures_is_never_sent_one(tmp_path, monkeypatch):
    monkeypatch.setattr("simworth.harness.study.loader.load_adapter", lambda name: Unaware)
    study = illustrated_study(tmp_path / "with")
    assert "cannot show its model a picture" in simworth.plan(study).problems[0]
    with pytest.raises(InputError, match="have pictures: 'q0', 't0'"):
        run(study)
    assert Unaware.calls == 0
    assert run(illustrated_study(tmp_path / "without", cells={"q0": ""})).finished
    with pytest.raises(AdapterError, match="cannot show"):
        OwnBody(make_adapter("openai-compatible", "http://127.0.0.1:1").settings).expect_pictures()


def test_a_model_known_to_read_only_text_stops_the_run_before_any_call(tmp_path, server):
    there = {"adapter": "openai", "base_url": server.url}
    models = {"a": there | {"model": "gpt-5.4"}, "b": there | {"model": "o3-mini"}}
    with pytest.raises(InputError, match=r"models\.b: o3-mini reads only text"):
        run(illustrated_study(tmp_path, models=models))
    assert not server.calls


def test_new_questions_keep_their_pictures_after_the_files_are_gone(tmp_path, server):
    run(
        study := illustrated_study(
            tmp_path, server.url, calibration={"method": "debiased", "alpha": 0.2}
        )
    )
    paint(tmp_path / "new/tin.png", "lime", size=(33, 21))
    new = tmp_path / "new/more.csv"
    new.write_text("question_id,text,options,scores,image\nn,Is n fine?,No|Yes,0|1,tin.png\n")
    simworth.estimate(study, new, progress="off")
    assert all("<lime>Is n fine?" in text for text in shown(server, "n"))
    assert shown(server, "n")
    shutil.rmtree(tmp_path / "new")
    simworth.report(study, page := tmp_path / "page.html", splits=3)
    assert "--width: 33; --height: 21;" in page.read_text()
    assert "Picture shown with question n" in page.read_text()


@pytest.mark.slow
def test_a_dask_worker_is_sent_the_pictures_and_needs_no_file(tmp_path, server):
    from distributed import LocalCluster

    run(here := illustrated_study(tmp_path / "here", server.url))
    expected = sorted(seen(call.body) for call in server.calls)
    server.calls.clear()
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        model = {"dask": cluster.scheduler_address}
        study = simworth.load_study(illustrated_study(tmp_path / "there", server.url, model=model))
        for file in (tmp_path / "there").glob("*.png"):
            file.unlink()
        assert run(study).finished
    assert sorted(seen(call.body) for call in server.calls) == expected
    assert stored(study.path) == stored(here)
