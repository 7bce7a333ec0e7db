"""A Qualtrics survey file, and its items as variables that nobody has answered."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...tables import limits
from ...tables.files import open_text
from ..variables import Export, Variable
from .facts import Facts
from .flow import Flow
from .items import Item
from .markup import plain
from .versions import versions

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def is_qsf(path: Path) -> bool:
    return path.suffix.lower() == ".qsf"


def read_flow(path: Path) -> Flow:
    with open_text(path, max_bytes=limits.QSF_BYTES) as stream:
        try:
            return Flow(json.load(stream)["SurveyElements"])
        except _MALFORMED as error:
            raise InputError(
                f"{path}: this is not a Qualtrics survey file ({error}). Export it again."
            ) from None


def read_questionnaire(path: Path) -> Export:
    """The questions that the flow reaches, with no respondents."""
    flow = read_flow(path)
    answers = {key: unanswered(item) for key, item in flow.items.items()}
    facts = Facts(flow, answers, {}, 0)
    variables = [
        version
        for key, item in flow.items.items()
        if key in flow.showings
        for version in versions(item, answers[key], facts, np.zeros(0, bool))
    ]
    return Export(path, variables, np.zeros(0, np.intp), ())


def unanswered(item: Item) -> Variable:
    labels: Mapping[str, str] = {plain(c.markup): plain(c.markup) for c in item.choices}
    return Variable(
        name=item.tag,
        text=plain(item.markup),
        labels=labels,
        off_scale=frozenset(plain(choice.markup) for choice in item.choices if not choice.counts),
        bounds=item.bounds,
        kind=item.kind,
        as_asked=True,
        unusable=item.unusable,
        incomplete=item.incomplete,
    )
