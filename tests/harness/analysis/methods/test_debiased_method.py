"""The debiased method on invented surveys whose truth is known, from the files to the estimates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import simworth

OPTIONS = np.array(["Never", "Rarely", "Sometimes", "Often", "Always"])
GRADED = np.linspace(-1, 1, 5)
SCORES = {"mean": GRADED, "top": GRADED > 0, "net": np.sign(GRADED)}
ALPHA = 0.2


def shares_around(centres):
    return softmax(-2 * (GRADED - centres[..., None]) ** 2, axis=-1)


@dataclass
class Invented:
    """Questions 0, 1, ... of which the first `past` have humans, in two groups of equal size."""

    past: int
    truth: np.ndarray
    """By group, question and option."""
    stated: np.ndarray
    questions: pd.DataFrame
    humans: pd.DataFrame

    def calibrate(self, **settings):
        layers = {"": self.stated.mean(axis=0), "a": self.stated[0], "b": self.stated[1]}
        stated = pd.DataFrame(
            (f"q{at}", group and "side", group, option, share)
            for group, layer in layers.items()
            for at, row in enumerate(layer)
            for option, share in zip(OPTIONS, row, strict=True)
        ).set_axis(["question_id", "by", "group", "option", "share"], axis=1)
        files = {"questions": self.questions, "humans": self.humans, "synthetic": stated}
        return simworth.calibrate(**files, **{"method": "debiased"} | settings)

    def rescore(self, rows, scores):
        self.questions.loc[rows, "scores"] = "|".join(map(str, scores))


def invent(seed, *, past=40, new=40, people=200, noise=0.05, bias=0.0, centres=None):
    generator, size = np.random.default_rng(seed), past + new
    centres = generator.uniform(-0.7, 0.7, size) if centres is None else centres
    sides = centres + generator.normal(0, 0.15, (2, size))
    truth = shares_around(sides)
    errors = noise * (generator.standard_t(3, size) + generator.normal(0, 0.5, (2, size)))
    moods = generator.random((people, 1)) + 0.3 * generator.random((people, past))
    side = np.arange(people) % 2
    picks = (moods[..., None] % 1 > truth[side, :past].cumsum(axis=-1)[..., :-1]).sum(axis=-1)
    ids = [f"q{at}" for at in range(size)]
    humans = pd.DataFrame(OPTIONS[picks], columns=ids[:past]).assign(
        side=np.array(["a", "b"])[side]
    )
    questions = pd.DataFrame({"question_id": ids, "text": ids, "options": "|".join(OPTIONS)})
    survey = Invented(past, truth, shares_around(sides + bias + errors), questions, humans)
    survey.rescore(slice(None), GRADED)
    return survey


def at(question_id):
    return int(question_id[1:])


def missed(row, truth):
    return not row.low <= truth <= row.high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameter", "people", "noise"), [("mean", 200, 2), ("top", 40, 0.05), ("net", 600, 0.1)]
)
def test_toplines_groups_and_gaps_cover_the_truth(parameter, people, noise):
    rates = []
    for seed in range(15):
        survey = invent(seed, people=people, noise=noise)
        results = survey.calibrate(parameter=parameter, by=["side"], alpha=ALPHA)
        truth = dict(zip("ab", survey.truth @ SCORES[parameter], strict=True))
        everyone = (truth["a"] + truth["b"]) / 2
        misses = (
            [missed(e, everyone[at(e.question_id)]) for e in results.estimates],
            [missed(e, truth[e.group][at(e.question_id)]) for e in results.group_estimates],
            [
                missed(e, (truth[e.group] - truth[e.versus])[at(e.question_id)])
                for e in results.gap_estimates
            ],
        )
        assert list(map(len, misses)) == [40, 80, 40]
        rates.append(list(map(np.mean, misses)))
    assert (np.mean(rates, axis=0) <= ALPHA).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "falls_back"), [([2] * 10 + [10] * 2, False), ([20, 20], True)], ids=["many", "few"]
)
@pytest.mark.parametrize(("people", "noise"), [(20, 0.05), (300, 0.5)])
def test_pairs_cover_the_truth(sizes, falls_back, people, noise):
    rates = []
    for seed in range(10):
        survey = invent(seed, people=people, noise=noise)
        survey.questions["grid"] = np.repeat(np.arange(2 * len(sizes)), sizes * 2).astype(str)
        results = survey.calibrate(compare="grid", alpha=ALPHA)
        truth, pairs = survey.truth.mean(axis=0) @ GRADED, results.pair_estimates
        misses = [missed(e, truth[at(e.question_id)] - truth[at(e.versus)]) for e in pairs]
        rates.append(pd.Series(misses).groupby([e.block for e in pairs]).mean().mean())
        assert any("past blocks" in w for w in results.results[0].warnings) == falls_back
    assert np.mean(rates) <= ALPHA


def test_without_past_blocks_a_pair_joins_both_ends_and_a_past_rival_keeps_its_humans():
    survey = invent(0, new=2, people=2000, noise=0.3)
    survey.questions["grid"] = [""] * 39 + ["concepts"] * 3
    ends = {e.question_id: e for e in survey.calibrate(alpha=ALPHA / 2).estimates}
    rival, _, targets = survey.calibrate(compare="grid", alpha=ALPHA).pair_estimates
    assert targets.low == pytest.approx(ends["q40"].low - ends["q41"].high)
    assert targets.high == pytest.approx(ends["q40"].high - ends["q41"].low)
    human = survey.humans.q39.map(dict(zip(OPTIONS, GRADED, strict=True)))
    assert rival.estimate == pytest.approx(human.mean() - ends["q40"].estimate)
    assert rival.high + ends["q40"].low == pytest.approx(
        human.mean() + 1.96 * human.sem(), abs=0.005
    )


def test_with_too_few_past_questions_for_either_end_a_pair_is_never_called():
    survey = invent(0, past=25, new=2)
    survey.questions["grid"] = [""] * 25 + ["concepts"] * 2
    [pair] = survey.calibrate(compare="grid").pair_estimates
    assert (pair.low, pair.high, pair.verdict) == (-2, 2, "too close to call")


def test_option_shares_sum_to_one_inside_their_band():
    survey = invent(0, noise=0.3, centres=np.linspace(-2, 2, 80)[np.arange(80) * 7 % 80])
    shares = survey.calibrate(parameter="shares").frame("estimates")
    assert shares.groupby("question_id").estimate.sum().tolist() == pytest.approx([1] * 40)
    assert shares.estimate.between(shares.low, shares.high).all()
    assert 0 == shares.low.min() < shares.high.max() <= 1


def test_a_quantile_is_refused_with_the_reason():
    with pytest.raises(simworth.InputError, match="a quantile jumps"):
        invent(0).calibrate(parameter="quantile")


def doubted(results, words=""):
    found = [e for e in results.estimates if any(words in warning for warning in e.warnings)]
    assert all((e.coverage_bound is None) == bool(e.warnings) for e in results.estimates)
    return [at(e.question_id) for e in found]


@pytest.mark.parametrize("method", ["debiased", "simple"])
def test_targets_scored_1_or_0_get_no_claim_from_graded_questions(method):
    survey = invent(0, new=10)
    survey.rescore(slice(40, None), [0, 0, 0, 1, 1])
    results = survey.calibrate(method=method)
    assert doubted(results, "only two scores") == list(range(40, 50))
    assert results.results[0].claim is None


@pytest.mark.parametrize(("alike", "warned"), [(1, 20), (5, 20), (20, 0), (40, 0)])
def test_a_scoring_is_represented_by_enough_past_questions(alike, warned):
    survey = invent(0, new=20)
    survey.rescore(slice(40 - alike, None), [0, 0, 0, 1, 1])
    assert len(doubted(survey.calibrate(), "only two scores")) == warned


def test_a_numeric_target_gets_no_claim_from_questions_with_options():
    survey = invent(0, new=2)
    survey.questions.loc[41, ["options", "scores", "min", "max"]] = ["", "", 0, 60]
    draws = pd.DataFrame(
        (f"q{question}", index, 30 if question == 41 else OPTIONS[(question + index) % 4])
        for question in range(42)
        for index in range(30)
    ).set_axis(["question_id", "sample_index", "answer"], axis=1)
    results = simworth.calibrate(
        questions=survey.questions, humans=survey.humans, synthetic=draws, method="debiased"
    )
    assert doubted(results) == doubted(results, "numeric questions") == [41]
    assert "No coverage is claimed for the 1 with a warning" in results.results[0].claim


@pytest.mark.parametrize("parameter", ["mean", "top", "shares"])
def test_a_value_far_outside_the_past_ones_gets_no_claim_for_its_groups_either(parameter):
    survey = invent(0, new=2, centres=np.array([*np.linspace(-0.2, 0.2, 40), 0, 2]))
    results = survey.calibrate(parameter=parameter, by=["side"])
    assert set(doubted(results)) == set(doubted(results, "far outside")) == {41}
    for row in (*results.group_estimates, *results.gap_estimates):
        assert (row.coverage_bound is None) == (row.question_id == "q41")


def test_like_targets_are_seldom_warned_of():
    warned = [doubted(invent(seed, past=25, people=20).calibrate()) for seed in range(5)]
    assert sum(map(len, warned)) <= 5 * 40 / 10


@pytest.mark.parametrize(("bias", "matters"), [(0.3, True), (0, False)])
def test_mixed_directions_are_warned_of_if_the_model_leans_one_way(bias, matters):
    def mixed(result):
        return any("directions of scoring look mixed" in w for w in result.warnings)

    survey = invent(0, people=1000, bias=bias)
    assert not mixed(survey.calibrate().results[0])
    survey.rescore(slice(0, None, 3), -GRADED)
    assert mixed(survey.calibrate().results[0]) == matters


@pytest.mark.parametrize(("bias", "warned"), [(0.3, [41]), (0, [])])
def test_a_reversed_target_gets_no_claim_if_the_model_leans_one_way(bias, warned):
    survey = invent(0, new=2, bias=bias, centres=np.array([*np.linspace(-0.7, 0.7, 40), 0, 0]))
    survey.rescore([41], -GRADED)
    assert doubted(survey.calibrate(), "opposite direction") == warned
