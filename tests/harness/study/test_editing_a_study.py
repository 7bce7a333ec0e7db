import pytest

import simworth
from support.server import ChatServer, by_prompt, completion
from support.studies import stored, whole_budget, write_study

DRAWS = 7 * 5


def rerun(tmp_path, server, **changes):
    """The calls that a run makes."""
    server.calls.clear()
    study = write_study(tmp_path, server.url, **{"calibration": whole_budget(5)} | changes)
    assert simworth.run(study, progress="plain").finished
    return len(server.calls)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"model": {"temperature": 0}}, "temperature"),
        ({"model": {"model": "another"}}, "model"),
        ({"model": {"extra_body": {"top_k": 5}}}, "extra_body"),
        ({"model": {"prompt": {"preset": "opinion"}}}, "template"),
        ({"prompt": {"template": "prompt.j2", "system": "Be brief."}}, "system"),
        ({"seed": 1}, "seed"),
    ],
)
def test_a_new_procedure_draws_afresh_and_keeps_the_old(tmp_path, server, capsys, change, named):
    rerun(tmp_path, server)
    assert rerun(tmp_path, server, **change) == DRAWS
    assert f"Drawing afresh, since this changed: {named}." in capsys.readouterr().err
    assert rerun(tmp_path, server) == 0
    assert len(stored(tmp_path / "study.toml")) == 2 * DRAWS


def test_limits_alpha_scores_humans_address_and_name_reuse_every_draw(tmp_path, server, capsys):
    rerun(tmp_path, server)
    edit(tmp_path / "questions.csv", "-1|0|1", "0|1|5")
    edit(tmp_path / "humans.csv", "No,10", "No,99")
    with ChatServer() as moved:
        model = {"adapter": "openai-compatible", "model": "stand-in", "base_url": moved.url}
        model |= {"concurrency": 3, "rpm": 1e6, "timeout": 9}
        calibration = whole_budget(5) | {"alpha": [0.1, 0.2], "dilation": 3}
        for name in ("m", "renamed"):
            assert rerun(tmp_path, moved, models={name: model}, calibration=calibration) == 0
    assert f"Reusing {DRAWS} stored draws, made under the name m." in capsys.readouterr().err


def test_a_reworded_question_alone_is_drawn_again(tmp_path, server, capsys):
    rerun(tmp_path, server)
    edit(tmp_path / "questions.csv", "Is q2 fine?", "Is q2 good?")
    assert rerun(tmp_path, server) == 5
    assert {call.draw[0] for call in server.calls} == {"q2"}
    assert "1 reworded question(s): q2" in capsys.readouterr().err


def test_models_that_differ_only_in_address_keep_their_own_draws(tmp_path, server):
    with ChatServer(lambda call: "[[1]]") as other:
        models = {
            name: {"adapter": "openai-compatible", "model": "default", "base_url": url}
            for name, url in (("a", server.url), ("b", other.url))
        }
        assert rerun(tmp_path, server, models=models) == len(other.calls) == DRAWS
        assert rerun(tmp_path, server, models=dict(reversed(models.items()))) == 0
    estimates = {e.model: e.estimate for e in simworth.status(tmp_path).estimates}
    assert estimates["b"] == -1 != estimates["a"]


def test_a_renamed_model_never_takes_another_servers_draws(tmp_path, server, capsys):
    with ChatServer(lambda call: "[[1]]") as other:
        a, b = (
            {"adapter": "openai-compatible", "model": "default", "base_url": url}
            for url in (server.url, other.url)
        )
        for models in ({"a": a}, {"b": b}, {"tuned": b}):
            rerun(tmp_path, server, models=models)
        assert len(other.calls) == DRAWS
    assert "Not reusing the draws of a" in capsys.readouterr().err
    assert simworth.status(tmp_path).estimates[0].estimate == -1


def test_a_model_keeps_its_spending_when_another_takes_its_old_settings(tmp_path, server):
    old = {"adapter": "openai-compatible", "model": "x", "base_url": server.url}
    old["price"] = {"input": 0, "output": 1e6}
    rerun(tmp_path, server, models={"a": old})
    rerun(tmp_path, server, models={"a": old | {"temperature": 1}, "b": old})
    assert [usage.cost for usage in simworth.status(tmp_path).usage] == [2 * DRAWS, DRAWS]


def test_a_new_version_behind_the_same_name_raises_a_warning(tmp_path, server, capsys):
    rerun(tmp_path, server)
    server.respond = lambda call: completion(by_prompt(call), model="stand-in-2")
    rerun(tmp_path, server, calibration=whole_budget(6))
    assert "now reports the model as stand-in-2; it was stand-in-1" in capsys.readouterr().err
    assert "stand-in-1 (35), stand-in-2 (7)" in simworth.status(tmp_path).usage[0].warnings[0]
