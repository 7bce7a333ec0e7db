"""Each estimand's value of the humans, of draws and of stated shares, worked out by hand."""

import numpy as np
import pytest

import simworth
from simworth.harness.analysis.estimands import ESTIMANDS, estimand_for
from simworth.harness.answers import StatedShares
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.survey import Question
from simworth.harness.survey.kinds import CHECKBOX, CHOICE, RANKING
from support.world import write_rows

NAN = np.nan
BEST_FIRST = Question(
    "buy",
    "Would you buy it?",
    ("Surely", "Likely", "Maybe", "Refused", "Unlikely", "Never"),
    (5, 4, 3, NAN, 2, 1),
    left_out=frozenset({3}),
)
RECOMMEND = Question("nps", "Recommend?", tuple(map(str, range(11))), tuple(range(11)))
NUMERIC = Question("nps", "Recommend?", bounds=(0, 10))
YES_NO = Question("yes", "Yes?", ("Yes", "No"), (1, 0))
OWNED = Question("own", "Own?", ("Car", "Bike", "Boat"), kind=CHECKBOX)
RANKED = Question("best", "Rank", ("Car", "Bike", "Boat"), kind=RANKING)
ANSWERS = {
    CHOICE: (BEST_FIRST, [0, 1, 2, 4, 5, 0]),
    CHECKBOX: (OWNED, [[1, 1, 0], [0, 0, 0], [1, 0, 0]]),
    RANKING: (RANKED, [[1, 2, 3], [3, 1, 2], [1, 3, 2]]),
}
EVERY = [(name, CHOICE) for name in ESTIMANDS if name != "auto"]  # It stands for the others.
EVERY += [(name, kind) for kind in (CHECKBOX, RANKING) for name in kind.estimands]


def stated_answers(question, repeats):
    return StatedShares(answers={question.id: repeats}).weighted(question, None)


def pseudo_draws(question, repeats, count, seed):
    shares = StatedShares(answers={question.id: repeats})
    return shares.draws(question, None, budget=count, seed=seed)


def estimand(name, **settings):
    parameter = name if name in ESTIMANDS else "mean"
    return estimand_for(CalibrationSettings(parameter=parameter, **settings), name)


def value(name, question, answers, weights, **settings):
    arrays = (np.array(each, dtype=float) for each in (answers, weights))
    return estimand(name, **settings).value(question, *arrays).tolist()


@pytest.mark.parametrize(("name", "kind"), EVERY)
def test_every_estimand_keeps_the_protocol(name, kind):
    own, (question, answers) = estimand(name), ANSWERS[kind]
    answers = np.array(answers, dtype=float)
    weights, (low, high) = np.arange(1.0, len(answers) + 1), own.scale(question)
    values = own.value(question, answers, weights)
    assert len(values) == len(own.options(question))
    assert low <= values.min() <= values.max() <= high
    assert own.meaning(question)
    assert own.reads <= CalibrationSettings.model_fields.keys()
    assert np.isnan(own.scores(question, np.full_like(answers, NAN))).all()
    repeated = np.repeat(answers, weights.astype(int), axis=0)
    assert own.value(question, repeated, np.ones(len(repeated))) == pytest.approx(values)
    if own.adds_up(question):
        assert own.value(question, answers[:1], weights[:1]).sum() == pytest.approx(values.sum())


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("mean", {}, [(50 + 80 + 90 + 50 + 15) / 100]),
        ("top", {}, [0.30]),
        ("top", {"top": 1}, [0.10]),
        ("top", {"top": 3}, [0.60]),
        ("net", {}, [0.30 - 0.40]),
        ("net", {"top": 1}, [0.10 - 0.15]),
        ("net", {"top": 1, "bottom": 3}, [0.10 - 0.70]),
        ("shares", {}, [0.10, 0.20, 0.30, 0.25, 0.15]),
        ("quantile", {}, [3]),
        ("quantile", {"quantile": 0.8}, [4]),
    ],
)
def test_the_top_follows_the_scores_and_not_the_order_shown(name, settings, expected):
    counted = value(name, BEST_FIRST, [0, 1, 2, 4, 5], [10, 20, 30, 25, 15], **settings)
    assert counted == pytest.approx(expected)
    with_refusals = np.array([[8, 16, 24, 20, 20, 12]]) / 100
    stated = value(name, BEST_FIRST, *stated_answers(BEST_FIRST, with_refusals), **settings)
    assert stated == pytest.approx(expected)


