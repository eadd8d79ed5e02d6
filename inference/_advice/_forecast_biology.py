"""Weights, maturity, M and landed shares in each year of a forecast: as given, or recent means."""

from typing import Any

import numpy as np

from ...data import TOTAL, Stock
from ...data._parts._biology import Filled, biology_years, completed
from ...data._parts._contents import BIOLOGY
from ...data._parts._frames import runs
from ...models import Floats
from ...models.population._equilibrium import MeanBiology
from ._settings import AdviceSettings
from ._stated import ALL_BIOLOGY

_CATCH, _SHARE, _LANDED = "catch_weights", "landed_fraction", "landing_weights"
_OF_THE_CATCH = (_CATCH, _SHARE, _LANDED, "discard_weights")
_YEARS = "years of the biology"
GIVEN = "given in the settings"


class ForecastBiology:
    """The biological tables from the last year that is estimated.

    Parameters
    ----------
    looks_ahead
        Whether the data's rows for years after the assessment are used.
    kept
        Where the stock's tables are kept once read, as that is slow.
    """

    def __init__(
        self, stock: Stock, settings: AdviceSettings, kept: dict[Any, Any], *, looks_ahead: bool
    ) -> None:
        self._stock, self._settings, self._kept = stock, settings, kept
        self._first, self._last = stock.years[0], stock.assessment_years[-1]
        if _YEARS not in kept:
            kept[_YEARS] = biology_years(stock)
        looks_ahead &= settings._preset.follows_given_biology
        self._end = kept[_YEARS][-1] if looks_ahead else self._last

    @property
    def steady_year(self) -> int:
        """The first year that all later ones are like."""
        stated = (one for one in self._settings.forecast_at_age.values() if isinstance(one, dict))
        return max([self._end, *(year for one in stated for year in one)]) + 1

    def _table(self, name: str, fleet: str | None = None) -> Filled:
        """For all the years of the data."""
        if (key := ("forecast", name, fleet)) not in self._kept:
            self._kept[key] = completed(self._stock, name, self._kept[_YEARS], fleet)
        found: Filled = self._kept[key]
        if self._settings._preset.follows_given_biology:
            return found
        return found._replace(given=np.full_like(found.given, found.given.any()))

    def stated(self, name: str, year: int) -> Floats | None:
        """The values that the settings give for a year, if any."""
        given = self._settings.forecast_at_age.get(name)
        values = given.get(year) if isinstance(given, dict) else given
        if values is None or year <= self._stock.years[-1]:
            return None
        return np.broadcast_to(np.array(values, dtype=float), len(self._stock.ages))

    def chosen_years(self, name: str) -> range | None:
        """Those that the settings average over, if any."""
        chosen = self._settings.average_years
        keys = (name, *[_CATCH] * (name == _LANDED), ALL_BIOLOGY)
        return next((range(chosen[k][0], chosen[k][1] + 1) for k in keys if k in chosen), None)

    def _years(self, name: str, year: int, fleet: str | None = None) -> range:
        """The years of the data that give a year's values. Its own, if it has any."""
        if year == self._last and name not in _OF_THE_CATCH:
            # The estimate of the stock in that year rests on them.
            return range(year, year + 1)
        if chosen := self.chosen_years(name):
            return chosen
        if year <= self._end and self._table(name, fleet).given[year - self._first].any():
            return range(year, year + 1)
        return self._recent(name, year, fleet)

    def _recent(self, name: str, year: int, fleet: str | None) -> range:
        """They go past the last catch only as far as the table's data do."""
        rows = self._table(name, fleet).given[: min(year, self._end) + 1 - self._first]
        end = max([self._stock.years[-1], *(self._first + np.flatnonzero(rows.any(axis=1)))])
        return range(max(end + 1 - self._settings.recent_years, self._first), end + 1)

    def _rows(self, years: range) -> slice:
        return slice(years.start - self._first, years.stop - self._first)

    def _mean(self, name: str, years: range, fleet: str | None, by: Floats | float = 1.0) -> Floats:
        """Of the values that are data, so that a copy of one year's does not count twice."""
        table, rows = self._table(name, fleet), self._rows(years)
        values, is_given = table.values[rows], table.given[rows]
        weights = (is_given | ~is_given.any(axis=0)) * (by + 1e-100)
        return np.asarray((weights * values).sum(axis=0) / weights.sum(axis=0))

    def _from_data(self, name: str, year: int, fleet: str | None) -> Floats:
        years = self._years(name, year, fleet)
        mean = self._mean(name, years, fleet)
        if years != range(year, year + 1) or year <= self._last:
            return mean
        is_given = self._table(name, fleet).given[year - self._first]
        return np.where(
            is_given, mean, self._mean(name, self._recent(name, year - 1, fleet), fleet)
        )

    def values(self, name: str, year: int, fleet: str | None = None) -> Floats:
        """One table in one year, by age."""
        if (stated := self.stated(name, year)) is None:
            return (
                self._landed(year, fleet) if name == _LANDED else self._from_data(name, year, fleet)
            )
        # A fleet's fish stay heavier or lighter than the others'.
        return stated * _ratio(*(self._from_data(name, year, one) for one in (fleet, None)))

    def _landed(self, year: int, fleet: str | None) -> Floats:
        """The weight of a landed fish, kept in step with the catch weight and the landed share."""
        years, caught = self._years(_LANDED, year, fleet), self.values(_CATCH, year, fleet)

        def is_alike(name: str) -> bool:
            return self.stated(name, year) is None and self._years(name, year, fleet) == years

        weights = self._from_data(_LANDED, year, fleet)
        if is_alike(_SHARE) and len(years) > 1:
            # Times the mean share, this is the mean weight landed for each fish caught.
            shares = self._table(_SHARE, fleet).values[self._rows(years)]
            weights = self._mean(_LANDED, years, fleet, by=shares)
        is_own = years[0] == year or _LANDED in self._settings.average_years
        if self.stated(_CATCH, year) is not None or not (is_alike(_CATCH) or is_own):
            weights = weights * _ratio(caught, self._mean(_CATCH, years, fleet))
        if is_alike(_SHARE):
            return weights
        # Landing more of the small fish makes the landed ones lighter, and the catch no heavier.
        return np.minimum(weights, caught / np.maximum(self.values(_SHARE, year, fleet), 1e-100))

    def basis(self, name: str, year: int) -> str:
        """Where a year's values come from."""
        if self.stated(name, year) is not None:
            return GIVEN
        years, is_given = self._years(name, year), self._table(name).given
        if not is_given.any():
            return "as in the assessment"
        if not (known := [y for y in years if is_given[y - self._first].any()]):
            return "that of the nearest year"
        return "given in the data" if known == [year] else mean_of(known)

    def of_year(self, year: int, fleets: tuple[str, ...]) -> MeanBiology:
        """All the tables of one year, for these fleets and the stock's."""
        tables: dict[tuple[str, str | None], Floats] = {}
        for name in BIOLOGY:
            usual = self.values(name, year)[None]
            is_apart = name in _OF_THE_CATCH and self._stock._weighs_by_fleet
            for fleet in {None, TOTAL, *fleets, *self._stock.fleets}:
                tables[name, fleet] = self.values(name, year, fleet)[None] if is_apart else usual
        return MeanBiology(self._stock, slice(0, 1), tables)


def mean_of(years: Any) -> str:
    """The basis of a mean over some years."""
    return f"the mean of {runs(years)}" if len(years) > 1 else f"that of {years[0]}"


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, out=np.ones(np.shape(above)), where=below > 0))
