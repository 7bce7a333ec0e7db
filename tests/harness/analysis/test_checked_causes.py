"""Messages name the cause that was checked, and credit a model only with what it adds."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import simworth
from simworth import InputError
from support.pages import page_of, words
from support.studies import run, whole_budget, write_study, write_survey

YES_NO = np.array(["No", "Yes"])
OUTWEIGHED = "weights leave an effective sample of under two people"


@pytest.fixture(autouse=True)
def _no_charts(monkeypatch):
    monkeypatch.setattr("simworth.harness.output.page.svg", lambda chart: "<svg></svg>")


def stating(shares):
    """The questions q0, q1, ..., and a model that states these shares of Yes."""
    ids = [f"q{n}" for n in range(len(shares))]
    questions = {"question_id": ids, "text": ids, "options": "No|Yes", "scores": "0|1"}
    rows = [
        (name, option, share)
        for name, yes in zip(ids, shares, strict=True)
        for option, share in zip(YES_NO, (1 - yes, yes), strict=True)
    ]
    stated = pd.DataFrame(rows, columns=["question_id", "option", "share"])
    return {"questions": pd.DataFrame(questions), "synthetic": stated}


def people(count, shares):
    chosen = np.random.default_rng(0).random((count, len(shares))) < shares
    return pd.DataFrame(YES_NO[chosen * 1], columns=[f"q{n}" for n in range(len(shares))])


def page(folder, **inputs):
    simworth.report(None, folder / "page.html", splits=3, **inputs)
    return words(folder / "page.html")


def flat(results):
    return " ".join(str(results).split())


def test_an_empty_pilot_is_not_blamed_on_the_run(tmp_path):
    stating([0.5, 0.5])["questions"].to_csv(tmp_path / "questions.csv", index=False)
    (tmp_path / "pilot.csv").write_text("q0,q1\n")
    (study := tmp_path / "study.toml").write_text(
        '[data]\nquestions = "questions.csv"\npilot = "pilot.csv"\npopulation = "Adults"\n'
        '[models.m]\nadapter = "random"\nanswer_mode = "stated"\n'
    )
    results = run(study)
    assert not results.lead.warnings
    for text in (flat(results), page_of(study)):
        assert "The pilot file has no answers yet." in text
        for blame in ("few valid replies", "Finish the run", "Too few", "only checks"):
            assert blame not in text
    with pytest.raises(InputError, match="The pilot file has no answers yet"):
        simworth.size(study)


def test_recorded_answers_have_no_run_to_finish(tmp_path):
    shares = np.linspace(0.2, 0.8, 26)
    inputs = stating(shares) | {"humans": people(300, shares[:25]), "method": "debiased"}
    for short, advice in (
        (0, "Record more of its answers."),
        (25, "Record the model's answers to the new questions."),
    ):
        rows = [
            (f"q{n}", index, YES_NO[int(index < 30 * shares[n])])
            for n in range(26)
            for index in range(8 if n == short else 30)
        ]
        draws = pd.DataFrame(rows, columns=["question_id", "sample_index", "answer"])
        lacking = inputs | {"synthetic": draws, "draws": 30}
        for text in (flat(simworth.calibrate(**lacking)), page(tmp_path, **lacking)):
            assert advice in text
            assert "Finish the run" not in text


@pytest.mark.parametrize("role", ["humans", "pilot"])
def test_one_dominant_weight_is_named_as_the_cause(tmp_path, role):
    shares = np.linspace(0.3, 0.7, 10)
    weighted = people(20, shares).assign(weight=[100] + [1] * 19)
    inputs = stating(shares) | {role: weighted, "human_weight": "weight"}
    with pytest.raises(InputError, match=OUTWEIGHED):
        simworth.size(**inputs)
    text = page(tmp_path, **inputs)
    assert OUTWEIGHED in text.partition("How this was checked")[0]
    assert "Finish the run" not in text
    assert "How many people to ask" not in text


def test_a_weight_that_rules_one_question_is_told_from_too_few_answers():
    shares = np.linspace(0.3, 0.7, 10)
    pilot = people(20, shares).assign(weight=[100] + [1] * 19)
    pilot.iloc[0, 1:10], pilot.iloc[2:, 1] = None, None
    text = flat(simworth.calibrate(**stating(shares), pilot=pilot, human_weight="weight"))
    assert f"{OUTWEIGHED} for 'q0', which" in text
    assert "Too few of the pilot answered 'q1' for" in text


@pytest.mark.parametrize("dissenters", [0, 1])
def test_size_allows_for_dissent_that_a_pilot_did_not_see(dissenters):
    pilot = people(30, np.ones(10))
    pilot.iloc[:dissenters] = "No"
    inputs = stating(np.linspace(0.5, 0.86, 10)) | {"pilot": pilot}
    sizes, own = simworth.size(**inputs, margin=0.05), simworth.calibrate(**inputs).estimates[0]
    [now] = (point for point in sizes.curve if point.humans == 30)
    assert now.margin_alone == pytest.approx((own.pilot_high - own.pilot_low) / 2)
    assert sizes.sizes[0].humans_alone > 60
    assert 20 < sizes.sizes[0].humans_with_model <= sizes.sizes[0].humans_alone
    assert all(0 < point.margin_with_model <= point.margin_alone for point in sizes.curve)


@pytest.mark.parametrize("useful", [False, True])
@pytest.mark.parametrize("role", ["humans", "pilot"])
def test_a_gain_from_pooling_is_not_credited_to_the_model(tmp_path, role, useful):
    shares = np.linspace(0.15, 0.85, 25) if useful else np.linspace(0.4, 0.6, 25)
    inputs = stating(shares if useful else [0.55] * 25)
    inputs[role] = people(400 if role == "humans" else 30, shares)
    sizes, said = simworth.size(**inputs, margin=0.15, splits=2), "comes from pooling questions"
    first = sizes.curve[0]
    assert first.margin_with_model < 0.8 * first.margin_alone
    assert (first.margin_pooled == pytest.approx(first.margin_with_model)) != useful
    text = page(tmp_path, **inputs)
    assert (said in text.partition("margin to expect")[2].partition("Disclosure")[0]) != useful
    assert ("pooled, with no model" in text) != useful
    assert (said in flat(sizes)) != useful
    other = (
        simworth.calibrate(**inputs)
        if role == "pilot"
        else simworth.evaluate(**inputs, pilot_size=20, splits=2)
    )
    assert (said in flat(other)) != useful


@pytest.mark.parametrize("draws", [3, 7, 10, 20, 49])
def test_unanimous_draws_give_an_infinite_chi_square_however_many_they_are(tmp_path, draws):
    inputs = stating([0.8] * 12) | {"humans": people(200, np.full(12, 0.8)), "alpha": 0.3}
    rows = [(f"q{n}", index, "Yes") for n in range(12) for index in range(draws)]
    inputs["synthetic"] = pd.DataFrame(rows, columns=["question_id", "sample_index", "answer"])
    inputs |= {"method": "debiased", "draws": draws}
    evaluation = simworth.evaluate(**inputs, splits=3)
    assert json.loads(json.dumps(evaluation.to_dict()))["results"][0]["chi_square"] is None
    assert evaluation.results[0].kl == pytest.approx(-np.log(0.8), abs=0.05)
    for text in (flat(evaluation), page(tmp_path, **inputs)):
        assert "The chi-square is infinite, and is not shown: on over 30% of the questions" in text


def test_random_answers_are_not_called_ai(tmp_path):
    run(study := write_study(tmp_path, calibration=whole_budget(40)))
    text = page_of(study)
    for output in (text, str(simworth.status(study))):
        assert "Simulated with random answers" in output
        assert " AI " not in re.sub(r"What the AI did ?\. Nothing\.", "", output)
    assert "Nothing. The answers were picked at random" in text
    assert "They are estimates simulated with random answers." in text


def test_the_chart_and_the_tables_of_kappa_hat_say_that_noise_raises_it(world, tmp_path):
    inputs, warning = (
        world.files("draws", alpha=0.1, interval="clt"),
        "Noisy answers raise kappa-hat",
    )
    assert page(tmp_path, **inputs).count(warning) == 2
    assert warning in str(simworth.evaluate(**inputs, splits=3))


def test_no_persona_is_said_to_be_replaced_where_there_are_none(tmp_path, server):
    replies = iter(["I would rather not."])
    server.respond = lambda *_: next(replies, "[[20, 30, 50]]")
    write_survey(tmp_path)
    data = {"questions": "questions.csv", "humans": "humans.csv", "population": "Adults"}
    study = write_study(tmp_path, server.url, model={"answer_mode": "stated"}, data=data, prompt={})
    run(study)
    text = page_of(study)
    assert "1 gave no valid answer" in text
    assert "then replaced" not in text
    assert "is replaced" not in text
