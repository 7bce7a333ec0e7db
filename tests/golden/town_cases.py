"""What the golden files of cde364f hold: each case's output on the invented town.

This file also runs on the released code, and uses only its public interface.
"""

import gzip
import json
import os
from functools import partial
from pathlib import Path
from unittest import mock

import simworth
from golden.cases import FOLDER, write_study
from golden.outputs import exported, masked, printed, reported
from golden.town import (
    CHOICES,
    HEADER,
    KINDS,
    RATINGS,
    question,
    reply,
    write_people,
    write_rows,
    write_town,
)
from support.batch_server import BatchServer
from support.server import TAGGED_TEMPLATE, ChatServer
from support.studies import query

RELEASE = "cde364f"
STUDY = Path("study.toml")
DATA = {name: f"{name}.csv" for name in ("questions", "humans", "personas")} | {
    "kind": "kind",
    "leave_out": ["Not sure"],
    "population": "Adults of one town",
    "weight": "w",
}
FRAMED = {"context": "intro", "asked_of": "base"}
GROUPED = {"by": ["side"], "compare": "grid"}
DEBIASED = {"method": "debiased", "alpha": 0.3, "draws": 5}
STATED = {"answer_mode": "stated"}
SHARES = {"parameter": "shares"}
FEW = [f"{k}{n}" for k in "qncr" for n in range(2)], [f"{k}20" for k in "qncr"]
FEW_CHOICES = ["q0", "u0", "u1"], ["u20"]
"""The smallest surveys that have every kind, with and without a context and a base."""
FEW_RATINGS = RATINGS[0][:8], RATINGS[1][:2]
KEYS = {"OPENAI_API_KEY": "sk-invented", "ANTHROPIC_API_KEY": "sk-invented"}


def served(server, **more):
    model = {"adapter": "openai-compatible", "model": "m", "base_url": server.url, "ahead": 0}
    return model | {"price": {"input": 1, "output": 2}} | more


def recorded(survey, models, flags, *, humans="humans", report=True, **commands):
    """`calibrate` and the report on recorded answers, and other `commands` with their own flags."""
    write_town(*survey)
    write_rows("questions.csv", HEADER, map(_always_sure, survey[0] + survey[1]))
    flags += " --questions questions.csv --kind kind" + f" --humans {humans}.csv" * bool(humans)
    flags += "".join(f" --synthetic {model}.csv" for model in models.split())
    found = {"calibrate": printed(f"calibrate {flags}")}
    for name, own in commands.items():
        found[name] = printed(f"{name} {flags} --splits 3 --seed 1 {own}")
    return masked(found | (reported(flags) if report else {}))


def _always_sure(name):
    """The question without its left-out option, which recorded files do not have."""
    row = question(name)
    return *row[:2], row[2].removesuffix("|Not sure"), row[3].removesuffix("|"), *row[4:]


def past_estimates():
    columns = "model, method, parameter, alpha, option, group_by, group_name, versus_group"
    figures = "estimate, low, high, foreseen"
    name = "(SELECT json_extract(question, '$.id') FROM targets WHERE id = {})".format
    sql = f"SELECT {name('target')}, {name('versus_target')}, {columns}, {figures} FROM estimates"
    sql += " WHERE parameter != 'top'"  # Later releases also store the top shares beside a mean.
    return query(STUDY, f"{sql} ORDER BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, id")


def answered_later(survey):
    """The humans now answer the targets too, which gives the estimates a track record."""
    write_people("humans", survey[0] + survey[1], 120)
    return printed("status .")


def live(survey, models, data, calibration, **prompt):
    """A study's whole life against a server."""
    write_town(*survey)
    with ChatServer(reply) as server:
        models = {name: served(server, model=name, **own) for name, own in models.items()}
        write_study(DATA | data, models, calibration=calibration, prompt=prompt, title="The town")
        found = {
            "plan": printed("plan ."),
            "run": printed("run . --progress off"),
            "status": printed("status ."),
            "estimate": printed("estimate . --questions new.csv --progress off"),
            "evaluate": printed("evaluate . --splits 3"),
            "requests": len(server.calls),
        }
    found |= reported(".") | {"export": exported(), "stored estimates": past_estimates()}
    return masked(found | {"track record": answered_later(survey)})


def _in_order(bodies):
    return sorted(bodies, key=lambda body: json.dumps(body, sort_keys=True))


