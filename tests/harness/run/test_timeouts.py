"""A limit that slow replies miss, when some answers are slower than others."""

import asyncio
import random
import re
from collections import Counter

import pytest

from simworth.harness.run.retries import Deadlines
from support.studies import run, stored, whole_budget, write_study, write_survey


@pytest.fixture
def uneven(server):
    """Half of the replies are option 1, and most of those take 0.7 s. `server.first` has each
    draw's first, which is what a run with no limit stores."""
    chance, server.first = random.Random(0), {}

    async def respond(call):
        option = 1 if chance.random() < 0.5 else 3
        server.first.setdefault(call.draw, option - 1)
        if option == 1 and chance.random() < 0.6:
            await asyncio.sleep(0.7)
        return f"[[{option}]]"

    server.respond = respond
    return server


def study_of(folder, server, draws, timeout=0.6):
    write_survey(folder, targets=0)
    model = {"timeout": timeout, "concurrency": 128}
    return write_study(folder, server.url, model=model, calibration=whole_budget(draws))


def test_time_outs_lengthen_the_limit_for_good_and_their_skew_is_bounded(tmp_path, uneven, capsys):
    results = run(study := study_of(tmp_path, uneven, 40), progress="plain")
    assert "timeout is lengthened to 1.2 s" in capsys.readouterr().err
    again = len(uneven.calls) - 240
    moved = Counter(row[0] for row in stored(study) if row[5] != uneven.first[row[:2]])
    assert 0 < moved.total() <= again <= 12

    [warning] = (warning for warning in results.results[0].warnings if "timed out" in warning)
    count, bound = re.search(r"(\d+) of 240 draws timed out.* most (\S+) points", warning).groups()
    assert moved.total() <= int(count) <= again
    assert max(moved.values()) / 40 <= float(bound) / 100 <= again / 40

    run(study_of(tmp_path, uneven, 45), progress="plain")
    assert "as an earlier run lengthened it" in capsys.readouterr().err
    assert len(uneven.calls) == 270 + again


def test_requests_that_hang_do_not_raise_the_limit_without_end():
    deadlines = Deadlines(2, now=0)
    assert sum(deadlines.lengthen() for _ in range(100)) == 3
    assert deadlines.limit == 16
    deadlines.met(15)
    assert (deadlines.lengthen(), deadlines.limit) == (True, 32)


def test_rare_time_outs_never_add_up():
    deadlines = Deadlines(2, now=0)
    for _ in range(20):
        assert not deadlines.lengthen()
        for _ in range(1000):
            deadlines.met(1)
