"""A lane gets one model's replies, live or in batches. Both kinds open, stop and close alike."""

import asyncio
from abc import ABC, abstractmethod

from ...adapters import AdapterError
from ...storage import StoreError
from ..errors import InputError
from ..notices import Notice
from .ledger import Ledger


class Lane(ABC):
    """Works through one model's agenda. A failure stops this model and no other."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.adapter = ledger.procedure.sender()
        self.settings = ledger.procedure.settings
        self._opening: asyncio.Task[None] | None = None

    @abstractmethod
    async def _work(self) -> None:
        """Draw until nothing is left or, after a stop, until the paid replies are in."""

    @abstractmethod
    def _notice_stop(self) -> None:
        """Begin to wind down, because the model has been stopped."""

    def has_work(self) -> bool:
        return self.ledger.agenda.missing() > 0

    async def run(self) -> None:
        """Open the adapter, draw what is needed and close it. An error stops the model."""
        if self.ledger.stopped or not self.has_work():
            return
        if self.settings.dask:
            message = f"Waiting for a Dask worker at {self.settings.dask} to load the model."
            self.ledger.display.note(self.ledger.procedure.name, Notice(message))
        self._opening = asyncio.create_task(self.adapter.open())
        try:
            await asyncio.wait([self._opening])
            if not self._opening.cancelled():
                self._opening.result()
                await self._work()
        except Exception as error:
            self.fail(error)
        finally:
            self._opening.cancel()
            try:
                await self.adapter.close()
            except Exception as error:
                self.ledger.display.warn(self.ledger.procedure.name, Notice(self.describe(error)))

    def stop(self, reason: str) -> None:
        """Send nothing more."""
        self.ledger.stop(reason, announce=False)
        if self._opening:
            self._opening.cancel()
        self._notice_stop()

    def fail(self, error: Exception) -> None:
        self.ledger.stop(self.describe(error))

    def describe(self, error: Exception) -> str:
        """Return an error's message for the user, with keys removed from it."""
        expected = isinstance(error, AdapterError | InputError | StoreError)
        message = str(error) if expected else f"unexpected {type(error).__name__}: {error}"
        return self.adapter.redact(message)
