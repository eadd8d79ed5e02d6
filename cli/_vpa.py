"""``skrei vpa``."""

import re
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from .. import data
from ..models import Floats, classical
from ._methods import CvOption, FolderOption, Stated, run, uncertain, with_error
from ._options import (
    ConfigOption,
    JsonOption,
    SeedOption,
    StockArgument,
    YearsOption,
    parse_range,
    read_stock,
)
from ._results import Results, columns, wide

Tables = dict[str, Floats]


def vpa(
    stock: StockArgument,
    terminal_f: Annotated[Stated, uncertain("F in the last year that a year class is caught.")],
    m: Annotated[Stated | None, uncertain("Natural mortality. Default: the stock's table.")] = None,
    selection: Annotated[
        str | None,
        typer.Option(help="Shares of the terminal F at the youngest ages, as in 0.1,0.5,0.9."),
    ] = None,
    year_class: Annotated[int | None, typer.Option(help="Follow this year class alone.")] = None,
    fbar: Annotated[str | None, typer.Option(help="Ages to average F over. Default: all.")] = None,
    cv: CvOption = None,
    years: YearsOption = None,
    config: ConfigOption = None,
    seed: SeedOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Reconstruct numbers and F from catch at age, by Gulland's virtual population analysis.

    A stock with apparent mortality in place of catches gets F alone. Write a value as 0.2+-0.05,
    or give --cv, for 95% limits.
    """
    run({"vpa": _analyse}, locals())


def _analyse(
    stock: str,
    terminal_f: Floats,
    rng: np.random.Generator,
    m: Floats | None = None,
    selection: str | None = None,
    year_class: int | None = None,
    fbar: str | None = None,
    cv: float = 0.0,
    years: str | None = None,
    config: Path | None = None,
) -> Results:
    loaded = read_stock(stock, config, years)
    table, is_catch = _source(loaded, year_class)
    if m is None:
        if loaded.natural_mortality is None:
            raise data.InputError("the stock has no natural mortality", remedy="Give --m")
        full = pd.DataFrame(
            loaded.at_age("natural_mortality"), loaded.assessment_years, loaded.ages
        )
        rates = full.loc[table.index, table.columns].to_numpy()[None]
    else:
        rates = m[:, None, None]
    terminal = terminal_f[:, None, None] * _shares(selection, loaded.ages)[table.columns].to_numpy()
    gaps = table.isna().to_numpy()
    observed = with_error(table.fillna(0).to_numpy(), cv, rng)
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
    first, last = ages[[0, -1]] if fbar is None else parse_range(fbar, "--fbar")
    if first not in ages or last not in ages:
        raise data.InputError(f"--fbar is {fbar}, but the table does not have all those ages")
    averaged = (ages >= first) & (ages <= last)
    summary = {"fbar": tables["fishing_mortality"][..., averaged].mean(axis=-1)}
    if is_catch:
        summary |= {
            "recruits": result.numbers[..., 0],
            "total_numbers": result.numbers.sum(axis=-1),
        }
    results: Results = {"summary": columns({"year": table.index}, summary)}
    tables |= {f"{k}_{fleet}": v for fleet, own in fleets.items() for k, v in own.items()}
    for name, array in tables.items():
        results |= wide(name, labels, array)
    return results


def _source(stock: data.Stock, year_class: int | None) -> tuple[pd.DataFrame, bool]:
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
        raise data.InputError("a VPA needs catch numbers at age or apparent mortality")
    row, column = np.argwhere(catch.isna())[0]
    raise data.InputError(
        f"the catch at age {catch.columns[column]} in {catch.index[row]} is missing",
        remedy="A VPA needs every catch: fill it in, or choose other --years",
    )


def _shares(selection: str | None, ages: tuple[int, ...]) -> "pd.Series[float]":
    try:
        given = [float(part) for part in selection.split(",")] if selection else []
        return pd.Series(given + [1.0] * (len(ages) - len(given)), ages)
    except ValueError:
        raise data.InputError(
            f"--selection is {selection!r}", remedy=f"Give up to {len(ages)} numbers, with commas"
        ) from None


def _by_fleet(stock: data.Stock, catch: pd.DataFrame, f: Floats) -> dict[str, Tables]:
    """Each fleet's F, and its catchability in the years with effort; NaN where it has no data."""
    fleets: dict[str, Tables] = {}
    effort = pd.DataFrame(stock.effort).reindex(catch.index)
    own_catches = dict(stock.fleet_catch_numbers)
    if not own_catches and effort.shape[1] == 1:
        own_catches = {effort.columns[0]: catch}
    for number, (name, table) in enumerate(own_catches.items(), 1):
        own = table.reindex_like(catch).where(catch.notna())
        part = classical.partial_f(f, own.fillna(0), catch.fillna(0))
        # A fleet's name goes into file names.
        label = name if re.fullmatch(r"[\w-]+", name) else f"fleet_{number}"
        fleets[label] = {"fishing_mortality": np.where(own.isna(), np.nan, part)}
        if name in effort:
            work = effort[[name]].to_numpy()
            q = classical.catchability(part, np.where(work > 0, work, 1))
            fleets[label]["catchability"] = np.where(own.notna() & (work > 0), q, np.nan)
    return fleets


def _year_class(
    year_class: int, table: pd.DataFrame, tables: Tables, fleets: dict[str, Tables], m: Floats
) -> Results:
    """The Annex's Tables 1, 4 and 5 for one year class."""
    rows, ages = np.nonzero((_born(table) == year_class) & table.notna().to_numpy())
    if not rows.size:
        raise data.InputError(f"the stock has no data on the year class {year_class}")
    age = table.columns.to_numpy()[ages]

    def diagonal(arrays: Tables) -> Tables:
        return {name: array[:, rows, ages] for name, array in arrays.items()}

    results: Results = {"year_class": columns({"age": age}, diagonal(tables))}
    z = (tables["fishing_mortality"] + m)[:, rows, ages]
    for fleet, arrays in fleets.items():
        own = diagonal(arrays)
        results[f"fleet_{fleet}"] = columns({"age": age}, own)
        q = own.get("catchability", np.zeros_like(z))
        young = np.flatnonzero((q[0, :-1] > 0) & (q[0, 1:] > 0))
        if young.size:
            pairs = young[:, None] + [0, 1]
            a, b = (x[..., 0] for x in classical.cpue_corrections(z[:, pairs], q[:, pairs]))
            corrections = {"a": a, "b": b, "cpue_mortality": z[:, young] + a + b}
            results[f"cpue_corrections_{fleet}"] = columns({"age": age[young]}, corrections)
    return results


def _born(table: pd.DataFrame) -> Floats:
    return np.asarray(np.subtract.outer(table.index.to_numpy(), table.columns.to_numpy()))
