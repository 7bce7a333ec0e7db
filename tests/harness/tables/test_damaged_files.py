"""A file that cannot be trusted is refused with its cause, never half read."""

import gzip
import io

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simworth.harness.errors import InputError
from simworth.harness.survey import read_survey
from simworth.harness.tables import limits
from simworth.harness.tables.files import read_text
from support.studies import read_personas

DAMAGED = {
    "empty": (b"", "the file is empty"),
    "header only": (b"agree,pay\n", "no rows below the header"),
    "binary": (b"$FL2" + bytes(range(256)), "not a text file"),
    "NUL": (b"agree,note\nYes,a\nNo,padded\0\nYes,b\n", "line 3: the line holds a NUL"),
    "cut utf-16": ("agree\nYes\n".encode("utf-16")[:-1], "text is damaged"),
    "cut gzip": (gzip.compress(b"agree\nYes\nNo\n")[:-6], "damaged or cut short"),
    "cut workbook": (b"PK\x03\x04 and no more", "not a readable workbook"),
    "open quote": (b'agree,note\nYes,a\nNo,"b\nYes,c\n', "line 3: a quote is left open"),
    "extra cell": (b"agree,pay\nYes,1\nNo,1,500\n", "line 3: the row has more cells"),
    "shifted row": (b"pay,rate\n1,0\n1,2,\n3,0\n", "line 3: the row has more cells"),
    "two files joined": (b"agree,pay\nYes,1\nagree,pay\nNo,2\n", "line 3: the header is repeated"),
    "totals": (b"name,pay\na,1\nb,2\nTotal,3\n", "line 4: 'Total' looks like a summary"),
    "column twice": (b"agree,Agree\nYes,No\nNo,No\n", "line 1: two columns are 'agree'"),
    "unknown names": (b"item,label,total\nagree,Yes,5\nagree,No,4\n", "line 1: no column is"),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_the_message_names_file_and_cause(files, refusal, kind):
    content, cause = DAMAGED[kind]
    message = refusal(read_survey, files(humans=content))
    assert "humans.csv" in message
    assert cause in message


def test_a_mix_of_two_encodings_is_noted(files):
    content = "town\nMálaga\n".encode() + "Cádiz\n".encode("cp1252")
    [note] = read_personas(files(personas=content)).notes
    assert "not UTF-8, so it was read as Windows" in note


def test_a_misspelt_path_suggests_its_neighbour(files, refusal):
    folder = files().humans.parent
    assert "Did you mean 'humans.csv'?" in refusal(read_text, folder / "human.csv")
    assert "folder" in refusal(read_text, folder)


def test_a_cell_of_200_kb_loads(files):
    story = "word " * 40_000 + "end"
    assert read_personas(files(personas=f"age,story\n30,{story}\n")).rows == (("30", story),)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", b"age\n" + b"30\n" * 1000),
        ("FILE_BYTES", gzip.compress(b"age\n" + b"30\n" * 1000)),
        ("LINES", b"age\n" + b"30\n" * 1000),
        ("CELLS", b"age\n" + b"30\n" * 1000),
        ("COLUMNS", b"age\n" + b"30," * 1000),
        ("LINE_CHARACTERS", b"age\n" + b"3" * 1000),
    ],
    ids=["size", "decompressed size", "lines", "cells", "columns", "line length"],
)
def test_each_limit_refuses(files, refusal, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 500)
    assert "over the limit" in refusal(read_personas, files(personas=content))


@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_past_the_column_limit_is_not_read_as_one_column(
    files, refusal, monkeypatch, separator
):
    monkeypatch.setattr(limits, "COLUMNS", 50)
    rows = [[f"c{at}" for at in range(51)], ["x"] * 51, ["y"] * 51]
    content = "\n".join(map(separator.join, rows))
    assert "limit of 50 columns" in refusal(read_personas, files(personas=content))


def test_a_huge_line_is_refused_before_the_rest_is_decompressed(files, refusal, monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 1000)
    cut_short = gzip.compress(b"age\n" + b"3" * 5_000_000)[:-6]
    assert "line 2: the line is over" in refusal(read_personas, files(personas=cut_short))


def test_a_cell_over_the_limit_names_its_line(files, refusal):
    content = "age,story\n30," + "x" * (limits.CELL_CHARACTERS + 1)
    assert "line 2: a cell is over the limit" in refusal(read_personas, files(personas=content))


def test_one_far_cell_does_not_make_a_huge_sheet(files, refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ40000"] = "age", "stray"
    book.save(file := io.BytesIO())
    assert "40,000 rows by 702 columns" in refusal(read_personas, files(personas=file.getvalue()))


PIECES = ["question_id", "answer", "option", "count", "weight", "agree", "rate", "pay", "Yes"]
PIECES += ["0", "1", "1,500", "-1", "1e99", '"', "é", " ", ";", *",,,,\n\n\n"]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["", "agree,pay\n", "question_id,answer,weight\n", "qid,option,count\n"]),
    st.lists(st.sampled_from(PIECES), max_size=30).map("".join),
)
def test_any_text_is_read_or_refused_by_name(files, header, body):
    data = files(humans=header + body, personas=header + body)
    for read in (read_survey, read_personas):
        try:
            assert read(data)
        except InputError as error:
            message = str(error)
        else:
            continue
        assert str(data.humans.parent) in message
