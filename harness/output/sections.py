"""The report's outline: first what a client reads, then how it was checked."""

from collections.abc import Iterable

from . import against_people, breakdowns, checks, fidelity, held_out, methodology, spending, topline
from .blocks import Block, Report, Section, Statement
from .brief import Brief
from .disclosure import disclosure


def build_report(brief: Brief, *, splits: int, seed: int) -> Report:
    """Tables of the checks give every model and alpha. All else is about the first alpha."""
    analysis = brief.analysis
    checked = _sections(
        ("worth", "What each model is worth", checks.blocks(brief)),
        ("misses", "Where intervals begin to miss", fidelity.misses(analysis.misses)),
        ("agreement", "Humans against the model", fidelity.agreement(analysis.agreements)),
        (
            "held-out",
            "Held-out questions",
            held_out.blocks(analysis.held_out(splits=splits, seed=seed)),
        ),
        ("calls", "Calls, cost and invalid replies", spending.blocks(brief.study, brief.standing)),
        ("procedure", "Procedure", methodology.blocks(brief)),
    )
    return Report(
        title=brief.title,
        population=brief.population,
        origin=brief.origin,
        opening=list(topline.opening(brief)),
        sections=_sections(
            ("estimates", "The answers", topline.answers(brief)),
            ("crosstabs", "Crosstabs", breakdowns.crosstabs(brief)),
            ("comparisons", "Comparisons", breakdowns.comparisons(brief)),
            ("pilot", "The pilot", against_people.pilot(brief)),
            ("sizes", "How many people to ask", against_people.sizes(brief)),
            ("track-record", "Track record", against_people.track_record(brief)),
            ("disclosure", "Disclosure", [Statement(disclosure(brief))]),
            ("checks", "How this was checked", checked),
        ),
        saved_only=list(checks.saved_tables(brief)),
    )


def _sections(*parts: tuple[str, str, Iterable[Block]]) -> list[Section]:
    """Without those that have nothing to say."""
    sections = (Section(anchor, title, list(blocks)) for anchor, title, blocks in parts)
    return [section for section in sections if section.blocks]
