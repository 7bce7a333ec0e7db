"""CPU and memory for studies of 10 and of 100 surveys, each of 50 questions and 1,000 people.

    python scripts/bench/surveys.py

A stand-in states the shares. All surveys but the newest are past, or else every second one is.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import tomlkit
from rig import OPTIONS, SIMWORTH, Measured, measure, run_study

QUESTIONS, PEOPLE = 50, 1000


def write_survey(folder: Path, number: int, *, past: bool) -> dict[str, str]:
    chance, ids = np.random.default_rng(number), [f"q{n}" for n in range(QUESTIONS)]
    rows = (f"{q},Is {q} of survey {number} right?,{'|'.join(OPTIONS)},1|2|3|4|5\n" for q in ids)
    table = {"questions": f"questions{number}.csv", "population": f"Adults in month {number}"}
    (folder / table["questions"]).write_text("question_id,text,options,scores\n" + "".join(rows))
    if past:
        answers = [chance.choice(OPTIONS, PEOPLE, p=chance.dirichlet([2] * 5)) for _ in ids]
        lines = (",".join(row) + "\n" for row in zip(*answers, strict=True))
        table["humans"] = f"humans{number}.csv"
        (folder / table["humans"]).write_text(",".join(ids) + "\n" + "".join(lines))
    return table


def write_study(folder: Path, size: int, new_every: int) -> Path:
    main, *further = (write_survey(folder, n, past=bool((n + 1) % new_every)) for n in range(size))
    study = {
        "data": main,
        "surveys": {f"month{n}": table for n, table in enumerate(further, start=1)},
        "calibration": {"method": "debiased", "parameter": "top", "hold_out": "survey"},
        "models": {"m": {"adapter": "turk", "answer_mode": "stated"}},
    }
    (folder / "study.toml").write_text(tomlkit.dumps(study))
    return folder / "study.toml"


def commands(size: int, new_every: int) -> dict[str, Measured]:
    with tempfile.TemporaryDirectory() as folder:
        study = write_study(Path(folder), size, new_every)
        run = run_study(study)
        results = json.loads(run.output)
        assert (results["usage"][0]["draws"], len(results["estimates"])) == (size * 50, 50)
        report = measure(*SIMWORTH, "report", study, "-o", study.with_name("report.html"))
        return {"run": run, "status": measure(*SIMWORTH, "status", study), "report": report}


def main() -> None:
    for case, new_every in (("one is new", 0), ("half are new", 2)):
        few, many = (commands(size, new_every or size) for size in (10, 100))
        for name, large in many.items():
            print(
                f"{case}, {name}: {few[name].cpu_seconds:.1f} s of CPU for 10, and "
                f"{large.cpu_seconds:.1f} s for 100, which is "
                f"{large.cpu_seconds / few[name].cpu_seconds:.1f} times; "
                f"peak {large.peak_megabytes:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
