"""One run at a time in a folder of results."""

import contextlib
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import filelock

from ._output import PARTIAL, prepare_output, unwritable

LOCK = ".skrei.lock"
# The folders that each thread holds, so that a step of a run does not wait for the run.
_held: set[tuple[int, Path]] = set()


@contextlib.contextmanager
def locked(out: str | os.PathLike[str]) -> Iterator[Path]:
    """Make the folder, wait for any other run in it, and clear away what a killed one left.

    The system frees the lock of a process that dies.
    """
    folder = prepare_output(out)
    key = threading.get_ident(), folder.resolve()
    if key in _held:
        yield folder
        return
    lock = filelock.FileLock(folder / LOCK)
    if _acquired(lock, folder):
        for path in (*folder.glob(f"{PARTIAL}*"), *folder.glob(f"*/{PARTIAL}*")):
            if path.parent == folder or path.parent.name in ("fits", "averaged"):
                _remove(path)
    _held.add(key)
    try:
        yield folder
    finally:
        _held.discard(key)
        lock.release()


def _acquired(lock: filelock.BaseFileLock, folder: Path) -> bool:
    try:
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            print(f"Waiting for another run that is writing to {folder}", file=sys.stderr)
            lock.acquire()
    except PermissionError as error:
        raise unwritable(folder / LOCK, error) from error
    except NotImplementedError, OSError:
        # Some clusters' file systems have no locks.
        print(f"{folder} cannot be locked: give each run a folder of its own", file=sys.stderr)
        return False
    return True


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
