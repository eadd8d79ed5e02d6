"""All that the checks need of the sampler's inner workings."""

import copy
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors

from ...data import InputError, Stock
from ...models import Floats, Model
from ...models.observations import ErrorModel, Lognormal
from ...models.observations._kinds import with_values
from ...models.probabilistic._likelihood import Likelihood
from .._engine._cholesky import as_blocks, factorise, factorise_backward, pattern_of, workspace
from .._engine._graph import ZERO
from .._engine._one_step import OneStep, error_weights, one_step
from .._engine._predictive import draw_prior
from .._engine._system import TracedModel, jacobian
from .._engine._tape import forward
from .._result import Fit


class Linearised(NamedTuple):
    """The observations given one draw of the parameters, with the states at their mode.

    Attributes
    ----------
    error, sd, carry, freedom
        The likelihood's standardised errors and its other parts. ``carry`` is by lag, from 1, and
        ``freedom`` is None for normal errors.
    weight
        The precision that each error has in the states' normal approximation, J'J.
    leverage, next_leverage
        The diagonal of J (J'J)^-1 J', and by lag its entry for each observation with a later one
        that inherits its error.
    """

    error: Floats
    sd: Floats
    carry: Floats
    freedom: float | None
    weight: Floats
    leverage: Floats
    next_leverage: Floats


class Independent(NamedTuple):
    """As `Linearised`, for one series whose errors are not lognormal.

    A shift of the expected value is on the log scale if the errors need it positive.

    Attributes
    ----------
    expected, errors
        At the mode.
    logp
        From a shift of each expected value, each observation's log density.
    score, precision
        The slope of that density by the shift, and the curvature that J'J takes it to have.
    """

    expected: Floats
    errors: ErrorModel
    logp: Callable[[Floats], Floats]
    score: Floats
    precision: Floats
    leverage: Floats


def with_observations(model: Model, values: Floats) -> Stock:
    """The stock whose model would have ``values`` in place of those that it has ``observed``."""
    natural, logs = np.array(values, dtype=float), len(model._assembly.likelihoods[0].labels)
    natural[:logs] = np.exp(natural[:logs])
    rows = model._assembly.labels.groupby(["kind", "series"]).indices
    return with_values(model.stock, {s: natural[rows[s.kind, s.name]] for s in model.series})


def simulate(model: Model, runs: int, rng: np.random.Generator) -> tuple[dict[str, Any], Floats]:
    """Parameters and series drawn from the prior as one chain, and the observations they give."""
    drawn, simulated = draw_prior(TracedModel(model._assembly), runs, rng)
    return drawn, np.concatenate(simulated, axis=-1, dtype=float)[0]


def linearise(fit: Fit, chosen: Any) -> Iterator[tuple[Linearised, list[Independent]]]:
    """The observations at each of the ``chosen`` draws of a fit: the lognormal, and the rest."""
    assembly = copy.copy(fit.model._assembly)
    # The sampler moves some parameters with the states. Here they keep the value drawn.
    assembly.levels = []
    traced, (logs, *others) = TracedModel(assembly), assembly.likelihoods
    if not traced.has_all_rows:
        raise InputError(
            f"the states cannot be integrated out, as {', '.join(traced.added.untraced)} depends "
            "on them in a way that skrei cannot trace",
            remedy="Write it with elementwise functions, indexing and sums",
        )
    density, count, errors = traced.density, len(logs.labels), logs.errors
    assert isinstance(errors, Lognormal)
    carries = errors._carries() or [pt.zeros(count)]
    parts = [logs.residual(), errors.spread(logs.expected), pt.stack(carries)]
    nodes = density.nodes([*parts, *([] if errors._freedom is None else [errors._freedom])])
    tape = density.graph.tape(traced.inputs, np.concatenate(nodes, axis=None).tolist())
    hat = _Hat(traced, nodes[2] != ZERO)
    shifted = [_Shifted(traced, one) for one in others]
    ends = np.cumsum([count, *(len(one.labels) for one in others)])[:-1]
    for point in _modes(traced, _points(fit, traced, chosen)):
        values = forward(tape, point)
        rows = values[: (2 + len(carries)) * count].reshape(-1, count)
        error, sd, carry = rows[0], rows[1], rows[2:]
        degrees = None if errors._freedom is None else float(values[-1])
        weight = error_weights(error, degrees)
        leverage, following = hat.at(point, weight)
        own, *rest = np.split(leverage, ends)
        yield (
            Linearised(error, sd, carry, degrees, weight, own, following[:, :count]),
            [one.at(point, leverages) for one, leverages in zip(shifted, rest, strict=True)],
        )


