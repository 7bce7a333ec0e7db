"""However a table was saved or typed, every reader gives the clean file's result."""

import csv
import gzip
import io
import re
from dataclasses import replace

import openpyxl
import pytest

from simworth.harness.answers.recorded import read_models
from simworth.harness.survey import Sample, Survey, read_questions, read_survey
from simworth.harness.tables.files import read_text
from support.studies import read_personas, run, whole_budget, write_study

QUESTIONS = [
    ["question_id", "text", "options", "scores", "min", "max"],
    ["safe", "Is the café safe;\nor not?", "Very safe|No, risky|Don't know", "1|-1|0", "", ""],
    ["pay", "Your pay?", "", "", 0, 12000.5],
]
TABLES = {
    "questions": QUESTIONS,
    "counts": [
        ["question_id", "option", "count"],
        ["safe", "Very safe", 1169],
        ["safe", "No, risky", 23],
        ["safe", "Don't know", 4],
    ],
    "long": [
        ["question_id", "answer", "weight"],
        ["safe", "Very safe", 1.125],
        ["safe", "Don't know", 0.5],
        ["pay", 1500, 1200],
        ["pay", 2300.75, 1],
    ],
    "wide": [
        ["safe", "pay", "weight"],
        ["Very safe", 1500, 1.125],
        [2, 2300.75, 0.5],
        ["Don't know", "", 2],
    ],
    "recorded": [
        ["question_id", "sample_index", "answer"],
        ["safe", 0, "Don't know"],
        ["safe", 1, "No, risky"],
        ["pay", 0, 2300.75],
    ],
    "stated": [
        ["question_id", "option", "share"],
        ["safe", "Very safe", 62.5],
        ["safe", "No, risky", 30],
        ["safe", "Don't know", 7.5],
    ],
    "personas": [
        ["age", "region", "job", "weight"],
        [47, "NA", "Cook, café", 1.125],
        [31, "Île de Ré", "", 1200.5],
    ],
}


def saved(rows, *, separator=",", number=str, encoding="utf-8", newline="\n", above=""):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows
    )
    return (above + text.getvalue()).replace("\n", newline).encode(encoding)


def workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    book.create_sheet("Empty")
    sheet = book.create_sheet("Data")
    for row in [[], ["Wave 2"], *rows]:
        sheet.append([None, *(None if cell == "" else cell for cell in row)])
    book.save(file := io.BytesIO())
    return file.getvalue()


