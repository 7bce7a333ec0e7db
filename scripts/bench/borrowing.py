"""How often top-share margins that are borrowed from surveys2025 miss on other surveys.

    python scripts/bench/borrowing.py DATA

The reference's answers are the shares that were recorded for DATA/surveys2025, asked together and
asked alone. Each other survey's humans are hidden from the method, and only score its intervals.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from simworth.harness.analysis.analysis import analyse
from simworth.harness.analysis.design import Design
from simworth.harness.answers import ModelAnswers
from simworth.harness.answers.recorded import read_recorded
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.data import MAIN, REFERENCE, DataSettings
from simworth.harness.survey import Sample, Survey

SURVEYS = ("opinionqa", "gss2016", "sapa_spi", "twin2k500")
SETTINGS = CalibrationSettings(parameter="top", reference="surveys2025")


def read(folder: Path, shares: str, **keys: str) -> tuple[Survey, ModelAnswers]:
    humans = next(p for p in (folder / "humans.csv", folder / "respondents.csv.gz") if p.exists())
    data = DataSettings(questions=folder / "questions.csv", humans=humans, **keys)
    survey, models = read_recorded(data, [("m", folder / shares)])
    return survey, models["m"]


def reference(folder: Path, shares: str) -> tuple[Survey, ModelAnswers]:
    survey, model = read(folder, shares, source="survey")
    questions = tuple(replace(q, survey=REFERENCE).seen_from(MAIN) for q in survey.calibration)
    past = Sample({q.id: survey.humans[q.own_id] for q in questions})
    return Survey(questions, past), model.renamed(f"{REFERENCE}/{{}}".format)


def main(data: Path) -> None:
    for shares in ("stated-together.csv.gz", "stated-alone.csv.gz"):
        public, lender = reference(data / "surveys2025", shares)
        for name in SURVEYS:
            if not (data / name / "stated.csv.gz").exists():
                print(f"{name}: no stated shares")
                continue
            survey, model = read(data / name, "stated.csv.gz")
            targets = survey.calibration
            design = Design(Survey(targets, Sample({})), targets, SETTINGS, public=public)
            both = replace(model, answers={**model.answers, **lender.answers}, groups={})
            rows = {row.question_id: row for row in analyse(design, {"m": both}).estimates}
            missed, widths = [], []
            for question in (q for q in targets if q.id in rows):
                row, humans = rows[question.id], survey.humans[question.id]
                assert row.low is not None
                assert row.high is not None
                [human] = design.estimand.value(question, humans.answers, humans.weights)
                missed.append(not row.low <= human <= row.high)
                widths.append(row.high - row.low)
            print(
                f"{shares}, {name}: missed {sum(missed)} of {len(missed)} ({np.mean(missed):.1%}), "
                f"width {np.mean(widths):.3f}"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
