"""How much of a server's limit of 100 requests a second a run uses, and how often it is refused.

python scripts/bench/limits.py
"""

import tempfile
from pathlib import Path

from rig import Behaviour, run_study, serving, write_study

LIMIT = 100


def main() -> None:
    for told in ("hidden", "announced", "configured"):
        for limiter in ("window", "bucket"):
            behaviour = Behaviour(limit=LIMIT, limiter=limiter, announced=told == "announced")
            model = {"concurrency": 64} | ({"rpm": 60 * LIMIT} if told == "configured" else {})
            with tempfile.TemporaryDirectory() as folder, serving(behaviour) as server:
                calibration = {"budget": 5, "stop": "never"}
                run_study(write_study(Path(folder), server.url, calibration, **model))
            print(
                f"{told}, {limiter}: {server.accepted / server.seconds / LIMIT:.1%} used, "
                f"{server.refused / (server.accepted + server.refused):.1%} refused"
            )


if __name__ == "__main__":
    main()
