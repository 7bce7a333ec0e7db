"""Adds a pilot, real results or a further survey to a study."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ...storage import is_locked
from ..adding.answers import Placing, add_answers, choose
from ..adding.columns import Offer
from ..adding.edit import StudyEdit, editing
from ..adding.further import adopt, check_name, free_name, twin_of
from ..analysis.methods import METHODS
from ..documents import is_document, read_document
from ..documents.draft import write_document_study
from ..errors import InputError, did_you_mean
from ..importing import DraftOptions, Wishes, import_survey, is_qsf, read_import
from ..importing.exports import read_export
from ..notices import Notice
from ..settings.data import DecimalMark
from ..starter.first_read import ModelChoice
from ..study import Study, load_study
from ..text import listed, quoted
from .arguments import PathLike, StudyLike
from .consulting import (
    adviser,
    adviser_of_study,
    have_read,
    model_of_study,
    model_to_consult,
    why_blind,
)
from .init import init


def add(
    study: StudyLike,
    source: PathLike,
    *,
    name: str | None = None,
    population: str | None = None,
    pilot: bool = False,
    match: Mapping[str, str] | Sequence[str] = (),
    more: bool = False,
    qsf: PathLike | None = None,
    sheet: str | None = None,
    questions: Sequence[str] = (),
    attributes: Sequence[str] = (),
    weight: str | None = None,
    skip: Sequence[str] = (),
    decimal: Literal["auto", ".", ","] = "auto",
    model: str | None = None,
    base_url: str | None = None,
) -> list[str]:
    """Add a file to a study, and return notes on what was matched and what was not.

    An export's answers become the real results, or the pilot, of the targets that they match. A
    questionnaire, or an export that matches no target, becomes a further survey. If anything fails,
    the study stays as it was.

    Args:
        study: A study, its study.toml or its folder. A `Study` must be loaded again afterwards.
        source: Any file that `init` takes.
        name: The survey that the answers belong to, or the name of a further survey.
        population: Who a further survey is asked of. By default, the study's population.
        pilot: Take the respondents as a pilot of the targets.
        match: The question that some columns answer, as ``{"V3": "q2"}`` or ``["V3=q2"]``, and the
            option that some labels stand for, as ``{"V3:Quite good": "Good"}``.
        more: Take the respondents as more people in a survey that has real results.
        qsf: The Qualtrics survey file of the export.
        sheet: The workbook's sheet that holds the respondents. By default, it is found.
        questions: Columns to use as questions of a further survey.
        attributes: Columns that describe the people.
        weight: The column of survey weights.
        skip: Columns to leave out.
        decimal: The decimal mark of numbers such as 1,234.
        model: The model that reads a document, or is asked about the unsure scales of a further
            survey, as ADAPTER:MODEL. By default, the study's first.
        base_url: The address of that model's server.

    Example:
        >>> notes = simworth.init("hamlet")
        >>> size = pathlib.Path("spring.csv").write_text("Is it clean?\\n" + "Yes\\nNo\\n" * 20)
        >>> notes = simworth.add("hamlet", "spring.csv")
        >>> [survey.name for survey in simworth.load_study("hamlet").surveys]
        ['main', 'spring']
    """
    loaded, path = load_study(study.path if isinstance(study, Study) else study), Path(source)
    flags = [match] if isinstance(match, str) else match
    flags = [f"{k}={v}" for k, v in flags.items()] if isinstance(flags, Mapping) else list(flags)
    if pilot and more:
        raise InputError(
            "--more is about real results. A second --pilot joins the first by itself."
        )
    if base_url and not model:
        raise InputError("--base-url says where a model is. Name it with --model ADAPTER:MODEL.")
    if name is not None:
        check_name(name)
    if is_locked(loaded.database):
        raise InputError(
            f"{loaded.path}: a run is using this study. Wait for it to end, or stop it."
        )
    wishes = Wishes(questions=questions, attributes=attributes, weight=weight, skip=skip)
    published = path.is_dir() or path.suffix.lower() == ".json"
    about_export = qsf or sheet or wishes.roles() or pilot or more or flags
    table = published or (about_export and path.suffix.lower() == ".txt")
    document = not table and is_document(path)
    if document and about_export:
        raise InputError(f"{path} is a questionnaire, and those options are about a survey export.")

    def write(folder: Path) -> list[str]:
        choice = ModelChoice.named(model, base_url) if model else None
        if document:
            return _from_document(loaded, folder, path, choice)
        if not published:
            return import_survey(
                path,
                folder,
                wishes,
                _draft_options(loaded, choice),
                qsf=Path(qsf) if qsf else None,
                decimal=decimal,
                sheet=sheet,
            )
        return init(
            folder,
            path,
            qsf=qsf,
            sheet=sheet,
            questions=questions,
            attributes=attributes,
            weight=weight,
            skip=skip,
            decimal=decimal,
        )

    offer = None
    if not (published or document or is_qsf(path)):
        options = {option for question in loaded.survey.questions for option in question.options}
        known = replace(wishes, options=options)
        offer = _read_offer(path, known, Path(qsf) if qsf else None, decimal, sheet)
    elif pilot or more or flags:
        raise InputError(f"{path} has no respondents to match. Remove --pilot, --more and --match.")
    with editing(loaded) as edit:
        notes: list[Notice] = []
        placing = None
        if offer:
            placing, notes = _place(loaded, offer, flags, name, pilot=pilot, more=more)
        if placing is None:
            notes += _add_survey(edit, write, path, name, population)
        else:
            notes += _add_to(edit, placing, population, pilot=pilot, more=more)
        return [Notice(edit.as_saved(note)) for note in notes]


def _draft_options(study: Study, choice: ModelChoice | None) -> DraftOptions:
    """Return how an export is written as a further survey, whose replies the study keeps."""
    advise = (
        adviser(model_to_consult(choice), study.database) if choice else adviser_of_study(study)
    )
    return DraftOptions(auto=study.calibration.parameter == "auto", adviser=advise)


def _read_offer(
    path: Path, wishes: Wishes, qsf: Path | None, decimal: DecimalMark, sheet: str | None
) -> Offer:
    """Read an export, and again with the columns of its checkboxes apart if it has any.

    What the importer takes for a checkbox may be a grid of Yes and No in the study.
    """
    found = read_import(path, wishes, qsf=qsf, decimal=decimal, sheet=sheet)
    whole = {variable.name for variable in found.export.variables}
    joined = [n for v in found.export.variables if not v.as_asked for n in v.columns]
    parts = []
    if joined:
        apart = read_export(path, Wishes(questions=joined), qsf=qsf, decimal=decimal, sheet=sheet)
        parts = [v for v in apart.variables if v.name in joined and v.name not in whole]
    return Offer(found, parts, [wishes.skip] if isinstance(wishes.skip, str) else wishes.skip)


def _place(
    study: Study, offer: Offer, flags: Sequence[str], name: str | None, *, pilot: bool, more: bool
) -> tuple[Placing | None, list[Notice]]:
    """Return where an export's answers go. If it is a further survey, return None and notes."""
    path, rulings = offer.found.export.path, offer.rulings(flags)
    groups = [group.name for group in study.survey.groups]
    placings = [Placing(offer, one, rulings, groups) for one in study.surveys]
    named = [each for each in placings if each.one.name == name]
    if name is not None and not named:
        if pilot or more or flags:
            names = [one.name for one in study.surveys]
            raise InputError(
                f"{study.path}: there is no survey {quoted(name)} to add answers to, only "
                f"{listed(names)}.{did_you_mean(name, names)}"
            )
        if twin := next((each for each in placings if each.same_people), None):
            raise InputError(
                f"The survey {quoted(twin.one.name)} already has people of {path}, who would count "
                "twice. Remove --name to bring that survey up to date."
            )
        return None, [
            Notice(
                f"Check: {path} also answers the targets {listed(each.targets)}. Since --name is "
                "new, it is a survey of its own, and not their real results."
            )
            for each in placings
            if each.targets
        ]
    if chosen := choose(named or placings, pilot=pilot, more=more):
        return chosen, []
    near = [note for each in named or placings for note in each.open_about(targets=not more)]
    answered = [each.one.name for each in named or placings if each.matches.pairs]
    if pilot or more or flags or named:
        problems = [f"{path}: no column matches a {'question' if more else 'target'}."]
        if named and not (pilot or more):
            problems.append(f"The name {quoted(str(name))} is taken. A new survey needs another.")
        if answered:
            advice = "" if pilot else " If these are more people in that survey, give --more."
            problems.append(f"Its questions have real results in {listed(answered)}.{advice}")
        elif not near:
            problems.append("Say which question a column answers with --match COLUMN=ID.")
        raise InputError(*problems, *(note.removeprefix("Check: ") for note in near))
    outcome = f"No column matches a target, so {path} is a further survey."
    if answered:
        outcome += f" It repeats questions of {listed(answered)}, and was taken as another wave."
    return None, [*near, Notice(outcome)]


