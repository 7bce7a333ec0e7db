"""Reads where a study stands from its database, without sending anything."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...storage import Reader, is_locked
from ..analysis.analysis import analyse
from ..analysis.design import Models
from ..analysis.result_tables import ResultTables
from ..analysis.rows import Prediction, TrackRecord, Usage
from ..notices import Notice
from ..study import Study, design_of
from ..study.history import History, empty_file_notes, read_histories
from ..survey import Question
from .accounts import InvalidReplies, answers_of, invalid_replies, usage_of
from .agenda import Agenda
from .forecasts import past_performance
from .preflight import repurchase_notes


@dataclass(frozen=True, slots=True)
class StudyStanding:
    """A study's answers, usage and track record, from one reading of its database."""

    models: Models
    usage: tuple[Usage, ...]
    track_record: tuple[TrackRecord, ...]
    predictions: tuple[Prediction, ...]
    left_out: tuple[Notice, ...]
    """Notes on the stored estimates that the track record does not count."""
    invalid: dict[str, InvalidReplies]
    """The counts of invalid replies of each model that has any, if details were asked for."""
    dates: dict[str, tuple[str, str]]
    """The UTC days of each model's first and last reply, if details were asked for."""
    notes: tuple[Notice, ...]
    """Notes on what is left to do."""


def stored_answers(study: Study, targets: Sequence[Question]) -> Models:
    """Return each model's answers in the database, as far as they fit the present study."""
    with read_histories(study, study.to_read(targets)) as (_, histories):
        return study.answers_shown(answers_of(study, histories))


def stored_results(study: Study) -> ResultTables:
    """Return the results of what the database holds, without sending anything."""
    running = [Notice("A run is going on now.")] if is_locked(study.database) else []
    standing = read_standing(study, study.survey.targets)
    results = analyse(design_of(study, study.survey.targets), standing.models)
    notes = (*results.notes, *standing.left_out, *running, *standing.notes)
    return replace(
        results,
        usage=standing.usage,
        track_record=standing.track_record,
        predictions=standing.predictions,
        notes=notes,
    )


def read_standing(
    study: Study, targets: Sequence[Question], *, in_detail: bool = False
) -> StudyStanding:
    """Return where a study stands. `in_detail` adds the invalid replies and the dates."""
    notes = empty_file_notes(study)
    usage, invalid, dates = [], {}, {}
    asked = study.to_ask(study.survey.targets)
    with read_histories(study, study.to_read(targets)) as (reader, histories):
        for history in histories:
            name, record = history.procedure.name, history.record
            agenda = Agenda(study, history, asked)
            missing = agenda.missing()
            stopped = reader.last_stop(record.id) if record and missing else agenda.obstacle
            usage.append(usage_of(reader, history, agenda, requests_sent=0, stopped=stopped))
            own = [history.moved] if history.moved else []
            own += _to_do(reader, history, agenda, missing) if missing else ()
            notes += (note.about(name) for note in own)
            if in_detail and history.draws.invalid:
                invalid[name] = invalid_replies(reader, history)
            if in_detail and record and (days := reader.reply_dates(record.id)):
                dates[name] = days
        rows, predictions, left_out = past_performance(reader, study)
    return StudyStanding(
        models=study.answers_shown(answers_of(study, histories)),
        usage=tuple(usage),
        track_record=rows,
        predictions=predictions,
        left_out=left_out,
        invalid=invalid,
        dates=dates,
        notes=tuple(notes),
    )


def _to_do(reader: Reader, history: History, agenda: Agenda, missing: int) -> list[Notice]:
    """Return the notes on a model that has draws missing."""
    left = Notice(f"{missing:,} to {agenda.missing_at_most():,} draws are still to make.")
    return [*history.notes, *repurchase_notes(reader, history, agenda), left]
