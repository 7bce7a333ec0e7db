"""Problems and notes, gathered so that one run reports them all."""

from dataclasses import dataclass, field

from ..errors import InputError

_PROBLEMS_SHOWN = 50


@dataclass(slots=True)
class Findings:
    """A problem stops the work once the files are read. A note only informs."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unlisted: int = 0

    @property
    def full(self) -> bool:
        """Whether further problems are only counted, so that no suggestion need be sought."""
        return len(self.problems) >= _PROBLEMS_SHOWN

    @property
    def count(self) -> int:
        return len(self.problems) + self.unlisted

    def add(self, problem: str) -> None:
        if self.full:
            self.unlisted += 1
        else:
            self.problems.append(problem)

    def error(self, *last: str) -> InputError:
        """The error that holds every problem so far, and those that ended the reading."""
        more = [f"... and {self.unlisted:,} more problems."] if self.unlisted else []
        return InputError(*self.problems, *more, *last)

    def raise_problems(self) -> None:
        if self.problems:
            raise self.error()
