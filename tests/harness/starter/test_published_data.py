import csv
import functools
import json
import shutil
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import simworth
from simworth.harness.starter.published import import_authors_data
from simworth.selection import Criterion, select
from support.studies import invoke
from support.surveys import exact_means


def write_layout(folder, field, humans, models):
    (folder / "synthetic_answers/clean").mkdir(parents=True)
    data = {q: {"survey": [{field: s, "AGE": "old"} for s in row]} for q, row in humans.items()}
    (folder / "some_data.json").write_text(json.dumps(data))
    for name, answers in models.items():
        (folder / f"synthetic_answers/clean/{name}.json").write_text(json.dumps(answers))


@pytest.mark.parametrize(
    ("field", "scores"),
    [
        ("RESPONSE_NUMERIC", [-1 / 3, 0, 1 / 3, 1]),
        ("RESPONSE_NUMERIC", np.linspace(-1, 1, 41)),
        ("IsCorrect", [0, 1]),
    ],
)
def test_the_authors_layout_gives_the_k_hat_of_its_arrays(tmp_path, field, scores):
    generator = np.random.default_rng(0)
    humans, draws = generator.choice(scores[-2:], (8, 50)), generator.choice(scores[:2], (8, 400))
    humans[:, :30] = 1
    model = {str(i): [None, *row] for i, row in enumerate(draws.tolist())}
    people = {str(i): row for i, row in enumerate(humans.tolist())} | {"lone": [1, 1, None]}
    write_layout(tmp_path / "in", field, people, {"gpt-4.1": model})

    done = invoke("import", tmp_path / "in", tmp_path / "out")
    [result] = simworth.run(tmp_path / "out", progress="off").results

    truth = exact_means(humans.mean(axis=1), 0.0 if field == "IsCorrect" else -1.0)
    expected = select(draws.astype(float), truth, Criterion())
    assert (result.model, result.k_hat, result.status) == ("gpt-4.1", expected.k_hat, "selected")
    assert "'lone'" in done.stderr
    assert "some_data.json: 1 empty answer(s)" in done.stderr
    assert "8 empty answer(s)" in done.stderr


@pytest.mark.parametrize(
    ("field", "answers", "message"),
    [
        ("IsCorrect", {"q": [1, 4]}, r"m.json, question 'q': '4' is not a score from 0 to 1"),
        ("IsCorrect", {"q": "A"}, "list of scores"),
        ("IsCorrect", [1], "one object"),
        ("IsCorrect", {"other": [1]}, "no question has"),
        ("Answer", {"q": [1]}, "no RESPONSE_NUMERIC or IsCorrect"),
    ],
)
def test_another_layout_is_refused_and_nothing_written(tmp_path, field, answers, message):
    write_layout(tmp_path, field, {"q": [0, 1]}, {"m": answers})
    with pytest.raises(simworth.InputError, match=message):
        import_authors_data(tmp_path, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@contextmanager
def serving(folder):
    handler = functools.partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.slow
def test_the_example_downloads_credits_and_runs(data, tmp_path):
    with serving(data / "opinionqa/original") as address:
        done = invoke("example", "opinionqa", tmp_path, "--mirror", address)
    assert "Pew Research Center" in done.stderr
    assert "466 questions are kept. 23 are dropped" in (tmp_path / "CREDITS.txt").read_text()
    for name, columns in (("humans.csv", 3), ("questions.csv", 3)):
        ours, theirs = (
            {tuple(row[:columns]) for row in csv.reader((folder / name).read_text().splitlines())}
            for folder in (tmp_path, data / "opinionqa")
        )
        assert theirs <= ours
    [result] = simworth.run(tmp_path, progress="off").results
    assert (result.status, result.questions) == ("selected", 466)
    assert 55 < result.k_hat < 80


def test_a_changed_or_absent_download_is_refused(data, tmp_path):
    shutil.copytree(data / "opinionqa/original", tmp_path / "in", copy_function=shutil.copyfile)
    with (tmp_path / "in/persona_answers.csv").open("a") as file:
        file.write("\n")
    with serving(tmp_path / "in") as address:
        for mirror, message in ((address, "hash differs"), (f"{address}/gone", "404")):
            done = invoke("example", "opinionqa", tmp_path / "out", "--mirror", mirror)
            assert done.returncode == 2
            assert message in done.stderr
    assert not list((tmp_path / "out").iterdir())
