"""Stated shares as weighted answers, so that every estimand reads them as it reads the humans."""

import hashlib

import numpy as np

from ....selection.arrays import Floats
from ...survey import Kind, Question


def stated_answers(question: Question, repeats: Floats) -> tuple[Floats, Floats] | None:
    """Answers and weights with the repeats' mean shares. None if nothing that counts is left."""
    if not len(repeats) or np.isnan(shares := repeats.mean(axis=0)).any():
        return None
    if question.kind == Kind.CHECKBOX:
        steps = np.unique([0, *shares, 1])
        return (shares > steps[:-1, None]).astype(float), np.diff(steps)
    if question.kind == Kind.RANKING:
        return _rankings(shares), shares
    if question.kind == Kind.NUMBER:
        return np.array([part.middle for part in question.bins], dtype=float), shares
    kept = question.kept
    return (np.array(kept, dtype=float), shares[kept]) if shares[kept].any() else None


def _rankings(first: Floats) -> Floats:
    """A row for each winner, with the others' expected ranks if each place is picked alike."""
    worth = first + 1e-3
    beaten_by = worth / (worth + worth[:, None])
    np.fill_diagonal(beaten_by, 0)
    ranks = 2 + beaten_by.sum(axis=1) - beaten_by.T
    np.fill_diagonal(ranks, 1)
    return np.asarray(ranks)


def pseudo_draws(question: Question, repeats: Floats, count: int, seed: str) -> Floats:
    """Answers sampled from stated shares. Only the seed and the question's id decide which."""
    if (stated := stated_answers(question, repeats)) is None:
        return np.empty(0)
    answers, weights = stated
    words = hashlib.shake_128(f"{seed} {question.id}".encode()).digest(4 * count)
    points = np.frombuffer(words, "<u4") / 2**32 * weights.sum()
    return np.asarray(answers[np.searchsorted(weights.cumsum()[:-1], points, side="right")])
