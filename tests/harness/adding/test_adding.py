"""A study grows by `add` alone, pays for nothing twice, and is never left half changed."""

import signal
import subprocess
import sys
from collections import Counter

import pytest

import simworth
from simworth import InputError
from simworth.storage import take_lock
from support.adding import AGREE, ROWS, contents, new_study, picks, spss, table, totals
from support.documents import docx, paragraph, reply, row
from support.exports import choice, write_qsf
from support.questionnaires import in_lines
from support.reference import copy_reference, stating
from support.series import edit
from support.studies import invoke, run, write_study

PARK, POOL = ROWS["park"][0], ROWS["pool"][0]
TOPICS = ("bus", "tram", "park", "library", "school", "market")
WORDING = [
    f"The {t} in my town is run well by the people who are paid to look after it." for t in TOPICS
]


def export(path, size, *, cut=None, ids="R_{}"):
    """The first people of a larger file are those of a smaller one. The codes run downwards."""
    columns = {f"V{at}": picks(range(1, 6), size, at) for at in range(len(WORDING))}
    wording = {name: text[:cut] for name, text in zip(columns, WORDING, strict=True)}
    labels = {name: dict(enumerate(AGREE[::-1], start=1)) for name in columns}
    return spss(path, {"ResponseId": list(map(ids.format, range(size)))} | columns, wording, labels)


def people(path, size, seed=0, *, questions=(PARK,), ids=None, **more):
    columns = {text: picks(["No", "Yes"], size, seed + len(text)) for text in questions}
    return table(path, ({"id": list(ids)} if ids else {}) | columns | more)


def launched(folder, server):
    server.respond = in_lines
    source = write_qsf(folder, [choice(text, *AGREE) for text in WORDING])
    model = {"model": "openai-compatible:stand-in", "base_url": server.url}
    simworth.init(folder / "launch", source, population="Townspeople", **model)
    return folder / "launch" / "study.toml"


def test_one_study_goes_from_a_qsf_to_a_pilot_to_real_results(tmp_path, server):
    study = launched(tmp_path, server)
    past = {f"Is street {n} fine?": picks(AGREE, 200, 50 + n) for n in range(24)}
    simworth.add(study, table(tmp_path / "spring.csv", past))
    assert {row.margin_from for row in run(study).estimates} == {"questions"}
    calls = len(server.calls)

    done = invoke("add", study, "--from", export(tmp_path / "first30.sav", 30, cut=60), "--pilot")
    assert done.returncode == 0, done.stderr
    assert "Matched 6 question(s)" in done.stderr
    assert "pilot" in {row.margin_from for row in run(study).estimates}

    simworth.add(study, export(tmp_path / "results.sav", 230))
    results = run(study)
    assert len(server.calls) == calls
    assert not results.estimates
    record = {(row.stage, row.questions, round(row.humans)) for row in results.track_record}
    assert record == {("first read", 6, 200), ("pilot", 6, 200)}
    assert "leaves the pilot's 30 people out" in str(results)
    assert totals(study, "Q1") == Counter(AGREE[5 - n] for n in picks(range(1, 6), 230, 0))


def test_a_study_with_no_past_gets_its_margins_from_a_pilot_and_then_its_own_results(
    tmp_path, server
):
    study = launched(tmp_path, server)
    run(study)
    calls = len(server.calls)
    simworth.add(study, export(tmp_path / "first30.sav", 30, cut=40), pilot=True)
    assert "pilot" in {row.margin_from for row in run(study).estimates}
    simworth.add(study, export(tmp_path / "results.sav", 100))
    assert run(study).track_record
    assert len(server.calls) == calls

    simworth.add(study, tmp_path / "survey.qsf", name="autumn", population="Townspeople in autumn")
    edit(study, lambda toml: toml["calibration"].update(alpha=0.25))
    assert {row.survey for row in run(study).estimates} == {"autumn"}
    assert len(server.calls) == calls + 1
    simworth.add(study, tmp_path / "results.sav")
    assert totals(study, "Q1", survey=1) is None


def test_a_pilot_replaces_borrowed_margins_with_no_new_call(tmp_path, server, data, monkeypatch):
    monkeypatch.setenv("SIMWORTH_CACHE", str(copy_reference(data, tmp_path / "cache")))
    lines = [line for at, text in enumerate(WORDING, 1) for line in (f"Q{at}. {text}", *AGREE)]
    rows = [row(f"Q{at}", t, "|".join(AGREE), [1, 2, 3, 4, 5]) for at, t in enumerate(WORDING, 1)]
    server.respond = lambda call: reply(*rows)
    model = {"model": "openai-compatible:stand-in", "base_url": server.url}
    source, study = docx(tmp_path / "q.docx", *map(paragraph, lines)), tmp_path / "launch"
    simworth.init(study, source, population="Townspeople", **model)
    server.respond = stating
    assert {row.margin_from for row in run(study).estimates} == {"reference"}
    calls = len(server.calls)
    simworth.add(study, export(tmp_path / "first30.sav", 30, cut=60), pilot=True)
    assert len({row.question_id for row in run(study).estimates if row.margin_from == "pilot"}) == 6
    simworth.add(study, export(tmp_path / "results.sav", 130))
    assert {row.stage for row in run(study).track_record} == {"first read", "pilot"}
    assert len(server.calls) == calls


