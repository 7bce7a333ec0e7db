"""Invented studies for slides, and what reads a deck back."""

# ruff: noqa: RUF001

import csv

from .mixed import invent_mixed
from .world import write_rows

ENGLISH = (
    "Thinking about the last twelve months, and about everyone who lives in your household, how "
    "satisfied or dissatisfied have you been with the way that the regional transport authority "
    "has told passengers about planned engineering works, replacement buses and changes to fares"
)
JAPANESE = (
    "過去十二か月を振り返り、ご家族全員のことを考えたとき、地域の交通局による工事予定や代行バス、"
    "運賃改定のお知らせの仕方に、どの程度満足していますか"
)
RUSSIAN = (
    "Если говорить о последних двенадцати месяцах, насколько Вы удовлетворены тем, как "
    "транспортное управление сообщало пассажирам о плановых ремонтных работах и об изменении "
    "стоимости проезда"
)


def reworded(folder, change, files=("questions.csv", "targets.csv")):
    """Update each row of the tables of questions with `change(number, row)`."""
    for name in files:
        with (folder / name).open(encoding="utf-8", newline="") as stream:
            rows = list(csv.DictReader(stream))
        rows = [row | change(number, row) for number, row in enumerate(rows)]
        write_rows(folder / name, ",".join(rows[0]), (row.values() for row in rows))


def replaced(folder, labels):
    """Replace labels in every table of the folder."""
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as stream:
            header, *rows = csv.reader(stream)
        cells = (["|".join(labels.get(p, p) for p in c.split("|")) for c in row] for row in rows)
        write_rows(path, ",".join(header), cells)


def long_winded(folder, targets=9):
    """Write `targets` questions of each of seven forms, in long wording of three scripts."""
    study = invent_mixed(folder, targets=targets)

    def change(number, _row):
        text = (ENGLISH, JAPANESE, RUSSIAN)[number % 3]
        context = " ".join([text] * (1 + number % 7)) if number % 4 == 0 else ""
        return {
            "text": f"{' '.join([text] * (1 + number % 5 // 3))}: {number}?",
            "context": context,
        }

    reworded(folder, change)
    options = {"Lemon": ENGLISH[:150].strip(), "Mint": JAPANESE[:45], "Plum": RUSSIAN[:70].strip()}
    replaced(folder, options | {"East": "Lives east of the river, outside the ring road"})
    return study.files(by=["side"], context="context")
