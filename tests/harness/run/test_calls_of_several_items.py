"""The ledger books a call item by item, whatever worded it."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

import simworth
from simworth.adapters import Reply
from simworth.harness.asking import Prompter
from simworth.harness.asking.formats import OwnAnswer
from simworth.harness.run.agenda import Agenda
from simworth.harness.run.ledger import Ledger
from simworth.harness.run.progress import Display
from simworth.harness.study.history import Archive
from simworth.storage import Writer, write_store
from support.studies import query, whole_budget, write_study


class LineEach(OwnAnswer):
    def read_items(self, text, items, *, cut_off):
        lines = zip(text.split("\n"), items, strict=True)
        return [self.read(line, item, cut_off=cut_off) for line, item in lines]


def together(self, questions, index, attempt, group):
    calls = [self.ask(question, index, attempt, group) for question in questions]
    return replace(calls[0], items=tuple(call.items[0] for call in calls), format=LineEach())


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(Prompter, "call", together)
    return write_study(tmp_path, calibration=whole_budget(3))


@contextmanager
def ledger_of(path):
    study = simworth.load_study(path)
    with write_store(study.database) as store:
        archive = Archive(study, store, study.survey.questions)
        archive.register(store)
        [history] = archive.histories(store)
        agenda = Agenda(study, history, study.survey.targets)
        agenda.take(1)
        writer = Writer(store, pytest.fail)
        ledger = Ledger(history, agenda, store, writer, Display())
        writer.start()
        try:
            yield ledger
        finally:
            writer.stop()


def test_each_item_gets_its_own_answer_and_the_call_is_paid_once(path):
    with ledger_of(path) as ledger:
        reply = Reply("[[3]]\n[[1]]", input_tokens=50, output_tokens=8)
        assert ledger.record(ledger.job((0, 1), 0, 0), reply, 0.25) == []
        assert ledger.draws.answers[:2, 0].tolist() == [2, 0]
    rows = query(path, "SELECT answer, input_tokens, cost FROM replies ORDER BY question")
    assert rows == [(2, 50, 0.25), (0, None, 0)]
    with ledger_of(path) as resumed:
        assert resumed.draws.answers[:2, 0].tolist() == [2, 0]


def test_only_the_item_without_an_answer_goes_on(path):
    with ledger_of(path) as ledger:
        first = ledger.job((0, 1), 0, 0)
        [again] = ledger.record(first, Reply("no idea\n[[2]]"), 0)
        assert (again.rows, again.call.attempt) == ((0,), 1)
        assert again.call.items == first.call.items[:1]
        assert (ledger.draws.count, ledger.draws.invalid) == (1, 1)
        assert ledger.record(again, Reply("[[1]]"), 0) == []
        assert ledger.draws.answers[:2, 0].tolist() == [0, 1]


def test_a_withheld_reply_leaves_every_item_unanswered(path):
    with ledger_of(path) as ledger:
        [again] = ledger.record(ledger.job((0, 1), 0, 0), Reply("", refused=True), 0)
        assert (again.rows, ledger.draws.invalid) == ((0, 1), 2)


def test_a_time_out_is_remembered_for_every_item(path):
    with ledger_of(path) as ledger:
        ledger.timed_out(ledger.job((0, 1), 0, 0))
        ledger.record(ledger.job((0, 1), 0, 0), Reply("[[1]]\n[[1]]"), 0)
    with ledger_of(path) as resumed:
        assert resumed.draws.timed_out == {(0, 0), (1, 0)}
