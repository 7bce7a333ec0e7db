"""The locking, checking and opening of the database file. A refused file is left untouched."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath

from filelock import FileLock, Timeout

from . import schema
from .hosts import STALE_SECONDS, is_on_network, other_writer

_BUSY_SECONDS = 30


class StoreError(Exception):
    """The database cannot be used. The message says why and what to do."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's and the system's errors into a ``StoreError`` that names the cause."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise _damaged(path, str(error)) from error
        raise StoreError(
            f"{path}: cannot use the database ({error}). Check that the disk is writable and not "
            "full, and that no other program is writing to the file, then run again."
        ) from error


def take_lock(path: Path) -> FileLock:
    """Take and return the lock that allows writing. The system releases it if its holder dies."""
    _refuse_if_written_elsewhere(path)
    lock = FileLock(f"{path.resolve()}.lock", thread_local=False)
    try:
        # The wait outlasts the moment for which `is_locked` holds the lock.
        lock.acquire(timeout=0.3)
    except Timeout:
        message = f"{path}: another run is using this study. Wait for it to end, or stop it."
        raise StoreError(message) from None
    return lock


def _refuse_if_written_elsewhere(path: Path) -> None:
    """Refuse a reader too, since it could take the writer's journal for a crash's, and undo it."""
    if host := other_writer(path):
        raise StoreError(
            f"{path}: a run on the machine {host} is using this study, and a database on a network "
            f"disk is safe on one machine at a time. Give the command on {host}, or wait for the "
            f"run to end. If it was killed, wait {STALE_SECONDS} seconds."
        )


def is_locked(path: Path) -> bool:
    """Return whether a run holds the lock on the database at `path`."""
    lock = FileLock(f"{path.resolve()}.lock")
    try:
        if Path(lock.lock_file).exists():
            with lock.acquire(timeout=0):
                pass
    except OSError as error:
        return isinstance(error, Timeout)
    return False


def connect_to_read(path: Path) -> sqlite3.Connection:
    """Check the file, and return a connection that sees one consistent state of it.

    If there is no file yet, the connection is to an empty database.
    """
    if path.exists():
        _refuse_if_written_elsewhere(path)
        connection = _read_only(path)
        try:
            connection.execute("BEGIN")
            version = _check(connection, path)
            [(mode,)] = connection.execute("PRAGMA journal_mode")
        except BaseException:
            connection.close()
            raise
        if version == schema.VERSION and (mode == "wal" or not is_locked(path)):
            return connection
        # A private copy is read instead. An older format must be upgraded without touching the
        # file, and without WAL a reader of the file would stall a run.
        with closing(connection):
            copy = sqlite3.connect("", check_same_thread=False)
            connection.backup(copy)
    else:
        copy = sqlite3.connect("", check_same_thread=False)
    schema.migrate(copy)
    return copy


def connect_to_write(path: Path) -> sqlite3.Connection:
    """Return a connection to the database, after checking, creating or upgrading it.

    The caller must hold the lock.
    """
    version = 0
    if path.exists():
        with closing(_read_only(path)) as reader:
            version = _check(reader, path)
    connection = sqlite3.connect(path, timeout=_BUSY_SECONDS, check_same_thread=False)
    try:
        # A new file has nothing to protect, and a kill must leave no journal to roll back.
        if version == 0:
            connection.execute("PRAGMA journal_mode = OFF")
        # WAL needs shared memory. On a network disk it can be accepted, and then fail to write.
        wanted = "DELETE" if is_on_network(path) else "WAL"
        [(mode,)] = connection.execute(f"PRAGMA journal_mode = {wanted}")
        if mode != "wal":  # Without shared memory, SQLite silently keeps the mode that it had.
            connection.execute("PRAGMA journal_mode = DELETE")
        connection.execute("PRAGMA synchronous = FULL")
        if version < schema.VERSION:
            schema.migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def file_address(path: PurePath) -> str:
    """Return a path as a URI. SQLite takes no host, so a UNC path's server goes into the path."""
    address = path.as_uri()
    return address if address.startswith("file:///") else address.replace("//", "////", 1)


def _read_only(path: Path) -> sqlite3.Connection:
    address = f"{file_address(path.resolve())}?mode=ro"
    connection = sqlite3.connect(address, uri=True, timeout=_BUSY_SECONDS, check_same_thread=False)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        unwritable = error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY"))
        interrupted = error.sqlite_errorname == "SQLITE_READONLY_ROLLBACK"
        connection.close()
        if not unwritable or Path(f"{path.resolve()}-wal").exists():
            raise
        # SQLite cannot make its side files in a read-only folder. As there is no write-ahead log to
        # read, the file is opened as immutable, which needs none.
        connection = sqlite3.connect(f"{address}&immutable=1", uri=True, check_same_thread=False)
        if interrupted:
            with closing(connection):
                connection.execute("PRAGMA writable_schema = ON")  # The schema may be half written.
                [(application,)] = connection.execute("PRAGMA application_id")
            if application != schema.APPLICATION_ID:
                raise
            return _rolled_back(path)
    return connection


def _rolled_back(path: Path) -> sqlite3.Connection:
    """Return a connection that undoes an interrupted write, and allows only queries.

    Without WAL, a kill leaves a journal, which only a connection that may write can roll back.
    """
    connection = sqlite3.connect(path, timeout=_BUSY_SECONDS, check_same_thread=False)
    connection.execute("PRAGMA query_only = ON")
    return connection


def _check(connection: sqlite3.Connection, path: Path) -> int:
    """Return the file's format, or 0 if it is empty. Refuse a foreign, newer or damaged file."""
    [(application, version, tables)] = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    )
    if application != schema.APPLICATION_ID and (application or version or tables):
        raise StoreError(
            f"{path}: this is another program's database, and was left untouched. "
            "Set `database` in the study to another file."
        )
    if version > schema.VERSION:
        raise StoreError(
            f"{path}: a newer simworth wrote this database (format {version}; this one reads up to "
            f"{schema.VERSION}), and it was left untouched. Upgrade simworth."
        )
    [(verdict,)] = connection.execute("PRAGMA quick_check(1)")
    if verdict != "ok":
        raise _damaged(path, " ".join(verdict.split()))
    return int(version)


def _damaged(path: Path, cause: str) -> StoreError:
    return StoreError(
        f"{path}: the file is damaged or not a database ({cause}), and was left untouched. "
        "Restore a backup, try sqlite3's .recover on a copy, or set `database` to another file."
    )
