"""The search for persona columns that give away the answer to a question.

A column is suspected if it has the question's name, if it has the labels of its options, if it
agrees with the respondents' own answers person by person, or if it quotes the question's wording.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..notices import Notice
from ..tables.cells import fold, possible_values
from ..text import listed, quoted
from .groups import value_key
from .survey import RESPONDENT_ID, HumanAnswers, Personas, Question, Respondents, Survey

_RECODE = re.compile(r"r|rec|recoded?|ans|answer|label|text|cat|group|band|code|num|bin|past|prev")
_COMMON_LABELS = {"yes", "no", "true", "false", "other", "none"}
_AGREEMENT = 0.9
_AGREEMENT_IN_ITS_LABELS = 0.75
_FEWEST_COUNTED = 50
_TEXTS_SEARCHED = 20
_Categories = NDArray[np.intp]
"""A code from 1 for each person's value, or 0 where the value is missing."""

_FEWEST_PEOPLE = 20
_MOST_PEOPLE = 1500
_FEWEST_ERRORS = 8


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text))


class _ShownColumn:
    """A column of the personas that the model is shown."""

    def __init__(self, name: str, cells: Sequence[str]) -> None:
        self.name = name
        self.words = _words(name)
        self.cells = cells

    @cached_property
    def counts(self) -> Counter[str]:
        counts = Counter[str]()
        for cell, count in Counter(self.cells).items():
            if 0 < len(cell) <= 200:
                counts[value_key(cell)] += count
        return counts


class _PastQuestion:
    """A calibration question, prepared for comparison with the personas' columns.

    It has its `own_scale` if at most one other calibration question has the same options.
    """

    def __init__(self, question: Question, humans: HumanAnswers, *, own_scale: bool) -> None:
        self.id = question.id
        self._id_words, self._text_words = _words(question.id), _words(question.text)
        self._stems = {word[:5].removesuffix("s") for word in self._text_words}
        self._labels = set(map(value_key, question.options))
        self._own_scale = own_scale
        totals = question.kind.option_totals(question, (humans.answers, humans.weights))
        self._tally = {value_key(label): total for label, total in totals.items()}

    def names(self, attribute: _ShownColumn) -> bool:
        """Return whether the column is named by the question's id or by its whole text.

        The id may carry a mark of recoding, as in ``Q5_rec``.
        """
        words = attribute.words
        forms = [words]
        if len(words) > 1:
            forms += [words[1:]] * bool(_RECODE.fullmatch(words[0]))
            forms += [words[:-1]] * bool(_RECODE.fullmatch(words[-1]))
        return bool(words) and (self._id_words in forms or words == self._text_words)

    def shared_labels(self, attribute: _ShownColumn) -> dict[str, int]:
        """Return how often the column holds each option, or nothing if it mostly holds others."""
        shared = {
            label: attribute.counts[label] for label in self._labels if label in attribute.counts
        }
        enough = len(shared) >= max(2, len(self._tally) / 2)
        return shared if enough and sum(shared.values()) >= 0.7 * attribute.counts.total() else {}

    def labels(self, attribute: _ShownColumn) -> bool:
        """Return whether the column's labels suggest that it holds the question's answers.

        Labels that many questions could have are not enough. The column must then also be named for
        the question's topic, or have exactly the humans' counts.
        """
        if not (shared := self.shared_labels(attribute)):
            return False
        telling = [key for key in shared if key not in _COMMON_LABELS and not possible_values(key)]
        topic = {word[:5].removesuffix("s") for word in attribute.words if len(word) > 2}
        topic -= {"has", "ha", "the", "own"}
        same_counts = len(self._tally) > 2 and sum(self._tally.values()) >= _FEWEST_COUNTED
        same_counts &= all(shared.get(label) == count for label, count in self._tally.items())
        return (
            (self._own_scale and len(telling) >= 2)
            or (bool(topic) and topic <= self._stems and len(self._text_words) <= 8 * len(topic))
            or same_counts
        )


