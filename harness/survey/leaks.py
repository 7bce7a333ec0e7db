"""Persona columns that give away an answer, found by name, by labels, row by row or by wording."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from ..notices import Notice
from ..tables.cells import fold, possible_values
from ..text import listed, quoted
from .agreement import PairedAnswers, PairedColumn, pair_rows
from .groups import value_key
from .model import HumanAnswers, Personas, Question, Survey

_RECODE = re.compile(r"r|rec|recoded?|ans|answer|label|text|cat|group|band|code|num|bin|past|prev")
_COMMON_LABELS = {"yes", "no", "true", "false", "other", "none"}
_AGREEMENT = 0.9
_AGREEMENT_IN_ITS_LABELS = 0.75
_FEWEST_COUNTED = 50
_TEXTS_SEARCHED = 20


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text))


class _Attribute:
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


class _Asked:
    """A calibration question, as attributes are compared with it."""

    def __init__(self, question: Question, humans: HumanAnswers, *, own_scale: bool) -> None:
        self.id = question.id
        self._id_words, self._text_words = _words(question.id), _words(question.text)
        self._stems = {word[:5].removesuffix("s") for word in self._text_words}
        self._labels = set(map(value_key, question.options))
        self._own_scale = own_scale
        totals = question.kind.option_totals(question, (humans.answers, humans.weights))
        self._tally = {value_key(label): total for label, total in totals.items()}

    def names(self, attribute: _Attribute) -> bool:
        """By its id, also with a mark of recoding such as ``Q5_rec``, or by its whole text."""
        words = attribute.words
        forms = [words]
        if len(words) > 1:
            forms += [words[1:]] * bool(_RECODE.fullmatch(words[0]))
            forms += [words[:-1]] * bool(_RECODE.fullmatch(words[-1]))
        return bool(words) and (self._id_words in forms or words == self._text_words)

    def shared_labels(self, attribute: _Attribute) -> dict[str, int]:
        """The attribute's counts of the options, if most of it is made of them."""
        shared = {
            label: attribute.counts[label] for label in self._labels if label in attribute.counts
        }
        enough = len(shared) >= max(2, len(self._tally) / 2)
        return shared if enough and sum(shared.values()) >= 0.7 * attribute.counts.total() else {}

    def labels(self, attribute: _Attribute) -> bool:
        """Labels that many questions could have need the topic too, or the humans' very counts."""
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
    """A warning for each shown column that seems to hold a calibration question's answer.

    `ids` are the personas' respondent ids, if their file has them.
    """
    attributes = list(map(_Attribute, personas.columns, zip(*personas.rows, strict=True)))
    scales = Counter(frozenset(question.options) for question in survey.calibration)
    asked = {
        q.id: _Asked(q, survey.humans[q.id], own_scale=scales[frozenset(q.options)] <= 2)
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
    attributes: Sequence[_Attribute],
    asked: dict[str, _Asked],
    ids: Sequence[str] | None,
) -> Iterator[tuple[str, str]]:
    """Each attribute and question that tell one another, where the personas are the respondents."""
    if (respondents := survey.past.respondents) is None or not attributes:
        return
    rows, people = pair_rows(len(attributes[0].cells), ids, respondents).T
    if not len(rows):
        return
    paired = [PairedColumn([attribute.cells[row] for row in rows]) for attribute in attributes]
    for question in survey.calibration:
        answers = PairedAnswers(question, respondents.answers(question.id)[people])
        for attribute, cells in zip(attributes, paired, strict=True):
            agreement = answers.agreement(cells)
            if agreement >= _AGREEMENT or (
                agreement >= _AGREEMENT_IN_ITS_LABELS
                and asked[question.id].shared_labels(attribute)
            ):
                yield attribute.name, question.id


def _quoted_questions(cells: Sequence[str], questions: Sequence[Question]) -> list[str]:
    """Those whose every sentence stands in the cells, or the opening that their grid shares."""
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
