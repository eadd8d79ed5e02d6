"""A check that needs refits."""

from collections.abc import Callable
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
