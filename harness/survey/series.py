"""The surveys of one study, each read from its own files, and how they are joined into one.

An id is unique only within its survey. A joined survey therefore keeps the ids of one survey as
they are, and writes the others as ``SURVEY/ID``. A run keeps those of ``main``, so that each
question's id is its `Question.key`. An analysis keeps those of the survey that it shows.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..notices import Notice
from ..settings.data import DataSettings
from ..tables.cells import name_key
from ..text import quoted
from .assembly import assemble
from .groups import Grouping, value_key
from .interviews import Interviews
from .personas import add_personas, read_personas_file
from .questions import check_interview
from .survey import MAIN, Group, HumanAnswers, Personas, Respondents, Sample, Survey

_CHOOSE_PERSONAS = ("personas", "interview", "attributes")


@dataclass(frozen=True, slots=True)
class NamedSurvey:
    """One survey of a study, with its settings and personas. Its questions have their own ids."""

    name: str
    data: DataSettings
    survey: Survey
    personas: Personas


def read_surveys(
    tables: Mapping[str, DataSettings], *, borrows: bool = False
) -> tuple[NamedSurvey, ...]:
    """Return the surveys with these names and settings, or raise InputError.

    A survey that has targets also gets the groups that the other surveys have under its ``by``.
    `borrows` says that the study has a reference, and so can do without past questions.
    """
    unanswered = not any(data.humans or data.pilot for data in tables.values())
    if len(tables) == 1:
        [(name, data)] = tables.items()
        survey, own = assemble(data, borrows=borrows)
        survey = _with_named_groups(survey, data) if unanswered else survey
        return (NamedSurvey(name, data, *add_personas(survey, own, data)),)
    spellings: dict[str, str] = {}
    settings = {
        name: data.model_copy(
            update={"by": [spellings.setdefault(name_key(by), by) for by in data.by]}
        ).forgiving("by")
        for name, data in tables.items()
    }
    surveys, interviews, groups = {}, {}, dict[tuple[str, str], Group]()
    for name, data in settings.items():
        with _citing(name):
            survey, interviews[name] = assemble(data, alone=False)
            survey = _with_named_groups(survey, data) if unanswered else survey
        _check_ids(survey, data, tables)
        surveys[name] = _filed(survey, name, groups)
    if absent := [by for by in spellings.values() if all(g.by != by for g in groups.values())]:
        raise InputError(
            f"`by` names {quoted(absent[0])}, but no survey has enough people in a group of that "
            "name. Correct its spelling, or remove it."
        )

    found, pools = [], dict[object, tuple[tuple[str, ...], ...]]()
    for name, data in settings.items():
        survey = surveys[name]
        if survey.targets:
            survey = replace(survey, groups=tuple(g for g in groups.values() if g.by in data.by))
        with _citing(name):
            survey, personas = _with_personas(survey, data, interviews[name], settings, interviews)
        personas = replace(personas, rows=pools.setdefault(personas.rows, personas.rows))
        found.append(NamedSurvey(name, tables[name], survey, personas))
    return tuple(found)


def _with_named_groups(survey: Survey, data: DataSettings) -> Survey:
    """Return the survey with groups, in a study that has no respondents to take them from.

    They are those of the personas, or else those that `bands` and `merge` name.
    """
    people = read_personas_file(data, data.by) if data.personas and data.by else None
    groups: list[Group] = []
    for by in data.by:
        rule = Grouping(by, data)
        names = rule.declared
        if people and by in people.columns:
            names = rule.ordered(rule.split(people.table, people.columns[by]).names)
        if not names:
            raise InputError(
                f"`by` names {quoted(by)}, but nobody has answered, so its groups are unknown. "
                f'Name them in [data], as in merge = {{ "{by}" = {{ A = ["A"], B = ["B"] }} }}, '
                "or with `bands` or `personas`."
            )
        groups += (Group(by, name) for name in names)
    return replace(survey, groups=tuple(groups))


@contextmanager
def _citing(name: str) -> Iterator[None]:
    """Make an InputError from the block name the table of the survey that is being read."""
    try:
        yield
    except InputError as error:
        table = "[data]" if name == MAIN else f"[surveys.{name}]"
        raise InputError(*(text.replace("[data]", table) for text in error.problems)) from None


def _check_ids(survey: Survey, data: DataSettings, names: Mapping[str, object]) -> None:
    """Raise InputError if an id could be taken for that of another survey's question."""
    for question in survey.questions:
        start, slash, _ = question.id.partition("/")
        if slash and start in names:
            raise InputError(
                f"{data.questions}: the id {quoted(question.id)} starts with the name of a survey "
                "and a slash, which stands for that survey's question. Change the id."
            )


