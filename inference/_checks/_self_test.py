"""Does the model recover a stock that was simulated from its own fit?"""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from .._batches._batch import Batch, at_least, run_all
from .._batches._refit import Job
from .._intervals import interval
from .._observed import replicates
from .._result import Fit
from .._settings import SamplerOptions
from ._results import Check, judged
from ._simulated_data import with_observations
from ._tables import QUANTITIES, stacked

_LEAST_COVERAGE = 0.8
_MOST_BIAS = 0.2


def self_test(
    fit: Fit, *, runs: int = 10, batch: Batch | None = None, **sampler: Unpack[SamplerOptions]
) -> Check:
    """Simulate new data from posterior draws, refit, and compare with each draw's true stock.

    It passes if, for SSB and Fbar over all years and ``runs``, the median relative error is within
    20% and at least 80% of the 95% intervals contain the true value.

    Parameters
    ----------
    fit
        From `fit` or `load_fit`.
    runs
        The number of stocks to simulate.
    batch
        Where to run and keep the refits.
    **sampler
        Fields of `SamplerSettings` to change.
    """
    at_least("runs", runs, 1)
    job = replace(Job.of(fit, sampler), reads="series").starting_at(fit)
    simulated = replicates(fit.data)
    order = np.random.default_rng([job.sampler.seed, *b"self-test"]).permutation(len(simulated))
    chosen = {f"self-test {run + 1}": draw for run, draw in enumerate(np.resize(order, runs))}
    jobs = {
        name: job.on(with_observations(fit.model, simulated[draw]), run=run + 1)
        for run, (name, draw) in enumerate(chosen.items())
    }
    truth = {name: fit.draws(name) for name in QUANTITIES if name in fit.data["posterior"]}

    def against_truth(name: str, refitted: Fit) -> pd.DataFrame:
        tables = {}
        for quantity, draws in truth.items():
            median, low, high = interval(refitted.draws(quantity))
            table = pd.DataFrame({"year": fit.stock.assessment_years, "truth": draws[chosen[name]]})
            tables[quantity] = table.assign(estimate=median, estimate_low=low, estimate_high=high)
        return stacked(tables, "quantity")

    outcome = run_all(batch, jobs, against_truth)
    remedy = (
        "The data cannot tell some parameters apart, most often M from catchability. Fix one of "
        "them or narrow its prior, and see that the refits converge."
    )
    if not outcome.kept:
        finding = outcome.trouble.strip()
        return judged("Self-test", False, finding, remedy, self_test_runs=outcome.runs)
    table = stacked(outcome.kept, "run")
    summary = _summarise(table, fit.stock.years[-1])
    main = summary[summary["quantity"] != "recruits"]
    figures = "; ".join(
        f"{QUANTITIES[name]} is off by {bias:+.0%} and {coverage:.0%} of its 95% intervals "
        "contain the true value"
        for name, bias, coverage in main[["quantity", "bias", "coverage"]].itertuples(index=False)
    )
    recovered = (main["bias"].abs() <= _MOST_BIAS) & (main["coverage"] >= _LEAST_COVERAGE)
    return judged(
        "Self-test",
        bool(recovered.all()) and not outcome.trouble,
        f"In {len(outcome.kept)} simulations, {figures}.{outcome.trouble}",
        remedy,
        self_test=table,
        self_test_summary=summary,
        self_test_runs=outcome.runs,
    )


def _summarise(table: pd.DataFrame, last_year: int) -> pd.DataFrame:
    # F is exactly zero in a year without fishing, and has no relative error there.
    error = table["estimate"] / table["truth"].where(table["truth"] > 0) - 1
    parts = table.assign(
        bias=error,
        last_year_bias=error.where(table["year"] == last_year),
        coverage=table["truth"].between(table["estimate_low"], table["estimate_high"]),
    )
    how = {"bias": "median", "last_year_bias": "median", "coverage": "mean"}
    return parts.groupby("quantity", sort=False).agg(how).reset_index()
