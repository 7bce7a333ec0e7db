"""Questions that only some respondents were asked, and the persona columns that say who.

The earlier answer is a column that the model is not shown, unless it is an attribute anyway. So
the earlier question can still calibrate: no prompt for it holds its answer.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .attributes import as_attribute_name
from .column_names import without_piped_fields
from .proposal import Names, Proposal, Role
from .variables import Filter


def with_bases(proposals: Sequence[Proposal], names: Names) -> list[Proposal]:
    """The proposals with each question's ``asked_of``, and then the columns that those need."""
    attributes = {p.variable.name: p for p in proposals if p.role is Role.ATTRIBUTE}
    unshown: dict[str, Proposal] = {}

    def column(wanted: Filter) -> Proposal:
        source = wanted.source
        labels = source.labelled() or {cell: cell for cell in source.counts()}
        chosen = {labels.get(cell) for cell in source.counts()} & set(wanted.values)
        shown = attributes.get(source.name)
        if shown and chosen <= set(shown.shown.values()):
            return shown
        if (key := f"{source.name} {source.text}") not in unshown:
            name = names.claim(as_attribute_name(without_piped_fields(source.text)))
            reason = "it picks the personas to ask, and is not shown in them"
            unshown[key] = Proposal(source, Role.BASE, reason, name, labels)
        return unshown[key]

    def based(proposal: Proposal) -> Proposal:
        if not (proposal.question and (filters := proposal.variable.filters)):
            return proposal
        columns = list(map(column, filters))
        eligible = [
            c.variable.holds(cell for cell, label in c.shown.items() if label in wanted.values)
            for c, wanted in zip(columns, filters, strict=True)
        ]
        if len(proposal.variable.codes) and not np.all(eligible, axis=0).any():
            reason = "it is asked only of some respondents, and nobody here meets its conditions"
            return Proposal(proposal.variable, Role.SET_ASIDE, reason)
        asked_of = tuple((c.name, f.values) for c, f in zip(columns, filters, strict=True))
        return replace(
            proposal,
            question=replace(proposal.question, asked_of=asked_of),
            reason=f"{proposal.reason}; asked only of some, by the survey's logic",
        )

    found = [based(proposal) for proposal in proposals]
    return [*found, *unshown.values()]
