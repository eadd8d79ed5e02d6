"""Narrow a stock's ages, pooling the oldest into a younger plus group."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError
from ._biology import biology_years, completed
from ._contents import BIOLOGY, Contents
from ._fleets_and_indices import Fleet
from ._frames import runs, summed_log_sd
from ._growth import Floats


def with_ages(stock: Contents, first: int, last: int) -> tuple[dict[str, Any], str]:
    """The fields that change when only these ages are kept, and a sentence on how.

    The numbers in the sea are not known yet, so those of the catch stand for them. That is exact
    if F and M are level over the pooled ages.
    """
    ages = stock.ages
    if not (stock.catch_numbers is not None and ages[0] <= first < last <= ages[-1]):
        has = f"the catch has ages {runs(ages)}" if ages else "the stock has no catch at age"
        raise InputError(f"ages is {first}-{last}, but {has}", remedy="Give two or more of them")
    pools, old = stock.plus_group and last < ages[-1], slice(last - ages[0], None)
    years = list(biology_years(stock))

    def filled(name: str) -> Floats:
        return completed(stock, name, years).values

    def narrowed(table: pd.DataFrame, pooled: Any = None) -> pd.DataFrame:
        kept = table.loc[:, first:last].copy()
        if pools and pooled is not None:
            kept[last] = pooled
        return kept

    def summed(catch: pd.DataFrame) -> pd.DataFrame:
        # An old age that is missing was not met with, unless the youngest of them is too.
        tail = catch.loc[:, last:]
        return narrowed(
            catch, tail.sum(axis=1).where(tail.iloc[:, 0].notna()) if tail.size else None
        )

    def mean(name: str, weights: Floats, fleet: str | None = None) -> pd.DataFrame:
        values, given = completed(stock, name, years, fleet)
        shares = weights[:, old] + 1e-300
        pooled = (values[:, old] * shares).sum(axis=1) / shares.sum(axis=1)
        table = narrowed(pd.DataFrame(values, years, list(ages)), pooled)
        # After the last catch a copied year stays empty, or a forecast would take it for data.
        table.loc[(table.index > stock.years[-1]) & ~given.any(axis=1)] = np.nan
        return table

    def errors(catch: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        found = {name: narrowed(tables[name]) for name in {"catch_weighting"} & tables.keys()}
        if (sds := tables.get("catch_log_sd")) is not None:
            found["catch_log_sd"] = narrowed(sds, summed_log_sd(catch.loc[:, last:], sds))
        return found

    numbers = _composition(stock, stock.catch_numbers, old)
    landed = numbers * filled("landed_fraction")
    fields: dict[str, Any] = errors(stock.catch_numbers, stock.tables)
    for name in BIOLOGY:
        # Weights from the growth curve must be pooled too; other defaults follow by themselves.
        from_curve = name in ("catch_weights", "stock_weights") and _only_curve(stock)
        if name in stock.tables or from_curve:
            weights = {"landing_weights": landed, "discard_weights": numbers - landed}.get(
                name, numbers
            )
            # By weight, so that the pooled ages keep their spawning biomass.
            if name == "maturity" and pools:
                weights = weights * filled("stock_weights")
            fields[name] = mean(name, weights)
    fields["catch_numbers"] = summed(stock.catch_numbers)
    fields["fleet_catch_numbers"] = {n: summed(t) for n, t in stock.fleet_catch_numbers.items()}
    fields["fleet_tables"] = {}
    for fleet, tables in stock.fleet_tables.items():
        catch = stock.fleet_catch_numbers.get(fleet, stock.catch_numbers)
        fields["fleet_tables"][fleet] = own = errors(catch, tables)
        if "catch_weights" in tables:
            own["catch_weights"] = mean("catch_weights", _composition(stock, catch, old), fleet)
    fields["fleets"] = {
        name: Fleet(
            ages=fleet.ages and tuple(np.clip(fleet.ages, first, last).tolist()), gear=fleet.gear
        )
        for name, fleet in stock.fleets.items()
    }
    fields["indices"] = [
        dataclasses.replace(index, biomass_ages=(max(span[0], first), min(span[1], last)))
        if (span := index.biomass_ages)
        else index
        for index in stock.indices
    ]
    if stock.apparent_mortality is not None:
        fields["apparent_mortality"] = stock.apparent_mortality.loc[:, first : last - 1]
    note = f"Only ages {first}-{last} of {runs(ages)} are used."
    if pools:
        note += f" Older fish join the plus group, {last}+, in the proportions of the catch."
    return fields, note


def _only_curve(stock: Contents) -> bool:
    given = stock._has_catch_weights or stock.stock_weights is not None
    return not given and stock.growth is not None and stock.growth.w_infinity is not None


def _composition(stock: Contents, catch: pd.DataFrame, old: slice) -> Floats:
    """The catch by year and age; in a year with none of the ``old``, its usual composition."""
    numbers = catch.reindex(index=biology_years(stock), columns=stock.ages).fillna(0).to_numpy()
    totals = numbers[:, old].sum(axis=1, keepdims=True)
    usual = (numbers / np.where(totals > 0, totals, np.inf)).sum(axis=0)
    return np.where(totals > 0, numbers, usual)
