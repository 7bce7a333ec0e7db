"""SurveyMonkey's export, where a question spans the columns of its rows or options."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from .checkboxes import from_parts
from .labels.non_answers import is_other
from .variables import Export, Variable

_WHOLE_ANSWER = ("", "Response", "Open-Ended Response")
_UNNAMED = re.compile(r"^(Unnamed: |\.\.\.|X\.?)\d+$")  # As pandas and R save an empty name.


def describe_surveymonkey(export: Export, header: Sequence[str], parts: Sequence[str]) -> Export:
    names = [_UNNAMED.sub("", name) for name in header]
    starts = [at for at, name in enumerate(names) if not at or name not in ("", names[at - 1])]
    variables: list[Variable] = []
    for start, end in pairwise([*starts, len(header)]):
        columns = zip(parts[start:end], export.variables[start:end], strict=False)
        variables += _question(header[start], list(columns))
    return replace(export, variables=variables)


def _question(text: str, columns: Sequence[tuple[str, Variable]]) -> Iterator[Variable]:
    named: dict[str, Variable] = {}
    for part, column in columns:
        if part in _WHOLE_ANSWER:
            yield column
            continue
        own = replace(column, name=f"{text} - {part}", text=f"{text}\n{part}", unusable=None)
        if "specify" in part.lower() or (is_other(part) and len(own.counts()) > 1):
            yield replace(own, unusable="free text")
        else:
            named[part] = own
    if whole := _joined(text, text, named):
        yield whole
        return
    # A grid of checkboxes, or any grid in the expanded export, has a column for "row - option".
    for row, parts in groupby(named, lambda part: part.rpartition(" - ")[0]):
        cells = {part.rpartition(" - ")[2]: named[part] for part in parts}
        whole = _joined(f"{text} - {row}", f"{text}\n{row}", cells) if row else None
        yield from [whole] if whole else cells.values()


def _joined(name: str, text: str, columns: dict[str, Variable]) -> Variable | None:
    if len(columns) < 2 or all(" - " in part for part in columns):
        return None
    whole = Variable(name=name, text=text, columns=tuple(c.name for c in columns.values()))
    return from_parts(whole, list(columns), list(columns.values()))
