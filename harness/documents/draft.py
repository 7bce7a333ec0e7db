"""Writes a new study from a questionnaire that has been read."""

from pathlib import Path

from ..starter.first_read import BORROWS, ModelChoice
from ..starter.folder import FILES, claim_folder, write_study
from ..survey import write_questions
from ..tables.files import replacing
from .checks import ReadQuestionnaire
from .content import DocumentText
from .summary import as_read, things_to_check, write_review

_REVIEW, _PICTURES = "review.csv", "pictures"
_ANYONE = "the people who take this survey"


def claim_for(folder: Path, document: DocumentText) -> None:
    """Create the study's folder, unless writing the study would replace a file in it.

    A database may be there, since it keeps the replies of an `init` that failed.
    """
    claim_folder(folder, [FILES["questions"], _REVIEW, *_picture_files(document).values()])


def _picture_files(document: DocumentText) -> dict[int, str]:
    return {p.number: f"{_PICTURES}/picture-{p.number}{p.suffix}" for p in document.pictures}


def write_document_study(
    folder: Path, reading: ReadQuestionnaire, model: ModelChoice, population: str | None
) -> list[str]:
    """Write the study in a claimed folder, and return notes for the user, things to check first."""
    questions, files = reading.questions, _picture_files(reading.document)
    for picture in reading.document.pictures:
        (folder / _PICTURES).mkdir(exist_ok=True)
        with replacing(folder / files[picture.number]) as partial:
            partial.write_bytes(picture.content)
    remarks = ["; ".join(doubt.advice for doubt in row.doubts) for row in reading.rows]
    data = {
        "questions": FILES["questions"],
        "population": population or _ANYONE,
        **write_questions(folder / FILES["questions"], questions, review=remarks),
    }
    write_review(folder / _REVIEW, reading, files)
    calibration = {"method": "debiased"} | model.calibration(has_humans=False)
    write_study(folder, data=data, models=model.tables(), preface="", **calibration)

    notes = list(things_to_check(reading))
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
