"""One-step-ahead residuals, which are independent and standard normal if the model is right.

The model is linearised at the states' mode, with the parameters fixed. A Kalman filter predicts
each observation from those before it, by year, series and age (Thygesen and others 2017). Terms
that were added in PyMC move the mode, but are not counted among the observations.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special, stats
from scipy.sparse.linalg import spsolve

from ....models import Floats
from ....models.observations import ErrorModel, Lognormal
from ....models.observations._compositions import LEAST, CompositionErrors
from ..linear_algebra._kalman import KalmanFilter
from ._predictive import error_models, error_nodes
from ._traced_model import TracedModel

_REPLICATES = 999
# A shift is looked for only where this many years of the series lie on each side.
_LEAST_YEARS = 2
# In the place of a series' name, for all those of its kind.
TOGETHER = "(all)"


class OneStep(NamedTuple):
    """A residual for each observation, and two tables.

    Attributes
    ----------
    processes
        ``process``, ``year``, ``age`` and ``residual``, in one draw of the states.
    shifts
        For each lognormal series, the lasting change of level that the data support best:
        ``kind``, ``series``, its first ``year``, its ``factor``, and a ``p_value`` that allows for
        the search over years.
    """

    residuals: Floats
    processes: pd.DataFrame
    shifts: pd.DataFrame


def error_weights(error: Floats, freedom: float | None) -> Floats:
    """The precision of each error, which is 1 if it is normal.

    For t, the curvature at the mode would overstate what an observation tells. This is the weight
    of iteratively reweighted least squares, scaled so that its mean is the Fisher information.
    """
    if freedom is None:
        return np.ones(error.size)
    return (freedom + 1) / (freedom + 3) * (freedom + 1) / (freedom + error**2)


def one_step(traced: TracedModel, near: Floats, seed: int) -> OneStep:
    """The residuals at the parameters of the point ``near``, whose states start the search."""
    rng = np.random.default_rng([seed, *b"one step"])
    mode = traced.laplace().state_mode(near)
    point = near if mode is None else mode
    assembly, density = traced.assembly, traced.density
    (logs, *others), labels = assembly.likelihoods, assembly.labels
    count, total = len(logs.labels), len(labels)
    states = [state for state, _, _ in traced.equations]
    function, *cells = traced.linearisation()
    values, entries = function.at(point).values()
    # Keep only the observations and process equations, and hold every parameter fixed.
    values = values[: total + len(states)]
    jacobian = sparse.csr_array((entries, tuple(cells)))[: values.size, : len(states)]
    by_row = jacobian.tolil()
    rows = [dict(zip(*row, strict=True)) for row in zip(by_row.rows, by_row.data, strict=True)]
    at_mode = density.evaluate(error_nodes(traced), traced.in_model_order(point))
    (expected, errors), *rest = error_models(traced, at_mode)
    assert isinstance(errors, Lognormal)
    freedom = None if errors._freedom is None else float(np.ravel(errors._freedom)[0])
    precision = np.append(error_weights(values[:count], freedom), np.ones(total - count))

    # The filter also runs on a regressor for each year of each series: the change in the residuals
    # if that year's log observations rose by 1. Column 0 holds the residuals themselves.
    years = logs.labels.groupby(["kind", "series", "year"])
    design = np.zeros((total, 1 + years.ngroups))
    design[:, 0] = values[:total]
    design[np.arange(count), 1 + years.ngroup()] = errors.residual(expected + 1, expected)
    columns = {node: column for column, node in enumerate(traced.inputs)}
    processes = {columns[node]: (values[k], rows[k]) for k, node in enumerate(states, total)}
    kalman = KalmanFilter(processes, rows[:total], design.shape[1])
    variance = np.empty(total)
    for row in np.argsort(labels["known_in"].to_numpy(), kind="stable").tolist():
        mean, variance[row] = kalman.observe(design[row], rows[row], precision[row])
        design[row] += mean

    found, start = [_normal_scores(design[:count, 0], variance[:count], freedom)], count
    for likelihood, (expected, own) in zip(others, rest, strict=True):
        part = slice(start, start := start + len(likelihood.labels))
        shifts = rng.normal(
            design[part, 0] - values[part], np.sqrt(variance[part]), (_REPLICATES, expected.size)
        )
        found.append(_simulated_scores(likelihood.values, expected, own, shifts, rng))
    design /= np.sqrt(variance + 1 / precision)[:, None]

    # The process residuals are taken at one posterior draw of the linear model's states.
    scale = np.sqrt(np.append(precision, np.ones(len(states))))
    scaled, noise = sparse.diags_array(scale) @ jacobian, rng.standard_normal(values.size)
    change = spsolve((scaled.T @ scaled).tocsc(), scaled.T @ (noise - scale * values))
    drawn = dict(zip(states, (values + jacobian @ change)[total:], strict=True))
    return OneStep(
        np.concatenate(found),
        _labelled(traced, drawn),
        _shifts(years.size().reset_index(), design[:, 0], design[:, 1:], rng),
    )


def _normal_scores(error: Floats, variance: Floats, freedom: float | None) -> Floats:
    """Quantile residuals of errors that are a normal of that variance plus the observation's."""
    if freedom is None:
        return error / np.sqrt(variance + 1)
    # Student's t is a mixture of normal distributions over their precision.
    shares = np.linspace(-4.5, 4.5, 61)[:, None]
    precisions = stats.gamma.ppf(special.ndtr(shares), freedom / 2, scale=2 / freedom)
    tails = special.log_ndtr(-np.abs(error) / np.sqrt(variance + 1 / precisions))
    tail = special.logsumexp(tails + special.log_softmax(-(shares**2) / 2), axis=0)
    return np.asarray(-np.sign(error) * special.ndtri_exp(tail))