def requests(model, data, **prompt):
    """All that the server is sent, and the fingerprints under which the replies are stored."""
    with ChatServer(reply) as server, mock.patch.dict(os.environ, KEYS):
        for survey, parameter in ((FEW, {}), (FEW_CHOICES, SHARES)):
            write_town(*survey)
            calibration = DEBIASED | {"alpha": 0.6, "draws": 2} | parameter
            models = {"m": served(server, **model)}
            write_study(DATA | data, models, calibration=calibration, prompt=prompt)
            assert simworth.run(".", progress="off").finished
    sql = "SELECT question_id || coalesce(' ' || stated_for, ''), fingerprint FROM questions"
    return {
        "requests": _in_order(call.body for call in server.calls),
        "procedures": query(STUDY, "SELECT fingerprint FROM procedures"),
        "pools": query(STUDY, "SELECT fingerprint FROM pools"),
        "questions": query(STUDY, f"{sql} ORDER BY 1, 2"),
    }


def fingerprints():
    write_town(*FEW)
    adapters = ("anthropic", "deepseek", "gemini", "ollama", "ollama-native", "openai")
    adapters += ("openrouter", "together", "transformers", "vllm")
    models = {
        f"{adapter} {mode}": {"adapter": adapter, "model": "m", "answer_mode": mode}
        for adapter in adapters
        for mode in ("free", "stated")
    }
    found = {}
    for name, (data, prompt) in {
        "plain": ({}, {}),
        "framed and grouped": (FRAMED | GROUPED, {}),
        "another population": ({"population": "Students"}, {}),
        "shuffled panel": ({}, {"panel": True, "shuffle": True}),
    }.items():
        write_study(DATA | data, models, calibration=DEBIASED | {"alpha": 0.6}, prompt=prompt)
        found[name] = {p.name: p.fingerprint for p in simworth.load_study(".").procedures}
    return found


def stored_study(server, survey):
    """The study whose finished database the release wrote, first on CHOICES and then on KINDS."""
    write_town(*survey)
    models = {
        "personas": served(server, prompt={"shuffle": True}),
        "shares": served(server, repeats=2, **STATED),
    }
    if survey is CHOICES:
        write_study(DATA | FRAMED | {"by": ["side"]}, models, calibration=DEBIASED | SHARES)
    else:
        write_study(DATA | FRAMED | GROUPED, models, calibration=DEBIASED)


def batched_study(server, *, poll):
    """The study whose database the release left with an open batch for each model."""
    write_town(*FEW)
    Path("prompt.j2").write_text(TAGGED_TEMPLATE)
    batched = partial(served, server, batch=True, poll=poll)
    models = {
        "personas": batched(adapter="openai"),
        "shares": batched(adapter="anthropic", **STATED),
    }
    calibration = DEBIASED | {"alpha": 0.6, "draws": 2}
    prompt = {"template": "prompt.j2", "shuffle": True}
    write_study(DATA | FRAMED, models, calibration=calibration, prompt=prompt)


def unpacked(name):
    return gzip.decompress((FOLDER / RELEASE / f"{name}.gz").read_bytes())


def resumed():
    Path("study.db").write_bytes(unpacked("study.db"))
    with ChatServer(reply) as server:
        stored_study(server, KINDS)
        found = {
            "status": printed("status ."),
            "plan": printed("plan ."),
            "run": printed("run . --progress off"),
            "estimate": printed("estimate . --questions new.csv --progress off"),
            "changed": simworth.reparse("."),
            "export": exported(),
            "stored estimates": past_estimates(),
            "track record": answered_later(KINDS),
        }
        found |= reported(".")
        stored_study(server, CHOICES)
        found["run choices"] = printed("run . --progress off")
    return masked(found | {"requests": len(server.calls)})


def collected():
    """The server holds the batches that the release submitted, as a provider would."""
    Path("study.db").write_bytes(unpacked("batch.db"))
    held = json.loads(unpacked("batch-server.json"))
    count_open = partial(query, STUDY, "SELECT count(*) FROM batches WHERE NOT closed")
    with BatchServer() as server, mock.patch.dict(os.environ, KEYS):
        server.files, server.batches = held["files"], list(held["batches"])
        batched_study(server, poll=0.01)
        found = {
            "open before": count_open()[0][0],
            "run": printed("run . --progress off"),
            "open after": count_open()[0][0],
            "export": exported(),
        }
    submitted = len(server.batches) - len(held["batches"])
    return masked(found | {"requests": len(server.calls), "submitted": submitted})


ratings, kinds = partial(recorded, RATINGS), partial(recorded, KINDS)
few = partial(recorded, FEW_RATINGS)
_DEBIASED = "--method debiased --alpha 0.3"
_PILOT = "--pilot pilot.csv --alpha 0.2"
_PAPER = "--alpha 0.3 --dilation 1"

