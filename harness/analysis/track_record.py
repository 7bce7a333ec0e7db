"""Scores earlier intervals against the answers that humans have given since."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from statistics import fmean, median
from typing import NamedTuple

import orjson

from ...storage import DatedEstimate, EstimateRecord, Subject
from ..notices import Notice
from ..settings.calibration import CalibrationSettings
from ..settings.data import MAIN
from ..survey import Group, HumanAnswers, Question
from ..survey.questions import asks_and_scores_alike, from_json
from ..survey.series import NamedSurvey
from ..text import listed
from .estimands import Estimand, estimand_for
from .methods import METHODS
from .methods.borrowed import Borrowed
from .real_results import RealResults
from .rows import Prediction, TrackRecord, finite

FIRST_READ, PILOT = "first read", "pilot"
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

    question: Question
    record: EstimateRecord
    date: str
    human: float
    relative_width: float
    humans: float

    @property
    def held(self) -> bool | None:
        """Whether the interval held. It is None if the figure was unchecked."""
        if math.isinf(self.relative_width):
            return None
        return self.record.low - _ROUNDING <= self.human <= self.record.high + _ROUNDING


class PastPerformance(NamedTuple):
    """A study's track record."""

    rows: tuple[TrackRecord, ...]
    predictions: tuple[Prediction, ...]
    """The estimates for everyone, in the order of the study's questions."""
    notes: tuple[Notice, ...]
    """Notes on the estimates and the people that are left out."""


def track_record(
    estimates: Sequence[DatedEstimate], surveys: Sequence[NamedSurvey]
) -> PastPerformance:
    """Return how the estimates did against the surveys' answers. They must come oldest first."""
    answered = {q.key: q.seen_from(MAIN) for one in surveys for q in one.survey.calibration}
    real = {one.name: RealResults(one.survey) for one in surveys}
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

    rows, predictions, piloted = [], list[Prediction](), set[str]()
    for series in sorted(latest, key=lambda s: (_is_top_beside(s, latest), _SCOPES.index(s.scope))):
        shaping = CalibrationSettings.model_construct(**orjson.loads(series.settings))
        estimand = estimand_for(shaping, series.parameter)
        outcomes = list(_outcomes(latest[series].values(), estimand, real, answered))
        if ranged := [outcome for outcome in outcomes if outcome.held is not None]:
            rows.append(_row(series, estimand, ranged))
        if series.scope == "everyone":
            predictions += (_prediction(series, estimand, outcome) for outcome in outcomes)
        for _, terms in latest[series].values():
            question = answered[terms[0].question_id]
            if _stage(series) == PILOT or real[question.survey].is_piloted(question.own_id):
                piloted.add(question.survey)
    place = {(q.survey, q.own_id): at for at, q in enumerate(answered.values())}
    predictions.sort(key=lambda row: place[row.survey, row.question_id])
    left_out = {
        "reworded or rescored since their estimates": changed - judged,
        "estimated only after humans had answered them": late - changed - judged,
    }
    notes = [
        Notice(f"The track record leaves out questions {why}: {listed(sorted(names))}.")
        for why, names in left_out.items()
        if names
    ]
    for name in filter(piloted.__contains__, real):
        note = real[name].about_pilot()
        notes.append(note.about(name) if len(real) > 1 else note)
    return PastPerformance(tuple(rows), tuple(predictions), tuple(notes))


def _stage(series: _Series) -> str:
    method = METHODS.get(series.method)
    return PILOT if method and not method.uses_past else FIRST_READ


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
    real: Mapping[str, RealResults],
    questions: Mapping[str, Question],
) -> Iterator[_Outcome]:
    """Yield the outcome of each interval whose groups have enough humans."""

    @cache
    def answers(name: str, group: Group | None) -> HumanAnswers | None:
        return real[questions[name].survey].of(questions[name].own_id, group)

    @cache
    def values(name: str, group: Group | None) -> dict[str | None, float]:
        question, humans = questions[name], answers(name, group)
        assert humans
        each = estimand.value(question, humans.answers, humans.weights).tolist()
        return dict(zip(estimand.options(question), each, strict=True))

    for (given, record), terms in intervals:
        samples = [answers(term.question_id, term.group) for term in terms]
        if not all(samples):
            continue
        first, *less = (values(name, group)[option] for name, option, group in terms)
        lowest, highest = estimand.scale(question := questions[terms[0].question_id])
        yield _Outcome(
            question=question,
            record=record,
            date=given.split()[0],
            human=first - sum(less),
            relative_width=(record.high - record.low) / (highest - lowest),
            humans=min(sample.effective_size for sample in samples if sample),
        )


def _prediction(series: _Series, estimand: Estimand, outcome: _Outcome) -> Prediction:
    question, record = outcome.question, outcome.record
    borrowed = series.method == Borrowed.name and outcome.held is not None
    return Prediction(
        model=series.model,
        alpha=series.alpha,
        method=series.method,
        survey=question.survey,
        question_id=question.own_id,
        option=record.subject.option,
        text=question.text,
        parameter=series.parameter,
        quantity=_quantity(series, estimand),
        percent=estimand.percent,
        estimate=record.estimate,
        low=finite(record.low),
        high=finite(record.high),
        margin_from=Borrowed.name if borrowed else None,
        stage=_stage(series),
        given=outcome.date,
        human=outcome.human,
        humans=outcome.humans,
        held=outcome.held,
    )


def _quantity(series: _Series, estimand: Estimand) -> str:
    shaping = orjson.loads(series.settings) if estimand.averaged else {}
    keys = (f"{key} = {n:g}" for key, n in shaping.items() if key != "parameter")
    return ", ".join([estimand.quantity, *keys])


def _row(series: _Series, estimand: Estimand, outcomes: Sequence[_Outcome]) -> TrackRecord:
    dates = [outcome.date for outcome in outcomes]
    return TrackRecord(
        model=series.model,
        alpha=series.alpha,
        method=series.method,
        parameter=series.parameter,
        quantity=_quantity(series, estimand),
        scope=series.scope,
        questions=len({outcome.question.id for outcome in outcomes}),
        intervals=len(outcomes),
        held=sum(bool(outcome.held) for outcome in outcomes),
        missed=tuple(dict.fromkeys(o.question.id for o in outcomes if not o.held)),
        relative_width=fmean(outcome.relative_width for outcome in outcomes),
        humans=median(outcome.humans for outcome in outcomes),
        first_given=min(dates),
        last_given=max(dates),
        stage=_stage(series),
    )
