"""Writes a new study from a questionnaire that has been read."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..starter.first_read import BORROWS, ModelChoice
from ..starter.folder import FILES, claim_folder, write_study
from ..survey import Question, write_questions
from ..survey.pictures import Album
from ..tables.cells import join_list
from ..tables.files import replacing
from ..text import listed, quoted
from .checks import ReadQuestionnaire
from .content import DocumentText
from .summary import as_read, things_to_check, write_review

_REVIEW, _PICTURES = "review.csv", "pictures"
_UNSEEN = "it is asked without its picture"
_ANYONE = "the people who take this survey"


def claim_for(folder: Path, document: DocumentText) -> None:
    """Create the study's folder, unless writing the study would replace a file in it.

    A database may be there, since it keeps the replies of an `init` that failed.
    """
    claim_folder(folder, [FILES["questions"], _REVIEW, *_picture_files(document).values()])


def _picture_files(document: DocumentText) -> dict[int, str]:
    return {p.number: f"{_PICTURES}/picture-{p.number}{p.suffix}" for p in document.pictures}


def write_document_study(
    folder: Path,
    reading: ReadQuestionnaire,
    model: ModelChoice,
    population: str | None,
    *,
    blind: str = "",
) -> list[str]:
    """Write the study in a claimed folder, and return notes for the user, things to check first.

    `blind` says why the study's model cannot be shown a picture, if it cannot.
    """
    files = _picture_files(reading.document)
    for picture in reading.document.pictures:
        (folder / _PICTURES).mkdir(exist_ok=True)
        with replacing(folder / files[picture.number]) as partial:
            partial.write_bytes(picture.content)
    questions, notes = _illustrated(folder, reading, files, blind)
    remarks = ["; ".join(doubt.advice for doubt in row.doubts) for row in reading.rows]
    data = {
        "questions": FILES["questions"],
        "population": population or _ANYONE,
        **write_questions(folder / FILES["questions"], questions, review=remarks),
    }
    if blind:
        data.pop("image", None)
    write_review(folder / _REVIEW, reading, files)
    calibration = {"method": "debiased"} | model.calibration(has_humans=False)
    write_study(folder, data=data, models=model.tables(), preface="", **calibration)

    notes += things_to_check(reading)
    if not population:
        notes.append("Check `population` in study.toml: the model must be told who is surveyed.")
    shown = {number for row in reading.rows for number in row.pictures}
    if spare := [file for number, file in files.items() if number not in shown]:
        notes.append(f"Check: no question seems to show {', '.join(spare)}.")
    return [
        *notes,
        *as_read(reading),
        BORROWS,
        f"A model read the scores, the kinds and who is asked, which no check can confirm. Look "
        f"over {folder / FILES['questions']}.",
    ]


def _illustrated(
    folder: Path, reading: ReadQuestionnaire, files: Mapping[int, str], blind: str
) -> tuple[list[Question], list[str]]:
    """Return the questions with their saved pictures, and notes on those that go without.

    A question that is asked without its picture gets a doubt, so it is never calibrated on.
    """
    album, questions, notes, unseen = Album(folder, lambda _: None), [], [], []
    for row in reading.rows:
        question = row.question
        try:
            pictures = album.pictures(join_list([files[number] for number in row.pictures]))
        except ValueError as error:
            notes.append(f"Check {quoted(question.id)}: {error} Then name it under `image`.")
            pictures = ()
        if row.pictures and (blind or not pictures):
            question = replace(question, unsure="; ".join(filter(None, [question.unsure, _UNSEEN])))
        unseen += [question.id] * bool(blind and pictures)
        questions.append(replace(question, pictures=pictures))
    if unseen:
        notes.append(
            f"Check: {blind} So {listed(unseen)} will be asked without their pictures. Describe "
            'those in `context`, or change to a model that sees and add `image = "image"` beside '
            "`questions` in study.toml. Then clear their `unsure` cells."
        )
    return questions, notes
