"""Thirteen real Qualtrics studies import with no edits, and agree with their published answers."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import simworth
from support.studies import invoke

SURVEYS = {
    "accuracy_nudges": 18,
    "affective_priming": 30,
    "consumer_minimalism": 14,
    "default_eric": 4,
    "hiring_algorithms": 30,
    "infotainment": 30,
    "junk_fees": 9,
    "obedient_twins": 18,
    "preference_redistribution": 21,
    "privacy": 5,
    "quantitative_intuition": 30,
    "recommendation_algorithms": 2,
    "targeting_fairness": 2,
}
"""How many questions of each survey the published table has."""


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")


def scores_of(row):
    pairs = zip(row.options.split("|"), row.scores.split("|"), strict=True)
    return {" ".join(option.split()): float(score) for option, score in pairs if score}


def top_share(cells, scores):
    counted = cells.map(lambda cell: scores.get(" ".join(cell.split()), np.nan)).dropna()
    return len(counted), float((counted > 0).mean())


@pytest.fixture(scope="module")
def studies(data, tmp_path_factory):
    """Each survey's questions, with and without an order, and its answers."""
    found = {}
    for survey in SURVEYS:
        folder = tmp_path_factory.mktemp(survey)
        simworth.init(folder, data / f"surveys2025/source/{survey}.csv")
        paths = (folder / name for name in ("questions.csv", "unordered.csv"))
        questions = pd.concat(read(path) for path in paths if path.exists())
        found[survey] = questions, read(folder / "humans.csv")
    return found


def test_there_are_enough_sure_scales_for_a_reference(studies):
    sure = [
        sum(bool(row.scores) and not getattr(row, "unsure", "") for row in questions.itertuples())
        for questions, _ in studies.values()
    ]
    assert np.count_nonzero(sure) >= 12
    assert np.minimum(sure, 30).sum() >= 180


@pytest.mark.parametrize(("survey", "size"), SURVEYS.items())
def test_top_shares_agree_with_the_published_answers(data, studies, survey, size):
    ours, humans = studies[survey]
    assert not re.search(r"\$e?\{|://|<\w+[ >]|&\w+;", ours.to_csv())
    published = read(data / "surveys2025/questions.csv").query("survey == @survey")
    people = read(data / "surveys2025/respondents.csv.gz")
    assert len(published) == size
    for row in published.itertuples():
        name = row.question_id.removeprefix(f"{survey}.")
        # The table pools some questions that the importer keeps apart by what was read first.
        stem = re.sub(r"_v\d+$", "", name) if survey == "default_eric" else name
        found = ours[ours.question_id.str.fullmatch(rf"{re.escape(stem)}(_v\d+)?")]
        assert len(found), name
        cells = pd.concat([humans[each] for each in found.question_id])
        expected = top_share(people[row.question_id], scores_of(row))
        # A choice between two things has no top of its own, so the table says which is meant.
        first = next(found.itertuples())
        scored = row if not first.scores and len(scores_of(row)) == 2 else first
        assert top_share(cells, scores_of(scored)) == expected, name


@pytest.mark.parametrize("options", [(), ("--stated",)])
def test_an_experiment_runs_as_imported(data, tmp_path, options):
    source = data / "surveys2025/source/obedient_twins.csv"
    assert invoke("init", tmp_path, "--from", source, *options).returncode == 0
    concepts = read(tmp_path / "questions.csv").query("compare == 'i1_1'").concept
    assert sorted(concepts) == ["control", "test"]
    done = invoke("run", tmp_path, "--json")
    assert (done.returncode, json.loads(done.stdout)["usage"][0]["finished"]) == (0, True)
