"""Sums up what each model answered and what its calls cost, and warns of what is odd in them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...selection.arrays import Floats, unbroken
from ...storage import Reader
from ..analysis.rows import Usage
from ..answers import ModelAnswers
from ..asking import ASKS_PER_PERSONA
from ..notices import Notice
from ..study import Study
from ..study.draws import RAREST, Draw
from ..study.history import History, scaled_answers
from ..survey import Group, Personas, Question
from ..text import listed
from .agenda import Agenda
from .money import cost_so_far, tariff_for
from .unanswered import persona_warnings, question_warnings

_NOTABLE_INVALID_SHARE = 0.01
_FEWEST_IN_GROUP = 10
_FEWEST_TO_EXPECT_VARIETY = 10


def answers_of(study: Study, histories: Sequence[History]) -> dict[str, ModelAnswers]:
    """Return each model's stored answers, by its name. Each question's id is its key."""
    return {history.procedure.name: _answers(study, history) for history in histories}


def _answers(study: Study, history: History) -> ModelAnswers:
    draws, members, speakers = history.draws, history.members, history.procedure.speakers
    aside = frozenset() if draws.only_blocked else draws.set_aside()
    # The draws after a row's first gap were picked for their group, so they are no fair sample.
    ends = (
        unbroken(draws.answers) if members.groups else map(draws.extent, range(len(draws.topics)))
    )
    answers: defaultdict[Group | None, dict[str, Floats]] = defaultdict(dict)
    panel = {}
    for row, ((question, group), end) in enumerate(zip(draws.topics, ends, strict=True)):
        if question.id in aside or (group and row in draws.barred):
            continue
        indices = np.arange(min(end, speakers.most_draws))
        answers[group][question.id] = draws.of(row, indices)
        if speakers.panel:
            attempts = enumerate(draws.attempts[row, indices].tolist())
            who = [
                history.procedure.speakers_of(question).persona(question, *at) for at in attempts
            ]
            panel[question.id] = np.where(draws.lacks(row, indices), -1, np.array(who, np.int64))
    for group in members.groups:
        for row in members.answering(group):
            if (name := history.questions[row].id) not in aside:
                answers[group][name] = draws.of(row, members.answered(group, row))
    return speakers.answers_type(
        answers=answers[None],
        groups={group: found for group, found in answers.items() if group},
        study=study.path,
        at_random=history.procedure.settings.adapter == "random",
        panel=panel if speakers.panel else None,
        set_aside=aside,
        warnings=haste_warnings(history),
    )


def group_warnings(history: History) -> Iterator[Notice]:
    """Yield a warning for each group that the personas cannot answer for."""
    members, questions = history.members, history.questions
    asked = set(range(len(questions))) - history.draws.barred.keys()
    for group in members.groups:
        rows = {row for row in asked if members.applies(group, row)}
        left_out = sorted(rows.difference(members.answering(group)))
        if not left_out:
            continue
        if any(members.can_be_asked(group, row) for row in left_out):
            why = "none of its personas is asked that, or none gives an answer that counts"
        elif not history.procedure.speakers_of(questions[left_out[0]]).personas.groups.get(group):
            why = "none of the personas is in it"
        else:
            why = f"none of the personas that are asked is in it, or fewer than 1 in {RAREST:,}"
        names = listed([history.questions[row].id for row in left_out])
        extent = "" if len(left_out) == len(rows) else f" of {names}"
        yield Notice.plain(f"The group {group.label} is left out{extent}: {why}.")


def usage_of(
    reader: Reader,
    history: History,
    agenda: Agenda,
    *,
    requests_sent: int,
    stopped: str | None,
) -> Usage:
    """Return the sum of a model's calls and their cost, with warnings about what is odd."""
    draws, record = history.draws, history.record
    totals = reader.totals(history.lineage.keys)
    versions = reader.versions(record.id) if record else {}
    finished = agenda.decided and not agenda.missing() and stopped is None
    warnings = [*question_warnings(history), *persona_warnings(history), *group_warnings(history)]
    if len(versions) > 1:
        mix = ", ".join(f"{name} ({count:,})" for name, count in versions.items())
        changed = f"The provider changed the model behind this name: {mix}."
        warnings.append(
            Notice(
                f"{changed} k-hat holds for one model only, so put a dated version in `model`.",
                client=f"{changed} The margins hold for one model only.",
            )
        )
    scaled, answers = scaled_answers(reader, record) if record else (0, 0)
    if scaled:
        warnings.append(
            Notice.plain(
                f"In {scaled:,} of the model's {answers:,} answers, the percentages did not sum to "
                "about 100, and were scaled so that they do.",
                "A larger model needs that less often.",
            )
        )
    if _never_varies(history):
        warnings.append(
            Notice.plain(
                "No question ever got two different answers. Check that the temperature is above "
                "0, that the prompt shows the persona, and that no cache or fixed seed is in the "
                "way."
            )
        )
    if record and draws.invalid - len(draws.blocked) > _NOTABLE_INVALID_SHARE * draws.replies:
        warnings += _uneven_invalid(reader, record.id, history)
    return Usage(
        model=history.procedure.name,
        draws=draws.count,
        replies=draws.replies,
        invalid=draws.invalid,
        personas_replaced=0 if history.procedure.speakers.fixed_draws else draws.replaced,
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
        calls=totals.replies,
    )


