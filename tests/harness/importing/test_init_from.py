import csv
import io

import openpyxl
import pandas as pd
import pyreadstat
import pytest

import simworth
from simworth.harness.analysis.estimands import Outline, estimand_for
from support.exports import write_columns
from support.studies import run

AGREEMENT = ["Strongly agree", "Agree", "Agree", "Disagree", "Don't know", "Strongly disagree"]
FORM = [
    [
        "Timestamp",
        "Email Address",
        "Respondent ID",
        "Age",
        "Region",
        "Cafés are fair.",
        "Why?",
        "wt",
    ],
    *(
        [
            *(f"2026/01/{n + 1:02} 10:00", f"p{n}@example.invalid", f"{n:03}", str(20 + n % 7)),
            *(("NA", "None", "")[n % 3], AGREEMENT[n % 6], f"Reason number {n} of my own"),
            "1.5" if n % 6 else "0.5",
        ]
        for n in range(24)
    ),
]
FORM_MEAN = (0.5 * 1 + 1.5 * (1 / 3 + 1 / 3 - 1 / 3 - 1)) / (0.5 + 4 * 1.5)


def as_text(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def save_workbook(path):
    book = openpyxl.Workbook()
    for row in [["Our survey"], [], FORM[0], *([*r[:-1], float(r[-1])] for r in FORM[1:])]:
        book.active.append(row)
    book.save(path)


SAVED = {
    "plain.csv": lambda path: path.write_text(as_text(FORM), encoding="utf-8"),
    "semicolons.csv": lambda path: path.write_bytes(
        as_text([[*r[:-1], r[-1].replace(".", ",")] for r in FORM], ";").encode("cp1252")
    ),
    "windows.txt": lambda path: path.write_bytes(as_text(FORM, "\t").encode("utf-16")),
    "typed.csv": lambda path: path.write_text(
        "Our survey\n\n" + as_text(FORM).replace(",Agree,", ", agree ,", 2), encoding="utf-8"
    ),
    "excel.xlsx": save_workbook,
}


def imported(source, **wishes):
    notes = simworth.init(source.with_name("study"), source, **wishes)
    study = simworth.load_study(source.with_name("study"))
    means = Outline(study.survey, (), estimand_for(study.calibration)).lead.parameter.mean.tolist()
    return study, means, " ".join(notes)


@pytest.fixture
def form(tmp_path):
    SAVED["plain.csv"](tmp_path / "form.csv")
    return tmp_path / "form.csv"


@pytest.mark.parametrize("name", SAVED)
def test_a_form_gives_the_same_study_however_it_was_saved(tmp_path, name):
    SAVED[name](tmp_path / name)
    study, means, notes = imported(tmp_path / name)
    [question] = study.survey.questions
    assert (question.text, means) == ("Cafés are fair.", [pytest.approx(FORM_MEAN, abs=1e-6)])
    assert [question.options[at] for at in question.left_out] == ["Don't know"]
    assert study.personas.columns == ("Age", "Region")
    assert study.personas.rows[:3] == (("20", "NA"), ("21", "None"), ("22", ""))
    assert study.personas.weights[:2] == (0.5, 1.5)
    for reason in ("a date or time", "contact details", "an id", "free text"):
        assert reason in notes


def test_every_column_is_listed_for_review_and_the_study_runs(form):
    study, _, _ = imported(form)
    review = pd.read_csv(form.with_name("study") / "review.csv")
    assert review.column.tolist() == FORM[0]
    assert review.why.notna().all()
    assert run(study).finished


@pytest.mark.parametrize("column", ["Timestamp", "Email Address", "Respondent ID", "Why?"])
def test_private_columns_are_refused_as_attributes_even_on_request(form, column):
    with pytest.raises(simworth.InputError, match="cannot be used as attribute"):
        imported(form, attributes=[column])
    assert not form.with_name("study").exists()


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"weight": "wtt"}, "Did you mean 'wt'"),
        ({"skip": ["Age"], "attributes": ["age"]}, "two roles"),
        ({"skip": ["Cafés are fair."]}, "no column seems to be a question"),
        ({"weight": "Region"}, "line 3: the weight 'None' is not a number"),
    ],
)
def test_a_wish_that_cannot_be_met_is_named(form, wishes, message):
    with pytest.raises(simworth.InputError, match=message):
        imported(form, **wishes)


