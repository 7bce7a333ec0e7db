"""A long invented questionnaire in two scripts, with grids, weights and three breakdowns."""

import numpy as np
from scipy.special import expit
from scipy.stats import binom

from .mixed import AGREE
from .world import write_rows

BREAKDOWNS = {
    "region": ("North", "South", "東京都とその周辺の地域", "=1+1"),
    "age": ("18 to 34", "35 to 54", "55 or over"),
    "household": ("Lives alone in a rented flat", "<b>Couple</b>", "Family", "Shared", "Other"),
}
STEMS = (
    "Thinking about the last twelve months, and about everything that you have heard of the "
    "company from any source, how far do you agree with each of these statements?",
    "過去十二か月間の経験を振り返って、次のそれぞれの意見にどの程度同意しますか。最も近いものを選んでください",
)
ITEMS = (
    "Its staff go out of their way to put things right when a delivery arrives late or damaged",
    "=1+1",
    "<b>It is good value</b>",
    "この会社は、環境や地域社会に対して責任ある行動をとっていると私は信じている",
    "I trust it",
    "It is easy to reach",
)


def long_study(folder, *, targets=60, past=30, people=600, seed=0):
    """Write the files, and return the arguments of `calibrate`. The first 12 are in two grids."""
    chance = np.random.default_rng(seed)
    old, new = [f"old{n}" for n in range(past)], [f"q{n}" for n in range(targets)]
    scale = "|".join(AGREE), "1|2|3|4|5"
    rows = [(name, f"Old question {name}?", *scale, "") for name in old]
    for n, name in enumerate(new):
        stem, item = STEMS[n // 6 % 2], ITEMS[n % 6]
        gridded = n < 12
        text = f"{stem}\n{item}" if gridded else f"{stem} {item} ({n})"
        rows.append((name, text, *scale, f"grid{n // 6}" * gridded))
    write_rows(folder / "questions.csv", "question_id,text,options,scores,grid", rows)

    groups = [(by, name) for by, names in BREAKDOWNS.items() for name in names]
    level = dict(zip(old + new, chance.normal(0, 0.7, past + targets), strict=True))
    lean = {(q, g): chance.normal(0, 0.25) for q in level for g in groups}
    who = [[(by, chance.choice(names)) for by, names in BREAKDOWNS.items()] for _ in range(people)]
    answers = (
        [
            *(name for _, name in own),
            chance.uniform(500, 2500),
            *(
                AGREE[chance.binomial(4, expit(level[q] + sum(lean[q, g] for g in own)))]
                for q in old
            ),
        ]
        for own in who
    )
    write_rows(folder / "humans.csv", ",".join([*BREAKDOWNS, "w", *old]), answers)
    stated = (
        (q, *(group or ("", "")), option, share)
        for q in level
        for group in (None, *groups)
        for option, share in zip(
            AGREE, binom.pmf(range(5), 4, expit(level[q] + lean.get((q, group), 0))), strict=True
        )
    )
    write_rows(folder / "model.csv", "question_id,by,group,option,share", stated)
    files = {"questions": "questions", "humans": "humans", "synthetic": "model"}
    return {key: folder / f"{name}.csv" for key, name in files.items()} | {
        "by": list(BREAKDOWNS),
        "grid": "grid",
        "human_weight": "w",
        "parameter": "auto",
        "method": "debiased",
    }
