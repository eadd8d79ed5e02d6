"""The data that an operating model gives, by its own fit's observation models."""

import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...data import TOTAL
from ...models.observations import Series
from ...models.observations._series import NO_AGE
from ...models.population._draws import Draws
from ...models.population._year import FishedYear
from ...models.probabilistic._assembly import EFFORT, FISHING
from ...models.processes._effort import FutureEffort
from ._choices import Truth
from ._future_data import Cell, FutureData


class Observer:
    """Of one replicate. A year's observation errors are the same under every procedure."""

    def __init__(
        self,
        future: FutureData,
        series: tuple[Series, ...],
        draw: Draws,
        truth: Truth,
        seed: tuple[int, int],
    ) -> None:
        self._first, self._draw, self._truth, self._seed = future.first, draw, truth, seed
        self._coming: dict[int, list[Series]] = {}
        for one in series:
            for _, rows in future.rows[one.kind, one.name].groupby("year"):
                own = one._on(rows.reset_index(drop=True))
                self._coming.setdefault(int(own.years[0]), []).append(own)
        self._efforts = {}
        for name, fishery in future.efforts.items():
            shocks = self._generator(EFFORT, name).standard_normal(future.steps + 2)
            self._efforts[name] = FutureEffort(draw, name, fishery, shocks)

    def _generator(self, *purpose: object) -> np.random.Generator:
        return np.random.default_rng([*self._seed, zlib.crc32(repr(purpose).encode())])

    def observe(self, state: FishedYear, effort: float) -> dict[Cell, float]:
        """Simulate one year's data.

        ``effort`` is the Fbar that the year's fishing would have with the present gear; 0 where
        the assessment takes the year for a closure.
        """
        year, step = state.year, state.year - self._first
        parameters = state.moved(self._draw.parameters)
        creep, hidden = self._truth.creep * step, -np.log1p(self._truth.unreported * (step > 0))
        seen: dict[Cell, float] = {(FISHING, TOTAL, year, NO_AGE): float(effort > 0)}
        for series in self._coming.get(year, ()):
            rng = self._generator(series.kind, series.name, year)
            if series._measures == "composition":
                values = series.errors(parameters).simulate(
                    series.expected(state, parameters), rng
                )[0]
            else:
                drawn = series._simulate_logs(
                    series._log_expected(state, parameters), parameters, rng
                )
                values = np.exp(drawn[0] + (hidden if series._measures == "catch" else creep))
            values *= effort > 0 or not series._needs_fishing
            for age, value in zip(series.ages.tolist(), values.tolist(), strict=True):
                seen[series.kind, series.name, year, age] = value
        for name, reported in self._efforts.items():
            ratio = reported.log_ratio(step, year, parameters, state.biomass) + creep - hidden
            seen[EFFORT, name, year, NO_AGE] = effort * float(np.exp(-ratio))
        return seen


def index_totals(
    future: FutureData, step: int, seen: Mapping[Cell, float]
) -> dict[str, pd.Series[float]]:
    """Each index that goes on, in the years that have all its usual ages."""
    stock, totals = future.stock, {}
    for one in (one for one in future.series if one._measures == "abundance"):
        rows = future.rows[one.kind, one.name]
        values = dict(zip(zip(one.years, one.ages, strict=True), one.values, strict=True))
        for year, age in rows[["year", "age"]].to_numpy()[rows["step"] <= step].tolist():
            values[year, age] = seen[one.kind, one.name, year, age]
        ages = np.unique(rows["age"])
        weights = np.ones(1)
        if ages[0] != NO_AGE:
            weights = future.stock_weights[ages - stock.ages[0]]
        sums = {
            int(year): float(weights @ [values.get((year, age), np.nan) for age in ages])
            for year in sorted({year for year, _ in values})
        }
        totals[one.name] = pd.Series({y: total for y, total in sums.items() if total > 0})
    return totals
