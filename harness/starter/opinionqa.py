"""Real data to try things on: OpinionQA's human answers, with an LLM's recorded ones."""

import csv
import hashlib
import json
import random
import urllib.request
from http.client import HTTPException
from pathlib import Path

from ..errors import InputError
from ..survey import Question, write_questions
from .folder import FILES, claim_folder, write_counts, write_recorded, write_study

SOURCE = (
    "https://raw.githubusercontent.com/yw3453/syn-digits/"
    "db891b6f821c914455b11763a96679864bf4fc48/data/OpinionQA/distribution_calibration"
)
_HASHES = {
    "Qs_likert_scale_5_choices.json": (
        "7e632b57e9a0767c5d7350b4fc699d528ec482f665d94d1d8d752d6162192956"
    ),
    "persona_answers.csv": "6b89f71dc1f5b3a669479b88d8b4d8a51000779d2a8da27b54950f2723c215aa",
}
_LARGEST_DOWNLOAD = 5_000_000
_SCORES = (1, 1 / 3, -1 / 3, -1, 0)
_DRAWS = 300
_RECORDED, _CREDITS = "recorded.csv.gz", "CREDITS.txt"
_CREDIT = """\
Human answers: Pew Research Center's American Trends Panel, through OpinionQA (Santurkar et al.
2023). LLM answers: SYN-DIGITS (Fan et al., arXiv:2604.07513; MIT licence), which does not name the
model. Both files come from github.com/yw3453/syn-digits.

{kept} questions are kept. {dropped} are dropped, because their option "None" has no human answers,
most likely lost as a missing value. Options are scored by position, as 1, 1/3, -1/3 and -1, with 0
for "Refused"; for a few questions that order is debatable. Each question keeps {draws} of its
recorded answers, picked at random.
"""


def write_opinionqa(folder: Path, *, source: str = SOURCE) -> str:
    """Download the data and write a study that replays it. Returns the credit."""
    data = {name: FILES[name] for name in ("questions", "humans")}
    claim_folder(folder, [*data.values(), _RECORDED, _CREDITS])
    catalogue, table = (_download(source, name) for name in _HASHES)
    entries = json.loads(catalogue)
    questions, counts = [], {}
    for name, entry in entries.items():
        options = tuple(entry["choices"])
        given = {o: entry["choice_counts"].get(str(at), 0) for at, o in enumerate(options, start=1)}
        if given.get("None") != 0:
            text = entry["question"].rpartition(" ['1. ")[0] or entry["question"]
            questions.append(Question(name, text.strip(), options, _SCORES))
            counts[name] = given
    numbers = {row[0]: row[1:] for row in csv.reader(table.splitlines())}
    # The same personas answered every question, so each question gets its own order.
    recorded = {
        q.id: [q.options[int(n) - 1] for n in random.Random(q.id).sample(numbers[q.id], _DRAWS)]
        for q in questions
    }

    write_questions(folder / data["questions"], questions)
    write_counts(folder / data["humans"], counts)
    write_recorded(folder / _RECORDED, recorded)
    credit = _CREDIT.format(kept=len(counts), dropped=len(entries) - len(counts), draws=_DRAWS)
    (folder / _CREDITS).write_text(credit, encoding="utf-8")
    models = {"recorded": {"adapter": "replay", "file": _RECORDED}}
    write_study(folder, data=data, models=models, budget=_DRAWS)
    return credit


def _download(source: str, name: str) -> str:
    address = f"{source.rstrip('/')}/{name}"
    if not address.startswith(("https://", "http://")):
        raise InputError(f"{source}: a mirror's address must start with https:// or http://.")
    try:
        with urllib.request.urlopen(address, timeout=60) as response:
            content: bytes = response.read(_LARGEST_DOWNLOAD)
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"{address}: the download failed ({error}). Try again.") from None
    if hashlib.sha256(content).hexdigest() != _HASHES[name]:
        raise InputError(f"{address}: this is not the expected file, as its SHA-256 hash differs.")
    return content.decode()
