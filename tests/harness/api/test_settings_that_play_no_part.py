import pytest

import simworth
from support.world import invent


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return invent(tmp_path_factory.mktemp("world"), past=24, targets=2, people=60, draws=30)


def test_size_does_not_depend_on_the_method(world):
    files = world.files("draws", parameter="shares", splits=1)
    assert simworth.size(**files, method="simple") == simworth.size(**files)


def test_size_says_why_a_pilot_gives_no_quantile(world):
    with pytest.raises(simworth.InputError, match="A pilot gives no quantile"):
        simworth.size(**world.files("draws", parameter="quantile", method="debiased"))


def test_top_is_called_ignored_only_where_no_top_share_is_given(world):
    files = world.files("draws", top=1)
    assert simworth.evaluate(**files, splits=1).notes[-1].endswith("method: top.")
    assert not any("ignored" in note for note in simworth.calibrate(**files).notes)
