"""Studies of several invented surveys, whose questions all have the ids q0, q1, ..."""

import re
import zlib

import numpy as np
import tomlkit

from .studies import write_study

REGIONS = ("north", "south")


def share_of(text):
    """The share of people who say Yes to a wording."""
    return 0.2 + 0.6 * (zlib.crc32(text.encode()) % 100) / 100


def wording(survey, number):
    return f"Is item {number} of {survey} fine?"


def write_questions(folder, name, count=12, texts=None):
    texts = texts or [wording(name, number) for number in range(count)]
    rows = "".join(f"q{at},{text},No|Yes,0|1\n" for at, text in enumerate(texts))
    folder.mkdir(exist_ok=True, parents=True)
    (folder / f"{name}.csv").write_text(f"question_id,text,options,scores\n{rows}")
    return {"questions": f"{name}.csv"}


def write_people(folder, name, key="humans", *, count=12, people=200, regions=REGIONS, ids=True):
    """A row a respondent. The first people of a larger file are those of a smaller one."""
    shares = [share_of(wording(name, number)) for number in range(count)]
    yes = np.random.default_rng(zlib.crc32(name.encode())).random((people, count)) < shares
    header = ["respondent_id"] * ids + ["region"] * bool(regions) + [f"q{n}" for n in range(count)]
    lines = [",".join(header)]
    for at, row in enumerate(yes):
        about = [f"r{at}"] * ids + ([regions[at % len(regions)]] if regions else [])
        lines.append(",".join([*about, *np.where(row, "Yes", "No")]))
    (folder / f"{name}-{key}.csv").write_text("\n".join(lines) + "\n")
    return {key: f"{name}-{key}.csv"}


def past(folder, name, count=12, **options):
    return write_questions(folder, name, count) | write_people(folder, name, count=count, **options)


def stating(call):
    """Nearly the true shares, of one question or of a whole questionnaire."""
    texts, error = re.findall(r"Is item .* fine\?", call.prompt), zlib.crc32(call.prompt.encode())
    shares = [round(100 * share_of(text)) + error % 9 - 4 for text in texts]
    lines = [f"[[{100 - yes}, {yes}]]" for yes in shares]
    if "Q1" not in call.prompt:
        return lines[0]
    return "\n".join(f"Q{number}: {line}" for number, line in enumerate(lines, start=1))


def write_series(folder, server, main, surveys, *, model=None, **calibration):
    """A study of a stated model, unless `model` says otherwise."""
    if model is None:
        server.respond = stating
    return write_study(
        folder,
        server.url,
        model={"answer_mode": "stated"} if model is None else model,
        data={"population": "Townspeople"} | main,
        surveys=surveys,
        prompt={},
        calibration={"method": "debiased", "parameter": "top"} | calibration,
    )


def edit(study, change):
    tables = tomlkit.parse(study.read_text())
    change(tables)
    study.write_text(tomlkit.dumps(tables))
