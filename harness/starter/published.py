"""Studies that replay published data: real humans' answers, with an LLM's recorded ones.

One is downloaded from OpinionQA. The other is read from the layout in which the paper's authors
publish their data.
"""

import csv
import hashlib
import json
import math
import random
import urllib.request
from collections import Counter
from http.client import HTTPException
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..notices import Notice
from ..survey import Question, write_questions
from ..tables import limits
from ..tables.files import open_text
from ..text import listed, quoted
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
    """Download OpinionQA and write a study that replays it. Return the credit to its sources."""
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

    data |= write_questions(folder / data["questions"], questions, to_fill_in=True)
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


_RANGES = {"RESPONSE_NUMERIC": (-1.0, 1.0), "IsCorrect": (0.0, 1.0)}
"""The fields that hold a score in the authors' layout, each with the range of its scores."""
_MOST_OPTIONS = 11


def import_authors_data(source: Path, folder: Path) -> list[Notice]:
    """Write a study that replays each model's recorded answers, and return notes for the user."""
    file = _data_file(source)
    notes: list[Notice] = []
    texts, humans, field = _read_humans(file, notes)
    paths = sorted((file.parent / "synthetic_answers/clean").glob("*.json"))
    if not paths:
        raise InputError(f"{file.parent}: there is no synthetic_answers/clean/MODEL.json here.")
    models = {path.stem: _read_model(path, field, notes) for path in paths}
    kept = [
        name
        for name, scores in humans.items()
        if len(scores) >= 2 and all(model.get(name) for model in models.values())
    ]
    if not kept:
        raise InputError(f"{file}: no question has human answers and answers from every model.")
    if dropped := sorted(set(humans).union(*models.values()) - set(kept)):
        notes.append(
            Notice(f"Left out, as humans or some model did not answer: {listed(dropped)}.")
        )

    seen = {s for answers in (humans, *models.values()) for name in kept for s in answers[name]}
    scores = tuple(sorted(seen.union(_RANGES[field])))
    if len(scores) > _MOST_OPTIONS:
        labels = {score: repr(score) for score in scores}
        questions = [Question(name, texts[name], bounds=_RANGES[field]) for name in kept]
    else:
        labels = {score: f"score {score!r}" for score in scores}
        questions = [Question(name, texts[name], (*labels.values(),), scores) for name in kept]

    files = {name: f"recorded/{name}.csv.gz" for name in models}
    data = {name: FILES[name] for name in ("questions", "humans")}
    claim_folder(folder, [*data.values(), *files.values()])
    write_questions(folder / data["questions"], questions)
    write_counts(
        folder / data["humans"], {name: Counter(map(labels.get, humans[name])) for name in kept}
    )
    for model, answers in models.items():
        write_recorded(folder / files[model], {q: [labels[s] for s in answers[q]] for q in kept})
    budget = max(min(len(answers[name]) for answers in models.values() for name in kept), 3)
    replays = {name: {"adapter": "replay", "file": path} for name, path in files.items()}
    write_study(folder, data=data, models=replays, budget=budget, stop="never")
    summary = f"{len(kept):,} questions and {len(models)} model(s), {budget:,} draws each."
    return [Notice(summary), *notes]


def _data_file(source: Path) -> Path:
    found = sorted(source.glob("*_data.json")) if source.is_dir() else [source]
    if len(found) != 1:
        raise InputError(f"{source}: {len(found)} files here are called NAME_data.json. Name one.")
    return found[0]


def _read_json(path: Path, notes: list[Notice]) -> dict[str, Any]:
    def slim(record: dict[str, Any]) -> dict[str, Any]:
        """Keep only a record's score, since respondents' profiles would take most of the memory."""
        return {field: record[field] for field in _RANGES if field in record} or record

    with open_text(path, max_bytes=limits.FILE_BYTES, notes=notes) as stream:
        try:
            content = json.load(stream, object_hook=slim)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: this is not valid JSON ({error}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: it must hold one object, whose keys are question ids.")
    return content


def _read_humans(
    path: Path, notes: list[Notice]
) -> tuple[dict[str, str], dict[str, list[float]], str]:
    """Return each question's wording, each question's scores, and the field that held them."""
    texts, field, empty = {}, None, 0
    scores: dict[str, list[float]] = {}
    for name, entry in _read_json(path, notes).items():
        records = entry.get("survey") if isinstance(entry, dict) else None
        if not (isinstance(records, list) and all(isinstance(r, dict) for r in records)):
            raise InputError(f"{path}, question {quoted(name)}: `survey` must list records.")
        if not records:
            scores[name] = []
            continue
        field = field or next((known for known in _RANGES if known in records[0]), None)
        if field is None or not all(field in record for record in records):
            wanted = field or " or ".join(_RANGES)
            raise InputError(f"{path}, question {quoted(name)}: a record has no {wanted}.")
        scores[name] = _scores([record[field] for record in records], field, path, name)
        empty += len(records) - len(scores[name])
        text = entry.get("question")
        texts[name] = text if isinstance(text, str) and text.strip() else name
    if field is None:
        raise InputError(f"{path}: it holds no human answers.")
    notes += _skipped(path, empty)
    return texts, scores, field


def _read_model(path: Path, field: str, notes: list[Notice]) -> dict[str, list[float]]:
    content = _read_json(path, notes)
    scores = {name: _scores(values, field, path, name) for name, values in content.items()}
    notes += _skipped(path, sum(map(len, content.values())) - sum(map(len, scores.values())))
    return scores


def _skipped(path: Path, count: int) -> list[Notice]:
    return [Notice(f"{path}: {count:,} empty answer(s) were skipped.")] if count else []


def _scores(values: object, field: str, path: Path, question: str) -> list[float]:
    """Return a question's scores without the empty ones, and refuse any that is out of range."""
    low, high = _RANGES[field]
    if not isinstance(values, list):
        raise InputError(f"{path}, question {quoted(question)}: it must have a list of scores.")
    given = [v for v in values if not (v is None or (isinstance(v, float) and math.isnan(v)))]
    for value in given:
        if not (isinstance(value, int | float) and low <= value <= high):
            raise InputError(
                f"{path}, question {quoted(question)}: {quoted(str(value))} is not a score from "
                f"{low:g} to {high:g}."
            )
    return [value + 0.0 for value in given]
