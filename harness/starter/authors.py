"""A study from the data layout that the paper's authors publish."""

import json
import math
from collections import Counter
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..survey import Question, write_questions
from ..tables import limits
from ..tables.files import open_text
from ..text import listed, quoted
from .folder import FILES, claim_folder, write_counts, write_recorded, write_study

_RANGES = {"RESPONSE_NUMERIC": (-1.0, 1.0), "IsCorrect": (0.0, 1.0)}
_MOST_OPTIONS = 11


def import_authors_data(source: Path, folder: Path) -> list[str]:
    """Write a study that replays each model's recorded answers. Returns notes for the user."""
    file = _data_file(source)
    notes: list[str] = []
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
        notes.append(f"Left out, as humans or some model did not answer: {listed(dropped)}.")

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
    return [f"{len(kept):,} questions and {len(models)} model(s), {budget:,} draws each.", *notes]


def _data_file(source: Path) -> Path:
    found = sorted(source.glob("*_data.json")) if source.is_dir() else [source]
    if len(found) != 1:
        raise InputError(f"{source}: {len(found)} files here are called NAME_data.json. Name one.")
    return found[0]


def _read_json(path: Path) -> dict[str, Any]:
    def slim(record: dict[str, Any]) -> dict[str, Any]:
        """A respondent's profile would take most of the memory."""
        return {field: record[field] for field in _RANGES if field in record} or record

    with open_text(path, max_bytes=limits.FILE_BYTES) as stream:
        try:
            content = json.load(stream, object_hook=slim)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: this is not valid JSON ({error}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: it must hold one object, whose keys are question ids.")
    return content


def _read_humans(
    path: Path, notes: list[str]
) -> tuple[dict[str, str], dict[str, list[float]], str]:
    """Each question's wording and scores, and the field that held the scores."""
    texts, field, empty = {}, None, 0
    scores: dict[str, list[float]] = {}
    for name, entry in _read_json(path).items():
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


def _read_model(path: Path, field: str, notes: list[str]) -> dict[str, list[float]]:
    content = _read_json(path)
    scores = {name: _scores(values, field, path, name) for name, values in content.items()}
    notes += _skipped(path, sum(map(len, content.values())) - sum(map(len, scores.values())))
    return scores


def _skipped(path: Path, count: int) -> list[str]:
    return [f"{path}: {count:,} empty answer(s) were skipped."] if count else []


def _scores(values: object, field: str, path: Path, question: str) -> list[float]:
    """Without the empty ones."""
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
