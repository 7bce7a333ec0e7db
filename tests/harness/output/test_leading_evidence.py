"""Each question is shown with its best evidence, and differences say that they stand apart."""

import openpyxl
import pandas as pd
import pytest

import simworth
from simworth.harness.output.crosstab import GAPS_APART, PAIRS_APART
from simworth.harness.output.figures import ShownEstimate
from support.pages import words
from support.world import invent

pytestmark = pytest.mark.usefixtures("no_charts")
BOTH = {"method": ["debiased", "pilot"], "parameter": "top"}


@pytest.fixture
def inputs(tmp_path):
    """The past questions give narrower intervals than the pilot does."""
    world = invent(tmp_path, people=3000, targets=14)
    return world.files("stated", pilot=pd.read_csv(world.pilot)[:20], **BOTH)


def page(folder, inputs):
    simworth.report(None, folder / "page.html", splits=2, **inputs)
    return words(folder / "page.html")


def sheets(folder, inputs):
    simworth.report(None, folder / "book.xlsx", **inputs)
    return {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "book.xlsx")
    }


def test_a_pilot_leads_although_past_questions_give_narrower_intervals(inputs, tmp_path):
    results = simworth.calibrate(**inputs)
    past, pilot = results.results
    assert past.promise
    assert past.relative_width < pilot.relative_width
    assert results.lead == pilot
    assert "combined with a pilot of 20 people" in str(results).splitlines()[0]
    text = page(tmp_path, inputs)
    assert "only the pilot measures the model's error on that very question" in text
    assert "narrowest." not in text
    assert "margin from" not in text


def test_questions_that_the_pilot_left_out_rest_on_past_questions(inputs, tmp_path):
    inputs |= {"pilot": inputs["pilot"].drop(columns=["t1", "t12"]), "by": "side"}
    inputs |= {"compare": "grid"}
    results, text = simworth.calibrate(**inputs), page(tmp_path, inputs)
    sources = {f"t{n}": "questions" if n in (1, 12) else "pilot" for n in range(14)}
    names = {"questions": "past questions", "pilot": "the pilot"}
    for row in results.estimates:
        answer = f"margin from {names[row.margin_from]} {ShownEstimate.of(row)}"
        shown = text.partition(f"How often {row.question_id}? ")[2][:160]
        assert (answer in shown) == (row.margin_from == sources[row.question_id])
    assert "have no estimate" not in text
    for output in (text, str(results)):
        assert "in part combined with a pilot" in output
        assert "Where the margin is from the pilot: about as good as" in output
        assert "Where the margin is from past questions: about as good as" in output
    book = sheets(tmp_path, inputs)
    for name in ("Topline", "Crosstabs", "Gaps"):
        header = next(row for row in book[name] if "ID" in row)
        found = {row[header.index("ID")]: row[header.index("Margin from")] for row in book[name]}
        assert [(q, found[q]) for q in found if q in sources] == [
            (q, names[source]) for q, source in sources.items()
        ]
    pairs = results.leading_rows().pair_estimates
    assert len(pairs) == 7
    assert [p.question_id for p in pairs if p.margin_from == "questions"] == ["t0", "t12"]


def test_top_shares_beside_means_follow_each_questions_evidence(inputs):
    inputs |= {"pilot": inputs["pilot"].drop(columns="t1"), "parameter": "mean"}
    tops = simworth.calibrate(**inputs).top_estimates
    assert len(tops) == 14
    assert [row.question_id for row in tops if row.margin_from == "questions"] == ["t1"]


def test_groups_that_the_pilot_is_too_small_for_rest_on_past_questions(inputs):
    inputs |= {"pilot": inputs["pilot"][:4], "by": "side"}
    shown = simworth.calibrate(**inputs).leading_rows()
    assert {row.margin_from for row in shown.estimates} == {"pilot"}
    assert [row.margin_from for row in shown.group_estimates] == ["questions"] * 28


def test_every_table_of_differences_says_that_they_are_estimated_directly(inputs, tmp_path):
    inputs |= {"by": "side", "compare": "grid"}
    results, book = simworth.calibrate(**inputs), sheets(tmp_path, inputs)
    for text in (page(tmp_path, inputs), " ".join(str(results).split())):
        assert GAPS_APART in text
        assert PAIRS_APART in text
    for name, note in (
        ("Crosstabs", GAPS_APART),
        ("Gaps", GAPS_APART),
        ("Comparisons", PAIRS_APART),
    ):
        assert note in [row[0] for row in book[name]]
    assert GAPS_APART in results.frame("crosstab").legend[0]


def test_differences_that_add_up_need_no_explanation(tmp_path):
    world = invent(tmp_path, targets=4)  # With so few questions, the pilot stands alone.
    inputs = world.files("stated", pilot=world.pilot, method="pilot", by="side", compare="grid")
    results = simworth.calibrate(**inputs)
    assert results.gap_estimates
    assert results.pair_estimates
    assert "estimated directly" not in str(results) + page(tmp_path, inputs)


def test_a_block_is_ordered_by_the_estimates_that_it_shows(tmp_path):
    world = invent(tmp_path, targets=14, block=14)
    inputs = world.files("stated", pilot=pd.read_csv(world.pilot)[:12], compare="grid", **BOTH)
    rows = simworth.calibrate(**inputs).leading_rows().estimates
    listing = page(tmp_path, inputs).partition("From highest to lowest")[2]
    order = sorted(rows, key=lambda row: listing.index(f"How often {row.question_id}?"))
    assert order == sorted(rows, key=lambda row: -row.estimate)
