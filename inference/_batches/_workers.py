"""The places where jobs run. Each yields a job's name with what came of it, or why it failed."""

import itertools
import multiprocessing
import pickle
import sys
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, Protocol

# It sends the code of a form that was defined in a script or notebook, which pickle cannot.
import cloudpickle  # type: ignore[import-untyped, unused-ignore]

from ...data import InputError
from .._parallel import can_fork, cores, follow_parent, forking


class Finished(NamedTuple):
    """A fit that the batch has already dealt with."""

    status: str
    problem: str
    kept: Any


class Job(Protocol):
    """A fit, or other work. ``forms`` are the user's classes that it needs."""

    @property
    def forms(self) -> tuple[type, ...]: ...

    @property
    def may_sample(self) -> bool: ...

    def run(self, *, cores: int | None = None) -> Any: ...


Finish = Callable[[str, Any], Any]
Results = Generator[tuple[str, Any]]
# So many jobs at most are sent ahead, as each is held in memory until it is done.
_AHEAD = 256

# In a forked worker, the batch's own function: it then need not be sent the fits.
_finish: Finish | None = None

_DIED = "The worker process died, perhaps for lack of memory."


def _attempt(job: Job, cores: int | None = None) -> Any:
    try:
        return job.run(cores=cores)
    except Exception as error:
        return _reason(error)


def _reason(error: Exception) -> str:
    if isinstance(error, BrokenExecutor):
        return _DIED
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _work(name: str, job: bytes, cores: int | None) -> Any:
    result = _attempt(pickle.loads(job), cores)
    if _finish is not None and not isinstance(result, str):
        # If it fails here, the parent tries again and raises the error.
        with suppress(Exception):
            return _finish(name, result)
    return result


def on_executor(executor: Executor, jobs: Mapping[str, Job], last: int = 0) -> Results:
    """Give each fit one core, but the ``last`` few all, as others will have finished by then."""
    futures: dict[Future[Any], str] = {}
    waiting = enumerate(jobs.items())
    try:
        while True:
            for position, (name, job) in itertools.islice(waiting, _AHEAD - len(futures)):
                cores = None if position >= len(jobs) - last else 1
                try:
                    futures[executor.submit(_work, name, _packed(job), cores)] = name
                except BrokenExecutor:
                    yield name, _DIED
            if not futures:
                yield from ((name, _DIED) for _, (name, _) in waiting)
                return
            for future in wait(futures, return_when=FIRST_COMPLETED).done:
                try:
                    result = future.result()
                except Exception as error:
                    result = _reason(error)
                yield futures.pop(future), result
    finally:
        for future in futures:
            future.cancel()


def _packed(job: Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps(job))
    except (pickle.PicklingError, TypeError) as error:
        names = ", ".join(form.__name__ for form in job.forms)
        what = f"the form {names}" if names else "a rule"
        cause = f"{what} cannot be sent to another process ({error})"
        raise InputError(cause, remedy="Fit in this one, with Batch(workers=1)") from None


def on_dask(address: str, jobs: Mapping[str, Job]) -> Results:
    """Fit on a Dask cluster, which itself repeats the work of a worker that dies."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask is not installed", remedy="Install skrei[dask]") from None
    try:
        client = Client(address, set_as_default=False, timeout=10)
    except (OSError, ValueError) as error:
        cause = f"no Dask scheduler answers at {address!r} ({error})"
        raise InputError(cause, remedy="Give the address that dask scheduler printed") from None
    with client:
        yield from on_executor(client.get_executor(pure=False), jobs)


def on_processes(workers: int | None, jobs: Mapping[str, Job], finish: Finish) -> Results:
    """Fit in local processes. If one dies, the fits that were cut short are tried one by one."""
    workers = min(workers or cores(), len(jobs))
    if workers == 1:
        yield from ((name, _attempt(job)) for name, job in jobs.items())
        return
    waiting = dict(jobs)
    # A fork that may need NUTS must not inherit the locks of nutpie's own threads.
    safe = "nutpie" not in sys.modules or not any(job.may_sample for job in jobs.values())
    forked = finish if safe and can_fork() else None
    while waiting:
        with _pool(workers, forked) as pool:
            for name, result in on_executor(pool, dict(waiting), last=workers):
                if not (isinstance(result, str) and result == _DIED):
                    del waiting[name]
                    yield name, result
        # Jobs start in order, so one of the first few that are left broke the pool.
        for name in list(waiting)[:workers]:
            with _pool(1, None) as pool:
                yield from on_executor(pool, {name: waiting.pop(name)}, last=1)


@contextmanager
def _pool(workers: int, finish: Finish | None) -> Iterator[Executor]:
    """Forks if they are to ``finish`` their fits, and else fresh processes."""
    earlier = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn" if finish is None else "fork")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (finish,))
    try:
        with forking():
            probes = [pool.submit(int) for _ in range(workers)]
        for probe in probes:
            if probe.exception() is not None:
                raise InputError(
                    "the worker processes could not start",
                    remedy='In a script, put the work under if __name__ == "__main__":, or fit '
                    "in this process with Batch(workers=1)",
                )
        yield pool
    except BaseException:
        for child in set(multiprocessing.active_children()) - earlier:
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(finish: Finish | None) -> None:
    global _finish
    _finish = finish
    follow_parent()
