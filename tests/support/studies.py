"""Small studies on disk, and ways to look into them from outside."""

import csv
import gzip
import sqlite3
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import chdir, closing, redirect_stderr, redirect_stdout
from io import StringIO
from unittest import mock

import pytest
import tomlkit

import simworth
from simworth.harness.cli import main
from simworth.harness.survey.personas import read_personas_file

from .server import TAGGED_TEMPLATE

COMMAND = [sys.executable, "-m", "simworth"]


def write_survey(folder, *, questions=6, targets=1):
    """Questions q0, q1, ... with humans, t0, ... without, and 12 personas."""
    folder.mkdir(exist_ok=True, parents=True)
    ids = [f"q{i}" for i in range(questions)] + [f"t{i}" for i in range(targets)]
    rows = "".join(f"{name},Is {name} fine?,No|Maybe|Yes,-1|0|1\n" for name in ids)
    (folder / "questions.csv").write_text(f"question_id,text,options,scores\n{rows}")
    rows = "".join(f"q{i},No,10\nq{i},Maybe,20\nq{i},Yes,{170 + i}\n" for i in range(questions))
    (folder / "humans.csv").write_text(f"question_id,option,count\n{rows}")
    rows = "".join(f"{20 + i},{('north', 'south', 'east')[i % 3]}\n" for i in range(12))
    (folder / "personas.csv").write_text(f"age,region\n{rows}")


def write_study(folder, url=None, *, model=None, **tables):
    """A study of one model, `m`: at `url`, or else random. The survey is written if missing."""
    if "data" not in tables and not (folder / "questions.csv").exists():
        write_survey(folder)
    (folder / "prompt.j2").write_text(TAGGED_TEMPLATE)
    adapter = {"adapter": "openai-compatible", "model": "stand-in", "base_url": url}
    study = {
        "data": {name: f"{name}.csv" for name in ("questions", "humans", "personas")},
        "prompt": {"template": "prompt.j2"},
        "models": {"m": (adapter if url else {"adapter": "random"}) | (model or {})},
    }
    (folder / "study.toml").write_text(tomlkit.dumps(study | tables))
    return folder / "study.toml"


def whole_budget(draws):
    return {"budget": draws, "stop": "never"}


def real_data(folder, personas=None):
    """The `[data]` table for one of the real data sets."""
    table = {name: str(folder / f"{name}.csv") for name in ("questions", "humans")}
    return table | {"personas": str(personas or folder / "personas.csv")}


def recorded_labels(path):
    labels = defaultdict(dict)
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            labels[row["question_id"]][int(row["sample_index"])] = row["answer"]
    return labels


def query(study, sql):
    with closing(sqlite3.connect(study.with_name("study.db"))) as database, database:
        return database.execute(sql).fetchall()


def stored(study):
    """Every reply, as (question id, index, attempt, persona, text, answer)."""
    return query(
        study,
        "SELECT question_id, sample_index, attempt, persona, replies.text, answer"
        " FROM replies JOIN questions ON questions.id = question ORDER BY 1, 2, 3",
    )


def invoke(*arguments, cwd="."):
    """Run a command in this process, which spares a second of imports."""
    line = ["simworth", *map(str, arguments)]
    with (
        chdir(cwd),
        mock.patch("sys.argv", line),
        redirect_stdout(StringIO()) as output,
        redirect_stderr(StringIO()) as log,
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return subprocess.CompletedProcess(line, ended.value.code, output.getvalue(), log.getvalue())


def cli(*arguments, **options):
    """Run a command in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], text=True, **pipes, **options)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.002)


def recorded_files(folder, model="*"):
    """The arguments of `calibrate` for one of the real data sets."""
    files = {name: folder / f"{name}.csv" for name in ("questions", "humans")}
    return files | {"synthetic": sorted(folder.glob(f"synthetic/{model}.csv.gz"))}


def run(study, **options):
    return simworth.run(study, **{"progress": "off"} | options)


def read_personas(settings):
    """The personas file alone, with no survey to fit it to."""
    return read_personas_file(settings).personas()


def run_until(study, happened, **options):
    """Run under a time limit, and again under a longer one if the machine was too busy."""
    for seconds in (0.5, 1, 2, 4, 8, 16, 32):
        if happened(results := run(study, max_time=seconds, **options)):
            return results
    raise AssertionError("it never happened")
