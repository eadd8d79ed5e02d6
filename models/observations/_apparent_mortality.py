"""Observations of apparent mortality, Z' = -ln(V next year / V).

The virtual population V is all that a year class will still yield. With S = exp(-Z'), the year's
catch is the share 1 - S of it, and the share S is still to be caught. So Z' is the catch along
each year class up to an unknown total, and is fitted as that (Arctic Fisheries Working Group
1965, Annex). Read as total mortality it would be far too low at ages that are lightly fished.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data import TOTAL, Stock
from .._arrays import Floats, Tensor, Values, floored_log, namespace
from .._priors import Prior
from .._tables import catch_tables, on_years
from ..population._state import AgeState, PopulationState
from ..processes._catch import catch_numbers, exploitation_ratio
from ._errors import Lognormal
from ._series import (
    OBSERVATION_SD,
    Context,
    Latent,
    LogSeries,
    positive_cells,
    unless_empty,
)

# The series of what is still to be caught after the last Z' of a year class.
REMAINDER = "remainder"


def catch_shares(apparent: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """From Z' by year and age, shares of each year class's virtual population.

    Returns
    -------
    caught, remainder, run
        The share caught in each cell; the share left after it, where the next Z' is missing; and
        the number of the unbroken run of Z' that it lies in. Shares compare only within a run.
    """
    before, run = np.ones(apparent.shape), np.arange(apparent.size).reshape(apparent.shape)
    for year in range(1, len(apparent)):
        linked = np.isfinite(apparent[year - 1, :-1])
        carried = before[year - 1, :-1] * np.exp(-apparent[year - 1, :-1])
        before[year, 1:] = np.where(linked, carried, 1.0)
        run[year, 1:] = np.where(linked, run[year - 1, :-1], run[year, 1:])
    goes_on = np.pad(np.isfinite(apparent[1:, 1:]), ((0, 1), (0, 1)))
    return before * -np.expm1(-apparent), np.where(goes_on, np.nan, before * np.exp(-apparent)), run


class ApparentMortality(LogSeries):
    """The shares that Z' implies: those caught, or in the series ``remainder`` those left.

    Each unbroken run of Z' has a state for its total, whose number is in the column ``run``.
    """

    kind = "apparent_mortality"
    _caption = "Z' is fitted as the catch at age that it implies along each year class."

    def __init__(self, name: str, table: pd.DataFrame, totals: Latent) -> None:
        super().__init__(name, table)
        self._totals = totals

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        return {"apparent_mortality_sd": OBSERVATION_SD}

    def _latent(self) -> Latent:
        return self._totals

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        assert isinstance(state, AgeState)
        if self.name == REMAINDER:
            survivors = state.numbers * np.exp(-state.total_mortality)
            later = np.minimum(self.years + 1, state.stock.assessment_years[-1]), self.ages + 1
            fish = state.at(survivors, self.years, self.ages) * state.at(
                _ever_caught(state), *later
            )
        else:
            fish = state.at(state.catch_numbers(), self.years, self.ages)
        runs = self.table["run"].to_numpy()
        return floored_log(fish) - parameters["log_virtual_population"][..., runs]

    def errors(self, parameters: Values) -> Lognormal:
        sd = parameters["apparent_mortality_sd"]
        # The years to come will not be fished just like the next one.
        return Lognormal(np.sqrt(sd**2 + 0.2**2) if self.name == REMAINDER else sd)

    def _known_in(self) -> Tensor:
        # What is left of a year class after one year is caught from the next year on.
        return self.years + (self.name == REMAINDER)

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        return "Catch", "share of the year class's"

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        stock, guess = context.stock, context.guess
        if stock.apparent_mortality is None:
            return []
        assert isinstance(guess, AgeState)
        table = on_years(stock, stock.apparent_mortality).reindex(columns=list(stock.ages))
        apparent = table.to_numpy(copy=True)
        # The last age has no next age to be compared with.
        apparent[:, -1] = np.nan
        caught, remainder, runs = catch_shares(apparent)
        for given in catch_tables(stock).values():
            caught[(given > 0).to_numpy()] = np.nan
        remainder[~(caught > 0)] = np.nan
        counts = sum(np.bincount(runs[s > 0], minlength=runs.size) for s in (caught, remainder))
        caught[np.asarray(counts)[runs] < 2] = np.nan
        if unused := int(table.notna().to_numpy().sum() - (caught > 0).sum()):
            context.note(
                f"{unused} values of apparent mortality are not fitted: they repeat a catch at "
                "age, lie at the last age, or are zero."
            )
        if not (caught > 0).any():
            return []
        numbered, tables = np.unique(runs[caught > 0]), {}
        for name, shares in ((TOTAL, caught), (REMAINDER, remainder)):
            cells = positive_cells(pd.DataFrame(shares, table.index, table.columns), ages=True)
            tables[name] = cells.assign(run=np.searchsorted(numbered, runs[shares > 0]))
        totals = _totals(tables[TOTAL], guess)
        return [cls(name, cells, totals) for name, cells in tables.items() if len(cells)]

    @classmethod
    def _written(cls, stock: Stock, new: Mapping[Self, Floats]) -> Stock:
        assert stock.apparent_mortality is not None
        ratios = {series.name: series._ratios(values) for series, values in new.items()}
        return stock.replace(apparent_mortality=_rescaled(stock.apparent_mortality, ratios))

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        table, last_catch = stock.apparent_mortality, stock.years[-1]
        if table is None:
            return {}
        # Z' compares a year with the next, so it usually ends a year before the catch.
        lag = int(table.dropna(how="all").index.max() < last_catch)
        return {"apparent_mortality": unless_empty(table.loc[: last_catch - lag - years])}


def _totals(shares: pd.DataFrame, guess: AgeState) -> Latent:
    """The virtual population at the start of each run."""
    catch = guess.at(guess.catch_numbers(), shares["year"], shares["age"])
    runs = shares.assign(total=np.log(catch) - np.log(shares["value"])).groupby("run")
    start, first = runs["total"].mean().to_numpy(), runs.first()
    # Each total reaches back over its whole run. Such long rows cost least in a bunch.
    time = np.ceil(runs["year"].max().to_numpy() / 8) * 8 + 0.9
    prior = Prior.lognormal(float(np.exp(start.mean())), 5.0)
    return Latent("virtual_population", start, prior, time, first["year"], first["age"])


def _ever_caught(state: AgeState) -> Tensor:
    """The share of each age that will ever be caught, if that year's mortality goes on."""
    f, z = state.fishing_mortality, state.total_mortality
    ratios = [(f / z if state.stock.plus_group else catch_numbers(1.0, f, z))[..., -1]]
    for age in range(len(state.stock.ages) - 2, -1, -1):
        ratios.append(exploitation_ratio(f[..., age], z[..., age], ratios[-1]))
    return namespace(f).stack(ratios[::-1], axis=-1)


def _rescaled(table: pd.DataFrame, ratios: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Z' after each year class's catches, and its remainder, have been multiplied by ``ratios``.

    The virtual population is the catch plus next year's virtual population, so its own ratio
    follows backwards from the oldest age.
    """
    survival = np.exp(-table.to_numpy())
    catch, remainder = (
        ratios.get(name, pd.DataFrame()).reindex_like(table).to_numpy(dtype=float)
        for name in (TOTAL, REMAINDER)
    )
    catch = np.nan_to_num(catch, nan=1.0)
    virtual = np.full(np.add(survival.shape, 1), np.nan)
    apparent = np.empty(survival.shape)
    for year in reversed(range(len(table))):
        later = np.where(np.isnan(remainder[year]), virtual[year + 1, 1:], remainder[year])
        # A remainder that is not fitted keeps its proportion to the last catch.
        left = survival[year] * np.where(np.isnan(later), catch[year], later)
        virtual[year, :-1] = left + (1 - survival[year]) * catch[year]
        apparent[year] = np.log(virtual[year, :-1] / left)
    return pd.DataFrame(apparent, table.index, table.columns)