def leak_warnings(survey: Survey, personas: Personas, ids: Sequence[str] | None) -> list[Notice]:
    """Return a warning for each shown column that seems to give away a question's answer.

    `ids` are the personas' respondent ids, if their file has them.
    """
    attributes = list(map(_ShownColumn, personas.columns, zip(*personas.rows, strict=True)))
    scales = Counter(frozenset(question.options) for question in survey.calibration)
    asked = {
        q.id: _PastQuestion(q, survey.humans[q.id], own_scale=scales[frozenset(q.options)] <= 2)
        for q in survey.calibration
    }
    agreeing = set(_row_by_row(survey, attributes, asked, ids))
    warnings = []
    for attribute in attributes:
        signs = {
            "it agrees with the respondents' own answers": [
                name for name in asked if (attribute.name, name) in agreeing
            ],
            "it has that name": [one.id for one in asked.values() if one.names(attribute)],
            "it has the same labels": [one.id for one in asked.values() if one.labels(attribute)],
        }
        if sign := next((sign for sign, found in signs.items() if found), None):
            warnings.append(_holds_answer(attribute.name, signs[sign], sign))
        if quoted_ids := _quoted_questions(attribute.cells, survey.questions):
            warnings.append(
                Notice.plain(
                    f"The persona column {quoted(attribute.name)} holds the wording of the "
                    f"question {listed(quoted_ids)}, or of its grid, and so may leak the answer. "
                    "That makes the model look better than it is. Remove it from the personas, or "
                    "from the questions.",
                    voids_claim=True,
                )
            )
    return warnings


def _holds_answer(column: str, ids: Sequence[str], sign: str) -> Notice:
    def finding(question: str, intervals: str) -> str:
        return (
            f"The persona column {quoted(column)} seems to hold the answer to the {question} "
            f"{listed(ids)}: {sign}. Such a leak makes the model look better than it is, and "
            f"{intervals} too narrow."
        )

    return Notice(
        f"{finding('calibration question', 'intervals')} Leave the column out of "
        "[data] attributes, or remove the question.",
        client=finding("past question", "ranges"),
        voids_claim=True,
    )


def _row_by_row(
    survey: Survey,
    attributes: Sequence[_ShownColumn],
    asked: dict[str, _PastQuestion],
    ids: Sequence[str] | None,
) -> Iterator[tuple[str, str]]:
    """Yield the name of each column that agrees with a question's answers, and the question's id.

    Nothing is found unless the personas can be paired with the respondents.
    """
    if (respondents := survey.past.respondents) is None or not attributes:
        return
    rows, people = _pair_rows(len(attributes[0].cells), ids, respondents).T
    if not len(rows):
        return
    paired = [_PairedColumn([attribute.cells[row] for row in rows]) for attribute in attributes]
    for question in survey.calibration:
        answers = _PairedAnswers(question, respondents.answers(question.id)[people])
        for attribute, cells in zip(attributes, paired, strict=True):
            agreement = answers.agreement(cells)
            if agreement >= _AGREEMENT or (
                agreement >= _AGREEMENT_IN_ITS_LABELS
                and asked[question.id].shared_labels(attribute)
            ):
                yield attribute.name, question.id


