"""The first screen, the grids, the banner tables and the disclosure, as a client gets them."""

import csv
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import simworth
from simworth.harness.analysis.analysis import Analysis
from simworth.harness.notices import Notice
from simworth.harness.output.brief import Brief
from simworth.harness.output.crosstab import PAIRS_APART
from simworth.harness.output.document import Bars, Statement, TableBlock, Text
from simworth.harness.output.grids import stem_and_items
from simworth.harness.output.report import RENDERERS, Renderer
from support import adding
from support.concepts import concept_test
from support.decks import replaced, reworded
from support.long_wording import ITEMS, STEMS, long_study
from support.mixed import AGREE, invent_mixed
from support.questionnaires import in_lines, together_study, write_questionnaires
from support.reference import borrowing_study, invented_reference, stating
from support.server import ChatServer
from support.studies import run, whole_budget, write_study, write_survey
from support.world import invent

pytestmark = pytest.mark.usefixtures("no_charts")


def document_of(study=None, **inputs):
    found = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(RENDERERS, ".kept", Renderer("kept", lambda doc, path: found.append(doc)))
        simworth.report(study, "report.kept", **inputs)
    return found[0]


def blocks(document, anchor, kind=object):
    sections = document.sections("opening", "findings")
    return [b for s in sections if s.anchor == anchor for b in s.blocks if isinstance(b, kind)]


def findings(document):
    return [text.text for text in blocks(document, "main-findings")]


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    inputs = long_study(tmp_path_factory.mktemp("long"), targets=13)
    return inputs, document_of(**inputs), simworth.calibrate(**inputs)


def test_findings_name_a_winner_only_where_it_is_called(tmp_path):
    truth = [[0.5, 0.5, 0.5], [0.8, 0.3, 0.3], [0.75, 0.75, 0.2]]
    tie, winner, shared = findings(document_of(**concept_test(tmp_path, truth)))
    assert tie.startswith("The 3 concepts cannot be told apart on “Would you buy it?”")
    assert winner.startswith("“Amber” leads on “Would you like it?”")
    assert re.match(r"No clear leader.*higher than “Cedar” \S+ \S+ but cannot be told", shared)


@pytest.mark.parametrize(("arm", "words"), [(0.85, "higher"), (0.15, "lower")])
def test_an_effect_has_the_direction_of_its_arm(tmp_path, arm, words):
    [text] = findings(document_of(**concept_test(tmp_path, [[0.5, arm]]), control="Amber"))
    assert re.search(rf"is \d+ ±\d+ points {words} with “Birch” than with the control", text)


def test_each_finding_has_the_figure_and_the_direction_of_its_row(harbour):
    texts, results = " ".join(findings(document_of(harbour[0]))), harbour[1]
    found = re.findall(r"is (\d+) ±\d+ points higher for “(.*?)” than for “(.*?)”", texts)
    called = {
        (f"{100 * abs(gap.estimate):.0f}", *gap.higher_and_lower)
        for gap in results.gap_estimates
        if gap.method == "pilot" and gap.higher_and_lower
    }
    assert found
    assert set(found) <= called
    assert "effective base is under 30" in texts
    figures = {f"{r.estimate:.0%} ±{100 * r.margin:.0f}" for r in results.estimates if r.pilot_size}
    assert set(re.findall(r"\d+% ±\d+", texts)) <= figures


def test_a_finding_says_when_its_claim_is_withheld(tmp_path, monkeypatch):
    inputs = concept_test(tmp_path, [[0.8, 0.3]])
    assert "No claim" not in findings(document_of(**inputs))[0]
    doubt = property(lambda self: [Notice.plain("A doubt.", voids_claim=True)])
    monkeypatch.setattr("simworth.harness.analysis.estimators.Estimator.warnings", doubt)
    texts = findings(document_of(**inputs))
    assert texts
    assert all(text.endswith("No claim is made that its range holds.") for text in texts)