def _never_varies(history: History) -> bool:
    """Return whether each question with enough single answers always got the same one."""
    shape = history.procedure.prompter.format.shape
    answers = history.draws.answers[[not shape(question) for question in history.questions]]
    enough = answers[(~np.isnan(answers)).sum(axis=1) >= _FEWEST_TO_EXPECT_VARIETY]
    return bool(enough.size and (np.nanmin(enough, axis=1) == np.nanmax(enough, axis=1)).all())


class InvalidReplies(NamedTuple):
    """Counts of the personas' first replies, each as a pair: the invalid ones, and all."""

    by_question: dict[Question, tuple[int, int]]
    by_attribute: dict[tuple[str, str], tuple[int, int]]


def invalid_replies(reader: Reader, history: History) -> InvalidReplies:
    """Return how many of a model's first replies were invalid, by question and by attribute."""
    assert history.record is not None, "it has replies"
    counts = reader.invalid_by("question", history.record.id, every=ASKS_PER_PERSONA)
    questions: defaultdict[Question, tuple[int, int]] = defaultdict(lambda: (0, 0))
    for question, key in zip(history.questions, history.keys, strict=True):
        if key in counts:
            invalid, given = counts[key]
            questions[question] = questions[question][0] + invalid, questions[question][1] + given
    attributes = _invalid_by_attribute(reader, history.record.id, history)
    return InvalidReplies(dict(questions), attributes)


def _invalid_by_attribute(
    reader: Reader, procedure: int, history: History
) -> dict[tuple[str, str], tuple[int, int]]:
    """Return the counts of invalid and of all first replies, for each (attribute, value)."""
    groups: defaultdict[tuple[str, str], tuple[int, int]] = defaultdict(lambda: (0, 0))
    for personas, keys in _pools(reader, history):
        counts = reader.invalid_by("persona", procedure, every=ASKS_PER_PERSONA, questions=keys)
        for persona, (invalid, given) in counts.items():
            for group in personas.attributes(persona).items():
                groups[group] = groups[group][0] + invalid, groups[group][1] + given
    return dict(groups)


def _pools(reader: Reader, history: History) -> list[tuple[Personas, list[int]]]:
    """Return each distinct pool of personas, with the keys of the questions put to it."""
    main, present = history.procedure.personas, set(history.keys)
    # Questions that have left the study count too, unless they were a further survey's.
    stored = reader.questions().items()
    gone = [key for key, old in stored if key not in present and "/" not in old.question_id]
    pools = {(main.columns, id(main.rows)): (main, gone)}
    for question, key in zip(history.questions, history.keys, strict=True):
        personas = history.procedure.speakers_of(question).personas
        if key is not None:  # Surveys whose personas are equal share one tuple of rows.
            pools.setdefault((personas.columns, id(personas.rows)), (personas, []))[1].append(key)
    return list(pools.values())


def _uneven_invalid(reader: Reader, procedure: int, history: History) -> list[Notice]:
    """Return a warning if some personas' replies are invalid far more often than the others'.

    Such personas are replaced more often, and so are under-represented.
    """
    counts = reader.invalid_by("question", procedure, every=ASKS_PER_PERSONA).values()
    invalid, given = (sum(column) for column in zip(*counts, strict=True))
    share = invalid / given
    standouts = []
    for (name, value), (bad, size) in _invalid_by_attribute(reader, procedure, history).items():
        if _FEWEST_IN_GROUP <= size < given and share:
            excess = (bad - size * share) / np.sqrt(size * share * max(1 - share, 1e-9))
            if excess > 4 and bad / size > 2 * (invalid - bad) / (given - size):
                standouts.append((excess, f"{name} = {value} ({bad / size:.0%})"))
    if not standouts:
        return []
    listed = ", ".join(text for _, text in sorted(standouts, reverse=True)[:3])
    return [
        Notice.plain(
            f"Replies are invalid far more often for {listed} than overall ({share:.0%}), so those "
            "personas are under-represented in the draws."
        )
    ]


def haste_warnings(history: History) -> tuple[Notice, ...]:
    """Return warnings about how far time-outs and the token cap could have skewed the answers."""
    draws = history.draws
    return (
        *_redrawn_warnings(history, draws.timed_out, "timed out", "timeout"),
        *_redrawn_warnings(history, draws.cut_off, "were cut off by the token limit", "max_tokens"),
    )


def _redrawn_warnings(
    history: History, lost: set[Draw], event: str, limit: str
) -> tuple[Notice, ...]:
    """Return a warning about the draws that `lost` an attempt to the setting `limit`, if any did.

    Only such a draw can differ from what a run with no limit would have stored. So the
    share of such draws in a question bounds the change in any of its shares, and in its mean as a
    share of the scale.
    """
    answered = ~np.isnan(history.draws.answers)
    redrawn = Counter(
        row for row, index in sorted(lost) if index < answered.shape[1] and answered[row, index]
    )
    if not redrawn:
        return ()
    draws = answered.sum(axis=1).tolist()
    worst = max(redrawn, key=lambda row: redrawn[row] / draws[row])
    bound = -(-1000 * redrawn[worst] // draws[worst]) / 10  # This is a percentage, rounded up.
    return (
        Notice.plain(
            f"{redrawn.total():,} of {sum(draws):,} draws {event} and were asked again, which "
            "favours answers that come quickly. Over a question's draws, that moved a share by at "
            f"most {bound:g} points and a mean by at most {bound:g}% of its scale (the worst case "
            f"is {history.questions[worst].id}, with {redrawn[worst]:,} of {draws[worst]:,}). Over "
            f"only k of the draws, the bound is {max(redrawn.values()):,}/k.",
            f"To avoid this in new draws, raise `{limit}`.",
        ),
    )
