"""The error that any bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave is wrong. Each problem names the file, the place and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def did_you_mean(word: str, known: Iterable[str], *, typo: bool = False) -> str:
    """Return a sentence, with a leading space, that suggests the nearest known word, if any.

    Pass `typo` where the word may well be right, so that only a slip of the keys is suggested.
    """
    spellings = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(word.casefold(), spellings, n=1, cutoff=0.8 if typo else 0.6)
    return f" Did you mean {spellings[near[0]]!r}?" if near else ""
