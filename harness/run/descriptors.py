"""Each request in flight takes a socket, and a process may have only so many files open."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from .lane import Lane
from .live import LiveLane

_SPARE = 24  # For the database's journal, name look-ups, imports and sockets that are closing.


def fit_open_files(lanes: Sequence[Lane]) -> None:
    """Raise the process's limit as far as the lanes need, or else narrow them and say so."""
    if sys.platform == "win32":
        return
    import resource

    busy = [lane for lane in lanes if isinstance(lane, LiveLane) and lane.has_work()]
    sockets = sum(lane.settings.concurrency for lane in busy)
    others = _open_now() + _SPARE
    limit, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    # Twice over, since idle connections to one server stay open while another is busy.
    wanted = others + 2 * sockets
    if limit == resource.RLIM_INFINITY or limit >= wanted:
        return
    raised = wanted if ceiling == resource.RLIM_INFINITY else min(wanted, ceiling)
    with suppress(ValueError, OSError):  # macOS has a lower ceiling than it reports.
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, ceiling))
        limit = raised
    for lane in busy:
        asked = lane.settings.concurrency
        share = max(asked * (limit - others) // sockets, 1)
        if share < asked:
            lane.narrow(share)
            lane.ledger.display.warn(
                lane.ledger.procedure.name,
                f"Only {limit:,} files may be open, so concurrency is {share:,} and not {asked:,}. "
                "Raise `ulimit -n` for more.",
            )


def _open_now() -> int:
    try:
        return len(os.listdir("/dev/fd"))  # noqa: PTH208
    except OSError:
        return _SPARE
