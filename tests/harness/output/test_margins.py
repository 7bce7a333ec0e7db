"""Every output rounds the same margin."""

import re

import openpyxl
import pytest

import simworth
from simworth.harness.analysis.rows import Estimate
from simworth.harness.output.figures import Figure, margin, margin_of_scale
from simworth.harness.text import scale_end
from support.concepts import concept_test
from support.pages import words
from support.world import invent


@pytest.mark.usefixtures("no_charts")
def test_the_page_and_the_workbook_give_the_same_margins(tmp_path):
    files = invent(tmp_path).files("draws", method="debiased")
    for name in ("page.html", "book.xlsx"):
        simworth.report(path=tmp_path / name, splits=2, **files)
    on_page = re.findall(r" ±([\d.]+) \S+ to ", words(tmp_path / "page.html"))
    header, *lines = openpyxl.load_workbook(tmp_path / "book.xlsx")["Topline"].iter_rows(min_row=3)
    column = [cell.value for cell in header].index("Margin")
    cells = [line[column] for line in lines if line[column].value is not None]
    assert len(cells) > 10
    for text, cell in zip(on_page, cells, strict=True):
        number = cell.value * (100 if cell.number_format.endswith("%") else 1)
        assert text == f"{number:.{len(text.partition('.')[2])}f}"


def test_the_terminal_and_the_crosstab_frame_round_the_margin_itself(harbour):
    results = harbour[1]
    frame = results.frame("crosstab").set_index(["method", "question_id"])
    assert results.group_estimates
    for row in results.group_estimates:
        reach = max(row.high - row.estimate, row.estimate - row.low)
        expected = f"{row.estimate:.0%} ±{100 * reach:.0f}"
        [cell] = frame.loc[row.method, row.question_id].filter(like=f": {row.group} (")
        assert cell.split()[:2] == expected.split()
        assert expected in str(results)


@pytest.mark.parametrize(
    ("ends", "percent", "decimals", "expected"),
    [
        ((0.306, 0.502, 0.694), True, None, "±20"),  # The rounded ends are 31, 50 and 69.
        ((0.497, 0.5, 0.503), True, None, "±0.3"),
        ((0.4998, 0.5, 0.5002), True, 1, "±0.02"),
        ((2.998, 3, 3.002), False, 2, "±0.002"),
        ((3 - 2e-8, 3, 3 + 2e-8), False, None, "±0.00000002"),
        ((0.5, 0.5, 0.5), True, None, "±0"),
    ],
)
def test_a_margin_is_shown_as_zero_only_if_it_is(ends, percent, decimals, expected):
    figures = dict(zip(("low", "estimate", "high"), ends, strict=True))
    row = Estimate(model="m", alpha=0.05, question_id="q", percent=percent, **figures)
    assert str(margin(row, decimals)) == expected


def test_the_margin_expected_of_a_pilot_is_not_shown_as_zero():
    assert [str(margin_of_scale(reach, 0)) for reach in (0.044, 0.004)] == ["4%", "0.4%"]


def test_the_end_of_a_scale_has_no_exponent():
    assert list(map(scale_end, (2_500_000.0, 12_345.67, -1.0))) == ["2,500,000", "12,345.67", "-1"]


def test_a_pilot_that_gets_no_help_is_worth_all_its_people_in_the_workbook(tmp_path):
    simworth.report(path=tmp_path / "book.xlsx", **concept_test(tmp_path, [[0.7, 0.4]], people=40))
    header, *lines = list(openpyxl.load_workbook(tmp_path / "book.xlsx")["Topline"].values)[2:]
    assert {line[header.index("Worth, in people")] for line in lines} == {40, None}


@pytest.mark.parametrize("noise", [-1e-16, 0, 1e-16])
def test_a_half_is_rounded_as_a_spreadsheet_rounds_it(noise):
    assert [str(Figure(n / 40 + noise, 0, "percent")) for n in (5, 9, 13)] == ["13%", "23%", "33%"]
    assert str(Figure(-0.125 + noise, 0, "points", "+")) == "-13"
    assert str(Figure(2.675 + 4 * noise, 2)) == "2.68"
