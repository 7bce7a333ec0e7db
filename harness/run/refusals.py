"""Names the personas and questions whose prompts a provider turns away."""

from collections.abc import Iterator

from ..asking.call import Speaker
from ..notices import Notice
from ..study.history import History
from ..survey import Group, Question
from .progress import Display

_NAMED_LIVE = 3
_NAMED_AT_END = 20
_BARRED_TO_STOP = 10


class BlockWatch:
    """During a run."""

    def __init__(self, history: History, display: Display) -> None:
        self._draws = history.draws
        self._name = history.procedure.name
        self._display = display
        self._barred = set(self._draws.barred)
        self._speakers = history.procedure.speakers
        self._named: set[Speaker] = set()

    def bars_question(self, row: int, speaker: Speaker, why: str) -> bool:
        """Report a block that the draws have taken in. Returns whether it barred its question."""
        if row in self._barred:
            return False
        question, group = self._draws.cells[row]
        if row in self._draws.barred:
            self._barred.add(row)
            self._display.warn(self._name, _set_aside([_subject(question, group)], why))
            return True
        if len(self._named) < _NAMED_LIVE and speaker not in self._named:
            self._named.add(speaker)
            if warning := self._speakers.replacement_warning(question, speaker, why):
                self._display.warn(self._name, warning)
        return False

    def complaint(self, *, at_end: bool = False) -> str | None:
        """Why to stop, if the fault cannot lie with a few questions."""
        draws = self._draws
        enough = 1 if at_end else min(_BARRED_TO_STOP, len(draws.cells))
        if not draws.only_blocked or len(draws.barred) < enough:
            return None
        why = next(reversed(draws.blocked.values()))
        return (
            "every prompt is turned away. Check the template, max_tokens and the server's context "
            f"length; the next run asks again. The last was {why}"
        )


def question_warnings(history: History) -> Iterator[Notice]:
    draws = history.draws
    if draws.barred and not draws.only_blocked:
        rows = sorted(draws.barred)
        yield _set_aside([_subject(*draws.cells[row]) for row in rows], draws.barred[rows[0]])


def persona_warnings(history: History) -> Iterator[Notice]:
    draws, speakers = history.draws, history.procedure.speakers
    blocks = {place: why for place, why in draws.blocked.items() if place[0] not in draws.barred}
    turns = ((history.questions[row], index, turn) for row, index, turn in blocks)
    if not (personas := speakers.file_rows(turns)):
        return
    rows = _some([str(row) for row in personas])
    yield Notice.plain(
        f"{len(blocks):,} prompt(s) were turned away, and those draws took another persona. So "
        f"these personas are under-represented: row{'s' * (len(personas) > 1)} {rows} of the "
        f"personas file, not counting its header. The first prompt was {blocks[min(blocks)]}"
    )


def _subject(question: Question, group: Group | None) -> str:
    return f"{question.id} for {group.label}" if group else question.id


def _set_aside(subjects: list[str], why: str) -> Notice:
    return Notice.plain(
        f"Set aside, and not asked again unless reworded: {_some(subjects)}. Every prompt was {why}"
    )


def _some(names: list[str]) -> str:
    more = len(names) - _NAMED_AT_END
    return ", ".join(names[:_NAMED_AT_END]) + (f" and {more:,} more" if more > 0 else "")
