"""What a client reads, before "How this was checked"."""

import datetime
import re

import pytest

import simworth
from simworth.harness.starter.town import DEGREES
from support.pages import page_of, table, words
from support.server import by_prompt
from support.studies import run, whole_budget, write_study, write_survey

pytestmark = pytest.mark.usefixtures("no_charts")
TECHNICAL = re.compile(r"[\u0370-\u03ff`]|--\w|alpha|k-hat|kappa|\b(nan|None)\b(?! of)")


def front(text):
    before, heading, _ = text.partition("How this was checked")
    assert heading
    assert not TECHNICAL.search(before)
    return before


def shown(row):
    return f"{row.estimate:.0%} ±{100 * max(row.high - row.estimate, row.estimate - row.low):.0f}"


def piloted(rows):
    return [row for row in rows if row.method == "pilot"]


@pytest.fixture(scope="module")
def page(harbour):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("simworth.harness.output.page.svg", lambda chart: "")
        return page_of(harbour[0], splits=2)


def test_it_opens_with_how_far_to_trust_it_as_the_terminal_does(harbour, page):
    [result] = piloted(harbour[1].results)
    opening = front(page).partition("The answers")[0]
    worth, alone = re.search(
        r"survey of (\d+) people, where using the pilot alone would be worth (\d+);", page
    ).groups()
    assert 0.9 * result.survey_size < int(worth) <= result.survey_size
    assert int(alone) == pytest.approx(result.baseline_survey_size)
    assert opening.startswith("What should the town do with its old harbour? Population: adults")
    assert "about 95 in 100 of these ranges hold" in opening
    assert "may recall published results" in opening

    lines = str(harbour[1]).partition("\n\n")[0].splitlines()
    assert len(lines) == 5
    assert "No other people were asked" in lines[1]
    assert re.search(f"{re.escape(lines[1])} Main findings .* {re.escape(lines[2])}", opening)
    assert f"renewal {shown(piloted(harbour[1].estimates)[0])}" in lines[3]


def test_sections_come_in_a_clients_order(page):
    headings = [
        "Main findings",
        "How far to",
        "The answers",
        "By age:",
        "Four ideas",
        "A pilot of 45",
        "margin to expect",
    ]
    headings += ["Synthetic data.", "How this was checked", "Held-out", "Calls and cost"]
    assert sorted(headings, key=page.index) == headings


def test_every_answer_has_its_own_words_and_margin(harbour, page):
    for row in piloted(harbour[1].estimates):
        measure = "Estimated share answering “Extremely \\w+” or “Very \\w+”"
        ends = f"{row.low:.0%} to {row.high:.0%}"
        assert re.search(
            f"{re.escape(row.text)} {row.question_id} {measure} {shown(row)} {ends}", page
        )
    assert "Shown first: The harbour becomes public gardens. How likely" in page


def test_a_crosstab_marks_only_the_gaps_that_exclude_zero(harbour, page):
    letters = {"18-39": "A", "40-64": "B", "65 or over": "C"}
    gaps = piloted(harbour[1].gap_estimates)
    ahead = {(g.question_id, g.group, g.versus) for g in gaps if g.low > 0}
    ahead |= {(g.question_id, g.versus, g.group) for g in gaps if g.high < 0}
    groups = piloted(harbour[1].group_estimates)
    for total in piloted(harbour[1].estimates):
        cells = [shown(total)]
        for row in (row for row in groups if row.question_id == total.question_id):
            cells.append(shown(row))
            cells += (m for g, m in letters.items() if (row.question_id, row.group, g) in ahead)
        assert re.search(f"” {' '.join(cells)} Unweighted base", page)
    assert ahead
    assert f"{len(ahead)} of 30 gaps are marked; chance alone would give up to about 1.5" in page


def test_options_stand_under_their_question_in_a_crosstab(harbour):
    text = front(page_of(harbour[0], parameter="shares", method=["debiased", "pilot"], splits=2))
    rows = "".join(rf" {degree} likely( \d+% ±\d+( [A-C])*){{4}}" for degree in DEGREES)
    header = r"Answer Total 18-39 \(A\) 40-64 \(B\) 65 or over \(C\)"
    about = "lido · Asked of everyone · Estimated share choosing each answer · [^·]*"
    assert re.search(f"{about} age {header}{rows}", text)


def test_a_concept_test_names_its_winner_and_what_is_too_close(page):
    assert (
        "“market” has the highest estimate. It is higher than “lido”, “gardens”, “marina”" in page
    )
    assert re.search(r"lido against gardens \S+ ±\d+ -\d+ to \+\d+ too close to call", page)


def test_a_report_whose_methods_leave_the_pilot_out_says_so(harbour):
    text = front(page_of(harbour[0], method="debiased", splits=2))
    assert "No people were asked for these answers. A pilot only checks them." in text
    assert re.search(r"using no model would be worth \d+; .* 95 in 100 such ranges hold", text)


def test_a_report_that_rests_on_a_pilot_says_so(harbour):
    text = front(page_of(harbour[0], method="pilot"))
    assert "combined with a pilot of 45 people. No other people were asked." in text
    assert (
        "where using the pilot alone would be worth 45; for people like those in the pilot" in text
    )
    assert "They are not the answers of a full survey" in text


