"""The CPU of `parameter = "auto"` against that of `top`, on one invented study.

    python scripts/bench/automatic.py [--questions 200]

Four fifths of the questions are past ones. They are scales, scales of numbers and NPS questions,
since `top` refuses a plain choice. Each figure is the least of three runs of `calibrate`.
"""

import argparse
import csv
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.stats import binom

import simworth
from simworth.harness.text import table

FORMS = (
    (("Never", "Rarely", "Sometimes", "Often", "Always"), ""),
    (tuple(map(str, range(1, 8))), ""),
    (tuple(map(str, range(11))), "nps"),
)
GROUPS = ("North", "South", "East", "West")


def write(path: Path, header: list[str], rows) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def invent(folder: Path, count: int) -> dict:
    chance, past = np.random.default_rng(0), count * 4 // 5
    forms = {f"q{n}": FORMS[n % len(FORMS)] for n in range(count)}
    level = dict(zip(forms, chance.uniform(0.3, 0.7, count), strict=True))

    def people(names: list[str], size: int):
        for n in range(size):
            picks = (chance.binomial(len(forms[q][0]) - 1, level[q]) for q in names)
            yield [GROUPS[n % 4], *(forms[q][0][at] for q, at in zip(names, picks, strict=True))]

    questions = (
        (name, "How much?", "|".join(labels), "|".join(map(str, range(len(labels)))), measure)
        for name, (labels, measure) in forms.items()
    )
    stated = (
        (name, group and "region", group, label, binom.pmf(at, len(labels) - 1, level[name] + 0.03))
        for name, (labels, _) in forms.items()
        for group in ("", *GROUPS)
        for at, label in enumerate(labels)
    )
    old, new = list(forms)[:past], list(forms)[past:]
    header = ["question_id", "text", "options", "scores", "measure"]
    return {
        "questions": write(folder / "questions.csv", header, questions),
        "humans": write(folder / "humans.csv", ["region", *old], people(old, 1000)),
        "pilot": write(folder / "pilot.csv", ["region", *new], people(new, 100)),
        "synthetic": write(
            folder / "m.csv", ["question_id", "by", "group", "option", "share"], stated
        ),
    }


def seconds(**inputs) -> float:
    def once() -> float:
        start = time.process_time()
        simworth.calibrate(**inputs, measure="measure", answers="labels")
        return time.process_time() - start

    return min(once() for _ in range(3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Benchmark auto beside top.")
    parser.add_argument("--questions", type=int, default=200)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        files = invent(Path(folder), parser.parse_args().questions)
        for method in ("debiased", "pilot"):
            for by in ([], ["region"]):
                own = files | {"method": method, "by": by}
                top, auto = (seconds(**own, parameter=name) for name in ("top", "auto"))
                rows.append([method, "".join(by), f"{top:.2f}", f"{auto:.2f}", f"{auto / top:.2f}"])
    print(table(["method", "by", "top, CPU s", "auto", "ratio"], rows))
