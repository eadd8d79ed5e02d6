"""The change of variables that makes a state-space posterior nearly standard normal.

A *point* holds the states x, then the parameters theta. The sampler moves a *position* (u, z).
From u, a `Preconditioner` gives theta and a guess x0 at the states. The standardised residuals r
and their Jacobian J are evaluated there, J'J is factorised as L L', and the states are

    x = x0 + L'^-1 (z - L^-1 J'r).

That is one Gauss-Newton step towards their conditional mode, plus z scaled by their conditional
covariance. A nonlinear reparameterisation follows (`state_space._reparameterisation`).

The density of (u, z) includes the Jacobian determinant of the whole map, so the posterior is exact
whatever the preconditioner. A poor one only slows the sampler.
"""

from typing import NamedTuple

import numpy as np

from ....models import Floats
from .._kernel import Indices, vector_kernel
from ..differentiation._tape import Tape, backward, forward
from ..linear_algebra._cholesky import (
    Pattern,
    as_blocks,
    factorise,
    factorise_backward,
    solve_lower,
    solve_upper,
    workspace,
)

# The settings of `Preconditioner.corrections` that leave the states as good as unchanged.
UNCORRECTED: Floats = np.array([0.0, -10.0, 0.0])


class System(NamedTuple):
    """A model's tapes, with working space. Each thread needs its own ``fork``.

    Attributes
    ----------
    logp
        Maps a point to its log density.
    linearised
        Maps a point to the residuals, followed by the entries of J.
    reparameterised
        Maps a point, its guess, the predicted residuals of ``tight_rows`` and the ``corrections``
        to the log density (with this last map's log Jacobian), followed by the final point.
    tight_rows
        The rows of J for the process equations that are nonlinear and may have a very small sd.
    """

    logp: Tape
    linearised: Tape
    reparameterised: Tape
    tight_rows: Indices
    pattern: Pattern
    factor: Floats
    adjoint: Floats

    def fork(self) -> System:
        """The same system, with working space of its own."""
        return self._replace(
            logp=self.logp.fork(),
            linearised=self.linearised.fork(),
            reparameterised=self.reparameterised.fork(),
            factor=workspace(self.factor.size),
            adjoint=workspace(self.adjoint.size),
        )


class Ridges(NamedTuple):
    """Quadratic terms in the guess, which follow curved ridges of the posterior; see `_ridges`.

    Attributes
    ----------
    leads, origins
        Each leading parameter's index in a point, and the value that its distance is measured from.
    below, above
        For each, the shift of the point at a distance of 1 on that side. No shift moves a leading
        parameter, so the map preserves volume.
    """

    leads: Indices = np.zeros(0, np.uint32)
    origins: Floats = np.zeros(0)
    below: Floats = np.zeros((0, 0))
    above: Floats = np.zeros((0, 0))


class Preconditioner(NamedTuple):
    """Maps u to the guess ``centre + u @ scale``, which is then shifted along the ``ridges``.

    ``corrections`` holds the three settings of the nonlinear reparameterisation of the states.
    """

    centre: Floats
    scale: Floats
    corrections: Floats = UNCORRECTED
    ridges: Ridges = Ridges()


class Evaluation(NamedTuple):
    """A position, the log density and its gradient there, and the point that it maps to."""

    position: Floats
    logp: float
    gradient: Floats
    point: Floats


class Step(NamedTuple):
    """The result of `gauss_newton`, with the intermediate values that its reverse pass needs."""

    point: Floats
    log_det: float
    outputs: Floats
    newton: Floats
    shift: Floats


@vector_kernel
def gauss_newton(system: System, guess: Floats, z: Floats) -> Step:
    """Move the states of ``guess`` by one Gauss-Newton step, plus L'^-1 ``z``."""
    pattern = system.pattern
    outputs = forward(system.linearised, guess)
    rows = pattern.starts.size - 1
    jacobian = outputs[rows:]
    log_det = factorise(pattern, jacobian, system.factor)
    score = np.zeros(z.size)
    for k in range(rows):
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            score[pattern.columns[p]] -= jacobian[p] * outputs[k]
    newton = solve_lower(pattern, system.factor, score)
    shift = solve_upper(pattern, system.factor, z + newton)
    point = guess.copy()
    for i in range(z.size):
        point[i] += shift[i]
    return Step(point, log_det, outputs, newton, shift)