def _quoted_questions(cells: Sequence[str], questions: Sequence[Question]) -> list[str]:
    """Return the ids of the questions whose wording is in a sample of the cells.

    Every sentence of a question must be there, or else the opening that it shares with its grid.
    """
    prose = [cell for cell in cells if len(cell) > 20]
    if not prose:
        return []
    sample = prose[:: -(-len(prose) // _TEXTS_SEARCHED)]
    text = " | ".join(_phrase(cell) for cell in sample)
    sentences = {
        question.id: [
            _phrase(part)
            for part in re.split(r"[.?!:]+\s|\s[-\u2013]\s|\n", question.text)
            if _words(part)
        ]
        for question in questions
    }
    openings = Counter((q.options, sentences[q.id][0]) for q in questions if sentences[q.id][1:])
    found = []
    for question in questions:
        parts = sentences[question.id]
        if parts and len(parts[0]) > 25 and openings[question.options, parts[0]] > 1:
            parts = parts[:1]
        elif any(part.count(" ") < 3 for part in parts):
            parts = [_phrase(question.text)]
        if sum(map(len, parts)) > 16 and all(part in text for part in parts):
            found.append(question.id)
    return found


def _phrase(text: str) -> str:
    return f" {' '.join(_words(text))} "


def _pair_rows(size: int, ids: Sequence[str] | None, respondents: Respondents) -> NDArray[np.intp]:
    """Return pairs of a persona's row and a respondent's row that may be the same person.

    Rows are paired by id. Failing that, equally long files are paired row by row, which is safe
    because rows that are paired by mistake agree on nothing. If there are too few pairs to judge
    by, none is returned.
    """
    theirs = respondents.attributes.get(RESPONDENT_ID, ()) if ids else ()
    rows = {value_key(id_): row for row, id_ in enumerate(theirs) if id_}
    pairs = [(row, rows[key]) for row, key in enumerate(map(value_key, ids or ())) if key in rows]
    if not pairs and size == len(respondents.weights):
        pairs = list(enumerate(range(size)))
    chosen = pairs[:: 1 + len(pairs) // _MOST_PEOPLE] if len(pairs) >= _FEWEST_PEOPLE else []
    return np.array(chosen, dtype=np.intp).reshape(-1, 2)


class _PairedColumn:
    """One column of the personas who are paired with respondents."""

    def __init__(self, cells: Sequence[str]) -> None:
        codes = {"": 0}
        self.categories = np.array([codes.setdefault(cell, len(codes)) for cell in cells])
        numbers = [min(possible_values(cell[:100]), default=np.nan) for cell in codes]
        self.numbers = np.array(numbers)[self.categories]


class _PairedAnswers:
    """One question's answers from the respondents who are paired with personas."""

    def __init__(self, question: Question, answers: NDArray[np.float64]) -> None:
        self._amounts = question.kind.amounts(answers)
        self._facets = list(map(_categories, question.kind.facets(answers)))

    def agreement(self, cells: _PairedColumn) -> float:
        """Return 0 if the cells tell nothing of the answers, and 1 if either fixes the other."""
        measures = [_association(cells.categories, facet) for facet in self._facets]
        for amounts in self._amounts:
            measures.append(_same_order(cells.numbers, amounts))
            measures.append(_banding(cells.categories, amounts))
        return max(measures)


def _categories(values: NDArray[np.float64]) -> _Categories:
    return np.where(np.isnan(values), 0, np.unique(values, return_inverse=True)[1] + 1)


def _association(a: _Categories, b: _Categories) -> float:
    """Return Goodman and Kruskal's lambda in its larger direction, which allows for recoding."""
    height, width = int(a.max()) + 1, int(b.max()) + 1
    if max(height, width) > len(a) / 2:
        return 0
    table = np.bincount(a * width + b, minlength=height * width).reshape(height, width)[1:, 1:]
    return max(_errors_saved(table), _errors_saved(table.T)) if table.any() else 0


def _errors_saved(table: NDArray[np.intp]) -> float:
    """Return the share of errors in guessing a person's column that knowing their row avoids.

    The first person in each row is not counted, because the guess for that row is learnt from them.
    """
    total = table.sum()
    guessed = total - np.count_nonzero(table.any(axis=1))
    blind_errors = guessed * (1 - table.sum(axis=0).max() / total)
    if guessed < max(_FEWEST_PEOPLE, total / 2) or blind_errors < _FEWEST_ERRORS:
        return 0
    return float(1 - (total - table.max(axis=1).sum()) / blind_errors)


def _same_order(a: NDArray[np.float64], b: NDArray[np.float64]) -> float:
    """Return the squared rank correlation, or 0 if either side has too few values to judge by."""
    both = ~np.isnan(a + b)
    ranks = [np.sort(values[both]).searchsorted(values[both]) for values in (a, b)]
    varied = both.sum() >= _FEWEST_PEOPLE and all(len(np.unique(each)) > 4 for each in ranks)
    return float(np.corrcoef(ranks).flat[1] ** 2) if varied else 0


def _banding(categories: _Categories, numbers: NDArray[np.float64]) -> float:
    """Return how nearly the categories are bands of the numbers, where 0 is no more than chance.

    The measure is how much more rarely the category changes along the sorted numbers than it would
    by chance. Ties are shuffled, since the file itself may be sorted by the category.
    """
    both = np.random.default_rng(0).permutation(
        np.flatnonzero((categories > 0) & ~np.isnan(numbers))
    )
    along = categories[both[np.argsort(numbers[both], kind="stable")]]
    by_chance = len(both) - (np.bincount(along) ** 2).sum() / max(len(both), 1)
    if by_chance < _FEWEST_PEOPLE:
        return 0
    return float(1 - np.count_nonzero(np.diff(along)) / by_chance)
