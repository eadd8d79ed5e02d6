"""Fishing mortality: catchability times effort where effort is known, else a random walk."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from ...data import TOTAL, Stock
from .._arrays import Floats, Tensor, geometric_mean
from .._priors import Prior
from ..observations._sampling import index_selectivities
from ..observations._series import NO_AGE
from ..processes._catchability import declare_catchability, log_catchability_change, middle_year
from ..processes._effort import declare_deviations
from ._assembly import EFFORT, FISHING, LOG, SEEN, Assembly
from ._first_guess import TYPICAL_F
from ._fisheries import Fishery, age_columns, are_pooled, model_ages
from ._separable import level_priors, separable_rates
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
    declare_catchability(assembly, stock)
    curved, rest = ([one for one in parts if bool(one.curve) == wanted] for wanted in (True, False))
    # Parameters of one name make one vector, so all the selectivities are declared together.
    owned = [own for part in rest for own in part.selectivities.values()]
    priors = {name: prior for own in owned for name, prior in own.priors().items()}
    surveys = index_selectivities(stock, assembly.settings, assembly.selection).values()
    priors |= {name: prior for own in surveys for name, prior in own.priors().items()}
    priors |= assembly.selection.priors() if assembly.selection else {}
    assembly.parameters.declare(priors | level_priors(assembly, curved))
    # A curve's midpoint is linear in its slope, which is sampled on a log scale.
    assembly.leads += ["selectivity_slope", "selectivity_slope_uniform"]
    rates = (
        _rates(assembly, stock, rest, log_abundance, start * len(rest) / len(parts)) if rest else {}
    )
    if curved:
        own = separable_rates(assembly, stock, curved, start / len(parts))
        rates = rates | own | {TOTAL: pt.add(rates.get(TOTAL, 0.0), *own.values())}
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
    shared, values = are_pooled(parts), assembly.parameters.values
    series = {name: (part, effort) for part in parts for name, effort in part.efforts.items()}
    owned = {name: own for part in parts for name, own in part.selectivities.items()}
    selectivity = {name: own.at(model_ages(stock), values) for name, own in owned.items()}
    level = geometric_mean(start) / max(len(parts), len(series))
    priors = {n: Prior.lognormal(level / geometric_mean(e), 2.0) for n, (_, e) in series.items()}
    catchability = assembly.parameters.vector("fleet_catchability", priors)
    if series and stock.has_ages:
        at_age = pt.stack([catchability[name] * selectivity[name] for name in series])
        assembly.record("catchability_at_age", at_age, "fleet_catchability_label", "age")

    expected: dict[str, Tensor] = {}
    for name, (part, effort) in series.items():
        known = np.flatnonzero(part.has_effort)
        elapsed = known - middle_year(known)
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
    vector("effort_sd", {part.name: F_SD for part in driven})
    several = {part.name: F_CORRELATION for part in driven if part.firsts.size > 1}
    vector("effort_correlation", several)
    walks = Walks(assembly, stock, parts)
    vector("effort_persistence", {part.name: _PERSISTENCE for part in driven})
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
            mean = pt.log(expected[part.name])
            declare_deviations(assembly, log_f[known], mean, f"effort[{part.name}]", title)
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
    assembly.parameters.scalars(priors)
    mean = pt.log(summed[:, total.firsts])
    declare_deviations(assembly, log_f, mean, "selectivity", "F by age")
    columns = np.maximum(total.columns, 0)
    f = pt.exp(log_f)[:, columns] * (summed / summed[:, total.firsts[columns]]) * fished
    return {name: f * (rate / summed) for name, rate in separable.items()} | {TOTAL: f}


def _state(assembly: Assembly, stock: Stock, name: str, start: Floats, part: Fishery) -> Tensor:
    years = np.array(stock.assessment_years)
    ages = model_ages(stock)[part.firsts] if part.firsts.size > 1 else NO_AGE
    return assembly.state(name, np.log(start[:, part.firsts]), years[:, None] + 0.5, ages)
