"""The real reference is downloaded once, checked by hash, built once, and serves a first read."""

import json
import os
import subprocess
from collections import Counter

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import simworth
from simworth.harness.reference import building, fetch, files, read_reference
from simworth.harness.reference.hashes import HASHES
from support.documents import docx, paragraph, reply, row
from support.pages import words
from support.reference import borrowing_study, copy_reference, is_public, serving, stating
from support.server import ChatServer
from support.studies import invoke, run


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SIMWORTH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_second_study_reuses_the_download_and_what_was_built(data, tmp_path, cache, monkeypatch):
    with serving(data / "surveys2025/source") as (address, asked):
        monkeypatch.setenv("SIMWORTH_MIRROR", address)
        first = borrowing_study(tmp_path / "first")
        assert invoke("status", first).returncode == 0
        assert not asked
        done = invoke("run", first)
        assert "Twin-2K-500 Mega-Study" in done.stderr
        assert sorted(asked) == [f"/{name}" for name in sorted(HASHES)]

        monkeypatch.setattr(building, "_build", pytest.fail)
        results = run(borrowing_study(tmp_path / "second"))
        assert results.estimates[0].margin_from == "reference"
        assert invoke("example", "surveys2025", tmp_path / "rank").returncode == 0
        assert len(asked) == len(HASHES)

        (cache / "surveys2025/privacy.csv").write_text("damaged")
        assert read_reference() is None
        assert run(tmp_path / "second").estimates == results.estimates
        assert asked[len(HASHES) :] == ["/privacy.csv"]

    survey = read_reference().survey
    sizes = Counter(question.source for question in survey.questions)
    assert len(sizes) >= 12
    assert sizes.total() >= 180
    assert max(sizes.values()) == 30
    assert survey.calibration == survey.questions

    with (tmp_path / "rank/study.toml").open("a") as file:
        file.write('[models.near]\nadapter = "turk"\nanswer_mode = "stated"\ntogether = true\n')
    ranked = run(tmp_path / "rank")
    assert [rank.model for rank in ranked.ranking] == ["near", "random"]
    assert (ranked.results[0].questions, len(ranked.sources)) == (sizes.total(), 2 * len(sizes))
    assert "Apache-2.0" in (tmp_path / "rank/CREDITS.txt").read_text()


def test_a_changed_importer_or_file_is_built_again(monkeypatch):
    keys = {building.build_key()}
    monkeypatch.setitem(HASHES, "privacy.csv", "0" * 64)
    keys.add(building.build_key())
    monkeypatch.setattr(building, "_code_hash", lambda: "another importer")
    assert len(keys | {building.build_key()}) == 3


def test_a_changed_or_absent_file_is_refused_and_not_kept(tmp_path, cache):
    (tmp_path / next(iter(HASHES))).write_text("other content")
    with serving(tmp_path) as (address, _):
        for mirror, message in ((address, "hash differs"), (f"{address}/gone", "HTTP 404")):
            with pytest.raises(simworth.InputError, match=message):
                fetch(mirror)
    with pytest.raises(simworth.InputError, match="must start with https://"):
        fetch(str(tmp_path))
    assert not list((cache / "surveys2025").iterdir())


def test_a_files_address_has_the_pinned_commit():
    ending = "/1b84feea57320dd1abbbce2fe4a26f3f4e56fe44/.dat/privacy/raw_data/"
    assert files.address_of("privacy.csv", None).endswith(f"{ending}response.csv")
    assert files.address_of("privacy.qsf", None).endswith(f"{ending}survey.qsf")


AGREE = ["Disagree strongly", "Disagree a little", "Agree a little", "Agree strongly"]
THINGS = ("price", "smell", "packaging", "recipe", "size", "label", "texture", "name")
WORDINGS = [
    f"Thinking of the {thing} of the new food, how far do you agree that it would suit your pet "
    "better than that of the food which you buy today?"
    for thing in THINGS
]


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_three_commands_give_a_report_and_a_pilot_then_takes_over(data, installed, tmp_path, cache):
    copy_reference(data, cache)
    lines = [line for n, text in enumerate(WORDINGS, 1) for line in (f"Q{n} {text}", *AGREE)]
    docx(tmp_path / "questionnaire.docx", *map(paragraph, lines))
    reading = reply(
        *(row(f"Q{n}", text, "|".join(AGREE), [1, 2, 3, 4]) for n, text in enumerate(WORDINGS, 1))
    )
    columns = [f"V{n}" for n in range(11, 11 + len(WORDINGS))]
    pyreadstat.write_sav(
        pd.DataFrame(np.random.default_rng(0).integers(1, 5, (30, len(columns))), columns=columns),
        tmp_path / "first30.sav",
        column_labels=[text[:120] for text in WORDINGS],
        variable_value_labels={name: dict(enumerate(AGREE, 1)) for name in columns},
    )

    def command(*arguments):
        environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        environment["OPENAI_API_KEY"] = "sk-stand-in"
        line = [installed / "simworth", *arguments]
        done = subprocess.run(
            line, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def origins(name):
        return {
            row["margin_from"] for row in json.loads(command(name, "launch", "--json"))["estimates"]
        }

    with ChatServer(lambda call: stating(call) if call.number else reading) as server:
        model = ("--model", "openai:stand-in", "--base-url", server.url)
        command(
            "init",
            "launch",
            "--from",
            "questionnaire.docx",
            "--population",
            "UK pet owners",
            *model,
        )
        command("run", "launch")
        command("report", "launch")
        calls = len(server.calls)
        assert calls == 2 + sum(map(is_public, server.calls)) < 25
        assert "indicative" in words(next(tmp_path.rglob("*.html")))
        assert origins("status") == {"reference"}

        command("add", "launch", "--from", "first30.sav", "--pilot")
        assert origins("status") == origins("run") == {"pilot"}
        assert len(server.calls) == calls
