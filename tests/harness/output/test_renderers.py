"""Every format renders the same document, and computes only the parts that it shows."""

import json
import subprocess
import sys

import pytest

import simworth
from simworth.harness.analysis.analysis import Analysis
from simworth.harness.output.document import Bars, Gallery
from simworth.harness.output.report import RENDERERS, Renderer
from support.world import invent


def write_toy(document, path):
    """A toy output, which gives the numbers behind the bars and the charts of the findings."""
    found = {"title": document.title, "origin": document.origin, "bars": {}, "charts": {}}
    for block in document.blocks("findings"):
        if isinstance(block, Bars):
            for question in block.questions:
                shown = question.sets[0].bars[0].estimate
                found["bars"][question.question_id] = [shown.centre.value, shown.margin.value]
        if isinstance(block, Gallery):
            for chart in block.charts:
                found["charts"][chart.name] = {mark.label: mark.y for mark in chart.marks}
    path.write_text(json.dumps(found))


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setitem(RENDERERS, ".toy", Renderer("a toy", write_toy))


@pytest.mark.usefixtures("toy")
def test_a_new_output_is_one_function_and_one_entry(harbour, tmp_path, monkeypatch):
    monkeypatch.delattr(Analysis, "held_out")  # The toy shows no checks, so it computes none.
    simworth.report(harbour[0], tmp_path / "report.TOY", title="Toy")
    found = json.loads((tmp_path / "report.TOY").read_text())
    assert (found["title"], found["origin"][:9]) == ("Toy", "Simulated")
    leading = [row for row in harbour[1].estimates if row.method == "pilot"]
    assert found["bars"] == {row.question_id: [row.estimate, row.margin] for row in leading}
    curve = simworth.size(harbour[0], splits=1).curve
    assert found["charts"]["sizes"]["people alone"] == pytest.approx(
        [p.margin_alone for p in curve]
    )


def test_the_message_for_an_unknown_suffix_lists_the_renderers(harbour, tmp_path, request):
    with pytest.raises(
        simworth.InputError,
        match=r"page or a workbook or slides. Use \.html or \.xlsx or \.pptx\.$",
    ):
        simworth.report(harbour[0], tmp_path / "report.pdf")
    request.getfixturevalue("toy")
    with pytest.raises(simworth.InputError, match=r"or a toy. Use \.html or .* or \.toy\.$"):
        simworth.report(harbour[0], tmp_path / "report.pdf")


def test_a_workbook_runs_no_check_and_draws_no_chart(tmp_path):
    script = """
import sys, simworth
from simworth.harness.analysis.analysis import Analysis
del Analysis.held_out, Analysis.misses, Analysis.agreements, Analysis.size_curve
files = {name: f"{name}.csv" for name in ("questions", "humans")}
simworth.report(path="book.xlsx", synthetic="draws.csv", kind="kind", **files)
assert "matplotlib" not in sys.modules
"""
    invent(tmp_path)
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path)
    assert (tmp_path / "book.xlsx").read_bytes().startswith(b"PK")
