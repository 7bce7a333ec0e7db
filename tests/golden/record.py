"""Record the golden files from the released commit, checked out into a folder called simworth.

git archive c2e02d0 --prefix=simworth/ | tar -x -C RELEASE
PYTHONPATH=RELEASE:tests python -m golden.record
"""

import gzip
import json
import sys
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path

import simworth
from golden.cases import CASES, FOLDER, PLAIN, TURK, copy_inputs, stored_study, write_study
from golden.names import public_names
from support.server import ChatServer


@contextmanager
def among_inputs():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        copy_inputs(folder)
        yield


def save(name, value):
    """Ten digits are more than the comparison reads."""
    rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.10g}"))
    text = json.dumps(rounded, indent=1, ensure_ascii=False)
    (FOLDER / f"{name}.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def main():
    if FOLDER.parents[1] == Path(simworth.__file__).resolve().parent:
        sys.exit(__doc__)
    with among_inputs(), ChatServer() as server:
        stored_study(server)
        simworth.run(".", progress="off")
        (FOLDER / "study.db.gz").write_bytes(gzip.compress(Path("study.db").read_bytes(), mtime=0))
        write_study(PLAIN, TURK)
        save("names", public_names(simworth.load_study(".")))
    for file, cases in CASES.items():
        outputs = {}
        for name, case in cases.items():
            with among_inputs():
                outputs[name] = case()
        save(file, outputs)


if __name__ == "__main__":
    main()
