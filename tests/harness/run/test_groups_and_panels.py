"""Runs that draw for groups, panels, bases and several methods."""

import asyncio
import random
import re
import zlib
from collections import Counter

import pytest

import simworth
from support.studies import run, start, stored, wait_until, write_study
from support.world import invent

PAST, TARGETS = [f"q{i}" for i in range(10)], ["t0", "t1"]
OPTIONS = ("No", "Maybe", "Yes")
REGIONS = ("north",) * 9 + ("south",) * 3
DEBIASED = {"method": "debiased", "draws": 5, "alpha": 0.2}
PAPER = {"budget": 12, "alpha": 0.2, "dilation": 1, "interval": "hoeffding"}
PILOT = {"method": "pilot", "draws": 5, "alpha": 0.2}
TABLES = ("results", "estimates", "groups", "group_estimates", "gap_estimates", "pair_estimates")


def write_people(path, ids, *, seed=0, size=120):
    """The north says Yes more often than the south."""
    chance, lines = random.Random(seed), [",".join(["region", *ids])]
    for region in ("north", "south") * (size // 2):
        weights = (1, 2, 6) if region == "north" else (6, 2, 1)
        lines.append(",".join([region, *chance.choices(OPTIONS, weights, k=len(ids))]))
    path.write_text("\n".join(lines))


def study_of(folder, server, calibration, *, more="", data=None, prompt=None, **model):
    """`more` are further questions. Its columns are kind, base and grid."""
    folder.mkdir(exist_ok=True)
    rows = [f"{name},Is {name} fine?,No|Maybe|Yes,-1|0|1,,," for name in PAST]
    rows += (f"{name},Is {name} fine?,No|Maybe|Yes,-1|0|1,,,new" for name in TARGETS)
    head = "question_id,text,options,scores,kind,base,grid"
    (folder / "questions.csv").write_text("\n".join([head, *rows, more]))
    write_people(folder / "humans.csv", PAST)
    people = (f"{20 + row},{region}" for row, region in enumerate(REGIONS))
    (folder / "personas.csv").write_text("\n".join(["age,region", *people]))
    files = ["questions", "humans", "personas"]
    if "pilot" in calibration.get("method", ()):
        write_people(folder / "pilot.csv", TARGETS, seed=1, size=40)
        files.append("pilot")
    keys = {"by": ["region"], "kind": "kind", "asked_of": "base"} | (data or {})
    return write_study(
        folder,
        server.url,
        model=model,
        data={name: f"{name}.csv" for name in files} | keys,
        calibration=calibration,
        prompt={"template": "prompt.j2"} | (prompt or {}),
    )


def by_region(call):
    dice = zlib.crc32(call.prompt.encode()) % 9
    option = 0 if dice < 1 else 1 if dice < 3 else 2
    return f"[[{option + 1 if 'region=north' in call.prompt else 3 - option}]]"


def unruly(call):
    """The same, but some personas never answer some questions, and a checkbox gets a list."""
    question, _ = call.draw
    if zlib.crc32((question + re.search(r"age=\d+", call.prompt)[0]).encode()) % 6 == 0:
        return "I would rather not say."
    return f"[[1, {2 + call.draw[1] % 2}]]" if question == "box" else by_region(call)


def tables(results):
    return {name: getattr(results, name) for name in TABLES}


def drawn(study):
    return Counter((name, REGIONS[persona]) for name, _, _, persona, *_ in stored(study))


@pytest.mark.parametrize("calibration", [DEBIASED, PILOT], ids=["debiased", "pilot"])
def test_each_group_gets_its_draws_as_planned_and_gives_gaps(tmp_path, server, calibration):
    server.respond = by_region
    study = study_of(tmp_path, server, calibration)
    [plan] = simworth.plan(study).models
    results = run(study)
    assert results.finished
    assert plan.least_calls == plan.most_calls == len(server.calls)
    assert all(drawn(study)[name, region] == 5 for name in TARGETS for region in ("north", "south"))
    assert [(e.question_id, e.group) for e in results.group_estimates] == [
        (name, region) for region in ("north", "south") for name in TARGETS
    ]
    assert [gap.verdict for gap in results.gap_estimates] == ["higher", "higher"]
    assert run(study).usage[0].requests_sent == 0
    assert tables(simworth.status(study)) == tables(results)


def test_groups_reuse_everyones_draws_and_leave_the_topline_alone(tmp_path, server):
    server.respond = by_region
    plain = run(study := study_of(tmp_path, server, DEBIASED, data={"by": []}))
    had = drawn(study)
    grouped = run(study_of(tmp_path, server, DEBIASED))
    assert grouped.estimates == plain.estimates
    assert grouped.usage[0].requests_sent == 2 * 5 * 12 - had.total() > 0


@pytest.mark.parametrize("stop", ["rounds", "lazy"])
def test_each_group_has_the_k_hat_that_its_whole_budget_gives(tmp_path, server, stop):
    server.respond = by_region
    whole = run(study_of(tmp_path / "whole", server, PAPER | {"stop": "never"}))
    early = run(study_of(tmp_path / "early", server, PAPER | {"stop": stop}))
    assert [group.group for group in early.groups if group.k_hat] == ["north", "south"]
    assert [group.k_hat for group in early.groups] == [group.k_hat for group in whole.groups]
    assert early.group_estimates == whole.group_estimates


def test_a_group_that_no_persona_is_in_is_named_and_left_out(tmp_path, server):
    study = study_of(tmp_path, server, DEBIASED)
    study.with_name("personas.csv").write_text("age,region\n20,north\n21,north\n")
    results = run(study)
    assert results.finished
    assert {row.group for row in results.group_estimates} == {"north"}
    assert "region = south is left out" in " ".join(results.usage[0].warnings)


@pytest.mark.parametrize(
    "calibration", [DEBIASED, PAPER, PILOT], ids=["debiased", "paper", "pilot"]
)
def test_a_stated_model_is_asked_once_for_each_group(tmp_path, server, calibration):
    shares = {"north": "[[11, 22, 67]]", "south": "[[67, 22, 11]]"}
    server.respond = lambda call: next(
        (text for region, text in shares.items() if region in call.prompt), "[[39, 22, 39]]"
    )
    study = study_of(
        tmp_path, server, calibration, data={"population": "Townspeople"}, answer_mode="stated"
    )
    study.write_text(study.read_text().replace('template = "prompt.j2"', ""))
    assert simworth.plan(study).models[0].most_calls == 3 * 12
    results = run(study)
    assert len({call.prompt for call in server.calls}) == len(server.calls) == 3 * 12
    assert [row.estimate > 0 for row in results.group_estimates] == [True, True, False, False]
    assert run(study).usage[0].requests_sent == 0


def test_a_panel_asks_the_same_personas_every_question(tmp_path, server):
    server.respond = lambda call: f"[[{int(re.search('age=(..)', call.prompt)[1]) % 3 + 1}]]"
    options = {"data": {"by": [], "compare": "grid"}, "prompt": {"panel": True}}
    results = run(study := study_of(tmp_path, server, DEBIASED, **options))
    assert len({(index, persona) for _, index, _, persona, *_ in stored(study)}) == 5
    assert [pair.estimate for pair in results.pair_estimates] == [0]
    with pytest.raises(simworth.InputError, match="panel = true"):
        run(study_of(tmp_path / "paper", server, PAPER, **options))
    assert len(server.calls) == 5 * 12


@pytest.mark.parametrize("panel", [False, True])
def test_only_eligible_personas_are_asked_also_as_replacements(tmp_path, server, panel):
    server.respond = lambda call: "No idea" if "age=29" in call.prompt else by_region(call)
    more = "few,Is it warm?,No|Maybe|Yes,-1|0|1,,region = south,"
    study = study_of(tmp_path, server, DEBIASED, more=more, prompt={"panel": panel}, max_invalid=1)
    results = run(study)
    assert results.finished
    asked = [(attempt, persona) for name, _, attempt, persona, *_ in stored(study) if name == "few"]
    assert {REGIONS[persona] for _, persona in asked} == {"south"}
    assert max(asked)[0] >= 3
    assert [e.group for e in results.group_estimates if e.question_id == "few"] == ["south"]


def test_several_methods_share_their_draws(tmp_path, server):
    server.respond = by_region
    both = PAPER | DEBIASED | {"method": ["simple", "debiased"]}
    together = run(study_of(tmp_path, server, both))
    apart = [run(study_of(tmp_path, server, own)) for own in (PAPER, DEBIASED)]
    assert [results.usage[0].requests_sent for results in apart] == [0, 0]
    assert together.estimates == apart[0].estimates + apart[1].estimates
    assert together.group_estimates == apart[0].group_estimates + apart[1].group_estimates


@pytest.mark.slow
@pytest.mark.parametrize(
    ("calibration", "panel"), [(DEBIASED, True), (PAPER, False)], ids=["panel", "paper"]
)
def test_order_of_arrival_and_kills_change_nothing(tmp_path, server, calibration, panel):
    def make(name, concurrency):
        return study_of(
            tmp_path / name,
            server,
            calibration,
            more="box,Which apply?,A|B|C,,checkbox,," if panel else "",
            data={"compare": "grid"},
            prompt={"panel": panel},
            concurrency=concurrency,
            max_invalid=1,
        )

    server.respond = unruly
    calm = run(make("calm", 1))
    assert calm.finished
    assert calm.usage[0].personas_replaced
    assert calm.group_estimates
    assert ("box" in {row.question_id for row in calm.estimates}) == panel
    chance, half = random.Random(0), 1.5 * len(server.calls)

    async def shuffled(call):
        await asyncio.sleep(chance.random() / 50)
        if call.number > half:
            await asyncio.sleep(pause)
        return unruly(call)

    server.respond, study, pause = shuffled, make("rough", 16), 60
    with start("run", study) as process:
        wait_until(lambda: len(server.calls) > half + 2 and len(stored(study)) > half / 4)
        process.kill()
    pause = 0
    assert not simworth.status(study).finished
    assert tables(run(study)) == tables(calm)
    assert tables(simworth.calibrate(study)) == tables(calm)


def test_groups_gaps_and_pairs_have_a_track_record(tmp_path, server):
    server.respond = by_region
    given = run(study := study_of(tmp_path, server, DEBIASED, data={"compare": "grid"}))
    rows = [line.split(",") for line in study.with_name("humans.csv").read_text().splitlines()]
    new = {"region": "t0,t1", "north": "Yes,No", "south": "No,No"}
    study.with_name("humans.csv").write_text("\n".join(",".join([*r, new[r[0]]]) for r in rows))

    def held(estimates, truths):
        return sum(e.low <= truth <= e.high for e, truth in zip(estimates, truths, strict=True))

    assert [(r.scope, r.held, r.intervals) for r in simworth.status(study).track_record] == [
        ("everyone", held(given.estimates, [0, -1]), 2),
        ("groups", held(given.group_estimates, [1, -1, -1, -1]), 4),
        ("gaps", held(given.gap_estimates, [2, 0]), 2),
        ("pairs", held(given.pair_estimates, [1]), 1),
        ("everyone", held(given.top_estimates, [0.5, 0]), 2),
    ]


def test_a_fixed_number_of_draws_saves_no_calls(tmp_path, server):
    results = run(study_of(tmp_path, server, DEBIASED))
    assert results.usage[0].calls_saved == 0
    assert "saved" not in str(results)


@pytest.mark.parametrize("top_up", [-5, 2.5, True, "9", float("nan")])
def test_a_top_up_must_be_a_whole_number(tmp_path, server, top_up):
    with pytest.raises(simworth.InputError, match="top_up must be a whole number"):
        run(study_of(tmp_path, server, DEBIASED), top_up=top_up)
    assert not (tmp_path / "study.db").exists()


def test_the_stop_rule_decides_only_on_draws_that_the_results_read(tmp_path):
    survey = invent(tmp_path, past=24, targets=2, draws=1)
    people = [f"{age},{'West' if age % 6 else 'East'}" for age in range(20, 80)]
    (tmp_path / "personas.csv").write_text("\n".join(["age,side", *people]))
    data = {name: f"{name}.csv" for name in ("questions", "humans", "personas")} | {"by": ["side"]}
    lazy = {"stop": "lazy", "alpha": 0.3, "budget": 60}
    results = run(write_study(survey.folder, data=data, calibration=lazy, seed=0))
    assert results.results[0].k_hat is not None
    assert results.finished


def test_a_finished_study_is_broken_down_by_a_column_that_its_file_does_not_name(tmp_path, server):
    server.respond = by_region
    expected = run(study_of(tmp_path, server, DEBIASED))
    study = study_of(tmp_path, server, DEBIASED, data={"by": []})
    assert simworth.calibrate(study, by="region").group_estimates == expected.group_estimates != ()
