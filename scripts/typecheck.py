"""Run strict mypy on the source, under the `simworth` prefix that it installs with."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCE = ("__init__.py", "__main__.py", "adapters", "harness", "selection", "storage")


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "simworth")
        package.mkdir()
        for name in SOURCE:
            (package / name).symlink_to(ROOT / name)
        command = [sys.executable, "-m", "mypy", "-p", "simworth"]
        return subprocess.call(command, cwd=ROOT, env=os.environ | {"MYPYPATH": folder})


if __name__ == "__main__":
    sys.exit(main())
