"""The data that a replicate's stock gives, by its own fit's models of observation."""

import dataclasses
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data import TOTAL
from ...models import Floats
from ...models.deterministic import AgePopulation
from ...models.observations import AgeState, BiomassState, Lognormal, PopulationState, Series
from ...models.observations._series import NO_AGE
from ...models.population._projection import Population, autoregressive
from ...models.probabilistic._assembly import EFFORT, FISHING
from ...models.processes._catchability import log_catchability_change, middle_year
from ._choices import Truth
from ._future import Cell, Future
from ._one_draw import OneDraw

# A fleet keeps the share of Fbar that it had in so many of its last years.
_RECENT = 3


class Observer:
    """Of one replicate. A year's errors are the same under every procedure.

    ``walks`` has each walk of log catchability, from the last year that is estimated.
    """

    def __init__(
        self,
        future: Future,
        series: tuple[Series, ...],
        draw: OneDraw,
        walks: Mapping[str, Floats],
        truth: Truth,
        seed: tuple[int, int],
    ) -> None:
        self._future, self._draw, self._walks = future, draw, walks
        self._truth, self._seed = truth, seed
        self._parameters: dict[str, Any] = {k: np.float64(v) for k, v in draw._elements.items()}
        self._coming = {
            (one, int(rows["year"].iloc[0])): one._on(rows.reset_index(drop=True))
            for one in series
            for _, rows in future.rows[one.kind, one.name].groupby("year")
        }
        self._series, self._tables = series, dict[tuple[str, str | None], Floats]()
        self._efforts = {name: self._effort_errors(name) for name in future.efforts}

    def _generator(self, *purpose: object) -> np.random.Generator:
        return np.random.default_rng([*self._seed, zlib.crc32(repr(purpose).encode())])

    def observe(
        self, year: int, population: Population, f: Floats, fleets: Floats | None, effort: float
    ) -> dict[Cell, float]:
        """A year of fishing at Fbar ``f``, with the selectivity of ``fleets`` by fleet and age.

        ``effort`` is the Fbar that the same fishing would have with the present gear; 0 where
        the assessment takes the year for a closure.
        """
        state, truth = self._state(year, population, f, fleets), self._truth
        ahead = year - self._future.stock.assessment_years[-1]
        parameters = self._parameters | {
            f"catchability_deviation[{name}]": walk[ahead : ahead + 1]
            for name, walk in self._walks.items()
        }
        creep = truth.creep * (year - self._future.first)
        hidden = -np.log1p(truth.unreported * (year > self._future.first))
        seen: dict[Cell, float] = {(FISHING, TOTAL, year, NO_AGE): float(effort > 0)}
        for whole in self._series:
            if (series := self._coming.get((whole, year))) is None:
                continue
            expected = np.asarray(series._log_expected(state, parameters), dtype=float)
            errors = series._errors_at(parameters, expected)
            assert isinstance(errors, Lognormal)
            errors = dataclasses.replace(errors, _freedom=parameters.get("degrees_of_freedom"))
            drawn = errors.simulate(expected, self._generator(series.kind, series.name, year))
            values = np.exp(drawn + (hidden if series._measures == "catch" else creep))
            values *= effort > 0 or not series._needs_fishing
            for age, value in zip(series.ages.tolist(), values.tolist(), strict=True):
                seen[series.kind, series.name, year, age] = value
        for name, (middle, errors_by_year) in self._efforts.items():
            change = log_catchability_change(
                parameters, name, np.zeros(1, int), year - middle, np.log(state.biomass)
            )
            error = errors_by_year[year - self._future.first] + change.item() + creep - hidden
            seen[EFFORT, name, year, NO_AGE] = effort * float(np.exp(-error))
        return seen

    def _state(
        self, year: int, population: Population, f: Floats, fleets: Floats | None
    ) -> PopulationState:
        """The one draw stands in the place of the axis of years."""
        stock = self._future.whole
        if not isinstance(population, AgePopulation):
            outcome, later = population.fish(f)
            return BiomassState(
                stock=stock,
                _years=(year,),
                opening_biomass=population.biomass,
                closing_biomass=later.biomass,
                catch=outcome.catch,
            )
        assert fleets is not None

        def biology(name: str, fleet: str | None) -> Floats:
            if (name, fleet) not in self._tables:
                self._tables[name, fleet] = stock.at_age(name, fleet)
            # The last year that is simulated may have no data.
            row = min(year, stock.assessment_years[-1]) - stock.years[0]
            return self._tables[name, fleet][row : row + 1]

        rates = dict(zip(self._draw.fleets, f * fleets[:, None], strict=True))
        return AgeState(
            stock=stock,
            _years=(year,),
            _biology=biology,
            numbers=population._recruited(f),
            fleet_mortality=rates | {TOTAL: population.structure.f_at_age(f)},
            natural_mortality=population.structure.natural_mortality,
        )

    def _effort_errors(self, name: str) -> tuple[float, Floats]:
        """The series' middle year, and log (Fbar / effort) without the modelled change in it.

        That ratio keeps its fitted level. Its deviation goes on as the model's AR(1).
        """
        future, values, fishery = self._future, self._draw._values, self._future.efforts[name]
        stock = future.stock
        assert stock.effort is not None
        effort = stock.effort[name].reindex(stock.years).to_numpy()
        rows = np.flatnonzero(effort > 0)
        middle = middle_year(rows) + stock.years[0]
        fitted = dict(self._parameters)
        for place, walked in enumerate(self._walks):
            fitted[f"catchability_deviation[{walked}]"] = values["catchability_deviation"][place]
        change = log_catchability_change(
            fitted, name, rows, rows + stock.years[0] - middle, np.log(values["biomass"][rows])
        )
        f, share = values["fbar"], 1.0
        if stock.has_ages:
            own = values["fishing_mortality"][self._draw.fleets.index(fishery)].mean(axis=-1)
            f, share = own, (own[rows[-_RECENT:]].sum() / values["fbar"][rows[-_RECENT:]].sum())
        ratios = np.log(f[rows] / share / effort[rows]) - change
        lasting = fitted[f"effort_persistence[{fishery}]"]
        sd = fitted[f"effort_sd[{fishery}]"] / np.sqrt(1 - lasting**2)
        shocks = self._generator(EFFORT, name).standard_normal(future.steps + 2)
        level = ratios.mean()
        return middle, level + autoregressive(shocks, sd, lasting, ratios[-1] - level)


def index_totals(
    future: Future, step: int, seen: Mapping[Cell, float]
) -> dict[str, "pd.Series[float]"]:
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