@pytest.mark.parametrize(
    "question",
    [RECOMMEND, NUMERIC, Question("n", "?", RECOMMEND.options, tuple(np.linspace(-1, 1, 11)))],
)
def test_the_net_score_on_0_to_10_is_promoters_less_detractors(question):
    answers, people = [0, 6, 7, 8, 9, 10], [5, 15, 10, 20, 30, 20]
    assert value("net", question, answers, people) == pytest.approx([0.50 - 0.20])
    assert value("top", question, answers, people, top=2) == pytest.approx([0.50])
    assert value("top", question, [4, 5, 6], [1, 1, 2]) == [0.5]


def test_the_top_is_named_in_the_questions_own_words():
    assert estimand("top").meaning(BEST_FIRST).endswith("“Surely” or “Likely”")
    assert "“Never”" in estimand("net", top=1).meaning(BEST_FIRST).split("less")[1]


def test_a_checkbox_counts_those_who_ticked_nothing():
    assert value("ticked", *ANSWERS[CHECKBOX], [1, 2, 1]) == [0.5, 0.25, 0]
    stated = stated_answers(OWNED, np.array([[0.9, 0.5, 0], [0.7, 0.7, 0]]))
    assert value("ticked", OWNED, *stated) == pytest.approx([0.8, 0.6, 0])


def test_a_ranking_gives_the_share_first_and_the_mean_rank():
    assert value("first", *ANSWERS[RANKING], [1, 2, 1]) == [0.5, 0.5, 0]
    assert value("rank", *ANSWERS[RANKING], [1, 2, 1]) == [2, 1.75, 2.25]


def test_stated_first_places_give_the_ranks_of_choosing_again_alike():
    stated = stated_answers(RANKED, np.array([[0.5, 0.3, 0.2]]))
    assert value("first", RANKED, *stated) == pytest.approx([0.5, 0.3, 0.2])
    beaten = [3 / 8 + 2 / 7, 5 / 8 + 2 / 5, 5 / 7 + 3 / 5]
    assert value("rank", RANKED, *stated) == pytest.approx(np.add(1, beaten), abs=0.002)


def test_shares_that_are_missing_or_all_left_out_give_no_answers():
    assert stated_answers(BEST_FIRST, np.array([[0, 0, 0, 1.0, 0, 0]])) is None
    assert stated_answers(YES_NO, np.array([[0.5, 0.5], [NAN, NAN]])) is None


def test_pseudo_draws_follow_the_shares_and_extend_with_the_budget():
    shares = np.array([[0.4, 0, 0.1, 0.2, 0.3, 0]])
    many = pseudo_draws(BEST_FIRST, shares, 20_000, 0)
    expected = [0.5, 0, 0.125, 0, 0.375]
    assert np.bincount(many.astype(int)) / 20_000 == pytest.approx(expected, abs=0.01)
    assert (pseudo_draws(BEST_FIRST, shares, 50, 0) == many[:50]).all()
    assert (pseudo_draws(BEST_FIRST, shares, 50, 1) != many[:50]).any()


@pytest.mark.parametrize("choices", [{"parameter": "top"}, {"parameter": "net", "bottom": 1}])
def test_a_question_with_too_few_scores_is_left_out_with_a_note(tmp_path, choices):
    questions = [("two", "?", "No|Yes", "0|1"), ("five", "?", "A|B|C|D|E", "1|2|3|4|5")]
    humans, shares = [("No", "A"), ("Yes", "E")], [("two", "No", 1), ("two", "Yes", 0)]
    shares += [("five", option, 0.2) for option in "ABCDE"]
    results = simworth.calibrate(
        questions=write_rows(tmp_path / "q.csv", "question_id,text,options,scores", questions),
        humans=write_rows(tmp_path / "h.csv", "two,five", humans),
        synthetic=write_rows(tmp_path / "m.csv", "question_id,option,share", shares),
        top=2,
        **choices,
    )
    assert [row.question_id for row in results.calibration] == ["five"]
    assert any("too few scores" in note and "'two'" in note for note in results.notes)


def test_a_scale_from_1_to_11_is_no_net_promoter_scale():
    question = Question("n", "?", tuple(map(str, range(1, 12))), tuple(range(1, 12)))
    assert value("net", question, [4, 6], [1, 3]) == pytest.approx([0.75 - 0.25])


def test_a_scale_in_millions_is_described_with_no_exponent():
    price = Question("price", "What is it worth?", (), None, bounds=(0, 2_500_000))
    assert estimand("mean").meaning(price).endswith("from 0 to 2,500,000")
    assert estimand("top").meaning(price).endswith("above 1250000")
