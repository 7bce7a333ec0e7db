import json
from collections import Counter
from dataclasses import replace

import pytest

from simworth.adapters import Request
from simworth.adapters.contract import check_adapter
from simworth.adapters.transformers import TransformersSettings
from support.studies import cli, real_data, run, write_study

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
TEA = Request("Tea?\n1. Yes\n2. No\n3. Maybe", markers=("1", "2", "3"), constrained=True)


@pytest.fixture(scope="module")
def model():
    from simworth.adapters.transformers_model import LocalModel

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
    done = cli("demo", "--local", "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["estimates"]) == 5
