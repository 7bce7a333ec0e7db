"""Where a study stands, from its database alone."""

from collections.abc import Sequence
from dataclasses import replace

from ...storage import is_locked, read_store
from ..formats.replies import PARSER_VERSION
from ..methods.demand import Demand
from ..results.calibration import analyse
from ..results.evidence import Evidence
from ..results.measures import in_row_order
from ..results.rows import Results, Usage
from ..study import Study
from ..study.history import read_histories
from ..survey import Question
from .accounts import evidence_of, usage_of
from .agenda import Agenda


def stored_evidence(study: Study, new_questions: Sequence[Question] = ()) -> Evidence:
    """The draws that the study, as it now stands, has in its database."""
    targets = list({q.id: q for q in (*study.survey.targets, *new_questions)}.values())
    with read_store(study.database) as reader:
        histories = read_histories(study, reader, in_row_order(study.survey, targets))
    return evidence_of(study, histories, targets)


def stored_usage(study: Study) -> tuple[Usage, ...]:
    return _standing(study)[1]


def stored_results(study: Study) -> Results:
    running = ["A run is going on now."] if is_locked(study.database) else []
    evidence, usage, notes = _standing(study)
    results = analyse(evidence, study.calibration)
    return replace(results, usage=usage, notes=(*results.notes, *running, *notes))


def _standing(study: Study) -> tuple[Evidence, tuple[Usage, ...], list[str]]:
    """The draws, the calls behind them, and notes on what is left to do."""
    targets = study.survey.targets
    demand, usage = Demand(study.survey, targets, study.calibration), []
    notes: list[str] = []
    with read_store(study.database) as reader:
        histories = read_histories(study, reader, demand.questions)
        for history in histories:
            name, record = history.procedure.name, history.record
            agenda = Agenda(history, demand, targets)
            missing = agenda.missing()
            stopped = reader.last_stop(record.id) if record and missing else None
            usage.append(usage_of(study, reader, history, agenda, requests_sent=0, stopped=stopped))
            if missing:
                most = agenda.missing_at_most()
                notes += (f"{name}: {note}" for note in history.notes)
                notes.append(f"{name}: {missing:,} to {most:,} draws are still to make.")
            if record and record.parser != PARSER_VERSION:
                notes.append(f"{name}: another parser read these replies. Use `simworth reparse`.")
    return evidence_of(study, histories, targets), tuple(usage), notes