def test_the_disclosure_names_the_model_dates_prompt_personas_and_humans(tmp_path, server):
    server.respond = by_prompt
    run(study := write_study(tmp_path, server.url, calibration=whole_budget(4)))
    text = front(page_of(study)).partition("Synthetic data.")[2]
    [version] = simworth.status(study).usage[0].versions
    day = re.search(r"The model was asked (?:on|from) (\S{10})", text)[1]
    assert abs((datetime.date.fromisoformat(day) - datetime.date.today()).days) <= 1
    for fact in (
        "not the answers of any people",
        "the model stand-in, asked through the openai-compatible adapter",
        f"It reported version {version}",
        "from a pool of 12, described by 'age', 'region'",
        "6 questions, with a median effective sample of 202 people",
        "on average over many questions",
        "Is t0 fine?",
    ):
        assert fact in text


def past_and_new(folder, *new):
    """Recorded files in which "good" matches the humans, and "bad" is constant."""
    ids = [f"q{n}" for n in range(40)]
    questions = [f"{name},Is {name} fine?,No|Maybe|Yes,-1|0|1" for name in ids]
    yes = {name: 20 + 15 * n for n, name in enumerate(ids)} | {
        row.split(",")[0]: 300 for row in new
    }

    def counts(name, top):
        return [(name, "No", 700 - top), (name, "Maybe", 300), (name, "Yes", top)]

    files = {
        "questions": ["question_id,text,options,scores", *questions, *new],
        "humans": ["question_id,option,count"]
        + [f"{q},{option},{n}" for name in ids for q, option, n in counts(name, yes[name])],
    }
    for model, tops in (("bad", dict.fromkeys(yes, 300)), ("good", yes)):
        rows = (row for name, top in tops.items() for row in counts(name, top))
        files[model] = ["question_id,option,share", *(f"{q},{o},{n / 1000}" for q, o, n in rows)]
    for name, lines in files.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))
    return {name: folder / f"{name}.csv" for name in ("questions", "humans")}


def recorded_page(folder, files, *models, **options):
    synthetic = [folder / f"{model}.csv" for model in models]
    options = {"method": "debiased", "splits": 2} | options
    simworth.report(path=folder / "page.html", synthetic=synthetic, **files, **options)
    return front(words(folder / "page.html"))


def test_the_best_model_leads_and_an_average_comes_with_a_percentage(tmp_path):
    files = past_and_new(tmp_path, "new,Is it new?,No|Maybe|Yes,-1|0|1")
    text = recorded_page(tmp_path, files, "bad", "good")
    assert "Of the 2 models tried, good is shown because its ranges are the narrowest." in text
    [top] = simworth.calibrate(
        **files, synthetic=tmp_path / "good.csv", method="debiased", parameter="top"
    ).estimates
    assert top.estimate == pytest.approx(0.3, abs=0.01)
    assert f"Estimated share answering “Yes” {shown(top)}" in text
    assert "Estimated average score, from -1 (“No”) to 1 (“Yes”) -0.10" in text


def test_the_claim_is_dropped_where_it_is_withheld(tmp_path):
    files = past_and_new(tmp_path, "new,Is it new?,No|Maybe|Yes,0|0|1")
    text = recorded_page(tmp_path, files, "good")
    assert "No claim is made that this range holds. None of the 40 past questions are" in text
    assert "ranges hold" not in text.replace("o claim is made that these ranges hold", "")
    assert "as good as" not in text


@pytest.mark.parametrize(
    ("model", "verdict", "step"),
    [("good", "is worth using", "Add the questions"), ("bad", "is not worth using", "Try a")],
)
def test_with_no_target_it_says_whether_the_model_is_worth_using(tmp_path, model, verdict, step):
    text = recorded_page(tmp_path, past_and_new(tmp_path), model)
    assert re.search(f"{model} {verdict} here.*What to do next: {step}", text)
    assert "The answers" not in text


def test_the_track_record_is_shown_once_humans_answer(tmp_path, server):
    server.respond = lambda call: "[[3]]"
    write_survey(tmp_path, targets=2)
    settings = whole_budget(12) | {"interval": "hoeffding", "dilation": 1}
    run(study := write_study(tmp_path, server.url, calibration=settings))
    assert "Track record" not in page_of(study)
    with (tmp_path / "humans.csv").open("a") as file:
        file.write("t0,Yes,200\nt1,No,200\n")
    assert re.search(r"1 of 2 held .* 't1'", front(page_of(study)))


def test_every_saved_table_says_that_it_is_simulated(harbour, tmp_path, monkeypatch):
    monkeypatch.setattr("simworth.harness.output.page.save_chart", lambda chart, paths: None)
    simworth.report(harbour[0], tmp_path / "page.html", assets=tmp_path, splits=2)
    tables = {file.stem: table(file) for file in tmp_path.glob("*.csv")}
    assert {row["basis"] for rows in tables.values() for row in rows} == {"simulated"}
    assert [float(row["low"]) for row in tables["gap-estimates"]] == [
        gap.low for gap in harbour[1].gap_estimates
    ]
