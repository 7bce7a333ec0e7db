"""Checks the model that `init` or `add` is given, and has it read a document or advise."""

import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from ...adapters import AdapterError
from ..documents import ReadQuestionnaire, read_questionnaire
from ..documents.content import DocumentText
from ..errors import InputError
from ..importing.advice import Advice
from ..notices import Notice
from ..run.consult import consulting
from ..run.progress import display_for
from ..starter.first_read import ModelChoice
from ..study.loader import read_model, study_text
from ..study.study import NamedModel, Study
from .arguments import input_errors

_PATIENCE = {"timeout": 900, "retry_for": 1000, "retries": 6}
"""A reply with a whole questionnaire takes minutes, and someone is waiting for a failure."""
_BILLED_TOKENS, _LOCAL_TOKENS = 32_000, 4096
"""These replace an adapter's default cap on a reply, which is meant for one answer."""
_STAND_INS = ("random", "replay")
_ABOUT_DRAWS = ("answer_mode", "together", "repeats", "prompt", "batch", "dask")


def model_to_consult(choice: ModelChoice) -> NamedModel:
    """Return the chosen model, set up for long replies, or raise InputError if it is misnamed."""
    try:
        return _for_long_replies(choice.name, choice.keys, Path(), "--model: ")
    except InputError as error:
        usage = "Write --model ADAPTER:MODEL, with --base-url URL for a server of your own."
        raise InputError(*error.problems, usage) from None


def model_of_study(study: Study) -> NamedModel:
    """Return a study's first model, set up for long replies, unless it is only a stand-in."""
    first = study.procedures[0]
    if first.settings.adapter in _STAND_INS:
        raise InputError(
            f"{study.path}: it takes a model to read a questionnaire, and {first.name!r} is a "
            "stand-in. Name one with --model ADAPTER:MODEL."
        )
    table = tomllib.loads(study_text(study.path, []))["models"][first.name]
    keys = {key: value for key, value in table.items() if key not in _ABOUT_DRAWS}
    return _for_long_replies(first.name, keys, study.path.parent, f"{study.path}: ")


def _for_long_replies(
    name: str, keys: Mapping[str, object], folder: Path, place: str
) -> NamedModel:
    table = {**keys, **_PATIENCE}
    settings, adapter = read_model(table, folder, place)
    if getattr(adapter.settings, "max_tokens", None):
        cap = _BILLED_TOKENS if adapter.billed else _LOCAL_TOKENS
        settings, adapter = read_model(table | {"max_tokens": cap}, folder, place)
    return NamedModel(name, settings, adapter)


def check_reachable(model: NamedModel) -> None:
    """Raise InputError if the model's key or library is missing. Nothing is sent."""
    try:
        model.adapter.check()
    except AdapterError as error:
        raise InputError(f"--model: {error}") from None


def why_blind(reading: ReadQuestionnaire, models: Iterable[NamedModel]) -> str:
    """Return why one of the models cannot be shown a questionnaire's pictures, if that is so."""
    for model in models if any(row.pictures for row in reading.rows) else ():
        try:
            model.adapter.expect_pictures()
        except AdapterError as error:
            return f"for the model {model.name}, {error}"
    return ""


def have_read(
    document: DocumentText, model: NamedModel, database: Path
) -> tuple[ReadQuestionnaire, Notice]:
    """Return a document's questions, and a note on what reading it cost.

    Only the database is written, which keeps the model's replies.
    """
    subject = f"the text of {document.path.name}"
    with input_errors(), consulting(model, database, display_for("plain"), subject=subject) as ask:
        return read_questionnaire(document, ask), ask.account()


def adviser(model: NamedModel, database: Path) -> Callable[[Advice], list[str]] | None:
    """Return a function that has the model advise an import, or None if it is only a stand-in.

    The function returns notes. An import can do without advice, so a failure is only a note.
    """

    def advise(advice: Advice) -> list[str]:
        subject, display = "the wording and labels of unsure questions", display_for("plain")
        try:
            with input_errors(), consulting(model, database, display, subject=subject) as ask:
                advice.take(ask)
                return [ask.account()]
        except InputError as error:
            return [f"The import went on without the model's advice. {' '.join(error.problems)}"]

    return None if model.settings.adapter in _STAND_INS else advise


def adviser_of_study(study: Study) -> Callable[[Advice], list[str]] | None:
    """Return the `adviser` that is a study's first model, or None if that is only a stand-in."""
    if study.procedures[0].settings.adapter in _STAND_INS:
        return None
    return adviser(model_of_study(study), study.database)
