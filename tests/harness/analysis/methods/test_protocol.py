"""One test for every method and estimand, and a study with pieces that the source lacks."""

import ast
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import simworth
from simworth.adapters.constraints import OneOf
from simworth.harness.analysis.estimands import ESTIMANDS, Estimand
from simworth.harness.analysis.methods import METHODS, Fit, Method
from simworth.harness.asking.formats import FORMATS, Format
from simworth.harness.replies import Invalid
from simworth.selection import Estimates
from support.studies import run, write_study
from support.world import SCORES

REFUSED = {("simple", "shares"), ("simple", "quantile"), ("debiased", "quantile")}
REFUSED |= {("pilot", "quantile")}
TRUTHS = {
    "mean": lambda shares: [shares @ SCORES],
    "top": lambda shares: [shares[3:].sum()],
    "net": lambda shares: [shares[3:].sum() - shares[:2].sum()],
    "shares": list,
    "quantile": lambda shares: [SCORES[np.searchsorted(shares.cumsum(), 0.5)]],
}
RANGES = {"mean": (1, 5), "top": (0, 1), "net": (-1, 1), "shares": (0, 1), "quantile": (1, 5)}


@pytest.mark.parametrize("parameter", [name for name in ESTIMANDS if name != "auto"])
@pytest.mark.parametrize("method", METHODS)
def test_a_method_covers_the_truth_or_refuses_with_a_way_out(world, refusal, method, parameter):
    inputs = world.files("draws", "stated", pilot=world.pilot, method=method, parameter=parameter)
    if (method, parameter) in REFUSED:
        assert 'method = "general"' in refusal(simworth.calibrate, **inputs)
        return
    results = simworth.calibrate(**inputs)
    assert results.finished
    assert json.dumps(results.to_dict(), allow_nan=False)
    assert [(r.method, r.parameter, r.stated) for r in results.results] == [
        (method, parameter, False),
        (method, parameter, True),
    ]
    truth = np.array([TRUTHS[parameter](world.shares[f"t{n}", None]) for n in range(12)])
    rows = [(e.low, e.estimate, e.high) for e in results.estimates]
    low, centre, high = np.array(rows).T.reshape(3, 2, *truth.shape)
    lowest, highest = RANGES[parameter]
    assert ((lowest <= low) & (low <= centre) & (centre <= high) & (high <= highest)).all()
    assert ((truth < low) | (truth > high)).any(axis=2).sum() <= 2
    assert (high - low)[1].mean() < 0.5 * (highest - lowest)
    assert results.estimates[0].text == "How often t0?"
    if parameter == "shares":
        assert centre.sum(axis=2) == pytest.approx(1)
    as_percentages = f"{low[0, 0, 0]:.0%} to {high[0, 0, 0]:.0%}"
    assert (as_percentages in str(results)) == (parameter in ("top", "shares"))


def test_a_list_of_methods_gives_what_each_gives_alone(world):
    @cache
    def under(*methods):
        inputs = world.files("stated", pilot=world.pilot, method=methods, compare="grid")
        return simworth.calibrate(**inputs)

    for table in ("results", "estimates", "pair_estimates"):
        alone = [row for method in METHODS for row in getattr(under(method), table)]
        assert list(getattr(under(*METHODS), table)) == alone


def test_no_code_outside_the_methods_compares_a_methods_name():
    harness = Path(__file__).parents[4] / "harness"
    for path in set(harness.rglob("*.py")) - set(harness.glob("analysis/methods/*.py")):
        if "method" in (source := path.read_text(encoding="utf-8")):
            tests = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Compare)]
            for test in (text for text in map(ast.unparse, tests) if "method" in text):
                assert not any(repr(name) in test for name in METHODS), f"{path}: {test}"


class Stars(Format):
    def instruction(self, shown, *, constrained):
        return "Reply with one star for the first option, two for the second, and so on."

    def constraint(self, shown):
        return OneOf(tuple("*" * (at + 1) for at in range(len(shown.listing.labels))))

    def read(self, text, shown, *, cut_off):
        return (
            shown.listing.own(len(text) - 1) if text in ("*", "**", "***") else Invalid("no stars")
        )

    def fingerprint(self, *, constrained):
        return ["stars"]


class Undecided(Estimand):
    name = "undecided"
    quantity = "share in the middle"
    percent = True

    def scale(self, question):
        return 0, 1

    def scores(self, question, answers):
        return 1 - np.abs(question.score(answers))


class WorstError(Method):
    name = "worst"

    def fit(self, case, alpha):
        quantities = case.quantities
        model, draws = case.features()
        reach = np.abs(model - quantities.past.value)[quantities.known].max()
        return Fit(
            headline="the worst error so far",
            claim="They would have covered every past question.",
            intervals=quantities.shown(Estimates(model, model - reach, model + reach)),
            judged=quantities.known,
            coverage=0.5,
            interval="worst",
            draws=draws,
        )


def test_a_new_format_estimand_and_method_each_take_one_line_in_a_table(
    tmp_path, server, monkeypatch
):
    monkeypatch.setitem(FORMATS, "stars", Stars())
    monkeypatch.setitem(ESTIMANDS, "undecided", Undecided)
    monkeypatch.setitem(METHODS, "worst", WorstError)
    server.respond = lambda call: "**" if call.draw[1] % 4 == 0 else "***"
    calibration = {"method": "worst", "parameter": "undecided", "draws": 8}
    study = write_study(
        tmp_path, server.url, model={"answer_mode": "stars"}, calibration=calibration
    )

    results = run(study)
    assert "one star" in server.calls[0].prompt
    [estimate], worst = results.estimates, 0.25 - 20 / 205
    assert (estimate.estimate, estimate.high) == pytest.approx((0.25, 0.25 + worst))
    assert "25%" in str(results)
    assert run(study).estimates == simworth.calibrate(study).estimates == results.estimates
    assert len(server.calls) == 7 * 8
    simworth.report(study, tmp_path / "report.html")
    assert "25%" in (tmp_path / "report.html").read_text()
