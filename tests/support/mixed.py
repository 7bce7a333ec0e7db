"""An invented questionnaire with every kind of question, whose true figures are known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import expit
from scipy.stats import binom

from .world import write_rows

AGREE = ("Strongly disagree", "Disagree", "Neither", "Agree", "Strongly agree")
FLAVOURS = ("Lemon", "Mint", "Plum", "Ginger")
ELEVEN = tuple(map(str, range(11)))
SIDES = {"East": 1, "West": -1}
FORMS = {
    "scale": (AGREE, "-1|-0.5|0|0.5|1", "", "", "", ""),
    "nps": (ELEVEN, "|".join(ELEVEN), "", "", "", "nps"),
    "stars": (ELEVEN[1:8], "0|1|2|3|4|5|6", "", "", "", ""),
    "price": ((), "", 0, 10, "", ""),
    "choice": (FLAVOURS, "", "", "", "", ""),
    "checkbox": (FLAVOURS, "", "", "", "checkbox", ""),
    "ranking": (FLAVOURS, "", "", "", "ranking", ""),
}
"""For each form of question: its options, scores, min, max, kind and measure."""
COLUMNS = {"kind": "kind", "measure": "measure", "answers": "labels"}


@dataclass(frozen=True)
class Mixed:
    folder: Path
    shares: dict
    """The true share of each label, by (question id, side or None)."""

    def files(self, evidence="humans", **more):
        """The arguments of `calibrate`, with the past survey or the pilot as the evidence."""
        files = {name: self.folder / f"{name}.csv" for name in ("questions", evidence)}
        if evidence == "pilot":
            files["questions"] = self.folder / "targets.csv"
        own = {"synthetic": self.folder / f"{evidence}-stated.csv", "parameter": "auto"}
        return files | own | COLUMNS | more

    def truth(self, row):
        """The true value of an estimate for everyone or for a group. Mean ranks have none."""
        form, shares = (
            form_of(row.question_id),
            self.shares[row.question_id, getattr(row, "group", None)],
        )
        if row.parameter in ("top", "net"):
            return shares[3:].sum() if form == "scale" else shares[9:].sum() - shares[:7].sum()
        if row.parameter == "mean":
            return shares @ np.array(labels_of(form), dtype=float)
        if form == "nps":
            return shares[
                {"Pr": slice(9, 11), "Pa": slice(7, 9), "De": slice(7)}[row.option[:2]]
            ].sum()
        return None if row.parameter == "rank" else shares[labels_of(form).index(row.option)]


def form_of(name):
    return name.split("_")[1]


def labels_of(form):
    return FORMS[form][0] or ELEVEN


def invent_mixed(folder, *, past=24, targets=2, people=300, pilot=40, seed=0):
    """`past` questions old_FORM_N and `targets` new_FORM_N of each form. Targets share a block."""
    chance = np.random.default_rng(seed)
    old, new = (
        [f"{age}_{form}_{n}" for form in FORMS for n in range(count)]
        for age, count in (("old", past), ("new", targets))
    )
    real, model = {}, {}
    for name in old + new:
        size = len(FLAVOURS) if FORMS[form_of(name)][0] is FLAVOURS else 1
        level, lean, error = chance.normal(0, [[0.7], [0.3], [0.15]], (3, size))
        for side, sign in SIDES.items():
            real[name, side] = _chances(name, level + sign * lean)
            model[name, side] = _chances(name, 1.1 * level + 0.1 + error + 1.3 * sign * lean)
        for chances in (real, model):
            chances[name, None] = np.mean([chances[name, side] for side in SIDES], axis=0)
    for file, names, count in (("humans", old, people), ("pilot", new, pilot)):
        rows = (
            [side, *(_answer(name, real[name, side], chance) for name in names)]
            for side in list(SIDES) * (count // 2)
        )
        write_rows(folder / f"{file}.csv", ",".join(["side", *names]), rows)
        rows = (
            (name, side and "side", side, label, share)
            for (name, side), shares in model.items()
            if file == "humans" or name in new
            for label, share in zip(labels_of(form_of(name)), shares, strict=True)
        )
        write_rows(folder / f"{file}-stated.csv", "question_id,by,group,option,share", rows)
    header = "question_id,text,options,scores,min,max,kind,measure,block"
    write_rows(folder / "questions.csv", header, map(_question, old + new))
    write_rows(folder / "targets.csv", header, map(_question, new))
    return Mixed(folder, real)


def _question(name):
    options, *cells = FORMS[form_of(name)]
    block = form_of(name) if name.startswith("new") else f"old {form_of(name)} {name[-1]}"
    return name, f"What of {name}?", "|".join(options), *cells, block


def _chances(name, level):
    form = form_of(name)
    if form == "checkbox":
        return expit(level)
    if form in ("choice", "ranking"):
        return np.exp(level) / np.exp(level).sum()
    steps = len(labels_of(form)) - 1
    return binom.pmf(range(steps + 1), steps, expit(level / 2 + (form == "nps")))


def _answer(name, chances, chance):
    labels = np.array(labels_of(form_of(name)))
    if form_of(name) == "checkbox":
        return "|".join(labels[chance.random(len(labels)) < chances]) or "(none)"
    if form_of(name) == "ranking":
        return "|".join(labels[np.argsort(chance.exponential(1 / chances))])
    return labels[np.searchsorted(chances.cumsum()[:-1], chance.random())]
