"""Fishing mortality: catchability times effort where effort is known, else a random walk."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import TOTAL, InputError, Stock
from .._arrays import Floats, Tensor, geometric_mean
from .._priors import Prior
from ..observations._series import NO_AGE
from ..processes._catchability import log_catchability_change, middle_year
from ._assembly import EFFORT, FISHING, LOG, SEEN, Assembly
from ._catchability import declare_changes
from ._first_guess import TYPICAL_F
from ._fisheries import Fishery, age_columns, caught_ages, model_ages
from ._walks import F_CORRELATION, F_SD, Walks

_PERSISTENCE = Prior.beta(0.5, 0.2)


def fishing_mortality(
    assembly: Assembly,
    stock: Stock,
    parts: list[Fishery],
    log_abundance: Tensor,
    start: Floats,
) -> dict[str, Tensor]:
    """F by year and age for each fishery, and for all together under ``total``.

    ``log_abundance`` is by year, relative to a typical level; ``start`` is a rough total F.
    """
    rates = _rates(assembly, stock, parts, log_abundance, start)
    if assembly.open_from is None:
        return rates
    years = np.array(stock.assessment_years)
    fishes = assembly.opened(SEEN, np.ones(years.size), _labels(FISHING, TOTAL, years))
    # The small constant keeps the logarithms finite in a closure.
    return {name: rate * (fishes + 1e-9)[:, None] for name, rate in rates.items()}


def _labels(kind: str, name: str, years: Tensor) -> pd.DataFrame:
    return pd.DataFrame({"kind": kind, "series": name, "year": years, "age": NO_AGE})


def _rates(
    assembly: Assembly, stock: Stock, parts: list[Fishery], log_abundance: Tensor, start: Floats
) -> dict[str, Tensor]:
    declare_changes(assembly, stock)
    shared = len(parts) > 1 and not all(part.is_aged for part in parts)
    series = {
        str(name): (part, effort.to_numpy())
        for part in parts
        for name, effort in part.effort[part.has_effort].items()
        if (effort > 0).any()
    }
    shaped = {name: part for name, (part, _) in series.items()}
    selectivity = _selectivity(assembly, stock, {p.name: p for p in parts} if shared else shaped)
    level = geometric_mean(start) / max(len(parts), len(series))
    priors = {n: Prior.lognormal(level / geometric_mean(e), 2.0) for n, (_, e) in series.items()}
    catchability = assembly.parameters.vector("fleet_catchability", priors)
    if series and stock.has_ages:
        at_age = pt.stack([catchability[name] * selectivity[name] for name in series])
        pm.Deterministic("catchability_at_age", at_age, dims=("fleet_catchability_label", "age"))

    expected: dict[str, Tensor] = {}
    for name, (part, effort) in series.items():
        known = np.flatnonzero(part.has_effort)
        elapsed, values = known - middle_year(known), assembly.parameters.values
        change = log_catchability_change(values, name, known, elapsed, log_abundance[known])
        factor = pt.exp(change)
        if assembly.open_from is not None and effort[-1] > 0:
            # Effort that is zero in some year stays so.
            labels = _labels(EFFORT, name, known + stock.years[0])
            logs = assembly.opened(LOG, np.log(np.where(effort > 0, effort, 1.0)), labels)
            effort = pt.exp(logs) * (effort > 0).astype(float)
        shape = np.ones(1) if shared else selectivity[name][part.firsts]
        mortality = (catchability[name] * factor * effort)[:, None] * shape
        expected[part.name] = expected.get(part.name, 0.0) + mortality
    if not shared:
        rates = _fields(assembly, stock, parts, expected, start / len(parts))
        return {**rates, TOTAL: pt.add(0.0, *rates.values())}
    level_parts = [replace(part, columns=np.minimum(part.columns, 0)) for part in parts]
    yearly = np.broadcast_to(start.mean(axis=1, keepdims=True) / len(parts), start.shape)
    levels = _fields(assembly, stock, level_parts, expected, yearly)
    separable = {name: rate * selectivity[name] for name, rate in levels.items()}
    return _with_shared_deviations(assembly, stock, parts, separable, start)


def _selectivity(
    assembly: Assembly, stock: Stock, parts: Mapping[str, Fishery]
) -> dict[str, Tensor]:
    """Each fleet's selectivity at every age of the stock, relative to that at its oldest."""
    ages, layout = model_ages(stock), {}
    steps: dict[str, Prior] = {}
    for name, part in parts.items():
        fished = caught_ages(stock, name) & (part.columns >= 0)
        columns = np.where(fished, part.columns - part.columns[fished].min(), 0)
        # Selectivity changes fast over the first ages fished, and slowly among the old.
        own = {
            f"{name} {age}-{age + 1}": Prior.normal(0, max(1.5 * 0.7**rank, 0.2))
            for rank, age in enumerate(ages[fished][: columns.max()])
        }
        steps |= own
        layout[name] = fished, columns, list(own)
    for part in parts.values():
        covered = np.any([layout[name][0] for name in parts if parts[name] is part], axis=0)
        if (missed := ages[part.firsts][~covered[part.firsts]]).size:
            raise InputError(
                f"age {missed[0]} is caught by none of the fleets that have effort",
                remedy="Widen the fleets' ages in stock.toml",
            )
    step = assembly.parameters.vector("selectivity_step", steps)
    selectivity = {}
    for name, (fished, columns, labels) in layout.items():
        rises = pt.stack([*(step[label] for label in labels), pt.zeros(())])
        selectivity[name] = pt.exp(-pt.cumsum(rises[::-1])[::-1])[columns] * fished.astype(float)
    return selectivity


