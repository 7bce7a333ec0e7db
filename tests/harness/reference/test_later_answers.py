"""A first read stays right, and buys nothing again, as answers to some of its questions arrive."""

import pytest

import simworth
from simworth.harness.study import loader
from support.adding import picks, table, totals
from support.reference import borrowing_study, invented_reference, stating
from support.server import ChatServer
from support.studies import run

LABELS = ["No", "Hardly", "Mostly", "Yes"]
SCALE = "No|Hardly|Mostly|Yes,1|2|3|4"
DOUBTED = "question_id,text,options,scores,unsure\n" + "".join(
    f"q{n},Is thing {n} good?,{SCALE},{'may be reversed' * (n == 0)}\n" for n in range(6)
)
CONCEPTS = "question_id,text,options,scores,concept,compare\n" + "".join(
    f"{name},Would you buy the {name}?,{SCALE},{name},buy\n" for name in ("tin", "pouch", "box")
)


@pytest.fixture
def model(monkeypatch):
    monkeypatch.setattr(loader, "read_reference", invented_reference)
    with ChatServer(stating) as server:
        yield server


def test_an_unsure_question_warns_beside_its_own_figures(tmp_path, model):
    results = run(
        borrowing_study(tmp_path, model.url, questions=DOUBTED, data={"unsure": "unsure"})
    )
    warned = {row.question_id for row in results.estimates if "Provisional" in str(row.warnings)}
    assert warned == {"q0"}
    assert any("provisional" in note and "'q0'" in note for note in results.notes)


@pytest.mark.parametrize("several", [False, True])
def test_neither_answers_to_an_unsure_question_nor_clearing_it_buys_a_call(
    tmp_path, model, several
):
    study = borrowing_study(tmp_path, model.url, questions=DOUBTED, data={"unsure": "unsure"})
    if several:
        (study / "next.csv").write_text(DOUBTED.replace("thing", "other"))
        with (study / "study.toml").open("a") as file:
            file.write('\n[surveys.next]\nquestions = "next.csv"\nunsure = "unsure"\n')
    run(study)
    bought, thing = len(model.calls), "other" if several else "thing"
    real = {f"Is {thing} {n} good?": picks(LABELS, 200, n) for n in range(3)}
    simworth.add(study, table(tmp_path / "real.csv", real))
    assert {row.question_id for row in run(study).estimates} == {"q3", "q4", "q5"}
    simworth.report(study, study / "page.html")
    assert f"Q1. Is {thing} 0 good?" in (study / "page.html").read_text()

    file = study / ("next.csv" if several else "questions.csv")
    file.write_text(file.read_text().replace("may be reversed", ""))
    assert run(study).finished
    assert len(model.calls) == bought


@pytest.mark.parametrize(
    ("data", "verdict"),
    [
        ({}, "“tin” leads: it is higher than “pouch”."),
        ({"control": "pouch"}, "“tin” is higher than “pouch”."),
    ],
)
def test_a_verdict_names_the_concept_that_the_pilot_left_out(tmp_path, model, data, verdict):
    study = borrowing_study(tmp_path, model.url, questions=CONCEPTS, data=data)
    pilot = {
        "Would you buy the tin?": ["Yes", "No"] * 20,
        "Would you buy the pouch?": ["No"] * 39 + ["Hardly"],
    }
    simworth.add(study, table(tmp_path / "first.csv", pilot), pilot=True)
    results = run(study)
    [line] = results.scorecard
    assert line.verdict == f"“box” could not be compared. Of the others, {verdict}"
    assert not any("No pair is compared" in note for note in results.notes)


@pytest.mark.parametrize("together", [True, False])
def test_a_note_says_when_the_model_sees_concepts_side_by_side(tmp_path, model, together):
    study = borrowing_study(tmp_path, model.url, questions=CONCEPTS, model={"together": together})
    notes = simworth.load_study(study).survey.notes
    assert any("side by side" in note.client_text for note in notes) == together


@pytest.mark.parametrize(("base", "people"), [("in words: Those who have a dog", 20), ("", 40)])
def test_people_routed_past_a_checkbox_are_not_in_its_base(tmp_path, model, base, people):
    questions = (
        "question_id,text,options,scores,kind,asked_of\n"
        f"treats,Which treats do you buy?,Bones|Biscuits|Chews,,checkbox,{base}\n"
        "last,Is it good?,No|Yes,0|1,,\n"
    )
    study = borrowing_study(tmp_path, model.url, questions=questions, data={"asked_of": "asked_of"})
    pilot = {
        "Which treats do you buy? - Bones": ["Bones", ""] * 20,
        "Which treats do you buy? - Biscuits": ["Biscuits", "", "", ""] * 10,
        "Which treats do you buy? - Chews": ["", "", "Chews", ""] * 10,
        "Is it good?": picks(["No", "Yes"], 40, 1),
    }
    notes = simworth.add(study, table(tmp_path / "first.csv", pilot), pilot=True)
    assert sum(totals(study, "treats", pilot=True).values()) == people
    assert any("with no tick as not asked" in note for note in notes) == bool(base)


