"""Tells options that a questionnaire offered from those that may be a respondent's own data.

An option that is seen only in cells may have been typed by a respondent. It may also name a member
of staff, and so may a value label, since SPSS and Stata label whatever text they are told to code.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..tables.cells import fold
from .column_clues import is_a_name, write_ins
from .degrees import degrees, graded_share
from .doubts import Doubt, Stake
from .labels import is_non_answer, is_other, without_code
from .proposals import Proposal
from .scales import looks_graded
from .variables import Level

_FEWEST_PEOPLE = 3
"""If this many people gave exactly the same text, it is taken as an option that was offered."""
_ONE_WORD = re.compile(r"[^\W\d_][^\s\d,;:/()!?]*")
_WORD = re.compile(r"[\u3040-\u9fff]|[^\s,.]+")
_ASIDE = re.compile(r"(?<=\S) (?:\(.*\)|\[.*\]|[-\u2013] .*|\d+)$")
"""This matches what may follow a name, such as a branch or a staff number."""
MAY_BE_NAMES = Doubt(
    Stake.ROLE,
    "its options could be people's names",
    remedy="Options are sent to the model, so give --skip if they are names, and --question if not",
)
BASE_MAY_BE_NAMES = Doubt(
    Stake.BASE,
    "its `asked_of` has answers that could be people's names",
    remedy="A base is sent to the model, so give --skip if they are names, and --question if not",
)
LIST_MAY_BE_NAMES = replace(MAY_BE_NAMES, remedy="If they are, give --skip", unsure=False)
"""The same doubt for a checkbox, when there is no model to ask whether its options are names.

Most checkboxes of single words list no names, so it only warns, and the question is still asked.
"""


def could_be_names(proposal: Proposal) -> bool:
    """Return whether half its options are shaped like names, and nothing shows that they are not.

    A first name is one word, so "Vanilla" and "Mint" have the same shape as "Luis" and "Marta".
    """
    variable, offered = proposal.variable, proposal.listed or proposal.offered
    options = [without_code(o) for o in offered if not (is_other(o) or is_non_answer(o))]
    if variable.as_asked or variable.level is Level.ORDINAL or not options:
        return False
    if (proposal.rising and not any(d.about_scale for d in proposal.doubts)) or degrees(options):
        return False
    if graded_share(options) >= 0.5 or (looks_graded(options) and " " not in "".join(options)):
        return False
    names = [option for option in options if _is_shaped_like_a_name(option)]
    # A word that stands in a phrase too, as "Good" does in "Very good", is no name.
    in_phrases = {word for o in options if o not in names for word in fold(o).split()}
    return 2 * sum(fold(name) not in in_phrases for name in names) >= len(options)


def _is_shaped_like_a_name(option: str) -> bool:
    option = _ASIDE.sub("", option)
    words = option.rstrip(".").split()
    if len(words) <= 3 and not any(w.islower() for w in words if not option.islower()):
        return all(map(_ONE_WORD.fullmatch, words))
    return is_a_name(option)


def with_own_words(proposals: Sequence[Proposal]) -> set[Proposal]:
    """Return the proposals that have an option which a respondent may have typed.

    Such an option was seen only in cells, very few people chose it, no other column has it, and
    its words are not all in the other options.
    """
    columns = Counter(fold(option) for p in proposals for option in p.offered)
    found = set()
    for proposal in proposals:
        if proposal.in_order or not proposal.offered:
            continue
        chosen: Counter[str] = Counter()
        for cell, count in proposal.variable.counts().items():
            chosen[proposal.shown.get(cell, "")] += count
        rare = [o for o in proposal.offered if 0 < chosen[o] < _FEWEST_PEOPLE]
        common = {w for o in proposal.offered if o not in rare for w in _WORD.findall(fold(o))}
        private = write_ins(dict.fromkeys(proposal.offered, _FEWEST_PEOPLE))
        if private or any(
            columns[fold(o)] < _FEWEST_PEOPLE and not set(_WORD.findall(fold(o))) <= common
            for o in rare
        ):
            found.add(proposal)
    return found


def based_on(proposal: Proposal, sources: Sequence[Proposal]) -> bool:
    """Return whether the answers to any of `sources` decide who is asked the question."""
    names = {source.variable.name for source in sources}
    return any(each.source.name in names for each in proposal.variable.filters)
