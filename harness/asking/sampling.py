"""Which personas a question may be put to, and how a draw picks its persona, order and seed.

The persona, the order of the options and the sampling seed are each read from a hash of the study's
seed, the question's id and the draw's index. Concurrency, restarts, other questions and a library's
version therefore cannot change them. Stored studies rely on that, so the recipe is fixed.
"""

import hashlib
import struct
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

from ..errors import InputError, did_you_mean
from ..survey import Group, Personas, Question
from ..text import listed
from .wording import base_of

_TWO_WORDS = struct.Struct("<QQ").unpack_from
_STEP = 0x9E3779B97F4A7C15  # It is odd, so that asking again never repeats a seed.


class PersonaPool:
    """Some rows of the personas, from which a draw picks by weight."""

    def __init__(self, personas: Personas, rows: Sequence[int]) -> None:
        weights = personas.weights
        self.rows = rows
        self.members = rows if isinstance(rows, range) else frozenset(rows)
        self._cumulative = list(accumulate(weights[row] for row in rows)) if weights else []

    def pick(self, word: int) -> int:
        """Return the row that 64 random bits select."""
        if not self._cumulative:
            return self.rows[word % len(self.rows)]
        point = (word >> 11) / 2**53 * self._cumulative[-1]
        return self.rows[bisect_right(self._cumulative, point, hi=len(self.rows) - 1)]


class Chance:
    """The source of every random choice in one model's calls."""

    def __init__(self, seed: int, personas: Personas, *, panel: bool) -> None:
        self._seed = seed
        self._panel = panel
        self.everyone = PersonaPool(personas, range(len(personas.rows)))
        self._renamed: tuple[str, str] | None = None

    def follow(self, start: str, former: str) -> None:
        """Keep a renamed survey's personas, seeds and option orders as they were.

        They are drawn from a question's id, which begins with its survey's name. From now on, an
        id that begins with `start` is treated as if it began with `former`.
        """
        self._renamed = start, former

    def roll(
        self,
        subject: str,
        index: int,
        turn: int,
        pool: PersonaPool,
        *,
        repeat: int = 0,
        shuffle: int = 0,
    ) -> tuple[int, int, list[int] | None]:
        """Return the persona's row, the sampling seed and the options' order for one attempt.

        The attempt is the `repeat`-th ask of the draw's `turn`-th persona. `shuffle` is the number
        of options to put in random order. If it is 0, the order is None.
        """
        if self._renamed and subject.startswith(self._renamed[0]):
            subject = subject.replace(*self._renamed, 1)
        key = f"{self._seed} {index} {turn} {subject}".encode()
        bits = hashlib.shake_128(key).digest(16 + 8 * shuffle)
        pick, seed = _TWO_WORDS(bits)
        order = None
        if shuffle:
            keys = struct.unpack_from(f"<{shuffle}Q", bits, 16)
            order = sorted(range(shuffle), key=keys.__getitem__)
        persona = self._panelist(index, turn, pool) if self._panel else pool.pick(pick)
        return persona, (seed + repeat * _STEP) % 2**63, order

    def _panelist(self, index: int, turn: int, pool: PersonaPool) -> int:
        """Return the panel's member at this index, or a stand-in if the member is not in `pool`.

        Either way, each row of the pool is picked in proportion to its weight.
        """
        key = f"panel {self._seed} {index} {turn}".encode()
        first, second = _TWO_WORDS(hashlib.shake_128(key).digest(16))
        member = self.everyone.pick(first)
        return member if member in pool.members else pool.pick(second)


def eligible_rows(question: Question, personas: Personas) -> list[int]:
    """Return the rows that meet `asked_of` and can be drawn, or raise InputError if none does."""
    if question.base_in_words:
        raise InputError(
            f"Question {question.id} says in words who is asked, and no persona can be matched "
            'against words. Use answer_mode = "stated", or write its asked_of as attribute = value.'
        )
    weights = personas.weights
    rows = {row for row in range(len(personas.rows)) if not weights or weights[row]}
    hint = ""
    for attribute, values in question.asked_of:
        having = {row for value in values for row in _having(personas, attribute, value)}
        hint = hint or ("" if having else _hint(personas, attribute))
        rows &= having
    if not rows:
        raise InputError(
            f"Question {question.id} is asked of {base_of(question)}, and no persona is eligible."
            f'{hint} Add such personas, change who is asked, or use answer_mode = "stated".'
        )
    return sorted(rows)


def unshown_bases(questions: Iterable[Question], personas: Personas) -> dict[str, list[int]]:
    """Return the rows that have each value in `asked_of`, where the shown columns do not tell.

    These rows decide who is asked, so the procedure's fingerprint must cover them.
    """
    bases = {Group(name, value) for q in questions for name, some in q.asked_of for value in some}
    return {
        base.label: sorted(members)
        for base in bases
        if (members := _having(personas, *base)) != _showing(personas, *base)
    }


def _having(personas: Personas, attribute: str, value: str) -> frozenset[int]:
    """Return the rows that have a value.

    The personas' groups come first, since they also know bands, merged values and hidden columns.
    """
    members = personas.groups.get(Group(attribute, value))
    return _showing(personas, attribute, value) if members is None else members


def _showing(personas: Personas, attribute: str, value: str) -> frozenset[int]:
    """Return the rows whose shown column holds a value, in any case of letters."""
    cells = enumerate(_column(personas, attribute) or ())
    return frozenset(row for row, cell in cells if cell.casefold() == value.casefold())


def _column(personas: Personas, attribute: str) -> list[str] | None:
    for at, name in enumerate(personas.columns):
        if name.casefold() == attribute.casefold():
            return [row[at] for row in personas.rows]
    return None


def _hint(personas: Personas, attribute: str) -> str:
    """Return a sentence, with a leading space, about what the personas have for an attribute."""
    if cells := _column(personas, attribute):
        return f" Their {attribute} is one of {listed(sorted(set(cells) - {''}))}."
    return f" They show no {attribute}.{did_you_mean(attribute, personas.columns)}"