def _simulated_scores(
    seen: Floats, expected: Floats, errors: ErrorModel, shifts: Floats, rng: np.random.Generator
) -> Floats:
    """Quantile residuals, from each observation's rank among replicates.

    ``shifts`` are draws of the change in its expected value, in units of its standard deviation.
    The last class of a composition follows from the others, so its residual is NaN.
    """
    if isinstance(errors, CompositionErrors):
        expected = expected.astype(float)
        scale = np.sqrt(errors.working(seen, expected)[2] + LEAST**2)
        return np.asarray(special.ndtri(errors.quantiles(seen, expected, shifts / scale, rng)))
    change = shifts * errors.spread(expected)
    if errors.positive:
        change = expected * np.expm1(np.minimum(change / np.maximum(expected, 1e-300), 30))
    drawn = errors.simulate(expected + change, rng)
    rank = (drawn < seen).sum(axis=0) + rng.random(seen.size) * ((drawn == seen).sum(axis=0) + 1)
    return np.asarray(special.ndtri(rank / (len(drawn) + 1)))


def _labelled(traced: TracedModel, residuals: dict[int, float]) -> pd.DataFrame:
    assembly, density = traced.assembly, traced.density
    labels = {
        density.inputs[position]: (int(time // 1), int(age))
        for name, times in assembly.states.items()
        for position, time, age in zip(
            density.positions[name].flat, times.flat, assembly.ages[name].flat, strict=True
        )
    }
    rows = [
        (name, *labels[node], residuals[node])
        for name, states in assembly.named
        for node in density.nodes([states])[0].ravel().tolist()
    ]
    table = pd.DataFrame(rows, columns=["process", "year", "age", "residual"])
    return table.sort_values(["process", "year", "age"], ignore_index=True)


def _shifts(
    years: pd.DataFrame, residuals: Floats, design: Floats, rng: np.random.Generator
) -> pd.DataFrame:
    """Regress the residuals on a step in each series' level, for every year that it might start."""
    columns: dict[Any, Any] = dict(years.groupby(["kind", "series"], sort=False).indices)
    # A level common to all the years of a series has been estimated, as its catchability.
    levels = np.linalg.qr(np.transpose([design[:, own].sum(axis=1) for own in columns.values()]))[0]
    design = design - levels @ (levels.T @ design)
    # Several series of one kind may also shift together, as when the fish move.
    for kind, own in years.groupby("kind"):
        if own["series"].nunique() > 1:
            columns[kind, TOGETHER] = own.index.to_numpy()
    rows = []
    for (kind, series), own in columns.items():
        dates = years["year"].to_numpy()[own]
        starts = np.unique(dates)[_LEAST_YEARS : 1 - _LEAST_YEARS]
        if not starts.size:
            continue
        steps = design[:, own] @ (dates[:, None] >= starts)
        sizes = np.linalg.norm(steps, axis=0) + 1e-12
        scores = residuals @ steps / sizes
        best = int(np.abs(scores).argmax())
        root = np.linalg.qr(steps / sizes, mode="r")
        null = np.abs(rng.standard_normal((10 * _REPLICATES, len(root))) @ root).max(axis=1)
        p_value = (1 + (null >= abs(scores[best])).sum()) / (1 + null.size)
        factor = np.exp(np.clip(scores[best] / sizes[best], -50, 50))
        rows.append((kind, series, starts[best], factor, p_value))
    return pd.DataFrame(rows, columns=["kind", "series", "year", "factor", "p_value"])
