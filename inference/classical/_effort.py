"""Effort, and mortality from the way it follows effort (the 1965 report), as tables."""

import numpy as np
import pandas as pd

from ...data import InputError, Stock
from ...data._common import unknown_name
from ...models import classical
from ._draws import Seed, draw_slope
from ._inputs import DRAWS, Draws, Uncertain, checked_arithmetic, number, span
from ._sources import (
    FilePath,
    TableSource,
    no_column,
    refusal,
    require_numbers,
    stock_from,
    table_from,
)
from ._tables import Tables, sampled, values, wide


@checked_arithmetic()
def natural_mortality_from_effort(
    stock: Stock | FilePath,
    *,
    ages: tuple[int, int],
    fleet: str | None = None,
    natural_mortality: float | None = None,
    terminal_f: float = 0.8,
    posterior: bool = False,
    years: tuple[int, int] | None = None,
    config: FilePath | None = None,
    seed: Seed = None,
) -> Tables:
    """Estimate M and catchability from the regression of total mortality on effort.

    Parameters
    ----------
    stock
        A stock, or its path or name, with effort and either apparent mortality or catch at age.
    ages
        The first and last age to regress. Choose ages that only this fleet catches.
    fleet
        Whose effort to use, if the stock has several.
    natural_mortality
        The M, per year, at which the VPA is re-run. By default, the mean intercept.
    terminal_f
        Of the VPA, per year.
    posterior
        Whether to sample the Bayesian form too.
    years, config
        As for `skrei.data.load_stock`.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``apparent`` for Z' and ``corrected`` for the VPA's Z, each with a row for an age: ``m``,
        ``q``, their standard errors, the correlation and the number of years. On request,
        ``posterior`` and ``diagnostics``.

    References
    ----------
    Arctic Fisheries Working Group (1965), Annex, Figures 1 and 2.
    """
    draws = Draws(seed)
    m = draws.optional("natural_mortality", natural_mortality)
    number("terminal_f", terminal_f)
    loaded = stock_from(stock, years, config)
    first, last = span("ages", ages)
    chosen = range(first, last + 1)
    if loaded.effort is None:
        raise InputError(
            "the stock has no effort", path=None if isinstance(stock, Stock) else stock
        )
    if fleet is None and loaded.effort.shape[1] > 1:
        raise InputError(f"`fleet` must choose among {', '.join(loaded.effort.columns)}")
    if fleet is not None and fleet not in loaded.effort:
        raise unknown_name("fleet", fleet, loaded.effort.columns)
    if m is not None and len(m) > 1:
        raise InputError("`natural_mortality` is only the first estimate here, and takes no sd")
    effort = loaded.effort[fleet or loaded.effort.columns[0]]
    start = None if m is None else float(m[0])
    apparent = _apparent_mortality(loaded, 0.2 if start is None else start, terminal_f)
    fits = {
        "apparent": classical.mortality_on_effort(apparent, effort, ages=chosen),
        "corrected": classical.corrected_mortality_on_effort(
            apparent, effort, ages=chosen, natural_mortality=start, terminal_f=terminal_f
        ),
    }
    names = ["age", "m", "q", "correlation", "m_error", "q_error", "years"]
    results: Tables = {
        name: pd.DataFrame(
            [(age, *vars(line).values()) for age, line in lines.items()], columns=names
        )
        for name, lines in fits.items()
    }
    if posterior:
        model = classical.mortality_on_effort_model(
            apparent, effort, ages=chosen, terminal_f=terminal_f
        )
        results |= sampled(model, draws.rng)
    return results


