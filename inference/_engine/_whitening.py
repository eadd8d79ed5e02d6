"""The change of variables that makes a state-space posterior nearly standard normal.

The sampler moves in (u, z). The parameters theta, and a guess x0 at the states, are linear in u
but for the ridges that curve (see `_ridges`). There the residuals r and their Jacobian J give the
factor L L' = J'J, and the states are

    x = x0 + L'^-1 (z - L^-1 J'r),

one Gauss-Newton step towards the states' mode given theta, plus z in units of their spread.

They are then bent (see `_bending`). The density of (u, z) is that of (theta, x) times the
Jacobian of the whole map, so the posterior is exact whatever the guess and the bend; poor ones
only slow the sampler.
"""

from typing import NamedTuple

import numpy as np

from ...models import Floats
from ._bending import STRAIGHT
from ._cholesky import (
    Pattern,
    as_blocks,
    factorise,
    factorise_backward,
    solve_lower,
    solve_upper,
    workspace,
)
from ._kernel import Indices, vector_kernel
from ._tape import Tape, backward, forward


class System(NamedTuple):
    """A model's tapes, with working space. Each thread needs its own ``fork``.

    A point holds the states, then the parameters.

    Attributes
    ----------
    logp
        From a point, its log density.
    linearised
        From a point, the residuals and then the entries of J.
    bent
        From a point, its guess, the predicted residuals of ``bent_rows`` and the bend: the log
        density with the bend's Jacobian, and then the bent point.
    """

    logp: Tape
    linearised: Tape
    bent: Tape
    bent_rows: Indices
    pattern: Pattern
    factor: Floats
    bar: Floats

    def fork(self) -> "System":
        """The same system, with working space of its own."""
        return self._replace(
            logp=self.logp.fork(),
            linearised=self.linearised.fork(),
            bent=self.bent.fork(),
            factor=workspace(self.factor.size),
            bar=workspace(self.bar.size),
        )


class Ridges(NamedTuple):
    """Shifts of the guess that grow with the square of a leading parameter's distance.

    Attributes
    ----------
    leads, middles
        Each such parameter's place in a point, and the value from which its distance is measured.
    below, above
        For each, the shift of the point at a distance of 1 on that side. No shift moves a lead, so
        the map keeps volume.
    """

    leads: Indices = np.zeros(0, np.uint32)
    middles: Floats = np.zeros(0)
    below: Floats = np.zeros((0, 0))
    above: Floats = np.zeros((0, 0))


class Frame(NamedTuple):
    """The guess at a point is ``centre + u @ slopes``, shifted along the ``ridges``.

    ``bend`` holds the bend's settings.
    """

    centre: Floats
    slopes: Floats
    bend: Floats = STRAIGHT
    ridges: Ridges = Ridges()


class Place(NamedTuple):
    """A position, with its log density, that density's gradient, and the point it stands for."""

    position: Floats
    logp: float
    gradient: Floats
    point: Floats


class Step(NamedTuple):
    """What a step found on its way, which its gradient needs."""

    point: Floats
    log_det: float
    outputs: Floats
    newton: Floats
    shift: Floats


@vector_kernel
def step_from(system: System, guess: Floats, z: Floats) -> Step:
    """Move the states of ``guess`` by one Gauss-Newton step, plus ``z``."""
    pattern = system.pattern
    outputs = forward(system.linearised, guess)
    rows = pattern.starts.size - 1
    jacobian = outputs[rows:]
    log_det = factorise(pattern, jacobian, system.factor)
    slope = np.zeros(z.size)
    for k in range(rows):
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            slope[pattern.columns[p]] -= jacobian[p] * outputs[k]
    newton = solve_lower(pattern, system.factor, slope)
    shift = solve_upper(pattern, system.factor, z + newton)
    point = guess.copy()
    for i in range(z.size):
        point[i] += shift[i]
    return Step(point, log_det, outputs, newton, shift)


