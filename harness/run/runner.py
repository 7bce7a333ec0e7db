"""Runs a study's models side by side, from taking the database's lock to the results."""

import asyncio
import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from time import monotonic

from ...storage import Store, StoreError, Writer, write_store
from ..analysis.analysis import analyse
from ..analysis.result_tables import ResultTables
from ..errors import InputError
from ..notices import Notice
from ..study import Study, design_of
from ..study.history import Archive, History, bring_up_to_date, empty_file_notes
from ..study.loader import with_reference
from ..study.study import other_designs
from ..survey import Question
from ..text import duration
from .accounts import answers_of, group_warnings, usage_of
from .agenda import Agenda
from .batch import BatchLane
from .forecasts import keep_estimates, keep_outside_questions, past_performance
from .lane import Lane
from .ledger import Ledger
from .live import LiveLane, fit_open_files
from .preflight import about_reference, obstacles, pacers_for, repurchase_notes
from .progress import Display, Snapshot

_MOST_TOP_UP = 10**9


class Run:
    """One run of a study. `interrupt` must be called on its event loop."""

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
        _check_numbers(max_time, top_up)
        self._display = display
        self._calibrates = new_questions is None
        self._targets = study.survey.targets if new_questions is None else new_questions
        design_of(study, self._targets).check()  # This refuses bad input before any file is made.
        self._study = study = with_reference(study, self._targets)
        self._design = design_of(study, self._targets)
        self._top_up = int(top_up)
        self._max_time = max_time
        self._pacers = pacers_for(study)
        self._lanes: list[Lane] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._stopped: str | None = None
        self.interrupted = False

    def interrupt(self) -> None:
        """Stop, and wait for the replies in flight. A second call stops without waiting."""
        if self.interrupted:
            for task in self._tasks:
                task.cancel()
            return
        self.interrupted = True
        self._display.warn(
            None, Notice("Stopping once the replies in flight are in. Repeat to stop now.")
        )
        self._stop("it was interrupted.")

    def _stop(self, reason: str) -> None:
        self._stopped = self._stopped or reason
        for lane in self._lanes:
            lane.stop(reason)

    async def results(self) -> ResultTables:
        """Draw what is needed, and return the results of all that is then stored."""
        timer = None
        if self._max_time is not None:
            reason = f"the time limit of {self._max_time:g} s was reached."
            timer = asyncio.get_running_loop().call_later(self._max_time, self._stop, reason)
        self._display.start()
        try:
            for note in empty_file_notes(self._study):
                self._display.warn(None, note)
            with write_store(self._study.database) as store:
                return await self._run(store)
        finally:
            self._display.close()
            if timer:
                timer.cancel()

    async def _run(self, store: Store) -> ResultTables:
        study = self._study
        archive = Archive(study, store, study.to_read(self._targets))
        for name, changed in bring_up_to_date(archive, store).items():
            self._display.note(name, Notice(f"A new parser changed {changed:,} stored answers."))
        histories = archive.histories(store)
        asked = study.to_ask(self._targets)
        agendas = [Agenda(study, h, asked, top_up=self._top_up) for h in histories]
        self._check(histories, agendas)
        if study.public and study.public.questions and any(a.missing() for a in agendas):
            for note in about_reference(study, asked):
                self._display.note(None, note)
        self._announce(store, histories, agendas)
        if not self._calibrates:
            keep_outside_questions(store, self._study, self._targets)

        loop = asyncio.get_running_loop()
        writer = Writer(store, lambda error: loop.call_soon_threadsafe(self._stop, str(error)))
        ledgers = []
        for history, agenda in zip(histories, agendas, strict=True):
            ledger = Ledger(history, agenda, store, writer, self._display)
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
            with suppress(StoreError):  # If this error lost a reply, it was already reported.
                store.end_run(ledger.run, stopped)
            usage.append(
                usage_of(
                    store, history, ledger.agenda, requests_sent=ledger.requests, stopped=stopped
                )
            )
        if writer.unsaved:  # Report only what a resumed run will find.
            histories = archive.histories(store)
        return replace(self._conclude(store, histories), usage=tuple(usage))

    def _conclude(self, store: Store, histories: Sequence[History]) -> ResultTables:
        """Analyse the answers, store the estimates, and add the track record."""
        study = self._study
        models = answers_of(study, histories)
        results = analyse(self._design, study.answers_shown(models))
        every = [results]
        for design, answers in other_designs(study, self._targets, models):
            with suppress(InputError):  # Showing that survey says why it has no estimates.
                every.append(analyse(design, answers))
        notes = [*results.notes, *(h.moved.about(h.procedure.name) for h in histories if h.moved)]
        try:
            keep_estimates(store, study, histories, every, self._targets)
        except StoreError as error:
            notes.append(
                Notice(f"These estimates could not be stored for the track record: {error}")
            )
        record, predictions, left_out = past_performance(store, study)
        return replace(
            results, track_record=record, predictions=predictions, notes=(*notes, *left_out)
        )

    def _check(self, histories: Sequence[History], agendas: Sequence[Agenda]) -> None:
        """Raise InputError if something keeps the run from starting."""
        study, problems = self._study, []
        if not self._calibrates and not any(agenda.calibrated for agenda in agendas):
            raise InputError(
                f"{study.path}: calibration is not finished for the study as it now stands. "
                "Use `simworth run` first."
            )
        for history, agenda in zip(histories, agendas, strict=True):
            procedure = history.procedure
            if not self._calibrates:
                agenda.draw_only_targets()
            if history.open_batches and not procedure.settings.batch:
                problems.append(
                    f"{study.path}: models.{procedure.name}: a batch is still open, and live "
                    "requests would pay for its draws again. Keep batch = true until it is in."
                )
            if agenda.missing() or history.open_batches:
                problems += obstacles(study, history, self._pacers[procedure.name])
        if problems:
            raise InputError(*problems)

    def _announce(
        self, store: Store, histories: Sequence[History], agendas: Sequence[Agenda]
    ) -> None:
        """Say what is reused and what is bought again, before anything is spent."""
        study, display = self._study, self._display
        for note in (*study.survey.warnings, *study.personas.notes):
            display.note(None, note)
        for history, agenda in zip(histories, agendas, strict=True):
            procedure = history.procedure
            for note in (*history.notes, *map(Notice, procedure.adapter.cautions())):
                display.note(procedure.name, note)
            moved = [history.moved] if history.moved else []
            again = repurchase_notes(store, history, agenda)
            for warning in (*moved, *again, *group_warnings(history)):
                display.warn(procedure.name, warning)
        in_study = {key for history in histories for key in history.lineage.keys}
        for record in store.procedures():
            if record.id not in in_study and store.open_batches(record.id):
                message = "It has left the study, but has an open batch, which will be billed."
                display.warn(record.model, Notice(f"{message} To collect it, put the model back."))

    async def _draw(self, ledgers: Sequence[Ledger], writer: Writer) -> None:
        """Run all the lanes until each has ended, with progress shown and replies being stored."""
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