def _fields(
    assembly: Assembly,
    stock: Stock,
    parts: list[Fishery],
    expected: Mapping[str, Tensor],
    start: Floats,
) -> dict[str, Tensor]:
    """States of log F for each fishery. ``expected`` is its F from effort, in the years known."""
    vector = assembly.parameters.vector
    driven = [part for part in parts if part.has_effort.any()]
    sds = vector("effort_sd", {part.name: F_SD for part in driven})
    several = {part.name: F_CORRELATION for part in driven if part.firsts.size > 1}
    correlations = vector("effort_correlation", several)
    walks = Walks(assembly, stock, parts)
    persistence = vector("effort_persistence", {part.name: _PERSISTENCE for part in driven})
    vague = assembly.settings._vagueness
    if len(driven) < len(parts):
        initial = assembly.parameters.log_scale(
            "initial_f", Prior.lognormal(TYPICAL_F, 1.5 * vague)
        )

    rates = {}
    for number, part in enumerate(parts):
        log_f, title = _state(assembly, stock, f"log_f_{number}", start, part), f"F ({part.name})"
        known = np.flatnonzero(part.has_effort)
        if known.size:
            mean, lasting = pt.log(expected[part.name]), persistence[part.name]
            noise = sds[part.name], correlations.get(part.name, 0.0), lasting
            _deviate(assembly, log_f[known], mean, noise, title)
        else:
            assembly.process(log_f[0, -1:], *initial)
            assembly.process(log_f[0, :-1], log_f[0, 1:], vague)
        # The walk leads away from the first year that has effort, backwards before it.
        anchor = known[0] if known.size else 0
        free = np.setdiff1d(np.flatnonzero(~part.has_effort), [anchor])
        if free.size:
            walks.add(part, log_f[free], log_f[free - np.sign(free - anchor)], title)
        rates[part.name] = pt.exp(log_f)[:, np.maximum(part.columns, 0)] * part.mask
    return rates


def _with_shared_deviations(
    assembly: Assembly,
    stock: Stock,
    parts: list[Fishery],
    separable: Mapping[str, Tensor],
    start: Floats,
) -> dict[str, Tensor]:
    """Let total F deviate by age from the fleets' sum, and share it out in proportion.

    Without catch at age by fleet, the data cannot say which fleet a deviation belongs to.
    """
    fished = np.maximum.reduce([part.mask for part in parts])
    total = replace(parts[0], columns=age_columns(assembly, stock, fished.any(axis=0), TOTAL))
    # Where no fleet fishes the state has no effect, and only needs a finite mean.
    summed = pt.add(1 - fished, *separable.values())
    log_f = _state(assembly, stock, "log_f_total", start, total)
    priors = {
        "selectivity_sd": F_SD,
        "selectivity_correlation": F_CORRELATION,
        "selectivity_persistence": _PERSISTENCE,
    }
    noise = assembly.parameters.scalars(priors).values()
    _deviate(assembly, log_f, pt.log(summed[:, total.firsts]), tuple(noise), "F by age")
    columns = np.maximum(total.columns, 0)
    f = pt.exp(log_f)[:, columns] * (summed / summed[:, total.firsts[columns]]) * fished
    return {name: f * (rate / summed) for name, rate in separable.items()} | {TOTAL: f}


def _state(assembly: Assembly, stock: Stock, name: str, start: Floats, part: Fishery) -> Tensor:
    years = np.array(stock.assessment_years)
    ages = model_ages(stock)[part.firsts] if part.firsts.size > 1 else NO_AGE
    return assembly.state(name, np.log(start[:, part.firsts]), years[:, None] + 0.5, ages)


def _deviate(
    assembly: Assembly, log_f: Tensor, mean: Tensor, noise: tuple[Tensor, ...], name: str
) -> None:
    """Deviations from ``mean``: their sd, and their correlations over ages and over years."""
    sd, rho, persistence = noise
    assembly.correlated_process(log_f[:1], mean[:1], sd / pt.sqrt(1 - persistence**2), rho, name)
    inherited = persistence * (log_f - mean)[:-1]
    assembly.correlated_process(log_f[1:], mean[1:] + inherited, sd, rho, name)
