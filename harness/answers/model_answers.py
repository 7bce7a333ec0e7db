"""What one model answered, in the same form from a database as from a recorded file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...selection.arrays import Floats, Ints
from ..survey import Group

Answers = Mapping[str, Floats]
"""By question id, the answers that count, in index order and NaN at a gap.

Stated shares have a row a repeat, and a share in [0, 1] for each of the question's options, the
left-out ones too, or for each of its bins.
"""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Simulated:
    answers: Answers
    groups: Mapping[Group, Answers] = field(default_factory=dict)
    stated: bool = False
    """Whether the model gave shares for a population, and not the answers of personas."""
    panel: Mapping[str, Ints] | None = None
    """Who gave each of ``answers``, if the same personas were asked every question."""
    set_aside: frozenset[str] = frozenset()
    """Questions that this model cannot be asked."""
    warnings: tuple[str, ...] = ()
    """What casts doubt on these answers, such as time-outs."""
    notes: tuple[str, ...] = ()
    """What the user should know about how their file was read."""

    def of(self, group: Group | None) -> Answers:
        return self.answers if group is None else self.groups.get(group, {})
