"""The Laplace approximation: the states are integrated out, and the parameters' mode is found.

It starts and preconditions the samplers, and is the whole of a quick fit.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ....data import InputError
from ....models import Floats
from ..differentiation._tape import LogDensity, value_and_gradient
from ..linear_algebra._cholesky import solve_lower, solve_upper
from ._whitening import Preconditioner, Step, System, gauss_newton, gauss_newton_backward

# No parameter is taken to be wider than this on its unconstrained scale, whatever the curvature.
_WIDEST = 3.0
# In sds of the parameters: the tolerance of `nearby_mode`, and its longest step.
_NEAR, _LONGEST_STEP, _BFGS_STEPS = 0.03, 3.0, 40
# After a step that gains less log density than this, the Cholesky factor is not recomputed.
_SMALL_GAIN = 1.0


class ConditionalMode(NamedTuple):
    """A point whose states are at their mode given its parameters.

    ``value`` and ``gradient`` are those of the parameters' marginal log density. ``response`` is
    H^-1 g, where H is minus the Hessian and g the gradient of -log det L, both in the states.
    """

    point: Floats
    value: float
    gradient: Floats
    response: Floats


class Laplace:
    """The marginal density of the parameters, with the states integrated out.

    ``extra`` is a part of the log density that is not in the system's tapes. The last ``given``
    values of a point are data, and are held fixed.
    """

    def __init__(self, system: System, extra: LogDensity | None = None, *, given: int = 0) -> None:
        self._system, self._extra = system, extra
        self._states = system.pattern.states
        self._parameters = slice(self._states, -given or None)

    def _logp(self, point: Floats) -> tuple[float, Floats]:
        value, gradient = value_and_gradient(self._system.logp, point)
        if self._extra is None:
            return value, gradient
        extra_value, extra_gradient = self._extra(point)
        return value + extra_value, gradient + extra_gradient

    def _step(self, point: Floats) -> Step:
        """Factorise J'J at a point."""
        return gauss_newton(self._system, point, np.zeros(self._states))

    def _solve_gauss_newton(self, vector: Floats) -> Floats:
        pattern, factor = self._system.pattern, self._system.factor
        return solve_upper(pattern, factor, solve_lower(pattern, factor, vector))

    def _moved(self, point: Floats, shift: Floats) -> Floats:
        return np.concatenate([point[: self._states] + shift, point[self._states :]])

    def _hessian_product(self, point: Floats, gradient: Floats, direction: Floats) -> Floats:
        """Minus the Hessian times a direction in the states, by a finite difference."""
        step = 1e-6 / max(np.abs(direction).max(initial=0.0), 1e-300)
        _, nearby = self._logp(self._moved(point, step * direction))
        product: Floats = (gradient - nearby) / step
        return product

    def _solve(self, point: Floats, gradient: Floats, right: Floats, tolerance: float) -> Floats:
        """Solve with the states' true Hessian by conjugate gradients, preconditioned with J'J.

        Stops where the curvature turns negative, which SciPy's solvers do not.
        """
        solution, residual = np.zeros_like(right), right.copy()
        direction = self._solve_gauss_newton(residual)
        size = first = residual @ direction
        for iteration in range(25):
            if not size > tolerance**2 * first:
                break
            product = self._hessian_product(point, gradient, direction)[: self._states]
            curvature = direction @ product
            if not curvature > 0.01 * size:
                return solution if iteration else direction
            solution += size / curvature * direction
            residual -= size / curvature * product
            preconditioned = self._solve_gauss_newton(residual)
            previous, size = size, residual @ preconditioned
            direction = preconditioned + size / previous * direction
        return solution

    def state_mode(self, point: Floats) -> Floats | None:
        """``point`` with its states moved to their mode; None if the density is not finite."""
        found = self._newton(point, refactorise=True)
        return None if found is None else found[0]

    def _newton(self, point: Floats, *, refactorise: bool) -> tuple[Floats, float, Floats] | None:
        """The states' mode, with its density and gradient. It may start from the last factor."""
        value, gradient = self._logp(point)
        for _ in range(200):
            log_det = self._step(point).log_det if refactorise else 0
            if not np.isfinite(value + log_det):
                return None
            ascent = gradient[: self._states].copy()
            # Far from the mode, Gauss-Newton's step is the safer one.
            shift = self._solve_gauss_newton(ascent)
            if (gain := ascent @ shift) < 1e-9:
                break
            if gain < 20:
                shift = self._solve(point, gradient, ascent, 0.02)
            shift *= min(1.0, 2.0 / np.abs(shift).max())
            for _ in range(20):
                trial = self._moved(point, shift)
                new_value, new_gradient = self._logp(trial)
                if new_value >= value + 0.1 * (ascent @ shift) - 1e-9:
                    break
                shift /= 2
            else:
                break
            point, value, gradient = trial, new_value, new_gradient
            refactorise = bool(gain > _SMALL_GAIN)
        return point, value, gradient

    def at(self, guess: Floats, neighbour: ConditionalMode | None = None) -> ConditionalMode | None:
        """The marginal density at the parameters of ``guess``, searching from its states.

        A very close ``neighbour`` spares most of the search, provided that the last call was as
        close: its Cholesky factor is reused.
        """
        if (found := self._newton(guess, refactorise=neighbour is None)) is None:
            return None
        point, value, gradient = found
        step = self._step(point)
        grad_det, _ = gauss_newton_backward(self._system, step, np.zeros(point.size), np.zeros(0))
        # The determinant changes with the states, which follow the parameters.
        response, rest, tolerance = np.zeros(self._states), grad_det, 1e-4
        if neighbour is not None:
            response, tolerance = neighbour.response, 0.05
            rest = grad_det - self._hessian_product(point, gradient, response)
        more = self._solve(point, gradient, rest[: self._states].copy(), tolerance)
        total = gradient + rest - self._hessian_product(point, gradient, more)
        if not np.isfinite(total).all() or not np.isfinite(step.log_det):
            return None
        marginal = value - step.log_det
        return ConditionalMode(point, marginal, total[self._parameters], response + more)

    def curvature_at(self, mode: ConditionalMode) -> tuple[Preconditioner, bool]:
        """The preconditioner from the Hessian at ``mode``, and whether that is a maximum."""
        count, step = mode.gradient.size, 2e-3
        hessian, scale = np.eye(count), np.eye(count, mode.point.size, self._states)
        nearby = None
        for k in range(count):
            nearby = self.at(mode.point + step * scale[k], nearby and mode)
            if nearby is not None:
                hessian[k] = (mode.gradient - nearby.gradient) / step
                scale[k] = (nearby.point - mode.point) / step
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        # The symmetric root keeps each u closest to its own parameter.
        root = axes / np.sqrt(np.abs(curvatures).clip(_WIDEST**-2)) @ axes.T
        return Preconditioner(mode.point, root @ scale), bool((curvatures > 0).all())

    def _maximise(self, mode: ConditionalMode, precond: Preconditioner) -> ConditionalMode:
        """Maximise the marginal density by L-BFGS from ``mode``, in preconditioned coordinates."""
        best, best_u = mode, np.zeros(mode.gradient.size)

        def objective(u: Floats) -> tuple[float, Floats]:
            nonlocal best, best_u
            guess = best.point + (u - best_u) @ precond.scale
            found = self.at(guess) if np.abs(guess - best.point).max() < 5 else None
            if found is None:
                # A quadratic penalty about the best point so far sends the line search back.
                return float((u - best_u) @ (u - best_u)) - best.value, 2 * (u - best_u)
            if found.value > best.value:
                best, best_u = found, u.copy()
            return -found.value, -precond.scale[:, self._parameters] @ found.gradient

        options = {"gtol": 5e-3, "ftol": 1e-12, "maxfun": 150, "maxcor": 30}
        optimize.minimize(objective, best_u.copy(), jac=True, method="L-BFGS-B", options=options)
        return best

    def nearby_mode(self, start: Floats, scale: Floats) -> tuple[Floats, Floats] | None:
        """A posterior mode that is a few BFGS steps from ``start``, and the updated ``scale``.

        ``scale`` comes from a similar model's preconditioner. No Hessian is computed, as that would
        cost several times as much. Returns None if the steps do not reach a mode.
        """
        mode = self.at(start)
        for _ in range(_BFGS_STEPS):
            if mode is None:
                return None
            ascent = scale[:, self._parameters] @ mode.gradient
            if np.abs(ascent).max(initial=0.0) < _NEAR:
                return mode.point, scale
            step = ascent * min(1.0, _LONGEST_STEP / np.linalg.norm(ascent))
            for _ in range(6):
                trial = self.at(mode.point + step @ scale)
                if trial is not None and trial.value > mode.value - 1e-6:
                    break
                step = step / 3
            else:
                return None
            # The BFGS update, applied to the square root of the covariance.
            change = ascent - scale[:, self._parameters] @ trial.gradient
            if (curvature := step @ change) > 0.01 * (step @ step):
                toward = step * np.sqrt(curvature / (step @ step)) - change
                scale = scale + np.outer(toward, step @ scale) / curvature
            mode = trial
        return None

    def optimum(self, start: Floats, scale: Floats | None = None) -> tuple[Preconditioner, bool]:
        """The preconditioner at the marginal posterior mode, and whether a mode was found.

        The ``scale`` of a similar model's preconditioner spares the search its first Hessian.
        """
        mode = self.at(start)
        if mode is None:
            raise InputError(
                "the model has no finite density at its starting values",
                remedy="Look for a prior or fixed value that rules out the data, such as a "
                "lifespan below the oldest age",
            )
        precond = self.curvature_at(mode)[0] if scale is None else Preconditioner(mode.point, scale)
        for _ in range(5):
            if not mode.gradient.size:
                return precond, True
            mode = self._maximise(mode, precond)
            precond, is_mode = self.curvature_at(mode)
            if is_mode and np.abs(precond.scale[:, self._parameters] @ mode.gradient).max() < 0.05:
                return precond, True
        return precond, False
