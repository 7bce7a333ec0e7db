"""What is checked, and what the user is warned of, before the first request is sent."""

from collections.abc import Sequence

import numpy as np

from ...adapters import AdapterError, Limits
from ...selection.arrays import Bools
from ...storage import Reader
from ..notices import Notice
from ..reference import CREDIT
from ..settings.data import REFERENCE
from ..study import Study
from ..study.history import History, by_last_use, changed_settings
from ..survey import Question
from ..text import dollars, listed
from .agenda import Agenda
from .money import tariff_for
from .pacing import Pacer, TokenGauge


def pacers_for(study: Study) -> dict[str, Pacer]:
    """Return each model's pacer, by name. Models that name the same `account` share one."""
    accounts: dict[str, Pacer] = {}
    pacers = {}
    for procedure in study.procedures:
        settings = procedure.settings
        pacer = accounts.setdefault(settings.account, Pacer()) if settings.account else Pacer()
        pacer.obey(procedure.name, Limits(settings.rpm, settings.tpm))
        pacers[procedure.name] = pacer
    return pacers


def obstacles(study: Study, history: History, pacer: Pacer) -> list[str]:
    """Return what the user must fix before this model can be asked."""
    procedure = history.procedure
    found = []
    try:
        procedure.sender().check()
    except AdapterError as error:
        found.append(str(error))
    if illustrated := dict.fromkeys(q.id for q in history.questions if q.pictures):
        try:
            procedure.adapter.expect_pictures()
        except AdapterError as error:
            found.append(
                f"{error} These questions have pictures: {listed(illustrated)}. Use a model that "
                "sees, or describe the pictures in `context` and empty the `image` column."
            )
    if procedure.settings.max_cost is not None and tariff_for(procedure) is None:
        found.append(
            "max_cost needs a price, and none is known for this model. Add "
            "`price = { input = ..., output = ... }`, in US dollars for a million tokens."
        )
    if pacer.active:
        parts = history.draws.parts or [(row,) for row in range(len(history.questions))]
        largest = max((history.first_call(rows).request for rows in parts), key=TokenGauge().inputs)
        inputs, cap = TokenGauge().inputs(largest), procedure.adapter.cap_for(largest)
        found += filter(None, [pacer.objection(inputs, cap)])
    return [f"{study.path}: models.{procedure.name}: {problem}" for problem in found]


def repurchase_notes(reader: Reader, history: History, agenda: Agenda) -> list[Notice]:
    """Return a note if a run would pay again for calls whose requests have changed.

    It counts the missing draws that had a reply under earlier settings or in other words. Each is
    compared with the settings that were used last among those that have a reply to it.
    """
    lineage = history.lineage
    sources = [*lineage.earlier, *([history.record] if history.record and history.outdated else [])]
    if not sources or not agenda.missing():
        return []

    width = reader.last_index([source.id for source in sources]) + 1
    missing = agenda.may_be_missing(width)
    again = np.zeros_like(missing)
    settings: set[str] = set()
    edits: set[str] = set()
    for source in by_last_use(reader, sources):
        for edit, paid in _paid_for(reader, history, source.id, width).items():
            if not edit and source == history.record:  # Those replies were invalid, and not lost.
                continue
            if (found := paid & missing & ~again).any():
                if source != history.record:
                    settings |= changed_settings(source, history.procedure)
                edits.add(edit)
                again |= found
    calls = len(agenda.calls_for(again)) if history.draws.parts else int(np.count_nonzero(again))
    if not calls:
        return []

    tariff, tokens = tariff_for(history.procedure), reader.usual_tokens(lineage.keys)
    cost = f"about {dollars(calls * tariff.cost(*tokens))}" if tariff and tokens else "cost unknown"
    bound = "" if agenda.missing() == agenda.missing_at_most() else "up to "
    causes = [*sorted(settings), *sorted(edits - {""})]
    return [
        Notice(
            f"Buying again {bound}{calls:,} calls ({cost}) that were already paid for, since this "
            f"changed: {', '.join(causes)}."
        )
    ]


def _paid_for(reader: Reader, history: History, procedure: int, width: int) -> dict[str, Bools]:
    """Return which draws have a reply in a procedure, by what was edited since.

    The first entry, under "", is for the questions as they stand.
    """
    edits = ["", *sorted(set(history.outdated.values()))]
    row_of = np.full(reader.last_question() + 1, -1)
    row_of[list(history.wordings)] = list(history.wordings.values())
    edit_of = np.zeros_like(row_of)
    edit_of[list(history.outdated)] = list(map(edits.index, history.outdated.values()))
    paid = np.zeros((len(edits), len(history.keys), width), bool)
    for stored in reader.rounds(procedure):
        asked = np.append(stored.questions, [other[0] for other in stored.others]).astype(int)
        asked = asked[row_of[asked] >= 0]
        paid[edit_of[asked], row_of[asked], stored.index] = True
    return dict(zip(edits, paid, strict=True))


def about_reference(study: Study, asked: Sequence[Question]) -> tuple[Notice, ...]:
    """Return a note on why the reference's questions are asked, or on why they cannot be."""
    if not (study.public and study.borrows(study.survey.targets)):
        return ()
    if not (public := [question for question in asked if question.survey == REFERENCE]):
        return study.public.notes
    surveys = len({question.source for question in public})
    return (
        Notice(
            f"Each model also answers {len(public):,} questions of {surveys} public surveys, for "
            f"{study.public.population}. Its errors there set indicative margins for the questions "
            f"that have no human answers to rest on. {CREDIT}"
        ),
    )
