"""A checked study, the procedure of each of its models, and the fingerprints that name them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, Self

import orjson

from ...adapters import Adapter, Picture
from ...storage import QuestionRecord
from ..analysis.design import Design
from ..analysis.estimands import in_row_order
from ..analysis.methods import METHODS
from ..answers import ModelAnswers
from ..asking import Prompter, Speakers
from ..asking.formats import question_part
from ..asking.questionnaire import about_concepts
from ..asking.wording import preamble
from ..errors import InputError, did_you_mean
from ..notices import Notice
from ..reference import how_to_fetch
from ..settings.calibration import CalibrationSettings
from ..settings.data import MAIN, REFERENCE, DataSettings
from ..settings.study_file import DisclosureSettings, ModelSettings
from ..survey import Group, Personas, Question, Sample, Survey
from ..survey.kinds import KINDS
from ..survey.series import NamedSurvey, joined, seen_from
from ..text import listed, quoted


def fingerprint(value: object) -> str:
    """Return a short hash of a value that can be written as JSON."""
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]


def pool_fingerprint(personas: Personas) -> str:
    """Return the hash of the personas' shown columns, rows and weights."""
    return fingerprint([personas.columns, personas.rows, personas.weights])


def question_record(
    question: Question, group: Group | None = None, audience: str = ""
) -> QuestionRecord:
    """Return the question as the model sees it and the database keeps it.

    `group` is the group that it is asked about, if any. `audience` is the fingerprint of whom the
    model speaks for, if the question is in a further survey. Scores are left out, since the model
    never sees them.
    """
    bounds = question.bounds and (float(question.bounds[0]), float(question.bounds[1]))
    shown: list[object] = [question.id, question.text, question.options, bounds]
    pictures = tuple(picture.digest for picture in question.pictures)
    optional = {
        "instructions": question_part(question),
        "preamble": preamble(question),
        "group": group and tuple(group),
        "audience": audience,
        "pictures": pictures,
    }
    if in_use := {name: value for name, value in optional.items() if value}:
        shown.append(in_use)
    return QuestionRecord(
        fingerprint(shown),
        question.id,
        question.text,
        question.options,
        bounds,
        kind=question.kind.name,
        context=question.context,
        asked_of=question.asked_of,
        group=group and (group.by, group.name),
        pictures=pictures,
    )


def refiled(question: Question, names: Mapping[str, str]) -> Question:
    """Return the question as it would be if its survey had another name.

    `names` maps a survey's name to the other one. The question's id changes too, since an id has
    the form SURVEY/ID. A question whose survey is not in `names` is returned unchanged.
    """
    if question.survey not in names:
        return question
    own = question.seen_from(question.survey)
    return replace(own, survey=names[question.survey]).seen_from(MAIN)


def question_from(record: QuestionRecord) -> Question:
    """Return as much of a stored question as it takes to ask it and to read its replies."""
    return Question(
        record.question_id,
        record.text,
        record.options,
        bounds=record.bounds,
        kind=KINDS[record.kind],
        context=record.context,
        asked_of=record.asked_of,
        pictures=tuple(map(Picture, record.pictures)),
    )


@dataclass(frozen=True, slots=True)
class NamedModel:
    """A model's name, its settings and its adapter, which are all that a price depends on."""

    name: str
    settings: ModelSettings
    adapter: Adapter[Any]

    @property
    def address(self) -> str | None:
        """The model's `base_url`. Several are sorted and joined by spaces."""
        address = getattr(self.adapter.settings, "base_url", None)
        return " ".join(sorted(address)) if isinstance(address, list) else address and str(address)


@dataclass(frozen=True, slots=True)
class Procedure(NamedModel):
    """One ``[models.NAME]`` table, ready to ask.

    A procedure is all that shapes a model's answers. Draws are reused only within one.
    """

    prompter: Prompter
    spec: dict[str, Any]
    """The settings that the fingerprint covers, under the names that the user knows."""
    audiences: Mapping[str, str] = field(default_factory=dict)
    """The fingerprint of each further survey's population or personas.

    It enters only the fingerprints of that survey's questions, so that no survey affects another.
    """
    stored_as: Mapping[str, str] = field(default_factory=dict)
    """The name that each renamed survey had first, and is still stored under."""

    def record_of(self, question: Question, group: Group | None = None) -> QuestionRecord:
        """Return a question as this model sees it and the database keeps it."""
        audience = self.audiences.get(question.survey, "")
        return question_record(refiled(question, self.stored_as), group, audience)

    def speakers_of(self, question: Question) -> Speakers:
        """Return whom the model speaks for in a question's survey."""
        return self.prompter.of(question).speakers

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.spec)

    @property
    def stated(self) -> bool:
        """Whether the model states a population's shares, and does not answer as personas."""
        return self.prompter.format.stated

    @property
    def speakers(self) -> Speakers:
        """Whom the model speaks for: personas, or a population."""
        return self.prompter.speakers

    @property
    def personas(self) -> Personas:
        """The study's personas or, for a model that is shown none, a single empty row."""
        return self.speakers.personas

    def sender(self) -> Adapter[Any]:
        """Return what requests are handed to: the adapter, or its copies on a cluster."""
        if self.settings.dask is None:
            return self.adapter
        from ...adapters.dask import OnDask

        return OnDask(
            self.adapter,
            self.settings.dask,
            name=self.name,
            timeout=self.settings.timeout,
            concurrency=self.settings.concurrency,
        )


