"""Pilots of 30 on 50 questions of real surveys, as the benchmark replays them."""

import runpy
from pathlib import Path

import pytest

BENCHMARK = Path(__file__).parents[4] / "scripts" / "bench" / "pilots.py"
WIDEST = {"gss2016": 0.64, "twin2k500": 0.82, "studies2025": 0.84, "opinionqa": 0.94}


@pytest.mark.slow
@pytest.mark.parametrize(("survey", "widest"), WIDEST.items())
def test_pilots_hold_beat_their_own_t_intervals_and_reach_the_margin_named(data, survey, widest):
    benchmark = runpy.run_path(str(BENCHMARK))
    surveys = list(benchmark["questionnaires"](data / survey))
    width, missed = benchmark["replayed"](surveys, 30)
    assert width <= widest
    assert missed <= 0.06
    for size in benchmark["needed"](surveys[:3]):
        assert size.replayed_margin == pytest.approx(size.margin, rel=0.15)