def _filed(survey: Survey, name: str, groups: dict[tuple[str, str], Group]) -> Survey:
    """Return the survey with its name on each question, and enter its groups in `groups`.

    A group that an earlier survey has takes that survey's spelling.
    """
    spelled = {g: groups.setdefault((g.by, value_key(g.name)), g) for g in survey.groups}

    def respelled(sample: Sample) -> Sample:
        return replace(sample, groups={spelled[g]: own for g, own in sample.groups.items()})

    return replace(
        survey,
        questions=tuple(replace(question, survey=name) for question in survey.questions),
        with_unsure=tuple(replace(question, survey=name) for question in survey.with_unsure),
        past=respelled(survey.past),
        pilot=survey.pilot and respelled(survey.pilot),
        fieldworks=tuple(map(respelled, survey.fieldworks)),
        groups=tuple(spelled.values()),
    )


def _with_personas(
    survey: Survey,
    data: DataSettings,
    own: Interviews | None,
    settings: Mapping[str, DataSettings],
    interviews: Mapping[str, Interviews | None],
) -> tuple[Survey, Personas]:
    """Return the survey and its personas, who are those of ``main`` unless it chooses others."""
    main = settings[MAIN]
    if own or not interviews[MAIN] or any(map(data.insists_on, _CHOOSE_PERSONAS)):
        return add_personas(survey, own, data)
    check_interview(data.questions, survey.questions, main)
    twins = data.model_copy(update={"interview": main.interview})
    return add_personas(survey, interviews[MAIN], twins)


def joined(surveys: Sequence[NamedSurvey]) -> Survey:
    """Return all the surveys as one, in which each question's id is its key. A run asks this.

    Its pilot only tells which questions were piloted, since each survey's has other people.
    """
    if len(surveys) == 1:
        return surveys[0].survey
    pilots = {one.name: one.survey.pilot for one in surveys if one.survey.pilot}
    return Survey(
        tuple(q.seen_from(MAIN) for one in surveys for q in one.survey.questions),
        _pooled({one.name: one.survey.past for one in surveys}, MAIN),
        _each_once(one.survey.notes for one in surveys),
        pilot=_pooled(pilots, MAIN) if pilots else None,
        groups=tuple(dict.fromkeys(group for one in surveys for group in one.survey.groups)),
        population=surveys[0].survey.population,
        warnings=_each_once(one.survey.warnings for one in surveys),
        groups_by_survey={one.name: one.survey.groups for one in surveys},
        with_unsure=tuple(q.seen_from(MAIN) for one in surveys for q in one.survey.fielded)
        if any(one.survey.with_unsure for one in surveys)
        else (),
    )


def seen_from(shown: NamedSurvey, surveys: Sequence[NamedSurvey]) -> Survey:
    """Return one survey, with the past questions of all the others. An analysis reads this."""
    return replace(
        shown.survey,
        questions=tuple(
            question.seen_from(shown.name)
            for one in surveys
            for question in (one.survey.questions if one is shown else one.survey.calibration)
        ),
        past=_pooled({one.name: one.survey.past for one in surveys}, shown.name),
        warnings=_each_once(
            one.survey.warnings for one in surveys if one is shown or one.survey.humans
        ),
    )


def _each_once(notices: Iterable[Iterable[Notice]]) -> tuple[Notice, ...]:
    return tuple(dict.fromkeys(notice for some in notices for notice in some))


def _pooled(samples: Mapping[str, Sample], shown: str) -> Sample:
    """Return the samples of some surveys as one, whose ids are those seen from `shown`.

    It has individual people only if one survey gave all the answers. A table of everyone by every
    question would be nearly all gaps.
    """
    prefixes = {name: "" if name == shown else f"{name}/" for name in samples}
    answers: dict[str, HumanAnswers] = {}
    groups: dict[Group, dict[str, HumanAnswers]] = {}
    for name, sample in samples.items():
        for group in (None, *sample.groups):
            own = answers if group is None else groups.setdefault(group, {})
            own.update((prefixes[name] + id_, tally) for id_, tally in sample.of(group).items())
    answering = [name for name, sample in samples.items() if sample.answers]
    people = samples[answering[0]].respondents if len(answering) == 1 else None
    return Sample(answers, groups, people and _Prefixed(people, prefixes[answering[0]]))


@dataclass(frozen=True, slots=True)
class _Prefixed:
    """The `Respondents` of one survey, whose questions' ids start with `prefix`."""

    people: Respondents
    prefix: str

    @property
    def weights(self) -> NDArray[np.float64]:
        return self.people.weights

    @property
    def attributes(self) -> Mapping[str, Sequence[str]]:
        return self.people.attributes

    def answers(self, question_id: str) -> NDArray[np.float64]:
        own = question_id.startswith(self.prefix)
        return self.people.answers(question_id.removeprefix(self.prefix) if own else "")

    def members(self, group: Group) -> NDArray[np.bool_]:
        return self.people.members(group)
