"""The report's outline."""

from ..results.analysis import Analysis
from ..results.evidence import Evidence
from ..run.status import Standing
from ..study import CalibrationSettings, Study
from . import checks, estimates, fidelity, held_out, procedure, spending
from .blocks import Report, Section


def build_report(
    study: Study | None,
    evidence: Evidence,
    settings: CalibrationSettings,
    *,
    standing: Standing | None,
    splits: int,
    seed: int,
) -> Report:
    """Tables give every alpha. Sentences and charts are about the first."""
    analysis = Analysis(evidence, settings)
    results = analysis.results()
    leading = [result for result in results.results if result.alpha == settings.alpha[0]]
    leads = [lead for lead in analysis.leads if lead.alpha == settings.alpha[0]]
    usage = standing.usage if standing else ()
    sections = (
        ("answer", "The answer", checks.blocks(results, leading)),
        ("estimates", "Estimates for new questions", estimates.blocks(results)),
        ("misses", "Where intervals begin to miss", fidelity.misses(leads)),
        ("agreement", "Humans against the model", fidelity.agreement(leads)),
        ("held-out", "Held-out questions", held_out.blocks(analysis, splits=splits, seed=seed)),
        ("calls", "Calls, cost and invalid replies", spending.blocks(study, standing)),
        ("procedure", "Procedure", procedure.blocks(study, analysis, results, leading, usage)),
    )
    return Report(
        "How many people is a simulated survey worth?",
        [Section(anchor, title, list(blocks)) for anchor, title, blocks in sections],
    )
