"""The human answers that earlier estimates are scored against, without the pilot's people.

Real results often include the pilot's people. An estimate that was made from their answers would
then be scored partly against itself.
"""

from functools import cached_property

import numpy as np

from ...selection.arrays import Bools, Floats, Ints
from ..notices import Notice
from ..survey import Group, HumanAnswers, Sample, Survey
from ..survey.groups import value_key
from ..survey.survey import RESPONDENT_ID

_LEAST_AGREEMENT = 0.9
"""People with the same ids must give this share of the same answers to be the same people."""
_FEWEST = 2


class RealResults:
    """What people answered in one survey. Its questions have their own ids."""

    def __init__(self, survey: Survey) -> None:
        self._files = [
            _Fieldwork(past, survey.pilot) for past in survey.fieldworks or [survey.past]
        ]

    def is_piloted(self, question_id: str) -> bool:
        return self._files[0].is_piloted(question_id)

    def of(self, question_id: str, group: Group | None) -> HumanAnswers | None:
        """Return a group's answers, or everyone's, or None if too few gave one."""
        return next(filter(None, (file.of(question_id, group) for file in self._files)), None)

    def about_pilot(self) -> Notice:
        """Return the least sure file's notice on whether the pilot's people were left out."""
        files = [file for file in self._files if file.has_piloted] or self._files
        return min(files, key=lambda file: file.certainty).about_pilot()


class _Fieldwork:
    """One file of real results, with the pilot whose people it may hold."""

    def __init__(self, past: Sample, pilot: Sample | None) -> None:
        self._past, self._pilot = past, pilot
        self.has_piloted = any(map(self.is_piloted, past.answers))

    @property
    def certainty(self) -> int:
        """0 if the pilot's people cannot be told, 1 if some are here, and 2 if none is."""
        return 0 if self._in_pilot is None else 1 if self._in_pilot.any() else 2

    def is_piloted(self, question_id: str) -> bool:
        return bool(self._pilot and question_id in self._pilot.answers)

    def of(self, question_id: str, group: Group | None) -> HumanAnswers | None:
        """Return a group's answers, or everyone's, or None if too few gave one."""
        everyone, people = self._past.of(group).get(question_id), self._past.respondents
        if not (everyone and people and self.is_piloted(question_id)) or self._in_pilot is None:
            return everyone
        answers = people.answers(question_id)
        kept = _given(answers) & ~self._in_pilot & (people.weights > 0)
        if group:
            kept &= people.members(group)
        if np.count_nonzero(kept) < _FEWEST:
            return None
        weights = people.weights[kept]
        distinct, positions = np.unique(answers[kept], axis=0, return_inverse=True)
        totals = np.bincount(positions.ravel(), weights).astype(np.float64)
        return HumanAnswers(distinct, totals, float(weights.sum() ** 2 / (weights**2).sum()))

    def about_pilot(self) -> Notice:
        """Return a notice on whether the pilot's people were left out."""
        if self._in_pilot is not None:
            count = np.count_nonzero(self._in_pilot)
            return Notice.plain(
                f"The track record leaves the pilot's {count:,} people out of the real results."
                if count
                else "The real results have none of the pilot's respondent ids, so the track "
                "record takes them to be other people."
            )
        advice = "Give both files a row for each respondent, with the same `respondent_id`."
        if not self._pilot:
            advice = "Name the pilot's file again as the survey's `pilot`."
        elif self._shared is not None:
            advice = "The files share some respondent ids, but with other answers."
        return Notice.plain(
            "The track record could not leave the pilot's people out of the real results. If they "
            "are among them, the pilot's ranges hold more easily.",
            advice,
        )

    @cached_property
    def _shared(self) -> tuple[Ints, Ints] | None:
        """The rows of the real results and of the pilot with the same id, if both have ids."""
        real, pilot = _ids(self._past), _ids(self._pilot)
        if not (real and pilot):
            return None
        both = [id_ for id_ in pilot if id_ in real]
        return np.array([real[i] for i in both], int), np.array([pilot[i] for i in both], int)

    @cached_property
    def _in_pilot(self) -> Bools | None:
        """Which of the real respondents were in the pilot, or None if that cannot be told.

        Two files may each number their people from 1, so equal ids must have equal answers.
        """
        if self._shared is None:
            return None
        assert self._pilot
        real, pilot, (ours, theirs) = self._past.respondents, self._pilot.respondents, self._shared
        assert real
        assert pilot
        compared = agreed = 0
        for name in self._pilot.answers.keys() & self._past.answers.keys() if ours.size else ():
            first, second = real.answers(name)[ours], pilot.answers(name)[theirs]
            both = _given(first) & _given(second)
            same = np.isclose(first, second, equal_nan=True).reshape(len(both), -1).all(axis=1)
            compared, agreed = compared + int(both.sum()), agreed + int(np.sum(same & both))
        if agreed < _LEAST_AGREEMENT * compared:
            return None
        found = np.zeros(len(real.weights), bool)
        found[ours] = True
        return found


def _ids(sample: Sample | None) -> dict[str, int]:
    """Return the row of each respondent who has an id."""
    people = sample.respondents if sample else None
    cells = people.attributes.get(RESPONDENT_ID, ()) if people else ()
    return {value_key(cell): row for row, cell in enumerate(cells) if cell}


def _given(answers: Floats) -> Bools:
    """Return which respondents gave an answer, which may be a row."""
    return np.asarray(~np.isnan(answers.reshape(len(answers), -1)).all(axis=1))
