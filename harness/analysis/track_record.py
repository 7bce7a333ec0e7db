"""Scores earlier intervals against the answers that humans have given since."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from statistics import fmean, median
from typing import NamedTuple

import orjson

from ...storage import DatedEstimate, Subject
from ..notices import Notice
from ..settings.calibration import CalibrationSettings
from ..survey import Group, Question, Survey
from ..survey.questions import asks_and_scores_alike, from_json
from ..text import listed
from .estimands import Estimand, estimand_for
from .rows import TrackRecord

_ROUNDING = 1e-9
_SCOPES = ("everyone", "groups", "gaps", "pairs")


class _Series(NamedTuple):
    """The key of the intervals that are counted together in one row."""

    scope: str
    model: str
    alpha: float
    method: str
    parameter: str
    settings: str


class _Term(NamedTuple):
    """Names one human value. A gap or a pair has two terms, and subtracts the second."""

    question_id: str
    option: str | None
    group: Group | None


class _Outcome(NamedTuple):
    """How one interval did against the human value."""

    question_id: str
    date: str
    held: bool
    relative_width: float
    humans: float


def track_record(
    estimates: Sequence[DatedEstimate], survey: Survey
) -> tuple[tuple[TrackRecord, ...], tuple[Notice, ...]]:
    """Return the rows, and notes on what is left out. `estimates` must come oldest first."""
    answered = {question.id: question for question in survey.calibration}
    stored = cache(from_json)

    @cache
    def is_unchanged(text: str) -> bool:
        return asks_and_scores_alike(stored(text), answered[stored(text).id])

    latest: defaultdict[_Series, dict[object, tuple[DatedEstimate, list[_Term]]]] = defaultdict(
        dict
    )
    changed, late, judged = set[str](), set[str](), set[str]()
    for dated in estimates:
        record, of = dated.record, dated.record.subject
        texts = [of.question, *filter(None, [of.versus_question])]
        ids = [stored(text).id for text in texts]
        if any(name not in answered for name in ids):
            continue
        if not record.foreseen:
            late.update(ids)
        elif edited := [stored(text).id for text in texts if not is_unchanged(text)]:
            changed.update(edited)
        else:
            judged.update(ids)
            series = _Series(
                _scope(of), record.model, of.alpha, of.method, of.parameter, of.settings
            )
            terms = [_Term(name, of.option, group) for name in ids for group in _groups(of)]
            latest[series][frozenset(terms)] = dated, terms

    rows = []
    for series in sorted(latest, key=lambda s: (_is_top_beside(s, latest), _SCOPES.index(s.scope))):
        shaping = CalibrationSettings.model_construct(**orjson.loads(series.settings))
        estimand = estimand_for(shaping, series.parameter)
        if outcomes := list(_outcomes(latest[series].values(), estimand, survey, answered)):
            rows.append(_row(series, estimand, outcomes))
    left_out = {
        "reworded or rescored since their estimates": changed - judged,
        "estimated only after humans had answered them": late - changed - judged,
    }
    return tuple(rows), tuple(
        Notice(f"The track record leaves out questions {why}: {listed(sorted(names))}.")
        for why, names in left_out.items()
        if names
    )


def _is_top_beside(series: _Series, others: Iterable[_Series]) -> bool:
    """Return whether it holds top shares that were given beside scores. These are listed last."""
    return series.parameter == "top" and any(
        other.parameter in ("mean", "quantile") and other[:4] == series[:4] for other in others
    )


def _scope(of: Subject) -> str:
    if of.group_by:
        return "gaps" if of.versus_group else "groups"
    return "pairs" if of.versus_question else "everyone"


def _groups(of: Subject) -> Sequence[Group | None]:
    if not of.group_by:
        return [None]
    return [Group(of.group_by, name) for name in (of.group_name, of.versus_group) if name]


def _outcomes(
    intervals: Iterable[tuple[DatedEstimate, list[_Term]]],
    estimand: Estimand,
    survey: Survey,
    questions: Mapping[str, Question],
) -> Iterator[_Outcome]:
    """Yield the outcome of each interval whose groups have enough humans."""

    @cache
    def values(name: str, group: Group | None) -> dict[str | None, float]:
        question, humans = questions[name], survey.past.of(group)[name]
        each = estimand.value(question, humans.answers, humans.weights).tolist()
        return dict(zip(estimand.options(question), each, strict=True))

    for (given, record), terms in intervals:
        samples = [survey.past.of(term.group).get(term.question_id) for term in terms]
        if not all(samples):
            continue
        first, *less = (values(name, group)[option] for name, option, group in terms)
        lowest, highest = estimand.scale(questions[terms[0].question_id])
        yield _Outcome(
            question_id=terms[0].question_id,
            date=given.split()[0],
            held=record.low - _ROUNDING <= first - sum(less) <= record.high + _ROUNDING,
            relative_width=(record.high - record.low) / (highest - lowest),
            humans=min(sample.effective_size for sample in samples if sample),
        )


def _row(series: _Series, estimand: Estimand, outcomes: Sequence[_Outcome]) -> TrackRecord:
    shaping = orjson.loads(series.settings) if estimand.averaged else {}
    dates = [outcome.date for outcome in outcomes]
    return TrackRecord(
        model=series.model,
        alpha=series.alpha,
        method=series.method,
        parameter=series.parameter,
        quantity=", ".join([estimand.quantity, *(f"{key} = {n:g}" for key, n in shaping.items())]),
        scope=series.scope,
        questions=len({outcome.question_id for outcome in outcomes}),
        intervals=len(outcomes),
        held=sum(outcome.held for outcome in outcomes),
        missed=tuple(dict.fromkeys(o.question_id for o in outcomes if not o.held)),
        relative_width=fmean(outcome.relative_width for outcome in outcomes),
        humans=median(outcome.humans for outcome in outcomes),
        first_given=min(dates),
        last_given=max(dates),
    )
