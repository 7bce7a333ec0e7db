"""The least and the most that a model's missing draws will cost."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple, Self

from ...adapters import Adapter, Request
from ..notices import Notice
from ..study.history import History
from ..text import dollars
from .agenda import Agenda
from .money import ASSUMED_OUTPUT_TOKENS
from .openings import WINDOW, Openings
from .pacing import TokenGauge
from .tariffs import FREE, Tariff

_SHORT_REPLY_TOKENS = 5


class Usual(NamedTuple):
    """The tokens of a usual request."""

    inputs: int
    short: int
    """Of a reply that holds only the answer."""
    cap: int | None

    @classmethod
    def of(cls, requests: list[Request], adapter: Adapter[Any]) -> Self:
        cap = adapter.cap_for(max(requests, key=lambda request: request.room))
        short = round(fmean(max(request.room // 2, _SHORT_REPLY_TOKENS) for request in requests))
        return cls(round(fmean(map(TokenGauge().inputs, requests))), min(short, cap or short), cap)


@dataclass(frozen=True, slots=True)
class Quote:
    """In US dollars, and None where no price is known."""

    least: float | None = None
    most: float | None = None
    saving: float | None = None
    """The share that caching has taken off `least`."""
    notes: tuple[Notice, ...] = ()


def quote(history: History, agenda: Agenda, tariff: Tariff, usual: Usual) -> Quote:
    """For the draws that are missing, which it takes from the agenda."""
    fewest, calls = agenda.missing(), agenda.missing_at_most()
    inputs, longest = usual.inputs, usual.cap or ASSUMED_OUTPUT_TOKENS
    each = tariff.cost(inputs, usual.short)
    least, most = fewest * each, calls * tariff.cost(inputs, longest)
    notes, saving = [], None
    if tariff is not FREE and (openings := Openings.of(history.procedure, history.draws)):
        most = calls * tariff.ceiling(openings.writing(inputs, longest, inputs))
        if saving := openings.saving(agenda.take(WINDOW), tariff, usual.short):
            notes.append(saving.note(least))
            least *= 1 - saving.share
    if (limit := history.procedure.settings.max_cost) is not None:
        most = min(most, limit)
        if least > limit:
            notes.append(
                Notice(f"max_cost will stop the run early: the least calls cost {dollars(least)}.")
            )
            least = most
    if usual.cap is None and tariff is not FREE:
        notes.append(
            Notice(
                f"Without max_tokens, a reply is assumed to bill at most {ASSUMED_OUTPUT_TOKENS:,} "
                f"tokens. With short replies the most calls cost {dollars(calls * each)}."
            )
        )
    return Quote(least, most, saving.share if saving else None, tuple(notes))