def test_results_join_a_study_whose_past_answers_are_counts(tmp_path):
    study = write_study(tmp_path, calibration={"method": "debiased", "alpha": 0.25})
    before, humans = simworth.load_study(study), (tmp_path / "humans.csv").read_bytes()
    run(study)
    answers, ids = picks(["No", "Maybe", "Yes"], 60, 1), [f"p{n}" for n in range(60)]
    pilot = table(tmp_path / "p.csv", {"respid": ids[:20], "Is t0 fine?": answers[:20]})
    simworth.add(study, pilot, pilot=True)
    assert simworth.load_study(study).calibration.methods == ("debiased", "pilot")
    run(study)
    columns = {"respid": ids, "Is t0 fine?": answers, "Is q0 fine?": answers, "wt": [0.5, 1.5] * 30}
    notes = simworth.add(study, table(tmp_path / "r.csv", columns))
    assert "Not added, since they have real results already: 'q0'." in notes
    assert totals(study, "q0") == {"No": 10, "Maybe": 20, "Yes": 170}
    assert totals(study, "t0")["Yes"] == sum(
        weight for weight, answer in zip(columns["wt"], answers, strict=True) if answer == "Yes"
    )
    assert (tmp_path / "humans.csv").read_bytes() == humans
    assert simworth.load_study(study).procedures[0].fingerprint == before.procedures[0].fingerprint
    assert {round(row.humans) for row in run(study).track_record} == {32}


def test_comments_and_line_endings_are_kept(tmp_path):
    study = new_study(tmp_path, "park")
    text = study.read_text().replace('method = "pilot"', 'method = "debiased"  # as agreed')
    study.write_bytes(f"# For Ann\n{text}# the end".replace("\n", "\r\n").encode())
    simworth.add(study, people(tmp_path / "p.csv", 30), pilot=True)
    simworth.add(study, people(tmp_path / "other.csv", 30, questions=[POOL]), name="a b.c")
    text = study.read_bytes().decode()
    assert text.startswith("# For Ann\r\n")
    assert 'method = ["debiased", "pilot"]  # as agreed\r\n' in text
    assert '# the end\r\n\r\n[surveys."a b.c"]\r\n' in text


@pytest.mark.parametrize("ids", [None, range(40)])
@pytest.mark.parametrize(
    ("question", "options"),
    [(PARK, {}), (PARK, {"pilot": True}), (POOL, {}), (POOL, {"name": "x"})],
)
def test_adding_a_file_twice_changes_nothing(tmp_path, ids, question, options):
    study = new_study(tmp_path, "park")
    source = people(tmp_path / "r.csv", 40, questions=[question], ids=ids, weight=[0.4, 1.1] * 20)
    simworth.add(study, source, **options)
    before = contents(study)
    assert "already has" in simworth.add(study, source, **options)[-1]
    assert contents(study) == before


def test_a_questionnaire_is_not_added_twice_or_under_a_taken_name(tmp_path):
    study, source = new_study(tmp_path, "park"), write_qsf(tmp_path, [choice(POOL, "No", "Yes")])
    simworth.add(study, source)
    before = contents(study)
    assert "already has" in simworth.add(study, source)[-1]
    for name in ("main", "Survey", "a/b"):
        with pytest.raises(InputError, match="--name"):
            simworth.add(study, source, name=name)
    assert contents(study) == before


@pytest.mark.parametrize(
    ("ids", "seed", "size"), [(range(50), 0, 50), (None, 0, 50), (range(50), 7, 80), (None, 7, 80)]
)
def test_a_second_pilot_joins_the_first_and_counts_nobody_twice(tmp_path, ids, seed, size):
    study = new_study(tmp_path, "park")
    simworth.add(study, people(tmp_path / "a.csv", 30, ids=ids and range(30)), pilot=True)
    simworth.add(study, people(tmp_path / "b.csv", 50, seed, ids=ids), pilot=True)
    assert sum(totals(study, "park", pilot=True).values()) == size


def test_other_people_are_another_wave_unless_the_user_says_more(tmp_path):
    study = new_study(tmp_path, "park")
    simworth.add(study, people(tmp_path / "a.csv", 40, wt=[50, 150] * 20))
    later = people(tmp_path / "b.csv", 60, 3, wt=[0.5, 1.5] * 30)
    with pytest.raises(InputError, match="--more"):
        simworth.add(study, later, name="main")
    simworth.add(study, later, more=True)
    assert sum(totals(study, "park").values()) == pytest.approx(100)
    simworth.add(study, people(tmp_path / "c.csv", 50, 9))
    assert [one.name for one in simworth.load_study(study).surveys] == ["main", "c"]
    assert sum(totals(study, "park").values()) == pytest.approx(100)


