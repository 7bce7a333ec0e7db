"""Runs a study's models side by side, from taking the lock to the results."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

from ...storage import Store, StoreError, Writer, write_store
from ..errors import InputError
from ..formats.replies import PARSER_VERSION
from ..methods.demand import Demand
from ..results.calibration import analyse
from ..results.rows import Results
from ..study import Study, question_record
from ..study.history import History, match_procedures, question_keys, read_histories
from ..study.procedure import pool_fingerprint
from ..survey import Question
from .accounts import evidence_of, usage_of
from .agenda import Agenda
from .batch import BatchLane
from .descriptors import fit_open_files
from .lane import Lane
from .ledger import Ledger
from .live import LiveLane
from .monitor import Monitor
from .preflight import obstacles, pacers_for
from .progress import Display
from .reading import reread


class Run:
    """One run. ``interrupt`` must be called on its event loop."""

    def __init__(
        self,
        study: Study,
        display: Display,
        *,
        new_questions: Sequence[Question] | None = None,
        max_time: float | None = None,
        top_up: int = 0,
    ) -> None:
        """With `new_questions`, only those are drawn, and k-hat must already be decided."""
        self._study = study
        self._display = display
        self._calibrates = new_questions is None
        self._targets = study.survey.targets if new_questions is None else new_questions
        self._demand = Demand(study.survey, self._targets, study.calibration)
        self._questions = self._demand.questions
        self._top_up = top_up
        self._max_time = max_time
        self._pacers = pacers_for(study)
        self._lanes: list[Lane] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._stopped: str | None = None
        self.interrupted = False

    def interrupt(self) -> None:
        """Stop, and keep the replies in flight. Called again, it does not wait for them."""
        if self.interrupted:
            for task in self._tasks:
                task.cancel()
            return
        self.interrupted = True
        self._display.warn(None, "Stopping once the replies in flight are in. Repeat to stop now.")
        self._stop("it was interrupted.")

    def _stop(self, reason: str) -> None:
        self._stopped = self._stopped or reason
        for lane in self._lanes:
            lane.stop(reason)

    async def results(self) -> Results:
        timer = None
        if self._max_time is not None:
            reason = f"the time limit of {self._max_time:g} s was reached."
            timer = asyncio.get_running_loop().call_later(self._max_time, self._stop, reason)
        self._display.start()
        try:
            with write_store(self._study.database) as store:
                return await self._run(store)
        finally:
            self._display.close()
            if timer:
                timer.cancel()

    async def _run(self, store: Store) -> Results:
        study = self._study
        for name, record in match_procedures(study, store).items():
            if record.parser != PARSER_VERSION:
                changed = reread(store, record.id)
                self._display.note(name, f"A new parser changed {changed:,} stored answers.")
        histories = read_histories(study, store, self._questions)
        agendas = [
            Agenda(history, self._demand, self._targets, top_up=self._top_up)
            for history in histories
        ]
        self._check(histories, agendas)
        histories = self._register(store, histories)
        names = {procedure.name for procedure in study.procedures}
        for record in store.procedures():
            if record.model not in names and store.open_batches(record.id):
                message = "It has left the study, but has an open batch, which will be billed."
                self._display.warn(record.model, f"{message} To collect it, put the model back.")

        loop = asyncio.get_running_loop()
        writer = Writer(store, lambda error: loop.call_soon_threadsafe(self._stop, str(error)))
        keys = cast(list[int], question_keys(store, self._questions))
        ledgers = []
        for history, agenda in zip(histories, agendas, strict=True):
            ledger = Ledger(history, agenda, store, writer, keys, self._display)
            self._lanes.append(
                BatchLane(ledger, writer, history.open_batches)
                if history.procedure.settings.batch
                else LiveLane(ledger, self._pacers[history.procedure.name], writer)
            )
            ledgers.append(ledger)
        await self._draw(ledgers, writer)

        usage = []
        for history, ledger in zip(histories, ledgers, strict=True):
            stopped = ledger.shortfall()
            if lost := sum(row.run == ledger.run for row in writer.unsaved):
                stopped = f"{writer.error} {lost:,} replies could not be saved."
            with suppress(StoreError):  # Already reported, if it cost a reply.
                store.end_run(ledger.run, stopped)
            usage.append(
                usage_of(
                    *(study, store, history, ledger.agenda),
                    requests_sent=ledger.requests,
                    stopped=stopped,
                )
            )
        if writer.unsaved:  # Report only what a resumed run will find.
            histories = read_histories(study, store, self._questions)
        results = analyse(evidence_of(study, histories, self._targets), study.calibration)
        return replace(results, usage=tuple(usage))

    def _check(self, histories: Sequence[History], agendas: Sequence[Agenda]) -> None:
        """Refuse to start on bad input, and say what is reused before anything is spent."""
        study, problems = self._study, []
        if not self._calibrates and not any(agenda.calibrated for agenda in agendas):
            raise InputError(
                f"{study.path}: calibration is not finished for the study as it now stands. "
                "Use `simworth run` first."
            )
        for note in (*study.survey.warnings, *study.personas.notes):
            self._display.note(None, note)
        for history, agenda in zip(histories, agendas, strict=True):
            procedure = history.procedure
            for note in history.notes:
                self._display.note(procedure.name, note)
            if not self._calibrates:
                agenda.draw_only_targets()
            if history.open_batches and not procedure.settings.batch:
                problems.append(
                    f"{study.path}: models.{procedure.name}: a batch is still open, and live "
                    "requests would pay for its draws again. Keep batch = true until it is in."
                )
            if agenda.missing() or history.open_batches:
                pacer = self._pacers[procedure.name]
                problems += obstacles(study, procedure, self._questions, pacer)
        if problems:
            raise InputError(*problems)

    def _register(self, store: Store, histories: Sequence[History]) -> list[History]:
        """Store the questions and each procedure that is new."""
        store.add_questions(map(question_record, self._questions))
        personas = self._study.personas
        for history in histories:
            procedure = history.procedure
            if history.record:
                key = history.record.id
            else:
                rows = (
                    (personas.weights[row] if personas.weights else None, personas.attributes(row))
                    for row in range(len(personas.rows))
                )
                pool = store.add_pool(pool_fingerprint(personas), rows)
                key = store.add_procedure(
                    *(procedure.name, procedure.fingerprint, procedure.spec),
                    pool=pool,
                    parser=PARSER_VERSION,
                )
            store.label_procedure(key, procedure.name, procedure.address)
        records = match_procedures(self._study, store)
        return [replace(history, record=records[history.procedure.name]) for history in histories]

    async def _draw(self, ledgers: Sequence[Ledger], writer: Writer) -> None:
        await asyncio.sleep(0)  # Let in a stop that came while the store was being read.
        if self._stopped:
            self._stop(self._stopped)
        fit_open_files(self._lanes)
        monitor = Monitor(ledgers, self._display)
        self._tasks = [asyncio.create_task(lane.run()) for lane in self._lanes]
        watching = asyncio.create_task(monitor.watch())
        writer.start()
        try:
            await asyncio.wait(self._tasks)
        finally:
            try:
                for task in (watching, *self._tasks):
                    task.cancel()
                await asyncio.wait([watching, *self._tasks])
            finally:
                writer.stop()
        monitor.show()
