"""Takes the demo's invented concept test from its questionnaire to a study with a pilot."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import tomlkit

from ...adapters import Reply
from ..documents import read_document, read_questionnaire
from ..documents.draft import claim_for, write_document_study
from ..starter import concept_test
from ..starter.first_read import ModelChoice
from .add import add

T = TypeVar("T")

_PILOT_SIZE, _TOWN_SIZE = 90, 6000
_STAND_IN = ModelChoice("stand-in", {"adapter": "turk", "kappa": 250, "population": "town.csv"})
"""It states the shares among 250 hidden people of the town, who are not those of the pilot."""


def write_concept_test(folder: Path, files: Path) -> Path:
    """Write the study in `folder`, as `init` and `add` do, and return its questionnaire's path.

    The questionnaire and the pilot's export, which a user would bring, are written in `files`.
    """
    document = read_document(questionnaire := concept_test.write_questionnaire(files))
    claim_for(folder, document)
    reading = read_questionnaire(document, _prepared_reply)
    write_document_study(folder, reading, _STAND_IN, concept_test.POPULATION)
    concept_test.write_people(folder / "town.csv", _TOWN_SIZE, seed=0)
    pilot = concept_test.write_people(files / f"first-{_PILOT_SIZE}.csv", _PILOT_SIZE, seed=1)
    add(folder, pilot, pilot=True)
    _edit_settings(folder / "study.toml")
    return questionnaire


def _edit_settings(path: Path) -> None:
    """Give the study a title and a breakdown, and drop the public surveys, which are a download."""
    study: Any = tomlkit.parse(path.read_text(encoding="utf-8"))
    study["title"] = concept_test.TITLE
    study["data"]["by"] = ["age"]
    study["calibration"]["method"] = "pilot"
    del study["calibration"]["reference"], study["calibration"]["hold_out"]
    path.write_text(tomlkit.dumps(study), encoding="utf-8")


def _prepared_reply(system: str, prompt: str, read: Callable[[Reply], T], /) -> T:
    return read(Reply(concept_test.transcript()))
