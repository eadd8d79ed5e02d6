"""Rank models of one trial by how well they predict a haul that is left out."""

import copy
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import logsumexp

from ...data import InputError
from ...models import Floats
from ...models._trials._curves import count_density
from ...models._trials._haul_effects import Evidence, evidence_at, haul_states
from ...models._trials._model import haul_root, mean_states
from .._checks._loo import _smoothed
from ._fitting import fitted
from ._result import SelectivityFit, shown

# Gauss-Hermite nodes for each of a haul's states, by the number of states.
_NODES = {2: 7, 3: 4}
# Above this Pareto k, importance sampling cannot stand in for a refit.
_RELIABLE_K = 0.7


def compare_selectivity(fits: Mapping[str, SelectivityFit], *, max_refits: int = 5) -> pd.DataFrame:
    """Rank fits of the same hauls by leave-one-haul-out cross-validation.

    A haul is predicted as a new one would be, with its own deviations integrated out. The other
    hauls' posterior comes from Pareto-smoothed importance sampling, or from a refit where that is
    unreliable.

    Parameters
    ----------
    fits
        By name.
    max_refits
        The most hauls for which each model is fitted again.

    Returns
    -------
    A row a fit, the best first: ``model``, ``elpd`` (the expected log predictive density),
    ``difference`` from the best and its standard error ``difference_se``, ``refits``,
    ``unreliable`` (hauls that needed a refit and had none that converged) and ``converged``.
    """
    if not (isinstance(fits, Mapping) and fits):
        raise InputError(
            "give the fits by name", remedy='As in {"logistic": one, "richards": other}'
        )
    first = next(iter(fits.values()))
    if not all(fit.hauls.counts.equals(first.hauls.counts) for fit in fits.values()):
        raise InputError("the fits are of different hauls, so they cannot be ranked")
    if len(first.hauls.hauls) < 2:
        raise InputError("with one haul, none can be left out to compare the curves")
    scores = {name: _left_out(fit, max_refits) for name, fit in fits.items()}
    best = max((elpd for elpd, _, _ in scores.values()), key=np.sum)
    rows = [
        {
            "model": name,
            "elpd": elpd.sum(),
            "difference": (elpd - best).sum(),
            "difference_se": np.sqrt(len(elpd)) * np.std(elpd - best, ddof=1),
            "refits": refits,
            "unreliable": unreliable,
            "converged": fits[name].diagnostics.converged,
        }
        for name, (elpd, refits, unreliable) in scores.items()
    ]
    return pd.DataFrame(rows).sort_values("elpd", ascending=False, ignore_index=True)


def _left_out(fit: SelectivityFit, max_refits: int) -> tuple[Floats, int, int]:
    """Each haul's log predictive density, the refits, and the hauls that remain unreliable."""
    densities = haul_densities(fit, fit).T
    log_weights, k = _smoothed(densities)
    elpd = logsumexp(log_weights + densities, axis=1)
    doubtful = [haul for haul in np.argsort(-k) if not k[haul] <= _RELIABLE_K]
    again, mended = doubtful[: max(max_refits, 0)], 0
    for haul in again:
        design = copy.copy(fit._design)
        design.in_test, design.fish = (
            np.where(design.haul == haul, 0.0, counts) for counts in (design.in_test, design.fish)
        )
        refit = fitted(design, fit.settings, progress=False)
        own = haul_densities(fit, refit, [haul])
        elpd[haul] = logsumexp(own) - np.log(own.size)
        mended += refit.diagnostics.converged
    return elpd, len(again), len(doubtful) - mended


def haul_densities(fit: SelectivityFit, source: SelectivityFit, hauls: Any = None) -> Floats:
    """The log density of ``fit``'s hauls as new ones, by draw of ``source`` and by haul."""
    design, few = fit._design, source._few
    values = {name: source.draws(name)[few].reshape(len(few), -1) for name in shown(source.data)}
    delta, overdispersion = values.get("delta"), values.get("overdispersion")
    hauls = np.arange(len(design.gear)) if hauls is None else np.asarray(hauls)
    rows = np.flatnonzero(np.isin(design.haul, hauls))
    members = (design.haul[rows, None] == hauls).astype(float)

    def likelihood(states: Any) -> Floats:
        odds = design.odds(states, delta, rows)
        counts = design.in_test[rows], design.fish[rows]
        return np.asarray(count_density(*counts, odds, overdispersion) @ members)

    means = mean_states(design, values)
    if not design.varies:
        return likelihood(means)
    root, evidence = haul_root(design, values), _evidence(fit)
    nodes, weights = hermegauss(_NODES[len(means)])

    def term(point: tuple[int, ...]) -> Floats:
        """One node of the quadrature, in the coordinates in which the haul is nearly normal."""
        logs = []

        def coordinate(k: int, mu: Floats, sigma: Floats) -> Floats:
            node, weight = nodes[point[k]], weights[point[k]] / weights.sum()
            logs.append(np.log(weight / sigma) + (node**2 - ((node - mu) / sigma) ** 2) / 2)
            return np.asarray(node)

        states = haul_states(means, root, evidence, coordinate)
        return np.asarray(likelihood(states) + np.sum(logs, axis=0)[:, hauls])

    total = np.full((len(few), len(hauls)), -np.inf)
    for point in itertools.product(range(len(nodes)), repeat=len(means)):
        total = np.logaddexp(total, term(point))
    return total


def _evidence(fit: SelectivityFit) -> Evidence:
    """About the posterior's median."""
    delta, overdispersion = (
        None if draws is None else float(np.median(draws))
        for draws in map(fit._optional, ("delta", "overdispersion"))
    )
    return evidence_at(fit._design, np.median(fit._states, axis=1), delta, overdispersion or 0.0)
