"""Held-out width of the debiased method, beside the paper's, no model, and designs not adopted.

    python scripts/bench/debiasing.py FOLDER...

A folder holds questions.csv, humans.csv and synthetic/*.csv.gz. Every row meets the same 100
splits at alpha 0.05. A cell is the mean width, and the share of held-out human means missed.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from simworth import selection
from simworth.harness.estimands import Outline
from simworth.harness.results.evidence import recorded_evidence
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.data import DataSettings
from simworth.harness.text import table
from simworth.selection.arrays import Bools, Floats
from simworth.selection.debiased import line_intervals

ALPHA, DRAWS = 0.05, 30


def cell(width: Floats, missed: Floats) -> str:
    return f"{width.mean():.3f} ({missed.mean():.1%})"


def variant(
    humans: selection.Mean, training: Bools, features: Floats, spread: Floats | None = None
) -> str:
    """With `spread`, each question's interval is that many times wider."""
    spread = np.ones(len(humans)) if spread is None else spread / spread.mean()
    scales, span = humans.scales, humans.scales.span
    middle, reach = (scales.low + scales.high) / 2, span * spread / 2
    stretched = replace(humans, scales=selection.Scales(middle - reach, middle + reach))
    features, figures = features / spread[:, None], []
    for train in training:
        sets = line_intervals(
            stretched[train].observed(), features[train], features[~train], alpha=ALPHA
        )
        low, high = (
            stretched.scales[~train].from_unit(end).clip(scales.low[~train], scales.high[~train])
            for end in (sets.low, sets.high)
        )
        held_out = humans.mean[~train]
        figures.append((np.mean(high - low), np.mean((held_out < low) | (held_out > high))))
    return cell(*np.array(figures).T)


def columns(folder: Path) -> Iterator[dict[str, str]]:
    data = DataSettings(questions=folder / "questions.csv", humans=folder / "humans.csv")
    evidence = recorded_evidence(data, [(None, f) for f in sorted(folder.glob("synthetic/*"))])
    measure = Outline(evidence.survey, (), CalibrationSettings()).lead
    humans = measure.parameter
    training = selection.split_questions(len(humans), splits=100, seed=0)
    scores = {name: measure.draws(m, budget=300, seed=0) for name, m in evidence.models.items()}
    units = {model: humans.scales.to_unit(rows[:, :DRAWS]) - 0.5 for model, rows in scores.items()}
    means = np.column_stack([unit.mean(axis=1) for unit in units.values()])

    def debiased(draws: Floats | None) -> str:
        trials = selection.run_debiased_trials(draws, humans, training, alpha=ALPHA)
        return cell(trials.width, trials.miss_rate)

    for model, rows in scores.items():
        criterion = selection.Criterion(alpha=ALPHA)
        paper = selection.run_trials(rows, humans, criterion, training, budget=rows.shape[1])
        mean, sd = units[model].mean(axis=1, keepdims=True), units[model].std(axis=1)
        yield {
            "": f"{folder.name}/{model}",
            "no model": debiased(None),
            "the paper's, Bernstein": cell(paper.width, paper.miss_rate),
            "debiased": debiased(rows[:, :DRAWS]),
            "  all models averaged (combine)": debiased(
                np.hstack([other[:, :DRAWS] for other in scores.values()])
            ),
            "  a feature for each model": variant(humans, training, means),
            "  the draws' sd as a feature": variant(humans, training, np.column_stack([mean, sd])),
            "  wider where draws disagree": variant(humans, training, mean, 0.5 + sd),
            "  wider where draws agree": variant(humans, training, mean, 1 - sd),
            "  wider at the scale's ends": variant(humans, training, mean, 0.5 + abs(mean[:, 0])),
        }


if __name__ == "__main__":
    found = [column for folder in sys.argv[1:] for column in columns(Path(folder))]
    if not found:
        sys.exit(__doc__)
    header, *lines = ([name, *(column[name] for column in found)] for name in found[0])
    print(table(header, lines))
