"""Which options are answers, and what scores to propose for them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...tables.cells import fold
from .degrees import MIDDLE, degrees, graded_share

_NO_ANSWER = (
    r"iap|nap|na|nan|#n/a|#null!|no answer|not answered|not asked|missing|skipped( on web)?"
    r"|inapplicable|not assigned|\."
)
_DECLINED = (
    r"dk|(i )?(don[' ]?t|do not) (know|remember)|can[' ]?t (choose|remember|say)|refused?"
    r"|not sure|unsure|no opinion|(i )?(prefer|rather) not to (say|answer)"
    r"|n/a|not applicable|does not apply.*"
)
_OTHER = re.compile(r"other\b.*|.*(<vol\.?>|\(vol\.?\)|volunteered\W*)")


def _any_of(*patterns: str) -> re.Pattern[str]:
    one = f"(?:{'|'.join(patterns)})"
    return re.compile(rf"{one}(?:(?: ?[,/] ?| or | ){one}){{0,3}}")


_ONLY_NO_ANSWER, _NOT_SUBSTANTIVE = _any_of(_NO_ANSWER), _any_of(_NO_ANSWER, _DECLINED)


def is_no_answer(label: str) -> bool:
    """Such as "Not asked": a record of the survey, which no respondent was offered."""
    return bool(_ONLY_NO_ANSWER.fullmatch(fold(label)))


def is_declined(label: str) -> bool:
    """Such as "Don't know" or "Refused"."""
    return bool(_NOT_SUBSTANTIVE.fullmatch(fold(label))) and not is_no_answer(label)


@dataclass(frozen=True, slots=True)
class Scale:
    rising: tuple[str, ...]
    """The options that get a score, lowest first."""
    basis: str

    def scores(self) -> dict[str, float]:
        """Evenly spaced from -1 to 1."""
        steps = len(self.rising) - 1
        return {label: round(2 * at / steps - 1, 6) for at, label in enumerate(self.rising)}


def propose_scale(labels: Sequence[str], *, in_order: bool) -> Scale | None:
    """None if they seem unordered. `in_order` says that the file gave their order."""
    kept = [label for label in labels if not _OTHER.fullmatch(fold(label))]
    if len(kept) >= 2 and (found := degrees(kept)):
        rising = tuple(label for _, label in sorted(zip(found, kept, strict=True)))
        if not in_order or _agree(rising, kept) or kept == sorted(kept) or len(kept) == 3:
            return Scale(rising, "ordered by their words")
    middles = [label for label in kept if MIDDLE.search(fold(label))]
    if len(kept) == 3 and len(middles) == 1:
        first, last = (label for label in kept if label not in middles)
        return Scale((first, middles[0], last), "ordered around the middle option")
    if len(labels) == 2:
        return Scale(tuple(labels), "in the file's order")
    graded = len(kept) > 2 and len(middles) < 2 and graded_share(kept) >= 0.5
    if in_order and (graded or (len(kept) > 2 and _counts_up(kept))):
        return Scale(tuple(kept), "in the file's order, which the words do not confirm")
    return None


def _agree(rising: Sequence[str], labels: Sequence[str]) -> bool:
    return list(labels) in (list(rising), list(rising)[::-1])


def _counts_up(labels: Sequence[str]) -> bool:
    """Whether numbers among the labels show a scale, as between two anchors."""
    numbers = [int(match[0]) for label in labels if (match := re.match(r"\d{1,9}", label))]
    return len(numbers) >= len(labels) / 3 and all(a < b for a, b in pairwise(numbers))
