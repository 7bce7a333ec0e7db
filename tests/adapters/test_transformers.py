import json
import re
from collections import Counter
from dataclasses import replace

import pandas
import pytest

import simworth
from simworth.adapters import Request
from simworth.adapters.constraints import CodedLines, Percentages
from simworth.adapters.contract import check_adapter
from simworth.adapters.transformers import LocalModel, TransformersSettings
from support.four_kinds import DRINKS, write_four_kinds
from support.studies import invoke, real_data, run, write_study

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
TEA = Request("Tea?\n1. Yes\n2. No\n3. Maybe", markers=("1", "2", "3"), constrained=True)


@pytest.fixture(scope="module")
def model():
    return LocalModel(TransformersSettings(model=MODEL, dtype="float32", max_tokens=8))


def test_draws_follow_the_models_option_probabilities(model):
    import torch

    chat = [{"role": "user", "content": TEA.prompt}]
    inputs = model._tokenizer.apply_chat_template(
        chat, add_generation_prompt=True, return_tensors="pt", return_dict=True
    )
    with torch.inference_mode():
        logits = model._model(**inputs).logits[0, -1]
    expected = logits[model._tokenizer.convert_tokens_to_ids(list(TEA.markers))].softmax(0)
    counts = Counter(r.text for r in model.answer([replace(TEA, seed=n) for n in range(200)]))
    assert [counts[m] / 200 for m in TEA.markers] == pytest.approx(expected.tolist(), abs=0.08)


def test_a_reply_does_not_depend_on_its_batch(model):
    requests = [
        TEA,
        replace(TEA, constrained=False, system="A longer opening, to force padding.", seed=1),
        replace(TEA, prompt="Pick 10, 11 or 12.", markers=tuple(map(str, range(1, 13))), seed=2),
        Request("How old are you?", bounds=(0, 99), constrained=True, seed=3),
    ]
    together = model.answer(requests)
    assert together == [model.answer([request])[0] for request in requests]
    assert together[2].text in requests[2].markers
    assert 0 <= float(together[3].text) < 100


def test_a_template_that_refuses_a_system_message_still_gets_its_text(model, monkeypatch):
    template = (
        "{% if messages[0].role == 'system' %}{{ raise_exception('no') }}{% endif %}"
        "{{ messages[0].content }}"
    )
    monkeypatch.setattr(model._tokenizer, "chat_template", template)
    plain, with_system = model.answer([TEA, replace(TEA, system="Be brief.")])
    assert with_system.input_tokens > plain.input_tokens


def test_it_keeps_the_contract():
    assert check_adapter("transformers", model=MODEL, max_tokens=8) is None


def test_a_small_study_on_real_personality_data(data, tmp_path):
    lines = (data / "sapa_spi/questions.csv").read_text().splitlines()
    (tmp_path / "questions.csv").write_text("\n".join([*lines[:7], f"new_{lines[7]}"]))
    tables = real_data(data / "sapa_spi") | {"questions": "questions.csv"}
    tables["attributes"] = ["age", "sex", "education"]
    models = {"m": {"adapter": "transformers", "model": MODEL}}
    choices = {"interval": "hoeffding", "budget": 40}
    results = run(write_study(tmp_path, data=tables, prompt={}, models=models, calibration=choices))
    print(results)
    assert results.finished
    assert (results.usage[0].invalid, len(results.estimates)) == (0, 1)
    assert results.results[0].k_hat >= 3


