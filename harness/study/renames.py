"""Finds the name that a renamed survey's replies are stored under, so that it keeps them.

A survey's name is in its questions' fingerprints, and decides their personas and seeds, although no
model sees it. A renamed survey therefore goes on being asked and stored under its first name.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...storage import read_store
from ..settings.data import MAIN, REFERENCE
from ..survey.series import NamedSurvey
from .study import Procedure


def follow_renames(
    procedures: Sequence[Procedure], surveys: Sequence[NamedSurvey], database: Path
) -> list[Procedure]:
    """Return the procedures, each asking and storing the surveys under their first names."""
    names = _first_names(procedures, surveys, database) if surveys[1:] else {}
    for procedure in procedures:
        for name, first in names.items():
            procedure.prompter.further[name].speakers.chance.follow(f"{name}/", f"{first}/")
    return [replace(procedure, stored_as=names) for procedure in procedures]


def _first_names(
    procedures: Sequence[Procedure], surveys: Sequence[NamedSurvey], database: Path
) -> dict[str, str]:
    """Return the former name of each renamed survey, keyed by its present name.

    A former name is one that the database has and the study no longer does. Over half of the
    survey's questions must be stored under it, with the same wording and for the same people. It
    must also have more of them than the present name has.
    """
    with read_store(database) as reader:
        stored, answered = reader.questions().values(), reader.answered_by_humans()
    prints, ids = {record.fingerprint for record in stored}, defaultdict[str, set[str]](set)
    for record in stored:
        name, slash, own = record.question_id.partition("/")
        ids[name if slash else MAIN].add(own)
    present = {MAIN, REFERENCE, *(one.name for one in surveys)}
    gone = [name for name in ids if name not in present]

    def stored_under(one: NamedSurvey, name: str) -> int:
        """Return how many of a survey's questions are stored under a name."""
        models = [replace(procedure, stored_as={one.name: name}) for procedure in procedures]
        count = 0
        for question in (q for q in one.survey.questions if q.id in ids[name]):
            own = {model.record_of(question.seen_from(MAIN)).fingerprint for model in models}
            # A survey that lacks the human answers of the old one is its next wave.
            if name != one.name and own & answered and question.id not in one.survey.humans:
                return 0
            count += bool(own & prints)
        return count

    names = {}
    for one in surveys[1:] if gone else ():
        least = max(stored_under(one, one.name), len(one.survey.questions) // 2)
        counts = {name: stored_under(one, name) for name in gone}
        if counts and max(counts.values()) > least:
            names[one.name] = max(counts, key=counts.__getitem__)
            gone.remove(names[one.name])
    return names
