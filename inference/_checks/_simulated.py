"""Write simulated observations back into a stock's tables."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from ...data import TOTAL, Stock
from ...models import Floats
from ...models.probabilistic._apparent_mortality import REMAINDER
from ._tables import SERIES


def with_observations(stock: Stock, observed: pd.DataFrame, values: Floats) -> Stock:
    """The stock whose model would have ``values`` in place of the ``observed`` logarithms.

    Each cell is multiplied by the ratio of the new to the old observation that it is part of. That
    also serves where an observation is a sum of cells: a plus group, or several fleets' landings.
    """
    ratios = observed.assign(ratio=np.exp(values - observed["observed"])).groupby(SERIES)
    fields: dict[str, Any] = {}
    shares = {}
    indices, catches = {index.name: index for index in stock.indices}, {**stock.fleet_catch_numbers}
    for (kind, name), rows in ratios:
        ratio, series = rows.pivot(index="year", columns="age", values="ratio"), str(name)
        if kind == "index":
            old = indices[series].values
            # Ages beyond the stock's were summed into its oldest.
            ages = (
                np.minimum(old.columns, stock.ages[-1]) if indices[series].ages else ratio.columns
            )
            indices[series] = dataclasses.replace(indices[series], values=_times(old, ratio, ages))
        elif kind == "landings":
            assert stock.landings is not None
            table = fields.setdefault("landings", stock.landings.copy())
            fleets = list(table.columns) if series == TOTAL else [series]
            table[fleets] = _times(table[fleets], ratio, ratio.columns)
        elif kind == "apparent_mortality":
            shares[series] = ratio
        elif series in catches:
            catches[series] = _times(catches[series], ratio, catches[series].columns)
            fields["fleet_catch_numbers"] = catches
        else:
            assert stock.catch_numbers is not None
            fields["catch_numbers"] = _times(
                stock.catch_numbers, ratio, stock.catch_numbers.columns
            )
    if stock.apparent_mortality is not None:
        fields["apparent_mortality"] = _apparent_mortality(stock.apparent_mortality, shares)
    return stock.replace(**fields, indices=tuple(indices.values()))


def _times(table: pd.DataFrame, ratio: pd.DataFrame, ages: Any) -> pd.DataFrame:
    return table * ratio.reindex(index=table.index, columns=ages).fillna(1.0).to_numpy()


def _apparent_mortality(table: pd.DataFrame, ratios: dict[str, pd.DataFrame]) -> pd.DataFrame:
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
