"""Opens a study's database as a run would find it, with or without writing to it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...storage import Reader, ReplyRow, Store, private_store, read_store
from ..replies import PARSER_VERSION
from ..study import Procedure, Study
from ..study.history import Archive, History
from ..survey import Group, Question
from .reply_reader import reread


def bring_up_to_date(archive: Archive, store: Store) -> dict[str, int]:
    """Returns how many answers a new parser changed, for each model that it read again."""
    archive.register(store)
    stale = {name: old for name, old in archive.records.items() if old.parser != PARSER_VERSION}
    return {name: reread(store, record.id) for name, record in stale.items()}


@contextmanager
def read_histories(
    study: Study, questions: Sequence[Question]
) -> Iterator[tuple[Reader, list[History]]]:
    """What a run would start from. Whatever it would write first is written to a private copy."""
    with read_store(study.database) as reader:
        archive = Archive(study, reader, questions)
        parsers = {record.parser for record in archive.records.values()}
        if not archive.has_copies and parsers <= {PARSER_VERSION}:
            yield reader, archive.histories(reader)
            return
        with private_store(reader, study.database) as store:
            bring_up_to_date(archive, store)
            yield store, archive.histories(store)


def stored_replies(
    study: Study, questions: Sequence[Question]
) -> Iterator[tuple[Procedure, Question, Group | None, ReplyRow, str | None]]:
    """Each reply to these questions, and why it does not count, or None if it does."""
    with read_histories(study, questions) as (reader, histories):
        for history in histories:
            procedure, draws = history.procedure, history.draws
            rows = {key: row for row, key in enumerate(history.keys)}
            for reply in reader.replies(history.record.id) if history.record else ():
                if (row := rows.get(reply.question)) is None:
                    continue
                problem = draws.objection(row, reply)
                if reply.sample_index >= procedure.speakers.most_draws:
                    problem = problem or "beyond `repeats`"
                question, group = draws.cells[row]
                yield procedure, question, group, reply, problem
