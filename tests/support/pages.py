"""Reports as their readers see them."""

import csv
import html
import re

import simworth

from .studies import whole_budget, write_study, write_survey

HOSTILE = "<script>alert(1)</script> $x^$ {{ 7*7 }} &amp; 回答"


def words(path):
    markup = re.sub(r"(?s)<head>.*?</head>", "", path.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def page_of(study, **options):
    simworth.report(study, study.with_name("page.html"), **{"splits": 5} | options)
    return words(study.with_name("page.html"))


def hostile_study(folder, questions, url=None, targets=1):
    write_survey(folder, questions=questions, targets=targets)
    for name, old in (("questions", "fine"), ("personas", "north")):
        file = folder / f"{name}.csv"
        text = file.read_text().replace(old, HOSTILE).replace("Is q", "=Is q")
        file.write_text(text, encoding="utf-8")
    adapter = {"adapter": "openai-compatible", "model": "x", "base_url": url}
    models = {f"_../{HOSTILE}": adapter if url else {"adapter": "random"}}
    return write_study(folder, models=models, calibration=whole_budget(130), title=HOSTILE)
