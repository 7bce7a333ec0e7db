"""What the golden files hold: each case's output on invented data.

This file also runs on the released code, so it uses only what that offers.
"""

import csv
import gzip
import json
import re
import shutil
import zlib
from functools import partial
from pathlib import Path
from unittest import mock

import tomlkit
from typer.testing import CliRunner

import simworth
from simworth.harness.cli import app
from support.server import ChatServer
from support.studies import query

FOLDER = Path(__file__).parent
RECORDED = "--questions questions.csv --humans humans.csv --synthetic near.csv.gz"
BOTH = f"{RECORDED} --synthetic far.csv.gz"
PLAIN = {"questions": "questions.csv", "humans": "humans.csv", "personas": "personas.csv"}
MIXED = PLAIN | {"questions": "mixed-questions.csv", "humans": "mixed-humans.csv", "weight": "w"}
TURK = {"turk": {"adapter": "turk", "kappa": 3, "ahead": 0}}


def command(line):
    """What a command prints with --json, and its exit status."""
    done = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
    return json.loads(done.stdout) | {"exit": done.exit_code}


def write_study(data, models, **tables):
    Path("study.toml").write_text(
        tomlkit.dumps({"seed": 5, "data": data, "models": models} | tables)
    )


def table(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return [{name: _cell(text) for name, text in row.items()} for row in csv.DictReader(file)]


def _cell(text):
    return float(text) if re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", text) else text


def report_tables(*study, **inputs):
    """The tables that `assets` saves. Figures are slow to render, so they are left blank."""

    def blank(figure, target, **options):
        target.write("<svg></svg>") if hasattr(target, "write") else Path(target).touch()

    with mock.patch("matplotlib.figure.Figure.savefig", blank):
        simworth.report(*study, assets="assets", splits=4, **inputs)
    tables = {path.stem: table(path) for path in sorted(Path("assets").glob("*.csv"))}
    # By name, so that a later setting is an added key.
    settings = (list(row.values())[:3] for row in tables["settings"])
    return tables | {"settings": {f"{of} {key}": value for of, key, value in settings}}


def offline(flags):
    return {
        "calibrate": command(f"calibrate {flags}"),
        "evaluate": command(f"evaluate {flags} --splits 4 --seed 1"),
    }


def recorded_report(**settings):
    files = {"questions": "questions.csv", "humans": "humans.csv"}
    return report_tables(**files, synthetic=["near.csv.gz", "far.csv.gz"], **settings)


def whole_study(data, **calibration):
    write_study(data, TURK, calibration=calibration)
    return {
        "plan": command("plan ."),
        "run": command("run . --progress off"),
        "status": command("status ."),
        "estimate": command("estimate . --questions new.csv --progress off"),
    }


def study_report(**calibration):
    write_study(PLAIN, TURK, calibration={"alpha": 0.2, "stop": "never"} | calibration)
    simworth.run(".", progress="off")
    return report_tables(".")


def _reply(call):
    """A function of the prompt and the attempt's seed. One in eight names nothing."""
    chance = zlib.crc32(json.dumps(call.body["messages"]).encode())
    return "Hard to say." if chance % 8 == 0 else f"[[{chance // 8 % 2 + 1}]]"


def _served(server):
    model = {"adapter": "openai-compatible", "model": "m", "base_url": server.url, "ahead": 0}
    return model | {"price": {"input": 1, "output": 2}}


def prompts(**prompt):
    """All that the server is sent for two draws of each question."""
    with ChatServer(lambda call: "[[B]]" if "\nB. " in call.prompt else "[[2]]") as server:
        calibration = {"method": "debiased", "draws": 2, "alpha": 0.3}
        write_study(MIXED, {"m": _served(server)}, prompt=prompt, calibration=calibration)
        simworth.run(".", progress="off")
    study = Path("study.toml")
    return {
        "requests": sorted(
            (call.body for call in server.calls), key=lambda b: json.dumps(b, sort_keys=True)
        ),
        "procedure": query(study, "SELECT fingerprint FROM procedures"),
        "questions": dict(query(study, "SELECT question_id, fingerprint FROM questions")),
    }


def fingerprints():
    named = ("anthropic", "deepseek", "ollama", "openai", "openrouter", "together")
    models = {name: {"adapter": name, "model": "m"} for name in (*named, "transformers", "vllm")}
    models |= TURK | {
        "random": {"adapter": "random"},
        "constrained": {"adapter": "random", "answer_mode": "constrained"},
        "replay": {"adapter": "replay", "file": "near.csv.gz"},
        "tuned": {"adapter": "openai", "model": "m", "temperature": 0.7, "max_tokens": 9},
    }
    found = {}
    for name, data in {
        "plain": PLAIN,
        "weighted": PLAIN | {"weight": "w", "attributes": ["region", "age"]},
        "nobody": {"questions": "questions.csv", "humans": "humans.csv"},
    }.items():
        write_study(data, models)
        found[name] = {p.name: p.fingerprint for p in simworth.load_study(".").procedures}
    return found


def stored_study(server):
    """The study whose database the release wrote. Some of its replies are invalid."""
    server.respond = _reply
    models = {"served": _served(server) | {"prompt": {"shuffle": True}}} | TURK
    write_study(MIXED, models, calibration={"alpha": 0.3, "budget": 12, "interval": "kl"})


def resumed():
    Path("study.db").write_bytes(gzip.decompress((FOLDER / "study.db.gz").read_bytes()))
    with ChatServer() as server:
        stored_study(server)
        outputs = {"status": command("status ."), "run": command("run . --progress off")}
    simworth.export(".", "draws.csv", raw=True, invalid=True)
    changed = simworth.reparse(".")
    return outputs | {
        "requests": len(server.calls),
        "changed": changed,
        "export": table("draws.csv"),
    }


def copy_inputs(folder):
    shutil.copytree(FOLDER / "inputs", folder, dirs_exist_ok=True)


CASES = {
    "paper": {
        "simple": partial(offline, f"{BOTH} --alpha 0.3 --alpha 0.5 --dilation 1"),
        "hoeffding": partial(offline, f"{RECORDED} --alpha 0.3 --interval hoeffding --dilation 1"),
        "kl": partial(offline, f"{BOTH} --alpha 0.2 --interval kl --budget 30"),
        "clt": partial(offline, f"{RECORDED} --alpha 0.2 --alpha 0.8 --interval clt"),
        "general": partial(
            offline, f"{BOTH} --alpha 0.2 --method general --gamma 0.6 --interval kl"
        ),
        "shares": partial(offline, f"{BOTH} --alpha 0.3 --parameter shares --dilation 1"),
        "quantile": partial(
            offline, f"{BOTH} --alpha 0.5 --parameter quantile --quantile 0.6 --dilation 1"
        ),
        "sweep": partial(command, f"evaluate {RECORDED} --alpha 0.3 --splits 3 --sweep 1"),
        "rounds": partial(whole_study, PLAIN, alpha=0.2, interval="kl", budget=30),
        "lazy": partial(whole_study, PLAIN, alpha=0.2, interval="kl", stop="lazy", budget=40),
        "run shares": partial(
            whole_study, PLAIN, alpha=0.3, parameter="shares", dilation=1, budget=25
        ),
        "run mixed": partial(
            whole_study, MIXED, alpha=0.3, method="general", interval="kl", budget=30
        ),
        "run quantile": partial(
            whole_study, MIXED, alpha=0.5, parameter="quantile", dilation=1, budget=25
        ),
        "report": partial(recorded_report, alpha=0.2, interval="kl"),
        "study report": partial(study_report, interval="kl", budget=30),
        "resumed": resumed,
    },
    "debiased": {
        "offline": partial(offline, f"{RECORDED} --method debiased --alpha 0.1 --alpha 0.3"),
        "combined": partial(offline, f"{BOTH} --method debiased --alpha 0.2 --draws 20 --combine"),
        "run": partial(whole_study, PLAIN, alpha=0.1, method="debiased", draws=8),
        "run mixed": partial(whole_study, MIXED, alpha=0.3, method="debiased", draws=8),
        "report": partial(recorded_report, alpha=0.2, method="debiased"),
    },
    "prompts": {
        "opinion": prompts,
        "student": partial(prompts, preset="student", shuffle=True, system="Be yourself."),
        "template": partial(prompts, template="prompt.j2", shuffle=True),
        "fingerprints": fingerprints,
    },
}
"""For each golden file, its cases. Each runs in a folder that holds a copy of the inputs."""
