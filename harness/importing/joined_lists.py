"""Finds the checkboxes and rankings whose options are joined in one cell, such as "Bus, Tram"."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise

from ..survey.kinds import NONE_TICKED
from ..tables.cells import fold, join_list, possible_values
from .column_clues import write_ins
from .doubts import Doubt, Stake
from .labels import bare, is_no_answer, is_stock_option
from .list_questions import SEVERAL, CheckboxVariable, RankingVariable
from .variables import Variable

_SEPARATORS = (";", "|", "\n", ",")
_MOST_OPTIONS = 40
_MOST_CELLS = 20_000
WRITE_INS_LEFT_OUT = Doubt(Stake.COUNTING, "left out ticks that seem to be write-ins", unsure=False)


def split_joined(variable: Variable, offered: Collection[str] = ()) -> Variable:
    """Return the variable as a checkbox or a ranking if its cells are lists, or else unchanged.

    If several separators fit, the one that gives the fewest options is taken. `offered` has the
    `bare` labels that are known to be options, however few people ticked them.
    """
    if (
        variable.labels
        or variable.unusable
        or variable.as_asked
        or len(variable.words) > _MOST_CELLS
    ):
        return variable
    counts = {
        cell: count
        for cell, count in variable.counts().items()
        if cell not in variable.missing and not is_no_answer(cell)
    }
    said = bool(SEVERAL.search(variable.text))
    if not said and all(map(possible_values, counts)):
        return variable
    readings = (
        _as_question(variable, _lists(counts, separator), counts, offered, said=said)
        for separator in _SEPARATORS
        if any(separator in cell for cell in counts)
    )
    if found := min(filter(None, readings), key=lambda v: len(v.labels), default=None):
        return found
    alone = {cell: [cell] for cell in counts}
    return (said and _as_question(variable, alone, counts, offered, said=said)) or variable


def _lists(counts: Mapping[str, int], separator: str) -> dict[str, list[str]]:
    """Return the options in each cell, when the cells are split at `separator`.

    Pieces around a comma that only ever occur together are one option, as in "Tea, iced".
    """
    outside_brackets = re.compile(rf"{re.escape(separator)}(?![^(]*\))")
    pieces = {cell: [p for p in outside_brackets.split(cell) if p.strip()] for cell in counts}
    alone = Counter(piece.strip() for found in pieces.values() for piece in found)
    pairs = Counter((a.strip(), b.strip()) for found in pieces.values() for a, b in pairwise(found))
    capitals = all(not found[0][0].islower() for found in pieces.values() if found)
    lists: dict[str, list[str]] = {}
    for cell, found in pieces.items():
        options = found[:1]
        for before, piece in pairwise(found):
            a, b = before.strip(), piece.strip()
            never_part = pairs[a, b] == alone[a] == alone[b] and (
                pairs[a, b] > 1 or len(found) == 2
            )
            if separator == "," and (never_part or (capitals and _runs_on(b, alone[b], pairs, a))):
                options[-1] += separator + piece
            else:
                options.append(piece)
        lists[cell] = [option.strip() for option in options]
    return lists


def _runs_on(piece: str, times: int, pairs: Mapping[tuple[str, str], int], before: str) -> bool:
    """Return whether a piece in lower case continues the option before it, as in "Yes, often".

    `times` counts the piece, and `pairs` counts each two pieces that stand side by side.
    """
    return piece[0].islower() and pairs[before, piece] == times and not piece[1:2].isupper()


def _as_question(
    variable: Variable,
    lists: Mapping[str, Sequence[str]],
    counts: Mapping[str, int],
    offered: Collection[str],
    *,
    said: bool,
) -> Variable | None:
    """Return the checkbox or ranking that these lists make, or None if they seem to make none.

    `lists` has the options in each cell, and `counts` the number of rows that hold the cell. `said`
    says that the wording allows several answers. Without it, the lists themselves must show that
    the same options are combined in different ways.
    """
    mentions: Counter[str] = Counter()
    for cell, found in lists.items():
        mentions.update(dict.fromkeys(found, counts[cell]))
    own_words = {
        tick for tick in write_ins(mentions) if not (bare(tick) in offered or is_stock_option(tick))
    }
    options = [option for option in mentions if option not in own_words]
    repeated = sum(count for count in mentions.values() if count > 1)
    if not 1 < len(options) <= _MOST_OPTIONS or repeated < 0.7 * mentions.total():
        return None
    alone = {found[0] for found in lists.values() if len(found) == 1}
    of_known = any(len(found) > 1 and alone.issuperset(found) for found in lists.values())
    lengths = {len(found) for found in lists.values()}
    ranked = lengths == {len(options)} and len(lists) > 1
    recombined = len(lists) > len(mentions) and (len(lengths) > 1 or _meet_freely(lists))
    if not (said or of_known or ranked or recombined):
        return None
    options = _in_shown_order(options, list(lists.values()))
    cells = {
        cell: join_list([o for o in (found if ranked else options) if o in found])
        or (NONE_TICKED if found else "")
        for cell, found in lists.items()
    }
    question = (RankingVariable if ranked else CheckboxVariable).with_options(variable, options)
    question = question.with_cells(cells.get(cell, "") for cell in variable.cells())
    return question.doubting(WRITE_INS_LEFT_OUT) if own_words else question


def _meet_freely(lists: Mapping[str, Sequence[str]]) -> bool:
    """Return whether some option stands first in one cell and later in another."""
    return bool({f[0] for f in lists.values()} & {o for f in lists.values() for o in f[1:]})


def _in_shown_order(options: Sequence[str], lists: Sequence[Sequence[str]]) -> list[str]:
    """Return the options in the order of the form, which is the order in which cells list them."""
    earlier = {pair for found in lists for pair in combinations(found, 2)}
    return sorted(options, key=lambda o: (sum((other, o) in earlier for other in options), fold(o)))
