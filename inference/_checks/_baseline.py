"""The forecast of a survey that needs no model, which a hindcast has to beat."""

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.observations import Series

# The weight of each new value in the exponential smoothing.
_WEIGHT = 0.5
LEAST_VALUES = 6
# A past year counts if the ages that it lacks usually make up no more than this share of the sum.
_MOST_LACKING = 0.1


def past_totals(series: Series, ages: Floats, weights: Floats) -> pd.Series[float]:
    """A series by year, summed over some ``ages`` with their ``weights``."""
    parts = series.table.pivot(index="year", columns="age", values="value")[list(ages)] * weights
    usual = parts.median()
    lacking = (parts.isna() * usual).sum(axis=1)
    totals: pd.Series[float] = parts.sum(axis=1)[lacking <= _MOST_LACKING * usual.sum()]
    return totals


def smoothed_forecast(totals: pd.Series[float], horizon: int) -> tuple[float, float]:
    """The mean and sd of the logarithm, ``horizon`` years after the data end; NaN with too few.

    The mean is the last value of the exponentially smoothed logarithms. The sd is the root mean
    square of the n errors that this made at the same horizon in the past, times sqrt(1 + 2 / n).
    """
    logs, years = np.log(totals.to_numpy()), totals.index.to_numpy()
    smoothed = pd.Series(logs).ewm(alpha=_WEIGHT, adjust=False).mean().to_numpy()
    # For each year, the last value that was known so many years before it.
    known = np.searchsorted(years, years - horizon, side="right") - 1
    errors = (logs - smoothed[known])[known >= 0]
    if logs.size < LEAST_VALUES or not errors.size:
        return np.nan, np.nan
    return float(smoothed[-1]), float(np.sqrt(np.mean(errors**2) * (1 + 2 / errors.size)))
