"""Benchmarks of throughput, `evaluate` and `--help`, on this tree and a git revision in one run.

    pip install ".[bench]"
    python scripts/bench/compare.py REVISION [--repeats 3] [--questions 500] [--only NAME ...]

The two take turns, in alternating order, and each figure is the median of the repeats. A ratio
above 1 means that this tree takes longer. Both use this environment's libraries.
"""

import argparse
import csv
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from rig import OPTIONS, QUESTIONS, SIMWORTH, Behaviour, measure, run_study, serving, write_study

from simworth.harness.text import table

ROOT = Path(__file__).resolve().parents[2]
ALPHAS = ("0.05", "0.1", "0.15", "0.2")
DRAWS = 300
Figures = dict[str, float]


def install(revision: str | None, folder: Path) -> Path:
    """A folder that holds the revision, or else the working tree, as a compiled package."""
    source, site = folder / "source", folder / "site"
    subprocess.run(["git", "clone", "-q", ROOT, source], check=True)
    if revision:
        commit = subprocess.check_output(["git", "rev-parse", revision], cwd=ROOT, text=True)
        subprocess.run(["git", "checkout", "-q", commit.strip()], cwd=source, check=True)
    else:
        shutil.rmtree(source)
        shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target"]
    subprocess.run([*pip, site, source], check=True)
    return site


def throughput(folder: Path, size: int) -> Figures:
    with serving(Behaviour()) as server:
        run = run_study(write_study(folder, server.url, {}, size=size, concurrency=256))
    [usage] = json.loads(run.output)["usage"]
    assert usage["draws"] == server.accepted
    return {
        "ms a request": 1000 * run.seconds / server.accepted,
        "CPU ms a request": 1000 * run.cpu_seconds / server.accepted,
        "peak MB": run.peak_megabytes,
    }


def evaluation(method: str, folder: Path, size: int) -> Figures:
    """100 splits at four alphas, on the throughput study's questions and uniform answers."""
    write_study(folder, "unused", {}, size=size)
    chance = random.Random(0)
    with (folder / "questions.csv").open() as questions, (folder / "m.csv").open("w") as draws:
        print("question_id,sample_index,answer", file=draws)
        for row in csv.DictReader(questions):
            for index in range(DRAWS):
                print(row["question_id"], index, chance.choice(OPTIONS), sep=",", file=draws)
    flags = [f"--{name}={folder / name}.csv" for name in ("questions", "humans")]
    flags += [f"--synthetic={folder / 'm.csv'}", *(f"--alpha={alpha}" for alpha in ALPHAS)]
    run = measure(*SIMWORTH, "evaluate", *flags, f"--method={method}", "--json")
    return {"seconds": run.seconds, "CPU seconds": run.cpu_seconds, "peak MB": run.peak_megabytes}


def start_up(folder: Path, size: int) -> Figures:
    """The median of several starts, since one is short."""
    runs = [measure(*SIMWORTH, "--help") for _ in range(9)]
    return {"CPU seconds": median(run.cpu_seconds for run in runs)}


BENCHMARKS: dict[str, Callable[[Path, int], Figures]] = {
    "throughput": throughput,
    "evaluate": partial(evaluation, "simple"),
    "evaluate_debiased": partial(evaluation, "debiased"),
    "help": start_up,
}


def interleaved(name: str, sites: list[Path], *, repeats: int, size: int) -> list[Figures]:
    """For each site, its median figures."""
    runs: dict[Path, list[Figures]] = {site: [] for site in sites}
    for repeat in range(repeats):
        for site in reversed(sites) if repeat % 2 else sites:
            os.environ["PYTHONPATH"] = str(site)
            with tempfile.TemporaryDirectory() as folder:
                runs[site].append(BENCHMARKS[name](Path(folder), size))
            print(name, site.parent.name, runs[site][-1], file=sys.stderr)
    return [{key: median(run[key] for run in found) for key in found[0]} for found in runs.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark this tree beside a git revision.")
    parser.add_argument("revision")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--questions", type=int, default=QUESTIONS)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    args = parser.parse_args()
    os.environ["PYTHONSAFEPATH"] = "1"  # Or the working folder's metadata would name the adapters.
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        sites = [install(args.revision, Path(folder, "old")), install(None, Path(folder, "new"))]
        for name in args.only:
            old, new = interleaved(name, sites, repeats=args.repeats, size=args.questions)
            for key in old:
                figures = (old[key], new[key], new[key] / old[key])
                rows.append([name, key, *(f"{figure:.3f}" for figure in figures)])
    print(table(("benchmark", "figure", args.revision, "this tree", "ratio"), rows))


if __name__ == "__main__":
    main()
