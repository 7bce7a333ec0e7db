"""Time, memory and disk at 100,000 and 1,000,000 draws over HTTP, and commands on the result.

python scripts/bench/scale.py
"""

import json
import tempfile
from pathlib import Path
from statistics import median

from rig import QUESTIONS, SIMWORTH, Behaviour, measure, run_study, serving, write_study


def seconds(*arguments: object) -> str:
    return f"{median(measure(*SIMWORTH, *arguments).seconds for _ in range(5)):.2f} s"


def main() -> None:
    print("--help:", seconds("--help"))
    for draws in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder, serving(Behaviour()) as server:
            calibration = {"budget": draws // QUESTIONS, "stop": "never"}
            study = write_study(Path(folder), server.url, calibration, concurrency=1000)
            run = run_study(study)
            assert json.loads(run.output)["usage"][0]["draws"] == draws
            size = sum(file.stat().st_size for file in Path(folder).glob("study.db*"))
            print(
                f"{draws:,} draws: {1000 * run.seconds / draws:.3f} ms each "
                f"({1000 * run.cpu_seconds / draws:.3f} of CPU), peak {run.peak_megabytes:.0f} MB, "
                f"{size / draws:.0f} bytes each on disk; status {seconds('status', study)}, "
                f"resume {seconds('run', study, '--progress', 'off')}"
            )
        assert server.accepted == draws


if __name__ == "__main__":
    main()