@vector_kernel
def gauss_newton_backward(
    system: System, step: Step, grad_point: Floats, grad_predicted: Floats
) -> tuple[Floats, Floats]:
    """The reverse pass: the gradients of f - log det L with respect to the guess and to z.

    It takes those of f with respect to the step's point and the residuals of ``tight_rows``.
    """
    pattern, factor = system.pattern, system.factor
    rows = pattern.starts.size - 1
    jacobian = step.outputs[rows:]
    weights = np.zeros(step.outputs.size)
    grad_shift = grad_point[: step.shift.size].copy()
    for i in range(grad_predicted.size):
        k = system.tight_rows[i]
        weights[k] = grad_predicted[i]
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            grad_shift[pattern.columns[p]] += grad_predicted[i] * jacobian[p]
            weights[rows + p] = grad_predicted[i] * step.shift[pattern.columns[p]]
    grad_z = solve_lower(pattern, factor, grad_shift)
    grad_score = solve_upper(pattern, factor, grad_z)
    left, right = as_blocks(step.shift, grad_score), as_blocks(grad_z, step.newton)
    grad_jacobian = factorise_backward(pattern, factor, left, right, system.adjoint)
    for k in range(rows):
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            weights[k] -= jacobian[p] * grad_score[pattern.columns[p]]
            weights[rows + p] += grad_jacobian[p] - step.outputs[k] * grad_score[pattern.columns[p]]
    return grad_point + backward(system.linearised, weights, grad_point.size), grad_z


@vector_kernel
def unwhiten(system: System, precond: Preconditioner, position: Floats) -> tuple[Step, Floats]:
    """Map a position (u, z) to the Gauss-Newton step and the outputs of ``reparameterised``."""
    count, pattern = precond.scale.shape[0], system.pattern
    guess = precond.centre.copy()
    for k in range(count):
        for i in range(guess.size):
            guess[i] += position[k] * precond.scale[k, i]
    ridges = precond.ridges
    for k, lead in enumerate(ridges.leads):
        distance = guess[lead] - ridges.origins[k]
        shift = ridges.above[k] if distance > 0 else ridges.below[k]
        for i in range(guess.size):
            guess[i] += distance**2 * shift[i]
    step = gauss_newton(system, guess, position[count:].copy())
    jacobian = step.outputs[pattern.starts.size - 1 :]
    predicted = np.empty(system.tight_rows.size)
    for i, k in enumerate(system.tight_rows):
        predicted[i] = step.outputs[k]
        for p in range(pattern.starts[k], pattern.starts[k + 1]):
            predicted[i] += jacobian[p] * step.shift[pattern.columns[p]]
    return step, forward(
        system.reparameterised, np.concatenate((step.point, guess, predicted, precond.corrections))
    )


@vector_kernel
def evaluate_whitened(system: System, precond: Preconditioner, position: Floats) -> Evaluation:
    """The log density that is sampled, and its gradient, at a position."""
    step, outputs = unwhiten(system, precond, position)
    logp, gradient = with_gradient(system, precond, step, outputs[0], np.ones(1))
    return Evaluation(position, logp, gradient, outputs[1:])


@vector_kernel
def with_gradient(
    system: System, precond: Preconditioner, step: Step, logp: float, weights: Floats
) -> tuple[float, Floats]:
    """The whitened log density and its gradient, just after `unwhiten`.

    ``weights`` is the gradient of ``logp`` with respect to the outputs of ``reparameterised``.
    """
    value, size = logp - step.log_det, step.point.size
    gradient = np.zeros(size)
    if not np.isfinite(value):
        return -np.inf, gradient
    grad_inputs = backward(system.reparameterised, weights, 2 * size + system.tight_rows.size)
    grad_guess, grad_z = gauss_newton_backward(
        system, step, grad_inputs[:size], grad_inputs[2 * size :]
    )
    grad_guess += grad_inputs[size : 2 * size]
    ridges, count = precond.ridges, precond.scale.shape[0]
    for k, lead in enumerate(ridges.leads):
        distance = step.point[lead] - ridges.origins[k]
        shift = ridges.above[k] if distance > 0 else ridges.below[k]
        grad_guess[lead] += 2 * distance * (shift * grad_guess).sum()
    for k in range(count):
        total = 0.0
        for i in range(size):
            total += precond.scale[k, i] * grad_guess[i]
        gradient[k] = total
    for i in range(grad_z.size):
        gradient[count + i] = grad_z[i]
    return (value if np.isfinite(gradient.sum()) else -np.inf), gradient
