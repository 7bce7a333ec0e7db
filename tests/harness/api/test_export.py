import csv

import pandas as pd
import pytest

import simworth
from support.studies import run, whole_budget, write_study, write_survey

FORMULA = '=HYPERLINK("x")'


@pytest.fixture
def study(tmp_path, server):
    """Six draws, the first of which took two replies."""
    write_survey(tmp_path, questions=2, targets=0)
    for name in ("questions.csv", "humans.csv"):
        text = (tmp_path / name).read_text()
        (tmp_path / name).write_text(text.replace("No", "-1").replace("Yes", "+2"))
    (tmp_path / "personas.csv").write_text("code,job,region\n007,=1+1,NA\n")
    server.respond = lambda call: (
        f"[[{call.marker_of('+2' if call.draw[1] else '-1')}]]" if call.number else FORMULA
    )
    path = write_study(tmp_path, server.url, model={"concurrency": 1}, calibration=whole_budget(3))
    assert run(path).finished
    return path


def test_every_form_holds_the_same_draws_with_their_personas(study):
    frame = simworth.export(study)
    assert frame.answer.tolist() == ["-1", "-1", "+2", "+2", "+2", "+2"]
    assert frame.score.tolist() == [-1, -1, 1, 1, 1, 1]
    assert frame.filter(like="persona_").iloc[0].tolist() == ["007", "=1+1", "NA"]
    assert frame.iloc[:, -1].tolist() == ["simulated"] * 6
    for name, read in {
        "out.parquet": pd.read_parquet,
        "out.jsonl": lambda path: pd.read_json(path, lines=True, dtype=False),
        "out.jsonl.gz": lambda path: pd.read_json(path, lines=True, dtype=False),
    }.items():
        simworth.export(study, study.with_name(name))
        assert read(study.with_name(name)).to_dict("list") == frame.to_dict("list")


def test_formulas_stay_text_and_signed_labels_read_back(study):
    simworth.export(study, path := study.with_name("m.csv"), raw=True, invalid=True)
    with path.open(newline="") as file:
        invalid, *valid = csv.DictReader(file)
    assert (invalid["reply"], invalid["answer"]) == (f"'{FORMULA}", "")
    assert (invalid["persona_job"], bool(invalid["problem"])) == ("'=1+1", True)
    assert [row["answer"] for row in valid[1:3]] == ["-1", "+2"]

    simworth.export(study, path)
    files = {name: study.with_name(f"{name}.csv") for name in ("questions", "humans")}
    assert simworth.calibrate(**files, synthetic=path).results == simworth.status(study).results


@pytest.mark.parametrize(("name", "message"), [("humans.csv", "is an input"), ("a.xls", ".jsonl")])
def test_a_wrong_target_is_refused(study, name, message):
    with pytest.raises(simworth.InputError, match=message):
        simworth.export(study, study.with_name(name))


def test_questions_given_to_estimate_do_not_stop_an_export_from_being_read(tmp_path):
    study = write_study(tmp_path, model={"adapter": "turk"}, calibration=whole_budget(40))
    results = run(study).results
    (tmp_path / "new.csv").write_text("question_id,text,options,scores\nn0,New?,No|Yes,-1|1\n")
    simworth.estimate(study, tmp_path / "new.csv", progress="off")
    simworth.export(study, path := tmp_path / "m.csv")
    files = {name: tmp_path / f"{name}.csv" for name in ("questions", "humans")}
    again = simworth.calibrate(**files, synthetic=path)
    assert again.results == results
    assert any("are left out: 'n0'" in note for note in again.notes)

    pd.read_csv(path).drop(columns="basis").to_csv(path)
    with pytest.raises(simworth.InputError, match="'n0' is not in the questions file"):
        simworth.calibrate(**files, synthetic=path)
