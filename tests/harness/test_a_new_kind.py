"""A kind of question that the source lacks is one class and one entry in a table."""

import numpy as np
import pytest

import simworth
from simworth.adapters.constraints import OneOf
from simworth.harness.replies import Invalid
from simworth.harness.survey.kinds import KINDS, ListKind
from support.pages import table, words
from support.studies import run, write_study
from support.world import write_rows

DRINKS = ("Tea", "Coffee", "Juice")


class Veto(ListKind):
    """The respondent strikes out one option, and so accepts all the others."""

    name = "veto"
    estimands = ("ticked",)
    free_instruction = constrained_instruction = "Reply with NOT and the {marker} to strike out."
    stated_task = "Estimate the percentage of them who would strike out each option."

    def row(self, question, cell, positions):
        return 1 - np.eye(len(question.options))[positions[0]]

    def named(self, question, answer):
        return question.options[int(np.argmin(answer))]

    def at_random(self, question, count, chance):
        return 1 - np.eye(len(question.options))[chance.integers(len(question.options), size=count)]

    def constraint(self, question, listing):
        return OneOf(tuple(f"NOT {marker}" for marker in listing.markers))

    def read_reply(self, question, listing, text, *, cut_off):
        if (marker := text.removeprefix("NOT ")) not in listing.markers:
            return Invalid("nothing struck out")
        return listing.row({at: float(own != marker) for at, own in enumerate(listing.markers)})

    def from_shares(self, question, shares):
        return 1 - np.eye(len(shares)), shares


def respond(call):
    """Half strike out tea, and a quarter each of the others."""
    if "percentage of them who would strike out" in call.prompt:
        return "[[50, 25, 25]]"
    assert "Reply with NOT and the number" in call.prompt
    return f"NOT {(1, 2, 1, 3)[call.draw[1] % 4]}"


@pytest.mark.parametrize(("mode", "calls"), [("free", 9 * 8), ("stated", 9)])
def test_a_new_kind_runs_from_the_study_file_to_the_report(
    tmp_path, server, monkeypatch, mode, calls
):
    monkeypatch.setitem(KINDS, "veto", Veto())
    past = [f"q{n}" for n in range(8)]
    rows = ((name, f"Drinks at {name}?", "|".join(DRINKS), "veto") for name in (*past, "new"))
    write_rows(tmp_path / "questions.csv", "question_id,text,options,kind", rows)
    people = ([DRINKS[(0, 1, 0, 2)[n % 4]]] * len(past) for n in range(400))
    write_rows(tmp_path / "humans.csv", ",".join(past), people)
    server.respond = respond
    data = {"questions": "questions.csv", "humans": "humans.csv", "kind": "kind"}
    study = write_study(
        tmp_path,
        server.url,
        model={"answer_mode": mode} | ({"prompt": {}} if mode == "stated" else {}),
        data=data | {"population": "Guests"},
        calibration={"method": "debiased", "alpha": 0.3, "draws": 8},
    )

    results = run(study)
    assert results.finished
    assert [(e.option, e.parameter) for e in results.estimates] == [(d, "ticked") for d in DRINKS]
    assert [e.estimate for e in results.estimates] == pytest.approx([0.5, 0.75, 0.75], abs=0.01)
    assert simworth.reparse(study) == 0
    assert run(study).estimates == results.estimates
    assert len(server.calls) == calls
    assert simworth.evaluate(study, splits=3).results[0].miss_rate == 0
    simworth.export(study, tmp_path / "draws.csv")
    assert {row.get("answer") or row["option"] for row in table(tmp_path / "draws.csv")} == {
        *DRINKS
    }
    simworth.report(study, tmp_path / "report.html", splits=3)
    assert "Coffee 75%" in words(tmp_path / "report.html")