class _Shifted:
    """A likelihood as a function of a shift in its expected values."""

    def __init__(self, traced: TracedModel, likelihood: Likelihood) -> None:
        density, expected, size = traced.density, likelihood.expected, len(likelihood.labels)
        self._errors = errors = likelihood.errors
        shift, inputs = density.placeholder(size)
        logp = likelihood.logp(expected * pt.exp(shift) if errors.positive else expected + shift)
        self._logp = density.graph.tape(traced.inputs + inputs, density.nodes([logp])[0].tolist())
        rate = expected if errors.positive else 1.0
        local = [expected, likelihood.score() * rate, (likelihood.working().scale * rate) ** 2]
        self._nodes = density.nodes([*local, *errors._variables().values()])
        self._local = density.graph.tape(
            traced.inputs, np.concatenate(self._nodes, axis=None).tolist()
        )

    def at(self, point: Floats, leverage: Floats) -> Independent:
        """The series at one point."""
        ends = np.cumsum([nodes.size for nodes in self._nodes])[:-1]
        expected, score, precision, *own = np.split(forward(self._local, point), ends)
        errors = self._errors._with(dict(zip(self._errors._variables(), own, strict=True)))

        def logp(shift: Floats) -> Floats:
            return forward(self._logp, np.append(point, shift))

        return Independent(expected, errors, logp, score, precision, leverage)


def one_step_of(fit: Fit) -> OneStep:
    """The one-step-ahead residuals of a fit that has not stored them."""
    traced, size = TracedModel(fit.model._assembly), fit.diagnostics.draws
    centre = _points(fit, traced, np.arange(size)).mean(axis=0)
    return one_step(traced, centre, fit.seed)


def _points(fit: Fit, traced: TracedModel, chosen: Any) -> Floats:
    """Points with the parameters of some draws. A fit does not store the raw states."""
    density = traced.density
    points = np.tile(density.start, (len(chosen), 1))
    variables = density.model.free_RVs
    for variable in variables:
        if variable.name in traced.assembly.states:
            continue
        free = density.transform(variable, "forward", variable)
        # A variable's range may depend on other variables.
        given = set(ancestors([free], variables)).intersection(variables)
        if any(one.name in traced.assembly.states for one in given):
            cause = f"the states cannot be integrated out, as they set the range of {variable.name}"
            raise InputError(cause)
        draws = {one: pt.constant(fit.draws(one.name)[chosen]) for one in given}
        values = vectorize_graph(free, draws).eval(mode=Mode("py", None))
        points[:, density.positions[variable.name].ravel()] = values.reshape(len(chosen), -1)
    return np.ascontiguousarray(points[:, traced.order])


def _modes(traced: TracedModel, points: Floats) -> Iterator[Floats]:
    laplace = traced.laplace()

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
    where J has entries, so a row is given zeros in the columns of each later one that is ``linked``
    to it. That is by lag and later row.
    """

    def __init__(self, traced: TracedModel, linked: Any) -> None:
        graph, (logs, *others) = traced.density.graph, traced.assembly.likelihoods
        self._logs, self._count = len(logs.labels), len(traced.assembly.labels)
        errors = logs.residual()
        every = traced.rows(errors, errors, pt.ones(self._logs))
        every += [row for one in others for row in traced.rows(*one.working())]
        every += traced.process_rows() + traced.quadratics.rows
        rows = jacobian(graph, every, traced.inputs[: traced.states])
        cells = [(k, column) for k, row in enumerate(rows) for column in row]
        entries = [rows[k][column] for k, column in cells]
        self._tape = graph.tape(traced.inputs, entries)

        wider = [set(row) for row in rows]
        for lag, k in np.argwhere(linked).tolist():
            wider[k - lag - 1].update(rows[k])
        wide = [sorted(row) for row in wider]
        self._pattern, length = pattern_of(wide, traced.states)
        self._factor, self._bar = workspace(length), workspace(length)
        filled = ((k, column) for k, row in enumerate(wide) for column in row)
        places = {cell: place for place, cell in enumerate(filled)}
        self._row = np.array([k for k, _ in cells])
        self._own = np.array([places[cell] for cell in cells])
        self._follows = [np.isin(self._row, np.flatnonzero(own)) for own in linked]
        self._earlier = [
            np.array(
                [places[k - lag, c] for (k, c), is_in in zip(cells, own, strict=True) if is_in],
                dtype=int,
            )
            for lag, own in enumerate(self._follows, 1)
        ]

    def at(self, point: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """The observations' ``leverage`` and ``next_leverage``."""
        pattern, count = self._pattern, self._count
        scale = np.sqrt(np.append(weight, 1.0))[np.minimum(self._row, self._logs)]
        entries = scale * forward(self._tape, point)
        padded = np.zeros(pattern.columns.size)
        padded[self._own] = entries
        if not np.isfinite(factorise(pattern, padded, self._factor)):
            raise _no_mode()
        nothing = as_blocks(*np.zeros((2, pattern.states)))
        solved = -factorise_backward(pattern, self._factor, nothing, nothing, self._bar)
        own = np.bincount(self._row, entries * solved[self._own], count)[:count]
        following = [
            np.bincount(self._row[later] - lag, entries[later] * solved[earlier], count)
            for lag, (later, earlier) in enumerate(
                zip(self._follows, self._earlier, strict=True), 1
            )
        ]
        return own.astype(float), np.array(following, dtype=float)


def _no_mode() -> InputError:
    return InputError(
        "the states have no mode at one of the draws, so they cannot be integrated out",
        remedy="Check that the fit has converged, and was not a quick one",
    )
