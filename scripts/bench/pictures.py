"""How a run's peak memory grows with the number of calls that show a large picture.

python scripts/bench/pictures.py
"""

import os
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support.pictures import illustrated_study, noise
from support.server import ChatServer
from support.studies import start

IDS = [*(f"q{n}" for n in range(6)), "t0"]


def peak_megabytes(server, cell, draws):
    with tempfile.TemporaryDirectory() as name:
        study = illustrated_study(
            Path(name),
            server.url,
            cells=dict.fromkeys(IDS, cell),
            model={"concurrency": 16},
            calibration={"budget": draws, "stop": "never"},
        )
        noise(Path(name) / "noise.png")
        with start("run", study, "--progress", "off") as process:
            _, status, usage = os.wait4(process.pid, 0)
            assert status == 0, process.stderr.read()
        return usage.ru_maxrss / 1000


def main():
    with ChatServer() as server:
        server.respond = lambda call: server.calls.clear() or "[[3]]"
        for cell, draws in (("", 150), ("noise.png", 15), ("noise.png", 150)):
            peak = peak_megabytes(server, cell, draws)
            print(f"{len(IDS) * draws:,} calls, {cell or 'no picture'}: {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
