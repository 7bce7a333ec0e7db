import subprocess
import sys
import zipfile

import pytest

from support.installs import FOLDERS, ROOT, copy_of_checkout, install


def test_the_wheel_holds_every_module_and_template_and_nothing_else(wheel):
    expected = {"simworth/__init__.py", "simworth/__main__.py", "simworth/py.typed"} | {
        f"simworth/{file.relative_to(ROOT).as_posix()}"
        for folder in FOLDERS
        for file in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in file.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info" not in name} == expected


def assert_the_demo_runs(programs, folder):
    done = subprocess.run([programs / "simworth", "demo"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"(selected)" in done.stdout


@pytest.mark.slow
def test_the_demo_runs_from_the_wheel_outside_the_checkout(installed, tmp_path):
    assert_the_demo_runs(installed, tmp_path)


@pytest.mark.slow
def test_the_demo_runs_when_installed_from_git(tmp_path):
    source = copy_of_checkout(tmp_path / "source")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        subprocess.run([*git, *arguments], cwd=source, check=True, capture_output=True)
    assert_the_demo_runs(install(f"git+{source.as_uri()}", tmp_path / "environment"), tmp_path)


@pytest.mark.slow
@pytest.mark.timeout(1200)
def test_the_readmes_demo_needs_only_python_and_leaves_an_install_that_mypy_follows(tmp_path):
    checkout = copy_of_checkout(tmp_path / "checkout")
    subprocess.run([sys.executable, "scripts/dev.py", "demo"], cwd=checkout, check=True)
    assert (checkout / "simworth-demo/report.html").exists()

    (checkout / "selection/added_later.py").touch()
    mypy = [sys.executable, "-m", "mypy", "--python-executable", checkout / ".venv/bin/python"]
    code = "import simworth.selection.added_later\nimport simworth.selection.absent"
    done = subprocess.run(
        [*mypy, "--follow-imports=skip", "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    [error] = [line for line in done.stdout.splitlines() if ": error: " in line]
    assert "simworth.selection.absent" in error
