"""The humans' and the model's side of gaps and pairs, against numpy on the same rows."""

import numpy as np
import pytest

from simworth.harness.analysis.estimands import Gap, Outline, estimand_for
from simworth.harness.answers import PersonaDraws
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.survey import read_survey

QUESTIONS = "question_id,text,options,scores,grid\n" + "".join(
    f"{name},?,A|B|C,{scores},{grid}\n"
    for name, scores, grid in [
        ("a", "0|1|2", "g"),
        ("b", "0|1|2", "g"),
        ("wide", "0|5|10", "g"),
        ("alone", "0|1|2", ""),
    ]
)
A, B = np.random.default_rng(0).integers(3, size=(2, 80))
B[:60] = A[:60]
ROWS = "side,a,b,wide,alone\n" + "".join(
    f"{'EW'[n % 2]},{'ABC'[a]},{'ABC'[b]},A,B\n" for n, (a, b) in enumerate(zip(A, B, strict=True))
)


def outline_of(settings):
    survey = read_survey(settings)
    return Outline(survey, survey.targets, estimand_for(CalibrationSettings()))


def error(scores):
    """The standard error of a mean, as a share of the scale."""
    return np.std(scores, ddof=1) / len(scores) ** 0.5 / 2


def test_a_gap_has_the_error_of_two_independent_samples(files):
    outline = outline_of(files(QUESTIONS, ROWS, by=["side"]))
    gap = Gap(*map(outline.lead.of, outline.survey.groups))
    east, west = A[::2], A[1::2]
    assert gap.past.value[0] == pytest.approx((east.mean() - west.mean()) / 2)
    assert gap.past.error[0] == pytest.approx(np.hypot(error(east), error(west)))


def test_only_questions_of_one_block_and_scale_are_paired(files):
    pairs = outline_of(files(QUESTIONS, ROWS, compare="grid")).pairs[0]
    assert [(cell.question.id, cell.versus.id) for cell in pairs.cells] == [("a", "b")]
    assert pairs.unlike == 2


def test_a_pairs_error_uses_the_pairing_of_rows_and_allows_for_the_worst_in_counts(files):
    paired = outline_of(files(QUESTIONS, ROWS, compare="grid")).pairs[0].past
    assert paired.value[0] == pytest.approx(np.mean(A - B) / 2)
    assert paired.error[0] == pytest.approx(error(A - B))
    counts = "question_id,option,count\n" + "".join(
        f"{name},{option},{count}\n"
        for name, answers in (("a", A), ("b", B))
        for option, count in zip("ABC", np.bincount(answers), strict=True)
    )
    hidden = outline_of(files(QUESTIONS, counts, compare="grid")).pairs[0].past
    assert hidden.error[0] == pytest.approx(error(A) + error(B))


def test_a_panels_pair_is_formed_from_the_personas_that_answered_both(files):
    pairs = outline_of(files(QUESTIONS, ROWS, compare="grid")).pairs[0]
    answers = {"a": np.array([2.0, 1, 0, 2]), "b": np.array([1.0, 1, 2, 0])}
    replaced = {"a": np.array([7, 8, 9, 5]), "b": np.array([7, 8, 3, 5])}
    assert pairs.simulated(PersonaDraws(answers=answers), 4) == pytest.approx([(5 - 4) / 4 / 2])
    in_panel = pairs.simulated(PersonaDraws(answers=answers, panel=replaced), 4)
    assert in_panel == pytest.approx([(1 + 0 + 2) / 3 / 2])


def test_a_panel_is_matched_by_persona_when_a_left_out_answer_shifts_one_question(files):
    pairs = outline_of(files(QUESTIONS, ROWS, compare="grid")).pairs[0]
    answers = {"a": np.array([0.0, *[2] * 9]), "b": np.array([2.0, *[0] * 9])}
    panel = {"a": np.array([0, *range(2, 11)]), "b": np.arange(10)}
    found = pairs.simulated(PersonaDraws(answers=answers, panel=panel), 10)
    assert found == pytest.approx([(-2 + 8 * 2) / 9 / 2])
    strangers = panel | {"a": np.array([0, *range(20, 29)])}
    found = pairs.simulated(PersonaDraws(answers=answers, panel=strangers), 10)
    assert found == pytest.approx([(18 - 2) / 10 / 2])


def test_questions_with_different_bases_are_each_taken_on_their_own(files):
    questions = "question_id,text,options,scores,grid,base\n"
    questions += "a,?,A|B|C,0|1|2,g,\nb,?,A|B|C,0|1|2,g,side = E\n"
    pairs = outline_of(files(questions, ROWS, compare="grid", asked_of="base")).pairs[0]
    answers = {"a": np.array([2.0, 2, 0, 0]), "b": np.array([2.0, 2, 2, 2])}
    panel = {"a": np.array([0, 2, 1, 3]), "b": np.array([0, 2, 4, 6])}
    assert pairs.simulated(PersonaDraws(answers=answers, panel=panel), 4) == pytest.approx([-0.5])