def test_results_may_cover_some_targets_at_a_time(tmp_path):
    study = new_study(tmp_path, "park", "pool")
    notes = simworth.add(study, people(tmp_path / "a.csv", 40))
    assert "Targets that got no answers: 'pool'." in notes
    simworth.add(study, people(tmp_path / "b.csv", 25, questions=[POOL]))
    assert [sum(totals(study, name).values()) for name in ("park", "pool")] == [40, 25]
    assert len(simworth.load_study(study).survey.past.respondents.weights) == 65


def test_groups_get_the_studys_names_and_spellings(tmp_path):
    study = new_study(tmp_path, "park", by=["area", "segment"], personas="personas.csv")
    table(study.with_name("personas.csv"), {"area": ["North", "South"], "segment": ["A", "B"]})
    more = {"area": ["1. NORTH", "2. SOUTH"] * 20, "S4": ["A"] * 20 + ["B"] * 20}
    simworth.add(study, people(tmp_path / "r.csv", 40, **more), match=["S4=segment"])
    labels = {group.label for group in simworth.load_study(study).survey.past.groups}
    assert labels == {"area = North", "area = South", "segment = A", "segment = B"}


def test_two_surveys_that_fit_equally_need_a_name(tmp_path):
    study = new_study(tmp_path, "park")
    simworth.add(study, write_qsf(tmp_path, [choice(PARK, "No", "Yes")]), name="autumn")
    source = people(tmp_path / "r.csv", 40)
    with pytest.raises(InputError, match="equally well"):
        simworth.add(study, source)
    simworth.add(study, source, name="autumn")
    assert totals(study, "park") is None
    assert sum(totals(study, "Q1", survey=1).values()) == 40


def test_a_document_is_read_by_the_studys_first_model(tmp_path, server):
    source = docx(tmp_path / "next.docx", *map(paragraph, [f"Q1. {POOL}", "No", "Yes"]))
    with pytest.raises(InputError, match="--model"):
        simworth.add(new_study(tmp_path, "park"), source)
    study = launched(tmp_path, server)
    server.respond = lambda call: reply(row("Q1", POOL, "No|Yes", [0, 1]))
    simworth.add(study, source)
    assert "already has" in simworth.add(study, source)[-1]
    assert len(server.calls) == 1
    assert [q.text for q in simworth.load_study(study).surveys[1].survey.targets] == [POOL]


def test_a_pilot_that_matches_nothing_and_a_run_in_progress_are_refused(tmp_path):
    study = new_study(tmp_path, "park")
    before = contents(study)
    done = invoke(
        "add", study, "--from", people(tmp_path / "a.csv", 9, questions=[POOL]), "--pilot"
    )
    assert done.returncode == 2
    assert "no column matches a target" in done.stderr
    lock = take_lock(study.with_name("study.db"))
    with pytest.raises(InputError, match="a run is using this study"):
        simworth.add(study, people(tmp_path / "b.csv", 9))
    lock.release()
    assert contents(study) == before


def test_a_population_does_not_change_what_was_asked(tmp_path):
    study = new_study(tmp_path, "park")
    notes = simworth.add(study, people(tmp_path / "a.csv", 30), pilot=True, population="Others")
    assert "--population was not used" in notes[0]
    assert simworth.load_study(study).data.population == "Townspeople"


def test_answers_that_would_change_the_personas_are_refused(tmp_path):
    study = new_study(tmp_path, "park", "pool", "bus", interview=["pool"], humans="h.csv")
    table(study.with_name("h.csv"), {q: picks(["No", "Yes"], 30, len(q)) for q in ("park", "pool")})
    edit(study, lambda toml: (toml["data"].pop("pilot"), toml["models"]["m"].pop("answer_mode")))
    before = contents(study)
    with pytest.raises(InputError, match="bought again"):
        simworth.add(study, people(tmp_path / "b.csv", 30, 5, questions=[PARK, POOL]), more=True)
    assert contents(study) == before


@pytest.mark.parametrize("step", ["study_from", "replacing"])
def test_a_kill_leaves_the_study_as_it_was(tmp_path, step):
    study, source = new_study(tmp_path, "park"), people(tmp_path / "a.csv", 30)
    before = contents(study)
    script = (
        "import os, sys, tempfile, simworth, simworth.harness.adding.edit as edit;"
        f"edit.{step} = lambda *_: os.kill(os.getpid(), 9); tempfile.tempdir = sys.argv[3];"
        "simworth.add(*sys.argv[1:3])"
    )
    done = subprocess.run([sys.executable, "-c", script, study, source, tmp_path], check=False)
    assert done.returncode == -signal.SIGKILL
    assert contents(study).items() >= before.items()
    assert totals(study, "park") is None
    simworth.add(study, source)
    assert sum(totals(study, "park").values()) == 30
