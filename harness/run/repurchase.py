"""Says what a run is about to buy for a second time, since its requests have changed."""

import numpy as np

from ...storage import Reader
from ..notices import Notice
from ..study.history import History
from ..study.notes import changed_settings
from ..text import dollars
from .agenda import Agenda
from .tariffs import tariff_for


def repurchase_notes(reader: Reader, history: History, agenda: Agenda) -> list[Notice]:
    """Counts the missing draws that had a reply under earlier settings or in other words."""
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
