"""The whole `simworth run` beside other clients, against one kind of loopback server.

    pip install ".[bench]"
    python scripts/bench/throughput.py [--repeats 3] [--only NAME ...]

Clients take turns, and each figure is the median of the repeats. The study runs under the `rounds`
rule to its k-hat, which takes about 50,000 requests; the other clients send exactly that many.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from rig import Behaviour, measure, run_study, serving, write_study

import simworth
from simworth.harness.text import table

REQUESTS, IN_FLIGHT = 50_000, 256
Figures = tuple[float, ...]
HEADER = ("client", "requests", "a second", "steady", "CPU ms each", "peak MB", "unneeded")


def ours(folder: Path, *, in_flight: int = IN_FLIGHT, slow_share: float = 0) -> Figures:
    with serving(Behaviour(slow_share=slow_share)) as server:
        run = run_study(write_study(folder, server.url, {}, concurrency=in_flight))
    output = json.loads(run.output)
    [usage], count = output["usage"], server.accepted
    assert (output["results"][0]["status"], usage["draws"]) == ("selected", count)
    rates = count / run.seconds, server.steady_rate
    return count, *rates, 1000 * run.cpu_seconds / count, run.peak_megabytes, usage["unneeded"]


def peer(name: str, folder: Path) -> Figures:
    with serving(Behaviour()) as server:
        prompt = simworth.plan(write_study(folder, server.url, {})).models[0].prompt
        script = Path(__file__).with_name("peers.py")
        run = measure(sys.executable, script, name, server.url, REQUESTS, IN_FLIGHT, prompt)
    assert int(run.output.split()[-1]) == REQUESTS
    rates = REQUESTS / run.seconds, server.steady_rate
    return server.accepted, *rates, 1000 * run.cpu_seconds / REQUESTS, run.peak_megabytes, 0


CLIENTS: dict[str, Callable[[Path], Figures]] = {
    "simworth": ours,
    **{name: partial(peer, name) for name in ("bare_aiohttp", "lm_deluge", "openai_sdk")},
    "simworth_1000": partial(ours, in_flight=1000),
    "simworth_slow": partial(ours, slow_share=0.01),
    "simworth_1000_slow": partial(ours, in_flight=1000, slow_share=0.01),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark requests a second and CPU for each.")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=CLIENTS, default=list(CLIENTS))
    args = parser.parse_args()
    runs: dict[str, list[Figures]] = {name: [] for name in args.only}
    for _ in range(args.repeats):
        for name, found in runs.items():
            with tempfile.TemporaryDirectory() as folder:
                found.append(CLIENTS[name](Path(folder)))
            print(name, *map(shown, found[-1]), file=sys.stderr)
    rows = ([name, *(shown(median(c)) for c in zip(*r, strict=True))] for name, r in runs.items())
    print(table(HEADER, rows))


def shown(value: float) -> str:
    return f"{value:.3f}" if 0 < value < 10 else f"{value:,.0f}"


if __name__ == "__main__":
    main()
