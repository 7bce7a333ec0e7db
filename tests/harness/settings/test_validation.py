import pytest

import simworth
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.data import DataSettings
from simworth.harness.settings.validation import validated
from simworth.harness.study import ModelSettings
from support.studies import write_study

FILES = {"questions": "q.csv", "humans": "h.csv"}


@pytest.mark.parametrize(
    ("kind", "values", "start"),
    [
        (CalibrationSettings, {"alpha": [2]}, "alpha: must be less than 1."),
        (CalibrationSettings, {"alpha": []}, "alpha: must not be empty."),
        (CalibrationSettings, {"alpah": 0.1}, "alpah: unknown key. Did you mean 'alpha'?"),
        (DataSettings, FILES | {"merge": {"my area": 3}}, "merge.my area: must be a table"),
    ],
)
def test_a_mistake_is_said_once_after_its_key_if_it_has_one(kind, values, start):
    with pytest.raises(simworth.InputError) as raised:
        validated(kind, values)
    [problem] = raised.value.problems
    assert problem.startswith(start)


def test_a_mistake_that_spans_keywords_begins_with_a_word(tmp_path):
    with pytest.raises(simworth.InputError, match=r"^[`\w]"):
        simworth.calibrate(write_study(tmp_path), parameter="shares", method="simple")


def test_a_study_may_have_a_title(tmp_path):
    assert simworth.load_study(write_study(tmp_path)).title is None
    assert simworth.load_study(write_study(tmp_path, title="Snacks")).title == "Snacks"


def test_a_whole_questionnaire_gets_longer_to_be_answered():
    stated = {"adapter": "random", "answer_mode": "stated"}
    assert ModelSettings(**stated).timeout == 120
    together = ModelSettings(**stated, together=True)
    assert (together.timeout, together.retry_for) == (900, 1800)
    assert ModelSettings(**stated, together=True, timeout=60).timeout == 60
