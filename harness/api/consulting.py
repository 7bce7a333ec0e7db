"""Checks the model that `init` is given, and has it read a questionnaire document."""

from pathlib import Path

from ...adapters import AdapterError
from ..documents import ReadQuestionnaire, read_questionnaire
from ..documents.content import DocumentText
from ..errors import InputError
from ..notices import Notice
from ..run.consult import consulting
from ..run.progress import display_for
from ..starter.first_read import ModelChoice
from ..study.loader import read_model
from ..study.study import NamedModel
from .arguments import input_errors

_PATIENCE = {"timeout": 900, "retry_for": 1000, "retries": 6}
"""A reply with a whole questionnaire takes minutes, and someone is waiting for a failure."""
_BILLED_TOKENS, _LOCAL_TOKENS = 32_000, 4096
"""These replace an adapter's default cap on a reply, which is meant for one answer."""


def model_to_consult(choice: ModelChoice) -> NamedModel:
    """Return the chosen model, set up for long replies, or raise InputError if it is misnamed."""
    table = {**choice.keys, **_PATIENCE}
    try:
        settings, adapter = read_model(table, Path(), "--model: ")
    except InputError as error:
        usage = "Write --model ADAPTER:MODEL, with --base-url URL for a server of your own."
        raise InputError(*error.problems, usage) from None
    if getattr(adapter.settings, "max_tokens", None):
        cap = _BILLED_TOKENS if adapter.billed else _LOCAL_TOKENS
        settings, adapter = read_model(table | {"max_tokens": cap}, Path(), "--model: ")
    return NamedModel(choice.name, settings, adapter)


def check_reachable(model: NamedModel) -> None:
    """Raise InputError if the model's key or library is missing. Nothing is sent."""
    try:
        model.adapter.check()
    except AdapterError as error:
        raise InputError(f"--model: {error}") from None


def have_read(
    document: DocumentText, model: NamedModel, database: Path
) -> tuple[ReadQuestionnaire, Notice]:
    """Return a document's questions, and a note on what reading it cost.

    Only the database is written, which keeps the model's replies.
    """
    subject = f"the text of {document.path.name}"
    with input_errors(), consulting(model, database, display_for("plain"), subject=subject) as ask:
        return read_questionnaire(document, ask), ask.account()
