"""Residuals that are independent and standard normal if the model is right.

The model is made linear at the states' mode, with the parameters held. Each observation is then
predicted from those before it, by year, series and age (Thygesen and others 2017). Terms that were
added in PyMC move the mode, and are not counted among the observations.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from scipy import sparse, special, stats
from scipy.sparse.linalg import spsolve

from ...models import Floats
from ...models.observations import ErrorModel, Lognormal
from ._bending import equations
from ._curvature import Row
from ._filter import Filter
from ._predictive import error_models, error_nodes
from ._system import TracedModel, jacobian
from ._tape import forward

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
    rows = traced.rows(logs.residual(), logs.residual(), pt.ones(count))
    rows += [row for one in others for row in traced.rows(*one.working())]
    values, slopes = _linear(traced, rows + traced.process_rows(), point)
    places = {node: place for place, node in enumerate(traced.inputs)}
    states = [places[state] for state, _, _ in equations(density, assembly)]
    at_mode = density.evaluate(error_nodes(traced), traced.in_model_order(point)[None])
    (expected, errors), *rest = error_models(traced, {k: v[0] for k, v in at_mode.items()})
    assert isinstance(errors, Lognormal)
    freedom = None if errors._freedom is None else float(np.ravel(errors._freedom)[0])
    precision = np.append(error_weights(values[:count], freedom), np.ones(total - count))

    # Beside the data go the marks that a unit change in each year of each series would leave.
    years = logs.labels.groupby(["kind", "series", "year"])
    marks = np.zeros((total, 1 + years.ngroups))
    marks[:, 0] = values[:total]
    marks[np.arange(count), 1 + years.ngroup()] = (1 - sum(errors._carries())) / errors.spread(
        expected
    )
    processes = dict(zip(states, zip(values[total:], slopes[total:], strict=True), strict=True))
    kalman = Filter(processes, slopes[:total], marks.shape[1])
    variance = np.empty(total)
    for row in np.argsort(labels["known_in"].to_numpy(), kind="stable").tolist():
        mean, variance[row] = kalman.observe(marks[row], slopes[row], precision[row])
        marks[row] += mean

    found, start = [_normal_scores(marks[:count, 0], variance[:count], freedom)], count
    for likelihood, (expected, own) in zip(others, rest, strict=True):
        part = slice(start, start := start + len(likelihood.labels))
        shifts = rng.normal(
            marks[part, 0] - values[part], np.sqrt(variance[part]), (_REPLICATES, expected.size)
        )
        found.append(_simulated_scores(likelihood.values, expected, own, shifts, rng))
    marks /= np.sqrt(variance + 1 / precision)[:, None]

    scale = np.sqrt(np.append(precision, np.ones(len(states))))
    drawn = dict(zip(states, _in_one_draw(values, slopes, scale, rng)[total:], strict=True))
    return OneStep(
        np.concatenate(found),
        _labelled(traced, drawn),
        _shifts(years.size().reset_index(), marks[:, 0], marks[:, 1:], rng),
    )


def _linear(
    traced: TracedModel, rows: list[Row], point: Floats
) -> tuple[Floats, list[dict[int, float]]]:
    """The residuals at a point, and their slopes by the states other than the levels."""
    graph, count = traced.density.graph, sum(t.size for t in traced.assembly.states.values())
    entries = jacobian(graph, rows, traced.inputs[:count])
    nodes = [row.residual for row in rows] + [node for row in entries for node in row.values()]
    values = forward(graph.tape(traced.inputs, nodes), point)
    flat = iter(values[len(rows) :].tolist())
    return values[: len(rows)], [{state: next(flat) for state in row} for row in entries]


def _in_one_draw(
    values: Floats, slopes: list[dict[int, float]], scale: Floats, rng: np.random.Generator
) -> Floats:
    """The linear model's residuals at a draw of its states. ``scale`` standardises each."""
    cells = [(row, state, slope) for row, own in enumerate(slopes) for state, slope in own.items()]
    rows, columns, entries = map(np.array, zip(*cells, strict=True))
    j = sparse.csr_array((entries * scale[rows], (rows, columns)))
    noise = rng.standard_normal(values.size)
    return np.asarray(
        values + j @ spsolve((j.T @ j).tocsc(), j.T @ (noise - scale * values)) / scale
    )


def _normal_scores(error: Floats, variance: Floats, freedom: float | None) -> Floats:
    """Of errors of prediction: a normal one of that variance, plus the observation's own."""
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
    """From each observation's rank among replicates. ``shifts`` are in its standard deviations."""
    change = shifts * errors.spread(expected)
    if errors.positive:
        change = expected * np.expm1(np.minimum(change / np.maximum(expected, 1e-300), 30))
    drawn = errors.simulate(expected + change, rng)
    rank = (drawn < seen).sum(axis=0) + rng.random(seen.size) * ((drawn == seen).sum(axis=0) + 1)
    return np.asarray(special.ndtri(rank / (len(drawn) + 1)))


def _labelled(traced: TracedModel, residuals: dict[int, float]) -> pd.DataFrame:
    assembly, density = traced.assembly, traced.density
    places = {node: place for place, node in enumerate(traced.inputs)}
    labels = {
        density.inputs[position]: (int(time // 1), int(age))
        for name, times in assembly.states.items()
        for position, time, age in zip(
            density.positions[name].flat, times.flat, assembly.ages[name].flat, strict=True
        )
    }
    rows = [
        (name, *labels[node], residuals[places[node]])
        for name, states in assembly.named
        for node in density.nodes([states])[0].ravel().tolist()
    ]
    table = pd.DataFrame(rows, columns=["process", "year", "age", "residual"])
    return table.sort_values(["process", "year", "age"], ignore_index=True)


def _shifts(
    years: pd.DataFrame, residuals: Floats, marks: Floats, rng: np.random.Generator
) -> pd.DataFrame:
    """Regress the residuals on the marks of a lasting change from each year on."""
    columns: dict[Any, Any] = dict(years.groupby(["kind", "series"], sort=False).indices)
    # A level common to all the years of a series has been estimated, as its catchability.
    levels = np.linalg.qr(np.transpose([marks[:, own].sum(axis=1) for own in columns.values()]))[0]
    marks = marks - levels @ (levels.T @ marks)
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
        steps = marks[:, own] @ (dates[:, None] >= starts)
        sizes = np.linalg.norm(steps, axis=0) + 1e-12
        scores = residuals @ steps / sizes
        best = int(np.abs(scores).argmax())
        root = np.linalg.qr(steps / sizes, mode="r")
        chance = np.abs(rng.standard_normal((10 * _REPLICATES, len(root))) @ root).max(axis=1)
        p_value = (1 + (chance >= abs(scores[best])).sum()) / (1 + chance.size)
        factor = np.exp(np.clip(scores[best] / sizes[best], -50, 50))
        rows.append((kind, series, starts[best], factor, p_value))
    return pd.DataFrame(rows, columns=["kind", "series", "year", "factor", "p_value"])
