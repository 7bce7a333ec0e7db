"""Public data sets load with default settings, and agree with a plain reading of their files."""

import csv
from collections import Counter

import pytest

from simworth.harness.answers.recorded import read_models
from simworth.harness.settings.data import DataSettings
from simworth.harness.survey import read_survey
from support.studies import read_personas


def settings_of(folder, **options):
    names = ("questions", "humans", "personas")
    return DataSettings(**{name: folder / f"{name}.csv" for name in names}, **options)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def tally(question, humans):
    return dict(zip(map(question.label, humans.answers), humans.weights, strict=True))


@pytest.mark.parametrize(("name", "size"), [("opinionqa", 357), ("twin2k500", 108)])
def test_counts_and_recorded_answers(data, name, size):
    settings = settings_of(data / name)
    survey = read_survey(settings)
    assert {
        (question.id, label): count
        for question in survey.questions
        for label, count in tally(question, survey.humans[question.id]).items()
    } == {
        (row["question_id"], row["option"]): int(row["count"])
        for row in rows_of(settings.humans)
        if row["count"] != "0"
    }
    for path in (data / name / "synthetic").iterdir():
        (model,) = read_models(path, survey, settings).values()
        assert [len(draws) for draws in model.answers.values()] == [300] * size


def test_a_wide_file_of_option_numbers(data):
    settings = settings_of(data / "sapa_spi")
    survey, rows = read_survey(settings), rows_of(settings.humans)
    assert len(survey.calibration) == 135
    for question in survey.questions:
        expected = Counter(question.options[int(row[question.id]) - 1] for row in rows)
        assert tally(question, survey.humans[question.id]) == expected


def test_weighted_personas(data):
    settings = settings_of(data / "opinionqa", weight="wtssall")
    expected = tuple(float(row["wtssall"]) for row in rows_of(settings.personas))
    assert read_personas(settings).weights == expected


def test_a_raw_qualtrics_export(data, files):
    path = data / "exports" / "qualtrics_preference_redistribution.csv"
    expected = Counter(row["SETTYPE"] for row in rows_of(path)[2:] if row["SETTYPE"])
    questions = f"question_id,text,options\nSETTYPE,Where do you live?,{'|'.join(expected)}\n"
    survey = read_survey(files(questions, path.read_bytes(), answers="labels"))
    assert tally(survey.questions[0], survey.humans["SETTYPE"]) == expected
