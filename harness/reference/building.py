"""Builds the reference from its Qualtrics files, and keeps what was built in the cache."""

import hashlib
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from ..settings.data import REFERENCE, DataSettings
from ..starter.first_read import ModelChoice
from ..starter.folder import FILES, claim_folder, write_counts, write_study
from ..survey import Personas, Question, read_survey, write_questions
from ..survey.series import NamedSurvey
from . import files
from .hashes import HASHES

POPULATION = "US adults in 2025"
MOST_A_SURVEY = 30
"""A long survey gives only this many questions, so that it does not outweigh the others."""
_FEWEST_PEOPLE = 100
_CREDITS = "CREDITS.txt"
_DATA = {
    "questions": FILES["questions"],
    "humans": FILES["humans"],
    "population": POPULATION,
    "source": "source",
    "context": "context",
    "answers": "labels",
}
_BUILT_BY = ("importing", "reference", "starter", "survey", "tables")
"""The packages whose code decides what is built."""


def read_reference() -> NamedSurvey | None:
    """Return the reference, or None if the cache lacks some of its files. Nothing is downloaded.

    It is one survey, in which each question's `source` is the public survey that it comes from.
    """
    if files.lacking():
        return None
    with _built() as folder:
        paths = {key: folder / FILES[key] for key in ("questions", "humans")}
        data = DataSettings.model_validate(_DATA | paths)
        survey = read_survey(data)
    questions = tuple(replace(question, survey=REFERENCE) for question in survey.questions)
    survey = replace(survey, questions=questions, notes=())
    return NamedSurvey(REFERENCE, data, survey, Personas((), ((),)))


def write_example(folder: Path, *, mirror: str | None = None) -> str:
    """Download the reference and write it as a study. Return the credit to its source."""
    claim_folder(folder, [FILES["questions"], FILES["humans"], _CREDITS])
    files.fetch(mirror)
    with _built() as built:
        for key in ("questions", "humans"):
            shutil.copyfile(built / FILES[key], folder / FILES[key])
    (folder / _CREDITS).write_text(f"{files.CREDIT}\n", encoding="utf-8")
    model = ModelChoice.named("random", None)
    calibration = {"method": "debiased", **model.calibration(has_humans=True), "parameter": "top"}
    preface = "# Put your own models in place of `random`. A run then ranks them.\n"
    write_study(folder, data=_DATA, models=model.tables(), preface=preface, **calibration)
    return files.CREDIT


@contextmanager
def _built() -> Iterator[Path]:
    """Yield a folder with the built files. If the cache is read-only, they are built every time."""
    kept = files.cache() / "built" / f"{files.NAME}-{build_key()}"
    if all((kept / FILES[key]).is_file() for key in ("questions", "humans")):
        yield kept
        return
    with ExitStack() as stack:
        try:
            kept.parent.mkdir(exist_ok=True)
            scratch = stack.enter_context(TemporaryDirectory(dir=kept.parent))
        except OSError:
            scratch = stack.enter_context(TemporaryDirectory())
        (fresh := Path(scratch, "built")).mkdir()
        _build(fresh)
        with suppress(OSError):  # Another process may have finished first.
            fresh = fresh.rename(kept)
        yield fresh


def build_key() -> str:
    """Return a hash of the downloaded files and of the code that reads them."""
    return hashlib.sha256(repr((HASHES, _code_hash())).encode()).hexdigest()[:16]


@cache
def _code_hash() -> str:
    harness, digest = Path(__file__).parent.parent, hashlib.sha256()
    for path in sorted(path for name in _BUILT_BY for path in (harness / name).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _build(folder: Path) -> None:
    """Write the chosen questions of every survey, and the count of each of their answers."""
    chosen: dict[Question, Mapping[str, int]] = {}
    for name in (name for name in HASHES if name.endswith(".csv")):
        chosen |= _questions_of(files.folder() / name)
    write_questions(folder / FILES["questions"], list(chosen))
    write_counts(folder / FILES["humans"], {q.id: counts for q, counts in chosen.items()})


def _questions_of(export: Path) -> dict[Question, Mapping[str, int]]:
    """Return the questions that one survey gives, in its order, each with its answers' counts.

    They are the ordered scales about which the importer has no doubt, which were not limited to
    some people, and which at least 100 answered. Of over 30, it takes 30 at even steps.
    """
    from ..importing import Wishes, read_import  # Most commands find the reference built.

    found, survey = [], export.stem
    for proposal in read_import(export, Wishes(), qsf=export.with_suffix(".qsf")).casting.proposals:
        q, column = proposal.question, proposal.variable
        if not (q and q.scores) or q.unsure or q.asked_of:
            continue
        cells = Counter(proposal.shown.get(column.words[code]) for code in column.codes.tolist())
        counts = {option: cells[option] for option in q.options}
        if sum(counts[q.options[at]] for at in q.kept) >= _FEWEST_PEOPLE:
            plain = Question(f"{survey}.{q.id}", q.text, q.options, q.scores, q.left_out)
            found.append((replace(plain, context=q.context, source=survey), counts))
    taken = min(len(found), MOST_A_SURVEY)
    return dict(found[step * len(found) // taken] for step in range(taken))