def retyped(rows, change):
    return [[change(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "semicolons": lambda rows: saved(rows, separator=";"),
    "tabs": lambda rows: saved(rows, separator="\t"),
    "bars": lambda rows: saved(rows, separator="|"),
    "sep line": lambda rows: saved(rows, separator=";", above="sep=;\n"),
    "decimal commas": lambda rows: saved(rows, separator=";", number=german),
    "thousands commas": lambda rows: saved(rows, number="{:,}".format),
    "thousands spaces": lambda rows: saved(rows, number=lambda n: f"{n:_}".replace("_", "\u202f")),
    "3.0 for 3": lambda rows: saved(rows, number=lambda n: str(float(n))),
    "bom": lambda rows: saved(rows, encoding="utf-8-sig"),
    "utf-16": lambda rows: saved(rows, separator="\t", encoding="utf-16"),
    "utf-16 without bom": lambda rows: saved(rows, encoding="utf-16-be"),
    "windows-1252": lambda rows: saved(rows, encoding="cp1252"),
    "crlf": lambda rows: saved(rows, newline="\r\n"),
    "cr": lambda rows: saved(rows, newline="\r"),
    "gzip": lambda rows: gzip.compress(saved(rows)),
    "blank rows": lambda rows: saved([[], rows[0], ["", " "], *rows[1:], [], [""] * 3]),
    "title": lambda rows: saved(rows, above="Our survey, wave 2\n\n"),
    "padded title": lambda rows: saved([["Wave 2"] + [""] * (len(rows[0]) - 1), *rows]),
    "trailing separators": lambda rows: saved([[*row, ""] for row in rows]),
    "data frame index": lambda rows: saved([[n or "", *row] for n, row in enumerate(rows)]),
    "spaces": lambda rows: saved(retyped(rows, lambda c: f" {c} ".replace("e ", "e\u00a0"))),
    "excel": workbook,
}


@pytest.fixture
def read(files):
    def read(kind, content):
        if kind == "questions":
            settings = files(content)
            return read_questions(settings.questions, settings)
        settings = files(saved(QUESTIONS), content, content, weight="weight")
        if kind == "personas":
            personas = read_personas(settings)
            return personas.columns, personas.rows, personas.weights
        if kind not in ("recorded", "stated"):
            return repr(read_survey(settings).humans)
        questions = read_questions(settings.questions, settings)
        models = read_models(settings.humans, Survey(questions, Sample({})), settings)
        return repr({name: replace(model, notes=()) for name, model in models.items()})

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", TABLES)
def test_a_saved_form_gives_the_clean_result(read, kind, form):
    assert read(kind, FORMS[form](TABLES[kind])) == read(kind, saved(TABLES[kind]))


@pytest.mark.parametrize("kind", ["counts", "long", "wide", "recorded"])
@pytest.mark.parametrize(
    "change",
    [
        lambda cell: cell.upper().replace("_", " "),
        lambda cell: cell.replace("'", "\u2019").replace(" ", "  "),
        lambda cell: re.sub("[a-z]", lambda letter: chr(ord(letter[0]) + 0xFEE0), cell),
    ],
    ids=["upper case", "curly quotes", "full width"],
)
def test_retyped_headers_and_labels_still_match(read, kind, change):
    assert read(kind, saved(retyped(TABLES[kind], change))) == read(kind, saved(TABLES[kind]))


def test_a_problem_in_a_workbook_names_the_sheets_own_row(read, refusal):
    message = refusal(read, "wide", workbook([*TABLES["wide"], ["Maybe", 1, 1]]))
    assert "line 7: question 'safe': 'Maybe'" in message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_plain_text_is_decoded_with_unix_line_ends(tmp_path, encoding):
    path = tmp_path / "study.toml"
    path.write_bytes('name = "café €"\r\nseed = 0\r\n'.encode(encoding))
    assert read_text(path) == 'name = "café €"\nseed = 0\n'


@pytest.mark.parametrize(
    ("encoding", "text", "name"),
    [
        ("cp1251", "Скорее согласен", "Windows-1251"),
        ("cp1252", "Très d\u2019accord", "Windows-1252"),
        ("utf-16", "非常同意", "UTF-16"),
        ("utf-8", "非常同意", None),
        ("utf-8-sig", "非常同意", None),
        ("ascii", "Agree", None),
    ],
)
def test_a_table_is_decoded_and_a_note_names_any_encoding_but_utf_8(files, encoding, text, name):
    settings = files(personas=f"age,view\n30,{text}\n41,{text}\n".encode(encoding))
    personas = read_personas(settings)
    assert personas.rows == (("30", text), ("41", text))
    note = f"{settings.personas}: not UTF-8, so it was read as {name}."
    assert personas.notes == ((note,) if name else ())


def test_one_sign_at_the_end_of_a_long_file_settles_its_encoding(files):
    content = "town,pay\n" + "London,nothing at all\n" * 20_000 + "Leeds,£5\n"
    assert read_personas(files(personas=content.encode("cp1252"))).rows[-1] == ("Leeds", "£5")


def test_a_template_in_windows_1251_reaches_the_server_as_written(tmp_path, server):
    path = write_study(tmp_path, server.url, calibration=whole_budget(3))
    template = tmp_path / "prompt.j2"
    template.write_bytes(f"Ответьте на вопрос.\n{template.read_text()}".encode("cp1251"))
    results = run(path)
    assert {call.prompt.partition("\n")[0] for call in server.calls} == {"Ответьте на вопрос."}
    assert f"{template}: not UTF-8, so it was read as Windows-1251." in results.notes


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("café", "cp1252"), ("Málaga", "cp1252"), ("€50", "cp1252"), ("Москва", "cp1251")],
)
@pytest.mark.parametrize("filler", ["30,1\n", "40,Somewhere in the north\n"])
def test_one_late_word_tells_the_code_page(tmp_path, word, encoding, filler):
    text = f"age,place\n{filler * 5000}50,{word}\n"
    (tmp_path / "late.csv").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "late.csv") == text
