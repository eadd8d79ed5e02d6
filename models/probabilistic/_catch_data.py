"""Observations of the catch: numbers at age, and landings in weight."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...data import TOTAL, Stock
from .._arrays import Tensor
from .._priors import Prior
from ._assembly import Assembly, carry_over_ages, floored_log, observation_labels
from ._rough import on_years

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
    rho = assembly.parameters.vector(
        "catch_correlation", dict.fromkeys(correlated, AGE_CORRELATION)
    )
    for name, labels in series.items():
        expected = floored_log(catch[name][cells(stock, labels)])
        assembly.observe(labels, expected, sds[name], carry_over_ages(labels, rho.get(name)))


def observe_landings(assembly: Assembly, stock: Stock, landed: Mapping[str, Tensor]) -> None:
    """Fit the landings. ``landed`` is by fishery and year, with the sum under ``total``."""
    if stock.landings is None:
        return
    table = on_years(stock, stock.landings)
    if len(table.columns) > 1 and not stock.has_ages:
        table = stock_total(table)
    aged = {name: (t > 0).mean(axis=1) >= 0.5 for name, t in catch_tables(stock).items()}
    series = {}
    for name in table.columns:
        own = table[[name]]
        # Catch at age is raised to the landings, so the two are one piece of information.
        is_all = name == TOTAL or len(landed) < 3
        same = [years for fleet, years in aged.items() if is_all or fleet == name]
        if same:
            repeated = np.logical_and.reduce(same) & (own[name] > 0)
            own = own[~repeated]
            if repeated.any():
                assembly.assumptions.append(
                    f"Landings ({name}) are not fitted in the {repeated.sum()} years that have "
                    "catch at age, which holds the same information."
                )
        if len(labels := observation_labels("landings", name, own, ages=False)):
            series[name] = labels
    # An age-structured model predicts landings through mean weights, which have their own error.
    sd = Prior.fixed(0.1 if stock.has_ages else 0.05)
    sds = assembly.parameters.vector("landings_sd", dict.fromkeys(series, sd))
    for name, labels in series.items():
        rows = labels["year"].to_numpy() - stock.years[0]
        assembly.observe(labels, floored_log(landed.get(name, landed[TOTAL])[rows]), sds[name])


def stock_total(landings: pd.DataFrame) -> pd.DataFrame:
    """Landings of all fleets together; missing in a year that some fleet lacks."""
    return landings.sum(axis=1, skipna=False).to_frame(TOTAL)