def _check_numbers(max_time: object, top_up: object) -> None:
    def number(value: object) -> float:
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan

    if max_time is not None and not number(max_time) >= 0:
        raise InputError(f"max_time must be a number of seconds, 0 or more, and is {max_time!r}.")
    if not (0 <= number(top_up) <= _MOST_TOP_UP and number(top_up).is_integer()):
        raise InputError(
            f"top_up must be a whole number from 0 to {_MOST_TOP_UP:,}, and is {top_up!r}."
        )


_PERIOD = 0.2
_RATE_MEMORY = 20  # The rate is measured over this many snapshots.


class Monitor:
    """Takes snapshots of the running models for the display."""

    def __init__(self, ledgers: Sequence[Ledger], display: Display) -> None:
        self._display = display
        self._counts = {
            ledger: deque([(monotonic(), ledger.draws.replies)], maxlen=_RATE_MEMORY)
            for ledger in ledgers
        }

    async def watch(self) -> None:
        pause = _PERIOD
        while True:
            await asyncio.sleep(pause)
            if self._display.is_due():
                started = monotonic()
                self.show()
                pause = max(_PERIOD, 50 * (monotonic() - started))  # At most 2% of the time.

    def show(self) -> None:
        self._display.progress([self._snapshot(ledger) for ledger in self._counts])

    def _snapshot(self, ledger: Ledger) -> Snapshot:
        now, counts = monotonic(), self._counts[ledger]
        since, earlier = counts[0]
        counts.append((now, ledger.draws.replies))
        rate = (ledger.draws.replies - earlier) / max(now - since, 1e-9)
        ledger.refresh()
        left = ledger.agenda.missing_at_most()
        cause, until = ledger.waiting or ("", 0)
        return Snapshot(
            model=ledger.procedure.name,
            draws=ledger.draws.count,
            rate=rate,
            seconds_left=left / rate if rate else None if left else 0,
            invalid=ledger.draws.invalid,
            cost=ledger.purse.spent,
            readings=ledger.agenda.readings(),
            waiting=f"waiting {duration(until - now)} after {cause}" if until > now else None,
        )
