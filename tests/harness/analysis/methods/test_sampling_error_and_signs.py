"""Debiased intervals cover true values, gaps keep their sign, and held-out humans stay unseen."""

import numpy as np
import pytest

import simworth
from simworth.selection import split_questions
from support.world import LABELS, invent, write_rows

ALPHA = 0.2
DEBIASED = {"method": "debiased", "alpha": ALPHA}
YES_RATES = {"common": (0.2, 0.8), "rare": (0.0002, 0.002)}


def close_model_and_few_humans(folder, rates, seed):
    """The true share of Yes for each target, and the arguments of `calibrate`.

    Thirty people answer each past question, and the model states the truth to a whole percent. It
    gives a rare answer 0%, and so do most samples. Then the two agree exactly, and only the
    allowance for sampling error takes an interval as far as the truth.
    """
    generator = np.random.default_rng(seed)
    past, targets = [f"q{n}" for n in range(60)], [f"t{n}" for n in range(20)]
    truth = {name: generator.uniform(*rates) for name in past + targets}
    questions = [(q, f"Is {q} so?", "Yes|No", "1|0", at // 2) for at, q in enumerate(truth)]
    answers = [np.where(generator.random(30) < truth[name], "Yes", "No") for name in past]
    stated = [
        (name, option, round(share, 2))
        for name, yes in truth.items()
        for option, share in (("Yes", yes), ("No", 1 - yes))
    ]
    header = "question_id,text,options,scores,grid"
    return truth, {
        "questions": write_rows(folder / "questions.csv", header, questions),
        "humans": write_rows(folder / "humans.csv", ",".join(past), zip(*answers, strict=True)),
        "synthetic": [write_rows(folder / "stated.csv", "question_id,option,share", stated)],
    }


@pytest.mark.parametrize("rates", YES_RATES.values(), ids=YES_RATES)
def test_option_bands_cover_the_true_shares_when_humans_are_few(tmp_path, rates):
    covered = []
    for seed in range(5):
        truth, files = close_model_and_few_humans(tmp_path, rates, seed)
        rows = simworth.calibrate(**files, **DEBIASED, parameter="shares").estimates
        held = {}
        for row in rows:
            share = truth[row.question_id] if row.option == "Yes" else 1 - truth[row.question_id]
            held.setdefault(row.question_id, []).append(row.low <= share <= row.high)
        covered += map(all, held.values())
        assert np.mean([row.high - row.low for row in rows]) < 0.8
    assert len(covered) == 100
    assert np.mean(covered) >= 1 - ALPHA


@pytest.mark.parametrize("rates", YES_RATES.values(), ids=YES_RATES)
def test_pairs_cover_the_true_differences_when_humans_are_few(tmp_path, rates):
    covered = []
    for seed in range(5):
        truth, files = close_model_and_few_humans(tmp_path, rates, seed)
        rows = simworth.calibrate(**files, **DEBIASED, compare="grid").pair_estimates
        covered += (r.low <= truth[r.question_id] - truth[r.versus] <= r.high for r in rows)
        assert np.mean([row.high - row.low for row in rows]) < 1.6
    assert len(covered) == 50
    assert np.mean(covered) >= 1 - ALPHA


@pytest.mark.parametrize("model", ["stated", "draws"])
def test_a_gap_in_option_shares_has_the_true_sign_and_size(tmp_path, model):
    world = invent(tmp_path, past=20, people=1000, draws=400)
    files = world.files(model, **DEBIASED, parameter="shares", by=["side"], draws=200)
    rows = simworth.calibrate(**files).gap_estimates
    assert len(rows) == 12 * len(LABELS)

    def true_gap(row):
        first, second = (world.shares[row.question_id, side] for side in (row.group, row.versus))
        return (first - second)[LABELS.index(row.option)]

    truth, found = np.array([(true_gap(row), row.estimate) for row in rows]).T
    large = np.abs(truth) > 0.1
    assert large.sum() >= 10
    assert (np.sign(found[large]) == np.sign(truth[large])).all()
    assert found @ truth / (truth @ truth) == pytest.approx(1, abs=0.2)


def test_a_held_out_questions_humans_do_not_move_its_interval(tmp_path):
    """Its width stays and it misses. The same change to a training question does move widths."""
    world, names = invent(tmp_path, past=15, targets=0), [f"q{n}" for n in range(15)]
    humans = np.loadtxt(tmp_path / "humans.csv", dtype=object, delimiter=",", skiprows=1)[:, 1:]

    def tested(changed=None):
        answers = humans.copy()
        if changed is not None:
            answers[:, changed] = "Never" if world.mean(names[changed]) > 3 else "Always"
        write_rows(tmp_path / "humans.csv", ",".join(names), answers)
        [row] = simworth.evaluate(**world.files("stated", **DEBIASED), splits=1, seed=0).results
        return row

    before, [training] = tested(), split_questions(len(names), splits=1, seed=0)
    for at in np.flatnonzero(~training):
        after = tested(changed=at)
        assert after.mean_width == pytest.approx(before.mean_width, rel=1e-9)
        assert after.miss_rate > before.miss_rate
    assert tested(changed=training.argmax()).mean_width > 1.1 * before.mean_width