CASES = {
    f"{RELEASE}/recorded": {
        "stated": partial(few, "stated", _DEBIASED, evaluate="", size="--margin 0.1"),
        "stated simple": partial(few, "stated", "--alpha 0.3", evaluate="--sweep 1"),
        "stated general": partial(
            few, "stated", "--alpha 0.3 --method general --budget 80", report=False
        ),
        "pilot alone": partial(ratings, "near", _PILOT, humans="", size="--margin 0.1"),
        "pilot counts": partial(
            ratings,
            "stated",
            "--pilot pilot-counts.csv --alpha 0.2 --compare grid",
            humans="humans-counts",
            evaluate="--pilot-size 20",
        ),
        "pilot and debiased": partial(
            ratings,
            "near",
            f"{_PILOT} --method pilot --method debiased --by side --compare grid",
            evaluate="--pilot-size 20 --pilot-size 40",
        ),
        "pilot behind debiased": partial(
            ratings, "stated", f"{_DEBIASED} --method pilot --pilot tiny-pilot.csv"
        ),
        "pilot kinds": partial(kinds, "near", f"{_PILOT} --human-weight w", report=False),
        "crosstabs": partial(few, "near", f"{_DEBIASED} --by side --draws 12", evaluate=""),
        "crosstabs stated shares": partial(
            few, "stated", f"{_DEBIASED} --by side --parameter shares", evaluate=""
        ),
        "crosstabs simple": partial(
            few, "near", f"{_PAPER} --by side", report=False, evaluate="--sweep 2"
        ),
        "pairs": partial(ratings, "stated", f"{_DEBIASED} --compare grid", evaluate=""),
        "pairs of few blocks": partial(
            ratings, "near", "--method debiased --alpha 0.15 --compare wave", evaluate=""
        ),
        "pairs of a panel": partial(
            few, "panel", f"{_DEBIASED} --compare grid --parameter top", report=False
        ),
        "kinds": partial(kinds, "near", f"{_DEBIASED} --human-weight w", evaluate="", size=""),
        "kinds stated": partial(kinds, "stated", f"{_DEBIASED} --by side", report=False),
        "kinds general": partial(kinds, "near", f"{_PAPER} --method general", report=False),
        "choices": partial(
            recorded, CHOICES, "near", f"{_DEBIASED} --parameter shares", evaluate=""
        ),
        "top": partial(few, "near", f"{_DEBIASED} --parameter top --top 1", evaluate=""),
        "net": partial(few, "stated", f"{_DEBIASED} --parameter net --by side", evaluate=""),
        "shares": partial(few, "near", f"{_PAPER} --parameter shares", evaluate=""),
        "quantile": partial(
            few, "stated", f"{_PAPER} --parameter quantile --quantile 0.6", evaluate=""
        ),
        "methods": partial(
            few,
            "near",
            f"{_PAPER} --alpha 0.5 --method simple --method general --method debiased",
            evaluate="",
        ),
        "models": partial(few, "near far stated", f"{_DEBIASED} --combine", evaluate=""),
        "source": partial(ratings, "near", f"{_DEBIASED} --source wave", evaluate=""),
    },
    f"{RELEASE}/live": {
        "personas": partial(live, KINDS, {"m": {}}, FRAMED | GROUPED, DEBIASED, shuffle=True),
        "stated": partial(live, KINDS, {"m": STATED | {"repeats": 2}}, FRAMED | GROUPED, DEBIASED),
        "stated choices": partial(live, FEW_CHOICES, {"m": STATED}, {}, SHARES | {"alpha": 0.5}),
        "panel": partial(live, FEW_RATINGS, {"m": {}}, GROUPED, DEBIASED, panel=True),
        "models and pilot": partial(
            live,
            FEW_RATINGS,
            {"personas": {}, "shares": STATED},
            {"pilot": "pilot.csv"},
            DEBIASED | {"method": ["debiased", "pilot"], "combine": True},
        ),
    },
    f"{RELEASE}/requests": {
        f"{mode} {name}": partial(requests, {"answer_mode": mode} | model, data, **prompt)
        for mode in ("free", "constrained", "stated")
        for name, (model, data, prompt) in {
            "plain": ({}, {}, {}),
            "framed, grouped and shuffled": ({}, FRAMED | GROUPED, {"shuffle": True}),
            "panel": ({}, FRAMED | GROUPED, {"panel": True, "system": "Be yourself."}),
            "anthropic": ({"adapter": "anthropic"}, FRAMED, {"preset": "student"}),
        }.items()
    }
    | {"fingerprints": fingerprints},
    f"{RELEASE}/stored": {"resumed": resumed, "collected": collected},
}
"""For each golden file, its cases. Each runs in an empty folder."""
