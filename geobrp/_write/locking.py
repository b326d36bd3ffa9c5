"""One writer at a time in a folder. The system drops the lock with its process, and it leaves no file behind."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_PATIENCE_SECONDS = 300.0
_PAUSE_SECONDS = 0.05


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while (handle := _try_lock(folder)) is None:
        if time.monotonic() > deadline:
            raise TimeoutError("another run of geobrp is still writing there")
        time.sleep(_PAUSE_SECONDS)
    try:
        yield
    finally:
        os.close(handle)


def _try_lock(folder: Path) -> int | None:
    if sys.platform == "win32":
        try:
            return os.open(folder / ".geobrp.lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        except (FileExistsError, PermissionError):  # The second is raised while the last holder's file is deleted.
            return None
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        return None
    except OSError:
        pass  # Some network drives have no locks.
    return handle
