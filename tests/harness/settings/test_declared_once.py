"""A setting's flag, keyword, help and row in the manual all come from its one declaration."""

import json
import runpy
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import simworth
from simworth.harness.api.arguments import Inputs
from simworth.harness.cli import app
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.data import DataSettings
from simworth.harness.settings.validation import keys_of

ROOT = Path(__file__).parents[3]
GENERATOR = runpy.run_path(str(ROOT / "scripts/generate.py"))
COMMANDS = ("calibrate", "evaluate", "report", "size")
KEYS = {key.name: key for key in (*keys_of(DataSettings), *keys_of(CalibrationSettings))}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_key_that_bears_on_recorded_answers_is_a_flag_with_its_description(command):
    flags = {flag.name: flag for flag in typer.main.get_command(app).commands[command].params}
    only_for_asking = {"personas", "weight", "attributes", "interview", "stop"}
    assert KEYS.keys() - flags.keys() == only_for_asking | {"bands", "merge"}
    for name in KEYS.keys() & flags.keys():
        assert flags[name].help.startswith(KEYS[name].description)
        assert flags[name].multiple == KEYS[name].repeats


@pytest.mark.parametrize("command", COMMANDS)
def test_flags_reach_python_as_keywords_of_the_same_name(command, monkeypatch):
    def record(*arguments, **keywords):
        print(json.dumps(keywords, default=str))
        raise typer.Exit

    monkeypatch.setitem(vars(simworth), command, record)
    flags = (
        "--population Adults --by party --by age --source wave --compare grid --kind kind "
        "--pilot p.csv --parameter top --top 2 --method simple --method debiased --seed 7"
    )
    keywords = json.loads(CliRunner().invoke(app, f"{command} {flags}").stdout)
    assert {name: value for name, value in keywords.items() if value and name in KEYS} == {
        "population": "Adults",
        "by": ["party", "age"],
        "source": "wave",
        "compare": "grid",
        "kind": "kind",
        "pilot": "p.csv",
        "parameter": "top",
        "top": 2,
        "method": ["simple", "debiased"],
    }
    assert keywords["seed"] == 7


def test_each_key_is_a_typed_keyword():
    assert Inputs.__annotations__.keys() == {"synthetic", "survey", *KEYS}


@pytest.mark.parametrize("name", GENERATOR["TABLES"])
def test_every_setting_is_described_and_has_its_table_in_the_manual(name):
    keys = keys_of(GENERATOR["TABLES"][name])
    assert [key.name for key in keys if key.value_type and not key.description] == []
    assert any(
        f"<!-- keys: {name} -->" in page.read_text("utf-8") for page in ROOT.glob("docs/*.md")
    )


def test_what_is_made_from_the_settings_is_current():
    assert not list(GENERATOR["stale_files"]()), "Run python scripts/generate.py"
