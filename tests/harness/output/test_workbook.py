import shutil
import subprocess

import openpyxl
import pytest

import simworth
from support.pages import HOSTILE
from support.studies import run, whole_budget, write_study, write_survey

TEXTS = ["=1+1", "@SUM(A1)", "http://example.invalid", "<r><t>x</t></r>", "007", "a\x0bb", HOSTILE]


def rows(sheet):
    header, *lines = sheet.iter_rows(min_row=3)
    named = ({name.value: cell for name, cell in zip(header, line, strict=True)} for line in lines)
    return [row for row in named if row["Basis"].value]


@pytest.fixture(scope="module")
def workbook(harbour, tmp_path_factory):
    simworth.report(harbour[0], path := tmp_path_factory.mktemp("book") / "harbour.XLSX")
    return path


@pytest.fixture(scope="module")
def book(workbook):
    with workbook.open("rb") as file:
        return openpyxl.load_workbook(file)


def piloted(estimates):
    return [row for row in estimates if row.method == "pilot"]


def test_each_sheet_is_frozen_sized_and_says_that_it_is_simulated(book):
    assert book.sheetnames == [
        *("Topline", "Banner tables", "Crosstabs", "Gaps", "Comparisons", "Pilot"),
        *("Disclosure", "Questionnaire"),
    ]
    for sheet in book:
        assert sheet.freeze_panes == ("B3" if sheet.title == "Banner tables" else "B4")
        assert sheet["A2"].value.startswith("Simulated")
        assert all(10 < column.width < 130 for column in sheet.column_dimensions.values())
    assert "not the answers of a full survey" in book["Disclosure"]["B4"].value


def test_figures_are_real_numbers_shown_as_percentages(harbour, book):
    results = harbour[1]
    for name, heading, estimates in (
        ("Topline", "Estimate", piloted(results.estimates)),
        ("Gaps", "Difference", piloted(results.gap_estimates)),
        ("Comparisons", "Difference", piloted(results.pair_estimates)),
    ):
        for row, estimate in zip(rows(book[name]), estimates, strict=True):
            cells = [row[heading], row["Low"], row["High"]]
            expected = [estimate.estimate, estimate.low, estimate.high]
            assert [cell.value for cell in cells] == pytest.approx(expected)
            assert all(cell.number_format.endswith("%") for cell in cells)
            assert (row["Question"].value, row["Basis"].value) == (estimate.text, "simulated")


def test_a_crosstab_has_questions_down_and_groups_across(harbour, book):
    lines = {row["ID"].value: row for row in rows(book["Crosstabs"])}
    for group in piloted(harbour[1].group_estimates):
        name = f"age: {group.group} ({'ABC'['146'.index(group.group[0])]})"
        line, reach = lines[group.question_id], group.high - group.estimate
        assert line[name].value == pytest.approx(group.estimate)
        assert line[f"{name} margin"].value >= reach - 1e-12
    assert lines["gardens"]["age: 65 or over (C) is higher than"].value == "A"


@pytest.fixture
def awkward(tmp_path):
    write_survey(tmp_path, targets=0)
    with (tmp_path / "questions.csv").open("a", encoding="utf-8") as file:
        for number, text in enumerate([*TEXTS, "long " * 7000]):
            file.write(f"t{number},{text},No|Yes,0|1\n")
    run(study := write_study(tmp_path, calibration=whole_budget(4), title="=A1"))
    simworth.report(study, tmp_path / "awkward.xlsx")
    return tmp_path / "awkward.xlsx"


def test_users_text_stays_text(awkward):
    book = openpyxl.load_workbook(awkward)
    assert {c.data_type for sheet in book for row in sheet for c in row if c.value} == {"s", "n"}
    assert not any(cell.hyperlink for row in book["Topline"] for cell in row)
    texts = [row["Question"].value.lstrip("\N{WORD JOINER}") for row in rows(book["Topline"])]
    *whole, cut = dict.fromkeys(texts)
    assert whole == [text.replace("\x0b", "\\x0b") for text in TEXTS]
    assert cut.endswith("…")
    assert book["Topline"]["A1"].value == "=A1"


@pytest.mark.slow
def test_libreoffice_reads_every_cell_as_written(workbook, awkward, tmp_path):
    """Without a screen it would refuse a file that needs repair."""
    command = [shutil.which("soffice") or "soffice", f"-env:UserInstallation={tmp_path.as_uri()}/p"]
    command += ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run([*command, workbook, awkward], check=True, capture_output=True)
    for original in (workbook, awkward):
        with original.open("rb") as file:
            ours = openpyxl.load_workbook(file)
        theirs = openpyxl.load_workbook(tmp_path / "out" / f"{original.stem}.xlsx")
        assert theirs.sheetnames == ours.sheetnames
        for sheet in ours:
            for line, same in zip(sheet.values, theirs[sheet.title].values, strict=True):
                assert same == pytest.approx(line)