def test_the_first_screen_has_the_three_most_serious_notices(tmp_path, monkeypatch):
    usual, grave = Notice.plain("usual").as_routine(), Notice.plain("grave", voids_claim=True)
    notices = [usual, *map(Notice.plain, "abc"), grave]
    monkeypatch.setattr(Brief, "_warnings", lambda self: notices)
    document = document_of(**concept_test(tmp_path, [[0.8, 0.3]]))
    assert [text.text for text in blocks(document, "opening")[1:]] == ["grave", "a", "b"]
    assert [text.text for text in blocks(document, "notices")] == ["c", "usual"]


def test_a_grid_is_one_sorted_chart_that_loses_no_figure(long):
    _, document, results = long
    [bars] = blocks(document, "estimates", Bars)
    first, second, alone = bars.questions
    assert (first.text, second.text, alone.question_id) == (*STEMS, "q12")
    assert ("no test of their differences" in first.remark, alone.remark) == (True, "")
    own = [row for row in results.estimates if row.question_id in {f"q{n}" for n in range(6)}]
    tops = sorted((r.estimate, ITEMS[int(r.question_id[1:])]) for r in own if r.headline)
    assert [(bar.estimate.centre.value, bar.label) for bar in first.sets[0].bars] == tops[::-1]
    shares = {(ITEMS[int(r.question_id[1:])], r.option): r.estimate for r in own if r.option}
    assert shares == {
        (name, option): cell.centre.value
        for name, *cells in first.table.rows
        for option, cell in zip(first.table.header[1:], cells, strict=True)
    }


@pytest.mark.parametrize(
    ("texts", "stem", "items"),
    [
        (["Rate these [Tea]", "Rate these [Toast]"], "Rate these", ["Tea", "Toast"]),
        (["How good? - Tea", "How good? - Toast"], "How good?", ["Tea", "Toast"]),
        (
            ["Do you like tea a lot?", "Do you like toast a lot?"],
            "Do you like … a lot?",
            ["tea", "toast"],
        ),
        (["Tea", "Toast"], "", ["Tea", "Toast"]),
        (["How good is it today?"] * 2, "", ["How good is it today?"] * 2),
    ],
)
def test_a_grids_wording_is_divided_between_words(texts, stem, items):
    assert stem_and_items(texts) == (stem, items)


def test_a_banners_bases_are_the_people_in_the_file(long):
    inputs, document, _ = long
    with inputs["humans"].open(encoding="utf-8") as file:
        people = list(csv.DictReader(file))
    weights = np.array([float(person["w"]) for person in people])
    table = blocks(document, "crosstabs", TableBlock)[0]
    assert table.spans == [("", 1), ("", 1), ("region", 4), ("age", 3)]
    assert [row[0] for row in table.rows[:-1]] == list(AGREE)
    north = weights[[person["region"] == "North" for person in people]]
    for heading, own in (("Total", weights), ("North", north)):
        [at] = (at for at, name in enumerate(table.header) if name.startswith(heading))
        expected = [own.size, own.sum() / weights.mean(), own.sum() ** 2 / (own**2).sum()]
        assert [row[at].value for row in table.foot] == pytest.approx(expected)


def test_a_banner_names_its_concept(tmp_path):
    inputs = long_study(tmp_path, targets=2)
    questions = pd.read_csv(inputs["questions"], dtype=str)
    questions["concept"] = questions.question_id.map({"q0": "Tin", "q1": "Pouch"})
    questions.loc[questions.concept.notna(), "text"] = "Would you buy it?"
    questions["context"] = questions.concept
    inputs |= {"questions": questions, "concept": "concept", "context": "context", "by": ["age"]}
    captions = [table.caption for table in blocks(document_of(**inputs), "crosstabs", TableBlock)]
    assert captions == ["Tin: Would you buy it?", "Pouch: Would you buy it?"]


def test_small_bases_are_marked_and_an_nps_has_no_percent_sign(tmp_path):
    inputs = invent_mixed(tmp_path, past=0, targets=2).files("pilot", by="side")
    tables = {t.caption: t for t in blocks(document_of(**inputs), "crosstabs", TableBlock)}
    nps = tables["What of new_nps_0?"]
    assert list(map(str, nps.foot[-1])) == ["Effective base", "40*", "20**", "20**"]
    assert nps.rows[-1][0].text == "Net Promoter Score"
    assert "%" not in str(nps.rows[-1][1])


