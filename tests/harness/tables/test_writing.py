import csv
from math import nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simworth.harness.tables.cells import join_list, split_list
from simworth.harness.tables.files import write_table
from simworth.harness.tables.table import Findings, open_table

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "'=1", "''-1"]
HARMLESS = ["-1", "+2", "-0.5", "'tis", 'say "no", twice', "two\nlines"]


def test_formulas_stay_text_and_every_cell_reads_back(tmp_path):
    path = tmp_path / "out.csv"
    write_table(path, ["=name", "n"], ([cell, 1] for cell in FORMULAS + HARMLESS))
    with path.open(newline="") as file:
        written = [row[0] for row in csv.reader(file)]
    assert written == [f"'{cell}" for cell in ["=name", *FORMULAS]] + HARMLESS
    with open_table(path, Findings()) as table:
        assert table.header == ("=name", "n")
        assert [cells[0] for _, cells in table.rows()] == FORMULAS + HARMLESS


def test_absent_values_are_empty_cells(tmp_path):
    write_table(tmp_path / "out.csv", "abc", [[None, nan, -0.25]])
    assert (tmp_path / "out.csv").read_text() == "a,b,c\n,,-0.25\n"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def rows():
        yield ["new"]
        raise KeyboardInterrupt

    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_table(path, ["a"], rows())
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_private_file_stays_private(tmp_path):
    (path := tmp_path / "out.csv").touch(mode=0o600)
    write_table(path, ["a"], [])
    assert path.stat().st_mode & 0o777 == 0o600


def test_an_unwritable_place_is_refused(tmp_path, refusal):
    assert "cannot be written" in refusal(write_table, tmp_path / "absent" / "a.csv", ["a"], [])
    assert "folder" in refusal(write_table, tmp_path, ["a"], [])


@given(st.lists(st.text("a|\\", min_size=1), min_size=1))
def test_any_list_survives_its_cell(items):
    assert split_list(join_list(items)) == items
