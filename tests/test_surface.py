"""The public surface is finished: a version, docstrings, examples, and nothing out of date."""

import doctest
import inspect
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import simworth
from simworth.harness.cli import app
from support.studies import whole_budget, write_study, write_survey

ROOT = Path(__file__).parent.parent
COMMANDS = typer.main.get_command(app).commands
FUNCTIONS = {
    f"{module.__name__}.{name}": value
    for module in (simworth, simworth.selection)
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name))
}


def printed(*arguments):
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def test_the_version_is_the_projects():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert (simworth.__version__, printed("--version")) == (version, f"simworth {version}\n")


def test_a_command_imports_only_what_it_needs(tmp_path):
    """Each of these is slow to import. After `import scipy`, a submodule loads on first use."""
    script = """
import sys, simworth
assert not {"pydantic", "typer"} & set(sys.modules)
from simworth.harness.cli import app
app(["--help"], standalone_mode=False)
assert "numpy" not in sys.modules
assert simworth.selection.Criterion and simworth.adapters.Adapter
app(["run", "."], standalone_mode=False)
slow = {"aiohttp", "matplotlib", "pandas", "scipy.special", "scipy.stats", "xlsxwriter"}
assert not slow & set(sys.modules), slow & set(sys.modules)
"""
    write_survey(tmp_path, targets=0)
    write_study(tmp_path, calibration=whole_budget(5))
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_an_example_that_it_accepts(name):
    examples = re.findall(rf"^ +simworth {name}\b(.*)", printed(name, "--help"), re.M)
    assert examples
    for arguments in examples:
        COMMANDS[name].make_context(name, shlex.split(arguments))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_docstring_has_each_argument_and_an_example(name):
    text, parameters = FUNCTIONS[name].__doc__, inspect.signature(FUNCTIONS[name]).parameters
    assert re.findall(r"^ {8}\**(\w+): ", text, re.M) == list(parameters)
    assert f"{name.split('.', 1)[1]}(" in text.partition("Example:")[2]


def run_examples(documented, names):
    """The names that the examples in a docstring leave."""
    examples = doctest.DocTestParser().get_doctest(documented.__doc__ or "", names, "", None, 0)
    assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0
    return examples.globs


@pytest.mark.parametrize(
    "package", [simworth.selection, pytest.param(simworth, marks=pytest.mark.slow)]
)
def test_the_docstrings_examples_run(package, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shared = run_examples(package, {})
    for name in package.__all__:
        run_examples(getattr(package, name), shared)
