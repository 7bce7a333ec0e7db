"""Each kind of study that `init` writes runs as it is, and so does a questionnaire alone."""

import pytest

import simworth
from support.exports import (
    block,
    choice,
    embedded,
    imported,
    one_of,
    selected,
    shown,
    when,
    write_columns,
    write_qsf,
    write_rows,
)

RATING = ["Poor", "Fair", "Good", "Excellent"]


def survey(folder, questions):
    answers = {
        f"Q{q + 1}": [RATING[n * n % (q + 5) % 4] for n in range(30)] for q in range(questions)
    }
    return write_columns(folder, {"Gender": ["Man", "Woman"] * 15, **answers})


@pytest.fixture
def qsf(tmp_path):
    return write_qsf(
        tmp_path,
        [
            choice("Do you own a boat?", "Yes", "No"),
            choice("How is its mooring?", *RATING, DisplayLogic=when(selected(1, 1))),
            choice("How do you travel?", "Bus", "Car", "Foot"),
        ],
        [shown("A ferry costs ${e://Field/fare}."), choice("How is the fare?", *RATING)],
        flow=[block(1), one_of(embedded(fare="$4"), embedded(fare="$9")), block(2)],
    )


@pytest.mark.parametrize(("questions", "alpha"), [(25, 0.05), (5, 0.2)])
def test_stated_gives_debiased_percentages_from_a_call_a_question(tmp_path, questions, alpha):
    found = imported(survey(tmp_path, questions), stated=True, population="Islanders")
    settings = found.study.calibration
    assert (settings.method, settings.parameter, settings.alpha) == ("debiased", "top", (alpha,))
    assert (found.study.survey.population, "alpha" in found.doubts) == ("Islanders", alpha > 0.05)
    results = simworth.run(found.study, progress="off")
    assert (results.usage[0].draws, results.results[0].status) == (questions, "selected")
    assert "ignored" not in " ".join(results.notes)


def test_a_survey_of_checkboxes_alone_runs(tmp_path):
    cells = ["Bus", "Bus;Car", "Car", "Foot", "Bus;Foot"] * 4
    found = imported(write_columns(tmp_path, {"To work?": cells, "To shops?": cells[::-1]}))
    assert simworth.run(found.study, progress="off").results[0].method == "debiased"


def test_stated_asks_who_was_surveyed(tmp_path):
    assert "`population`" in imported(survey(tmp_path, 1), stated=True).doubts


@pytest.mark.parametrize("stated", [False, True])
def test_a_pilot_gets_an_estimate_for_each_question(tmp_path, stated):
    found = imported(survey(tmp_path, 3), pilot=True, stated=stated)
    estimates = simworth.run(found.study, progress="off").estimates
    assert [(e.question_id, e.pilot_size) for e in estimates] == [(f"Q{n}", 30) for n in (1, 2, 3)]


def test_a_questionnaire_is_put_to_the_model_while_it_waits_for_its_pilot(qsf):
    found = imported(qsf)
    assert [(q.id, q.context) for q in found.study.survey.targets] == [
        ("Q1", ""),
        ("Q2", ""),
        ("Q5_v1", "A ferry costs $4."),
        ("Q5_v2", "A ferry costs $9."),
    ]
    before = simworth.run(found.study, progress="off")
    assert all(estimate.low is None for estimate in before.estimates)
    assert "nobody has answered yet" in " ".join(before.notes)
    write_rows(found.folder / "pilot.csv", [["Q1"], *[["Yes"], ["No"]] * 15])
    after = simworth.run(found.folder, progress="off")
    assert after.estimates[0].estimate == pytest.approx(0.5)
    assert after.usage[0].replies == before.usage[0].replies == 4


@pytest.mark.parametrize("stated", [False, True])
def test_estimate_takes_a_questionnaire_and_names_what_it_passes_over(tmp_path, qsf, stated):
    study = imported(survey(tmp_path, 3), stated=stated).study
    simworth.run(study, progress="off")
    results = simworth.estimate(study, qsf, progress="off")
    ids = ["Q1_new", *["Q2_new"] * stated, "Q5_v1", "Q5_v2"]
    assert [estimate.question_id for estimate in results.estimates] == ids
    notes = " ".join(results.notes)
    assert ("Left out 'Q3'" in notes, "Left out 'Q2'" in notes) == (True, not stated)
    assert sorted(set(simworth.export(study, questions=qsf).question_id)) == ids
