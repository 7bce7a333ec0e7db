"""A study with a question of each kind, and exports of it as other programs write them."""

import numpy as np
import pandas as pd
import pyreadstat

import simworth

from .exports import write_rows
from .studies import write_study

AGREE = ["Strongly disagree", "Disagree", "Neither", "Agree", "Strongly agree"]
LONG = "Thinking about the last twelve months, how much do you agree that the {} has been reliable?"
BUY = "How likely are you to buy it?"
COLUMNS = ["question_id", "text", "options", "scores", "min", "max", "kind", "context", "concept"]
ROWS = {
    "bus": [LONG.format("bus"), "|".join(AGREE), "1|2|3|4|5"],
    "tram": [LONG.format("tram"), "|".join(AGREE), "1|2|3|4|5"],
    "park": ["Is the park clean?", "No|Yes", "0|1"],
    "pool": ["Do you want a new pool?", "No|Yes", "0|1"],
    "nps": [
        "Would you recommend the town?",
        "|".join(map(str, range(11))),
        "0|1|2|3|4|5|6|7|8|9|10",
    ],
    "hours": ["How many hours a week do you walk?", "", "", "0", "40"],
    "modes": ["Which of these do you use?", "Bus|Tram|Bike", "", "", "", "checkbox"],
    "order": ["Rank these by importance.", "Price|Speed|Comfort", "", "", "", "ranking"],
    "red": [BUY, "Unlikely|Likely", "0|1", "", "", "", "A red kettle at £20.", "Red kettle"],
    "blue": [BUY, "Unlikely|Likely", "0|1", "", "", "", "A blue kettle at £30.", "Blue kettle"],
}


def new_study(folder, *ids, rows=ROWS, **data):
    """A study in which nobody has answered these questions."""
    folder = folder / "study"
    folder.mkdir()
    table = [[name, *rows[name], *[""] * 8][:9] for name in ids]
    write_rows(folder / "questions.csv", [COLUMNS, *table])
    write_rows(folder / "pilot.csv", [["respondent_id", *ids]])
    keys = {name: name for name in COLUMNS[-3:]} | {"population": "Townspeople"} | data
    files = {"questions": "questions.csv", "pilot": "pilot.csv"}
    return write_study(
        folder,
        model={"answer_mode": "stated"},
        data=files | keys,
        prompt={},
        calibration={"method": "pilot", "parameter": "top"},
    )


def table(path, columns):
    return write_rows(path, [columns, *zip(*columns.values(), strict=True)])


def spss(path, columns, wording, labels=None):
    pyreadstat.write_sav(
        pd.DataFrame(columns), path, column_labels=wording, variable_value_labels=labels or {}
    )
    return path


def picks(options, size, seed):
    return np.random.default_rng(seed).choice(options, size).tolist()


def totals(study, name, *, pilot=False, survey=0):
    """The weight on each answer to a question, or None if it has no answers."""
    own = simworth.load_study(study).surveys[survey].survey
    sample = own.pilot if pilot else own.past
    if not sample or name not in sample.answers:
        return None
    [question] = [question for question in own.questions if question.id == name]
    found = sample.answers[name]
    return dict(zip(map(question.label, found.answers), found.weights.tolist(), strict=True))


def contents(study):
    files = (path for path in study.parent.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if "study.db" not in path.name}
