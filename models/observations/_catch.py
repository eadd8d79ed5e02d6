"""Observations of the catch: numbers at age, and landings in weight."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data import TOTAL, Stock
from .._arrays import Floats, Tensor, floored_log
from .._priors import Prior
from ._errors import Lognormal
from ._series import (
    AGE_CORRELATION,
    OBSERVATION_SD,
    Context,
    LogSeries,
    Values,
    positive_cells,
)
from ._state import AgeState, PopulationState, on_years


def catch_tables(stock: Stock) -> dict[str, pd.DataFrame]:
    """The tables of catch at age that the model fits, by series."""
    tables = dict(stock.fleet_catch_numbers)
    if not tables and stock.catch_numbers is not None:
        tables = {TOTAL: stock.catch_numbers}
    return {
        name: on_years(stock, table).reindex(columns=list(stock.ages))
        for name, table in tables.items()
    }


def stock_total(landings: pd.DataFrame) -> pd.DataFrame:
    """Landings of all fleets together; missing in a year that some fleet lacks."""
    return landings.sum(axis=1, skipna=False).to_frame(TOTAL)


class CatchAtAge(LogSeries):
    """A fleet's catch in numbers, or that of all: Baranov's equation."""

    kind = "catch_at_age"

    def __init__(self, name: str, table: pd.DataFrame, correlated: bool) -> None:
        super().__init__(name, table)
        self._correlated = correlated

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        priors = {f"catch_sd[{self.name}]": OBSERVATION_SD}
        if self._correlated:
            priors[f"catch_correlation[{self.name}]"] = AGE_CORRELATION
        return priors

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        assert isinstance(state, AgeState)
        return floored_log(state.at(state.catch_numbers(self.name), self.years, self.ages))

    def errors(self, parameters: Values) -> Lognormal:
        correlation = self._over_ages(parameters.get(f"catch_correlation[{self.name}]"))
        return Lognormal(parameters[f"catch_sd[{self.name}]"], correlation)

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        return "Catch", stock.units.numbers

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        return [
            cls(name, cells, bool(context.settings.age_correlation))
            for name, table in catch_tables(context.stock).items()
            if len(cells := positive_cells(table, ages=True))
        ]

    @classmethod
    def _written(cls, stock: Stock, new: Mapping[Self, Floats]) -> Stock:
        tables: dict[str, Any] = dict(stock.fleet_catch_numbers) or {TOTAL: stock.catch_numbers}
        for series, values in new.items():
            old = tables[series.name]
            tables[series.name] = series._scaled(old, values, list(old.columns))
        if stock.fleet_catch_numbers:
            return stock.replace(fleet_catch_numbers=tables)
        return stock.replace(catch_numbers=tables[TOTAL])

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        cut = stock.between(stock.years[0], stock.years[-1] - years)
        return {"catch_numbers": cut.catch_numbers, "fleet_catch_numbers": cut.fleet_catch_numbers}


class Landings(LogSeries):
    """A fleet's landings in weight, or those of all."""

    kind = "landings"

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        # An age-structured model predicts landings through mean weights, which err too.
        return {f"landings_sd[{self.name}]": Prior.fixed(0.1 if guess.stock.has_ages else 0.05)}

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        return floored_log(state.at(state.landings(self.name), self.years))

    def errors(self, parameters: Values) -> Lognormal:
        return Lognormal(parameters[f"landings_sd[{self.name}]"])

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        return "Landings", stock.units.biomass

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        stock, found = context.stock, []
        if stock.landings is None:
            return []
        table = on_years(stock, stock.landings)
        if len(table.columns) > 1 and not stock.has_ages:
            table = stock_total(table)
        aged = {name: (t > 0).mean(axis=1) >= 0.5 for name, t in catch_tables(stock).items()}
        for name in table.columns:
            own = table[[name]]
            # Catch at age is raised to the landings, so the two are one piece of information.
            is_all = name == TOTAL or len(context.fleets) < 2
            same = [years for fleet, years in aged.items() if is_all or fleet == name]
            if same:
                repeated = np.logical_and.reduce(same) & (own[name] > 0)
                own = own[~repeated]
                if repeated.any():
                    context.note(
                        f"Landings ({name}) are not fitted in the {repeated.sum()} years that have "
                        "catch at age, which holds the same information."
                    )
            if len(cells := positive_cells(own, ages=False)):
                found.append(cls(name, cells))
        return found

    @classmethod
    def _written(cls, stock: Stock, new: Mapping[Self, Floats]) -> Stock:
        assert stock.landings is not None
        table = stock.landings.copy()
        for series, values in new.items():
            fleets = list(table.columns) if series.name == TOTAL else [series.name]
            table[fleets] = series._scaled(table[fleets], values)
        return stock.replace(landings=table)

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        return {"landings": stock.between(stock.years[0], stock.years[-1] - years).landings}
