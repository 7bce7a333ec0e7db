"""A kind that is entered in KINDS runs, resumes and is read again, with no other change."""

import numpy as np
import pytest

import simworth
from simworth.adapters.constraints import SomeOf
from simworth.harness.replies import invalid
from simworth.harness.run.status import stored_answers
from simworth.harness.survey.kinds import KINDS, CheckboxKind
from support.server import ChatServer
from support.studies import query, run, write_study


class Thumbs(CheckboxKind):
    """The respondent gives each option a + or a -."""

    name = "thumbs"
    free_instruction = constrained_instruction = "Reply with a + or a - for each of the {count}."
    stated_task = "Estimate the percentage of them who would give each option a +."

    def constraint(self, question, listing):
        return SomeOf(("+", "-"))

    def read_reply(self, question, listing, text, *, cut_off):
        if len(text) != len(listing.labels) or text.strip("+-"):
            return invalid.EMPTY
        return listing.row({at: 1 for at, sign in enumerate(text) if sign == "+"})


@pytest.mark.parametrize(
    ("mode", "words", "reply", "answers"),
    [
        ("free", "for each of the 3", "+-+", [[1, 0, 1]] * 3),
        ("stated", "each option a +", "[[80, 10, 60]]", [[0.8, 0.1, 0.6]]),
    ],
)
def test_an_added_kind_runs_resumes_and_is_reparsed(
    tmp_path, monkeypatch, mode, words, reply, answers
):
    monkeypatch.setitem(KINDS, "thumbs", Thumbs())
    with ChatServer(lambda call: reply if words in call.prompt else "") as server:
        calibration = {"method": "debiased", "draws": 3, "alpha": 0.25}
        path = write_study(
            tmp_path, server.url, model={"answer_mode": mode}, calibration=calibration
        )
        added = '[data]\nkind = "kind"\npopulation = "Danes"'
        path.write_text(path.read_text().replace("[data]", added))
        rows = (f"q{n},Like these {n}?,Tea|Milk|Juice,thumbs\n" for n in range(9))
        path.with_name("questions.csv").write_text(
            "question_id,text,options,kind\n" + "".join(rows)
        )
        rows = (f"q{n},Tea|Juice,{50 + n}\nq{n},Milk,20\n" for n in range(8))
        path.with_name("humans.csv").write_text("question_id,answer,count\n" + "".join(rows))

        results = run(path)
        assert results.finished
        assert [estimate.option for estimate in results.estimates] == ["Tea", "Milk", "Juice"]
        assert len(server.calls) == 9 * len(answers)
        assert run(path).estimates == results.estimates
        assert len(server.calls) == 9 * len(answers)

    query(path, "UPDATE replies SET answer = NULL, problem = 'unread'")
    assert simworth.reparse(path) == 9 * len(answers)
    study = simworth.load_study(path)
    [model] = stored_answers(study, study.survey.targets).values()
    np.testing.assert_allclose(model.answers["q8"], answers)
