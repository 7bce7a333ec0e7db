"""How the CPU of `evaluate --by` grows with the groups, as a ratio within one run.

    python scripts/bench/gaps.py [--questions 60] [--parameter mean]

The command tests the debiased method on counts and stated shares, in a fresh process, with 10
groups and with 50. They have 45 and 1,225 gaps. The script fails if 50 groups cost more than 6
times the CPU of 10, or show no progress.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy

OPTIONS = ("Never", "Rarely", "Sometimes", "Often", "Always")
MOST_RATIO = 6


def generate(folder: Path, questions: int, groups: int) -> None:
    """Write the questions, 200 people's counts for each group, and a model's stated shares."""
    rng = np.random.default_rng(0)
    asked = ["question_id,text,options,scores"]
    humans, stated = (["question_id,by,group,option," + last] for last in ("count", "share"))
    for n in range(questions):
        asked.append(f"q{n},How often {n}?,{'|'.join(OPTIONS)},1|2|3|4|5")
        levels = rng.uniform(0.3, 0.7) + rng.uniform(-0.15, 0.15, (groups, 1))
        counts = rng.multinomial(200, scipy.stats.binom.pmf(range(5), 4, levels))
        shares = scipy.stats.binom.pmf(range(5), 4, levels + rng.normal(0, 0.03, (groups, 1)))
        whom = [",", *(f"state,s{group}" for group in range(groups))]
        for lines, rows in (
            (humans, [counts.sum(0), *counts]),
            (stated, [shares.mean(0), *shares]),
        ):
            for who, row in zip(whom, rows, strict=True):
                lines += (f"q{n},{who},{o},{cell}" for o, cell in zip(OPTIONS, row, strict=True))
    for name, lines in (("questions", asked), ("humans", humans), ("synthetic", stated)):
        (folder / f"{name}.csv").write_text("\n".join(lines))


def children_cpu() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure(questions: int, groups: int, parameter: str) -> tuple[float, int]:
    """Return the command's seconds of CPU, and how many lines of progress it wrote."""
    with tempfile.TemporaryDirectory() as name:
        generate(Path(name), questions, groups)
        command = [sys.executable, "-m", "simworth", "evaluate", "--method", "debiased", "--json"]
        command += ["--by", "state", "--parameter", parameter]
        command += (f"--{role}={role}.csv" for role in ("questions", "humans", "synthetic"))
        before = children_cpu()
        done = subprocess.run(command, cwd=name, capture_output=True, text=True, check=True)
    seconds, gaps = children_cpu() - before, json.loads(done.stdout)["gaps"]
    missed = np.mean([gap["miss_rate"] for gap in gaps])
    print(
        f"{groups} groups: {seconds:.1f} s of CPU for {len(gaps):,} gaps, which miss {missed:.1%}"
    )
    return seconds, done.stderr.count(" tested ")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--questions", type=int, default=60)
    parser.add_argument("--parameter", default="mean")
    options = parser.parse_args()
    (few, _), (many, lines) = (measure(options.questions, n, options.parameter) for n in (10, 50))
    print(f"The ratio is {many / few:.1f}, and 50 groups showed {lines} lines of progress.")
    return int(many > MOST_RATIO * few or not lines)


if __name__ == "__main__":
    sys.exit(main())
