"""Time and peak memory of loading a wide humans file with survey weights.

    python scripts/bench/loading.py [--respondents 100000] [--questions 500] [--numbers]

The file is generated in a temporary folder and loaded in a fresh process. The weighted means that
come out are checked against those of the generated answers.
"""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from simworth.harness.settings.data import DataSettings
from simworth.harness.survey import Question, read_survey, write_questions

OPTIONS = ("Strongly disagree", "Disagree", "Neither", "Agree", "Strongly agree")
SCORES = (-1.0, -0.5, 0.0, 0.5, 1.0)


def generate(
    settings: DataSettings, *, respondents: int, questions: int, numbers: bool, groups: int
) -> NDArray[np.float64]:
    """Write both files, with one cell in six empty. Returns each question's weighted mean."""
    ids = [f"q{number}" for number in range(questions)]
    write_questions(settings.questions, (Question(id_, "Agree?", OPTIONS, SCORES) for id_ in ids))
    cells = np.array([*("12345" if numbers else OPTIONS), ""], dtype=object)
    scores = np.array([*SCORES, 0.0])
    totals, weights = np.zeros(questions), np.zeros(questions)
    rng = np.random.default_rng(0)
    with settings.humans.open("w", encoding="utf-8") as file:
        print("respondent_id", "weight", "group", *ids, sep=",", file=file)
        for respondent in range(respondents):
            answers, weight = rng.integers(len(cells), size=questions), rng.lognormal()
            person = f"{respondent},{weight},g{respondent % (groups or 1)}"
            file.write(f"{person},{','.join(cells[answers].tolist())}\n")
            totals += weight * scores[answers]
            weights += weight * (answers < len(OPTIONS))
    return totals / weights


def load(settings: DataSettings) -> tuple[list[float], float, float, int]:
    """The means, the seconds by the clock and of CPU, and the process's peak bytes."""
    clock, cpu = time.perf_counter(), time.process_time()
    survey = read_survey(settings)
    clock, cpu = time.perf_counter() - clock, time.process_time() - cpu
    means = []
    for question in survey.questions:
        humans = survey.humans[question.id]
        means.append(float(np.average(question.score(humans.answers), weights=humans.weights)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return means, clock, cpu, peak * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark the loading of a wide humans file.")
    parser.add_argument("--respondents", type=int, default=100_000)
    parser.add_argument("--questions", type=int, default=500)
    parser.add_argument("--numbers", action="store_true", help="write option numbers, not labels")
    parser.add_argument("--groups", type=int, default=0, help="break down by this many groups")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        settings = DataSettings(
            questions=Path(folder, "questions.csv"),
            humans=Path(folder, "humans.csv"),
            human_weight="weight",
            by=["group"] if args.groups else [],
        )
        expected = generate(settings, **vars(args))
        size = settings.humans.stat().st_size
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            means, clock, cpu, peak = pool.submit(load, settings).result()
    np.testing.assert_allclose(means, expected, atol=1e-9)
    print(
        f"{args.respondents:,} respondents x {args.questions:,} questions ({size / 1e6:,.0f} MB): "
        f"{clock:.1f} s ({cpu:.1f} s of CPU), peak memory {peak / 1e6:,.0f} MB"
    )


if __name__ == "__main__":
    main()
