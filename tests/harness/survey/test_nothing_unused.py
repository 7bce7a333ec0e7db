"""No row, column or cell of a user's file goes unused without a word."""

import csv
import tomllib

import pytest
import xlsxwriter

import simworth
from simworth.harness.answers.recorded import read_recorded
from simworth.harness.api.new_questions import read_new_questions
from simworth.harness.errors import InputError
from simworth.harness.settings.data import DataSettings
from simworth.harness.survey import read_people, read_survey

QUESTIONS = "question_id,text,options,scores\ntea,Tea?,Yes|No,1|0\nbuy,Buy?,Yes|No,1|0\n"
COUNTS = "question_id,option,count\ntea,Yes,10\ntea,No,40\n"
GROUPED = (
    "question_id,option,count,by,group\ntea,Yes,10,region,North\ntea,No,40,region,North\n"
    "tea,Yes,30,region,South\ntea,No,20,region,South\n"
)
SPEND = "question_id,text,min,max\nspend,How much?,0,{}\n"


@pytest.fixture
def data(tmp_path):
    """A function from files' texts and other keys to the settings of [data]."""

    def settings(**keys):
        keys = {"questions": QUESTIONS, "humans": COUNTS} | keys
        for name in {"questions", "humans", "pilot", "personas", "margins"} & keys.keys():
            if isinstance(keys[name], str):
                (tmp_path / f"{name}.csv").write_text(keys[name])
                keys[name] = tmp_path / f"{name}.csv"
        return DataSettings(**keys)

    return settings


def about(notes, word):
    """The one note that mentions `word`, without its file's path."""
    [note] = (text for note in notes if word in (text := note.partition(": ")[2]))
    return note


def with_column(table, name, cell):
    header, *rows = table.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{cell}" for row in rows)]) + "\n"


@pytest.mark.parametrize(
    "key", ["context", "asked_of", "kind", "compare", "grid", "unsure", "measure", "concept"]
)
def test_a_filled_column_that_no_key_names_stays_unused_and_says_so(data, key):
    survey = read_survey(data(questions=with_column(QUESTIONS, key, "age = 18-34")))
    assert survey.questions == read_survey(data()).questions
    assert f'set [data] {key} = "{key}"' in about(survey.notes, key)
    assert not read_survey(data(questions=with_column(QUESTIONS, key, ""))).notes


def test_a_plan_and_further_questions_name_an_unused_column(tmp_path):
    simworth.init(tmp_path / "town")
    study = tmp_path / "town/study.toml"
    study.write_text(study.read_text().replace('context = "context"\n', ""))
    more = tmp_path / "more.csv"
    more.write_text(with_column(QUESTIONS, "context", "Half the sugar."))
    noted, _ = read_new_questions(simworth.load_study(study), more)
    assert "set [data] context" in about(simworth.plan(noted).notes, "context")


