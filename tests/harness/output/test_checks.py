"""The report's closing section, "How this was checked", and its saved figures."""

import re

import numpy as np
import pytest

import simworth
from support.pages import HOSTILE, hostile_study, page_of, table, words
from support.server import by_prompt
from support.studies import invoke, recorded_files, run, whole_budget, write_study, write_survey


@pytest.mark.slow
def test_real_data_gives_the_known_figures(data, tmp_path):
    files = recorded_files(data / "opinionqa")
    simworth.report(path=tmp_path / "page.html", assets=tmp_path, splits=10, **files)
    text = words(tmp_path / "page.html")
    assert "recorded is not worth using here: it does not beat using no model." in text
    assert "Their mean width is 1.33 (67% of the scale)" in text
    assert "from all 300 draws covers the humans on 10% of the questions" in text
    assert "For recorded, k-hat = 67 and the mean width was 1.33" in text

    rates = [float(row["miss rate, at least"]) for row in table(tmp_path / "miss-rates.csv")]
    assert max(rates[:67]) <= 0.025 < rates[67]
    gaps = [
        abs(float(r["humans"]) - float(r["simulated"])) for r in table(tmp_path / "agreement.csv")
    ]
    assert (len(gaps), gaps) == (357, pytest.approx(sorted(gaps, reverse=True)))
    [row] = simworth.evaluate(splits=10, **files).results
    assert float(table(tmp_path / "held-out.csv")[0]["mean_width"]) == row.mean_width
    for name in ("miscoverage", "width", "kappa-hat", "sharpness-1-recorded", "dilation-sweep"):
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Glyph")
def test_users_text_stays_text_and_invalid_replies_are_traced(tmp_path, server):
    server.respond = lambda call: "No idea" if "age=21" in call.prompt else by_prompt(call)
    study = hostile_study(tmp_path, 5, server.url)
    [estimate] = run(study).estimates
    text = page_of(study, assets=tmp_path / "assets")

    assert "<script" not in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"Is t0 {HOSTILE}?" in text
    assert f"{estimate.low:.2f} to {estimate.high:.2f} -1 1" in text
    worst = table(tmp_path / "assets/invalid-by-attribute.csv")[0]
    assert (worst["attribute"], worst["value"], worst["share"]) == ("age", "21", "1.0")
    assert table(tmp_path / "assets/invalid-by-question.csv")[0]["text"].startswith("'=Is q")
    assert (tmp_path / "assets/estimates-1.pdf").exists()
    assert {file.parent.name for file in tmp_path.rglob("*.png")} == {"assets"}


@pytest.mark.usefixtures("no_charts")
def test_a_study_that_never_ran_says_what_each_section_needs(tmp_path):
    text = page_of(write_study(tmp_path))
    for expected in ("too early to say", "too few valid replies", "m needs more draws", "--top-up"):
        assert expected in text
    assert "as good as" not in text
    assert "We calibrated" not in text
    assert not (tmp_path / "study.db").exists()


@pytest.mark.usefixtures("no_charts")
def test_a_run_that_stopped_at_k_hat_offers_the_top_up_for_held_out_figures(tmp_path):
    write_survey(tmp_path, questions=50)
    [usage] = run(study := write_study(tmp_path, calibration={"alpha": 0.3})).usage
    text = page_of(study)
    assert f"Stopping saved m {usage.calls_saved:,} calls" in text
    assert re.search(r"m lacks figures at alpha .* --top-up \d+", text)


@pytest.mark.parametrize(
    ("questions", "calibration", "expected"),
    [
        (1, {}, "needs at least 2 questions"),
        (6, {"budget": 5}, "The ranges span the whole scale"),
        (6, {"stop": "lazy"}, "The mean width takes"),
        (6, {"parameter": "shares"}, "Estimated share choosing each answer No"),
        (6, {"parameter": "quantile"}, "Estimated median score, from -1 (“No”) to 1 (“Yes”)"),
        (6, {"interval": "clt", "method": "general"}, "so they tell nothing"),
        (22, {"method": "debiased"}, "needs at least 35 questions"),
        (40, {"method": "debiased", "draws": 2}, "is not their method"),
    ],
)
@pytest.mark.usefixtures("no_charts")
def test_every_method_gets_a_page(tmp_path, questions, calibration, expected):
    write_survey(tmp_path, questions=questions)
    run(study := write_study(tmp_path, calibration=calibration))
    text = page_of(study)
    assert expected in text
    assert not re.search(r"\b(nan|None)\b", text.partition("All that shaped the result")[0])


@pytest.mark.usefixtures("no_charts")
def test_the_question_shown_first_misses_where_it_is_said_to(tmp_path):
    run(study := write_study(tmp_path, calibration=whole_budget(150)))
    name, k = re.search(r"m on (q\d), .*? first miss is at k = (\d+)", page_of(study)).groups()
    scores = simworth.export(study).query("question_id == @name").score.to_numpy()
    human = (160 + int(name[1])) / (200 + int(name[1]))

    def covers(k):
        level = 2 * np.log(4 / 0.05)
        reach = scores[:k].std(ddof=1) * (2 * level / k) ** 0.5 + 14 * level / (3 * (k - 1))
        return abs(scores[:k].mean() - human) <= reach

    assert [covers(k) for k in range(3, int(k) + 1)] == [True] * (int(k) - 3) + [False]


@pytest.mark.usefixtures("no_charts")
def test_questions_given_to_estimate_can_be_shown(tmp_path):
    run(study := write_study(tmp_path, calibration=whole_budget(5)))
    (new := tmp_path / "new.csv").write_text("question_id,text,min,max\nn1,How many?,0,10\n")
    assert "1 more question(s) have no estimate" in page_of(study, new_questions=new)
    [estimate] = simworth.estimate(study, new, progress="off").estimates
    text = page_of(study)
    assert f"How many? n1 Estimated average answer, from 0 to 10 {estimate.estimate:.1f} " in text
    assert "Is t0 fine?" in text


@pytest.mark.usefixtures("no_charts")
def test_the_methods_paragraph_names_what_was_left_out(tmp_path):
    study = write_study(tmp_path, calibration=whole_budget(3))
    study.write_text(study.read_text().replace("[data]", '[data]\nleave_out = ["Maybe"]'))
    run(study)
    assert "Answers of 'Maybe' counted for neither humans nor models." in page_of(study)


@pytest.mark.usefixtures("no_charts")
def test_no_input_is_written_over(tmp_path):
    run(study := write_study(tmp_path, calibration=whole_budget(3)))
    simworth.export(study, recorded := tmp_path / "results.csv")
    before = recorded.read_bytes()
    flags = [f"--{name}={tmp_path / name}.csv" for name in ("questions", "humans")]
    done = invoke("report", *flags, "--synthetic", recorded, "--assets", tmp_path, cwd=tmp_path)
    assert (done.returncode, "is an input" in done.stderr) == (2, True)
    assert recorded.read_bytes() == before
    for name in ("study.db", "prompt.j2"):
        with pytest.raises(simworth.InputError, match="is an input"):
            simworth.report(study, tmp_path / name, splits=1)
    with pytest.raises(simworth.InputError, match="is a web page"):
        simworth.report(study, tmp_path / "page.pdf", splits=1)
