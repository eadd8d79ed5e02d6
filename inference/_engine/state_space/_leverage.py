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
from ....models.observations._compositions import CompositionErrors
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


class Grouped(NamedTuple):
    """As `Linearised`, for a series of compositions. The first axis is that of the samples.

    Attributes
    ----------
    logp
        Of each sample, at the mode.
    residual, tilt
        By class: the working residual, and how it moves with a tilt towards the later classes.
    hat
        The sample's block of the hat matrix.
    """

    logp: Floats
    residual: Floats
    tilt: Floats
    hat: Floats


def linearise(
    assembly: Assembly, draws: Callable[[str], Floats], count: int
) -> Iterator[tuple[Linearised, list[Independent | Grouped]]]:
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
    ends = np.cumsum([len(one.labels) for one in assembly.likelihoods])
    samples = {
        k: np.where(one.errors.samples.table < 0, -1, one.errors.samples.table + ends[k])
        for k, one in enumerate(others)
        if isinstance(one.errors, CompositionErrors)
    }
    function, hat = traced.function(nodes), _HatMatrix(traced, linked, samples)
    parts_at = [
        (_grouped if k in samples else _shifted)(traced, one) for k, one in enumerate(others)
    ]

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
        leverage, following, blocks = hat.at(point, weight)
        own, *rest, _ = np.split(leverage, ends)
        yield (
            Linearised(error, sd, carry, freedom, weight, own, following, moves and moves(point)),
            [at(point, blocks.get(k, rest[k])) for k, at in enumerate(parts_at)],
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


def _grouped(traced: TracedModel, likelihood: Likelihood) -> Callable[[Floats, Floats], Grouped]:
    """A function from a point and the blocks of the hat matrix there to one series' `Grouped`."""
    errors, (residual, _, scale) = likelihood.errors, likelihood.working()
    assert isinstance(errors, CompositionErrors)
    parts = {"logp": likelihood.logp(), "residual": residual, "scale": scale}
    function = traced.function(traced.density.trace(parts | {"expected": likelihood.expected}))

    def at(point: Floats, hat: Floats) -> Grouped:
        logp, residual, scale, expected = function.at(point).values()
        by_class = (logp, residual, scale * errors.contrast(expected))
        logp, residual, tilt = (np.append(x, 0.0)[errors.samples.table] for x in by_class)
        return Grouped(logp.sum(axis=1), residual, tilt, hat)

    return at


class _HatMatrix:
    """Entries of J (J'J)^-1 J', from J (J'J)^-1, the gradient of log det L with respect to J.

    That gradient is computed only where J has entries. So where ``linked[lag - 1, k]`` says that
    error k is linked to error k - lag, row k - lag gets explicit zeros in the columns of row k.
    So do the rows of each composition in the columns of the others. ``samples`` has those rows by
    series, sample and class, with -1 for none.
    """

    def __init__(self, traced: TracedModel, linked: Any, samples: dict[int, Any]) -> None:
        self._function, self._rows, columns = traced.linearisation()
        self._count, width = len(traced.assembly.labels), traced.states
        # Number the cells of J row by row, so that the cell above one is ``width`` less.
        cells = self._rows * width + columns
        self._later = [np.isin(self._rows, np.flatnonzero(own)) for own in linked]
        earlier = [cells[own] - lag * width for lag, own in enumerate(self._later, 1)]
        blocks = {k: _block_cells(own, self._rows, columns, width) for k, own in samples.items()}
        padded = np.unique(
            np.concatenate([cells, *earlier, *(one[one >= 0] for one in blocks.values())])
        )
        self._blocks = {
            k: np.where(one < 0, -1, padded.searchsorted(one)) for k, one in blocks.items()
        }
        starts = padded.searchsorted(width * np.arange(1, self._rows[-1] + 1))
        rows = [row.tolist() for row in np.split(padded % width, starts)]
        self._pattern, length = pattern_of(rows, width)
        self._factor, self._adjoint = workspace(length), workspace(length)
        self._own, *self._earlier = (padded.searchsorted(one) for one in (cells, *earlier))

    def at(self, point: Floats, weight: Floats) -> tuple[Floats, Floats, dict[int, Floats]]:
        """Every ``leverage``, the lognormal ``next_leverage``, and the compositions' blocks."""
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
        left, right = np.append(padded, 0.0), np.append(solved, 0.0)
        blocks = {k: left[at] @ right[at].swapaxes(1, 2) for k, at in self._blocks.items()}
        return own.astype(float), np.array(following, dtype=float), blocks


def _block_cells(samples: Any, rows: Any, columns: Any, width: int) -> Any:
    """By sample, class and each column that the sample has, that cell of J; -1 for none."""
    used = [np.unique(columns[np.isin(rows, own)]) for own in samples]
    table = np.full((len(used), 1, max(map(len, used))), -1)
    for own, found in zip(table, used, strict=True):
        own[0, : found.size] = found
    return np.where((table < 0) | (samples[..., None] < 0), -1, samples[..., None] * width + table)


def _no_mode() -> InputError:
    return InputError(
        "the states have no mode at one of the draws, so they cannot be integrated out",
        remedy="Check that the fit has converged, and was not a quick one",
    )
