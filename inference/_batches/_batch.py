"""Run many fits, here or on a cluster, and keep each as it finishes."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from ...data import InputError
from ...data._common import prepare_output
from .._parallel import cores
from .._result import Fit, load_fit
from . import _workers
from ._fingerprint import fingerprint
from ._refit import Job

# Far above real use, so that a mistyped number is refused at once.
_MOST_COUNTED, _MOST_WORKERS = 20_000, 256


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Where the fits of a comparison, check or `mse` are run and kept. The results are the same.

    Attributes
    ----------
    folder
        Keep each finished fit here, and take from here those that an earlier run finished.
    workers
        The number of local processes; by default one a core. 1 fits in this process.
    scheduler
        The address of a Dask scheduler, whose workers then do the fitting.
    executor
        Any `concurrent.futures.Executor` to fit on. It is left running.
    progress
        Print a line for each fit, on standard error.
    """

    folder: str | PathLike[str] | None = None
    workers: int | None = None
    scheduler: str | None = None
    executor: Executor | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        if sum(place is not None for place in (self.workers, self.scheduler, self.executor)) > 1:
            raise InputError("give only one of workers, scheduler and executor")
        if self.workers is not None:
            at_least("workers", self.workers, 1, most=max(_MOST_WORKERS, 2 * cores()))

    def _say(self, text: str) -> None:
        if self.progress:
            print(text, file=sys.stderr, flush=True)


def at_least(name: str, count: int, least: int, *, most: int = _MOST_COUNTED) -> None:
    """Refuse a count that is too small or absurdly large, or is not a whole number."""
    if not pd.api.types.is_integer(count) or count < least:
        raise InputError(f"{name} is {count!r}; it must be a whole number, at least {least}")
    if count > most:
        raise InputError(f"{name} is {count:,}, which is more than the limit of {most:,}")


@dataclass(frozen=True)
class Outcome[Kept]:
    """What was kept of each fit that finished, and the table of runs; both in the jobs' order."""

    kept: dict[str, Kept]
    runs: pd.DataFrame

    def of(self, names: Iterable[str]) -> Outcome[Kept]:
        """That of some of the jobs."""
        runs = self.runs[self.runs["run"].isin(list(names))].reset_index(drop=True)
        return Outcome({name: self.kept[name] for name in runs["run"] if name in self.kept}, runs)

    @property
    def trouble(self) -> str:
        """Sentences on the fits that failed or did not converge, with a space before each."""
        text = ""
        for status, verb in (("failed", "failed"), ("not converged", "did not converge")):
            rows = self.runs[self.runs["status"] == status]
            if len(rows):
                names = ", ".join(rows["run"].head(5)) + (", ..." if len(rows) > 5 else "")
                text += f" {len(rows)} of {len(self.runs)} fits {verb} ({names})."
        return text


def duration(seconds: float) -> str:
    """A time that is only an estimate."""
    return (
        f"{max(round(seconds / 10), 1) * 10} s" if seconds < 115 else f"{seconds / 60:.0f} minutes"
    )


def run_all[Kept](
    batch: Batch | None, jobs: Mapping[str, Job], keep: Callable[[str, Fit], Kept]
) -> Outcome[Kept]:
    """Run the jobs. Of each fit, only what ``keep`` makes of it stays in memory.

    ``keep`` may be called in a forked worker, so it must have no side effects.
    """
    batch = batch or Batch()
    folder = None if batch.folder is None else prepare_output(batch.folder)
    paths = {name: folder / _file_name(name, job) for name, job in jobs.items()} if folder else {}
    forms = dict.fromkeys(form for job in jobs.values() for form in job.forms)
    if folder and (code := fingerprint(*forms)).doubt:
        batch._say(code.notice)
    kept: dict[str, Kept] = {}
    rows: dict[str, tuple[str, str, str]] = {}

    def finish(name: str, result: Fit, is_new: bool = True) -> _workers.Finished:
        if paths and is_new:
            result.save(paths[name])
        status = "converged" if result.diagnostics.converged else "not converged"
        return _workers.Finished(status, " ".join(result.diagnostics.problems), keep(name, result))

    def record(
        name: str, result: _workers.Finished | str, source: str = "", left: str = ""
    ) -> None:
        if isinstance(result, str):
            rows[name] = name, "failed", result
        else:
            rows[name], kept[name] = (name, result.status, result.problem), result.kept
        line = f"[{len(rows)}/{len(jobs)}] {name}: {rows[name][1]}{source}. {rows[name][2]}"
        batch._say(line.strip() + left)

    for name, path in paths.items():
        if (earlier := _earlier(path)) is not None:
            record(name, finish(name, earlier, is_new=False), ", kept from an earlier run")
    waiting = {name: job for name, job in jobs.items() if name not in rows}
    if waiting:
        batch._say(f"Fitting {len(waiting)} of {len(jobs)}")
        began = time.perf_counter()
        with closing(dispatched(batch, waiting, finish)) as results:
            for done, (name, result) in enumerate(results, 1):
                rest = (time.perf_counter() - began) / done * (len(waiting) - done)
                left = f" About {duration(rest)} to go." if rest > 60 and done > 1 else ""
                record(name, finish(name, result) if isinstance(result, Fit) else result, left=left)
    runs = pd.DataFrame([rows[name] for name in jobs], columns=["run", "status", "problem"])
    return Outcome({name: kept[name] for name in jobs if name in kept}, runs)


def dispatched(
    batch: Batch, jobs: Mapping[str, _workers.Job], finish: _workers.Finish
) -> _workers.Results:
    """Run jobs where the batch says. A forked worker applies ``finish`` to its own result."""
    if batch.executor is not None:
        return _workers.on_executor(batch.executor, jobs)
    if batch.scheduler is not None:
        return _workers.on_dask(batch.scheduler, jobs)
    return _workers.on_processes(batch.workers, jobs, finish)


def _file_name(name: str, job: Job) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60]
    return f"{stem or 'fit'}-{job.digest()}.nc"


def _earlier(path: Path) -> Fit | None:
    """The fit kept at ``path``. One that is absent or damaged is made again."""
    try:
        return load_fit(path)
    except InputError:
        return None
