"""Each observation's error and leverage given the parameters, for leave-one-out prediction."""

import copy
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from scipy import sparse

from ....data import InputError
from ....models import Floats
from ....models.observations import ErrorModel, Lognormal
from ....models.probabilistic._assembly import Assembly
from ....models.probabilistic._likelihood import Likelihood
from ..differentiation._graph import ZERO
from ..differentiation._tape import forward
from ..linear_algebra._cholesky import (
    as_blocks,
    factorise,
    factorise_backward,
    pattern_of,
    workspace,
)
from ._one_step import error_weights
from ._traced_model import TracedModel


class Linearised(NamedTuple):
    """The lognormal observations given one draw of the parameters, with the states at their mode.

    Attributes
    ----------
    error, sd, carry, freedom
        The standardised errors, their sd, their autoregressive coefficients by lag (from 1), and
        the degrees of freedom of Student's t, or None for normal errors.
    weight
        The precision that each error has in the states' normal approximation, J'J.
    leverage, next_leverage
        The diagonal of the hat matrix J (J'J)^-1 J'; and by lag, its entry for each observation
        and the later one whose error depends on the same observation.
    moves
        The gradient of the errors with respect to the observations, if any enters over two errors.
    """

    error: Floats
    sd: Floats
    carry: Floats
    freedom: float | None
    weight: Floats
    leverage: Floats
    next_leverage: Floats
    moves: Any = None


class Independent(NamedTuple):
    """As `Linearised`, for one series whose errors are not lognormal.

    A shift of the expected value is on the log scale if the errors need it positive.

    Attributes
    ----------
    expected, errors
        At the mode.
    logp
        Maps a shift of each expected value to each observation's log density.
    score, precision
        The gradient of that density with respect to the shift, and its curvature in J'J.
    """

    expected: Floats
    errors: ErrorModel
    logp: Callable[[Floats], Floats]
    score: Floats
    precision: Floats
    leverage: Floats


def linearise(
    assembly: Assembly, draws: Callable[[str], Floats], count: int
) -> Iterator[tuple[Linearised, list[Independent]]]:
    """The observations at each of ``count`` draws of the parameters: lognormal, and the rest."""
    assembly = copy.copy(assembly)
    # The sampler whitens some parameters with the states. Here they keep the value drawn.
    assembly.levels = []
    traced, (logs, *others) = TracedModel(assembly, sampled=False), assembly.likelihoods
    if not traced.has_all_rows:
        raise InputError(
            f"the states cannot be integrated out, as {', '.join(traced.added.untraced)} depends "
            "on them in a way that skrei cannot trace",
            remedy="Write it with elementwise functions, indexing and sums",
        )
    size, errors = len(logs.labels), logs.errors
    assert isinstance(errors, Lognormal)
    carry = pt.stack(errors._carries() or [pt.zeros(size)])
    parts = {"error": logs.residual(), "sd": errors.spread(logs.expected), "carry": carry}
    nodes = traced.density.trace(
        parts | {"freedom": 0 if errors._freedom is None else errors._freedom}
    )
    linked, moves = nodes["carry"] != ZERO, None
    if len(linked) > 1 or errors._totals is not None:
        linked, moves = _moves(traced, logs)
    function, hat = traced.function(nodes), _HatMatrix(traced, linked)
    shifted = [_shifted(traced, one) for one in others]
    ends = np.cumsum([len(one.labels) for one in assembly.likelihoods])

    laplace, points = traced.laplace(), traced.points_at(draws, count)

    def mode(point: Floats) -> Floats:
        if (found := laplace.state_mode(point)) is None:
            raise _no_mode()
        return found

    points[:, : traced.states] = mode(points.mean(axis=0))[: traced.states]
    for point in map(mode, points):
        error, sd, carry, degrees = function.at(point).values()
        freedom = degrees.item() or None
        weight = error_weights(error, freedom)
        leverage, following = hat.at(point, weight)
        own, *rest, _ = np.split(leverage, ends)
        yield (
            Linearised(error, sd, carry, freedom, weight, own, following, moves and moves(point)),
            [at(point, leverages) for at, leverages in zip(shifted, rest, strict=True)],
        )


