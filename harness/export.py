"""Stored draws as a table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..storage import Reader, read_store
from .study import Study
from .study.history import match_procedures, question_keys
from .survey import Question, write_table

_HEADER = ("model", "question_id", "sample_index", "answer", "persona")


def export_draws(study: Study, path: Path, questions: Sequence[Question]) -> None:
    with read_store(study.database) as reader:
        write_table(path, _HEADER, _rows(study, reader, questions))


def _rows(study: Study, reader: Reader, questions: Sequence[Question]) -> Iterator[list[str]]:
    by_key = dict(zip(question_keys(reader, questions), questions, strict=True))
    for model, record in match_procedures(study, reader).items():
        settled = None
        for reply in reader.replies(record.id):
            question, draw = by_key.get(reply.question), (reply.question, reply.sample_index)
            if question is None or reply.answer is None or reply.answer in question.left_out:
                continue
            if draw != settled:
                settled = draw
                label = question.label(reply.answer)
                yield [model, question.id, str(reply.sample_index), label, str(reply.persona)]
