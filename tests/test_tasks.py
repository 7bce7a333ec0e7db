"""Each page of docs/tasks is followed step by step, with a stand-in for the model on loopback."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomlkit
from pptx import Presentation

import simworth
from support.adding import spss, table
from support.documents import docx, paragraph, reply, row
from support.exports import choice, write_qsf
from support.questionnaires import meant
from support.reference import copy_reference, stating

pytestmark = pytest.mark.slow

TASKS = Path(__file__).parent.parent / "docs/tasks"
OPTIONS = ("Strongly disagree", "Disagree", "Agree", "Strongly agree")
SCALE = ("|".join(OPTIONS), [1, 2, 3, 4])


@pytest.fixture(scope="module")
def public_surveys(data, tmp_path_factory):
    return copy_reference(data, tmp_path_factory.mktemp("public"))


@pytest.fixture
def cached(public_surveys, monkeypatch):
    monkeypatch.setenv("SIMWORTH_CACHE", str(public_surveys))


class Reader:
    """Someone who types a page's commands, and copies its files and settings."""

    def __init__(self, server):
        self.server, self.transcript = server, None
        server.respond = self._reply

    def _reply(self, call):
        if "<document>" in call.prompt:
            return self.transcript
        return stating(call) or "[[30, 30, 20, 20]]"

    def follow(self, name):
        """Return, for each block of commands, what it printed and how many calls it made."""
        page, steps = (TASKS / name).read_text(encoding="utf-8"), []
        for language, file, code in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page, re.M | re.S):
            code = re.sub(r"http://127\.0\.0\.1:800\d/v1", self.server.url, code)
            code = code.replace("openai:MODEL", f"openai:MODEL --base-url {self.server.url}")
            if language == "toml":
                self._edit(Path(file), tomllib.loads(code))
            elif language == "csv":
                Path(file).write_text(code, encoding="utf-8")
            elif program := {"sh": ["bash", "-e"], "python": [sys.executable]}.get(language):
                before = len(self.server.calls)
                done = subprocess.run([*program, "-c", code], capture_output=True, text=True)
                assert done.returncode == 0, f"{code}\n{done.stderr[-2000:]}"
                steps.append((" ".join(done.stdout.split()), len(self.server.calls) - before))
        return steps

    def _edit(self, file, tables):
        study = tomllib.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
        for model in tables.get("models", {}).values():
            model.setdefault("base_url", self.server.url)
        tables["data"] = study.get("data", {}) | tables.get("data", {})
        file.write_text(tomlkit.dumps(study | tables), encoding="utf-8")

    def write_questionnaire(self, file, rows):
        lines = []
        for own in rows:
            lines += [own["context"]] if own.get("context") else []
            lines += [f"{own['question_id']}. {own['text']}", *own["options"]]
        docx(Path(file), *map(paragraph, lines))
        self.transcript = reply(*rows)


