"""Observations of abundance: indices at age, biomass indices and catch per unit effort."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data import TOTAL, Index, Stock
from .._arrays import Floats, Tensor, floored_log, namespace, side_by_side
from .._priors import Prior
from ..processes._catchability import log_catchability_change, middle_year
from ._errors import Lognormal
from ._series import (
    AGE_CORRELATION,
    OBSERVATION_SD,
    Context,
    LogSeries,
    Values,
    as_it_stood,
    note_outside,
    positive_cells,
)
from ._state import AgeState, BiomassState, PopulationState, on_years


class AbundanceIndex(LogSeries):
    """Catchability times what an `Index` measures. Its two oldest ages share a catchability."""

    kind = "index"

    def __init__(self, index: Index, table: pd.DataFrame, context: Context) -> None:
        super().__init__(index.name, table)
        self._index, self._middle_year = index, middle_year(self.years)
        self._fitted_ages = ages = np.unique(self.ages)
        self._correlated = bool(context.settings.age_correlation) and ages.size > 1
        labels = [f"{index.name} age {age}" for age in ages] if index.ages else [index.name]
        if ages.size > 1:
            labels[-2:] = [f"{index.name} ages {ages[-2]}-{ages[-1]}"]
        self._catchabilities = [f"index_catchability[{label}]" for label in labels]
        rough = self._pick(context.guess, _rough_log_size(index, context.guess))
        self._typical = pd.Series(rough).groupby(self._groups).mean().to_numpy()

    @property
    def _groups(self) -> Tensor:
        """For each observation, the number of its catchability."""
        last = len(self._catchabilities) - 1
        return np.minimum(np.searchsorted(self._fitted_ages, self.ages), last)

    def _pick(self, state: PopulationState, table: Tensor) -> Tensor:
        return state.at(table, self.years, self.ages if self._index.ages else None)

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        levels = pd.Series(np.log(self.values)).groupby(self._groups).mean() - self._typical
        priors = {
            name: Prior.lognormal(float(np.exp(level)), 4.0)
            for name, level in zip(self._catchabilities, levels, strict=True)
        }
        priors[f"index_sd[{self.name}]"] = OBSERVATION_SD
        if self._correlated:
            priors[f"index_correlation[{self.name}]"] = AGE_CORRELATION
        return priors

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        log_size, groups = self._pick(state, _log_size(self._index, state)), self._groups
        catchabilities = side_by_side([parameters[name] for name in self._catchabilities])
        rows, elapsed = self.years - state.years[0], self.years - self._middle_year
        relative = log_size - self._typical[groups]
        change = log_catchability_change(parameters, self.name, rows, elapsed, relative)
        return np.log(catchabilities)[..., groups] + change + log_size

    def _total_weights(self, state: PopulationState) -> Floats:
        """Weight times maturity; weight alone, or else 1, in a year that has no fish with both."""
        weights = np.ones(len(self.table))
        if isinstance(state, AgeState) and self._index.ages:
            for table in ("stock_weights", "maturity"):
                finer = weights * self._pick(state, state.at_age(table))
                has_fish = pd.Series(finer).groupby(self.years).transform("max") > 0
                weights = np.where(has_fish, finer, weights)
        return weights

    def errors(self, parameters: Values) -> Lognormal:
        correlation = self._over_ages(parameters.get(f"index_correlation[{self.name}]"))
        return Lognormal(parameters[f"index_sd[{self.name}]"], correlation)

    @classmethod
    def title(cls, name: str) -> str:
        return f"Index: {name}"

    @classmethod
    def _mention(cls, name: str) -> str:
        return name

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        return [
            cls(index, cells, context)
            for index in context.stock.indices
            if len(cells := _cells(index, context))
        ]

    @classmethod
    def _written(cls, stock: Stock, new: Mapping[Self, Floats]) -> Stock:
        indices = {index.name: index for index in stock.indices}
        for series, values in new.items():
            old = indices[series.name]
            # Ages beyond the stock's were summed into its oldest.
            ages = [min(age, stock.ages[-1]) for age in old.ages]
            table = series._scaled(old.values, values, ages)
            indices[series.name] = dataclasses.replace(old, values=table)
        return stock.replace(indices=tuple(indices.values()))

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        indices = [
            dataclasses.replace(index, values=values)
            for index in stock.indices
            if ((values := as_it_stood(stock, index.values, years)) > 0).any(axis=None)
        ]
        return {"indices": indices}

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        return {
            index.name: stock.replace(indices=[one for one in stock.indices if one is not index])
            for index in stock.indices
        }


def _log_size(index: Index, state: PopulationState) -> Tensor:
    """The logarithm of what ``index`` measures, by year and any age."""
    if isinstance(state, BiomassState):
        log_biomass = np.log(state.opening_biomass)
        return log_biomass + index.timing * (floored_log(state.closing_biomass) - log_biomass)
    assert isinstance(state, AgeState)
    log_alive = state.log_numbers - index.timing * state.total_mortality
    if index.ages:
        oldest = index.ages[-1] - state.stock.ages[0]
        if not (index.plus_group and 0 <= oldest < len(state.stock.ages) - 1):
            return log_alive
        pooled = floored_log(np.exp(log_alive[..., oldest:]).sum(axis=-1, keepdims=True))
        return namespace(pooled).concatenate([log_alive[..., :oldest], pooled], axis=-1)
    if index.kind == "spawning_biomass":
        return floored_log(state.ssb)
    biomass = np.exp(log_alive) * _weights(index, state)
    if index.kind == "exploitable_biomass":
        # The small constant gives a year without fishing a level selectivity.
        rate = state.fleet_mortality.get(index.fleet or TOTAL, state.fishing_mortality) + 1e-12
        biomass = biomass * rate / rate.mean(axis=-1, keepdims=True)
    return floored_log(biomass.sum(axis=-1))


def _rough_log_size(index: Index, guess: PopulationState) -> Tensor:
    """As `_log_size`, on 1 January and whatever the selectivity."""
    if not isinstance(guess, AgeState):
        return np.log(guess.biomass)
    if index.ages:
        return np.log(guess.numbers)
    return np.log((guess.numbers * _weights(index, guess)).sum(axis=-1))


def _weights(index: Index, state: AgeState) -> Floats:
    if index.kind == "exploitable_biomass":
        return state.at_age("catch_weights")
    mature = state.at_age("maturity") if index.kind == "spawning_biomass" else 1.0
    return state.at_age("stock_weights") * mature


def _cells(index: Index, context: Context) -> pd.DataFrame:
    stock = context.stock
    table = on_years(stock, index.values)
    unused = int((index.values > 0).to_numpy().sum() - (table > 0).to_numpy().sum())
    if index.ages and stock.has_ages:
        oldest = stock.ages[-1]
        if stock.plus_group and index.ages[0] <= oldest < index.ages[-1]:
            pooled = table.loc[:, oldest:].sum(axis=1, skipna=False)
            table = table.loc[:, : oldest - 1].join(pooled.rename(oldest))
            context.note(f"{index.name} is summed from age {oldest}, the plus group.")
        inside = table.columns.isin(stock.ages)
        unused += int((table.loc[:, ~inside] > 0).to_numpy().sum())
        table = table.loc[:, inside]
    elif index.ages:
        unused, table = int((index.values > 0).to_numpy().sum()), table.iloc[:0]
    note_outside(context, unused, index.name)
    return positive_cells(table, ages=bool(index.ages))
