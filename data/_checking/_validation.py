"""Faults that make a stock unusable. What is only doubtful is in `_review`."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._common import InputError, check_limit, unknown_name
from .._common._limits import MAX_FLEETS, MAX_INDICES, MAX_YEARS, OLDEST_AGE
from .._parts._contents import BIOLOGY, SHARES, Contents
from .._parts._frames import TOTAL, TableError, age_labels, refuse_cells, repeated, runs
from ._lengths import validate_lengths
from ._samples import validate_samples

SETTINGS = ("model", "priors", "sampler", "advice", "mesh", "compare")

# Shares that were computed, such as landings over catch, can pass 1 by rounding alone.
_ROUNDING = 1e-6


def fleet_table(fleet: str) -> str:
    """How messages name a fleet's catch at age."""
    return f"catch_numbers of {fleet!r}"


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the settings as JSON-safe data, with every table present."""
    tables: dict[str, Any] = {name: {} for name in SETTINGS}
    for name, table in settings.items():
        if name not in tables:
            raise unknown_name("table of settings", name, SETTINGS)
        try:
            tables[name] = json.loads(json.dumps({**table}, allow_nan=False))
        except TypeError, ValueError, RecursionError:
            cause = f"[{name}] must be a table of text, finite numbers, lists and tables"
            raise InputError(cause) from None
    return tables


def validate(stock: Contents) -> None:
    """Raise `InputError` if the stock's parts contradict each other or their meaning."""
    if not stock.years:
        raise TableError(
            "the stock has no catch",
            "landings" if stock.catch_numbers is None else "catch_numbers",
            remedy="It needs values in catch_numbers, landings or apparent_mortality",
        )
    check_limit(len(stock.fleets), MAX_FLEETS, "fleets")
    check_limit(len(stock.indices), MAX_INDICES, "indices")
    check_limit(len(stock.assessment_years), MAX_YEARS, "years")
    _validate_names(stock)
    validate_lengths(stock)
    validate_samples(stock)
    if stock.has_ages:
        _validate_ages(stock)
    for name in SHARES:
        share: pd.DataFrame | None = getattr(stock, name)
        if share is not None:
            percent = 2 < share.max().max() <= 100
            remedy = "It seems to be in percent: divide it by 100" if percent else "Check the value"
            if name == "landed_fraction":
                remedy += ". If it holds the numbers landed, divide it by the catch"
            refuse_cells(share, share > 1 + _ROUNDING, name, "but a share is at most 1", remedy)


def _validate_names(stock: Contents) -> None:
    if (name := repeated(index.name for index in stock.indices)) is not None:
        raise InputError(f"two indices are named {name!r}", remedy="Rename one")
    names = (f"{own.kind} ({own.name})" for own in stock.observations)
    if (name := repeated(names)) is not None:
        raise InputError(f"two series of observations are {name}", remedy="Give each a name")
    if (name := repeated([TOTAL, *stock.fleets])) is not None:
        raise InputError(
            f"the fleet name {name!r} is taken",
            remedy=f"Fleets must differ by more than letter case, and {TOTAL!r} means all of them",
        )
    for name, table in (("landings", stock.landings), ("effort", stock.effort)):
        if table is not None and TOTAL in table and table.shape[1] > 1:
            raise TableError(f"{name} has both fleets and a {TOTAL}", name, remedy="Keep one")
    for name in stock.fleet_tables.keys() - stock.fleets.keys():
        error = unknown_name("fleet", name, stock.fleets)
        tables = " and ".join(stock.fleet_tables[name])
        raise InputError(f"{error.cause} has {tables}, but no catch", remedy=error.remedy)
    for index in stock.indices:
        if index.biomass_ages and not set(index.biomass_ages) <= set(stock.ages):
            first, last = index.biomass_ages
            has = f"ages {runs(stock.ages)}" if stock.has_ages else "no ages"
            raise InputError(
                f"index {index.name!r} is of ages {first}-{last}, but the stock has {has}"
            )
        if index.fleet is not None and index.fleet not in stock.fleets:
            error = unknown_name("fleet", index.fleet, stock.fleets)
            raise InputError(f"{error.cause} in index {index.name!r}", remedy=error.remedy)


def _validate_ages(stock: Contents) -> None:
    ages = set(stock.ages)
    if stock.age_range and stock.age_range != (min(ages), max(ages)):
        cause = "age_range is {}-{}, but the catch has ages ".format(*stock.age_range) + runs(ages)
        raise InputError(cause, remedy="Leave it out")
    if stock.age_range and not 0 <= min(ages) <= max(ages) <= OLDEST_AGE:
        raise InputError(f"age_range must lie within 0-{OLDEST_AGE}")

    def misfit(name: str, found: list[int]) -> TableError:
        cause = f"{name} has ages {runs(found)}, but the stock has ages {runs(ages)}"
        remedy = "Make the tables line up"
        if name in BIOLOGY and min(ages) <= found[-1] < max(ages):
            remedy += f". If age {found[-1]} holds for all older ones, head it {found[-1]}+"
        return TableError(cause, name, remedy=remedy)

    for name in BIOLOGY:
        table: pd.DataFrame | None = getattr(stock, name)
        if table is not None and not ages <= set(table.columns):
            raise misfit(name, age_labels(table))
    if stock.apparent_mortality is not None and not ages >= set(stock.apparent_mortality.columns):
        raise misfit("apparent_mortality", age_labels(stock.apparent_mortality))
    for name, table in stock.fleet_catch_numbers.items():
        if not ages >= set(table.columns):
            raise misfit(fleet_table(name), age_labels(table))
        first, last = stock.fleets[name].ages or (min(ages), max(ages))
        outside = (table > 0) & [not first <= age <= last for age in age_labels(table)]
        fault = f"outside the fleet's ages {first}-{last}"
        refuse_cells(table, outside, fleet_table(name), fault, "Widen its ages in stock.toml")
    for name, fleet in stock.fleets.items():
        if fleet.ages is not None and not ages >= set(fleet.ages):
            raise InputError(
                f"fleet {name!r} has ages {fleet.ages[0]}-{fleet.ages[1]}, "
                f"but the stock has ages {runs(ages)}"
            )
