"""Held-out widths and misses on real surveys, as `simworth evaluate` gives them.

    python scripts/bench/debiasing.py DATA

DATA holds studies2025, opinionqa, gss2016 and twin2k500. Every row meets 100 splits of 3:2 at
alpha 0.05. A cell is the width as a share of the scale, and the share of human values missed.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import simworth
from simworth.harness.analysis.rows import HeldOut
from simworth.harness.text import table

PARAMETERS = ("mean", "top", "shares")
TOPLINES = (
    "studies2025/stated-apart.csv.gz",
    "studies2025/stated.csv.gz",
    "opinionqa/stated.csv.gz",
    "gss2016/stated.csv.gz",
    "twin2k500/stated.csv.gz",
    "opinionqa/synthetic/recorded.csv.gz",
    "twin2k500/synthetic/gpt-4.1.csv.gz",
)
CROSSTABS = {"gss2016/stated.csv.gz": "party", "twin2k500/twins.csv.gz": "vote_2020"}


def evaluate(data: Path, file: str, **settings: Any) -> simworth.Evaluation:
    folder = data / Path(file).parts[0]
    inputs: dict[str, Any] = {
        "questions": folder / "questions.csv",
        "humans": next(folder.glob("respondents.csv.gz"), folder / "humans.csv"),
        "synthetic": data / file,
        "method": "debiased",
    }
    if folder.name == "gss2016":
        inputs["human_weight"] = "weight"
    return simworth.evaluate(**inputs | settings)


def cell(row: HeldOut) -> str:
    return f"{row.relative_width:.3f} ({row.miss_rate:.1%})"


def no_model(row: HeldOut) -> str:
    return f"{row.relative_baseline_width:.3f}"


def toplines(data: Path) -> Iterator[list[str]]:
    for file in TOPLINES:
        [paper] = evaluate(data, file, method="simple").results
        rows = [evaluate(data, file, parameter=name).results[0] for name in PARAMETERS]
        yield [file, no_model(rows[0]), cell(paper), *map(cell, rows)]


def differences(data: Path) -> Iterator[list[str]]:
    for file, column in CROSSTABS.items():
        found = evaluate(data, file, by=[column])
        for group in found.groups:
            yield [f"{file}: {group.group}", no_model(group), cell(group), ""]
        for gap in found.gaps:
            name = f"{file}: {gap.group} less {gap.versus}"
            yield [name, no_model(gap), cell(gap), f"{gap.called:.0%}"]
    file, grids = "opinionqa/stated.csv.gz", data / "opinionqa/questions_in_blocks.csv"
    [pairs] = evaluate(data, file, questions=grids, compare="grid").pairs
    yield [f"{file}: pairs", no_model(pairs), cell(pairs), f"{pairs.called:.0%}"]


def main(data: Path) -> None:
    print(table(["", "no model, mean", "the paper's, mean", *PARAMETERS], list(toplines(data))))
    print(table(["", "no model", "debiased", "called"], list(differences(data))))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
