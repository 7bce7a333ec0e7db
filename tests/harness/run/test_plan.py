"""What `plan` says before any call, against what a run then does."""

import random
import re

import pytest

import simworth
from support.studies import run, write_study, write_survey

QUESTIONS, TARGETS, REGIONS = 12, 2, ("north", "south", "east")
FILES = {name: f"{name}.csv" for name in ("questions", "humans")}
STATED = FILES | {"population": "adults", "by": ["region"]}
PERSONAS = FILES | {"personas": "personas.csv", "by": ["region"]}
DEBIASED = {"method": "debiased", "alpha": 0.2}


@pytest.fixture
def folder(tmp_path):
    """With respondents of three regions, and too few of a fourth."""
    write_survey(tmp_path, questions=QUESTIONS, targets=TARGETS)
    chance = random.Random(0)
    rows = [["region", *(f"q{i}" for i in range(QUESTIONS))]]
    for region in (*REGIONS * 60, "west"):
        rows.append([region, *chance.choices(["No", "Maybe", "Yes"], k=QUESTIONS)])
    (tmp_path / "humans.csv").write_text("\n".join(map(",".join, rows)))
    return tmp_path


def test_stated_calls_are_counted_for_everyone_and_each_group(folder, server):
    server.respond = lambda call: "[[20, 30, 50]]"
    model = {"answer_mode": "stated", "repeats": 2}
    study = write_study(folder, server.url, model=model, data=STATED, prompt={})
    plan = simworth.plan(study)
    run(study)
    assert len(server.calls) == (QUESTIONS + TARGETS) * (1 + len(REGIONS)) * 2
    assert plan.models[0].least_calls == plan.models[0].most_calls == len(server.calls)
    assert plan.personas == 0
    assert simworth.plan(study).models[0].most_calls == 0


@pytest.mark.parametrize("panel", [False, True])
def test_groups_draws_are_counted_less_those_that_are_stored(folder, server, panel):
    tables = {"calibration": DEBIASED | {"draws": 4}, "prompt": {"panel": panel}}
    run(write_study(folder, server.url, data=PERSONAS | {"by": []}, **tables))
    server.calls.clear()
    [plan] = simworth.plan(study := write_study(folder, server.url, data=PERSONAS, **tables)).models
    run(study)
    assert plan.least_calls == plan.most_calls == len(server.calls)
    assert 0 < len(server.calls) < (QUESTIONS + TARGETS) * len(REGIONS) * 4


def test_a_stop_rules_draws_for_groups_lie_within_the_plan(folder, server):
    server.respond = lambda call: "[[1]]"
    calibration = {"alpha": 0.2, "budget": 40}
    study = write_study(folder, server.url, data=PERSONAS, calibration=calibration)
    [plan] = simworth.plan(study).models
    assert run(study).finished
    assert plan.least_calls <= len(server.calls) < plan.most_calls


def test_what_is_ignored_left_out_or_raked_is_said_before_any_call(folder):
    with (folder / "questions.csv").open("a") as questions:
        questions.write("binary,Is it?,No|Yes,0|1\n")
    shares = "region,north,0.6\nregion,south,0.2\nregion,east,0.2"
    (folder / "margins.csv").write_text(f"attribute,value,share\n{shares}")
    calibration = DEBIASED | {"parameter": "top", "top": 2, "budget": 90}
    data = PERSONAS | {"margins": "margins.csv"}
    shown = str(simworth.plan(write_study(folder, data=data, calibration=calibration)))
    assert "are left out: 'binary'" in shown
    assert re.search(r"settings are ignored.*: budget\.", shown)
    assert "The 12 people have an effective size of 9.1." in shown


def test_the_longest_prompt_is_found_among_the_columns_that_are_shown(tmp_path):
    write_survey(tmp_path)
    with (tmp_path / "questions.csv").open("a") as questions:
        questions.write(f"wordy,{'Why? ' * 20}Well?,No|Yes,0|1\n")
    (tmp_path / "personas.csv").write_text(f"bio,notes\na,{'n' * 900}\n{'b' * 400},n\nc,n\n")
    study = write_study(tmp_path)
    (tmp_path / "prompt.j2").write_text(
        "{{ persona.bio }} {{ question }}\n{{ options | join('\\n') }}\n{{ instruction }}"
    )
    [plan] = simworth.plan(study).models
    assert plan.longest_prompt.startswith(f"about {plan.longest_prompt_tokens:d} tokens")
    assert plan.longest_prompt.endswith("in wordy for the persona in row 2")
    assert 500 / 4 < plan.longest_prompt_tokens < 700 / 4


def test_a_cap_that_is_too_low_is_shown_beside_what_the_study_needs(tmp_path, server):
    model = {"price": {"input": 1000, "output": 0}, "max_tokens": 5}
    [needed] = simworth.plan(write_study(tmp_path, server.url, model=model)).models
    capped = write_study(tmp_path, server.url, model=model | {"max_cost": 0.01})
    assert f"early: the least calls cost ${needed.least_cost:.2f}." in str(simworth.plan(capped))
