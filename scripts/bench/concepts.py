"""How often a test of five concepts calls a pair wrongly, and how often it finds a true lead.

    python scripts/bench/concepts.py [--tests 200]

Each test has three measures. On two of them the concepts are equal, with a top share of 40%, and
the first column is the share of such measures on which some pair was called. On the third, one
concept leads by 20 points, and the second column is how often it was called above all the others.
The model's stated shares are off by 5 points. Alpha is 0.05.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import simworth
from simworth.harness.text import table

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support.concepts import concept_test

TRUTH = [[0.4] * 5, [0.4] * 5, [0.6, 0.4, 0.4, 0.4, 0.4]]
DESIGNS = {
    "a pilot of 30, each seeing all": {"people": 30},
    "a pilot of 100, each seeing all": {"people": 100},
    "a pilot of 150, each seeing one": {"people": 150, "sees_all": False},
    "a pilot of 500, each seeing one": {"people": 500, "sees_all": False},
    "60 past questions": {"past": 60},
    "60 past questions, heavy tails": {"past": 60, "tails": 3},
    "60 past questions, a model off by 2": {"past": 60, "error": 0.02},
}


def rates(folder: Path, tests: int, design: dict) -> list[str]:
    wrong, found = [], []
    for seed in range(tests):
        results = simworth.calibrate(**concept_test(folder, TRUTH, seed=seed, **design))
        *equal, lead = results.scorecard
        for line in equal:
            pairs = (pair for pair in results.pair_estimates if pair.block == line.block)
            wrong.append(any(pair.verdict != "too close to call" for pair in pairs))
        found.append(lead.leader == "Amber" and len(lead.ahead_of) == 4)
    return [f"{fmean(each):.1%}" for each in (wrong, found)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Simulate concept tests.")
    parser.add_argument("--tests", type=int, default=200)
    tests = parser.parse_args().tests
    with tempfile.TemporaryDirectory() as folder:
        rows = [[name, *rates(Path(folder), tests, design)] for name, design in DESIGNS.items()]
    print(table(["evidence", "some equal pair called", "a lead of 20 found"], rows))