def test_the_local_demo(tmp_path):
    done = invoke("demo", "--local", "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["estimates"]) == 5


def test_a_prompt_past_the_context_is_turned_away_alone(model):
    long, short = model.answer([replace(TEA, prompt="tea " * 9000), TEA])
    assert long.refused
    assert long.blocked.startswith("too long")
    assert short.text in TEA.markers


def test_a_study_with_all_four_kinds_of_question(tmp_path):
    models = {"m": {"adapter": "transformers", "model": MODEL}}
    study = write_four_kinds(tmp_path, models, {"method": "debiased", "alpha": 0.4, "draws": 2})
    assert run(study).finished
    frame = simworth.export(study, invalid=True)
    assert set(frame.problem.dropna()) <= {"a left-out option", "number out of range"}
    answers = frame.dropna(subset="answer").groupby("question_id").answer.last()
    assert sorted(answers["ranks"].split("|")) == sorted(DRINKS)
    assert set(answers["ticks"].split("|")) <= {*DRINKS, "(none)"}
    assert 0 <= float(answers["hours"]) <= 24


def test_stated_shares_are_whole_lists_within_the_default_token_cap(tmp_path):
    models = {"m": {"adapter": "transformers", "model": MODEL, "answer_mode": "stated"}}
    study = simworth.load_study(write_four_kinds(tmp_path, models, {"method": "debiased"}))
    [procedure] = study.procedures
    asks = [procedure.prompter.ask(question, 0) for question in study.survey.questions[-5:]]
    replies = LocalModel(procedure.adapter.settings).answer([ask.request for ask in asks])
    for ask, reply in zip(asks, replies, strict=True):
        shares = ask.read(reply)[0]
        assert not reply.cut_off
        assert reply.text.count(",") == len(ask.request.options) - 1
        if re.search("[2-9]|1[0-9]", reply.text):  # Only zeros, or only ticks, say nothing.
            assert len(shares) == len(ask.request.options)


def test_a_template_with_the_switch_is_told_not_to_think(model, monkeypatch):
    [plain] = model.answer([TEA])
    thinking = "{% if enable_thinking is not false %}<think>{% endif %}"
    template = model._tokenizer.chat_template + thinking
    monkeypatch.setattr(model._tokenizer, "chat_template", template)
    assert model.answer([TEA]) == [plain]


def test_an_answer_that_the_model_would_never_begin_with_is_flagged(model, monkeypatch):
    assert model.answer([TEA])[0].caution is None
    template = model._tokenizer.chat_template + "<think>Okay, let me think about what the user"
    monkeypatch.setattr(model._tokenizer, "chat_template", template)
    assert "wants to write something else" in model.answer([TEA])[0].caution


def test_a_questionnaire_gets_a_whole_line_for_each_question(model, monkeypatch):
    monkeypatch.setattr(model, "_settings", TransformersSettings(model=MODEL))
    lines = CodedLines(tuple(Percentages(count, True) for count in (2, 5, 3, 2, 4) * 2))
    prompt = "Give percentages for ten questions, as in Q1: [[40, 60]], one line each."
    [reply] = model.answer([Request(prompt, constrained=True, constraint=lines)])
    assert not reply.cut_off
    assert re.fullmatch(lines.pattern(), reply.text), reply.text


def test_a_small_model_states_shares_for_twenty_questions_in_one_call(data, tmp_path):
    folder = data / "twin2k500"
    questions = pandas.read_csv(folder / "questions.csv", dtype=str).dropna(subset="scores")
    brief = questions[(questions.text + questions.options).str.len() < 400].head(20)
    humans = pandas.read_csv(folder / "humans.csv", dtype={"option": str})
    model = {"adapter": "transformers", "model": MODEL, "answer_mode": "stated", "together": True}
    study = simworth.create_study(
        tmp_path,
        questions=brief,
        humans=humans[humans.question_id.isin(brief.question_id)],
        population="adults in the United States",
        models={"m": model},
        method="debiased",
        alpha=0.2,
    )
    [usage] = run(study.path).usage
    assert simworth.reparse(study) == 0
    stated = simworth.export(study, invalid=True)
    first = stated[(stated.attempt == 0) & stated.problem.isna()]
    assert first.question_id.nunique() >= 0.8 * len(brief) == 16
    assert first.groupby("question_id").share.sum().tolist() == pytest.approx(
        [1] * first.question_id.nunique()
    )

    real = humans.assign(
        real=humans["count"] / humans.groupby("question_id")["count"].transform("sum")
    )
    both = first.merge(real, on=["question_id", "option"])
    even = 1 / both.groupby("question_id").real.transform("size")
    print(
        f"{first.question_id.nunique()} of 20 valid at once; {usage.requests_sent} call(s).",
        f"Mean error of a share: {(both.share - both.real).abs().mean():.3f},",
        f"and {(even - both.real).abs().mean():.3f} for an even split.",
        *usage.warnings,
    )
