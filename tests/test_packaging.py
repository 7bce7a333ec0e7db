import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = ("adapters", "harness", "selection", "storage")


def copy_of_checkout(folder):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ROOT.iterdir():
        if file.is_file() and not file.name.startswith("."):
            shutil.copy(file, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = copy_of_checkout(tmp_path_factory.mktemp("source"))
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    return next(source.glob("dist/*.whl"))


def test_the_wheel_holds_every_module_and_template_and_nothing_else(wheel):
    expected = {"simworth/__init__.py", "simworth/__main__.py", "simworth/py.typed"} | {
        f"simworth/{file.relative_to(ROOT).as_posix()}"
        for folder in FOLDERS
        for file in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in file.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info" not in name} == expected


@pytest.mark.slow
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_from_a_fresh_install_outside_the_checkout(wheel, tmp_path, route):
    requirement = wheel
    if route == "git":
        source = copy_of_checkout(tmp_path / "source")
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for arguments in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            subprocess.run([*git, *arguments], cwd=source, check=True, capture_output=True)
        requirement = f"git+{source.as_uri()}"
    programs = tmp_path / "environment" / "bin"
    subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    subprocess.run([programs / "pip", "install", "-q", requirement], check=True)
    done = subprocess.run([programs / "simworth", "demo"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"(selected)" in done.stdout


@pytest.mark.slow
@pytest.mark.timeout(1200)
def test_the_readmes_demo_command_needs_only_python(tmp_path):
    shutil.copytree(ROOT / "scripts", copy_of_checkout(tmp_path) / "scripts")
    subprocess.run([sys.executable, "scripts/dev.py", "demo"], cwd=tmp_path, check=True)
    assert (tmp_path / "simworth-demo/report.html").exists()
