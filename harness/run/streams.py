"""Standard streams that may be closed, or go away, while paid work goes on."""

import errno
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO, cast


def fill_closed_descriptors() -> None:
    """Open the null device on any of the three standard descriptors that is closed.

    Otherwise a database or a socket could take its number, and be sent what is meant for a screen.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def for_results(stream: TextIO | None) -> TextIO:
    """Return a stream that drops its text once nobody reads it. A full disk is still an error."""
    return cast(TextIO, _Forgiving(stream, essential=True))


def for_messages(stream: TextIO | None) -> TextIO:
    """Return a stream that drops whatever cannot be written."""
    return cast(TextIO, _Forgiving(stream, essential=False))


class _Forgiving:
    """A stream that survives its reader going away. If `essential`, it raises other errors."""

    def __init__(self, stream: TextIO | None, *, essential: bool) -> None:
        if stream is None or stream.closed:
            stream = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
        self._stream = stream
        self._essential = essential
        self._is_terminal = stream.isatty()  # A terminal that has hung up would deny it.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            hung_up = self._is_terminal and error.errno == errno.EIO
            if hung_up or error.errno in (errno.EPIPE, errno.EBADF):
                self._discard_the_rest()
            elif self._essential:
                self._discard_the_rest()
                raise

    def _discard_the_rest(self) -> None:
        """Point the stream at the null device.

        Python flushes the stream as it exits, and a failure there would change the exit status.
        """
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())
