"""Observations of the catch: numbers at age, landings in weight, and apparent mortality."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...data import Stock
from ...data._frames import TOTAL
from .._arrays import Tensor
from .._priors import Prior
from ._assembly import Assembly, floored_log, observation_labels
from ._rough import Rough, on_years

OBSERVATION_SD = Prior.lognormal(0.3, 0.7)
AGE_CORRELATION = Prior.beta(0.4, 0.2)


def cells(stock: Stock, labels: pd.DataFrame) -> tuple[Tensor, Tensor]:
    """The row and column of each observation in a table of the assessment's years and ages."""
    return labels["year"].to_numpy() - stock.years[0], labels["age"].to_numpy() - stock.ages[0]


def catch_tables(stock: Stock) -> dict[str, pd.DataFrame]:
    """The tables of catch at age that the model fits, by series."""
    tables = dict(stock.fleet_catch_numbers)
    if not tables and stock.catch_numbers is not None:
        tables = {TOTAL: stock.catch_numbers}
    return {
        name: on_years(stock, table).reindex(columns=list(stock.ages))
        for name, table in tables.items()
    }


def observe_catch_at_age(assembly: Assembly, stock: Stock, catch: Mapping[str, Tensor]) -> None:
    """Fit the catch numbers. ``catch`` is by fishery, with the sum under ``total``."""
    series = {
        name: labels
        for name, table in catch_tables(stock).items()
        if len(labels := observation_labels("catch_at_age", name, table, ages=True))
    }
    sds = assembly.parameters.vector("catch_sd", dict.fromkeys(series, OBSERVATION_SD))
    correlated = series if assembly.settings.age_correlation else ()
    rho = assembly.parameters.vector("catch_correlation", dict.fromkeys(correlated, AGE_CORRELATION))
    for name, labels in series.items():
        expected = floored_log(catch[name][cells(stock, labels)])
        assembly.observe(labels, expected, sds[name], rho.get(name))


def observe_landings(assembly: Assembly, stock: Stock, landed: Mapping[str, Tensor]) -> None:
    """Fit the landings. ``landed`` is by fishery and year, with the sum under ``total``."""
    if stock.landings is None:
        return
    table = on_years(stock, stock.landings)
    if len(table.columns) > 1:
        fleets = table.drop(columns=TOTAL, errors="ignore")
        if TOTAL in table:
            table.loc[fleets.notna().all(axis=1), TOTAL] = np.nan
        if not stock.has_ages:
            table = stock_total(table)
    aged = {name: (t > 0).mean(axis=1) >= 0.5 for name, t in catch_tables(stock).items()}
    series = {}
    for name in table:
        own = table[[name]]
        # Catch at age is raised to the landings, so the two are one piece of information.
        same = list(aged.values()) if name == TOTAL or len(landed) < 3 else [aged.get(name)]
        if stock.has_ages and same and same[0] is not None:
            repeated = np.logical_and.reduce(same) & (own[name] > 0)
            own = own[~repeated]
            if repeated.any():
                assembly.assumptions.append(
                    f"Landings ({name}) are not fitted in the {repeated.sum()} years that have "
                    "catch at age, which holds the same information."
                )
        if len(labels := observation_labels("landings", str(name), own, ages=False)):
            series[str(name)] = labels
    sds = assembly.parameters.vector("landings_sd", dict.fromkeys(series, Prior.fixed(0.05)))
    for name, labels in series.items():
        rows = labels["year"].to_numpy() - stock.years[0]
        assembly.observe(labels, floored_log(landed.get(name, landed[TOTAL])[rows]), sds[name])


def stock_total(landings: pd.DataFrame) -> pd.DataFrame:
    """Landings of all fleets together; missing in a year that some fleet lacks."""
    total = landings.drop(columns=TOTAL, errors="ignore").sum(axis=1, skipna=False, min_count=1)
    return (landings[TOTAL].fillna(total) if TOTAL in landings else total).to_frame(TOTAL)


def catch_shares(apparent: Tensor) -> tuple[Tensor, Tensor]:
    """From Z' by year and age, each catch as a share of its year class's virtual population.

    With S = exp(-Z'), the catch is the share 1 - S of the virtual population, and the share S is
    still to be caught. A gap in Z' breaks the chain, so the second table numbers the unbroken
    runs; shares compare only within a run.
    """
    remaining, run = np.ones(apparent.shape), np.arange(apparent.size).reshape(apparent.shape)
    for year in range(1, len(apparent)):
        linked = np.isfinite(apparent[year - 1, :-1])
        carried = remaining[year - 1, :-1] * np.exp(-apparent[year - 1, :-1])
        remaining[year, 1:] = np.where(linked, carried, 1.0)
        run[year, 1:] = np.where(linked, run[year - 1, :-1], run[year, 1:])
    return remaining * -np.expm1(-apparent), run


def observe_apparent_mortality(
    assembly: Assembly, stock: Stock, catch: Tensor, rough: Rough
) -> None:
    """Fit Z' as what it is: the catch along each year class, up to an unknown scale."""
    if stock.apparent_mortality is None:
        return
    table = on_years(stock, stock.apparent_mortality).reindex(columns=list(stock.ages))
    shares, runs = catch_shares(table.to_numpy())
    usable = shares > 0
    if stock.plus_group:
        usable[:, -1] = False
    for numbers in catch_tables(stock).values():
        usable &= ~(numbers > 0).to_numpy()
    usable &= np.bincount(runs[usable], minlength=runs.size)[runs] > 1
    if unused := int(table.notna().to_numpy().sum() - usable.sum()):
        assembly.assumptions.append(
            f"{unused} values of apparent mortality are not fitted: they repeat a catch at age, "
            "lie in the plus group, are zero, or stand alone in their year class."
        )
    if not usable.any():
        return
    kept = pd.DataFrame(np.where(usable, shares, np.nan), table.index, table.columns)
    labels = observation_labels("apparent_mortality", TOTAL, kept, ages=True)
    at = cells(stock, labels)
    _, run = np.unique(runs[at], return_inverse=True)
    guess = pd.Series(np.log(rough.catch[at]) - labels["value"]).groupby(run).mean().to_numpy()
    ends = labels["year"].groupby(run).max().to_numpy()
    log_total = assembly.state("log_virtual_population", guess, ends + 0.9)
    prior = Prior.lognormal(float(np.exp(guess.mean())), 5.0)
    assembly.process(log_total, *assembly.parameters.log_scale("virtual_population", prior))
    sd = assembly.parameters.scalar("apparent_mortality_sd", OBSERVATION_SD)
    assembly.observe(labels, floored_log(catch[at]) - log_total[run], sd)
