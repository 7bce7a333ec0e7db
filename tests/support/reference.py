"""An invented reference, a cache that holds the real one, and studies that borrow from either."""

import re
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import tomlkit

from simworth.harness.settings.data import REFERENCE, DataSettings
from simworth.harness.survey import HumanAnswers, Personas, Question, Sample, Survey
from simworth.harness.survey.series import NamedSurvey

from .questionnaires import meant

TARGETS = """\
question_id,text,options,scores,min,max,kind,concept,compare
buy_a,Would you buy the tin?,Never|Unlikely|Likely|Surely,1|2|3|4,,,,Tin,buy
buy_b,Would you buy the pouch?,Never|Unlikely|Likely|Surely,1|2|3|4,,,,Pouch,buy
shop,Where do you shop?,Online|In town|At the vet,,,,,,
treats,Which treats do you buy?,Bones|Biscuits|Chews,,,,checkbox,,
wants,Rank what matters.,Price|Taste|Health,,,,ranking,,
walks,How many walks a week?,,,0,20,,,
"""
COLUMNS = {"kind": "kind", "concept": "concept", "compare": "compare"}


def stating(call):
    """Shares for every question of a questionnaire, with a list for each place of a ranking."""
    lines = []
    for code, body in re.findall(r"^(Q\d+)\. (.*?)(?=^Q\d+\. |\Z)", call.prompt, re.M | re.S):
        labels = re.findall(r"^(?:\d+|[A-Z])\. (.*)", body, re.M)
        lines.append(f"{code}: [{meant(body.splitlines()[0], labels)}]")
    return "\n".join(lines)


def is_public(call):
    return "US adults in 2025" in call.prompt


def invented_reference(surveys=6, size=8):
    """Public surveys whose people answer as `stating` does, give or take a few points."""
    chance, options = np.random.default_rng(0), ("Bad", "Poor", "Good", "Fine")
    questions, answers = [], {}
    for number in range(surveys * size):
        text, source = f"How is public thing {number}?", f"s{number // size}"
        questions.append(
            Question(f"p{number}", text, options, (1, 2, 3, 4), source=source, survey=REFERENCE)
        )
        counts = chance.multinomial(400, (shares := np.array(meant(text, options))) / shares.sum())
        answers[f"p{number}"] = HumanAnswers(np.arange(4.0), counts.astype(float), 400)
    data = DataSettings(questions="invented.csv", population="US adults in 2025")
    survey = Survey(tuple(questions), Sample(answers), population=data.population)
    return NamedSurvey(REFERENCE, data, survey, Personas((), ((),)))


@contextmanager
def serving(folder):
    """A loopback server of a folder's files, as its address and the paths that it was asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def copy_reference(data, cache):
    shutil.copytree(
        data / "surveys2025/source", cache / "surveys2025", copy_function=shutil.copyfile
    )
    (cache / "surveys2025").chmod(0o755)
    return cache


def borrowing_study(folder, url=None, *, questions=TARGETS, data=None, model=None, **calibration):
    folder.mkdir(exist_ok=True, parents=True)
    (folder / "questions.csv").write_text(questions)
    columns = {key: name for key, name in COLUMNS.items() if name in questions.splitlines()[0]}
    adapter = {"adapter": "openai-compatible", "model": "stand-in", "base_url": url}
    study = {
        "data": {"questions": "questions.csv", "population": "UK pet owners"}
        | columns
        | (data or {}),
        "calibration": {"parameter": "auto", "reference": "surveys2025"} | calibration,
        "models": {
            "m": (adapter if url else {"adapter": "random"})
            | {"answer_mode": "stated", "together": True}
            | (model or {})
        },
    }
    (folder / "study.toml").write_text(tomlkit.dumps(study))
    return folder
