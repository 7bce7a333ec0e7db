"""Record one release's golden files from its commit, checked out into a folder called simworth.

    git archive COMMIT --prefix=simworth/ | tar -x -C RELEASE
    PYTHONPATH=RELEASE:tests python -m golden.record COMMIT

c2e02d0 records the files beside this one, from `cases.py`: paper, debiased, prompts, names and
study.db, which has format 1.

cde364f records those in the folder of that name, from `town_cases.py`: recorded, live, requests,
stored, names, and two databases of format 2. There study.db is finished, and batch.db has open
batches, whose results are in batch-server.json.
"""

import gzip
import json
import os
import sys
import tempfile
from contextlib import chdir, contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import simworth
from golden import town, town_cases
from golden.cases import CASES, FOLDER, PLAIN, TURK, copy_inputs, stored_study, write_study
from golden.names import public_names
from support.batch_server import BatchServer
from support.server import ChatServer


@contextmanager
def in_empty_folder():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


@contextmanager
def among_inputs():
    with in_empty_folder():
        copy_inputs(".")
        yield


def pack(name, content):
    (FOLDER / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))


def save(name, value):
    """Ten digits are more than the comparison reads."""
    rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.10g}"))
    pack(f"{name}.json", json.dumps(rounded, indent=1, ensure_ascii=False).encode())


def save_names(name):
    with among_inputs():
        write_study(PLAIN, TURK)
        save(name, public_names(simworth.load_study(".")))


def save_cases(files, folder):
    for file, cases in files.items():
        outputs = {}
        for name, case in cases.items():
            with folder():
                outputs[name] = case()
        save(file, outputs)


def record_c2e02d0():
    with among_inputs(), ChatServer() as server:
        stored_study(server)
        simworth.run(".", progress="off")
        pack("study.db", Path("study.db").read_bytes())
    save_names("names")
    save_cases(CASES, among_inputs)


def record_cde364f():
    (FOLDER / "cde364f").mkdir(exist_ok=True)
    with in_empty_folder(), ChatServer(town.reply) as server:
        for survey in (town.CHOICES, town.KINDS):
            town_cases.stored_study(server, survey)
            assert simworth.run(".", progress="off").finished
        assert simworth.estimate(".", "new.csv", progress="off").finished
        pack("cde364f/study.db", Path("study.db").read_bytes())
    with in_empty_folder(), BatchServer() as server, mock.patch.dict(os.environ, town_cases.KEYS):
        server.respond = partial(town.reply, invalid=0)  # Or it would take a second batch.
        town_cases.batched_study(server, poll=600)
        assert not simworth.run(".", max_time=10, progress="off").finished
        pack("cde364f/batch.db", Path("study.db").read_bytes())
        save("cde364f/batch-server", {"files": server.files, "batches": server.batches})
    save_names("cde364f/names")
    save_cases(town_cases.CASES, in_empty_folder)


def main():
    releases = {"c2e02d0": record_c2e02d0, "cde364f": record_cde364f}
    unreleased = FOLDER.parents[1] == Path(simworth.__file__).resolve().parent
    if unreleased or len(sys.argv) != 2 or sys.argv[1] not in releases:
        sys.exit(__doc__)
    releases[sys.argv[1]]()


if __name__ == "__main__":
    main()
