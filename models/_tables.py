"""A stock's tables, lined up with the years of its assessment."""

import pandas as pd

from ..data import TOTAL, Stock


def on_years(stock: Stock, table: pd.DataFrame) -> pd.DataFrame:
    """A table with one row for each year of the assessment."""
    return table.reindex(list(stock.assessment_years))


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


def abundance_tables(stock: Stock) -> dict[str, pd.DataFrame]:
    """The table of each series that has a catchability, by name: the indices, and effort."""
    effort = {} if stock.effort is None else {n: stock.effort[[n]] for n in stock.effort.columns}
    sampled = {own.name: own._seen for own in stock.samples if not own.is_catch}
    return {index.name: index.values for index in stock.indices} | sampled | effort


def first_seen(stock: Stock, table: pd.DataFrame) -> int:
    """The position of the table's first year with a value; of the last year if it has none."""
    seen = (on_years(stock, table) > 0).any(axis=1).to_numpy()
    return int(seen.argmax()) if seen.any() else seen.size - 1


def first_sampled(stock: Stock) -> int:
    """The position of the first year that has an index, or a composition of ages or lengths."""
    tables = [*abundance_tables(stock).values(), *(own._shares for own in stock.lengths)]
    tables += [own._shares for own in stock.samples]
    return min((first_seen(stock, table) for table in tables), default=0)


def mostly_totals(stock: Stock) -> bool:
    """Whether under half of the years have data at age, which alone can show errors in survival."""
    sampled = {own.name for own in stock.samples}
    tables = [own._shares for own in stock.samples]
    tables += [one.values for one in stock.indices if len(one.ages) > 1 and one.name not in sampled]
    tables += [] if stock.apparent_mortality is None else [stock.apparent_mortality]
    fleets = {own.fleet for own in stock.samples if own.is_catch}
    tables += [t for name, t in catch_tables(stock).items() if not fleets & {name, TOTAL}]
    aged = {year for table in tables for year in table.index[(table > 0).any(axis=1)]}
    return len(aged & set(stock.years)) < len(stock.years) / 2