def _add_to(
    edit: StudyEdit, placing: Placing, population: str | None, *, pilot: bool, more: bool
) -> list[Notice]:
    notes = add_answers(edit, placing, pilot=pilot, more=more)
    if population and population != placing.one.data.population:
        text = "Check: --population was not used, since the model would have to be asked again."
        notes.insert(0, Notice(f"{text} For other people, add a survey with a new --name."))
    if edit.answered:
        notes += _with_past_method(edit, edit.trial())
        edit.save()
        if (old := placing.held.get("pilot")) and not old.header and _is_unused(old.path, edit):
            with suppress(OSError):
                old.path.unlink()
    return notes


def _is_unused(path: Path, edit: StudyEdit) -> bool:
    """Return whether a pilot's file, which has no rows, is in the study's folder and no other's."""
    users = sum(one.data.pilot == path for one in edit.study.surveys)
    return users == 1 and list(edit.folder.glob("*.toml")) == [path.with_name(edit.study.path.name)]


def _add_survey(
    edit: StudyEdit,
    write: Callable[[Path], list[str]],
    source: Path,
    name: str | None,
    population: str | None,
) -> list[Notice]:
    """Have `write` make a study in a new folder, and add that as a further survey."""
    own = free_name(edit.study, name, source)
    folder = edit.new_path(own)
    notes = adopt(edit, folder, own, population, write(folder))
    changed = edit.trial()
    if name is None and (twin := twin_of(changed.surveys[-1], edit.study)):
        text = f"The study already has the questions of {source}, as {quoted(twin.name)}."
        return [Notice(f"{text} To add them again, give a new --name.")]
    notes += _with_past_method(edit, changed)
    edit.save()
    return [*notes, Notice(f"Added the survey {quoted(own)}, in {folder}.")]


def _with_past_method(edit: StudyEdit, changed: Study) -> list[Notice]:
    """Let past answers set the margins of targets that have no pilot, if no method would."""
    piloted = changed.survey.pilot.answers if changed.survey.pilot else {}
    waiting = any(target.id not in piloted for target in changed.survey.targets)
    unused = not any(METHODS[method].uses_past for method in edit.study.calibration.methods)
    notes = edit.use_method("debiased") if changed.survey.humans and waiting and unused else []
    if notes:
        edit.trial()
    return notes


def _from_document(study: Study, folder: Path, path: Path, choice: ModelChoice | None) -> list[str]:
    """Write a document's questions as a study. The study's database keeps the model's replies."""
    document = read_document(path)
    reader = model_to_consult(choice) if choice else model_of_study(study)
    reading, account = have_read(document, reader, study.database)
    folder.mkdir()
    unused = ModelChoice.named("random", None)
    blind = why_blind(reading, study.procedures)
    return [*write_document_study(folder, reading, unused, None, blind=blind), account]
