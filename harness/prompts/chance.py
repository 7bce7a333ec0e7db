"""A draw's persona, option order and sampling seed.

Each is read from a hash of the study's seed, the question's id and the draw's index. So nothing
else can change them: not concurrency, restarts, other questions or a library's version. Stored
studies rely on that, so the recipe is fixed.
"""

import hashlib
import struct
from bisect import bisect_right
from itertools import accumulate

from ..survey import Personas

_TWO_WORDS = struct.Struct("<QQ").unpack_from
_STEP = 0x9E3779B97F4A7C15  # Odd, so that asking again never repeats a seed.


class Chance:
    def __init__(self, seed: int, personas: Personas) -> None:
        self._seed = seed
        self._size = len(personas.rows)
        self._cumulative = list(accumulate(personas.weights or ()))

    def roll(
        self, question_id: str, index: int, turn: int, repeat: int, *, shuffle: int
    ) -> tuple[int, int, list[int] | None]:
        """(persona, seed, order) for the `repeat`-th ask of the draw's `turn`-th persona.

        `shuffle` is the number of options to put in random order, or 0 to leave them.
        """
        key = f"{self._seed} {index} {turn} {question_id}".encode()
        bits = hashlib.shake_128(key).digest(16 + 8 * shuffle)
        pick, seed = _TWO_WORDS(bits)
        if self._cumulative:
            point = (pick >> 11) / 2**53 * self._cumulative[-1]
            persona = bisect_right(self._cumulative, point, hi=self._size - 1)
        else:
            persona = pick % self._size
        order = None
        if shuffle:
            keys = struct.unpack_from(f"<{shuffle}Q", bits, 16)
            order = sorted(range(shuffle), key=keys.__getitem__)
        return persona, (seed + repeat * _STEP) % 2**63, order
