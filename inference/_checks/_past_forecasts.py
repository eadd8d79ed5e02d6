"""Forecast a fit under the catches that were later taken, and observe the forecast."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data import TOTAL
from ...models import Floats
from ...models.observations import Series
from ...models.population._projector import Decision, projected
from ...models.population._quota import Quota
from ...models.population._year import FishedYear
from .._advice._posterior import PooledPosterior
from .._advice._settings import LEAST_RECRUITMENT_YEARS, AdviceSettings
from .._result import Fit
from ._baseline import past_totals, smoothed_forecast


class Forecast(NamedTuple):
    """The draws of one quantity in one year, and what it turned out to be.

    ``baseline`` is the mean and sd of its logarithm by `smoothed_forecast`, or NaN.
    """

    year: int
    quantity: str
    series: str
    draws: Floats
    observed: float
    baseline: tuple[float, float] = (np.nan, np.nan)


def _under_real_catches(
    posterior: PooledPosterior, catches: pd.DataFrame, last: int
) -> Iterator[FishedYear]:
    """Each year up to ``last``. In one that has neither catch nor landings, F stays as it was."""

    def manager(year: int, _: object, previous: FishedYear | None) -> Decision:
        known = catches.reindex([year]).iloc[0].dropna()
        if year < posterior.intermediate_year or known.empty:
            return previous.fbar if previous else posterior.status_quo_f
        return Quota(known.iloc[0], posterior.settings.max_f, known.index[0] == "landings")

    future = posterior.future(last, long_term=False)
    return projected(posterior.last_population(), manager, future, first_year=posterior.last_year)


def forecasts(
    early: Fit,
    years: range,
    catches: pd.DataFrame,
    ssb: pd.Series[float],
    later: Sequence[Series],
) -> Iterator[Forecast]:
    """What a fit forecasts for some later years.

    ``ssb`` by year and the series ``later`` are what is known in hindsight.
    """
    posterior = PooledPosterior.pool([early], None, _settings(early))
    states = {one.year: one for one in _under_real_catches(posterior, catches, years[-1])}
    for year in years:
        yield Forecast(year, "ssb", TOTAL, states[year].ssb, ssb[year])
    parameters = posterior.parts[0].parameters
    own = {(series.kind, series.name): series for series in early.model.series}
    for whole in later:
        if (series := own.get((whole.kind, whole.name))) is None:
            continue
        table = whole.table[np.isin(whole.years, years) & np.isin(whole.ages, series.ages)]
        yearly = [
            (series._on(table[table["year"] == y]), states[y]) for y in table["year"].unique()
        ]
        weights: list[Any] = [one._total_weights(state) for one, state in yearly]
        if not yearly or weights[0] is None:
            continue
        expected = np.hstack(
            [one._log_expected(state, state.moved(parameters)) for one, state in yearly]
        )
        rng = posterior.generator(f"observe {series.name}")
        drawn = np.exp(series._on(table)._simulate_logs(expected, parameters, rng))
        for (one, state), weight in zip(yearly, weights, strict=True):
            total = drawn[:, table["year"] == state.year] @ weight
            past = past_totals(series, one.ages, weight)
            baseline = smoothed_forecast(past, state.year - years[0] + 1)
            yield Forecast(state.year, one.kind, one.name, total, one.values @ weight, baseline)


def _settings(early: Fit) -> AdviceSettings:
    """The stock's own, without the years that the fit has not reached."""
    settings = AdviceSettings._resolve(early.stock.settings, {})
    end, regime = early.stock.assessment_years[-1], None
    first, last = settings.recruitment_years or (end, end)
    if min(last, end) - first + 1 >= LEAST_RECRUITMENT_YEARS:
        regime = first, min(last, end)
    return settings.model_copy(update={"biology_years": None, "recruitment_years": regime})
