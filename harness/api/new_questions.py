"""Reads questions from outside a study: a questions file, a data frame or a Qualtrics file."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..importing import Names, is_qsf, read_qsf_questions
from ..notices import Notice
from ..run.forecasts import fits
from ..settings.data import MAIN
from ..study import Study, question_record
from ..survey import Question, Survey, read_questions
from ..survey.questions import check_interview
from ..text import listed
from .arguments import TableLike, as_files

_UNFIT = "Left out {}: {} `simworth init DIR --from {}` writes them as a file that you can edit."


def read_new_questions(study: Study, source: TableLike) -> tuple[Study, tuple[Question, ...]]:
    """Return the study with any notes on the reading added, and the new questions.

    They join the survey that is shown, and are asked of its population or personas.
    """
    if isinstance(source, str | os.PathLike) and is_qsf(Path(source)):
        return _from_qsf(study, Path(source))
    notes: list[Notice] = []
    with as_files(questions=source) as files:
        questions = read_questions(files["questions"], study.data, notes)
        _check_ids(questions, study.shown.survey, files["questions"])
        if study.data.interview != (main := study.surveys[0].data).interview:
            check_interview(files["questions"], questions, main)
    survey = replace(study.survey, notes=(*study.survey.notes, *files.notes(notes)))
    study = replace(study, survey=survey)
    return study, tuple(_joining(study, question) for question in questions)


def _joining(study: Study, question: Question) -> Question:
    """Return the question as one of the survey that is shown, with its key as its id."""
    return replace(question, survey=study.shown.name).seen_from(MAIN)


def _check_ids(questions: Sequence[Question], survey: Survey, path: Path) -> None:
    """Raise InputError if a question has the id of a different one that humans have answered."""
    answered = {*survey.humans, *(survey.pilot.answers if survey.pilot else ())}
    known = {question.id: question for question in survey.questions if question.id in answered}
    if clashes := [new.id for new in questions if _differs(new, known.get(new.id))]:
        raise InputError(
            *(
                f"{path}: {name} is also a "
                f"{'calibration' if name in survey.humans else 'piloted'} question, with other "
                "wording, options or scores. Give it another id."
                for name in clashes
            )
        )


def _differs(new: Question, old: Question | None) -> bool:
    """Return whether the study has an `old` question with other wording, options or scores."""
    return old is not None and (
        question_record(old) != question_record(new) or str(old.scores) != str(new.scores)
    )


def _from_qsf(study: Study, path: Path) -> tuple[Study, tuple[Question, ...]]:
    """Return what `read_new_questions` does, for a Qualtrics survey file.

    Nobody edits such a file by hand. A question that does not fit the study is therefore left out,
    and one whose id clashes is renamed.
    """
    found, read = read_qsf_questions(path)
    notes: list[str] = [*read]
    check_interview(path, found, study.data)
    known = {question.id: question for question in study.shown.survey.questions}
    names = Names([*known, *(question.id for question in found)])
    questions, renamed, unfit = [], [], defaultdict(list)
    for question in found:
        if why := _why_unfit(_joining(study, question), study):
            unfit[why].append(question.id)
        elif _differs(question, known.get(question.id)):
            questions.append(replace(question, id=names.claim(f"{question.id}_new")))
            renamed.append(questions[-1].id)
        else:
            questions.append(question)
    notes += (_UNFIT.format(listed(ids), why, path) for why, ids in unfit.items())
    if renamed:
        notes.append(f"The study has other questions with these ids, so took {listed(renamed)}.")
    if not questions:
        raise InputError(f"{path}: none of its questions fits this study.", *notes)
    every = [*study.survey.notes, *(Notice(f"{path}: {note}") for note in notes)]
    noted = replace(study, survey=replace(study.survey, notes=tuple(every)))
    return noted, tuple(_joining(study, question) for question in questions)


def _why_unfit(question: Question, study: Study) -> str | None:
    """Return why the study cannot estimate a question, as a clause, or None if it can."""
    if fits(question, study, study.calibration):
        return None
    if fits(replace(question, asked_of=()), study, study.calibration):
        return "they are asked only of some, and no persona is known to be one of them."
    return f"they do not fit this study's prompt, or its parameter ({study.calibration.parameter})."
