"""A study without human answers borrows indicative margins, until it has evidence of its own."""

import csv
import json
import re
import zipfile

import numpy as np
import pytest

import simworth
from simworth.harness.study import loader
from support.pages import page_of
from support.questionnaires import meant
from support.reference import TARGETS, borrowing_study, invented_reference, is_public, stating
from support.server import ChatServer, failure
from support.studies import invoke, run

SCALES = "question_id,text,options,scores\n" + "".join(
    f"q{n},Is thing {n} good?,No|Hardly|Mostly|Yes,1|2|3|4\n" for n in range(30)
)
BY_AGE = {"by": "age", "bands": {"age": ["18-34", "35+"]}}


@pytest.fixture
def public(monkeypatch):
    monkeypatch.setattr(loader, "read_reference", invented_reference)


@pytest.fixture
def model():
    with ChatServer(stating) as server:
        yield server


def origins(rows):
    return {(row.question_id, row.parameter): row.margin_from for row in rows}


def write_answers(path, ids, people=40):
    chance = np.random.default_rng(1)
    rows = chance.choice(["No", "Hardly", "Mostly", "Yes"], (people, len(ids)))
    path.write_text("\n".join(map(",".join, [ids, *rows])) + "\n")
    return path.name


def office_words(study, name):
    simworth.report(study, study / name)
    with zipfile.ZipFile(study / name) as file:
        parts = (file.read(n).decode() for n in file.namelist() if n.endswith(".xml"))
        return re.sub(r"<[^>]*>", " ", " ".join(parts))


def every_output(study):
    commands = (("status",), ("status", "--verbose"), ("status", "--json"))
    texts = [invoke(name, study, *flags).stdout for name, *flags in commands]
    page = page_of(study / "study.toml")
    disclosure = page[page.index("What these figures are") :].partition("Prompt")[0]
    texts += (office_words(study, name) for name in ("book.xlsx", "deck.pptx"))
    return [" ".join(text.split()) for text in (*texts, page, disclosure)]


