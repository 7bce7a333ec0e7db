"""A command prints the answers by their wording on one screen, and `--verbose` gives the rest."""

import json

import pandas as pd
import pytest
from rich.cells import cell_len

import simworth
from support.concepts import concept_test
from support.mixed import invent_mixed
from support.studies import invoke, write_study


def flags(inputs):
    return [f"--{key.replace('_', '-')}={value}" for key, value in inputs.items()]


def fifteen_questions(folder, evidence, groups):
    """Long wording in two scripts, every kind of question, and a breakdown."""
    inputs = invent_mixed(folder, targets=3, pilot=30 * groups).files(evidence, by="side")
    questions = pd.read_csv(inputs["questions"], dtype=str)
    dropped = [f"new_{form}_2" for form in ("scale", "nps", "stars", "price", "ranking", "choice")]
    questions = questions[~questions.question_id.isin(dropped)]
    questions["text"] = (
        "Thinking of the last year, 您对我们的服务感觉如何, what of " + questions.question_id
    )
    questions.to_csv(inputs["questions"], index=False)
    people = pd.read_csv(inputs[evidence], dtype=str).drop(columns=dropped, errors="ignore")
    people["side"] = [f"Region number {n % groups}" for n in range(len(people))]
    people.to_csv(inputs[evidence], index=False)
    stated = pd.read_csv(inputs["synthetic"], dtype=str).query("question_id not in @dropped")
    east = stated[stated.group == "East"]
    each = (east.assign(group=f"Region number {n}") for n in range(groups))
    pd.concat([stated[stated.by.isna()], *each]).to_csv(inputs["synthetic"], index=False)
    return inputs


@pytest.mark.parametrize(("evidence", "groups"), [("humans", 2), ("pilot", 3), ("pilot", 9)])
def test_fifteen_questions_with_a_breakdown_fit_in_sixty_lines(tmp_path, evidence, groups):
    inputs = fifteen_questions(tmp_path, evidence, groups)
    done = invoke("calibrate", *flags(inputs))
    print(done.stdout)
    lines, results = done.stdout.splitlines(), simworth.calibrate(**inputs)
    assert done.returncode == 0
    assert len(lines) <= 60
    assert max(map(cell_len, lines)) <= 120
    assert sum(line.startswith("Thinking of") for line in lines) == 15
    for row in results.estimates:
        if row.parameter == "net":
            assert any("NPS" in x and f"{round(100 * row.estimate):+d} ±" in x for x in lines)
        if row.parameter == "top":
            figure = f"{round(100 * row.estimate)}% ±{round(100 * row.margin)}"
            assert any("Strongly agree or Agree" in line and figure in line for line in lines)
    assert "simworth report" in lines[-1]
    assert invoke("calibrate", *flags(inputs), "--verbose").stdout == f"{results}\n"
    as_json = json.loads(invoke("calibrate", *flags(inputs), "--json").stdout)
    assert len(as_json["group_estimates"]) == groups * len(results.estimates)


def test_a_concept_test_prints_its_scorecard(tmp_path):
    inputs = concept_test(tmp_path, [[0.9, 0.3, 0.3]], people=80)
    text = invoke("calibrate", *flags(inputs)).stdout
    print(text)
    assert "1. “Amber” leads: it is higher than" in text
    assert text.count("Would you buy it?") == 1


def test_the_most_serious_warning_comes_first_and_the_rest_are_counted(tmp_path):
    inputs = invent_mixed(tmp_path, past=6).files(alpha=0.1)
    text = invoke("calibrate", *flags(inputs)).stdout
    print(text)
    warnings = [line for line in text.splitlines() if line.startswith("Warning")]
    assert 1 <= len(warnings) <= 3
    assert warnings[0].startswith("Warning, for 2 question(s): Only")
    assert "A figure with ! has a warning" in text
    assert "more warning(s) and note(s), and every figure." in text


def test_a_study_says_its_k_hat_and_what_to_do_next(tmp_path):
    study = write_study(tmp_path / "my study", calibration={"budget": 12})
    assert invoke("status", study).stdout.endswith(f"simworth run '{study}'\n")
    text = invoke("run", study).stdout
    print(text)
    assert "m: k-hat" in text
    assert text.splitlines()[-1] == f"Next, for slides: simworth report '{study}' -o report.pptx"


def test_the_help_starts_from_the_users_job():
    opening = invoke("--help").stdout.partition("Options:")[0]
    assert "simworth init launch --from survey.docx" in opening
    assert "k-hat" not in opening


def test_concepts_with_like_names_and_their_own_wording_are_told_apart(tmp_path):
    inputs = concept_test(tmp_path, [[0.8, 0.3]])
    questions = pd.read_csv(inputs["questions"], dtype=str)
    questions["text"] = "Would you buy the " + questions.concept + " blend this week?"
    questions["concept"] = "Breakfast tea, in the " + questions.concept + " box"
    questions.assign(block="buy").to_csv(inputs["questions"], index=False)
    printed = " ".join(invoke("calibrate", *flags(inputs), "--compare=block").stdout.split())
    assert "concept 1 concept 2 1. Would you buy the … blend" in printed
    assert "Concept 2 is “Breakfast tea, in the Birch box”." in printed
