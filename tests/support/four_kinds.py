"""A small study with a choice, a number, a checkbox and a ranking."""

from random import Random

import tomlkit

CHOICES = [f"q{number}" for number in range(6)]
DRINKS = ["Tea", "Coffee", "Juice"]


def write_four_kinds(folder, models, calibration, **data):
    """Humans answered all but `new` and `new_ticks`. A key of `data` that is None is left out."""
    folder.mkdir(exist_ok=True, parents=True)
    drinks = "|".join(DRINKS)
    questions = [
        "question_id,text,options,scores,min,max,kind",
        *(f"{q},Is {q} fine?,No|Maybe|Yes|Don't know,-1|0|1|,,," for q in (*CHOICES, "new")),
        "hours,How many hours do you sleep?,,,0,24,",
        *(f"{q},What do you drink for {q}?,{drinks},,,,checkbox" for q in ("ticks", "new_ticks")),
        f"ranks,Which do you like best?,{drinks},,,,ranking",
    ]
    chance = Random(0)
    humans = [",".join(["region", *CHOICES, "hours", "ticks", "ranks"])]
    for region in ["north", "south"] * 20:
        choices = chance.choices(["No", "Maybe", "Yes"], k=len(CHOICES))
        ticks = "|".join(chance.sample(DRINKS, chance.randrange(3))) or "(none)"
        ranks = "|".join(chance.sample(DRINKS, 3))
        humans.append(",".join([region, *choices, str(chance.randrange(5, 10)), ticks, ranks]))
    personas = ["age,region", "25,north", "40,south", "55,north", "70,south"]
    files = {"questions": questions, "humans": humans, "personas": personas}
    for name, lines in files.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    data = {
        **{name: f"{name}.csv" for name in files},
        "kind": "kind",
        "leave_out": "Don't know",
        "population": "Adults of one town",
        **data,
    }
    data = {key: value for key, value in data.items() if value is not None}
    study = {"data": data, "calibration": calibration, "models": models}
    (folder / "study.toml").write_text(tomlkit.dumps(study))
    return folder / "study.toml"
