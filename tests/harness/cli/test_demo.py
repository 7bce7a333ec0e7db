import json
import re
import subprocess

import pytest
from pptx import Presentation

import simworth
from simworth.harness.api.demo import write_concept_test
from simworth.harness.starter.town import demo_folder


def demo(installed, folder, *flags):
    command = [installed / "simworth", "demo", *flags]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_from_the_wheel_the_demo_says_it_is_simulated_and_leads_to_slides(installed, tmp_path):
    done, folder = demo(installed, tmp_path), tmp_path / "simworth-demo"
    small, large = map(int, re.findall(r"k-hat = (\d+)", done.stdout))
    assert small < large
    assert "is simulated" in done.stderr
    assert "k-hat >=" in done.stderr
    assert f"pool-of-8: k-hat = {large}" in (folder / "k-hat.html").read_text("utf-8")

    assert "Open simworth-demo/report.html" in done.stderr
    slides = Presentation(folder / "report.pptx").slides
    on_slides = [s.text_frame.text for slide in slides for s in slide.shapes if s.has_text_frame]
    for output in (done.stdout, (folder / "report.html").read_text("utf-8"), " ".join(on_slides)):
        assert "“Market” leads" in output


@pytest.mark.slow
def test_its_json_is_that_of_the_k_hat_study_which_stops_by_itself(installed, tmp_path):
    usage = json.loads(demo(installed, tmp_path, "--json").stdout)["usage"]
    assert [(u["model"], u["calls_saved"] > 0) for u in usage] == [
        ("pool-of-2", True),
        ("pool-of-8", True),
    ]


def test_its_questionnaire_passes_the_checks_and_each_concept_has_its_picture(tmp_path):
    write_concept_test(tmp_path / "study", tmp_path / "files")
    questions = simworth.load_study(tmp_path / "study").survey.questions
    assert not any(question.unsure for question in questions)
    assert len({(q.concept, q.pictures) for q in questions if q.concept and q.pictures}) == 4


def test_an_earlier_demo_is_never_written_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo_folder().mkdir()
    assert demo_folder().name == "simworth-demo-2"
