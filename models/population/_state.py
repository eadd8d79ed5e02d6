"""The population that a series observes, as PyMC variables or as NumPy arrays.

Years lie along the last axis, or the last but one before ages. Arrays of draws have the draws
before them. Rates are per year; numbers and weights are in the stock's units.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...data import TOTAL, InputError, Stock
from ...data._common import unknown_name
from .._arrays import Floats, Tensor, floored_log
from ..processes._catch import catch_numbers, spawning_survival


@dataclass(frozen=True, kw_only=True, eq=False)
class PopulationState:
    """What every model knows of a stock in each of its `years`."""

    stock: Stock
    _years: tuple[int, ...] | None = None

    @property
    def years(self) -> tuple[int, ...]:
        """Those of the assessment, or of a forecast."""
        return self._years or self.stock.assessment_years

    @property
    def biomass(self) -> Tensor:
        """Total biomass on 1 January, by year."""
        raise NotImplementedError

    @property
    def ssb(self) -> Tensor:
        """Spawning biomass by year. A production model's is its biomass."""
        raise NotImplementedError

    def landings(self, fleet: str = TOTAL) -> Tensor:
        """Landings in weight, by year.

        Parameters
        ----------
        fleet
            A fleet's name; by default all together.
        """
        raise NotImplementedError

    def at(self, values: Tensor, years: Tensor, ages: Tensor | None = None) -> Tensor:
        """Pick from ``values`` by year, or by year and age: one element for each of ``years``.

        Parameters
        ----------
        values
            With years on the last axis, or on the last but one before ages.
        years
            The calendar year of each observation.
        ages
            Its age, for values by age.
        """
        rows = positions(years, self.years, "year")
        if ages is None:
            return values[..., rows]
        return values[..., rows, positions(ages, self.stock.ages, "age")]


def positions(wanted: Tensor, known: tuple[int, ...], what: str) -> Tensor:
    """Of some years or ages among those that are ``known``."""
    if (absent := np.setdiff1d(wanted, known)).size:
        raise InputError(f"the model has no {what} {absent[0]}")
    return np.asarray(wanted, dtype=int) - known[0]


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeState(PopulationState):
    """An age-structured stock. Each table is by year and age.

    Attributes
    ----------
    numbers
        On 1 January.
    fleet_mortality
        F of each fleet that has its own, and of all together under ``"total"``.
    natural_mortality
        M.
    """

    numbers: Tensor
    fleet_mortality: Mapping[str, Tensor]
    natural_mortality: Tensor
    _log_numbers: Tensor | None = None
    _biology: Callable[[str, str | None], Floats] | None = None

    @property
    def log_numbers(self) -> Tensor:
        """The logarithm of ``numbers``."""
        return floored_log(self.numbers) if self._log_numbers is None else self._log_numbers

    def at_age(self, table: str, fleet: str | None = None) -> Floats:
        """A biological table, such as ``"maturity"``; see `Stock.at_age`."""
        return (self._biology or self.stock.at_age)(table, fleet)

    @property
    def fishing_mortality(self) -> Tensor:
        """F of all fleets together."""
        return self.fleet_mortality[TOTAL]

    @cached_property
    def total_mortality(self) -> Tensor:
        """Z = F + M."""
        return self.fishing_mortality + self.natural_mortality

    @cached_property
    def spawning_biomass(self) -> Tensor:
        """By year and age, at spawning time."""
        before = self.at_age("f_before_spawning"), self.at_age("m_before_spawning")
        alive = spawning_survival(self.fishing_mortality, self.natural_mortality, *before)
        return self.numbers * (alive * (self.at_age("stock_weights") * self.at_age("maturity")))

    @property
    def biomass(self) -> Tensor:
        return (self.numbers * self.at_age("stock_weights")).sum(axis=-1)

    @property
    def ssb(self) -> Tensor:
        return self.spawning_biomass.sum(axis=-1)

    def catch_numbers(self, fleet: str = TOTAL) -> Tensor:
        """The catch by year and age, discards included. A fleet without its own F takes it all.

        Parameters
        ----------
        fleet
            A fleet's name; by default all together.
        """
        if fleet not in self._catches:
            if fleet not in (known := (TOTAL, *self.stock.fleets)):
                raise unknown_name("fleet", fleet, known)
            f = self.fleet_mortality.get(fleet, self.fishing_mortality)
            self._catches[fleet] = catch_numbers(self.numbers, f, self.total_mortality)
        return self._catches[fleet]

    @cached_property
    def _catches(self) -> dict[str, Tensor]:
        return {}

    def landings(self, fleet: str = TOTAL) -> Tensor:
        return self._weighed("landings", fleet)

    def _weighed(self, part: str, fleet: str = TOTAL) -> Tensor:
        """The weight of the catch, landings or discards, by year, at each fleet's own weights."""
        fleets = [name for name in self.fleet_mortality if name != TOTAL]
        apart = fleet == TOTAL and fleets and (self.stock._weighs_by_fleet or self.stock.lengths)

        def each(one: str) -> Tensor:
            weights = self.at_age(f"{part.removesuffix('s')}_weights", one)
            landed = self.at_age("landed_fraction", one)
            return {"landings": landed, "discards": 1 - landed}.get(part, 1.0) * weights

        return sum(
            (self.catch_numbers(one) * each(one)).sum(axis=-1)
            for one in (fleets if apart else [fleet])
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class BiomassState(PopulationState):
    """A production model's stock. Each array is by year.

    Attributes
    ----------
    opening_biomass, closing_biomass
        On 1 January, and after the year's growth and fishing.
    catch
        In weight.
    """

    opening_biomass: Tensor
    closing_biomass: Tensor
    catch: Tensor

    @property
    def biomass(self) -> Tensor:
        return self.opening_biomass

    @property
    def ssb(self) -> Tensor:
        return self.opening_biomass

    def landings(self, fleet: str = TOTAL) -> Tensor:
        return self.catch