def test_write_ins_are_dropped_and_unchosen_options_restored(tmp_path):
    scale = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    columns = {
        "Occupation": ["Student", "Retired"] * 14 + ["Nurse", "Dentist at 12 Elm St"],
        "Tea is good": scale[1:] * 7 + ["meh", scale[0]],
        "Water is good": scale[3:] * 15,
        "A new tax?": ["Strongly support", "Support", "Strongly oppose"] * 9 + ["Oppose", "", ""],
        "On a scale of 0 to 10, how happy are you?": [4, 6, 8] * 10,
        "Where did you hear of us?": ["TV", "Web", "Post"] * 9
        + ["Radio", "bob@example.invalid", "my aunt next door"],
    }
    pd.DataFrame(columns).to_csv(source := tmp_path / "form.csv", index=False)
    study, means, _ = imported(source)
    assert [set(q.options) for q in study.survey.questions[:2]] == [set(scale)] * 2
    assert means == pytest.approx([(7 - 1) / 29, 0.75, (3 - 1 / 3) / 28, 0.2], abs=1e-6)
    assert {row[0] for row in study.personas.rows} == {"Student", "Retired", "Nurse"}
    unordered = pd.read_csv(tmp_path / "study/unordered.csv")
    assert unordered.options.tolist() == ["Post|Radio|TV|Web"]
    assert "2 write-in(s)" in unordered.review[0]


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 1.5", "inf"])
def test_one_damaged_weight_does_not_drop_the_weighting(form, cell):
    form.write_text(as_text([*FORM, [*FORM[1][:-1], cell]]), encoding="utf-8")
    with pytest.raises(simworth.InputError, match="line 26: the weight"):
        imported(form)


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_labels_and_declared_missing_codes_are_read(tmp_path, kind):
    unsure, skipped = (8, 9) if kind == "sav" else ("a", "b")
    frame = pd.DataFrame({"v1": [1, 1, 3, unsure, skipped], "sex": [1, 2, 2, 1, skipped]})
    labels = {1: "Good", 2: "Fair", 3: "Poor", unsure: "Don't know", skipped: "Not asked"}
    declared = {"v1": [unsure, skipped], "sex": [skipped]}
    getattr(pyreadstat, f"write_{kind}")(
        frame,
        source := tmp_path / f"survey.{kind}",
        column_labels={"v1": "Your health?"},
        variable_value_labels={"v1": labels, "sex": {1: "Man", 2: "Woman"}},
        **{"missing_ranges" if kind == "sav" else "missing_user_values": declared},
    )
    study, means, notes = imported(source)
    [question] = study.survey.questions
    assert (question.text, question.options[:3]) == ("Your health?", ("Good", "Fair", "Poor"))
    assert (question.options[3:], question.left_out) == (("Don't know",), {3})
    assert means == [pytest.approx(1 / 3)]
    assert [row[0] for row in study.personas.rows] == ["Man", "Woman", "Woman", "Man"]
    assert "1 respondent(s) have none of those" in notes


@pytest.mark.parametrize("name", ["a.sav", "a.dta", "a.xlsx", "a.qsf", "a.csv"])
def test_a_damaged_export_is_refused_by_name(tmp_path, name):
    (tmp_path / name).write_bytes(b"PK\x03\x04" + bytes(range(256)))
    with pytest.raises(simworth.InputError, match=name):
        simworth.init(tmp_path / "study", tmp_path / name)


def test_qualtrics_previews_are_left_out_with_a_note(tmp_path):
    rows = [
        ["Status", "ResponseId", "Q1"],
        ["Response Type", "Response ID", "Is it\nfine?"],
        [f'{{"ImportId":"{name}"}}' for name in ("status", "_recordId", "QID1")],
        *(["IP Address", f"R_{n}", "Yes" if n else "No"] for n in range(4)),
        ["Survey Preview", "R_9", "No"],
    ]
    (source := tmp_path / "export.csv").write_text(as_text(rows), newline="")
    study, means, notes = imported(source)
    assert (study.survey.questions[0].text, means) == ("Is it\nfine?", [0.5])
    assert "1 response(s) whose Status is preview" in notes


@pytest.mark.parametrize(
    ("name", "kept"), [("Response ID", True), ("caseid", True), ("Unnamed: 0", False)]
)
def test_a_pilot_keeps_its_peoples_own_ids_and_is_given_no_others(tmp_path, name, kept):
    ids = [str(number) for number in range(140, 100, -1)]
    source = write_columns(tmp_path, {name: ids, "Is it clean?": ["Yes", "No"] * 20})
    simworth.init(tmp_path / "study", source, pilot=True, stated=True)
    pilot = simworth.load_study(tmp_path / "study").survey.pilot
    assert list(pilot.respondents.attributes.get("respondent_id", ())) == ids * kept
