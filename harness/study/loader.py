"""Reads study.toml and all that it names, so that every mistake shows before a request is sent."""

import os
import re
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from ...adapters import Adapter, AdapterError
from ...adapters.registry import adapter_names, load_adapter
from ...storage import StoreError
from ..analysis.methods import methods_for
from ..asking import NOBODY, Prompter
from ..asking.formats import FORMATS, constrains_lists, format_for
from ..asking.questionnaire import about_concepts
from ..asking.sampling import unshown_bases
from ..asking.speakers import speakers_type
from ..errors import InputError, did_you_mean
from ..notices import Notice
from ..reference import fetch, read_reference
from ..settings.data import MAIN, REFERENCE, DataSettings
from ..settings.study_file import ModelSettings, PromptSettings, StudySettings
from ..settings.validation import validated
from ..survey import Question, Sample, Survey
from ..survey.series import NamedSurvey, joined, read_surveys
from ..tables.files import read_text
from .former_defaults import keep_former_defaults
from .renames import follow_renames
from .sources import StudySources
from .study import Procedure, Study, fingerprint, lacking_reference, pool_fingerprint

TableT = TypeVar("TableT", bound=BaseModel)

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
    notes: list[Notice] = []
    return study_from(file, study_text(file, notes), notes)


def study_from(file: Path, text: str, notes: list[Notice]) -> Study:
    """Return the study that `file` would be if it held this text. `notes` are those on the file."""
    settings = validated(StudySettings, _read_toml(file, text), f"{file}: ")
    tables = _survey_tables(settings, file)
    settings = _anchored(settings, file.parent)
    models = {
        name: read_model(table, file.parent, f"{file}: models.{name}.")
        for name, table in settings.models.items()
    }
    surveys = read_surveys(tables, borrows=bool(settings.calibration.reference))
    playing = [
        name for name, (m, _) in models.items() if not format_for(m.answer_mode or "").stated
    ]
    if playing and settings.calibration.reference:
        raise InputError(
            f'{file}: models.{playing[0]}: `reference` needs answer_mode = "stated", since the '
            "public surveys come with no personas. Set that, or remove `reference`."
        )
    if not playing:
        surveys = tuple(map(_for_stated_shares, surveys))
    reference = read_reference() if settings.calibration.reference else None
    asked = (*surveys, reference) if reference else surveys
    survey, (main, *further) = joined(surveys), asked
    everything = joined(asked) if reference else survey
    pools = {one.name: _pool(one) for one in asked}

    procedures = []
    for name, (model, adapter) in models.items():
        place = f"{file}: models.{name}"
        prompter = _prompter(settings, model, adapter, main, place)
        audiences = {}
        for one in further:
            own = prompter.further[one.name] = _prompter(settings, model, adapter, one, place)
            whom = {**own.speakers.identity(), **own.speakers.pool_identity(pools[one.name])}
            audiences[one.name] = fingerprint(whom)
        sources = StudySources(everything, main.data, prompter.speakers)
        try:
            adapter.prepare(sources)
        except AdapterError as error:
            raise InputError(f"{place}: {error}") from None
        for one in surveys:
            prompter.check([q.seen_from(MAIN) for q in one.survey.questions], one.survey.groups)
        spec = {
            "adapter": model.adapter,
            **{f"model.{key}": value for key, value in adapter.identity().items()},
            **prompter.identity(),
            "seed": str(settings.seed),
            **prompter.speakers.pool_identity(pools[MAIN]),
        }
        procedures.append(Procedure(name, model, adapter, prompter, spec, audiences))
        notes += (*prompter.notes, *sources.notes)
    if any(procedure.prompter.together for procedure in procedures):
        notes += about_concepts(survey.targets)
    database = (settings.database or file.with_name("study.db")).absolute()
    try:
        procedures = follow_renames(procedures, surveys, database)
        procedures = keep_former_defaults(procedures, database, notes)
    except StoreError as error:
        raise InputError(str(error)) from None
    survey = replace(survey, notes=(*survey.notes, *dict.fromkeys(notes)))

    try:
        methods_for(settings.calibration, panel=any(p.prompter.panel for p in procedures))
    except InputError as error:
        raise InputError(f"{file}: calibration: {error}") from None
    return Study(
        path=file,
        database=database,
        seed=settings.seed,
        calibration=settings.calibration,
        survey=survey,
        data=main.data,
        personas=main.personas,
        surveys=surveys,
        procedures=tuple(procedures),
        title=settings.title,
        disclosure=settings.disclosure,
        public=_public(reference) if settings.calibration.reference else None,
    )


def _public(reference: NamedSurvey | None) -> Survey:
    """Return the reference with each question's key as its id, or what stands for it if lacking."""
    if reference is None:
        return lacking_reference()
    survey = reference.survey
    keyed = {question.seen_from(MAIN): question.id for question in survey.questions}
    past = Sample({question.id: survey.humans[own] for question, own in keyed.items()})
    return replace(survey, questions=tuple(keyed), past=past)


def with_reference(study: Study, targets: Sequence[Question]) -> Study:
    """Return the study with its reference downloaded, if that is lacking and the targets need it.

    If the download fails, the study still gives figures, and its reference says why they are
    unchecked.
    """
    if study.public is None or study.public.questions or not study.borrows(targets):
        return study
    try:
        fetch()
    except InputError as error:
        return replace(study, public=lacking_reference(str(error)))
    fresh = load_study(study.path)
    return replace(study, public=fresh.public, procedures=fresh.procedures)