@pytest.mark.usefixtures("public")
class TestWithTheFiles:
    def test_shares_borrow_a_margin_and_numbers_and_ranks_get_none(self, tmp_path, model):
        results = run(borrowing_study(tmp_path, model.url))
        assert results.finished
        assert {key for key, source in origins(results.estimates).items() if source is None} == {
            ("wants", "rank"),
            ("walks", "mean"),
            ("walks", "shares"),
        }
        for row in results.estimates:
            assert row.coverage_bound is None
            if row.margin_from:
                assert row.margin_from == "reference"
                assert row.low <= row.estimate <= row.high
                untested = any("untested" in warning for warning in row.warnings)
                assert untested == (row.question_id in ("shop", "treats", "wants"))
            else:
                assert (row.low, row.high, row.margin) == (None, None, None)
                assert row.warnings[0].startswith("Unchecked")
        top, *shares = (row for row in results.estimates if row.question_id == "buy_a")
        assert top.estimate == pytest.approx(shares[2].estimate + shares[3].estimate)
        assert 0.02 < top.margin < 0.12
        assert (results.calibration, results.sources) == ((), ())
        assert results.results[0].coverage_bound is None

    def test_every_output_says_indicative_and_offers_a_pilot(self, tmp_path, model):
        run(borrowing_study(tmp_path, model.url, data=BY_AGE))
        for text in every_output(tmp_path):
            assert "indicative" in text
            assert "nchecked" in text
            assert "A pilot of 30 people" in text
            assert re.search(r"simworth add \S+ --from FILE --pilot", text)
            assert not re.search(r'\bNone\b|(?<!")\bnan\b|\binf\b', text)

    def test_the_reference_is_asked_once_and_for_its_own_people(self, tmp_path, model):
        study = borrowing_study(
            tmp_path, model.url, data=BY_AGE, model={"price": {"input": 1, "output": 1}}
        )
        plan = simworth.plan(study)
        assert (plan.calibration_questions, plan.target_questions) == (0, 6)
        assert plan.models[0].least_calls == 6 + 3
        assert plan.models[0].least_cost > 0
        assert "6 of these calls ask the public surveys" in str(plan)
        assert "set indicative margins" in str(plan)

        results = run(study)
        asked = [call.prompt for call in model.calls if is_public(call)]
        assert (len(asked), len(model.calls)) == (6, 9)
        assert not any(word in prompt for prompt in asked for word in ("pet owners", "18-34"))
        assert {(row.group, row.low) for row in results.group_estimates} == {
            ("18-34", None),
            ("35+", None),
        }
        assert (results.gap_estimates, results.pair_estimates) == ((), ())
        [line] = results.scorecard
        assert (line.ahead_of, line.margin_from) == ((), "reference")
        assert "not tested" in line.verdict
        assert run(study).estimates == results.estimates
        assert len(model.calls) == 9

    def test_only_an_export_that_names_it_holds_the_reference(self, tmp_path, model):
        run(study := borrowing_study(tmp_path, model.url))
        assert set(simworth.export(study).question_id) == {
            row["question_id"] for row in csv.DictReader(TARGETS.splitlines())
        }
        assert simworth.export(study, survey="surveys2025").question_id.nunique() == 48

    @pytest.mark.parametrize(
        ("key", "answered", "source"), [("pilot", 30, "pilot"), ("humans", 25, "questions")]
    )
    def test_evidence_for_every_question_buys_no_public_call(
        self, tmp_path, model, key, answered, source
    ):
        file = write_answers(tmp_path / "people.csv", [f"q{n}" for n in range(answered)])
        study = borrowing_study(tmp_path, model.url, questions=SCALES, data={key: file})
        assert "public" not in str(simworth.plan(study))
        results = run(study)
        assert results.finished
        assert set(origins(results.estimates).values()) == {source}
        assert len(model.calls) == 1

    @pytest.mark.parametrize("parameter", ["auto", "top", "mean", "net", "shares"])
    def test_it_covers_what_a_pilot_and_too_few_past_questions_leave(
        self, tmp_path, model, parameter
    ):
        data = {
            "humans": write_answers(tmp_path / "past.csv", [f"q{n}" for n in range(5)]),
            "pilot": write_answers(tmp_path / "pilot.csv", [f"q{n}" for n in range(5, 25)]),
        }
        study = borrowing_study(
            tmp_path, model.url, questions=SCALES, data=data, method="debiased", parameter=parameter
        )
        results = run(study)
        assert {row.question_id: row.margin_from for row in results.estimates} == {
            f"q{n}": "pilot" if n < 25 else "reference" for n in range(5, 30)
        }
        assert any("The reference stands in for 'q25'" in note for note in results.notes)
        assert "margin from public surveys (indicative)" in page_of(study / "study.toml")

    def test_a_smaller_alpha_than_the_past_questions_allow_borrows(self, tmp_path, model):
        data = {"humans": write_answers(tmp_path / "past.csv", [f"q{n}" for n in range(25)])}
        study = borrowing_study(tmp_path, model.url, questions=SCALES, data=data, alpha=0.025)
        assert set(origins(run(study).estimates).values()) == {"reference"}
        assert set(origins(simworth.calibrate(study, alpha=0.1).estimates).values()) == {
            "questions"
        }
        assert set(origins(simworth.calibrate(study, alpha=0.01).estimates).values()) == {None}

    def test_a_further_survey_borrows_and_the_reference_is_not_the_newest(self, tmp_path, model):
        study = borrowing_study(tmp_path, model.url, questions=SCALES)
        run(study)
        (tmp_path / "next.csv").write_text(
            "question_id,text,options,scores\np0,How is public thing "
            "0?,Bad|Poor|Good|Fine,1|2|3|4\n"
        )
        with (study / "study.toml").open("a") as file:
            file.write('\n[surveys.next]\nquestions = "next.csv"\n')
        results = run(study)
        assert (results.survey, len(model.calls)) == ("next", 6 + 2)
        assert {(r.question_id, r.margin_from, r.last_survey) for r in results.estimates} == {
            ("p0", "reference", None)
        }
        assert len(origins(simworth.status(study, survey="main").estimates)) == 60

    def test_a_question_given_to_estimate_buys_the_reference_that_it_needs(self, tmp_path, model):
        data = {"pilot": write_answers(tmp_path / "pilot.csv", [f"q{n}" for n in range(30)])}
        run(study := borrowing_study(tmp_path, model.url, questions=SCALES, data=data))
        (tmp_path / "new.csv").write_text("question_id,text,options,scores\nn,New?,No|Yes,0|1\n")
        results = simworth.estimate(study, tmp_path / "new.csv", progress="off")
        assert origins(results.estimates)["n", "top"] == "reference"

    def test_figures_stay_unchecked_until_the_reference_is_answered(self, tmp_path):
        def half(call):
            return failure(400, "No.") if is_public(call) else stating(call)

        with ChatServer(half) as server:
            results = run(study := borrowing_study(tmp_path, server.url))
            assert not results.finished
            assert "reference" not in origins(results.estimates).values()
            server.respond = stating
            assert "reference" in origins(run(study).estimates).values()

    def test_the_track_record_counts_only_figures_with_a_range(self, tmp_path, model):
        run(study := borrowing_study(tmp_path, model.url))
        rows = ["buy_a,shop,buy_b,treats,wants,walks"]
        rows += [f"Likely,Online,Never,Bones,Price|Taste|Health,{n % 9}" for n in range(40)]
        (tmp_path / "real.csv").write_text("\n".join(rows) + "\n")
        borrowing_study(tmp_path, model.url, data={"humans": "real.csv"})
        results = run(study)
        assert results.finished
        assert len(model.calls) == 7
        assert {row.parameter for row in results.track_record} == {
            "top",
            "shares",
            "ticked",
            "first",
        }
        [walks] = (row for row in results.predictions if row.parameter == "mean")
        assert (walks.low, walks.high, walks.held, walks.margin_from) == (None,) * 4
        assert walks.human == pytest.approx(3.75)
        assert {row.survey for row in results.predictions} == {"main"}
        json.loads(invoke("status", study, "--json").stdout, parse_constant=pytest.fail)
        assert "indicative ranges held" in page_of(study / "study.toml")
        assert "no range" in office_words(study, "book.xlsx")

    def test_a_pilot_is_sized_from_the_reference(self, tmp_path, model):
        run(study := borrowing_study(tmp_path, model.url))
        sizes = simworth.size(study)
        assert all(row.humans_with_model <= row.humans_alone for row in sizes.sizes)
        assert any("indicative" in note for note in sizes.notes)


