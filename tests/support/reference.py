"""An invented reference, a cache that holds the real one, and studies that borrow from either."""

import re
import shutil

import tomlkit

from .questionnaires import meant

TARGETS = """\
question_id,text,options,scores,min,max,kind,concept,compare
buy_a,Would you buy the tin?,Never|Unlikely|Likely|Surely,1|2|3|4,,,,Tin,buy
buy_b,Would you buy the pouch?,Never|Unlikely|Likely|Surely,1|2|3|4,,,,Pouch,buy
shop,Where do you shop?,Online|In town|At the vet,,,,,,
treats,Which treats do you buy?,Bones|Biscuits|Chews,,,,checkbox,,
wants,Rank what matters.,Price|Taste|Health,,,,ranking,,
walks,How many walks a week?,,,0,20,,,
"""
COLUMNS = {"kind": "kind", "concept": "concept", "compare": "compare"}


def stating(call):
    """Shares for every question of a questionnaire, with a list for each place of a ranking."""
    lines = []
    for code, body in re.findall(r"^(Q\d+)\. (.*?)(?=^Q\d+\. |\Z)", call.prompt, re.M | re.S):
        labels = re.findall(r"^(?:\d+|[A-Z])\. (.*)", body, re.M)
        lines.append(f"{code}: [{meant(body.splitlines()[0], labels)}]")
    return "\n".join(lines)


def is_public(call):
    return "US adults in 2025" in call.prompt


def copy_reference(data, cache):
    shutil.copytree(
        data / "surveys2025/source", cache / "surveys2025", copy_function=shutil.copyfile
    )
    (cache / "surveys2025").chmod(0o755)
    return cache


def borrowing_study(folder, url=None, *, questions=TARGETS, data=None, model=None, **calibration):
    folder.mkdir(exist_ok=True, parents=True)
    (folder / "questions.csv").write_text(questions)
    columns = {key: name for key, name in COLUMNS.items() if name in questions.splitlines()[0]}
    adapter = {"adapter": "openai-compatible", "model": "stand-in", "base_url": url}
    study = {
        "data": {"questions": "questions.csv", "population": "UK pet owners"}
        | columns
        | (data or {}),
        "calibration": {"parameter": "auto", "reference": "surveys2025"} | calibration,
        "models": {
            "m": (adapter if url else {"adapter": "random"})
            | {"answer_mode": "stated", "together": True}
            | (model or {})
        },
    }
    (folder / "study.toml").write_text(tomlkit.dumps(study))
    return folder
