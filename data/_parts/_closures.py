"""Years in which a table of catch at age has nothing but zeros."""

import pandas as pd

from ._contents import Contents
from ._frames import TOTAL, years_with


def closures(stock: Contents, catch: pd.DataFrame, fleet: str = TOTAL) -> list[int]:
    """Those years; or none, if landings or effort show that zeros there mean "not sampled"."""
    zeros = _zero_years(catch)
    catches = list(stock.fleet_catch_numbers.values())
    unaged = [y for y in zeros if not any(y in years_with(table > 0) for table in catches)]
    for table in (table for table in (stock.landings, stock.effort) if table is not None):
        if fleet in table and fleet != TOTAL:
            shown = set(zeros) & set(years_with(table[[fleet]] > 0))
        else:
            own = table if fleet == TOTAL else table.filter([TOTAL])
            shown = set(unaged) & set(years_with(own > 0))
        if shown:
            return []
    return zeros if (catch > 0).any(axis=None) else []


def idle_years(stock: Contents, fleet: str) -> list[int]:
    """Other fleets' years before this one's first catch or after its last, with no sign of it."""
    catches = stock.fleet_catch_numbers
    own = years_with(catches[fleet].notna())
    others = {year for table in catches.values() for year in years_with(table > 0)}
    for table in (stock.landings, stock.effort):
        if table is not None and fleet in table:
            others -= set(years_with(table[[fleet]] > 0))
    return sorted(year for year in others if own and not own[0] <= year <= own[-1])


def _zero_years(catch: pd.DataFrame) -> list[int]:
    zero = catch.dropna(axis=1, how="all") == 0
    return years_with(zero.all(axis=1).to_frame())