def test_filling_in_a_new_studys_columns_is_enough(tmp_path):
    simworth.init(tmp_path)
    keys = tomllib.loads((tmp_path / "study.toml").read_text())["data"]
    assert (keys["context"], keys["asked_of"]) == ("context", "asked_of")
    rows = list(csv.DictReader((tmp_path / "questions.csv").read_text().splitlines()))
    rows[-1]["context"] = "Now with half the sugar."

    def load(columns):
        with (tmp_path / "questions.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)
        return simworth.load_study(tmp_path)

    study = load(list(rows[0]))
    [procedure] = study.procedures
    assert "half the sugar" in procedure.prompter.ask(study.survey.questions[-1], 0).request.prompt
    assert about(load(list(rows[0])[:4]).survey.notes, "no column 'context'")
    with pytest.raises(InputError, match="Did you mean 'contxt'"):
        load([*list(rows[0])[:4], "contxt"])


def test_scores_that_a_kind_cannot_use_and_a_misspelt_block_are_noted(data):
    questions = (
        "question_id,text,options,scores,kind,block\ntea,Tea?,Yes|No,1|0,,drinks\n"
        "gin,Gin?,Yes|No,1|0,,drinks\nrum,Rum?,Yes|No,1|0,,drniks\nuse,Which?,A|B,1|0,checkbox,\n"
    )
    notes = read_survey(data(questions=questions, kind="kind", compare="block")).notes
    assert "'use'" in about(notes, "scores")
    assert "Did you mean 'drinks'?" in about(notes, "drniks")


@pytest.mark.parametrize("file", ["humans", "pilot"])
@pytest.mark.parametrize("by", [["region"], []])
def test_a_misspelt_by_that_would_change_a_share_is_refused(data, file, by):
    counts = GROUPED.replace("20,region", "20,regoin")
    with pytest.raises(InputError, match=r"line 5: by is 'regoin'.* Did you mean 'region'\?"):
        read_survey(data(**{"humans": None, file: counts}, by=by))


def test_the_rows_of_an_attribute_that_is_not_asked_for_are_noted(data):
    counts = GROUPED + GROUPED.partition("\n")[2].replace("region", "region2")
    survey = read_survey(data(humans=counts, by=["region"]))
    assert "Line 6 has 'region2'" in about(survey.notes, "give no groups")
    assert survey.humans["tea"].weights.tolist() == [40, 60]


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("questions", QUESTIONS),
        ("humans", COUNTS),
        ("humans", "question_id,answer\ntea,Yes\ntea,No\ntea,No\n"),
        ("humans", "tea\nYes\nNo\n"),
        ("margins", "attribute,value,share\nage,20,0.5\nage,30,0.5\n"),
    ],
)
def test_every_file_names_its_unused_columns(data, name, table):
    table = with_column(with_column(with_column(table, "", "x"), "remark", "y"), "spare", "")
    survey, personas = read_people(
        data(**{"personas": "age\n20\n30\n", name: table}, attributes=["age"])
    )
    note = about([*survey.notes, *personas.notes], "remark")
    assert note.startswith("these columns are not used: 'column ")
    assert "spare" not in note


def test_a_personas_misspelt_group_and_a_base_that_nobody_is_in_are_noted(data):
    questions = with_column(QUESTIONS, "who", "region = North | Sotuh")
    people = "region\nNorth\nSouth\nNroth\n"
    settings = data(
        questions=questions, humans=GROUPED, personas=people, by=["region"], asked_of="who"
    )
    notes = read_people(settings)[1].notes
    assert "Line 4 has 'Nroth'. Did you mean 'North'?" in about(notes, "Nroth")
    assert "Did you mean 'South'?" in about(notes, "Sotuh")


def recorded_notes(data, text, **keys):
    settings = data(humans=GROUPED, by=["region"], **keys)
    path = settings.humans.with_name("model.csv")
    path.write_bytes(text.encode("cp1252"))
    return read_recorded(settings, [(None, path)])[0].notes


DRAWS = "question_id,sample_index,answer,persona_region\ntea,0,Yes,North\ntea,1,No,South\n"
SHARES = "question_id,option,share,by,group\ntea,Yes,40,,\ntea,No,60,,\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{DRAWS}tea,2,No,Suoth\n", "Line 4 has 'Suoth'. Did you mean 'South'?"),
        (DRAWS.replace("_region", "_regoin"), "'persona_regoin'. Did you mean 'persona_region'?"),
        (f"{DRAWS}tea,2,,South\n", "1 answer(s) are empty"),
        (f"My model's draws\n{DRAWS}", "took line 2 as the header"),
        (f"{SHARES}tea,Yes,1,region,Suoth\ntea,No,0,region,Suoth\n", "Did you mean 'South'?"),
        (f"{SHARES}tea,Yes,1,regoin,South\ntea,No,0,regoin,South\n", "Line 4 has 'regoin'."),
        (with_column(SHARES, "wave", "2"), "not used: 'wave'"),
    ],
)
def test_recorded_answers_that_go_unused_are_noted(data, text, said):
    assert about(recorded_notes(data, text), said)


