"""An invented concept test, whose concepts' true appeal is chosen by the test."""

import numpy as np
from scipy.special import expit, logit

from .world import write_rows

CONCEPTS = ("Amber", "Birch", "Cedar", "Dune", "Elm")
MEASURES = ("buy", "like", "new")
OPTIONS = ("No", "Probably not", "Probably", "Yes")


def concept_test(
    folder, truth, *, people=100, sees_all=True, past=0, error=0.05, tails=None, seed=0
):
    """Write the files, and return the arguments of `calibrate`. With `past`, there is no pilot.

    `truth` has the top share of each measure and concept. The model is off by `error` on each, and
    with `tails` its errors follow a t distribution with that many degrees of freedom.
    """
    chance, truth = np.random.default_rng(seed), np.asarray(truth, dtype=float)
    new = {
        f"{measure}_{concept}": truth[row, column]
        for row, measure in enumerate(MEASURES[: len(truth)])
        for column, concept in enumerate(CONCEPTS[: truth.shape[1]])
    }
    old = {f"old_{n}": share for n, share in enumerate(chance.uniform(0.2, 0.8, past))}
    scale = "|".join(OPTIONS), "0|1|2|3"
    rows = [(name, f"Old question {name}?", *scale, "", "") for name in old]
    for name in new:
        measure, concept = name.split("_")
        rows.append((name, f"Would you {measure} it?", *scale, f"This is {concept}.", concept))
    write_rows(folder / "questions.csv", "question_id,text,options,scores,context,concept", rows)

    def noise():
        return chance.standard_t(tails) * (1 - 2 / tails) ** 0.5 if tails else chance.normal()

    stated = {name: np.clip(s + error * noise(), 0.02, 0.98) for name, s in (old | new).items()}
    rows = (
        (name, option, share / 2)
        for name, top in stated.items()
        for option, share in zip(OPTIONS, (1 - top, 1 - top, top, top), strict=True)
    )
    write_rows(folder / "model.csv", "question_id,option,share", rows)
    if past:
        tops = {name: chance.binomial(1000, share) for name, share in old.items()}
        rows = ((n, o, c) for n, top in tops.items() for o, c in (("Yes", top), ("No", 1000 - top)))
        evidence = {"humans": write_rows(folder / "humans.csv", "question_id,option,count", rows)}
    else:
        rows = (_person(new, n, truth.shape[1], sees_all, chance) for n in range(people))
        evidence = {"pilot": write_rows(folder / "pilot.csv", ",".join(new), rows)}
    files = {"questions": folder / "questions.csv", "synthetic": folder / "model.csv"}
    return files | evidence | {"context": "context", "concept": "concept", "parameter": "auto"}


def _person(shares, number, concepts, sees_all, chance):
    """Half of a person's answers follow one taste, which leaves each true share as it is."""
    taste = chance.logistic()
    return [
        OPTIONS[
            2
            * (expit(logit(share) + (taste if chance.random() < 0.5 else chance.logistic())) > 0.5)
            + chance.integers(2)
        ]
        if sees_all or name.endswith(CONCEPTS[number % concepts])
        else ""
        for name, share in shares.items()
    ]
