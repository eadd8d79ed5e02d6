"""Gulland's virtual population analysis of a stock, as tables."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data import InputError, Stock
from ...models import Floats, classical
from ._draws import Seed
from ._inputs import Draws, Uncertain, checked_arithmetic, number, span, whole
from ._sources import FilePath, stock_from
from ._tables import Tables, columns, wide

_Arrays = dict[str, Floats]


@checked_arithmetic()
def virtual_population_analysis(
    stock: Stock | FilePath,
    *,
    terminal_f: float | Uncertain,
    natural_mortality: float | Uncertain | None = None,
    selection: Sequence[float] = (),
    year_class: int | None = None,
    fbar_ages: tuple[int, int] | None = None,
    cv: float = 0.0,
    years: tuple[int, int] | None = None,
    config: FilePath | None = None,
    seed: Seed = None,
) -> Tables:
    """Reconstruct numbers and F from catch at age, by Gulland's method (``skrei vpa``).

    Parameters
    ----------
    stock
        A stock, or its path or name. With apparent mortality in place of catches it gets F and E
        alone.
    terminal_f
        F, per year, in the last year that a year class is caught.
    natural_mortality
        M, per year. By default, the stock's table.
    selection
        Shares of the terminal F at the youngest ages.
    year_class
        Follow this year class alone.
    fbar_ages
        The first and last age to average F over. By default, all ages.
    cv
        The coefficient of variation of each catch or apparent mortality.
    years, config
        As for `skrei.data.load_stock`.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``summary`` by year; and by year and age ``numbers``, ``fishing_mortality``,
        ``exploitation_ratio``, ``virtual_population``, ``apparent_mortality``, and each fleet's
        ``fishing_mortality_FLEET`` and ``catchability_FLEET``. For one year class, by age:
        ``year_class``, ``fleet_FLEET`` and ``cpue_corrections_FLEET``. Columns and tables ending
        in ``_low`` and ``_high`` hold the 95% limits from uncertain inputs.

    References
    ----------
    Arctic Fisheries Working Group (1965), Annex, Tables 1 to 5.

    Examples
    --------
    >>> tables = virtual_population_analysis("arctic-cod", terminal_f=0.8, fbar_ages=(6, 9))
    >>> list(tables)
    ['summary', 'fishing_mortality', 'exploitation_ratio']
    """
    draws = Draws(seed)
    m = draws.optional("natural_mortality", natural_mortality)
    last_f = draws.one("terminal_f", terminal_f)
    if year_class is not None:
        whole("year_class", year_class)
    loaded = stock_from(stock, years, config)
    table, is_catch = _source(loaded, year_class)
    if m is None:
        if loaded.natural_mortality is None:
            raise InputError(
                "the stock has no natural mortality", remedy="Give `natural_mortality`"
            )
        full = pd.DataFrame(
            loaded.at_age("natural_mortality"), loaded.assessment_years, loaded.ages
        )
        rates = full.loc[table.index, table.columns].to_numpy()[None]
    else:
        rates = m[:, None, None]
    terminal = last_f[:, None, None] * _shares(selection, loaded.ages)[table.columns].to_numpy()
    gaps = table.isna().to_numpy()
    observed = draws.cells(table.fillna(0).to_numpy(), cv)
    plus = is_catch and loaded.plus_group and not gaps.any()
    if is_catch:
        result = classical.vpa(
            observed, natural_mortality=rates, terminal_f=terminal, plus_group=plus
        )
        tables = dict(vars(result))
    else:
        apparent = np.where(gaps, np.nan, observed)
        f, e = classical.apparent_mortality_vpa(
            apparent, natural_mortality=rates, terminal_f=terminal
        )
        tables = {"fishing_mortality": f, "exploitation_ratio": e}
    fleets = _by_fleet(loaded, table, tables["fishing_mortality"]) if is_catch else {}
    if year_class is not None:
        return _year_class(year_class, table, tables, fleets, rates)

    ages = table.columns.to_numpy()
    names = [f"{age}+" if plus and age == ages[-1] else str(age) for age in ages]
    labels = table.set_axis(names, axis=1).rename_axis("year")
    first, last = ages[[0, -1]] if fbar_ages is None else span("fbar_ages", fbar_ages)
    if first not in ages or last not in ages:
        raise InputError(
            f"`fbar_ages` is {first}-{last}, but the table does not have all those ages"
        )
    averaged = (ages >= first) & (ages <= last)
    summary = {"fbar": tables["fishing_mortality"][..., averaged].mean(axis=-1)}
    if is_catch:
        summary |= {
            "recruits": result.numbers[..., 0],
            "total_numbers": result.numbers.sum(axis=-1),
        }
    results: Tables = {"summary": columns({"year": table.index}, summary)}
    tables |= {f"{k}_{fleet}": v for fleet, own in fleets.items() for k, v in own.items()}
    for name, array in tables.items():
        results |= wide(name, labels, array)
    return results


def _source(stock: Stock, year_class: int | None) -> tuple[pd.DataFrame, bool]:
    """The table to work from, and whether it is the catch or else apparent mortality."""
    catch = stock.catch_numbers
    if catch is not None and catch.notna().all(axis=None):
        return catch, True
    if catch is not None and year_class is not None:
        own = catch.where(_born(catch) == year_class)
        own = own.dropna(how="all").dropna(how="all", axis=1)
        if len(own) and np.ptp(own.index) == len(own) - 1:
            return own, True
    if stock.apparent_mortality is not None:
        return stock.apparent_mortality, False
    if catch is None:
        raise InputError("a VPA needs catch numbers at age or apparent mortality")
    row, column = np.argwhere(catch.isna())[0]
    raise InputError(
        f"the catch at age {catch.columns[column]} in {catch.index[row]} is missing",
        remedy="A VPA needs every catch: fill it in, or choose other `years`",
    )


def _shares(selection: Sequence[float], ages: tuple[int, ...]) -> pd.Series[float]:
    if np.ndim(selection) != 1 or len(selection) > len(ages):
        raise InputError(
            f"`selection` is {selection!r}", remedy=f"Give a list of up to {len(ages)} numbers"
        )
    given = [number("selection", share) for share in selection]
    return pd.Series(given + [1.0] * (len(ages) - len(given)), ages)


def _by_fleet(stock: Stock, catch: pd.DataFrame, f: Floats) -> dict[str, _Arrays]:
    """Each fleet's F, and its catchability in the years with effort; NaN where it has no data."""
    fleets: dict[str, _Arrays] = {}
    effort = pd.DataFrame(stock.effort).reindex(catch.index)
    own_catches = dict(stock.fleet_catch_numbers)
    if not own_catches and effort.shape[1] == 1:
        own_catches = {effort.columns[0]: catch}
    for position, (name, table) in enumerate(own_catches.items(), 1):
        own = table.reindex_like(catch).where(catch.notna())
        part = classical.partial_f(f, own.fillna(0), catch.fillna(0))
        # A fleet's name goes into file names.
        label = name if re.fullmatch(r"[\w-]+", name) else f"fleet_{position}"
        fleets[label] = {"fishing_mortality": np.where(own.isna(), np.nan, part)}
        if name in effort:
            work = effort[[name]].to_numpy()
            q = classical.catchability(part, np.where(work > 0, work, 1))
            fleets[label]["catchability"] = np.where(own.notna() & (work > 0), q, np.nan)
    return fleets


