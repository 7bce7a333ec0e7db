"""A real model that sees, run through the product."""

from collections import Counter

import pytest

import simworth
from simworth.harness.errors import InputError
from support.pictures import paint
from support.studies import run, stored, write_study

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

MODEL = {
    "adapter": "transformers",
    "model": "HuggingFaceTB/SmolVLM-256M-Instruct",
    "processor_kwargs": {"do_image_splitting": False},
    "temperature": 0.3,
    "timeout": 1000,
}


def colour_study(folder, draws, **model):
    """Two questions differ only in their picture, and a third has none."""
    paint(folder / "a.png", "red", (300, 300))
    paint(folder / "b.png", "blue", (300, 300))
    (folder / "questions.csv").write_text(
        "question_id,text,options,scores,image\n"
        "a,What colour is the picture?,Red|Blue,0|1,a.png\n"
        "b,What colour is the picture?,Red|Blue,0|1,b.png\n"
        "c,Do you like tea?,No|Yes,0|1,\n"
    )
    (folder / "pilot.csv").write_text("a,b,c\n" + "Red,Blue,No\nRed,Blue,Yes\n" * 5)
    (folder / "personas.csv").write_text("age\n30\n50\n")
    data = {name: f"{name}.csv" for name in ("questions", "pilot", "personas")}
    return write_study(
        folder,
        model=MODEL | model,
        data=data | {"image": "image"},
        prompt={},
        calibration={"method": "pilot", "draws": draws},
    )


def test_smolvlm_answers_differently_about_a_red_and_a_blue_picture(tmp_path):
    results = run(study := colour_study(tmp_path, draws=5))
    assert results.finished
    answers = Counter((row[0], row[5]) for row in stored(study))
    print(sorted(answers.items()), results.usage)
    assert answers["a", 0] >= 4
    assert answers["b", 1] >= 4
    assert answers["c", 0] + answers["c", 1] == 5


def test_a_model_that_reads_only_text_answers_nothing(tmp_path):
    from transformers import AutoConfig

    AutoConfig.from_pretrained(name := "HuggingFaceTB/SmolLM2-135M-Instruct")
    study = colour_study(tmp_path, draws=2, model=name)
    assert "reads only text" in simworth.plan(study).problems[0]
    with pytest.raises(InputError, match="reads only text"):
        run(study)
