"""Replayed pilots on real surveys, as `evaluate --pilot-size` and `size` work them out.

    python scripts/bench/pilots.py DATA

DATA holds gss2016, twin2k500, studies2025 and opinionqa. Each figure is a mean over 20 random
questionnaires of 50 questions, with 20 pilots each, at alpha 0.05. A cell is the width as a
multiple of the pilot's own t interval, and the share of the other respondents' means missed.
The last columns are `size` for a margin of 0.05, and the margin that such pilots then reached.
"""

import random
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from simworth.harness.analysis.design import Design, Models
from simworth.harness.analysis.evaluation import replay_pilots
from simworth.harness.analysis.rows import Size
from simworth.harness.analysis.sizes import size_tables
from simworth.harness.api.gather import gather
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.text import table

QUESTIONS, QUESTIONNAIRES, PILOTS, SIZES, MARGIN = 50, 20, 20, (10, 30, 100), 0.05
SURVEYS = {
    "gss2016": ("respondents.csv.gz", "stated.csv.gz", "weight"),
    "twin2k500": ("respondents.csv.gz", "stated.csv.gz", None),
    "studies2025": ("humans.csv", "stated.csv.gz", None),
    "opinionqa": ("humans.csv", "synthetic/recorded.csv.gz", None),
}
SETTINGS = CalibrationSettings()


def questionnaires(folder: Path) -> Iterator[tuple[Design, Models]]:
    humans, synthetic, weight = SURVEYS[folder.name]
    names = {"questions": "questions.csv", "humans": humans, "synthetic": synthetic}
    files = {key: folder / name for key, name in names.items()}
    whole = gather(None, files | {"human_weight": weight})
    ids = list(whole.design.survey.humans)
    for seed in range(QUESTIONNAIRES):
        others = random.Random(seed).sample(ids, len(ids) - QUESTIONS)
        yield Design(whole.design.survey.without(set(others)), (), SETTINGS), whole.models


def replayed(surveys: list[tuple[Design, Models]], size: int) -> tuple[float, float]:
    """The width as a multiple of the pilot's own, and the share missed."""
    rows = [
        replay_pilots(*survey, [size], pilots=PILOTS, seed=seed)[0]
        for seed, survey in enumerate(surveys)
    ]
    alone = fmean(row.relative_pilot_width for row in rows)
    return fmean(row.relative_width for row in rows) / alone, fmean(row.miss_rate for row in rows)


def needed(surveys: list[tuple[Design, Models]]) -> list[Size]:
    return [
        size_tables(*survey, [MARGIN], pilots=PILOTS, seed=seed).sizes[0]
        for seed, survey in enumerate(surveys)
    ]


def line(folder: Path) -> list[str]:
    surveys = list(questionnaires(folder))
    sizes = needed(surveys)
    reached = [size.replayed_margin for size in sizes if size.replayed_margin]
    return [
        folder.name,
        *("{:.2f} ({:.1%})".format(*replayed(surveys, size)) for size in SIZES),
        f"{fmean(size.humans_alone or 0 for size in sizes):.0f}",
        f"{fmean(size.humans_with_model or 0 for size in sizes):.0f}",
        f"{min(reached):.3f} to {max(reached):.3f}",
    ]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    lines = [line(Path(sys.argv[1]) / name) for name in SURVEYS]
    print(table(["", *(f"{size} people" for size in SIZES), "alone", "with", "reached"], lines))