@pytest.mark.parametrize("text", [DRAWS, SHARES])
def test_a_clean_file_of_recorded_answers_gets_no_note(data, text):
    assert not [note for note in recorded_notes(data, text) if "model.csv" in note]


def test_a_replayed_files_notes_reach_the_study(tmp_path, data):
    settings = data(humans=GROUPED)
    (tmp_path / "m.csv").write_text(with_column(DRAWS, "wave", "2"))
    models = {"m": {"adapter": "replay", "file": tmp_path / "m.csv"}}
    files = {"questions": settings.questions, "humans": settings.humans}
    study = simworth.create_study(tmp_path / "study", **files, models=models)
    assert about(study.survey.notes, "'wave'")


def workbook(path, cells, hidden=()):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Data").write_column(0, 0, ["spend", *cells])
        for name in hidden:
            book.add_worksheet(name).hide()
    return path


def test_a_hidden_sheet_is_named(data, tmp_path):
    humans = workbook(tmp_path / "h.xlsx", [1, 2], hidden=["Wave 2"])
    notes = read_survey(data(questions=SPEND.format(9), humans=humans)).notes
    assert about(notes, "sheet") == "read sheet 'Data', not the hidden 'Wave 2'."


@pytest.mark.parametrize(
    ("cells", "decimal", "values"),
    [
        (["1.500", 2.125], ",", [2.125, 1500]),
        (["1.125", 1.125], ",", [1.125, 1125]),
        (["1.500", "2,5", 3], "auto", [2.5, 3, 1500]),
        ([1.125, "2,5"], "auto", [1.125, 2.5]),
        (["1.500", 2], "auto", [1.5, 2]),
    ],
)
def test_a_workbooks_text_follows_the_decimal_mark(data, tmp_path, cells, decimal, values):
    humans = workbook(tmp_path / "h.xlsx", cells)
    survey = read_survey(data(questions=SPEND.format(5000), humans=humans, decimal=decimal))
    assert survey.humans["spend"].answers.tolist() == values


@pytest.mark.parametrize(
    ("cell", "code", "keys", "most", "values"),
    [
        ("9.999", "9999", {}, 50, [1, 2, 9.999]),
        ("9999", "9.999", {}, 20000, [1, 2, 9999]),
        ('"9,999"', "9999", {"decimal": ","}, 50, [1, 2, 9.999]),
        ("9.999", "9999", {"decimal": ","}, 50, [1, 2]),
        ('"9,999"', "9999", {}, 50, [1, 2]),
        ("9999.0", "9999", {}, 20000, [1, 2]),
        ("9.999", "9999", {}, 5, [1, 2]),
    ],
)
def test_a_missing_code_is_matched_under_the_decimal_mark(data, cell, code, keys, most, values):
    humans = f"respondent_id,spend\na,1\nb,2\nc,{cell}\n"
    survey = read_survey(data(questions=SPEND.format(most), humans=humans, missing=[code], **keys))
    assert survey.humans["spend"].answers.tolist() == values


def test_a_cell_that_may_or_may_not_be_a_missing_code_is_noted(data):
    humans = "respondent_id;spend\na;1\nb;2\nc;9.999\n"
    survey = read_survey(data(questions=SPEND.format(50), humans=humans, missing=["9999"]))
    assert "could be 9.999 or 9999" in about(survey.notes, "missing code")


def test_rows_in_place_of_a_frame_get_an_error_that_names_the_argument(data, tmp_path):
    said = r"^humans: give a path or a pandas data frame, not a list\. pandas\.DataFrame\(rows\)"
    with pytest.raises(InputError, match=said):
        simworth.create_study(
            tmp_path / "study",
            questions=data().questions,
            humans=[{"tea": "Yes"}, {"tea": "No"}],
            models={"m": {"adapter": "random"}},
        )