_MOST_NOTES_ON_OTHERS = 10


@dataclass(frozen=True, slots=True)
class Study:
    """A study file, with everything that it names read and checked. `load_study` returns one.

    Results are about one of its surveys, which `showing` chooses.
    """

    path: Path
    database: Path
    seed: int = field(repr=False)
    data: DataSettings = field(repr=False)
    """The settings of the survey that is shown."""
    calibration: CalibrationSettings = field(repr=False)
    survey: Survey = field(repr=False)
    """All the surveys joined into one, in which each question's id is its key."""
    personas: Personas = field(repr=False)
    """The personas of the survey that is shown."""
    procedures: tuple[Procedure, ...] = field(repr=False)
    title: str | None = field(default=None, repr=False)
    surveys: tuple[NamedSurvey, ...] = field(default=(), repr=False)
    """Each survey on its own, with the newest last."""
    chosen: str | None = field(default=None, repr=False)
    """The name of the survey that the user chose to show, if any."""
    disclosure: DisclosureSettings = field(default_factory=DisclosureSettings, repr=False)
    public: Survey | None = field(default=None, repr=False)
    """The public surveys that `reference` names, with keys as ids. They are no part of `survey`.

    If the cache lacks their files, it has no questions, and a note that says so.
    """

    def __post_init__(self) -> None:
        only = NamedSurvey(MAIN, self.data, self.survey, self.personas)
        object.__setattr__(self, "surveys", self.surveys or (only,))
        object.__setattr__(self, "data", self.shown.data)
        object.__setattr__(self, "personas", self.shown.personas)

    @property
    def several(self) -> bool:
        """Whether it has further surveys."""
        return len(self.surveys) > 1

    @property
    def stored_as(self) -> Mapping[str, str]:
        """The name that each renamed survey had first, and is still stored under."""
        return self.procedures[0].stored_as if self.procedures else {}

    @property
    def shown(self) -> NamedSurvey:
        """The chosen survey, or else the newest that has targets, or else the newest."""
        fitting = (
            one
            for one in reversed(self.surveys)
            if (one.name == self.chosen if self.chosen else one.survey.targets)
        )
        return next(fitting, self.surveys[-1])

    def showing(self, name: str | None) -> Self:
        """Return the study with this survey chosen. With no name, return it as it is."""
        names = [one.name for one in self.surveys]
        if name is not None and name not in names:
            raise InputError(
                f"{self.path}: there is no survey {quoted(str(name))}, only {listed(names)}."
                f"{did_you_mean(str(name), names)}"
            )
        return replace(self, chosen=name or self.chosen)

    def borrows(self, targets: Sequence[Question]) -> bool:
        """Return whether any of these targets would take its margin from the reference."""
        if self.public is None:
            return False
        others = (design for design, _ in other_designs(self, targets, {}))
        for design in chain([design_of(self, targets)], others):
            with suppress(InputError):  # Showing that survey says why it has no estimates.
                if design.borrows:
                    return True
        return False

    def to_ask(self, targets: Sequence[Question]) -> tuple[Question, ...]:
        """Return the targets, followed by the reference's questions if a target needs them."""
        public = self.public.questions if self.public and self.borrows(targets) else ()
        return (*targets, *public)

    def to_read(self, targets: Sequence[Question]) -> tuple[Question, ...]:
        """Return all the questions whose stored answers may bear on these targets, in row order."""
        return (
            *in_row_order(self.survey, targets),
            *(self.public.questions if self.public else ()),
        )

    def with_surveys(self, surveys: Sequence[NamedSurvey]) -> Self:
        """Return the study with its surveys read anew, under settings that change no prompt."""
        groups = {REFERENCE: {}, **{one.name: one.personas.groups for one in surveys}}
        procedures = tuple(
            replace(each, prompter=each.prompter.regrouped(groups, MAIN))
            for each in self.procedures
        )
        survey = joined(surveys)
        if any(procedure.prompter.together for procedure in procedures):
            survey = replace(survey, notes=(*survey.notes, *about_concepts(survey.targets)))
        return replace(self, surveys=tuple(surveys), survey=survey, procedures=procedures)

    def answers_shown(self, models: Mapping[str, ModelAnswers]) -> dict[str, ModelAnswers]:
        """Return stored answers under the ids that `design_of` gives their questions."""
        if (shown := self.shown.name) == MAIN:
            return dict(models)
        further = self.survey.groups_by_survey.keys() - {MAIN} | {REFERENCE}

        def name(key: str) -> str:
            survey, slash, own = key.partition("/")
            if not (slash and survey in further):
                return f"{MAIN}/{key}"
            return own if survey == shown else key

        return {model: answers.renamed(name) for model, answers in models.items()}

    @property
    def demanded(self) -> CalibrationSettings:
        """The settings that a run draws for, with the methods of all the surveys that need any."""
        if not self.several:
            return self.calibration
        shown = self.shown
        live = (one for one in self.surveys if one is shown or one.survey.targets)
        each = (name for one in live for name in _methods_for(one, self, self.calibration))
        return self.calibration.model_copy(update={"method": tuple(dict.fromkeys(each))})


