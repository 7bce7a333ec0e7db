"""Turns a study that `init` has written into a further survey of another study."""

import re
import tomllib
from pathlib import Path

from ..errors import InputError
from ..notices import Notice
from ..settings.data import MAIN
from ..study import Study
from ..survey.series import NamedSurvey
from ..text import quoted
from .edit import StudyEdit

_FILES = ("questions", "humans", "personas")
_OF_THE_PERSONAS = ("weight", "attributes", "margins")
_OF_A_NEW_STUDY = (
    "Check `population`",
    "Check `alpha`",
    "Check: one checkbox",
    "Nobody has answered yet",
)
"""The starts of `init`'s notes about settings that a further survey does not have."""


def check_name(name: str) -> None:
    """Raise InputError unless a survey can have this name."""
    if not name.strip() or "/" in name or not name.isprintable():
        raise InputError(f"--name {quoted(name)}: give a name in plain text, without a slash.")


def free_name(study: Study, name: str | None, source: Path) -> str:
    """Return the name for a further survey. By default it is that of its file."""
    taken = {MAIN, *(one.name.casefold() for one in study.surveys)}
    firsts = {first.casefold(): now for now, first in study.stored_as.items()}
    if name is not None:
        if now := firsts.get(name.casefold()):
            raise InputError(
                f"The survey {quoted(now)} was once {quoted(name)}, and its replies are stored "
                "under that name. Choose another --name."
            )
        if name.casefold() in taken:
            raise InputError(
                f"{study.path} already has a survey {quoted(name)}. Choose another --name."
            )
        return name
    stem = re.sub(r"[^\w-]+", "-", source.name.partition(".")[0]).strip("-") or "survey"
    name, number = stem, 1
    while name.casefold() in taken | firsts.keys():
        name = f"{stem}-{(number := number + 1)}"
    return name


def adopt(
    edit: StudyEdit, folder: Path, name: str, population: str | None, notes: list[str]
) -> list[Notice]:
    """Enter the study in `folder` as a survey, and return those of its `notes` that still hold.

    Its own settings replace those that it would inherit but that do not suit its files.
    """
    written = folder / "study.toml"
    keys = tomllib.loads(written.read_text(encoding="utf-8"))["data"]
    written.unlink()
    if empty := keys.pop("pilot", None):
        (folder / empty).unlink()
    keys |= {key: folder / keys[key] for key in _FILES if key in keys}
    keys.pop("population", None)
    if population:
        keys["population"] = population
    main = edit.study.surveys[0].data
    if "humans" in keys and (weight := keys.get("weight", "")) != (main.human_weight or ""):
        keys["human_weight"] = weight
    if "personas" in keys:
        keys |= {key: "" for key in _OF_THE_PERSONAS if key not in keys and getattr(main, key)}
    else:
        keys.pop("weight", None)
    if main.answers == "numbers":
        keys["answers"] = "labels"
    if main.decimal == ",":
        keys["decimal"] = "."
    edit.set(name, keys)
    kept = [note for note in notes if not note.startswith(_OF_A_NEW_STUDY)]
    if main.population and not population:
        kept.append(f"Its population is {quoted(main.population)}, as that of [data] is.")
    return [Notice(re.sub(r", before you [\w. ]+$", ".", note)) for note in kept]


def twin_of(new: NamedSurvey, study: Study) -> NamedSurvey | None:
    """Return the survey without real results that asks the same people the same, if any."""

    def asked(one: NamedSurvey) -> object:
        shown = [(q.text, q.context, q.pictures, q.options, q.bounds) for q in one.survey.questions]
        return shown, bool(one.survey.humans), one.data.population

    return next((o for o in study.surveys if asked(o) == asked(new) and not o.survey.humans), None)
