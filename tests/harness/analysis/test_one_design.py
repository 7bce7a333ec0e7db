"""Every figure of a command comes from one design, so the outputs cannot disagree."""

import io

import pytest
import tomlkit

import simworth
from simworth.harness.analysis.design import Design
from simworth.harness.notices import Notice, client_texts
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.validation import keys_of
from simworth.harness.study import ModelSettings
from support.pages import table, words
from support.studies import invoke, run, write_study, write_survey
from support.world import invent


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    def save(figure, file, **options):
        if isinstance(file, io.StringIO):
            file.write("<svg></svg>")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save)


@pytest.fixture
def designs(monkeypatch):
    built, build = [], Design.__init__

    def counted(design, *arguments, **options):
        built.append(design)
        build(design, *arguments, **options)

    monkeypatch.setattr(Design, "__init__", counted)
    return built


def test_a_report_on_recorded_answers_builds_one_design(world, tmp_path, designs):
    inputs = world.files("draws", method=["simple", "debiased"], by="side", compare="grid")
    simworth.report(None, tmp_path / "report.html", splits=2, assets=tmp_path, **inputs)
    assert len(designs) == 1


def test_a_report_on_a_study_builds_one_design(tmp_path, designs):
    run(study := write_study(tmp_path, calibration={"budget": 12}))
    designs.clear()
    simworth.report(study, tmp_path / "report.html", splits=2, alpha=0.3)
    assert len(designs) == 1


@pytest.mark.parametrize("methods", [["simple", "debiased"], ["debiased", "simple"]])
def test_the_report_tests_the_method_that_it_shows(world, tmp_path, methods):
    inputs = world.files("draws", method=methods, alpha=0.1)
    assert simworth.calibrate(**inputs).lead.method == "debiased"
    simworth.report(None, tmp_path / "report.html", splits=5, assets=tmp_path, **inputs)
    assert "This tests the debiased method's ranges for the mean." in words(
        tmp_path / "report.html"
    )
    [alone] = simworth.evaluate(**inputs | {"method": "debiased"}, splits=5).results
    [shown] = (
        row
        for row in table(tmp_path / "held-out.csv")
        if (row["model"], row["alpha"]) == ("draws", "0.1")
    )
    assert float(shown["relative_width"]) == pytest.approx(alone.relative_width)


@pytest.mark.parametrize("top", [None, 1])
def test_the_top_shares_of_a_report_are_in_the_json(world, tmp_path, top):
    inputs = world.files("draws", "stated", method="debiased", top=top)
    results = simworth.calibrate(**inputs)
    wanted = simworth.calibrate(**inputs, parameter="top")
    assert not wanted.top_estimates
    assert results.top_estimates == tuple(e for e in wanted.estimates if e.model == "stated")
    assert {row.parameter for row in results.estimates} == {"mean"}
    rows = results.to_dict()["top_estimates"]
    assert [list(row) for row in rows] == [list(results.to_dict()["estimates"][0])] * 12
    simworth.report(None, tmp_path / "report.html", splits=2, **inputs)
    page = words(tmp_path / "report.html")
    assert all(f"{round(100 * row['estimate'])}%" in page for row in rows)


@pytest.mark.parametrize("parameter", ["shares", "quantile", "top", "net"])
def test_a_breakdown_never_changes_the_toplines_method(tmp_path, parameter):
    invent(tmp_path, past=12, targets=2, people=200, draws=1)
    (tmp_path / "personas.csv").write_text("side\nEast\nWest\n")
    calibration = {"method": "debiased", "alpha": 0.2, "draws": 20}
    run(study := write_study(tmp_path, calibration=calibration))
    plain = simworth.calibrate(study, parameter=parameter)
    broken_down = simworth.calibrate(study, parameter=parameter, by="side")
    assert broken_down.lead.method == plain.lead.method
    assert broken_down.estimates == plain.estimates


def test_a_written_budget_keeps_its_meaning_and_automatic_is_as_if_unset(world):
    def k_hat(**budget):
        return simworth.calibrate(**world.files("stated", **budget)).lead.k_hat

    assert k_hat() == k_hat(budget="automatic") == 491
    assert k_hat(budget=300) == 300


def test_every_listed_default_can_be_written_and_changes_nothing(tmp_path):
    def listed(settings):
        lines = (f"{key.name} = {key.default}" for key in keys_of(settings) if key.default)
        return tomlkit.loads("\n".join(lines)).unwrap()

    write_survey(tmp_path)
    model, calibration = listed(ModelSettings), listed(CalibrationSettings)
    assert (model["retries"], calibration["budget"]) == ("automatic", "automatic")
    study = simworth.load_study(write_study(tmp_path, model=model, calibration=calibration))
    assert study.calibration.model_dump() == CalibrationSettings().model_dump()
    assert study.calibration.written_budget is None
    assert study.procedures[0].settings.waits_out_outages
    nine = simworth.load_study(write_study(tmp_path, model={"retries": 9}))
    assert not nine.procedures[0].settings.waits_out_outages
    assert '"automatic"' in invoke("calibrate", "--help").stdout


def test_a_client_is_told_a_warning_whatever_words_it_holds(tmp_path):
    """The model is far off on the survey named alpha alone."""
    world = invent(tmp_path)
    questions = tmp_path / "questions.csv"
    questions.write_text(questions.read_text().replace("wave 0", "alpha"))
    rows = (tmp_path / "stated.csv").read_text().splitlines()
    swapped = {"Never": "Always", "Always": "Never"}
    for at, row in enumerate(rows[1:], start=1):
        name, by, group, option, share = row.split(",")
        if int(name[1:]) % 2 == 0:
            rows[at] = ",".join([name, by, group, swapped.get(option, option), share])
    (tmp_path / "stated.csv").write_text("\n".join(rows))
    inputs = world.files("stated", method="debiased", source="wave", alpha=0.1)
    simworth.report(None, tmp_path / "report.html", splits=2, **inputs)
    first_screen = words(tmp_path / "report.html").partition("The thin line")[0]
    assert "questions of alpha missed, where 10% may. A new survey may do as badly." in first_screen


def test_a_client_sees_no_advice_about_settings():
    notices = [
        Notice.plain("Some draws timed out.", "Raise `timeout`.").about("m"),
        Notice("An interval is wide.", client="A range is wide."),
        Notice("`combine` is ignored."),
    ]
    assert notices[0] == "m: Some draws timed out. Raise `timeout`."
    assert client_texts(notices * 2) == ["m: Some draws timed out.", "A range is wide."]


def test_every_estimate_says_last_where_its_margin_came_from(world):
    inputs = world.files("stated", method=["debiased", "pilot"], by="side", compare="grid")
    found = simworth.calibrate(**inputs, pilot=world.pilot).to_dict()
    lists = [rows for name, rows in found.items() if name.endswith("estimates")]
    assert len(lists) == 5
    assert all(lists)
    for row in (row for rows in lists for row in rows):
        assert row["margin_from"] == {"debiased": "questions", "pilot": "pilot"}[row["method"]]
        assert list(row).index("margin_from") > list(row).index("warnings")
        assert list(row).index("margin_from") > max(
            map(list(row).index, row.keys() & {"versus", "basis"})
        )
