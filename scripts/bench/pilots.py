"""Replayed pilots on real surveys, through the command line.

    python scripts/bench/pilots.py DATA

DATA holds gss2016, twin2k500, studies2025 and opinionqa. Each figure is a mean over 10 random
questionnaires of 50 questions, with 40 pilots each, at alpha 0.05. A cell is the width as a
multiple of the pilot's own t interval, and the share of the other respondents' means missed.
The last columns are `size` for a margin of 0.05, and the margin that such pilots then reached.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from simworth.harness.text import table

QUESTIONS, QUESTIONNAIRES, PILOTS, SIZES, MARGIN = 50, 10, 40, (10, 30, 100), 0.05
SURVEYS = {
    "gss2016": ("respondents.csv.gz", "stated.csv.gz", ["--human-weight", "weight"]),
    "twin2k500": ("respondents.csv.gz", "stated.csv.gz", []),
    "studies2025": ("humans.csv", "stated.csv.gz", []),
    "opinionqa": ("humans.csv", "synthetic/recorded.csv.gz", []),
}


def simworth(command: str, key: str, flags: list[str]) -> pd.DataFrame:
    arguments = [sys.executable, "-m", "simworth", command, "--json", f"--splits={PILOTS}", *flags]
    return pd.DataFrame(json.loads(subprocess.check_output(arguments))[key])


def questionnaire(folder: Path, seed: int, into: Path) -> list[str]:
    """Writes the files of some questions, and gives their flags."""
    humans, synthetic, flags = SURVEYS[folder.name]
    files = {"questions": "questions.csv", "humans": humans, "synthetic": synthetic}
    frames = {
        flag: pd.read_csv(folder / name, dtype=str, keep_default_na=False)
        for flag, name in files.items()
    }
    ids = frames["questions"]["question_id"]
    others = ids.drop(ids.sample(QUESTIONS, random_state=seed).index)
    for flag, frame in frames.items():
        if "question_id" in frame:
            kept = frame[~frame["question_id"].isin(others)]
        else:
            kept = frame.drop(columns=list(others))
        kept.to_csv(into / f"{flag}.csv", index=False)
    return [*flags, f"--seed={seed}", *(f"--{flag}={into / flag}.csv" for flag in files)]


def line(folder: Path, scratch: Path) -> list[str]:
    replays, sizes = [], []
    for seed in range(QUESTIONNAIRES):
        flags = questionnaire(folder, seed, scratch)
        replays.append(simworth("evaluate", "pilots", flags + [f"--pilot-size={n}" for n in SIZES]))
        sizes.append(simworth("size", "sizes", [*flags, f"--margin={MARGIN}"]))
    means = pd.concat(replays).groupby("pilot_size").mean(numeric_only=True)
    ratios, needed = means["relative_width"] / means["relative_pilot_width"], pd.concat(sizes)
    return [
        folder.name,
        *(f"{ratios[size]:.2f} ({means['miss_rate'][size]:.1%})" for size in SIZES),
        f"{needed['humans_alone'].mean():.0f}",
        f"{needed['humans_with_model'].mean():.0f}",
        f"{needed['replayed_margin'].min():.3f} to {needed['replayed_margin'].max():.3f}",
    ]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        lines = [line(Path(sys.argv[1]) / name, Path(scratch)) for name in SURVEYS]
    print(table(["", *(f"{size} people" for size in SIZES), "alone", "with", "reached"], lines))
