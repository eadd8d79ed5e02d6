"""Other local processes. A fork starts at once; a fresh one takes seconds over its imports."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_fork() -> bool:
    """Whether that is safe: a fork inherits the locks of any other thread, as in a notebook."""
    alone = threading.active_count() == 1 and multiprocessing.parent_process() is None
    return sys.platform == "linux" and alone


@contextmanager
def forking() -> Iterator[None]:
    """Python also warns of the idle threads of BLAS, which looks after itself in a fork."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is multi-threaded, use of fork", DeprecationWarning)
        yield


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def meanwhile[Result](task: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start a task that has no side effects on another core, and give a call for its result.

    Where there is no fork, or the task fails in it, that call runs the task here.
    """
    if not can_fork() or cores() < 2:
        yield task
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_send, args=(task, sender), daemon=True)
    with forking():
        child.start()
    sender.close()

    def result() -> Result:
        try:
            found: Result = receiver.recv()
        except EOFError, OSError:
            return task()
        return found

    try:
        yield result
    finally:
        child.kill()
        child.join()
        receiver.close()


def _send(task: Callable[[], object], sender: Connection) -> None:
    follow_parent()
    try:
        sender.send(task())
    finally:
        # Whatever went wrong is met again in the parent, with its traceback.
        os._exit(0)
