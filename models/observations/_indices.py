"""Observations of abundance: indices at age, biomass indices and catch per unit effort."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data import TOTAL, Index, Stock
from ...data._parts._frames import summed_log_sd
from .._arrays import Floats, Tensor, Values, floored_log, namespace, pick
from .._priors import Prior
from .._sharing import group_of
from .._tables import on_years
from ..population._state import AgeState, BiomassState, PopulationState
from ..processes._catchability import log_catchability_change, middle_year
from ..processes._curves import Scaled
from ..processes._selectivity import CatchabilityByAge, Selectivity
from ._scatter import Scatter, ScatteredSeries, with_given
from ._selection import Selection
from ._series import Context, as_it_stood, note_outside, positive_cells, with_cells


class AbundanceIndex(ScatteredSeries):
    """What an `Index` measures, times its catchability at that age."""

    kind = "index"
    _measures = "abundance"

    def __init__(self, index: Index, table: pd.DataFrame, context: Context) -> None:
        super().__init__(index.name, table)
        self._index, self._middle_year = index, middle_year(self.years)
        self._settings = settings = context.settings._index(index.name)
        self._scatter = Scatter("index", index.name, table, settings, context)
        for start in settings.periods:
            if not self.years.min() < start <= self.years.max():
                context.note(f"The period from {start} is idle: it does not divide {index.name}.")
        width = context.settings._catchability_sd
        rough = np.asarray(self._pick(context.guess, _rough_log_size(index, context.guess)), float)
        self._selectivity: Selectivity = CatchabilityByAge(
            index.name, settings, table[["year", "age"]], np.log(self.values) - rough, width
        )
        # An index of biomass that has lengths is of the fish that it selects.
        is_by_length = index.name in context.index_selectivities and not index.ages
        self._selection = context.selection if is_by_length else None
        if index.ages and settings.selectivity:
            shape = context.index_selectivities[index.name]
            median = float(np.exp(np.mean(np.log(self.values) - rough)))
            self._selectivity = Scaled(index.name, shape, Prior.lognormal(median, width))
        # Density dependence is measured from the typical size of each group of observations.
        self._typical = pd.Series(rough).groupby(np.array(self._groups())).mean()

    def _groups(self) -> list[Any]:
        return list(self._selectivity.groups(self.ages, self.years))

    def _powers(self) -> list[str | None]:
        groups = {age: group_of(self._settings.density_dependence, age) for age in set(self.ages)}
        names = {a: f"catchability_power[{g.label(self.name, a)}]" for a, g in groups.items() if g}
        return [names.get(age) for age in self.ages]

    def _pick(self, state: PopulationState, table: Tensor) -> Tensor:
        return state.at(table, self.years, self.ages if self._index.ages else None)

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        powers = {name: Prior.lognormal(1.0, 0.3) for name in self._powers() if name}
        return self._selectivity.priors() | powers | self._scatter.priors()

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        if self._selection is None:
            log_size = self._pick(state, _log_size(self._index, state))
        else:
            log_size = floored_log(self._selected(self._selection, state, parameters))
        rows, elapsed = self.years - state.years[0], self.years - self._middle_year
        relative = log_size - self._typical.loc[self._groups()].to_numpy()
        change = log_catchability_change(parameters, self.name, rows, elapsed, relative)
        if any(powers := self._powers()):
            change = change + (pick(parameters, powers, 1.0) - 1) * relative
        return np.log(self._selectivity.at(self.ages, parameters, self.years)) + change + log_size

    def _selected(self, selection: Selection, state: PopulationState, parameters: Values) -> Tensor:
        """The biomass that it selects by length, in each of its years."""
        assert isinstance(state, AgeState)
        index, every = self._index, np.array(state.stock.ages)
        every = every[_counted(index, state) > 0]
        years, ages = np.repeat(self.years, every.size), np.tile(every, len(self.years))
        alive = state.at(
            np.exp(state.log_numbers - index.timing * state.total_mortality), years, ages
        )
        if selection.follows("catch_weights"):
            weights = selection.in_cells("catch_weights", self.name, parameters, years, ages)
        else:
            weights = state.at(state.at_age("catch_weights"), years, ages)
        biomass = alive * weights * selection.curves[self.name].at(ages, parameters, years)
        return biomass[..., np.arange(years.size).reshape(-1, every.size)].sum(axis=-1)

    def _total_weights(self, state: PopulationState) -> Floats:
        """Weight times maturity; weight alone, or else 1, in a year that has no fish with both."""
        weights = np.ones(len(self.table))
        if isinstance(state, AgeState) and self._index.ages:
            for table in ("stock_weights", "maturity"):
                # Growth that is fitted gives a table for each draw.
                finer = weights * np.atleast_2d(self._pick(state, state.at_age(table))).mean(axis=0)
                has_fish = pd.Series(finer).groupby(self.years).transform("max") > 0
                weights = np.where(has_fish, finer, weights)
        return weights

    @property
    def _needs_fishing(self) -> bool:
        return self._index.kind == "exploitable_biomass" and self._selection is None

    def _with_rows(self, stock: Stock, rows: pd.DataFrame) -> Stock:
        indices = {index.name: index for index in stock.indices}
        old, cells = indices[self.name], rows.pivot(index="year", columns="age", values="value")
        if not old.ages:
            cells = cells.set_axis(old.values.columns, axis=1)
        elif stock.ages[-1] in cells:
            # Ages beyond the stock's are summed into its oldest.
            cells = cells.reindex(columns=[*cells, *(a for a in old.ages if a > stock.ages[-1])])
        indices[self.name] = dataclasses.replace(
            old, values=with_cells(old.values, cells.fillna(0))
        )
        return stock.replace(indices=tuple(indices.values()))

    @classmethod
    def title(cls, name: str) -> str:
        return f"Index: {name}"

    @classmethod
    def _mention(cls, name: str) -> str:
        return name

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        sampled = {own.name for own in context.settings._samples(context.stock) if not own.is_catch}
        return [
            cls(index, cells, context)
            for index in context.stock.indices
            if index.name not in sampled and len(cells := _cells(index, context))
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
        return floored_log((state.spawning_biomass * _counted(index, state)).sum(axis=-1))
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


def _counted(index: Index, state: AgeState) -> Floats:
    """1 at the ages that a biomass index holds."""
    ages = np.array(state.stock.ages)
    first, last = index.biomass_ages or ages[[0, -1]]
    return np.asarray((first <= ages) & (ages <= last), dtype=float)


def _weights(index: Index, state: AgeState) -> Floats:
    if index.kind == "exploitable_biomass":
        return state.at_age("catch_weights", index.fleet) * _counted(index, state)
    mature = state.at_age("maturity") if index.kind == "spawning_biomass" else 1.0
    return state.at_age("stock_weights") * mature * _counted(index, state)


def _cells(index: Index, context: Context) -> pd.DataFrame:
    stock = context.stock
    table = on_years(stock, index.values)
    given = {"log_sd": index.log_sd, "weighting": index.weighting}
    unused = int((index.values > 0).to_numpy().sum() - (table > 0).to_numpy().sum())
    if index.ages and stock.has_ages:
        oldest = stock.ages[-1]
        if stock.plus_group and index.ages[0] <= oldest < index.ages[-1]:
            pooled = table.loc[:, oldest:].sum(axis=1, skipna=False)
            if (sds := index.log_sd) is not None:
                summed = summed_log_sd(index.values.loc[:, oldest:], sds.loc[:, oldest:])
                given["log_sd"] = sds.loc[:, : oldest - 1].join(summed.rename(oldest))
            table = table.loc[:, : oldest - 1].join(pooled.rename(oldest))
            context.note(f"{index.name} is summed from age {oldest}, the plus group.")
        inside = table.columns.isin(stock.ages)
        unused += int((table.loc[:, ~inside] > 0).to_numpy().sum())
        table = table.loc[:, inside]
    elif index.ages:
        unused, table = int((index.values > 0).to_numpy().sum()), table.iloc[:0]
    note_outside(context, unused, index.name)
    return with_given(positive_cells(table, ages=bool(index.ages)), given)
