"""Sums up each model's calls, and says what is odd about them."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...storage import Reader
from ..draws import Simulated
from ..prompts import ASKS_PER_PERSONA
from ..results.evidence import Evidence
from ..results.rows import Usage
from ..study import Study
from ..study.history import History, totals_for
from ..survey import Personas, Question
from .agenda import Agenda
from .money import cost_so_far, tariff_for
from .timeouts import timeout_warnings

_NOTABLE_INVALID_SHARE = 0.01
_FEWEST_IN_GROUP = 10
_FEWEST_TO_EXPECT_VARIETY = 10


def evidence_of(
    study: Study, histories: Sequence[History], targets: Sequence[Question]
) -> Evidence:
    models = {
        history.procedure.name: Simulated(
            answers=dict(
                zip((q.id for q in history.questions), history.draws.answers, strict=True)
            ),
            warnings=timeout_warnings(history),
        )
        for history in histories
    }
    return Evidence(
        survey=study.survey, targets=targets, models=models, study=study.path, seed=study.seed
    )


def usage_of(
    study: Study,
    reader: Reader,
    history: History,
    agenda: Agenda,
    *,
    requests_sent: int,
    stopped: str | None,
) -> Usage:
    draws, record = history.draws, history.record
    totals = totals_for(reader, history.procedure, record)
    versions = reader.versions(record.id) if record else {}
    finished = agenda.decided and not agenda.missing() and stopped is None
    warnings = []
    if len(versions) > 1:
        mix = ", ".join(f"{name} ({count:,})" for name, count in versions.items())
        warnings.append(
            f"The provider changed the model behind this name: {mix}. k-hat holds for one model "
            "only, so put a dated version in `model`."
        )
    if _never_varies(history):
        warnings.append(
            "No question ever got two different answers. Check that the temperature is above 0, "
            "that the prompt shows the persona, and that no cache or fixed seed is in the way."
        )
    if record and draws.invalid > _NOTABLE_INVALID_SHARE * draws.replies:
        warnings += _uneven_invalid(reader, record.id, study.personas)
    return Usage(
        model=history.procedure.name,
        draws=draws.count,
        replies=draws.replies,
        invalid=draws.invalid,
        personas_replaced=draws.replaced,
        requests_sent=requests_sent,
        unneeded=agenda.unneeded(),
        calls_saved=agenda.calls_saved() if finished else None,
        input_tokens=totals.input_tokens,
        output_tokens=totals.output_tokens,
        cost=cost_so_far(totals, tariff_for(history.procedure) if totals.unpriced else None),
        unconfirmed_cost=totals.unconfirmed,
        versions=tuple(versions),
        finished=finished,
        stopped=stopped,
        warnings=tuple(warnings),
    )


def _never_varies(history: History) -> bool:
    answers = history.draws.answers
    enough = answers[(~np.isnan(answers)).sum(axis=1) >= _FEWEST_TO_EXPECT_VARIETY]
    return bool(enough.size and (np.nanmin(enough, axis=1) == np.nanmax(enough, axis=1)).all())


def invalid_by_attribute(
    reader: Reader, procedure: int, personas: Personas
) -> dict[tuple[str, str], tuple[int, int]]:
    """For each (attribute, value), how many first replies were (invalid, given)."""
    groups: defaultdict[tuple[str, str], tuple[int, int]] = defaultdict(lambda: (0, 0))
    counts = reader.invalid_by("persona", procedure, every=ASKS_PER_PERSONA)
    for persona, (invalid, given) in counts.items():
        for group in personas.attributes(persona).items():
            groups[group] = groups[group][0] + invalid, groups[group][1] + given
    return dict(groups)


def _uneven_invalid(reader: Reader, procedure: int, personas: Personas) -> list[str]:
    """Groups whose replies are invalid far more often than others', and so get replaced."""
    counts = reader.invalid_by("question", procedure, every=ASKS_PER_PERSONA).values()
    invalid, given = (sum(column) for column in zip(*counts, strict=True))
    share = invalid / given
    standouts = []
    for (name, value), (bad, size) in invalid_by_attribute(reader, procedure, personas).items():
        if _FEWEST_IN_GROUP <= size < given and share:
            excess = (bad - size * share) / np.sqrt(size * share * max(1 - share, 1e-9))
            if excess > 4 and bad / size > 2 * (invalid - bad) / (given - size):
                standouts.append((excess, f"{name} = {value} ({bad / size:.0%})"))
    if not standouts:
        return []
    listed = ", ".join(text for _, text in sorted(standouts, reverse=True)[:3])
    return [
        f"Replies are invalid far more often for {listed} than overall ({share:.0%}), so those "
        "personas are under-represented in the draws."
    ]
