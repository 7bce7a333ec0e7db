"""What is checked, and what the user is warned of, before the first request is sent."""

import numpy as np

from ...adapters import AdapterError, Limits
from ...storage import Reader
from ..notices import Notice
from ..study import Study
from ..study.history import History, changed_settings
from ..text import dollars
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
    if procedure.settings.max_cost is not None and tariff_for(procedure) is None:
        found.append(
            "max_cost needs a price, and none is known for this model. Add "
            "`price = { input = ..., output = ... }`, in US dollars for a million tokens."
        )
    if pacer.active:
        requests = (
            procedure.prompter.ask(q, 0, 0, group).request for q, group in history.draws.topics
        )
        largest = max(map(TokenGauge().inputs, requests))
        found += filter(None, [pacer.objection(largest, procedure.adapter.output_cap())])
    return [f"{study.path}: models.{procedure.name}: {problem}" for problem in found]


def repurchase_notes(reader: Reader, history: History, agenda: Agenda) -> list[Notice]:
    """Return a note if a run would pay again for calls whose requests have changed.

    It counts the missing draws that had a reply under earlier settings or in other words.
    """
    reworded = history.wordings.keys() - set(history.keys)
    sources = [(old.id, set(history.wordings)) for old in history.lineage.earlier]
    if history.record and reworded:
        sources.append((history.record.id, reworded))
    if not sources or not agenda.missing():
        return []

    row_of = np.full(reader.last_question() + 1, -1)
    row_of[list(history.wordings)] = list(history.wordings.values())
    rounds = []
    for procedure, keys in sources:
        is_source = np.isin(np.arange(len(row_of)), list(keys))
        for stored in reader.rounds(procedure):
            asked = np.append(stored.questions, [other[0] for other in stored.others]).astype(int)
            rounds.append((row_of[asked[is_source[asked]]], stored.index))
    paid = np.zeros((len(history.keys), max((index + 1 for _, index in rounds), default=0)), bool)
    for rows, index in rounds:
        paid[rows, index] = True
    calls = int(np.count_nonzero(paid & agenda.may_be_missing(paid.shape[1])))
    if not calls:
        return []

    tariff, tokens = tariff_for(history.procedure), reader.usual_tokens(history.lineage.keys)
    cost = f"about {dollars(calls * tariff.cost(*tokens))}" if tariff and tokens else "cost unknown"
    bound = "" if agenda.missing() == agenda.missing_at_most() else "up to "
    causes = [changed_settings(reader, history.lineage), "the questions" if reworded else ""]
    return [
        Notice(
            f"Buying again {bound}{calls:,} calls ({cost}) that were already paid for, since this "
            f"changed: {', '.join(filter(None, causes))}."
        )
    ]
