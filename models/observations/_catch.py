"""Observations of the catch: numbers at age, and landings in weight."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data import TOTAL, InputError, Stock
from ...data._parts._frames import summed_log_sd
from .._arrays import Floats, Tensor, Values, floored_log, pick
from .._priors import Prior
from .._sharing import AgeGroup, SeriesSettings
from .._tables import catch_tables, on_years, stock_total
from ..population._state import AgeState, PopulationState
from ._errors import Lognormal
from ._sampling import catch_samples
from ._scatter import Scatter, ScatteredSeries, with_given
from ._series import Context, positive_cells, with_cells
from ._totals import Totals

SCALING = "catch_scaling"
_TOTAL_SD = Prior.fixed(0.05)


class Reported(ScatteredSeries):
    """A catch as it was reported, which in some years may be off by an estimated factor."""

    _measures = "catch"

    def __init__(self, name: str, table: pd.DataFrame, context: Context, fleet: str = "") -> None:
        super().__init__(name, table)
        self._fleet = fleet or name
        self._scaling = context.settings._catch(self._fleet).scaling
        # Not an error, as a peel may have taken those years.
        for one in self._scaling:
            if not any(map(one.label, self.years, self.ages, strict=True)):
                context.note(f"The scaling of {one.years} is idle: the {name} catch has none then.")

    def _factors(self) -> list[str | None]:
        owner = "" if self._fleet == TOTAL else f"{self._fleet} "
        names: list[str | None] = []
        for year, age in zip(self.years, self.ages, strict=True):
            found = [(one, own) for one in self._scaling if (own := one.label(year, age))]
            if len(found) > 1:
                raise InputError(f"two scalings of the catch hold for {year}")
            names += [f"{SCALING}[{'' if one.name else owner}{own}]" for one, own in found] or [
                None
            ]
        return names

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        factors = {name: Prior.lognormal(1.0, 0.5) for name in self._factors() if name}
        return self._scatter.priors() | factors

    def _as_reported(self, taken: Tensor, parameters: Values) -> Tensor:
        if not any(factors := self._factors()):
            return floored_log(taken)
        return floored_log(taken) - np.log(pick(parameters, factors, 1.0))


class CatchAtAge(Reported):
    """A fleet's catch in numbers, or that of all: Baranov's equation."""

    kind = "catch_at_age"

    def __init__(self, name: str, table: pd.DataFrame, context: Context) -> None:
        super().__init__(name, table, context)
        stock, own, ages = context.stock, context.settings._catch(name), np.unique(self.ages)
        self._weights = pd.DataFrame(
            stock.at_age("catch_weights", name), stock.assessment_years, stock.ages
        )
        has_totals = context.settings.total_catch and self._totals()
        self._total_sd = f"total_catch_sd[{name}]" if has_totals else ""
        if has_totals and not own.sd and ages.size > 2:
            # The youngest fish are few in the samples and often discarded. Their scatter would
            # otherwise make every age look imprecise.
            own = own.model_copy(update={"sd": (AgeGroup(ages=str(ages[0])),)})
        self._scatter = Scatter("catch", name, table, own, context)

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        own, usual = super().priors(guess), f"catch_sd[{self.name}]"
        if not self._total_sd:
            return own
        # The sd of most ages is stored first, as it is when there is no other.
        return ({usual: own[usual]} if usual in own else {}) | own | {self._total_sd: _TOTAL_SD}

    def _totals(self) -> Totals | None:
        """The years that have half of the ages, of which the weight is all or most of the catch."""
        table = self._weights
        rows = np.minimum(self.years, table.index[-1]) - table.index[0]
        weights = table.to_numpy()[rows, self.ages - table.columns[0]]
        counts = pd.Series(weights > 0).groupby(self.years).transform("sum").to_numpy()
        whole = counts >= max(table.columns.size / 2, 2)
        return Totals(np.where(whole, self.years, -1), weights) if whole.any() else None

    def _errors_at(self, parameters: Values, expected: Tensor) -> Lognormal:
        errors = super()._errors_at(parameters, expected)
        if not self._total_sd or (totals := self._totals()) is None:
            return errors
        return replace(errors, _totals=totals, _total_sd=parameters[self._total_sd])

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        assert isinstance(state, AgeState)
        taken = state.at(state.catch_numbers(self.name), self.years, self.ages)
        return self._as_reported(taken, parameters)

    def _with_rows(self, stock: Stock, rows: pd.DataFrame) -> Stock:
        cells = rows.pivot(index="year", columns="age", values="value")
        if catches := dict(stock.fleet_catch_numbers):
            catches[self.name] = with_cells(catches[self.name], cells)
            return stock.replace(fleet_catch_numbers=catches, catch_numbers=None)
        assert stock.catch_numbers is not None
        return stock.replace(catch_numbers=with_cells(stock.catch_numbers, cells))

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        return "Catch", stock.units.numbers

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        stock, found = context.stock, []
        for name, table in catch_tables(stock).items():
            own = {**stock.tables, **stock.fleet_tables.get(name, {})}
            given = {"log_sd": own.get("catch_log_sd"), "weighting": own.get("catch_weighting")}
            cells = with_given(positive_cells(table, ages=True), given)
            if len(cells) and not catch_samples(stock, context.settings, name):
                found.append(cls(name, cells, context))
        return found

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


class Landings(Reported):
    """A fleet's landings in weight, or those of all."""

    kind = "landings"

    def __init__(self, name: str, table: pd.DataFrame, context: Context) -> None:
        settings = context.settings._catch(name)
        super().__init__(name, table, context)
        # An age-structured model predicts landings through mean weights, which err too.
        usual = Prior.fixed(0.1 if context.stock.has_ages else 0.05)
        own = SeriesSettings(given_sd=settings.given_sd if "log_sd" in table else None)
        self._scatter = Scatter("landings", name, table, own, context, usual)

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        return self._as_reported(state.at(state.landings(self.name), self.years), parameters)

    def _with_rows(self, stock: Stock, rows: pd.DataFrame) -> Stock:
        assert stock.landings is not None
        table = stock.landings.reindex(stock.landings.index.union(pd.Index(rows["year"]))).copy()
        fleets = list(table.columns) if self.name == TOTAL else [self.name]
        table.loc[rows["year"], fleets] = rows[["value"] * len(fleets)].to_numpy() / len(fleets)
        return stock.replace(landings=table)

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
        for name in (n for n in table.columns if not catch_samples(stock, context.settings, n)):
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
            given = {"log_sd": _landings_sd(stock, name)}
            if len(cells := with_given(positive_cells(own, ages=False), given)):
                found.append(cls(name, cells, context))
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


def _landings_sd(stock: Stock, name: str) -> pd.DataFrame | None:
    sds, landings = stock.landings_log_sd, stock.landings
    if sds is None or landings is None:
        return None
    if name in sds or TOTAL in sds:
        return sds[[name if name in sds else TOTAL]]
    return summed_log_sd(landings, sds).to_frame() if name == TOTAL else None
