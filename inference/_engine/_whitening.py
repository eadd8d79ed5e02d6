"""The change of variables that makes a state-space posterior nearly standard normal.

The sampler moves in (u, z). The parameters are theta = centre + scale u. From a guess x0 that is
linear in u, the residuals r and their Jacobian J give the factor L L' = J'J, and the states are

    x = x0 + L'^-1 (z - L^-1 J'r),

one Gauss-Newton step towards the states' mode given theta, plus z in units of their spread. The
density of (u, z) is that of (theta, x) divided by det L, so the posterior is exact whatever the
guess; a poor guess only slows the sampler.
"""

from typing import NamedTuple

import numpy as np

from ...models._arrays import Floats
from ._cholesky import Pattern, factorise, factorise_backward, solve_lower, solve_upper
from ._kernel import vector_kernel
from ._tape import Tape, backward, forward


class System(NamedTuple):
    """A model's tapes, whose input is the states followed by the parameters, and working space.

    ``linearised`` gives the residuals, then the entries of J. Each thread needs its own ``fork``.
    """

    logp: Tape
    linearised: Tape
    pattern: Pattern
    factor: Floats
    bar: Floats

    def fork(self) -> "System":
        """The same system, with working space of its own."""
        tapes = self.logp.fork(), self.linearised.fork()
        return System(*tapes, self.pattern, self.factor.copy(), self.bar.copy())


class Frame(NamedTuple):
    """The guess at the states and the parameters: ``centre + u @ slopes``."""

    centre: Floats
    slopes: Floats


class Step(NamedTuple):
    """What the change of variables found on its way, which its gradient needs."""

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
def step_backward(system: System, step: Step, by_point: Floats) -> tuple[Floats, Floats]:
    """Gradients by the guess and by z, of a function of the point less log det L."""
    pattern, factor, bar = system.pattern, system.factor, system.bar
    by_z = solve_lower(pattern, factor, by_point[: step.shift.size].copy())
    by_slope = solve_upper(pattern, factor, by_z)
    for i in range(np.uint32(by_z.size)):
        row = pattern.offsets[i]
        for j in range(pattern.first[i], np.uint32(i + 1)):
            bar[row + j] = -step.shift[i] * by_z[j] - by_slope[i] * step.newton[j]
        bar[row + i] -= 1 / factor[row + i]
    rows = pattern.starts.size - 1
    jacobian = step.outputs[rows:]
    by_jacobian = factorise_backward(pattern, jacobian, factor, bar)
    weights = np.zeros(step.outputs.size)
    for k in range(rows):
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            weights[k] -= jacobian[p] * by_slope[pattern.columns[p]]
            weights[rows + p] = by_jacobian[p] - step.outputs[k] * by_slope[pattern.columns[p]]
    return by_point + backward(system.linearised, weights, by_point.size), by_z


@vector_kernel
def unwhiten(system: System, frame: Frame, position: Floats) -> Step:
    """The states and parameters at the sampler's ``position``, which is u followed by z."""
    count = frame.slopes.shape[0]
    guess = frame.centre.copy()
    for k in range(count):
        for i in range(guess.size):
            guess[i] += position[k] * frame.slopes[k, i]
    return step_from(system, guess, position[count:].copy())


@vector_kernel
def whitened_density(system: System, frame: Frame, position: Floats) -> tuple[float, Floats]:
    """The log density that NUTS samples, and its gradient."""
    step = unwhiten(system, frame, position)
    value = forward(system.logp, step.point)[0] - step.log_det
    gradient = np.zeros(position.size)
    if not np.isfinite(value):
        return -np.inf, gradient
    by_guess, by_z = step_backward(system, step, backward(system.logp, np.ones(1), position.size))
    count = frame.slopes.shape[0]
    for k in range(count):
        total = 0.0
        for i in range(by_guess.size):
            total += frame.slopes[k, i] * by_guess[i]
        gradient[k] = total
    for i in range(by_z.size):
        gradient[count + i] = by_z[i]
    return (value if np.isfinite(gradient.sum()) else -np.inf), gradient
