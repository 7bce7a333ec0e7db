"""A real model that sees, run through the product.

SmolVLM-256M names a colour well, but picks the same option's number whatever it is shown. So the
study's template asks for a word, which the parser matches to an option.
"""

from collections import Counter
from dataclasses import replace

import pytest

import simworth
from simworth.adapters import Request
from simworth.adapters.transformers import LocalModel, TransformersSettings
from simworth.harness.errors import InputError
from support.pictures import paint, swatch
from support.studies import run, stored, write_study

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

MODEL = {
    "adapter": "transformers",
    "model": "HuggingFaceTB/SmolVLM-256M-Instruct",
    "processor_kwargs": {"do_image_splitting": False},
    "answer_mode": "free",
    "max_tokens": 8,
    "temperature": 0.3,
    "timeout": 1000,
}


def colour_study(folder, draws, **model):
    """Two questions differ only in their picture."""
    paint(folder / "a.png", "red", (300, 300))
    paint(folder / "b.png", "blue", (300, 300))
    (folder / "questions.csv").write_text(
        "question_id,text,options,scores,image\n"
        "a,What colour is this?,Red|Blue,0|1,a.png\n"
        "b,What colour is this?,Red|Blue,0|1,b.png\n"
    )
    (folder / "pilot.csv").write_text("a,b\n" + "Red,Blue\n" * 10)
    (folder / "personas.csv").write_text("age\n30\n50\n")
    (folder / "word.j2").write_text("{{ question }} Answer in one word.")
    data = {name: f"{name}.csv" for name in ("questions", "pilot", "personas")}
    return write_study(
        folder,
        model=MODEL | model,
        data=data | {"image": "image"},
        prompt={"template": "word.j2"},
        calibration={"method": "pilot", "draws": draws},
    )


def test_smolvlm_answers_differently_about_a_red_and_a_blue_picture(tmp_path):
    results = run(study := colour_study(tmp_path, draws=3))
    assert results.finished, stored(study)
    answers = Counter((row[0], row[5]) for row in stored(study))
    print(stored(study), results.usage)
    assert (answers["a", 0], answers["b", 1]) == (3, 3)


def test_a_constrained_reply_about_pictures_is_one_of_the_markers():
    keys = {key: MODEL[key] for key in ("model", "processor_kwargs")}
    model = LocalModel(TransformersSettings(**keys), must_see=True)
    plain = Request("Which?", "Be brief.", markers=("10", "11", "12"), constrained=True)
    replies = model.answer([replace(plain, pictures=(swatch("red"), swatch("blue"))), plain])
    assert {reply.text.strip() for reply in replies} <= set(plain.markers)
    assert replies[0].input_tokens > replies[1].input_tokens + 2 * 64
    assert not any(reply.cut_off for reply in replies)


def test_a_model_that_reads_only_text_answers_nothing(tmp_path):
    from transformers import AutoConfig

    AutoConfig.from_pretrained(name := "HuggingFaceTB/SmolLM2-135M-Instruct")
    study = colour_study(tmp_path, draws=2, model=name)
    assert "reads only text" in simworth.plan(study).problems[0]
    with pytest.raises(InputError, match="reads only text"):
        run(study)