def test_small_letters_are_the_gaps_called_only_at_the_larger_alpha(harbour):
    tables = blocks(document_of(harbour[0], alpha=[0.05, 0.3]), "crosstabs", TableBlock)
    marks = "".join(cell.marks for table in tables for cell in table.rows[0][1:])
    gaps = simworth.calibrate(harbour[0], alpha=[0.05, 0.3]).gap_estimates
    called = [g.alpha for g in gaps if g.method == "pilot" and g.higher_and_lower]
    assert sum(map(str.isupper, marks)) == called.count(0.05)
    assert sum(map(str.islower, marks)) == called.count(0.3) - called.count(0.05) > 0


def test_the_workbooks_banner_has_the_figures_and_keeps_text_as_text(long, tmp_path):
    inputs, _, results = long
    simworth.report(path=tmp_path / "book.xlsx", sponsor="=1+1", **inputs)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert {c.data_type for sheet in book for row in sheet for c in row if c.value} == {"s", "n"}
    rows = list(book["Banner tables"].values)
    at = next(at for at, row in enumerate(rows) if row[0] == "Answer")
    assert {"=1+1 (A)", "<b>Couple</b> (A)"} <= set(rows[at])
    own = [r for r in results.group_estimates if (r.question_id, r.option) == ("q0", AGREE[0])]
    assert rows[at + 1][2:] == pytest.approx([row.estimate for row in own])
    assert rows[at + 2][2:] == pytest.approx([row.margin for row in own])


def test_the_page_keeps_markup_as_text(long, tmp_path, monkeypatch):
    monkeypatch.setattr(Analysis, "held_out", lambda self, **options: None)
    simworth.report(path=tmp_path / "page.html", sponsor="<b>Acme</b>", **long[0])
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for text in ("Acme", "Couple", "It is good value"):
        assert f"&lt;b&gt;{text}&lt;/b&gt;" in page
        assert f"<b>{text}" not in page


def test_the_disclosure_has_what_the_study_says_and_admits_the_rest(tmp_path):
    write_survey(tmp_path, targets=2)
    run(study := write_study(tmp_path, calibration=whole_budget(4)))
    text = study.read_text().replace("[data]\n", "[data]\ndates = 2026-03-09\n")
    study.write_text(f'{text}\n[disclosure]\nsponsor = "Acme"\nresearcher = "Quay"\n')
    document = document_of(study, researcher="Pier", mode="By phone")
    said = dict(blocks(document, "disclosure", Statement)[0].paragraphs)
    assert (said["Sponsor"], said["Researcher"]) == ("Acme.", "Pier.")
    assert said["When people were asked"] == "2026-03-09."
    assert said["How people were asked"] == "By phone."
    assert said["Human oversight"] == said["How people were recruited"] == "Not stated."
    targets, past = blocks(document, "disclosure", TableBlock)
    assert [row[2] for row in targets.rows] == ["Is t0 fine?", "Is t1 fine?"]
    assert past.folded


def test_a_long_prompt_is_cut_between_its_lines(tmp_path):
    write_questionnaires(tmp_path, sizes=(40,))
    with ChatServer(in_lines) as server:
        run(study := together_study(tmp_path, server.url))
    said = dict(blocks(document_of(study), "disclosure", Statement)[0].paragraphs)
    sent = server.calls[0].prompt.splitlines()
    assert [line for line in said["Prompt"].splitlines()[1:] if line not in sent] == ["…"]


def test_an_nps_in_the_workbooks_banner_runs_to_100(tmp_path):
    inputs = invent_mixed(tmp_path, past=0, targets=2).files("pilot", by="side")
    simworth.report(path=tmp_path / "book.xlsx", **inputs)
    rows = openpyxl.load_workbook(tmp_path / "book.xlsx")["Banner tables"].iter_rows()
    total = next(row[1] for row in rows if str(row[0].value).startswith("Net Promoter Score"))
    net = next(row for row in simworth.calibrate(**inputs).estimates if row.parameter == "net")
    assert (total.value, total.number_format.count("%")) == (pytest.approx(100 * net.estimate), 0)


