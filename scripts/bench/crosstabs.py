"""How the time and memory of a crosstab grow with its cells, as ratios within one run.

    python scripts/bench/crosstabs.py [--respondents 40000] [--questions 500] [--groups 20]

The full size is compared with half the questions, half the groups, and half of both. Each is
generated in a temporary folder and estimated in a fresh process, from stated shares, by the
debiased method. A fifth of the questions are targets. By default all groups are of one column,
which is the worst case, since every two of them have a gap.
"""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from simworth import Results
from simworth.harness.analysis.analysis import analyse
from simworth.harness.api.gather import gather

OPTIONS = np.array(["Never", "Rarely", "Sometimes", "Often", "Always"], dtype=object)
WAYS = np.array([1, 4, 6, 4, 1])


class Cost(NamedTuple):
    reading: float
    estimating: float
    """Seconds of CPU, with the text of the results."""
    memory: int
    """The process's peak bytes."""
    missed: float
    """The share of the groups' intervals that miss the true mean."""


def generate(folder: Path, respondents: int, questions: int, groups: int, columns: int) -> dict:
    """Write the three files. Returns each true mean by question and group."""
    rng = np.random.default_rng(0)
    ids, past = [f"q{n}" for n in range(questions)], questions * 4 // 5
    level = rng.uniform(0.3, 0.7, questions)
    leans = rng.uniform(-0.2, 0.2, (columns, groups // columns, questions)) / columns
    leans -= leans.mean(axis=1, keepdims=True)
    with (folder / "questions.csv").open("w") as file:
        print("question_id,text,options,scores", file=file)
        file.writelines(f"{name},How often?,{'|'.join(OPTIONS)},0|1|2|3|4\n" for name in ids)
    with (folder / "humans.csv").open("w") as file:
        print(*(f"by{n}" for n in range(columns)), "weight", *ids[:past], sep=",", file=file)
        for own in rng.integers(groups // columns, size=(respondents, columns)):
            chances = level + leans[range(columns), own].sum(axis=0)
            answers = ",".join(OPTIONS[rng.binomial(4, chances[:past])].tolist())
            print(*(f"g{n}" for n in own), rng.lognormal(0, 0.3), answers, sep=",", file=file)
    truths = {("", ""): level} | {
        (f"by{column}", f"g{group}"): level + leans[column, group]
        for column, group in np.ndindex(leans.shape[:2])
    }
    with (folder / "model.csv").open("w") as file:
        print("question_id,by,group,option,share", file=file)
        for (by, group), chances in truths.items():
            stated = (chances + rng.normal(0, 0.02, questions)).clip(0, 1)[:, None]
            shares = WAYS * stated ** np.arange(5) * (1 - stated) ** np.arange(5)[::-1]
            for (row, option), share in np.ndenumerate(shares):
                print(ids[row], by, group, OPTIONS[option], f"{share:.5f}", sep=",", file=file)
    return {whom: dict(zip(ids, 4 * own, strict=True)) for whom, own in truths.items()}


def estimate(folder: Path, columns: int, truths: dict) -> Cost:
    inputs = {name: folder / f"{name}.csv" for name in ("questions", "humans")}
    inputs |= {"synthetic": folder / "model.csv", "by": [f"by{n}" for n in range(columns)]}
    start = time.process_time()
    found = gather(None, inputs | {"human_weight": "weight", "method": "debiased"})
    read = time.process_time()
    results = Results.holding(analyse(found.design, found.models))
    str(results)
    end, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    rows = results.group_estimates
    missed = np.mean([not e.low <= truths[e.by, e.group][e.question_id] <= e.high for e in rows])
    return Cost(read - start, end - read, peak * (1 if sys.platform == "darwin" else 1024), missed)


def measure(respondents: int, questions: int, groups: int, columns: int) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        truths = generate(Path(name), respondents, questions, groups, columns)
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            cost = pool.submit(estimate, Path(name), columns, truths).result()
    print(
        f"{questions} questions x {groups} groups: {cost.reading:.1f} s to read, "
        f"{cost.estimating:.1f} s to estimate, {cost.memory / 1e6:,.0f} MB, "
        f"{cost.missed:.1%} missed"
    )
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark how a crosstab grows with its cells.")
    parser.add_argument("--respondents", type=int, default=40_000)
    parser.add_argument("--questions", type=int, default=500)
    parser.add_argument("--groups", type=int, default=20)
    parser.add_argument("--columns", type=int, default=1, help="among which the groups are divided")
    args = parser.parse_args()
    full = measure(**vars(args))
    for down, across in ((2, 1), (1, 2), (2, 2)):
        part = measure(
            args.respondents, args.questions // down, args.groups // across, args.columns
        )
        seconds = (full.reading + full.estimating) / (part.reading + part.estimating)
        print(
            f"  The full size has {down * across} times the cells, and takes {seconds:.2f} times "
            f"the time and {full.memory / part.memory:.2f} times the memory."
        )


if __name__ == "__main__":
    main()
