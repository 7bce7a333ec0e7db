import pytest

import simworth
from support.studies import write_study

URL = "http://127.0.0.1:1/v1"  # Loading sends nothing.


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sed": 1}, "sed: unknown key. Did you mean 'seed'?"),
        ({"calibration": {"alfa": 0.1}}, "calibration.alfa: unknown key. Did you mean 'alpha'?"),
        ({"calibration": {"alpha": 5}}, "calibration.alpha: must be less than 1"),
        ({"calibration": {"alpha": float("nan")}}, "calibration.alpha: must be"),
        ({"calibration": {"budget": 2}}, "calibration.budget: must be greater than or equal to 3"),
        ({"calibration": {"stop": "soon"}}, "calibration.stop: must be 'rounds'"),
        ({"model": {"temprature": 1}}, "m.temprature: unknown key. Did you mean 'temperature'?"),
        ({"model": {"concurency": 1}}, "m.concurency: unknown key. Did you mean 'concurrency'?"),
        ({"model": {"prompt": {"shufle": True}}}, "Did you mean 'shuffle'?"),
        ({"model": {"adapter": "replai"}}, "there is no 'replai'. Did you mean 'replay'?"),
        ({"model": {"base_url": "localhost:8000"}}, "models.m.base_url: must be an address"),
        ({"model": {"extra_body": {"n": 4}}}, "models.m.extra_body: must not set n"),
        ({"models": {"m": {"model": "x"}}}, "models.m.adapter: is required"),
        ({"models": {"adapter": "random"}}, "models.adapter: must be a table"),
        ({"prompt": {"preset": "student", "template": "a.j2"}}, "prompt: give either"),
    ],
)
def test_a_mistake_is_named_with_its_file_place_and_fix(tmp_path, change, message):
    study = write_study(tmp_path, URL, **change)
    with pytest.raises(simworth.InputError) as error:
        simworth.load_study(study)
    assert str(error.value).startswith(f"{study}: ")
    assert message in str(error.value)


@pytest.mark.parametrize(
    "model",
    [
        {"api_key": "sk-secret1"},
        {"api_key_env": "sk-secret1"},
        {"api_key_env": "gsk_secret1"},
        {"base_url": "http://me:secret1@127.0.0.1/v1"},
    ],
)
def test_a_key_pasted_into_the_study_is_refused_and_not_repeated(tmp_path, model):
    with pytest.raises(simworth.InputError, match="api_key_env") as error:
        simworth.load_study(write_study(tmp_path, URL, model=model))
    assert "secret1" not in str(error.value)


def test_broken_toml_names_the_line(tmp_path):
    (tmp_path / "study.toml").write_text("seed = 0\n[calibration]\nalpha = 0,05\n")
    with pytest.raises(simworth.InputError, match=r"study.toml: .*line 3.*decimal point"):
        simworth.load_study(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows_or_pasted_from_a_document_is_the_same(tmp_path, encoding):
    study = write_study(tmp_path, prompt={"system": "Café\xa0au lait"})
    clean = simworth.load_study(study).procedures[0].fingerprint
    text = study.read_text().replace(" = ", "\xa0= ").replace('"humans', '".\\\\humans')
    study.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert simworth.load_study(study).procedures[0].fingerprint == clean


def test_paths_are_relative_to_the_study(tmp_path):
    study = simworth.load_study(write_study(tmp_path, database="kept/../draws.db"))
    assert study.database.resolve() == tmp_path / "draws.db"
    assert [question.id for question in study.survey.targets] == ["t0"]
