"""A draw's persona, option order and sampling seed.

Each is read from a hash of the study's seed, the question's id and the draw's index. So nothing
else can change them: not concurrency, restarts, other questions or a library's version. Stored
studies rely on that, so the recipe is fixed.
"""

import hashlib
import struct
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from ..survey import Personas

_TWO_WORDS = struct.Struct("<QQ").unpack_from
_STEP = 0x9E3779B97F4A7C15  # Odd, so that asking again never repeats a seed.


class Pool:
    """Some rows of the personas, to pick from by weight."""

    def __init__(self, personas: Personas, rows: Sequence[int]) -> None:
        weights = personas.weights
        self.rows = rows
        self.members = rows if isinstance(rows, range) else frozenset(rows)
        self._cumulative = list(accumulate(weights[row] for row in rows)) if weights else []

    def pick(self, word: int) -> int:
        """The row for 64 random bits."""
        if not self._cumulative:
            return self.rows[word % len(self.rows)]
        point = (word >> 11) / 2**53 * self._cumulative[-1]
        return self.rows[bisect_right(self._cumulative, point, hi=len(self.rows) - 1)]


class Chance:
    def __init__(self, seed: int, personas: Personas, *, panel: bool) -> None:
        self._seed = seed
        self._panel = panel
        self.everyone = Pool(personas, range(len(personas.rows)))

    def roll(
        self, subject: str, index: int, turn: int, pool: Pool, *, repeat: int = 0, shuffle: int = 0
    ) -> tuple[int, int, list[int] | None]:
        """(persona, seed, order) for the `repeat`-th ask of the draw's `turn`-th persona.

        `shuffle` is the number of options to put in random order, or 0 to leave them.
        """
        key = f"{self._seed} {index} {turn} {subject}".encode()
        bits = hashlib.shake_128(key).digest(16 + 8 * shuffle)
        pick, seed = _TWO_WORDS(bits)
        order = None
        if shuffle:
            keys = struct.unpack_from(f"<{shuffle}Q", bits, 16)
            order = sorted(range(shuffle), key=keys.__getitem__)
        persona = self._panelist(index, turn, pool) if self._panel else pool.pick(pick)
        return persona, (seed + repeat * _STEP) % 2**63, order

    def _panelist(self, index: int, turn: int, pool: Pool) -> int:
        """The panel's member, or a stand-in from `pool`. Either way the pool's weights hold."""
        key = f"panel {self._seed} {index} {turn}".encode()
        first, second = _TWO_WORDS(hashlib.shake_128(key).digest(16))
        member = self.everyone.pick(first)
        return member if member in pool.members else pool.pick(second)
