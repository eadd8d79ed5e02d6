"""Forecast skill: predict each of the last years from a fit to the years before it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from .._batches._refit import Job
from .._intervals import interval
from .._observed import SERIES, observed, replicates, scale_of
from .._result import Fit


def forecast_jobs(job: Job, data: pd.DataFrame, years: int) -> list[Job]:
    """A job for each of the last ``years`` observed, which withholds that year and all later.

    Weights, maturity, effort and covariates stay known: the model does not predict them.
    """
    origins = sorted(set(data["year"]), reverse=True)[:years]
    return [replace(job, withheld_from=int(year), reads="forecast") for year in origins]


def forecasts(fit: Fit, year: int) -> pd.DataFrame:
    """The observations of the first year withheld from ``fit``, beside their forecasts.

    The log score is that of a normal distribution with the draws' mean and sd. An average of
    densities over the draws would be at the mercy of the nearest draw for a precise observation.
    A count is scored by the share of draws that equal it.
    """
    table = observed(fit.data)
    naive = table.groupby([*SERIES, "age"])["observed"].shift()
    # Errors on other scales cannot be added to those of logarithms.
    naive = naive.where(scale_of(fit.data) == "log")
    chosen = (table["year"] == year).to_numpy()
    draws, table = replicates(fit.data).astype(float), table[chosen]
    median, low, high = interval(draws)
    seen = table["observed"].to_numpy()
    counts = (draws % 1 == 0).all(axis=0)
    score = np.log(((draws == seen).sum(axis=0) + 0.5) / (len(draws) + 1))
    rest = draws[:, ~counts]
    score[~counts] = stats.norm.logpdf(seen[~counts], rest.mean(axis=0), rest.std(axis=0))
    return table.assign(
        forecast=median, forecast_low=low, forecast_high=high, naive=naive, log_score=score
    )


def skill(table: pd.DataFrame) -> dict[str, float]:
    """The mean log score, the mean absolute scaled error, and the coverage of 95% intervals."""
    seen = table.dropna(subset="naive")
    errors = seen[["forecast", "naive"]].sub(seen["observed"], axis=0).abs().sum()
    inside = table["observed"].between(table["forecast_low"], table["forecast_high"])
    return {
        "log_score": table["log_score"].mean(),
        "mase": errors["forecast"] / errors["naive"] if errors["naive"] else np.nan,
        "coverage": inside.mean(),
    }