def lacking_reference(why: str = "they are not in the cache.") -> Survey:
    """Return what stands for the public surveys while their files are lacking."""
    text = "The figures are unchecked, and have no margin, since the public surveys that lend one"
    note = Notice(
        f"{text} are lacking: {why} {how_to_fetch()}",
        client=f"{text} could not be downloaded. With a network, “simworth run” fetches them.",
    )
    return Survey((), Sample({}), (note.as_pinned(),))


def design_of(
    study: Study,
    targets: Sequence[Question],
    settings: CalibrationSettings | None = None,
    seed: int = 0,
) -> Design:
    """Return the design that estimates those of these targets that are in the survey shown.

    By default it has the study's own settings.
    """
    survey, settings = study.survey, settings or study.calibration
    if study.several:
        shown = study.shown
        survey = replace(seen_from(shown, study.surveys), notes=_notes_shown(study))
        targets = [q.seen_from(shown.name) for q in targets if q.survey == shown.name]
        if (methods := _methods_for(shown, study, settings)) != settings.methods:
            settings = settings.model_copy(update={"method": methods})
        if not (survey.humans or survey.pilot or study.public):
            text = f"The survey {shown.name} has no estimate, as it has no pilot and none is past."
            notes = (*survey.notes, Notice(f"{text} Add a pilot, or a survey with `humans`."))
            survey = replace(survey, pilot=Sample({}), notes=notes)
    return Design(
        survey,
        targets,
        settings,
        panel=any(procedure.prompter.panel for procedure in study.procedures),
        seed=seed or study.seed,
        title=study.title,
        name=study.shown.name if study.several else None,
        public=study.public,
    )


def other_designs(
    study: Study, targets: Sequence[Question], models: Mapping[str, ModelAnswers]
) -> Iterator[tuple[Design, dict[str, ModelAnswers]]]:
    """Yield designs for the targets of the surveys that are not shown, each with its answers.

    Surveys that have no pilot and the same groups are calibrated alike. They share a design, whose
    ids are keys, so that the work does not grow with the square of their number.
    """
    shown, waiting = study.shown, {target.survey for target in targets}
    alike: dict[object, list[NamedSurvey]] = {}
    for one in study.surveys:
        if one is not shown and one.name in waiting:
            own = (one.survey.groups, one.survey.warnings)
            alike.setdefault(one.name if one.survey.pilot else own, []).append(one)
    for first, *others in alike.values():
        design = design_of(alone := study.showing(first.name), targets)
        if others and design.survey.humans:
            names = {one.name for one in (first, *others)}
            together = Design(
                replace(study.survey, pilot=None, groups=first.survey.groups),
                [target for target in targets if target.survey in names],
                design.settings,
                panel=any(procedure.prompter.panel for procedure in study.procedures),
                seed=design.seed,
                public=study.public,
            )
            with suppress(InputError):  # One survey's fault must not cost the others theirs.
                together.check()
                yield together, dict(models)
                continue
        yield design, alone.answers_shown(models)
        for one in others:
            alone = study.showing(one.name)
            yield design_of(alone, targets), alone.answers_shown(models)


def _methods_for(one: NamedSurvey, study: Study, settings: CalibrationSettings) -> tuple[str, ...]:
    """Return the methods for one survey of several: those of `settings` that its answers allow.

    If that leaves none, or none was named, it gets the default that it would have alone.
    """
    piloted = bool(one.survey.pilot and one.survey.targets)
    past = bool(study.survey.humans)
    named = settings.methods if "method" in settings.model_fields_set else ()
    usable = tuple(
        name
        for name in named
        if name not in METHODS or (past if METHODS[name].uses_past else piloted)
    )
    return usable or (("pilot",) if one.survey.pilot or not past else CalibrationSettings().methods)


def _notes_shown(study: Study) -> tuple[Notice, ...]:
    """Return the study's notes. If the other surveys' files have many, one note stands for them."""
    shown, notes = study.shown.survey, study.survey.notes
    others = {note for one in study.surveys for note in one.survey.notes}.difference(shown.notes)
    if len(others) <= _MOST_NOTES_ON_OTHERS:
        return notes
    text = f"There are {len(others):,} notes on the other surveys' files. `simworth plan` has them."
    return (*(note for note in notes if note not in others), Notice(text))
