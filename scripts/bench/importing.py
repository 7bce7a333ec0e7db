"""How the time of `simworth init --from` grows with the rows of an export.

    python scripts/bench/importing.py [--respondents 5000] [--questions 100]

Each format is generated twice in a temporary folder, the second time with ten times the rows. The
export has batteries, filtered questions, a checkbox, free text, demographics and a weight. The time
is this process's CPU time, without Python's start. The script fails if it grows over 12 times.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

import simworth

SCALE = dict(enumerate(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"], 1))
MOST_GROWTH = 12


def generate(path: Path, *, respondents: int, questions: int) -> None:
    """Write an export in the format that the path's suffix names."""
    rng = np.random.default_rng(0)
    coded = {f"q{n}": rng.integers(1, 6, respondents).astype(float) for n in range(questions)}
    for n in range(5, questions, 5):
        coded[f"q{n}"][coded[f"q{n - 1}"] < 4] = np.nan
    others = {
        "id": np.arange(respondents),
        "age": rng.integers(18, 90, respondents),
        "comment": [f"My own words, number {n}" for n in range(respondents)],
        "travel": rng.choice(["Bus", "Car", "Bus;Car", "Foot", "Car;Foot"], respondents),
        "weight": rng.uniform(0.3, 3, respondents),
    }
    frame = pd.DataFrame(coded | others)
    if path.suffix == ".csv":
        frame.assign(**{name: frame[name].map(SCALE) for name in coded}).to_csv(path, index=False)
    else:
        write = getattr(pyreadstat, f"write_{path.suffix[1:]}")
        write(frame, path, variable_value_labels=dict.fromkeys(coded, SCALE))


def seconds(suffix: str, *, respondents: int, questions: int) -> float:
    """Return the least CPU time of two imports."""
    with tempfile.TemporaryDirectory() as work:
        source, times = Path(work, f"export.{suffix}"), []
        generate(source, respondents=respondents, questions=questions)
        for name in ("first", "second"):
            start = time.process_time()
            simworth.init(Path(work, name), source)
            times.append(time.process_time() - start)
    return min(times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--respondents", type=int, default=5000)
    parser.add_argument("--questions", type=int, default=100)
    args = parser.parse_args()
    worst = 0.0
    for suffix in ("csv", "sav", "dta"):
        small, large = (
            seconds(suffix, respondents=times * args.respondents, questions=args.questions)
            for times in (1, 10)
        )
        print(f"{suffix}: {small:.2f} s, then {large:.2f} s, or {large / small:.1f} times as long")
        worst = max(worst, large / small)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
