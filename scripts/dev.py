"""Set up .venv and run something in it. Needs only Python 3.11 or later.

python scripts/dev.py demo [ARGUMENTS]     the demo
python scripts/dev.py test [ARGUMENTS]     pytest
python scripts/dev.py check                ruff on all code, and strict mypy on the source
python scripts/dev.py lowest [ARGUMENTS]   pytest, with each dependency at its lowest version
python scripts/dev.py install              only install what `check` and the slow tests need

Installs go through uv if .venv has it, which is several times faster, and otherwise through pip.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAM = "Scripts/python.exe" if os.name == "nt" else "bin/python"
PYTHON = ENVIRONMENT / PROGRAM
TASKS = {
    "demo": ("", [["-m", "simworth", "demo"]]),
    "test": ("[test]", [["-m", "pytest", "-n", "2", "--dist", "worksteal"]]),
    "check": (
        "[dev]",
        [["-m", "ruff", "check"], ["-m", "ruff", "format", "--check"], ["scripts/typecheck.py"]],
    ),
    "install": ("[dev]", []),
}


def call(*command: str | Path) -> None:
    subprocess.run(command, cwd=ROOT, check=True)


def install(extras: str) -> None:
    """Install the project, unless that was done for this pyproject.toml and these extras."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode())
    stamp = ENVIRONMENT / f"installed-{wanted.hexdigest()[:16]}"
    if stamp.exists() and any(ROOT.glob("build/__editable__*")):
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    if uv := shutil.which("uv", path=PYTHON.parent):
        call(uv, "pip", "install", "-q", "--python", PYTHON, "-e", f".{extras}")
    else:  # Most modules are never imported, so compiling them all is wasted.
        call(PYTHON, "-m", "pip", "install", "-q", "--no-compile", "-e", f".{extras}")
    stamp.touch()


def test_lowest(*arguments: str) -> None:
    """In an environment of its own. It has no torch, whose old releases bring gigabytes of CUDA."""
    install("[test]")
    folder = ENVIRONMENT / "lowest"
    call(PYTHON, "-m", "uv", "venv", "-q", "--clear", "--python", PYTHON, folder)
    add = (PYTHON, "-m", "uv", "pip", "install", "-q", "--python", folder / PROGRAM)
    call(*add, "--resolution", "lowest-direct", ".[dask,frames,spss]")
    call(*add, ".[test]")
    call(folder / PROGRAM, "-m", "pytest", "-p", "no:cacheprovider", *arguments)


def main(task: str = "", *arguments: str) -> int:
    if task not in (*TASKS, "lowest") or sys.version_info < (3, 11):
        print(__doc__, file=sys.stderr)
        return 2
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Tests start many processes.
    if task != "demo":  # Two workers already use two cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        if task == "lowest":
            test_lowest(*arguments)
        else:
            extras, commands = TASKS[task]
            install(extras)
            for command in commands:
                call(PYTHON, *command, *arguments)
    except subprocess.CalledProcessError as error:
        return error.returncode
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
