"""Watches for replies that hold no answer, and for prompts that the provider turns away."""

import math
import re
from collections import deque
from collections.abc import Iterator

from ..asking import Speakers
from ..asking.call import NO_ROOM, ONLY_REASONING, Speaker
from ..notices import Notice
from ..replies import Invalid
from ..replies.invalid import CUT_OFF, LINE_CUT_OFF, UNFINISHED
from ..study.history import History
from ..survey import Group, Question
from .progress import Display

_NO_ROOM_ADVICE = "Raise max_tokens, or lower the model's reasoning effort."
_ADVICE = {
    NO_ROOM: _NO_ROOM_ADVICE,
    CUT_OFF: _NO_ROOM_ADVICE,
    LINE_CUT_OFF: _NO_ROOM_ADVICE,
    UNFINISHED: _NO_ROOM_ADVICE,
    ONLY_REASONING: "The server filed the whole reply as reasoning: check its reasoning parser.",
}
_FEWEST_TO_JUDGE = 20


class Validity:
    """Watches the share of invalid replies, so that a run does not go on paying for them.

    It counts only each persona's first reply, since asking again would inflate the share.
    """

    def __init__(self, max_invalid: float, speakers: Speakers) -> None:
        self._limit = max_invalid
        self._asked = speakers.counted_as
        self._advice = speakers.invalid_advice
        self.first_asks = 0
        self._invalid = 0
        self._examples: deque[tuple[str, str, Invalid]] = deque(maxlen=3)

    def record_invalid(self, question_id: str, text: str, why: Invalid, *, first: bool) -> None:
        self._invalid += first
        self._examples.append((question_id, text[:120], why))

    def complaint(self) -> str | None:
        """Return a reason to stop, once the share is over the limit by more than chance allows."""
        count, limit = self.first_asks, self._limit
        noise = 3 * math.sqrt(count * limit * (1 - limit))
        if count < _FEWEST_TO_JUDGE or self._invalid <= count * limit + noise:
            return None
        return f"{self._invalid} of {count} {self._asked} gave an invalid reply. {self.evidence()}"

    def evidence(self) -> str:
        """Return advice for the user, followed by the latest invalid replies."""
        advice = _ADVICE.get(self._examples[-1][2], self._advice) if self._examples else ""
        examples = (f"\n{name}: {text!r} ({why.reason})" for name, text, why in self._examples)
        return advice + "".join(examples)


_NAMED_LIVE = 3
_NAMED_AT_END = 20
_BARRED_TO_STOP = 10


class BlockWatch:
    """Warns during a run about the prompts that a provider turns away."""

    def __init__(self, history: History, display: Display) -> None:
        self._draws = history.draws
        self._name = history.procedure.name
        self._display = display
        self._barred = set(self._draws.barred)
        self._speakers = history.procedure.speakers
        self._named: set[Speaker] = set()

    def bars_question(self, row: int, speaker: Speaker, blocked: str | None) -> bool:
        """Report a failure that the draws have taken in, and return whether it barred its row."""
        if row in self._barred:
            return False
        question, group = self._draws.topics[row]
        if row in self._draws.barred:
            self._barred.add(row)
            why = self._draws.barred[row]
            self._display.warn(self._name, _set_aside([subject_name(question, group)], why))
            return True
        if blocked and len(self._named) < _NAMED_LIVE and speaker not in self._named:
            self._named.add(speaker)
            if warning := self._speakers.replacement_warning(question, speaker, blocked):
                self._display.warn(self._name, warning)
        return False

    def complaint(self, *, at_end: bool = False) -> str | None:
        """Return a reason to stop if every prompt is turned away, whatever the question."""
        draws = self._draws
        enough = 1 if at_end else min(_BARRED_TO_STOP, len(draws.topics))
        if len(draws.barred) < enough:
            return None
        if not draws.only_blocked:
            if not at_end or draws.count:
                return None
            return (
                "no question got an answer. Use another model, or reword the prompt or the "
                f"questions. The last was {next(reversed(draws.barred.values()))}"
            )
        why = next(reversed(draws.blocked.values()))
        return (
            "every prompt is turned away. Check the template, max_tokens and the server's context "
            f"length; the next run asks again. The last was {why}"
        )


def question_warnings(history: History) -> Iterator[Notice]:
    """Yield a warning for each cause of setting questions aside, which names those questions."""
    draws = history.draws
    causes: dict[str, list[int]] = {}
    for row in () if draws.only_blocked else sorted(draws.barred):
        cause = re.split("[:,]", draws.barred[row])[0]  # The details follow, and can differ.
        causes.setdefault(cause, []).append(row)
    for rows in causes.values():
        yield _set_aside([subject_name(*draws.topics[row]) for row in rows], draws.barred[rows[0]])


def persona_warnings(history: History) -> Iterator[Notice]:
    """Yield a warning that names the personas whose prompts were turned away, if there are any."""
    draws = history.draws
    surveys: dict[str, dict[tuple[int, int, int], str]] = {}
    for place, why in draws.blocked.items():
        if place[0] not in draws.barred:
            surveys.setdefault(history.questions[place[0]].survey, {})[place] = why
    for name, blocks in surveys.items():
        turns = [(history.questions[row], index, turn) for row, index, turn in blocks]
        if not (personas := history.procedure.speakers_of(turns[0][0]).file_rows(turns)):
            continue
        rows = _some([str(row) for row in personas])
        warning = Notice.plain(
            f"{len(blocks):,} prompt(s) were turned away, and those draws took another persona. So "
            f"these personas are under-represented: row{'s' * (len(personas) > 1)} {rows} of the "
            f"personas file, not counting its header. The first prompt was {blocks[min(blocks)]}"
        )
        yield warning.about(name) if history.procedure.audiences else warning


def subject_name(question: Question, group: Group | None) -> str:
    """Return what a message calls a question, with the group that it was asked about."""
    return f"{question.id} for {group.label}" if group else question.id


def _set_aside(subjects: list[str], why: str) -> Notice:
    return Notice.plain(
        f"Set aside, and not asked again unless reworded: {_some(subjects)}. Every prompt was {why}"
    )


def _some(names: list[str]) -> str:
    more = len(names) - _NAMED_AT_END
    return ", ".join(names[:_NAMED_AT_END]) + (f" and {more:,} more" if more > 0 else "")
