"""Reads study.toml and all that it names, so that every mistake shows before a request is sent."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from ...adapters import Adapter, AdapterError
from ...adapters.registry import adapter_names, load_adapter
from ..errors import InputError, did_you_mean
from ..prompts import Prompter
from ..settings.study import ModelSettings, StudySettings
from ..settings.validation import validated
from ..survey import Personas, read_personas, read_survey, read_text
from .procedure import Procedure, pool_fingerprint
from .sources import StudySources
from .study import Study

TableT = TypeVar("TableT", bound=BaseModel)

_NOBODY = Personas((), ((),), notes=("The study names no personas, so prompts describe nobody.",))
# Word processors leave non-breaking spaces, which TOML refuses outside a string.
_TYPED_SPACE = re.compile(r"""\xa0|#.*|("{3}|'{3})[\s\S]*?\1|"(?:\\.|[^"\\\n])*"|'[^'\n]*'""")


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study, and every file that it names.

    Args:
        path: study.toml, or the folder that holds it.

    Example:
        >>> study = simworth.load_study("town")
    """
    file = Path(path)
    if file.is_dir():
        file /= "study.toml"
    settings = _anchored(validated(StudySettings, _read_toml(file), f"{file}: "), file.parent)
    models = {name: _model(table, file, name) for name, table in settings.models.items()}
    survey = read_survey(settings.data)
    personas = read_personas(settings.data) if settings.data.personas else _NOBODY
    shared = {"seed": str(settings.seed), "personas": pool_fingerprint(personas)}

    procedures = []
    for name, (model, adapter) in models.items():
        try:
            adapter.prepare(StudySources(survey, settings.data))
        except AdapterError as error:
            raise InputError(f"{file}: models.{name}: {error}") from None
        mode = model.answer_mode or adapter.answer_modes[0]
        prompter = Prompter(
            model.prompt or settings.prompt, personas, seed=settings.seed, mode=mode
        )
        prompter.check(survey.questions)
        own = {f"model.{key}": value for key, value in adapter.identity().items()}
        spec = {"adapter": model.adapter, **own, **prompter.identity(), **shared}
        procedures.append(Procedure(name, model, adapter, prompter, spec))

    return Study(
        path=file,
        database=(settings.database or file.with_name("study.db")).absolute(),
        seed=settings.seed,
        data=settings.data,
        calibration=settings.calibration,
        survey=survey,
        personas=personas,
        procedures=tuple(procedures),
        title=settings.title,
    )


def _plain_spaces(match: re.Match[str]) -> str:
    return " " if match[0] == "\xa0" else match[0]


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_TYPED_SPACE.sub(_plain_spaces, read_text(file)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{file}: {error}. In TOML, text goes in straight "quotes", paths use / between '
            "folders, numbers have a decimal point, and true and false are lower case."
        ) from None


def _model(table: dict[str, Any], file: Path, name: str) -> tuple[ModelSettings, Adapter[Any]]:
    place = f"{file}: models.{name}."
    common = {key: value for key, value in table.items() if key in ModelSettings.model_fields}
    own = {key: value for key, value in table.items() if key not in common}
    model = _anchored(validated(ModelSettings, common, place), file.parent)
    try:
        kind = load_adapter(model.adapter)
    except KeyError:
        names = adapter_names()
        raise InputError(
            f"{place}adapter: there is no {model.adapter!r}.{did_you_mean(model.adapter, names)} "
            f"Installed: {', '.join(names)}."
        ) from None
    except AdapterError as error:
        raise InputError(f"{place}adapter: {error}") from None
    settings = validated(kind.settings_type, own, place, siblings=ModelSettings.model_fields)
    adapter = kind(_anchored(settings, file.parent))
    if model.answer_mode and model.answer_mode not in adapter.answer_modes:
        offered = " or ".join(map(repr, adapter.answer_modes))
        raise InputError(f"{place}answer_mode: the {model.adapter} adapter offers only {offered}.")
    if model.batch and not adapter.batch_sdk:
        raise InputError(
            f"{place}batch: the {model.adapter} adapter has no Batch API. Remove this."
        )
    if model.batch and model.dask:
        raise InputError(f"{place}batch: a batch runs at the provider, not on Dask. Remove one.")
    return model, adapter


def _anchored(table: TableT, folder: Path) -> TableT:
    """The table with its paths, at any depth, taken as relative to `folder`."""
    changes: dict[str, object] = {}
    for key, value in table:
        if isinstance(value, Path):
            changes[key] = folder / Path(str(value).replace("\\", "/")).expanduser()
        elif isinstance(value, BaseModel):
            changes[key] = _anchored(value, folder)
    return table.model_copy(update=changes)