@pytest.fixture
def reader(server, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    return Reader(server)


def write_answers(file, wordings, size, seed, chances=None):
    """An SPSS export whose people answer as the model expects, unless `chances` says otherwise."""
    generator, columns = np.random.default_rng(seed), {}
    for at, text in enumerate(wordings):
        shares = np.array(chances[at] if chances else meant(text, OPTIONS))
        columns[f"V{at}"] = generator.choice([1, 2, 3, 4], size, p=shares / shares.sum())
    labels = {name: dict(enumerate(OPTIONS, start=1)) for name in columns}
    columns["region"] = (["North", "South"] * size)[:size]
    spss(Path(file), columns, [*wordings, "Region"], labels)


def statements(numbers):
    return [f"Plan {number} would be good for pets." for number in numbers]


def text_on_slides(file):
    shapes = (shape for slide in Presentation(file).slides for shape in slide.shapes)
    return " ".join(shape.text_frame.text for shape in shapes if shape.has_text_frame)


def margins_from(study):
    return {estimate.margin_from for estimate in simworth.status(study).estimates}


def test_every_page_is_followed_here():
    source = Path(__file__).read_text(encoding="utf-8")
    assert [page.name for page in TASKS.iterdir() if f'follow("{page.name}")' not in source] == []


@pytest.mark.usefixtures("cached")
def test_a_first_read_gives_slides_and_a_pilot_then_takes_over_for_free(reader):
    texts = statements(range(12))
    rows = [row(f"Q{n}", text, *SCALE) for n, text in enumerate(texts, start=1)]
    reader.write_questionnaire("questionnaire.docx", rows)
    reader.follow("first-read.md")
    assert margins_from("launch") == {"reference"}
    assert all(text in text_on_slides("launch.pptx") for text in texts)

    write_answers("first30.sav", texts, 30, seed=1)
    write_answers("results.sav", texts, 400, seed=2)
    *_, (with_pilot, _), (afterwards, _) = steps = reader.follow("add-a-pilot.md")
    assert [calls for _, calls in steps] == [0, 0, 0, 0]
    assert "a pilot of 30 people" in with_pilot
    assert "held" in afterwards
    assert {r.stage for r in simworth.status("launch").track_record} == {"first read", "pilot"}


@pytest.mark.usefixtures("cached")
def test_a_concept_test_names_the_winner_once_people_have_answered(reader):
    ideas = {"Lemon": "A lemon soda in a glass bottle.", "Mint": "A mint soda in a small can."}
    asked = "I would buy this drink."
    rows = [
        row(f"Q{n}", asked, *SCALE, context=context, concept=name, compare="buy")
        for n, (name, context) in enumerate(ideas.items(), start=1)
    ]
    reader.write_questionnaire("concepts.docx", rows)
    wordings = [f"{name} - {asked}" for name in ideas]
    write_answers("ratings.sav", wordings, 60, seed=0, chances=[(1, 1, 4, 4), (4, 4, 1, 1)])
    _, (alone, _), (with_pilot, calls), _ = reader.follow("concept-test.md")
    assert "leads" not in alone
    assert "“Lemon” leads" in with_pilot
    assert calls == 0


def test_an_experiment_finds_the_one_arm_that_has_an_effect(reader):
    Path("appeal").mkdir()
    givers = {"plain": 15, "match": 45, "social": 16}
    columns = {
        arm: [""] * (60 * at) + ["Yes"] * n + ["No"] * (60 - n) + [""] * (60 * (2 - at))
        for at, (arm, n) in enumerate(givers.items())
    }
    table(Path("appeal/pilot.csv"), columns)
    reader.follow("experiment.md")
    pairs = simworth.status("appeal").pair_estimates
    assert {p.concept: p.low > 0 for p in pairs} == {"Matched": True, "Neighbours": False}
    assert "Matched" in text_on_slides("appeal.pptx")


def test_the_next_wave_is_estimated_and_then_scored(reader, tmp_path):
    write_answers("spring.sav", statements(range(45)), 600, seed=0)
    autumn = statements([0, 101, 102])
    write_qsf(tmp_path, [choice(text, *OPTIONS) for text in autumn]).rename("autumn.qsf")
    write_answers("autumn.sav", autumn, 600, seed=1)
    *_, (scored, calls) = reader.follow("next-wave.md")
    assert all(text in text_on_slides("autumn.pptx") for text in autumn)
    assert re.search(r"1[2-5] of 15 ranges held", scored)
    assert calls == 0


@pytest.mark.usefixtures("cached")
def test_two_models_are_ranked_on_the_public_surveys(reader):
    reader.follow("choose-a-model.md")
    assert {rank.model for rank in simworth.status("contest").ranking} == {"large", "small"}
    assert {call.body["model"] for call in reader.server.calls} == {"LARGE_MODEL", "SMALL_MODEL"}


def test_a_batch_job_on_further_servers_keeps_the_replies_of_the_first(reader):
    write_answers("spring.sav", statements(range(25)), 200, seed=0)
    (_, first), (_, later), _ = reader.follow("gpu-or-cluster.md")
    assert (first > 0, later) == (True, 0)
    assert json.loads(Path("result.json").read_text())["usage"][0]["finished"]


def test_the_papers_experiment_leaves_every_file_that_the_page_names(reader):
    reader.follow("reproduce-the-paper.md")
    page = (TASKS / "reproduce-the-paper.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w-]+\.(?:csv|pdf))`", page)
    assert named
    assert [name for name in named if not Path("figures", name).exists()] == []
    splits = pd.read_csv("splits.csv")
    assert splits.groupby("alpha")["k_hat"].count().to_dict() == {0.05: 100, 0.1: 100}
