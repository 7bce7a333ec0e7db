"""The paper's experiment beside a plain loop over split, k and question, and its memory at scale.

    python scripts/bench/splits.py FOLDER

FOLDER holds questions.csv, humans.csv and one file of recorded answers in synthetic/.
"""

import math
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from simworth import selection
from simworth.harness.analysis.estimands import Outline, estimand_for
from simworth.harness.answers.recorded import read_recorded
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.data import DataSettings
from simworth.selection.arrays import Floats

ALPHAS, SPLITS = (0.05, 0.1, 0.15, 0.2), 100


def plain_k_hat(rows: Floats, means: Floats, spans: Floats, alpha: float) -> int:
    level = 2 * math.log(4 / alpha)
    for k in range(3, rows.shape[1] + 1):
        misses = 0
        for row, human, span in zip(rows, means, spans, strict=True):
            first = row[:k]
            mean = first.sum() / k
            sd = math.sqrt(max(first @ first - k * mean**2, 0) / (k - 1))
            reach = sd * math.sqrt(2 * level / k) + 7 * span * level / (3 * (k - 1))
            misses += abs(mean - human) > reach
        if misses > alpha / 2 * len(rows) + 1e-9:
            return k - 1
    return rows.shape[1]


def experiment(draws: Floats, humans: selection.Mean) -> list[selection.Trials]:
    training = selection.split_questions(len(humans), splits=SPLITS, seed=0)
    criteria = (selection.Criterion(alpha=alpha) for alpha in ALPHAS)
    return [
        selection.run_trials(draws, humans, c, training, budget=draws.shape[1]) for c in criteria
    ]


def at_scale() -> str:
    """A faithful model, so that every search goes through all 1,000 draws."""
    generator, ones = np.random.default_rng(0), np.ones(10_000)
    truth = generator.uniform(0.1, 0.9, len(ones))
    draws = (generator.random((len(ones), 1000)) < truth[:, None]).astype(float)
    humans = selection.Mean(
        truth, ones / 2, 1000 * ones, selection.Scales(np.zeros_like(ones), ones)
    )
    started = time.perf_counter()
    assert all((trials.k_at_least == 1000).all() for trials in experiment(draws, humans))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return f"{time.perf_counter() - started:.1f} s, peak memory {megabytes:.0f} MB"


def main(folder: Path) -> None:
    data = DataSettings(questions=folder / "questions.csv", humans=folder / "humans.csv")
    survey, models = read_recorded(data, [(None, next(folder.glob("synthetic/*")))])
    measure = Outline(survey, (), estimand_for(CalibrationSettings())).lead
    [model], humans = models.values(), measure.parameter
    draws = measure.draws(model, budget=300, seed=0)
    spans = humans.scales.span

    started = time.perf_counter()
    fast = experiment(draws, humans)
    between = time.perf_counter()
    plain = [
        [plain_k_hat(draws[part], humans.mean[part], spans[part], alpha) for part in parts]
        for training in [selection.split_questions(len(humans), splits=SPLITS, seed=0)]
        for alpha in ALPHAS
        for parts in (training, ~training)
    ]
    ours, theirs = between - started, time.perf_counter() - between
    assert plain == [k.tolist() for trials in fast for k in (trials.k_hat, trials.oracle_k)]
    print(f"simworth {ours:.2f} s, plain loop {theirs:.0f} s: {theirs / ours:.0f} times faster")
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        print("10,000 questions x 1,000 draws:", pool.submit(at_scale).result())


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