def _moves(traced: TracedModel, logs: Likelihood) -> tuple[Any, Callable[[Floats], Any]]:
    """By lag, the errors that share an observation with an earlier one; and their ``moves``."""
    density, size = traced.density, len(logs.labels)
    observed, inputs = density.placeholder(size)
    (errors,) = density.nodes([logs.errors.residual(observed, logs.expected)])
    gradients = density.graph.jacobian(errors.tolist(), inputs)
    cells = [(k, *entry) for k, row in enumerate(gradients) for entry in row.items()]
    rows, columns, entries = np.transpose(cells)
    tape = density.graph.tape(traced.inputs + inputs, entries.tolist())

    def matrix(values: Floats) -> Any:
        return sparse.csr_array((values, (rows, columns)), (size, size))

    pattern = matrix(np.ones(rows.size))
    later, earlier = sparse.tril(pattern @ pattern.T, -1).nonzero()
    linked = np.zeros(((later - earlier).max(initial=1), size), dtype=bool)
    linked[later - earlier - 1, later] = True
    return linked, lambda point: matrix(forward(tape, np.append(point, logs.values)))


def _shifted(
    traced: TracedModel, likelihood: Likelihood
) -> Callable[[Floats, Floats], Independent]:
    """A function from a point and the leverages there to the `Independent` of one series."""
    density, expected, errors = traced.density, likelihood.expected, likelihood.errors
    shift, inputs = density.placeholder(len(likelihood.labels))
    logp = likelihood.logp(expected * pt.exp(shift) if errors.positive else expected + shift)
    tape = density.graph.tape(traced.inputs + inputs, density.nodes([logp])[0].tolist())
    rate = expected if errors.positive else 1.0
    local = [expected, likelihood.score() * rate, (likelihood.working().scale * rate) ** 2]
    nodes = density.nodes([*local, *errors._variables().values()])
    function = traced.function({str(k): one.ravel() for k, one in enumerate(nodes)})

    def at(point: Floats, leverage: Floats) -> Independent:
        def logp(shift: Floats) -> Floats:
            return forward(tape, np.append(point, shift))

        expected, score, precision, *values = function.at(point).values()
        model = errors._with(dict(zip(errors._variables(), values, strict=True)))
        return Independent(expected, model, logp, score, precision, leverage)

    return at


class _HatMatrix:
    """Entries of J (J'J)^-1 J', from J (J'J)^-1, the gradient of log det L with respect to J.

    That gradient is computed only where J has entries. So where ``linked[lag - 1, k]`` says that
    error k is linked to error k - lag, row k - lag gets explicit zeros in the columns of row k.
    """

    def __init__(self, traced: TracedModel, linked: Any) -> None:
        self._function, self._rows, columns = traced.linearisation()
        self._count, width = len(traced.assembly.labels), traced.states
        # Number the cells of J row by row, so that the cell above one is ``width`` less.
        cells = self._rows * width + columns
        self._later = [np.isin(self._rows, np.flatnonzero(own)) for own in linked]
        earlier = [cells[own] - lag * width for lag, own in enumerate(self._later, 1)]
        padded = np.unique(np.concatenate([cells, *earlier]))
        starts = padded.searchsorted(width * np.arange(1, self._rows[-1] + 1))
        rows = [row.tolist() for row in np.split(padded % width, starts)]
        self._pattern, length = pattern_of(rows, width)
        self._factor, self._adjoint = workspace(length), workspace(length)
        self._own, *self._earlier = (padded.searchsorted(one) for one in (cells, *earlier))

    def at(self, point: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """Every observation's ``leverage``, and the lognormal ones' ``next_leverage``."""
        pattern, rows = self._pattern, self._rows
        scale = np.sqrt(np.append(weight, 1.0))[np.minimum(rows, weight.size)]
        entries = scale * self._function.at(point)["entries"]
        padded = np.zeros(pattern.columns.size)
        padded[self._own] = entries
        if not np.isfinite(factorise(pattern, padded, self._factor)):
            raise _no_mode()
        nothing = as_blocks(*np.zeros((2, pattern.states)))
        solved = -factorise_backward(pattern, self._factor, nothing, nothing, self._adjoint)
        own = np.bincount(rows, entries * solved[self._own], self._count)
        following = [
            np.bincount(rows[later] - lag, entries[later] * solved[earlier], weight.size)
            for lag, (later, earlier) in enumerate(zip(self._later, self._earlier, strict=True), 1)
        ]
        return own.astype(float), np.array(following, dtype=float)


def _no_mode() -> InputError:
    return InputError(
        "the states have no mode at one of the draws, so they cannot be integrated out",
        remedy="Check that the fit has converged, and was not a quick one",
    )
