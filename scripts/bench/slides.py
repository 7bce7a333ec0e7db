"""The CPU time of writing slides for a short questionnaire and for one ten times as long.

    python scripts/bench/slides.py [--questions 30]

Each question has five options, a picture and wording so long that it also goes in the notes, and
is broken down by two groups. The time includes reading the files and the analysis, but not Python's
imports. The script fails if the longer deck takes over 12 times as much.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pptx
from PIL import Image

import simworth
from simworth.harness.tables.files import write_table

OPTIONS = ("Very poor", "Poor", "Fair", "Good", "Very good")
WORDING = "Thinking about the last year, how would you rate the buses where you live? " * 8
PAST, PEOPLE, MOST_RATIO = 40, 200, 12


def generate(folder: Path, questions: int) -> None:
    rng = np.random.default_rng(0)
    ids = [f"q{number}" for number in range(PAST + questions)]
    shares = rng.dirichlet([4] * len(OPTIONS), len(ids))
    for number, name in enumerate(ids):
        Image.new("RGB", (64, 64 + number), "teal").save(folder / f"{name}.png")
    write_table(
        folder / "questions.csv",
        ("question_id", "text", "options", "scores", "image"),
        ((name, WORDING + name, "|".join(OPTIONS), "1|2|3|4|5", f"{name}.png") for name in ids),
    )
    answers = [rng.choice(OPTIONS, PEOPLE, p=own) for own in shares[:PAST]]
    sides = ["East", "West"] * (PEOPLE // 2)
    write_table(folder / "humans.csv", ("side", *ids[:PAST]), zip(sides, *answers, strict=True))
    write_table(
        folder / "model.csv",
        ("question_id", "by", "group", "option", "share"),
        (
            (name, side and "side", side, option, share)
            for name, own in zip(ids, shares, strict=True)
            for side in ("", "East", "West")
            for option, share in zip(OPTIONS, rng.dirichlet(200 * own), strict=True)
        ),
    )


def measure(questions: int) -> tuple[float, int]:
    """Return the seconds of CPU that a deck takes, and its number of slides."""
    with tempfile.TemporaryDirectory() as name:
        generate(folder := Path(name), questions)
        start = time.process_time()
        simworth.report(
            path=folder / "deck.pptx",
            questions=folder / "questions.csv",
            humans=folder / "humans.csv",
            synthetic=folder / "model.csv",
            parameter="auto",
            image="image",
            by=["side"],
        )
        seconds = time.process_time() - start
        return seconds, len(pptx.Presentation(str(folder / "deck.pptx")).slides)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--questions", type=int, default=30)
    questions = parser.parse_args().questions
    measure(1)  # This loads the libraries.
    times = []
    for count in (questions, 10 * questions):
        seconds, slides = measure(count)
        times.append(seconds)
        print(f"{count} questions: {slides} slides in {seconds:.2f} s of CPU")
    print(f"Ratio: {times[1] / times[0]:.1f}")
    sys.exit(times[1] > MOST_RATIO * times[0])


if __name__ == "__main__":
    main()
