"""All that the checks need of the sampler's inner workings."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile.mode import Mode

from ...data import InputError
from ...models import Floats, Model
from ...models.probabilistic._apparent_mortality import REMAINDER
from ...models.probabilistic._assembly import OBSERVED
from .._engine._cholesky import as_blocks, factorise, factorise_backward, pattern_of, workspace
from .._engine._laplace import Laplace
from .._engine._predictive import draw_prior
from .._engine._system import TracedModel
from .._engine._tape import forward
from .._result import Fit


class Linearised(NamedTuple):
    """The observations given one draw of the parameters, with the states at their mode.

    Attributes
    ----------
    error, sd, carry, freedom
        The likelihood's standardised errors and its other parts; ``freedom`` is None for normal
        errors.
    weight
        The precision that each error has in the states' normal approximation, J'J.
    leverage, next_leverage
        The diagonal of J (J'J)^-1 J', and its entry for each observation with the next where that
        one inherits its error.
    """

    error: Floats
    sd: Floats
    carry: Floats
    freedom: float | None
    weight: Floats
    leverage: Floats
    next_leverage: Floats


def observations_of(model: Model) -> pd.DataFrame:
    """As `observed`, for a model that has not been fitted."""
    return model._assembly.likelihood.labels.rename(columns={"value": "observed"})


def simulate(model: Model, runs: int, rng: np.random.Generator) -> tuple[dict[str, Any], Floats]:
    """Parameters and series drawn from the prior as one chain, and the observations they give."""
    traced = TracedModel(model._assembly)
    drawn = draw_prior(traced, [*traced.parameters, *model._assembly.series], runs, rng)
    return drawn, drawn.pop(OBSERVED)[0].astype(float)


def withhold(model: Model, year: int) -> None:
    """Take the observations from ``year`` on out of a model's density. It still predicts them."""
    likelihood = model._assembly.likelihood
    table = likelihood.labels
    # What is left of a year class after one year is caught from the next year on.
    later = (table["kind"] == "apparent_mortality") & (table["series"] == REMAINDER)
    seen = (table["year"] + later < year).to_numpy()
    with model.pymc:
        terms = pm.logp(model.pymc[OBSERVED], table["value"].to_numpy(), warn_rvs=False)
        pm.Potential("withheld", -terms[np.flatnonzero(~seen)])
    errors = likelihood.standardised * seen.astype(float)
    model._assembly.likelihood = replace(likelihood, standardised=errors)


def linearise(fit: Fit, chosen: Any) -> Iterator[Linearised]:
    """The observations at each of the ``chosen`` draws of a fit."""
    assembly = copy.copy(fit.model._assembly)
    # The sampler moves some parameters with the states. Here they keep the value drawn.
    assembly.levels = []
    traced, likelihood = TracedModel(assembly), assembly.likelihood
    density, count, freedom = traced.density, len(likelihood.labels), likelihood.degrees_of_freedom
    parts = [likelihood.standardised, likelihood.sd, likelihood.carry]
    nodes = density.nodes([*parts, *([] if freedom is None else [freedom])])
    tape = density.graph.tape(traced.inputs, np.concatenate(nodes, axis=None).tolist())
    hat = _Hat(traced, fit.settings.age_correlation & _same_year(likelihood.labels))
    for point in _modes(traced, _points(fit, traced, chosen)):
        values = forward(tape, point)
        error, sd, carry = values[: 3 * count].reshape(3, count)
        degrees = None if freedom is None else float(values[-1])
        weight = error_weights(error, degrees)
        yield Linearised(error, sd, carry, degrees, weight, *hat.at(point, weight))


def error_weights(error: Floats, freedom: float | None) -> Floats:
    """The precision of each error, which is 1 if it is normal.

    For t, the curvature at the mode would overstate what an observation tells. This is the weight
    of iteratively reweighted least squares, scaled so that its mean is the Fisher information.
    """
    if freedom is None:
        return np.ones(error.size)
    return (freedom + 1) / (freedom + 3) * (freedom + 1) / (freedom + error**2)


def _same_year(table: pd.DataFrame) -> Any:
    """For each observation but the last, whether the next is of the same series and year."""
    keys = table[["kind", "series", "year"]].to_numpy()
    return (keys[1:] == keys[:-1]).all(axis=1)


def _points(fit: Fit, traced: TracedModel, chosen: Any) -> Floats:
    """Points with the parameters of some draws. A fit does not store the raw states."""
    density = traced.density
    points = np.tile(density.start, (len(chosen), 1))
    for variable in density.model.free_RVs:
        if variable.name not in traced.assembly.states:
            draws = pt.constant(fit.draws(variable.name)[chosen])
            free = density.transform(variable, "forward", draws).eval(mode=Mode("py", None))
            points[:, density.positions[variable.name].ravel()] = free.reshape(len(chosen), -1)
    return np.ascontiguousarray(points[:, traced.order])


def _modes(traced: TracedModel, points: Floats) -> Iterator[Floats]:
    laplace = Laplace(traced.system)

    def mode(point: Floats) -> Floats:
        found = laplace.state_mode(point)
        if found is None:
            raise _no_mode()
        return found

    centre = mode(points.mean(axis=0))[: traced.states]
    for point in points:
        yield mode(np.concatenate([centre, point[traced.states :]]))


class _Hat:
    """Entries of J (J'J)^-1 J', from the gradient of log det L by J, which is J (J'J)^-1.

    The sampler's own J leaves out weak ties, so this traces the whole. The gradient is found only
    where J has entries, so each ``linked`` row is given zeros in the columns of the next.
    """

    def __init__(self, traced: TracedModel, linked: Any) -> None:
        graph, self._count = traced.density.graph, linked.size + 1
        parts = [
            traced.assembly.likelihood.standardised,
            traced.assembly.residuals()[self._count :],
        ]
        residuals = np.concatenate(traced.density.nodes(parts)).tolist()
        rows = graph.jacobian(residuals, traced.inputs[: traced.states])
        cells = [(k, column) for k, row in enumerate(rows) for column in row]
        entries = [rows[k][column] for k, column in cells]
        self._tape = graph.tape(traced.inputs, entries)

        follows = {k + 1 for k in np.flatnonzero(linked).tolist()}
        wide = [
            sorted({*row, *(rows[k + 1] if k + 1 in follows else ())}) for k, row in enumerate(rows)
        ]
        self._pattern, length = pattern_of(wide, traced.states)
        self._factor, self._bar = workspace(length), workspace(length)
        every = ((k, column) for k, row in enumerate(wide) for column in row)
        places = {cell: place for place, cell in enumerate(every)}
        self._row = np.array([k for k, _ in cells])
        self._own = np.array([places[cell] for cell in cells])
        self._follows = np.isin(self._row, list(follows))
        self._earlier = np.array([places[k - 1, c] for k, c in cells if k in follows], dtype=int)

    def at(self, point: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """The observations' ``leverage`` and ``next_leverage``."""
        pattern, count = self._pattern, self._count
        scale = np.sqrt(np.append(weight, 1.0))[np.minimum(self._row, count)]
        entries = scale * forward(self._tape, point)
        jacobian = np.zeros(pattern.columns.size)
        jacobian[self._own] = entries
        if not np.isfinite(factorise(pattern, jacobian, self._factor)):
            raise _no_mode()
        nothing = as_blocks(*np.zeros((2, pattern.states)))
        solved = -factorise_backward(pattern, self._factor, nothing, nothing, self._bar)
        own = np.bincount(self._row, entries * solved[self._own])[:count]
        products = entries[self._follows] * solved[self._earlier]
        following = np.bincount(self._row[self._follows] - 1, products, count)
        return own.astype(float), following.astype(float)


def _no_mode() -> InputError:
    return InputError(
        "the states have no mode at one of the draws, so they cannot be integrated out",
        remedy="Check that the fit has converged, and was not a quick one",
    )