@pytest.mark.parametrize("control", [None, "Amber"])
def test_no_concepts_own_wording_stands_for_the_others(tmp_path, control):
    inputs = concept_test(tmp_path, [[0.5, 0.5], [0.2, 0.8]]) | {"compare": "block"}

    def change(_, row):
        verb = row["question_id"].split("_")[0]
        return {"text": f"Would you {verb} the {row['concept']} box?", "block": verb}

    reworded(tmp_path, change, ["questions.csv"])
    document = document_of(**inputs, control=control)
    wordings = [f"Would you {verb} the … box?" for verb in ("buy", "like")]
    assert [row[0].text for row in blocks(document, "scorecard", TableBlock)[0].rows] == wordings
    for wording, finding in zip(wordings, findings(document), strict=True):
        assert f"“{wording}”" in finding


def test_an_effect_that_is_not_one_figure_less_the_other_says_so(tmp_path):
    inputs = invent(tmp_path, people=600, targets=14).files("stated", method="debiased")

    def as_arm(_, row):
        return {"concept": row["question_id"] * row["question_id"].startswith("t")}

    reworded(tmp_path, as_arm, ["questions.csv"])
    document = document_of(**inputs, compare="grid", concept="concept", control="t0")
    assert "estimated apart from the arms' own figures." in findings(document)[0]
    assert PAIRS_APART in [text.text for text in blocks(document, "scorecard", Text)]


def test_a_right_to_left_name_does_not_turn_its_sentence_round(tmp_path):
    inputs = concept_test(tmp_path, [[0.8, 0.2]])
    replaced(tmp_path, {"Amber": "عنبر"})
    document, fenced = document_of(**inputs), "\u200e“عنبر”\u200e leads"
    [finding] = blocks(document, "main-findings")
    assert finding.stressed == fenced
    assert finding.text.startswith(fenced)
    assert blocks(document, "scorecard", TableBlock)[0].rows[0][-1].startswith(fenced)


@pytest.fixture
def first_read(tmp_path, monkeypatch):
    """A study of three concepts and six other questions, which borrows its margins."""
    monkeypatch.setattr("simworth.harness.study.loader.read_reference", invented_reference)
    lines = [f"{name},Would you buy the {name}?,No|Yes,0|1,{name},buy" for name in ("a", "b", "c")]
    lines += (f"q{n},Is thing {n} good?,No|Yes,0|1,," for n in range(6))
    questions = "\n".join(["question_id,text,options,scores,concept,compare", *lines])
    with ChatServer(stating) as server:
        run(study := borrowing_study(tmp_path, server.url, questions=questions))
        yield study


def test_findings_prefer_the_pilot_and_name_the_concept_that_it_left_out(first_read):
    pilot = {
        "Would you buy the a?": ["Yes"] * 39 + ["No"],
        "Would you buy the b?": ["No"] * 39 + ["Yes"],
        "Is thing 0 good?": ["Yes", "No"] * 20,
    }
    simworth.add(first_read, adding.table(first_read / "first.csv", pilot), pilot=True)
    run(first_read)
    winner, piloted, borrowed, *_ = findings(document_of(first_read))
    assert winner.endswith("This leaves out “c”, which could not be compared.")
    assert "thing 0" in piloted
    assert "only indicative" in borrowed


def test_the_track_record_says_where_each_earlier_margin_came_from(first_read):
    real = {f"Is thing {n} good?": adding.picks(["No", "Yes"], 200, n) for n in range(6)}
    simworth.add(first_read, adding.table(first_read / "real.csv", real))
    run(first_read)
    table = blocks(document_of(first_read), "track-record", TableBlock)[-1]
    assert table.rows[0][-1].aside.endswith("with a margin from public surveys (indicative)")


def test_the_count_of_called_pairs_says_that_it_covers_every_block(tmp_path):
    document = document_of(**invent_mixed(tmp_path, past=0).files("pilot", compare="block"))
    assert re.search(r"In all 4 blocks, \d of 4 pairs", blocks(document, "comparisons")[-1].text)