def _survey_tables(settings: StudySettings, file: Path) -> dict[str, DataSettings]:
    """Return the settings of each survey by its name, or raise InputError if none has answers."""
    tables = {MAIN: settings.data}
    for name, table in settings.surveys.items():
        place = f"{file}: surveys.{name}"
        if name == MAIN:
            raise InputError(f"{place}: that is the name of the survey of [data]. Choose another.")
        if name == REFERENCE:
            raise InputError(f"{place}: that name is kept for `reference`. Choose another.")
        if not name.strip() or "/" in name or not name.isprintable():
            raise InputError(f"{place}: give the survey a name in plain text, without a slash.")
        tables[name] = settings.data.further(table, f"{place}.")
    if not (settings.calibration.reference or any(d.humans or d.pilot for d in tables.values())):
        raise InputError(
            f"{file}: data: `humans` is required, unless there is a `pilot`. Add one of them"
            f"{', to any survey' * bool(settings.surveys)}. Or borrow margins, with "
            'reference = "surveys2025" in [calibration].'
        )
    return {name: _anchored(data, file.parent) for name, data in tables.items()}


def _for_stated_shares(one: NamedSurvey) -> NamedSurvey:
    """Return the survey without the warnings and notes that are only about personas' answers."""
    personas = one.personas if one.data.personas else NOBODY
    return replace(one, survey=replace(one.survey, warnings=()), personas=personas)


def _pool(one: NamedSurvey) -> dict[str, str]:
    """Return the fingerprints of a survey's personas, and of who among them is asked what."""
    pool = {"personas": pool_fingerprint(one.personas)}
    if unshown := unshown_bases(one.survey.questions, one.personas):
        pool["asked_of"] = fingerprint(unshown)
    return pool


def _prompter(
    study: StudySettings,
    model: ModelSettings,
    adapter: Adapter[Any],
    survey: NamedSurvey,
    place: str,
) -> Prompter:
    """Return a model's prompter, or raise InputError if its settings do not suit its speakers."""
    mode = model.answer_mode or adapter.answer_modes[0]
    population = (survey.data.population or "").strip()
    speakers_type(mode).check_settings(place, population=population, repeats=model.repeats)
    if model.together:
        _check_together(model.prompt or study.prompt, mode, place)
    return Prompter(
        model.prompt or study.prompt,
        survey.personas,
        seed=study.seed,
        mode=mode,
        population=population,
        repeats=model.repeats,
        together=model.together,
        picture_tokens=adapter.picture_tokens,
        constrain_lists=constrains_lists(type(adapter), mode),
    )


def _check_together(prompt: PromptSettings, mode: str, place: str) -> None:
    if not format_for(mode).stated:
        raise InputError(
            f'{place}.together: this needs answer_mode = "stated". Remove it: a persona is asked '
            "one question at a time."
        )
    if prompt.template:
        raise InputError(
            f"{place}.together: a template words one question, and cannot word a questionnaire. "
            "Give this model `prompt = {}`, or put your own words in `prompt = { system = ... }`."
        )


def _plain_spaces(match: re.Match[str]) -> str:
    return " " if match[0] == "\xa0" else match[0]


def study_text(file: Path, notes: list[Notice]) -> str:
    """Return the text of study.toml, with plain spaces where TOML allows no others."""
    return _TYPED_SPACE.sub(_plain_spaces, read_text(file, notes))


def _read_toml(file: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{file}: {error}. In TOML, text goes in straight "quotes", paths use / between '
            "folders, numbers have a decimal point, and true and false are lower case."
        ) from None


def read_model(
    table: dict[str, Any], folder: Path, place: str
) -> tuple[ModelSettings, Adapter[Any]]:
    """Return the settings of a ``[models.NAME]`` table, and its adapter.

    Its paths are relative to `folder`, and a message about one of its keys starts with `place`.
    """
    common = {key: value for key, value in table.items() if key in ModelSettings.model_fields}
    own = {key: value for key, value in table.items() if key not in common}
    model = _anchored(validated(ModelSettings, common, place), folder)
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
    adapter = kind(_anchored(settings, folder))
    modes = [*adapter.answer_modes, *FORMATS]
    if model.answer_mode is not None and model.answer_mode not in modes:
        offered = " or ".join(map(repr, modes))
        raise InputError(f"{place}answer_mode: the {model.adapter} adapter offers only {offered}.")
    if model.batch and not adapter.batch_sdk:
        raise InputError(
            f"{place}batch: the {model.adapter} adapter has no Batch API. Remove this."
        )
    if model.batch and model.dask:
        raise InputError(f"{place}batch: a batch runs at the provider, not on Dask. Remove one.")
    return model, adapter


def _anchored(table: TableT, folder: Path) -> TableT:
    """Return the table with its paths, at any depth, made relative to `folder`."""
    changes: dict[str, object] = {}
    for key, value in table:
        if isinstance(value, Path):
            changes[key] = folder / Path(str(value).replace("\\", "/")).expanduser()
        elif isinstance(value, BaseModel):
            changes[key] = _anchored(value, folder)
    return table.model_copy(update=changes)
