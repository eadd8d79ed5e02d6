"""A check that needs refits."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._batches._batch import Batch, Outcome, run_all
from .._batches._refit import Job
from .._result import Fit
from ._results import Check


class Study(NamedTuple):
    """The refits to run, what to keep of each, and the verdict to draw from what is kept."""

    jobs: dict[str, Job]
    keep: Callable[[str, Fit], Any]
    conclude: Callable[[Outcome[Any]], Check]

    def run(self, batch: Batch | None) -> Check:
        return self.conclude(run_all(batch, self.jobs, self.keep))

    def named(self, prefix: str) -> Study:
        """The same, with a prefix that tells its refits from those of another like it."""
        jobs = {prefix + name: job for name, job in self.jobs.items()}
        return Study(jobs, lambda name, fit: self.keep(name[len(prefix) :], fit), self.conclude)


def run_together(studies: Mapping[str, Study], batch: Batch | None) -> dict[str, Check]:
    """Run several in one batch. No two refits may have the same name."""
    owners = {name: study for study in studies.values() for name in study.jobs}
    jobs = {name: study.jobs[name] for name, study in owners.items()}
    outcome = run_all(batch, jobs, lambda name, one: owners[name].keep(name, one))
    return {name: study.conclude(outcome.of(study.jobs)) for name, study in studies.items()}
