"""Set up .venv and run something in it. Needs only Python 3.11 or later.

python scripts/dev.py demo [ARGUMENTS]   the demo
python scripts/dev.py test [ARGUMENTS]   pytest
python scripts/dev.py check              ruff on all code, and strict mypy on the source
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TASKS = {
    "demo": ("", [["-m", "simworth", "demo"]]),
    "test": ("[test]", [["-m", "pytest", "-n", "2"]]),
    "check": (
        "[dev]",
        [["-m", "ruff", "check"], ["-m", "ruff", "format", "--check"], ["scripts/typecheck.py"]],
    ),
}


def install(extras: str) -> None:
    """Install the project, unless that was done for this pyproject.toml and these extras."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode())
    stamp = ENVIRONMENT / f"installed-{wanted.hexdigest()[:16]}"
    if not stamp.exists():
        print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr)
        if not PYTHON.exists():
            venv.create(ENVIRONMENT, with_pip=True)
        subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-e", f"{ROOT}{extras}"], check=True)
        stamp.touch()


def main(task: str = "", *arguments: str) -> int:
    if task not in TASKS or sys.version_info < (3, 11):
        print(__doc__, file=sys.stderr)
        return 2
    extras, commands = TASKS[task]
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Tests start many processes.
    if task == "test":
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Two workers already use two cores.
    try:
        install(extras)
        for command in commands:
            subprocess.run([PYTHON, *command, *arguments], cwd=ROOT, check=True)
    except subprocess.CalledProcessError as error:
        return error.returncode
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
