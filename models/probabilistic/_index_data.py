"""Observations of abundance: indices at age, biomass indices and catch per unit effort."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from ...data import Index, Stock
from .._arrays import Floats, Tensor
from .._priors import Prior
from ._assembly import Assembly, carry_over_ages, observation_labels
from ._catch_data import AGE_CORRELATION, OBSERVATION_SD, cells
from ._catchability import CatchabilityChange
from ._rough import on_years

# What an index measures on the log scale, by year or by year and age, and a rough value of it.
Measure = Callable[[Index], tuple[Tensor, Floats]]


def observe_indices(
    assembly: Assembly, stock: Stock, change: CatchabilityChange, measure: Measure
) -> None:
    """Fit each index as catchability times what it measures."""
    series, priors = {}, {}
    for index in stock.indices:
        labels = _labels(assembly, stock, index)
        if labels.empty:
            continue
        at = cells(stock, labels) if index.ages else labels["year"].to_numpy() - stock.years[0]
        log_size, rough = (table[at] for table in measure(index))
        groups, names = _catchability_groups(index, labels)
        typical = pd.Series(rough).groupby(groups).mean().to_numpy()
        levels = labels["value"].groupby(groups).mean().to_numpy() - typical
        for name, level in zip(names, levels, strict=True):
            priors[name] = Prior.lognormal(float(np.exp(level)), 4.0)
        series[index.name] = labels, log_size, typical[groups], groups, names

    vector = assembly.parameters.vector
    catchability = vector("index_catchability", priors)
    sds = vector("index_sd", dict.fromkeys(series, OBSERVATION_SD))
    several = [name for name, (labels, *_) in series.items() if labels["age"].nunique() > 1]
    correlated = several if assembly.settings.age_correlation else ()
    rho = vector("index_correlation", dict.fromkeys(correlated, AGE_CORRELATION))
    for name, (labels, log_size, typical, groups, names) in series.items():
        log_q = pt.log(pt.stack([catchability[label] for label in names]))[groups]
        log_q += change.log_factor(name, labels["year"].to_numpy(), log_size - typical)
        assembly.observe(
            labels, log_q + log_size, sds[name], carry_over_ages(labels, rho.get(name))
        )


def _catchability_groups(index: Index, labels: pd.DataFrame) -> tuple[Tensor, list[str]]:
    """The catchability that each observation has. The two oldest ages share one."""
    if not index.ages:
        return np.zeros(len(labels), dtype=int), [index.name]
    ages, groups = np.unique(labels["age"], return_inverse=True)
    names = [f"{index.name} age {age}" for age in ages]
    if ages.size > 1:
        names[-2:] = [f"{index.name} ages {ages[-2]}-{ages[-1]}"]
    return np.minimum(groups, len(names) - 1), names


def _labels(assembly: Assembly, stock: Stock, index: Index) -> pd.DataFrame:
    table = on_years(stock, index.values)
    unused = int((index.values > 0).to_numpy().sum() - (table > 0).to_numpy().sum())
    if index.ages and stock.has_ages:
        oldest = stock.ages[-1]
        if stock.plus_group and index.ages[0] <= oldest < index.ages[-1]:
            pooled = table.loc[:, oldest:].sum(axis=1, skipna=False)
            table = table.loc[:, : oldest - 1].join(pooled.rename(oldest))
            assembly.assumptions.append(
                f"{index.name} is summed from age {oldest}, the plus group."
            )
        inside = table.columns.isin(stock.ages)
        unused += int((table.loc[:, ~inside] > 0).to_numpy().sum())
        table = table.loc[:, inside]
    elif index.ages:
        unused, table = int((index.values > 0).to_numpy().sum()), table.iloc[:0]
    if unused:
        assembly.assumptions.append(
            f"{unused} values of {index.name} lie outside the model's years or ages, and are not "
            "fitted."
        )
    return observation_labels("index", index.name, table, ages=bool(index.ages))
