"""An invented population with known shares, and a model that exaggerates them, as files."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import expit

LABELS = ("Never", "Rarely", "Sometimes", "Often", "Always")
SCORES = np.arange(1.0, 6.0)
FRUIT = ("Apple", "Fig", "Pear")
SIDES = {"East": 1, "West": -1}


@dataclass(frozen=True)
class World:
    folder: Path
    shares: dict
    """The true shares of each rating, by (question id, side or None)."""

    def files(self, *models, **more):
        """The arguments of `calibrate`, for the models "draws" and "stated"."""
        files = {name: self.folder / f"{name}.csv" for name in ("questions", "humans")}
        synthetic = [self.folder / f"{model}.csv" for model in models]
        return files | {"synthetic": synthetic, "kind": "kind"} | more

    def mean(self, question, side=None):
        return self.shares[question, side] @ SCORES

    @property
    def pilot(self):
        return self.folder / "pilot.csv"


def write_rows(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return path


def invent(folder, *, past=44, targets=12, lists=0, people=300, draws=60, block=2, seed=0):
    """Ratings q0, ... with humans and t0, ... without, in blocks and in two waves.

    With `lists`, that many checkboxes c0, ... and rankings r0, ..., and the targets ct and rt.
    """
    generator = np.random.default_rng(seed)
    old = [f"q{n}" for n in range(past)] + [f"{k}{n}" for k in "cr" for n in range(lists)]
    new = [f"t{n}" for n in range(targets)] + ["ct", "rt"] * bool(lists)
    real, model = {}, {}
    for name in old + new:
        size = 1 if name[0] in "qt" else len(FRUIT)
        level, lean, error = generator.normal(0, [[1], [0.5], [0.1]], (3, size))
        for side, sign in SIDES.items():
            real[name, side] = _chances(name, level + sign * lean)
            model[name, side] = _chances(name, 1.2 * level + 0.2 + error + 1.5 * sign * lean)
        for chances in (real, model):
            chances[name, None] = np.mean([chances[name, side] for side in SIDES], axis=0)

    def answers(chances, name, count):
        sides = [list(SIDES)[n % 2] for n in range(count)]
        return sides, [_answer(name, chances[name, side], generator) for side in sides]

    for file, names, count in (("humans", old, people), ("pilot", new, 40)):
        columns = [answers(real, name, count) for name in names]
        rows = zip(columns[0][0], *(own for _, own in columns), strict=True) if names else ()
        write_rows(folder / f"{file}.csv", ",".join(["side", *names]), rows)
    rows = (
        (name, index, answer, side)
        for name in old + new
        for index, (side, answer) in enumerate(zip(*answers(model, name, draws), strict=True))
    )
    write_rows(folder / "draws.csv", "question_id,sample_index,answer,persona_side", rows)
    rows = (
        (name, side and "side", side, option, share)
        for (name, side), shares in model.items()
        for option, share in zip(LABELS if name[0] in "qt" else FRUIT, shares, strict=True)
    )
    write_rows(folder / "stated.csv", "question_id,by,group,option,share", rows)
    header = "question_id,text,options,scores,kind,grid,wave"
    write_rows(folder / "questions.csv", header, (_question(name, block) for name in old + new))
    return World(folder, real)


def _question(name, block):
    if name[0] in "cr":
        kind = "checkbox" if name[0] == "c" else "ranking"
        return name, f"Fruit for {name}?", "|".join(FRUIT), "", kind, "", ""
    number = int(name[1:])
    grid, wave = f"{name[0]}{number // block}", f"wave {number % 2}"
    return name, f"How often {name}?", "|".join(LABELS), "1|2|3|4|5", "", grid, wave


def _chances(name, level):
    if name[0] == "c":
        return expit(level)
    if name[0] == "r":
        return np.exp(level) / np.exp(level).sum()
    return np.diff([0, *expit(np.array([-1.8, -0.6, 0.6, 1.8]) - level), 1])


def _answer(name, chances, generator):
    if name[0] == "c":
        return "|".join(np.array(FRUIT)[generator.random(len(FRUIT)) < chances]) or "(none)"
    if name[0] == "r":
        return "|".join(np.array(FRUIT)[np.argsort(generator.exponential(1 / chances))])
    return LABELS[np.searchsorted(chances.cumsum()[:-1], generator.random())]
