"""What the released commit gave is still given. `record.py` says how the files were made."""

import gzip
import json
import math
from fnmatch import fnmatchcase
from functools import cache
from itertools import groupby

import pytest

import simworth
from golden.cases import CASES, FOLDER, PLAIN, TURK, copy_inputs, write_study
from golden.names import public_names

CORRECTED: dict[str, str] = {
    "debiased/combined/*/results/*/draws": "the combined row gave the sum of its models' draws",
    "debiased/*/usage/*/calls_saved": "a fixed number of draws was said to save calls by stopping",
}
"""Places where the release was wrong, as patterns such as ``debiased/*/usage/*/calls_saved``.

Each has its reason here, and a test of the right value elsewhere.
"""
ROUGH = "paper/lazy/*/usage/*"
"""How many draws the lazy rule takes varies a little with the order in which they arrive."""


@cache
def released(file):
    return json.loads(gzip.decompress((FOLDER / f"{file}.json.gz").read_bytes()))


def with_ties_by_name(rows):
    """The release ranked questions of equal error by the last bit of a float."""
    ties = groupby(
        rows, lambda row: (row["model"], round(abs(row["humans"] - row["simulated"]), 8))
    )
    ordered = (row for _, tied in ties for row in sorted(tied, key=lambda row: row["question"]))
    return [row | {"worst": held["worst"]} for row, held in zip(ordered, rows, strict=True)]


def differences(old, new, place):
    """Where `new` departs from `old`, but for added keys, added remarks and float noise."""
    if any(fnmatchcase(place, pattern) for pattern in CORRECTED):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "(absent)"), f"{place}/{key}")
        for key in new.keys() - old.keys():
            if new[key] == {"required": True} or (key == "required" and "optional" in old):
                yield f"{place}/{key}: is newly required"
    elif isinstance(old, list) and isinstance(new, list):
        if place.endswith(("/agreement", "/worst-questions")):
            old, new = with_ties_by_name(old), with_ties_by_name(new)
        if place.endswith(("/warnings", "/notes")):
            for remark in old:
                if remark not in new:
                    yield from differences(remark, "(absent)", f"{place}/{remark}")
        elif len(old) != len(new):
            yield f"{place}: had {len(old)} rows, has {len(new)}"
        else:
            for at, (before, now) in enumerate(zip(old, new, strict=True)):
                yield from differences(before, now, f"{place}/{at}")
    elif type(old) in (float, int) and type(new) in (float, int):
        tolerance = 0.03 if fnmatchcase(place, ROUGH) else 1e-7
        if not math.isclose(old, new, rel_tol=tolerance, abs_tol=1e-9):
            yield f"{place}: was {old}, is {new}"
    elif old != new and not (place.endswith("/required") and new == "(absent)"):
        yield f"{place}: was {old!r:.200}, is {new!r:.200}"


def assert_kept(old, new, place):
    found = list(differences(old, json.loads(json.dumps(new)), place))
    assert not found, "\n".join(found[:40])


@pytest.fixture
def _among_inputs(tmp_path, monkeypatch):
    copy_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("_among_inputs")
@pytest.mark.parametrize(("file", "case"), [(f, case) for f in CASES for case in CASES[f]])
def test_an_output_is_as_released(file, case):
    assert_kept(released(file)[case], CASES[file][case](), f"{file}/{case}")


@pytest.mark.usefixtures("_among_inputs")
def test_every_released_name_argument_flag_and_key_remains():
    write_study(PLAIN, TURK)
    assert_kept(released("names"), public_names(simworth.load_study(".")), "names")


def test_the_released_database_needed_no_request():
    resumed = released("paper")["resumed"]
    assert (resumed["requests"], resumed["changed"], resumed["run"]["exit"]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ({"rows": [{"x": 0.5 + 1e-12, "y": 1}], "notes": ["b", "a"], "more": []}, True),
        ({"rows": [{"x": 0.5001}], "notes": ["a"]}, False),
        ({"rows": [{"x": None}], "notes": ["a"]}, False),
        ({"rows": [{}], "notes": ["a"]}, False),
        ({"rows": [{"x": 0.5}, {"x": 0.5}], "notes": ["a"]}, False),
        ({"rows": [{"x": 0.5}], "notes": []}, False),
        ({"rows": [{"x": 0.5}], "notes": ["a"], "argument": {"required": True}}, False),
    ],
)
def test_the_comparison_allows_only_additions_and_noise(new, allowed):
    old = {"rows": [{"x": 0.5}], "notes": ["a"]}
    assert any(differences(old, new, "")) != allowed
