"""Real exports, from `init --from` to a finished run, with means worked out from the source."""

import json
import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import simworth
from simworth.harness.analysis.estimands import Outline, estimand_for
from simworth.harness.importing.qualtrics.items import plain
from support.studies import invoke


def run_from(source, folder):
    """The study's questions by id, each with its human mean."""
    assert invoke("init", folder, "--from", source).returncode == 0
    done = invoke("run", folder, "--json")
    assert (done.returncode, json.loads(done.stdout)["usage"][0]["finished"]) == (0, True)
    study = simworth.load_study(folder)
    means = Outline(study.survey, (), estimand_for(study.calibration)).lead.parameter.mean
    return study, {q.id: (q, mean) for q, mean in zip(study.survey.calibration, means, strict=True)}


def scores_by_label(question):
    return {
        label.casefold(): score
        for label, score in zip(question.options, question.scores, strict=True)
    }


@pytest.mark.slow
def test_the_general_social_survey_in_spss(data, tmp_path):
    study, found = run_from(data / "exports/GSS.sav", tmp_path)
    frame, about = pyreadstat.read_sav(data / "exports/GSS.sav")

    def score(question, code):
        label = about.variable_value_labels.get(question.id, {}).get(code, "").strip().casefold()
        if question.bounds:
            return code
        spellings = (label, f"{code:g} - {label}", f"{code:g}")
        return next(known[s] for s in spellings if s in (known := scores_by_label(question)))

    assert len(found) > 180
    for name, (question, mean) in found.items():
        codes = frame[name].dropna()
        scores = codes.map({code: score(question, code) for code in codes.unique()}).dropna()
        assert mean == pytest.approx(np.average(scores, weights=frame.wtssall[scores.index])), name
    assert found["abany"][0].scores == (1, -1)
    assert study.personas.weights == pytest.approx(frame.wtssall.tolist())
    assert {"age", "sex", "region"} <= set(study.personas.columns)
    assert not {"id", "caseid", "weight", "wtssall"} & set(study.personas.columns)


def test_a_qualtrics_export_with_its_survey_file(data, tmp_path):
    source = data / "exports/qualtrics_preference_redistribution.csv"
    study, found = run_from(source, tmp_path)
    frame = pd.read_csv(source, skiprows=[1, 2])
    elements = json.loads(source.with_suffix(".qsf").read_text(encoding="utf-8"))["SurveyElements"]
    asked = {e["Payload"]["DataExportTag"]: e["Payload"] for e in elements if e["Element"] == "SQ"}

    assert (len(found), len(frame), study.personas.columns) == (20, 1198, ("area",))
    assert "'TRUST_GSS', 'FAIR'" in " ".join(study.survey.notes)  # No word says which end is high.
    for name, (question, mean) in found.items():
        scores, recoded = frame[name], asked[name].get("RecodeValues") or {}
        if question.options:
            order = asked[name]["ChoiceOrder"]
            codes = (int(recoded.get(str(choice), choice)) for choice in order)
            scores = scores.map(dict(zip(codes, question.scores, strict=True)))
        assert mean == pytest.approx(scores.mean()), name
    health = found["HEALTH_GSS"][0]
    assert (health.options[0], health.scores[0], health.left_out) == ("Excellent", 1, {4})


def test_no_raw_field_is_left_and_no_stimulus_lost(data, tmp_path):
    source = data / "exports/qualtrics_preference_redistribution.qsf"
    simworth.init(tmp_path, source.with_suffix(".csv"))
    rows = pd.concat(pd.read_csv(tmp_path / f"{name}.csv") for name in ("questions", "unordered"))
    assert not re.search(r"\$e?\{|://|<\w+[ >]|&\w+;", rows.to_csv())

    elements = json.loads(source.read_text(encoding="utf-8"))["SurveyElements"]
    asked = {e["Payload"]["QuestionID"]: e["Payload"] for e in elements if e["Element"] == "SQ"}
    [blocks] = (e["Payload"] for e in elements if e["Element"] == "BL")
    contexts, checked = dict(zip(rows.question_id, rows.context, strict=True)), 0
    for block in blocks.values() if isinstance(blocks, dict) else blocks:
        listed = (e["QuestionID"] for e in block.get("BlockElements", ()) if "QuestionID" in e)
        text = None
        for question in map(asked.get, listed):
            if question["QuestionType"] == "DB":
                text = plain(question["QuestionText"])
            elif text and question["DataExportTag"] in contexts:
                assert text in contexts[question["DataExportTag"]]
                checked += 1
    assert checked > 10


def test_a_qualtrics_export_alone_keeps_its_wording_and_asks_for_labels(data, tmp_path):
    source = tmp_path / "export.csv"
    source.write_bytes((data / "exports/qualtrics_preference_redistribution.csv").read_bytes())
    notes = simworth.init(tmp_path / "study", source)
    questions = pd.read_csv(tmp_path / "study/questions.csv").set_index("question_id")
    assert "There is no QSF" in " ".join(notes)
    assert questions.text["HEALTH_GSS"].startswith("Would you say your own health")
    assert "has only numbers" in questions.review["HEALTH_GSS"]
