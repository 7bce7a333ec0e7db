"""The manual's examples work, and it leaves out no command or page."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import tomlkit
import typer

import simworth
from simworth.adapters.registry import adapter_names, load_adapter
from simworth.harness.cli import app
from simworth.harness.survey import read_questions
from support.studies import run, whole_budget, write_study

ROOT = Path(__file__).parent.parent
PAGES = {"README.md": ROOT / "README.md"} | {
    path.relative_to(ROOT / "docs").as_posix(): path for path in sorted(ROOT.glob("docs/**/*.md"))
}
FOLLOWED = {"walkthrough.md", *(name for name in PAGES if name.startswith("tasks/"))}
"""These pages have tests of their own, which follow them step by step."""


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, *languages):
    """(language, the word after it, code) for each fenced block."""
    found = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text_of(name), re.M | re.S)
    return [block for block in found if block[0] in languages]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A folder with the files that the manual takes a reader to have."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    generator, labels = np.random.default_rng(0), {1: "Agree", 2: "Neutral", 3: "Disagree"}
    answers = {f"q{n}": generator.choice([1, 2, 3], 60, p=[0.8, 0.1, 0.1]) for n in range(25)}
    people = {"age": 20 + np.arange(60) % 9, "region": ["North", "South"] * 30}
    pyreadstat.write_sav(
        pd.DataFrame(answers | people | {"wt": generator.uniform(1, 2, 60)}),
        tmp_path / "survey.sav",
        variable_value_labels=dict.fromkeys(answers, labels),
    )
    shutil.copy(tmp_path / "survey.sav", tmp_path / "pilot.sav")
    run(study := write_study(tmp_path, calibration=whole_budget(100)))
    for model in ("model-a", "model-b"):
        simworth.export(study, f"{model}.csv")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name in PAGES if blocks(name, "sh", "python") and name not in FOLLOWED]
)
def test_commands_and_python_examples_run(desk, name):
    if name in ("long-jobs.md", "database.md"):
        run(write_study(desk / "mine"))
    for _, file, content in blocks(name, "csv"):
        (desk / (file or "unnamed.csv")).write_text(content, encoding="utf-8")
    for program, language in ((["bash", "-e"], "sh"), ([sys.executable], "python")):
        script = "\n".join(code for _, tag, code in blocks(name, language) if not tag)
        done = subprocess.run([*program, "-c", script], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.slow
def test_the_slurm_example_runs_with_a_stand_in_for_sbatch(desk, monkeypatch):
    write_study(desk / "mine")
    scripts = {"sbatch": 'setsid bash "$1" >>jobs.log 2>&1 &\necho $!', "scancel": 'kill -- -"$1"'}
    for name, script in scripts.items():
        (desk / name).write_text(f"#!/bin/bash\n{script}\n")
        (desk / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(desk), prepend=os.pathsep)
    [(_, _, code)] = blocks("long-jobs.md", "python")
    code = code.replace('"ib0"', '"lo"').replace('"vllm", "model": "MODEL_NAME"', '"random"')
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr[-2000:]
    assert simworth.status("spread").usage[0].draws > 100


def test_every_example_of_a_file_loads(tmp_path):
    base = tomllib.loads(write_study(tmp_path).read_text())
    base["data"]["population"] = "Adults of one town"
    [(_, _, template)] = blocks("prompts.md", "jinja")
    (tmp_path / "prompt.j2").write_text(template)
    shutil.copy(tmp_path / "humans.csv", tmp_path / "pilot.csv")
    pd.read_csv(path := tmp_path / "questions.csv").assign(grid="a").to_csv(path, index=False)
    (tmp_path / "humans.csv").write_text("q0,region,age\nYes,East,30\nNo,West,60\n")
    for name in PAGES.keys() - {"adapters.md", *FOLLOWED}:
        for _, _, code in blocks(name, "toml"):
            templated = {"prompt": {}} if "together = true" in code else {}
            tables = base | templated | tomllib.loads(code)
            (tmp_path / "study.toml").write_text(tomlkit.dumps(tables))
            study = simworth.load_study(tmp_path)
            assert [procedure.name for procedure in study.procedures] == list(tables["models"])
    (tmp_path / "shown.csv").write_text(blocks("data.md", "csv")[0][2])
    assert len(read_questions(tmp_path / "shown.csv", study.data)) == 4


def test_every_command_adapter_and_public_name_is_documented():
    own = (key for name in adapter_names() for key in load_adapter(name).settings_type.model_fields)
    for page, names in {
        "commands.md": [*typer.main.get_command(app).commands, *simworth.__all__],
        "providers.md": [*adapter_names(), *own],
    }.items():
        text = text_of(page)
        assert [n for n in names if not re.search(rf"`{n}[` ]|^{n} = ", text, re.M)] == []


def test_every_file_that_the_manual_names_exists():
    folders = "adapters|harness|scripts|selection|storage|tests"
    for name in PAGES:
        paths = re.findall(rf"(?<![\w/.])(?:{folders})/[a-z_/]+(?:\.py)?", text_of(name))
        assert [path for path in paths if not (ROOT / path).exists()] == [], name


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for name, page in PAGES.items():
        assert name == "README.md" or f"(docs/{name})" in text_of("README.md")
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(name)):
            target = page.parent / file if file else page
            assert target.exists(), (name, file)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles
                ]
