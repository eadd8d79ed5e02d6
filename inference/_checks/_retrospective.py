"""Do the estimates move one way each time a year of data is added?"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import pandas as pd

from ...data import InputError, Stock
from ...models.observations import peel
from .._batches._batch import Batch, Outcome, at_least
from .._batches._refit import Job
from .._result import Fit
from .._settings import SamplerOptions
from ._results import Check, Retrospective, judged
from ._study import Study
from ._tables import QUANTITIES, stacked

# The range of Mohn's rho that ICES accepts for a long-lived stock.
_LOW, _HIGH = -0.15, 0.20
LEAST_YEARS = 5
_WHOLE = "all the data"
CATCH_YEAR_F = "fbar_last_catch_year"


def retrospective(
    fit: Fit, *, peels: int = 5, batch: Batch | None = None, **sampler: Unpack[SamplerOptions]
) -> Retrospective:
    """Refit without the last 1, 2, ... years of data, and compute Mohn's rho.

    Rho is the mean over the peels of (peel - full) / full, for the posterior medians in each
    peel's last year. For Fbar it is also given in each peel's last catch year, as ICES does. It
    passes between -0.15 and 0.20 for that and for SSB.

    Parameters
    ----------
    fit
        The full fit.
    peels
        The most years to remove.
    batch
        Where to run and keep the refits.
    **sampler
        Fields of `SamplerSettings` to change, such as ``quick=True``.
    """
    return Retrospective(**vars(retrospective_study(fit, peels, sampler).run(batch)))


def retrospective_study(fit: Fit, peels: int, sampler: Mapping[str, Any]) -> Study:
    """The refits of `retrospective`, not yet run."""
    at_least("peels", peels, 1)
    job = Job.of(fit, sampler)
    check_years_left(fit.stock, "peels", peels)
    stocks = {f"peel {years}": peel(fit.stock, years) for years in range(1, peels + 1)}
    return summaries(fit, job, stocks, lambda full, outcome: _judged(fit, full, outcome))


def _judged(fit: Fit, full: pd.DataFrame, outcome: Outcome[pd.DataFrame]) -> Check:
    peeled = {int(name.split()[1]): table for name, table in outcome.kept.items()}
    names = [name for name in QUANTITIES if name in full]
    errors = {name: _errors(full, peeled.values(), name) for name in names}
    caught = [one[one["year"] <= fit.stock.years[-1] - years] for years, one in peeled.items()]
    errors[CATCH_YEAR_F] = _errors(full, caught, "fbar")
    means = {name: own.mean() for name, own in errors.items()}
    counts = [own.count() for own in errors.values()]
    mohn = {"quantity": list(means), "rho": list(means.values()), "peels": counts}
    figures = ", ".join(f"{means[name]:.2f} for {QUANTITIES[name]}" for name in names)
    if fit.stock.assessment_years != fit.stock.years:
        figures += f", and {means[CATCH_YEAR_F]:.2f} for Fbar in the last catch year"
    finding = (
        f"Mohn's rho over {len(peeled)} peels is {figures}." if peeled else "No peel finished."
    )
    return judged(
        "Retrospective",
        all(_LOW <= means[name] <= _HIGH for name in ("ssb", CATCH_YEAR_F)) and not outcome.trouble,
        finding + outcome.trouble,
        f"Rho for SSB and Fbar should lie between {_LOW} and {_HIGH:.2f}, from fits that have "
        "converged. Look for a recent change in catchability, M or the reporting of catches. If "
        "SSB is overestimated and no cause is found, lower the advice.",
        mohn=pd.DataFrame(mohn),
        retrospective=stacked({0: full, **peeled}, "peel"),
        retrospective_runs=outcome.runs,
    )


def _errors(full: pd.DataFrame, peels: Iterable[pd.DataFrame], name: str) -> pd.Series[float]:
    """The relative error of each peel's last value."""
    ends = [(one["year"].iloc[-1], one[name].iloc[-1]) for one in peels]
    whole = full.set_index("year")[name]
    # F is exactly zero in a year without fishing, and has no relative error there.
    return pd.Series([end / (whole[year] or float("nan")) - 1 for year, end in ends], dtype=float)


def check_years_left(stock: Stock, name: str, removed: int) -> None:
    """Refuse to remove so many years that too few are left to fit."""
    if len(stock.years) - removed < LEAST_YEARS:
        raise InputError(
            f"{name} is {removed}, but {stock.name} has {len(stock.years)} years of catch and "
            f"{LEAST_YEARS} must be left"
        )


def summaries(
    fit: Fit,
    job: Job,
    stocks: Mapping[str, Stock],
    judge: Callable[[pd.DataFrame, Outcome[pd.DataFrame]], Check],
) -> Study:
    """Judge the summaries of the full fit and of its refits to ``stocks``, all by one method."""
    job = replace(job, reads="series").starting_at(fit)
    jobs = {name: job.on(stock) for name, stock in stocks.items()}
    if job.sampler.quick != fit.sampler.quick:
        jobs = {_WHOLE: job, **jobs}

    def conclude(outcome: Outcome[pd.DataFrame]) -> Check:
        # If that refit failed, the fit itself stands in, and the check warns.
        settled = (outcome.runs["run"] != _WHOLE) | (outcome.runs["status"] != "converged")
        refits = Outcome(outcome.of(stocks).kept, outcome.runs[settled].reset_index(drop=True))
        return judge(outcome.kept.get(_WHOLE, fit.summary()), refits)

    return Study(jobs, lambda _, one: one.summary(), conclude)