def things(count):
    rows = "".join(f"q{n},Is thing {n} good?,{SCALE},\n" for n in range(count))
    return f"question_id,text,options,scores,kind\n{rows}"


def answers(count, people, prefix="R"):
    ids = {"respondent_id": [f"{prefix}{n}" for n in range(people)]}
    return ids | {f"Is thing {n} good?": picks(LABELS, 200, n)[:people] for n in range(count)}


def test_evaluate_says_what_it_lacks_and_then_replays_the_pilot(tmp_path, model):
    study = borrowing_study(tmp_path, model.url, questions=things(12), method="debiased")
    run(study)
    simworth.add(study, table(tmp_path / "first.csv", answers(12, 30)), pilot=True)
    with pytest.raises(simworth.InputError, match="no real results to test the margins on"):
        simworth.evaluate(study)
    simworth.add(study, table(tmp_path / "real.csv", answers(12, 200)))
    found = simworth.evaluate(study, splits=3)
    assert [row.pilot_size for row in found.pilots] == [30]
    assert any("and there are 12" in note for note in found.notes)


def test_add_warns_if_the_pilots_people_come_back_under_other_ids(tmp_path, model):
    study = borrowing_study(tmp_path, model.url, questions=things(6))
    simworth.add(study, table(tmp_path / "first.csv", answers(6, 30, "P")), pilot=True)
    notes = simworth.add(study, table(tmp_path / "real.csv", answers(6, 200)))
    assert "nobody here has the id and the answers" in notes[0]


def test_advice_beside_a_partial_pilot_is_about_the_other_questions(tmp_path, model):
    study = borrowing_study(tmp_path, model.url, questions=things(6))
    simworth.add(study, table(tmp_path / "first.csv", answers(3, 30)), pilot=True)
    warnings = [warning for result in run(study).results for warning in result.warnings]
    assert any("on the questions that the pilot left out" in warning for warning in warnings)


@pytest.mark.parametrize(("scales", "helped"), [(6, False), (7, True)])
def test_size_and_run_agree_on_whether_the_model_helps(tmp_path, model, scales, helped):
    questions = things(scales) + "buy,Which do you buy?,Tin|Box|Bag,,checkbox\n"
    study = borrowing_study(tmp_path, model.url, questions=questions)
    boxes = {
        f"Which do you buy? - {o}": picks([0, 1], 40, len(o) + n)
        for n, o in enumerate(("Tin", "Box", "Bag"))
    }
    simworth.add(study, table(tmp_path / "first.csv", answers(scales, 40) | boxes), pilot=True)
    assert ("t intervals" not in run(study).results[0].claim) == helped
    assert ("stands alone" not in str(simworth.size(study).sizes[0].warnings)) == helped


def test_the_note_on_concepts_side_by_side_outlasts_a_flag(tmp_path, model):
    run(study := borrowing_study(tmp_path, model.url, questions=CONCEPTS))
    assert any("side by side" in note for note in simworth.calibrate(study, control="tin").notes)


@pytest.mark.parametrize(
    ("then", "cells", "now", "expected"),
    [
        ("No|Maybe|Yes,1|2|3,", ["Yes"] * 3 + ["No"], "Yes|Maybe|No|Eh,3|2|1|,", {None: 0.75}),
        ("Bad|2|3|Good,1|2|3|4,", ["3"] * 3 + ["2"], "Good|3|2|Bad,4|3|2|1,", {None: 0.75}),
        ("Bad|2|3|Good,1|2|3|4,", ["3"] * 3 + ["2"], "Good|2|3|Bad,4|3|2|1,", {None: None}),
        (
            "Tin|Box|Bag,,checkbox",
            ["Tin|Box", "Tin", "Tin", "Bag|Box"],
            "Box|Bag|Tin,,checkbox",
            {"Box": 0.5, "Bag": 0.25, "Tin": 0.75},
        ),
        (
            "Tin|Box|Bag,,ranking",
            ["Tin|Box|Bag"] * 3 + ["Bag|Tin|Box"],
            "Box|Bag|Tin,,ranking",
            {"Box": 0, "Bag": 0.25, "Tin": 0.75},
        ),
    ],
)
def test_a_repeated_question_is_known_in_another_order(tmp_path, model, then, cells, now, expected):
    header = "question_id,text,options,scores,kind,leave_out\n"
    table(tmp_path / "humans.csv", {"q": cells * 10})
    (tmp_path / "next.csv").write_text(f"{header}q,Which?,{now},{'Eh' * ('Eh' in now)}\n")
    data = {"humans": "humans.csv", "answers": "labels"}
    study = borrowing_study(tmp_path, model.url, questions=f"{header}q,Which?,{then},\n", data=data)
    with (study / "study.toml").open("a") as file:
        file.write('\n[surveys.next]\nquestions = "next.csv"\n')
    assert {row.option: row.last_value for row in run(study).estimates if row.headline} == expected
