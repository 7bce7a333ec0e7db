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


def package_in(programs):
    [package] = programs.parent.glob("lib/*/site-packages/simworth")
    files = (file for file in package.rglob("*.*") if file.suffix != ".pyc")
    return {file.relative_to(package): file.read_bytes() for file in files}


@pytest.mark.slow
def test_an_install_from_git_is_that_from_the_wheel(installed, tmp_path):
    source = copy_of_checkout(tmp_path / "source")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        subprocess.run([*git, *arguments], cwd=source, check=True, capture_output=True)
    programs = install(f"git+{source.as_uri()}", tmp_path / "environment")
    assert package_in(programs) == package_in(installed)
    subprocess.run([programs / "simworth", "--version"], check=True)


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