def _year_class(
    year_class: int, table: pd.DataFrame, tables: _Arrays, fleets: dict[str, _Arrays], m: Floats
) -> Tables:
    """The Annex's Tables 1, 4 and 5 for one year class."""
    rows, ages = np.nonzero((_born(table) == year_class) & table.notna().to_numpy())
    if not rows.size:
        raise InputError(f"the stock has no data on the year class {year_class}")
    age = table.columns.to_numpy()[ages]

    def diagonal(arrays: _Arrays) -> _Arrays:
        return {name: array[:, rows, ages] for name, array in arrays.items()}

    results: Tables = {"year_class": columns({"age": age}, diagonal(tables))}
    z = (tables["fishing_mortality"] + m)[:, rows, ages]
    for fleet, arrays in fleets.items():
        own = diagonal(arrays)
        results[f"fleet_{fleet}"] = columns({"age": age}, own)
        q = own.get("catchability", np.zeros_like(z))
        young = np.flatnonzero((q[0, :-1] > 0) & (q[0, 1:] > 0))
        if young.size:
            pairs = np.column_stack([young, young + 1])
            a, b = (x[..., 0] for x in classical.cpue_corrections(z[:, pairs], q[:, pairs]))
            corrections = {"a": a, "b": b, "cpue_mortality": z[:, young] + a + b}
            results[f"cpue_corrections_{fleet}"] = columns({"age": age[young]}, corrections)
    return results


def _born(table: pd.DataFrame) -> Floats:
    return np.asarray(np.subtract.outer(table.index.to_numpy(), table.columns.to_numpy()))
