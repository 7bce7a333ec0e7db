"""What keeps a database safe on a network file system, where a lock may hold on one machine only.

A run there names its machine in a file beside the database, and keeps that file's time fresh. Other
machines leave the database alone until the file is gone, or has grown stale after a kill.
"""

import re
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

STALE_SECONDS = 120
_TOUCH_SECONDS = 10
_NETWORK = re.compile(
    r"nfs\d?|lustre|gpfs|mmfs|cifs|smb\w*|afpfs|afs|9p|beegfs|ceph(-fuse|fs)?|glusterfs|panfs|wekafs"
    r"|sshfs|davfs|webdav|ocfs2|gfs2|pvfs2|juicefs|dvs"
)


def is_on_network(path: Path) -> bool:
    """Return whether a file lies on a file system that several machines may share."""
    import psutil

    path = path.resolve()
    if path.drive.startswith("\\\\"):
        return True
    mounts = [
        one for one in psutil.disk_partitions(all=True) if path.is_relative_to(one.mountpoint)
    ]
    # Of two mounts at one place, the later hides the earlier, as NFS does its automounter.
    mount = max(reversed(mounts), key=lambda one: len(one.mountpoint), default=None)
    return mount is not None and (
        _NETWORK.fullmatch(mount.fstype.removeprefix("fuse.")) is not None
        or "remote" in mount.opts.split(",")  # Windows marks a mapped drive in this way.
    )


def other_writer(path: Path) -> str | None:
    """Return the name of another machine that is writing to the database, if there is one."""
    try:
        host = _host_file(path).read_text("utf-8", errors="replace").strip()
        age = time.time() - _host_file(path).stat().st_mtime
    except FileNotFoundError:
        return None
    return host if host and host != socket.gethostname() and age < STALE_SECONDS else None


@contextmanager
def named_as_writer(path: Path) -> Iterator[None]:
    """Name this machine as the database's writer for the length of the block."""
    file, done = _host_file(path), threading.Event()

    def keep_fresh() -> None:
        while not done.wait(_TOUCH_SECONDS):
            with suppress(OSError):
                file.touch()

    file.write_text(socket.gethostname(), "utf-8")
    thread = threading.Thread(target=keep_fresh, name="simworth-host", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        with suppress(OSError):
            file.unlink()


def _host_file(path: Path) -> Path:
    return Path(f"{path.resolve()}.host")