def test_with_no_network_the_models_own_figures_are_given_unchecked(tmp_path, model):
    study = borrowing_study(tmp_path, model.url)
    assert "the download failed" in str(simworth.plan(study))
    done = invoke("run", study, "--json")
    assert (done.returncode, len(model.calls)) == (0, 1)
    rows = json.loads(done.stdout)["estimates"]
    assert {(row["low"], row["high"], row["margin_from"]) for row in rows} == {(None, None, None)}
    top, *shares = (row["estimate"] for row in rows if row["question_id"] == "buy_a")
    own = np.array(meant("Would you buy the tin?", ["Never", "Unlikely", "Likely", "Surely"])) / 100
    assert [top, *shares] == pytest.approx([own[2:].sum(), *own])
    assert "simworth example surveys2025" in done.stdout
    for text in every_output(study):
        assert "unchecked" in text
        assert re.search("With a network, .simworth run", text)
        assert "indicative" not in text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": {"answer_mode": "free", "together": False}}, 'needs answer_mode = "stated"'),
        ({"reference": "surveys2024"}, "surveys2025"),
        ({"data": {"by": "age"}}, "its groups are unknown"),
        ({"parameter": "quantile", "questions": SCALES}, "A reference gives no quantile"),
    ],
)
def test_settings_that_do_not_suit_a_reference_are_refused(tmp_path, changes, message):
    with pytest.raises(simworth.InputError, match=message):
        run(borrowing_study(tmp_path, **changes))
    assert not (tmp_path / "study.db").exists()
