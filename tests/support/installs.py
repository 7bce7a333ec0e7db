"""The project as a user gets it, outside the checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDERS = ("adapters", "harness", "selection", "storage")


def copy_of_checkout(folder):
    for name in (*FOLDERS, "scripts"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ROOT.iterdir():
        if file.is_file() and not file.name.startswith("."):
            shutil.copy(file, folder)
    return folder


def build_wheel(folder):
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(command, cwd=copy_of_checkout(folder), check=True, capture_output=True)
    return next(folder.glob("dist/*.whl"))


def install(requirement, environment):
    """The programs' folder of a new environment that has only this, and what it requires."""
    uv = [sys.executable, "-m", "uv", "-q"]
    subprocess.run([*uv, "venv", "--python", sys.executable, environment], check=True)
    subprocess.run([*uv, "pip", "install", "--python", environment, requirement], check=True)
    return environment / "bin"