@vector_kernel
def step_backward(
    system: System, step: Step, by_point: Floats, by_predicted: Floats
) -> tuple[Floats, Floats]:
    """Gradients by the guess and by z, of f - log det L.

    f's gradients are given by the step's point and by the predicted residuals of ``bent_rows``.
    """
    pattern, factor = system.pattern, system.factor
    rows = pattern.starts.size - 1
    jacobian = step.outputs[rows:]
    weights = np.zeros(step.outputs.size)
    by_shift = by_point[: step.shift.size].copy()
    for i in range(by_predicted.size):
        k = system.bent_rows[i]
        weights[k] = by_predicted[i]
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            by_shift[pattern.columns[p]] += by_predicted[i] * jacobian[p]
            weights[rows + p] = by_predicted[i] * step.shift[pattern.columns[p]]
    by_z = solve_lower(pattern, factor, by_shift)
    by_slope = solve_upper(pattern, factor, by_z)
    left, right = as_blocks(step.shift, by_slope), as_blocks(by_z, step.newton)
    by_jacobian = factorise_backward(pattern, factor, left, right, system.bar)
    for k in range(rows):
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            weights[k] -= jacobian[p] * by_slope[pattern.columns[p]]
            weights[rows + p] += by_jacobian[p] - step.outputs[k] * by_slope[pattern.columns[p]]
    return by_point + backward(system.linearised, weights, by_point.size), by_z


@vector_kernel
def unwhiten(system: System, frame: Frame, position: Floats) -> tuple[Step, Floats]:
    """From a position, which is u and then z: the step, and the outputs of ``bent``."""
    count, pattern = frame.slopes.shape[0], system.pattern
    guess = frame.centre.copy()
    for k in range(count):
        for i in range(guess.size):
            guess[i] += position[k] * frame.slopes[k, i]
    ridges = frame.ridges
    for k, lead in enumerate(ridges.leads):
        distance = guess[lead] - ridges.middles[k]
        shift = ridges.above[k] if distance > 0 else ridges.below[k]
        for i in range(guess.size):
            guess[i] += distance**2 * shift[i]
    step = step_from(system, guess, position[count:].copy())
    jacobian = step.outputs[pattern.starts.size - 1 :]
    predicted = np.empty(system.bent_rows.size)
    for i, k in enumerate(system.bent_rows):
        predicted[i] = step.outputs[k]
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            predicted[i] += jacobian[p] * step.shift[pattern.columns[p]]
    return step, forward(system.bent, np.concatenate((step.point, guess, predicted, frame.bend)))


@vector_kernel
def place_at(system: System, frame: Frame, position: Floats) -> Place:
    """Evaluate the whitened density."""
    step, outputs = unwhiten(system, frame, position)
    logp, gradient = with_gradient(system, frame, step, outputs[0], np.ones(1))
    return Place(position, logp, gradient, outputs[1:])


def whitened_density(system: System, frame: Frame, position: Floats) -> tuple[float, Floats]:
    """The log density that is sampled, and its gradient."""
    place = place_at(system, frame, position)
    return place.logp, place.gradient


@vector_kernel
def with_gradient(
    system: System, frame: Frame, step: Step, logp: float, weights: Floats
) -> tuple[float, Floats]:
    """As `whitened_density`, after `unwhiten`, given ``logp`` and its slopes by ``bent``."""
    value, size = logp - step.log_det, step.point.size
    gradient = np.zeros(size)
    if not np.isfinite(value):
        return -np.inf, gradient
    by_inputs = backward(system.bent, weights, 2 * size + system.bent_rows.size)
    by_guess, by_z = step_backward(system, step, by_inputs[:size], by_inputs[2 * size :])
    by_guess += by_inputs[size : 2 * size]
    ridges, count = frame.ridges, frame.slopes.shape[0]
    for k, lead in enumerate(ridges.leads):
        distance = step.point[lead] - ridges.middles[k]
        shift = ridges.above[k] if distance > 0 else ridges.below[k]
        by_guess[lead] += 2 * distance * (shift * by_guess).sum()
    for k in range(count):
        total = 0.0
        for i in range(size):
            total += frame.slopes[k, i] * by_guess[i]
        gradient[k] = total
    for i in range(by_z.size):
        gradient[count + i] = by_z[i]
    return (value if np.isfinite(gradient.sum()) else -np.inf), gradient
