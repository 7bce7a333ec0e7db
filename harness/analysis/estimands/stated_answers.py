"""Stated shares as weighted answers, so that every estimand reads them as it reads the humans."""

import hashlib

import numpy as np

from ....selection.arrays import Floats
from ...survey import Question


def stated_answers(question: Question, repeats: Floats) -> tuple[Floats, Floats] | None:
    """Answers and weights with the repeats' mean shares. None if nothing that counts is left."""
    if not len(repeats) or np.isnan(shares := repeats.mean(axis=0)).any():
        return None
    return question.kind.from_shares(question, shares)


def pseudo_draws(question: Question, repeats: Floats, count: int, seed: str) -> Floats:
    """Answers sampled from stated shares. Only the seed and the question's id decide which."""
    if (stated := stated_answers(question, repeats)) is None:
        return np.empty(0)
    answers, weights = stated
    words = hashlib.shake_128(f"{seed} {question.id}".encode()).digest(4 * count)
    points = np.frombuffer(words, "<u4") / 2**32 * weights.sum()
    return np.asarray(answers[np.searchsorted(weights.cumsum()[:-1], points, side="right")])
