"""An invented town: its survey files, and a model that exaggerates its opinions.

The golden files of cde364f were recorded from exactly these inputs, so they must not change.
"""

import csv
import json
import math
import re
import zlib
from pathlib import Path
from random import Random

OPTIONS = {
    "q": ("Never", "Rarely", "Sometimes", "Often", "Always"),
    "n": tuple(map(str, range(7))),
    "u": ("Cat", "Dog", "Fish"),
    "c": ("Tea", "Coffee", "Juice"),
    "r": ("Apple", "Fig", "Pear"),
}
"""By an id's first letter: ratings, numbers, unordered choices, checkboxes and rankings."""
SIDES = ("East", "West")
HEADER = "question_id,text,options,scores,min,max,kind,grid,wave,intro,base"
RATINGS = [f"q{n}" for n in range(16)], [f"q{n}" for n in range(20, 30)]
KINDS = [f"{k}{n}" for k in "qncr" for n in range(4)], ["q20", "q21", "n20", "c20", "r20"]
CHOICES = [f"{k}{n}" for k in "qucr" for n in range(4)], ["q20", "u20", "c20", "r20"]
"""Each survey's past questions and its targets.

Numbers have no shares and unordered choices have no mean, so no survey can hold both.
"""


def write_rows(path, header, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])


def question(name):
    kind, number = name[0], int(name[1:])
    return (
        name,
        f"What about topic {name}?",
        "" if kind == "n" else "|".join(OPTIONS[kind]) + "|Not sure" * (kind == "q"),
        "1|2|3|4|5|" if kind == "q" else "",
        *((0, 6) if kind == "n" else ("", "")),
        {"c": "checkbox", "r": "ranking"}.get(kind, ""),
        f"block {number // 2}" if kind == "q" else "",
        f"wave {number % 2}",
        "Think of last year." if number in (1, 20) else "",
        "age = 25 | 40" if number in (2, 20) else "",
    )


def chances(name, side, bias):
    """Each option's share. The humans have no bias."""
    if side is None:
        east, west = (chances(name, each, bias) for each in SIDES)
        return [(one + other) / 2 for one, other in zip(east, west, strict=True)]
    dice, count = Random(name), len(OPTIONS[name[0]])
    level, lean, error = 4 * dice.random() - 2, 1.5 * dice.random(), 2 * dice.random() - 0.7
    level = (level + (lean if side == "East" else -lean)) * (1 + bias) + bias * error
    odds = [math.exp(level * (2 * at / (count - 1) - 1)) for at in range(count)]
    return [each / (1 + each if name[0] == "c" else sum(odds)) for each in odds]


def picks(name, side, bias, dice):
    """The positions of the options that one respondent gives."""
    shares = chances(name, side, bias)
    if name[0] == "c":
        return [at for at, share in enumerate(shares) if dice.random() < share]
    waits = [-math.log(1 - dice.random()) / share for share in shares]
    return sorted(range(len(shares)), key=waits.__getitem__)[: None if name[0] == "r" else 1]


def answer(name, side, bias, dice):
    return "|".join(OPTIONS[name[0]][at] for at in picks(name, side, bias, dice)) or "(none)"


def write_people(file, names, count):
    """One file with a row a respondent, and one with their counts where a kind has counts."""
    dice, sides = Random(file), SIDES * (count // 2)
    answers = {name: [answer(name, side, 0, dice) for side in sides] for name in names}
    ages, weights = (25, 25, 40, 40, 70, 70), (1, 1.5, 0.5)
    rows = (
        (side, ages[at % 6], weights[at % 3], *(own[at] for own in answers.values()))
        for at, side in enumerate(sides)
    )
    write_rows(f"{file}.csv", ",".join(["side,age,w", *names]), rows)
    rows = (
        (name, option, own.count(option))
        for name, own in answers.items()
        for option in OPTIONS[name[0]]
        if name[0] in "qu"
    )
    write_rows(f"{file}-counts.csv", "question_id,option,count", rows)


def write_town(past, targets):
    """The survey's files, and the recorded answers of four models, in the current folder."""
    names = past + targets
    write_rows("questions.csv", HEADER, map(question, names))
    write_rows("new.csv", HEADER, (question(f"{k}40") for k in sorted({n[0] for n in names})))
    write_people("humans", past, 120)
    write_people("pilot", targets, 30)
    write_people("tiny-pilot", targets, 6)
    people = [(side, age, 1 + (age == 40)) for age in (25, 40, 70) for side in SIDES]
    write_rows("personas.csv", "side,age,w", people)
    for model, bias, more in (("near", 0.2, ""), ("far", 0.9, ""), ("panel", 0.2, ",persona")):
        dice = Random(model)
        rows = (
            (name, at, answer(name, side, bias, dice), side, *[at] * bool(more))
            for name in names
            for at, side in enumerate(SIDES * 15)
        )
        write_rows(f"{model}.csv", f"question_id,sample_index,answer,persona_side{more}", rows)
    rows = (
        (name, side and "side", side, option, round(share, 4))
        for name in names
        for side in (None, *SIDES)
        for option, share in zip(OPTIONS[name[0]], chances(name, side, 0.2), strict=True)
    )
    write_rows("stated.csv", "question_id,by,group,option,share", rows)


def reply(call, invalid=1 / 12):
    """A function of the request alone. The share `invalid` of persona draws names nothing."""
    messages = json.dumps([call.body.get("system"), call.body["messages"]], sort_keys=True)
    dice = Random(zlib.crc32(f"{messages} {call.body.get('seed')}".encode()))
    name = re.search(r"topic (\w+)", call.prompt)[1]
    side = next((side for side in SIDES if side in messages), None)
    labels = OPTIONS[name[0]]
    if "percentages" in call.prompt:
        shares = dict(zip(labels, chances(name, side, 0.1 + dice.random() / 5), strict=True))
        shown = re.findall(r"^\w\. (.*)$", call.prompt, re.M)
        return f"[[{', '.join(f'{100 * shares.get(label, 0):.1f}' for label in shown)}]]"
    if dice.random() < invalid:
        return "Hard to say."
    chosen = [labels[at] for at in picks(name, side, 0.2, dice)]
    markers = chosen if name[0] == "n" else map(call.marker_of, chosen)
    return f"[[{', '.join(markers) or 'none'}]]"