@checked_arithmetic()
def effort_by_region(
    table: TableSource,
    *,
    cpue: TableSource,
    fleet: str | None = None,
    cv: float = 0.0,
    seed: Seed = None,
) -> Tables:
    """Express each region's effort in the units of a standard fleet, from landings and CPUE.

    Parameters
    ----------
    table
        Landings, with ``year`` and a column for each region. A DataFrame, a file or the name of a
        published table.
    cpue
        The same for CPUE, with columns named ``REGION`` or ``REGION_FLEET``.
    fleet
        The standard fleet, if the columns name fleets.
    cv
        The coefficient of variation of each value in both tables.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``effort``, ``relative_cpue`` and ``shares`` of the landings, in the years of the CPUE.
        With ``cv``, tables ending in ``_low`` and ``_high`` hold their 95% limits.

    References
    ----------
    Arctic Fisheries Working Group (1965), sections 3.2 and 3.3, Figures 2 to 4.
    """
    draws = Draws(seed)
    rates, landings = table_from(cpue, "year", argument="cpue"), table_from(table, "year")
    landings = landings[landings["year"].isin(rates["year"])]
    rates, landings = _by_year(rates), _by_year(landings)
    if len(landings) < len(rates):
        raise refusal(landings, "some years with CPUE have no landings")
    standard = [
        region if fleet is None else f"{region}_{str(fleet).casefold()}" for region in landings
    ]
    for name in sorted(set(map(str, standard)) - set(rates.columns)):
        raise no_column(rates, name, "Head each column REGION, or REGION_FLEET and give `fleet`")
    drawn = draws.cells(rates.to_numpy(), cv)
    effort = classical.standard_effort(
        landings, drawn[..., rates.columns.get_indexer(pd.Index(standard))]
    )
    effort = np.concatenate([effort, effort.sum(axis=-1, keepdims=True)], axis=-1)
    relative = classical.relative_cpue(drawn.swapaxes(1, 2)).swapaxes(1, 2)
    shares = classical.regional_shares(draws.cells(landings.to_numpy(), cv))
    return (
        wide("effort", landings.assign(total=0), effort)
        | wide("relative_cpue", rates, relative)
        | wide("shares", landings, shares)
    )


@checked_arithmetic()
def mortality_from_cpue_ratio(
    table: TableSource,
    *,
    years_apart: float,
    effort: float | Uncertain,
    total_mortality: float | Uncertain | None = None,
    posterior: bool = False,
    seed: Seed = None,
) -> Tables:
    """Estimate mean F from the ratio of year classes' CPUE in two areas, some years apart.

    Parameters
    ----------
    table
        A DataFrame, a file or the name of a published table, with a row for each year class: its
        CPUE when ``young`` in one area and ``old`` in the other, and the mean ``effort`` between.
    years_apart
        The years between the two areas.
    effort
        The effort at which F is wanted.
    total_mortality
        Z at that effort, per year. It gives M too.
    posterior
        Whether the limits include the error of the regression's slope.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``mortality``, which holds ``f`` and any ``m``, per year. With draws,
        ``mortality_posterior``.

    References
    ----------
    Arctic Fisheries Working Group (1965), Annex.
    """
    draws, apart = Draws(seed), number("years_apart", years_apart)
    work, z = draws.one("effort", effort), draws.optional("total_mortality", total_mortality)
    found = table_from(table, "young", "old", "effort")
    line = classical.cpue_ratio_line(found["young"], found["old"], found["effort"])
    slope = np.array([line.slope])
    if posterior:
        slope = np.concatenate([slope, draw_slope(line, size=DRAWS, seed=draws.rng)])
    if line.slope <= 0 or work[0] < 0:
        raise InputError("the CPUE ratio does not rise with effort, so F would be negative")
    f = classical.mean_f_from_cpue_ratio(slope * work, years_apart=apart)
    if z is not None and not z[0] > f[0]:
        raise InputError(
            f"`total_mortality` is not above the estimate of F, {f[0]:.3g}, which leaves no M"
        )
    return values("mortality", {"f": f} if z is None else {"f": f, "m": z - f})


def _apparent_mortality(stock: Stock, m: float, terminal_f: float) -> pd.DataFrame:
    if stock.apparent_mortality is not None:
        return stock.apparent_mortality
    catch = stock.catch_numbers
    if catch is None:
        raise InputError("the stock has neither apparent mortality nor catch at age")
    result = classical.vpa(
        catch, natural_mortality=m, terminal_f=terminal_f, plus_group=stock.plus_group
    )
    # The last year and age hold the terminal assumption, not data.
    return pd.DataFrame(result.apparent_mortality, catch.index, catch.columns).iloc[:-1, :-1]


def _by_year(table: pd.DataFrame) -> pd.DataFrame:
    require_numbers(table, table.columns)
    if table["year"].duplicated().any():
        raise refusal(table, "a year is listed twice")
    return table.astype({"year": int}).set_index("year").sort_index().astype(float)
