"""Stores and scores a run's estimates, and recalls the questions given to ``estimate``."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cache
from typing import Any

import orjson

from ...adapters import Picture
from ...storage import DatedEstimate, EstimateRecord, PictureRow, Reader, Store, Subject, read_store
from ..analysis.estimands import estimand_for
from ..analysis.result_tables import ResultTables
from ..analysis.rows import Estimate, GapEstimate, GroupEstimate, PairEstimate
from ..analysis.track_record import PastPerformance, track_record
from ..errors import InputError
from ..notices import Notice
from ..settings.calibration import CalibrationSettings
from ..study import Study
from ..study.history import History
from ..study.study import refiled
from ..survey import Question
from ..survey.questions import from_json, to_json
from ..text import listed


def keep_estimates(
    store: Store,
    study: Study,
    histories: Sequence[History],
    results: Sequence[ResultTables],
    targets: Sequence[Question],
) -> None:
    """Store a run's estimates for the track record. `results` has those of each survey.

    An estimate is marked as foreseen if the study has never had human answers to its question.
    """
    questions = {  # A row names its question by its own id or by its key.
        (question.survey, name): question
        for question in (*study.survey.calibration, *targets)
        for name in (question.own_id, question.key)
    }
    texts = {name: to_json(refiled(q, study.stored_as)) for name, q in questions.items()}
    answered = store.answered_by_humans()
    unseen = {
        name
        for name, question in questions.items()
        if all(p.record_of(question).fingerprint not in answered for p in study.procedures)
    }
    procedures = {h.procedure.name: h.record.id for h in histories if h.record}
    rows: list[Estimate] = []
    for own in results:
        rows += (*own.estimates, *own.group_estimates, *own.gap_estimates)
        rows += (*own.pair_estimates, *own.top_estimates)
    shaping = {name: _shaping(study.calibration, name) for name in {r.parameter for r in rows}}

    def record(row: Estimate) -> EstimateRecord:
        of = Subject(
            texts[row.survey, row.question_id],
            row.method,
            row.parameter,
            shaping[row.parameter],
            row.alpha,
        )
        foreseen = (row.survey, row.question_id) in unseen
        if isinstance(row, GroupEstimate):
            of = of._replace(group_by=row.by, group_name=row.group)
        if isinstance(row, GapEstimate):
            of = of._replace(versus_group=row.versus)
        if isinstance(row, PairEstimate):
            of = of._replace(versus_question=texts[row.survey, row.versus])
            foreseen |= (row.survey, row.versus) in unseen
        return EstimateRecord(
            subject=of._replace(option=row.option),
            model=row.model,
            procedure=procedures.get(row.model),
            estimate=row.estimate,
            low=-math.inf if row.low is None else row.low,
            high=math.inf if row.high is None else row.high,
            foreseen=foreseen,
        )

    store.add_estimates(map(record, rows))


def past_performance(reader: Reader, study: Study) -> PastPerformance:
    """Return the track record of the stored estimates."""
    return track_record(list(_credited(reader, study)), study.surveys)


def _credited(reader: Reader, study: Study) -> Iterator[DatedEstimate]:
    """Yield the stored estimates, with those of a model that has been replaced under its own name.

    A model's name in the study may have stood for another model, whose record is not its own.
    """

    def asked(spec: Mapping[str, Any]) -> tuple[str, str | None]:
        return spec["adapter"], spec.get("model.model")

    @cache
    def renamed(question: str) -> str:
        return to_json(_as_named(study, question)) if study.stored_as else question

    stored = {record.id: record for record in reader.procedures()}
    present = {record.model: asked(record.spec) for record in stored.values()}
    present |= {procedure.name: asked(procedure.spec) for procedure in study.procedures}
    replaced: dict[str, str] = {}  # The names whose latest estimate so far was another model's.
    for given, record in reader.estimates():
        name = record.model
        if record.procedure is None:  # Models that are combined are stored after each one alone.
            name += f" with {', '.join(replaced.values())}" * bool(replaced)
        elif (then := asked(stored[record.procedure].spec)) == present[name]:
            replaced.pop(name, None)
        else:
            name = replaced[record.model] = f"{then[1] or then[0]} (formerly {name})"
        of = record.subject
        versus = of.versus_question and renamed(of.versus_question)
        of = of._replace(question=renamed(of.question), versus_question=versus)
        yield DatedEstimate(given, record._replace(model=name, subject=of))


def _as_named(study: Study, stored: str) -> Question:
    """Return a question that is stored as JSON, under the name that its survey has now."""
    return refiled(from_json(stored), {first: name for name, first in study.stored_as.items()})


def _shaping(settings: CalibrationSettings, parameter: str) -> str:
    """Return, as JSON, the settings that define what a parameter measures."""
    keys = set(estimand_for(settings, parameter).reads)
    return orjson.dumps(settings.model_dump(include=keys, exclude_none=True)).decode()


def keep_outside_questions(store: Store, study: Study, questions: Sequence[Question]) -> None:
    """Store the questions given to ``estimate``, with their pictures, whose files may not last."""
    pictures = {picture for question in questions for picture in question.pictures}
    store.add_pictures(PictureRow(*astuple(picture)) for picture in pictures)
    store.add_outside_questions(to_json(refiled(q, study.stored_as)) for q in questions)


def outside_questions(study: Study) -> list[Question]:
    """Return the questions given to ``estimate``, as they were last worded.

    One whose id is also that of a question in the study is left out, and so is one whose
    survey has left the study.
    """
    with read_store(study.database) as reader:
        given = (_as_named(study, stored) for stored in reader.outside_questions())
        latest = {question.id: question for question in given}
        whole = cache(lambda picture: Picture(*reader.picture(picture.digest)))
        for name, question in latest.items():
            latest[name] = replace(question, pictures=tuple(map(whole, question.pictures)))
    own = {question.id for question in study.survey.questions}
    surveys = {one.name for one in study.surveys}
    return [q for name, q in latest.items() if name not in own and q.survey in surveys]


def fits(question: Question, study: Study, settings: CalibrationSettings) -> bool:
    """Return whether every model can be asked a question, and `settings` give it a value."""
    try:
        estimand_for(settings).check([question])
        for procedure in study.procedures:
            procedure.prompter.check([question], study.survey.groups)
    except InputError:
        return False
    return True


def still_estimable(
    questions: Sequence[Question], study: Study, settings: CalibrationSettings
) -> tuple[list[Question], list[Notice]]:
    """Return the questions that fit the present study and `settings`, and a note on the others."""
    kept = [question for question in questions if fits(question, study, settings)]
    unfit = [question.id for question in questions if question not in kept]
    note = "These questions were given to `estimate`, but do not fit the study as it now stands"
    return kept, [Notice(f"{note}, and are left out: {listed(unfit)}.")] if unfit else []
