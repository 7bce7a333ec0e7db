import asyncio

import pandas as pd
import pytest

import simworth
from support.server import by_prompt
from support.studies import run, stored, whole_budget, write_study

QUESTIONS = pd.DataFrame(
    {
        "question_id": ["007", "<b>new</b>"],
        "text": ["Tea?", "Coffee?"],
        "options": [["None", "A|B"]] * 2,
        "scores": [[0, 1]] * 2,
    }
)
HUMANS = pd.DataFrame({"007": ["None", "A|B", "A|B", None]})


def create(folder, **changes):
    tables = {"questions": QUESTIONS, "humans": HUMANS, "models": {"m": {"adapter": "random"}}}
    return simworth.create_study(folder, **tables | changes)


def test_a_study_from_frames_gives_typed_results_a_frame_and_a_display(tmp_path):
    study = create(tmp_path, calibration={"budget": 5})
    assert study.survey.questions[0].options == ("None", "A|B")
    assert study.survey.humans["007"].weights.tolist() == [1, 2]
    results = run(study)
    assert results.frame().k_hat.tolist() == [results.results[0].k_hat] == [5]
    assert results.frame("estimates").low.tolist() == [results.estimates[0].low]
    assert "&lt;b&gt;new&lt;/b&gt;" in results._repr_html_()
    assert run(create(tmp_path, calibration={"budget": 5})).usage[0].requests_sent == 0


def test_creating_a_study_replaces_nothing_else_and_nothing_on_bad_input(tmp_path):
    create(tmp_path / "ours")
    before = {file: file.read_bytes() for file in (tmp_path / "ours").iterdir()}
    with pytest.raises(simworth.InputError, match="Did you mean 'None'"):
        create(tmp_path / "ours", humans=HUMANS.replace("None", "Nonne"))
    assert before == {file: file.read_bytes() for file in (tmp_path / "ours").iterdir()}
    with pytest.raises(simworth.InputError, match="not written by create_study"):
        create(write_study(tmp_path).parent)


def test_keys_of_data_and_calibration_are_keywords_of_a_new_study(tmp_path, refusal):
    study = create(tmp_path, population="Guests", parameter="top", calibration={"alpha": 0.4})
    assert study.data.population == "Guests"
    assert (study.calibration.parameter, study.calibration.alpha) == ("top", (0.4,))
    assert "Give it once" in refusal(create, tmp_path, alpha=0.1, calibration={"alpha": 0.4})
    assert "must be a dict" in refusal(create, tmp_path, data="humans.csv")


def test_cancelling_an_async_run_keeps_its_replies_and_it_resumes(tmp_path, server):
    server.respond = lambda call: by_prompt(call) if call.number < 10 else asyncio.Event().wait()
    study = write_study(tmp_path, server.url, model={"concurrency": 1}, calibration=whole_budget(5))

    async def main():
        task = asyncio.create_task(simworth.run_async(study, progress="off"))
        for _ in range(3000):
            if len(server.calls) <= 10:
                await asyncio.sleep(0.01)
        task.cancel()
        await asyncio.wait([task])
        assert (task.cancelled(), len(stored(study))) == (True, 10)
        server.respond = by_prompt
        return await simworth.run_async(study, progress="off")

    assert asyncio.run(main()).usage[0].requests_sent == 7 * 5 - 10


def test_every_public_name_is_documented():
    assert all(getattr(simworth, name).__doc__ for name in simworth.__all__)
