"""The Laplace approximation: the states' mode given the parameters, and the parameters' own.

It starts and scales the samplers, and is the whole of a quick fit.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...data import InputError
from ...models import Floats
from ._cholesky import solve_lower, solve_upper
from ._nuts import LogDensity
from ._plain import value_and_gradient
from ._whitening import Frame, System, step_backward, step_from

# No parameter is taken to be wider than this on its unconstrained scale, whatever the curvature.
_WIDEST = 3.0
# In sds of the parameters: how near to a peak is near enough, and the longest step towards it.
_NEAR, _LONGEST_STEP, _NEWTON_STEPS = 0.03, 3.0, 40
# A step that gains less log density than this leaves the factor good enough to precondition.
_SMALL_GAIN = 1.0


class Mode(NamedTuple):
    """A point whose states are at their mode, with the parameters' marginal density there.

    ``response`` is the determinant's slope by the states, divided by their Hessian.
    """

    point: Floats
    value: float
    gradient: Floats
    response: Floats


class Laplace:
    """The marginal density of the parameters, with the states integrated out.

    ``extra`` is a part of the log density that is not in the system's tapes. So many values at a
    point's end as are ``given`` stay as they are.
    """

    def __init__(self, system: System, extra: LogDensity | None = None, *, given: int = 0) -> None:
        self._system, self._extra = system, extra
        self._states = system.pattern.states
        self._parameters = slice(self._states, -given or None)
        self._no_noise = np.zeros(self._states)

    def _logp(self, point: Floats) -> tuple[float, Floats]:
        value, gradient = value_and_gradient(self._system.logp, point)
        if self._extra is None:
            return value, gradient
        more, slopes = self._extra(point)
        return value + more, gradient + slopes

    def _precondition(self, vector: Floats) -> Floats:
        pattern, factor = self._system.pattern, self._system.factor
        return solve_upper(pattern, factor, solve_lower(pattern, factor, vector))

    def _moved(self, point: Floats, shift: Floats) -> Floats:
        return np.concatenate([point[: self._states] + shift, point[self._states :]])

    def _curvature(self, point: Floats, gradient: Floats, direction: Floats) -> Floats:
        """Minus the Hessian times a direction among the states."""
        step = 1e-6 / max(np.abs(direction).max(initial=0.0), 1e-300)
        _, nearby = self._logp(self._moved(point, step * direction))
        product: Floats = (gradient - nearby) / step
        return product

    def _solve(self, point: Floats, gradient: Floats, right: Floats, tolerance: float) -> Floats:
        """Solve with the states' true Hessian by conjugate gradients, preconditioned with J'J.

        Stops where the curvature turns negative, which SciPy's solvers do not.
        """
        solution, remainder = np.zeros_like(right), right.copy()
        direction = self._precondition(remainder)
        size = first = remainder @ direction
        for iteration in range(25):
            if not size > tolerance**2 * first:
                break
            product = self._curvature(point, gradient, direction)[: self._states]
            curvature = direction @ product
            if not curvature > 0.01 * size:
                return solution if iteration else direction
            solution += size / curvature * direction
            remainder -= size / curvature * product
            smoothed = self._precondition(remainder)
            previous, size = size, remainder @ smoothed
            direction = smoothed + size / previous * direction
        return solution

    def state_mode(self, point: Floats) -> Floats | None:
        """``point`` with its states moved to their mode; None if the density is not finite."""
        found = self._settled(point, refactorise=True)
        return None if found is None else found[0]

    def _settled(self, point: Floats, *, refactorise: bool) -> tuple[Floats, float, Floats] | None:
        """That point, its density and its gradient. The factor at hand may be near enough."""
        value, gradient = self._logp(point)
        for _ in range(200):
            log_det = step_from(self._system, point, self._no_noise).log_det if refactorise else 0
            if not np.isfinite(value + log_det):
                return None
            slope = gradient[: self._states].copy()
            # Far from the mode, Gauss-Newton's step is the safer one.
            shift = self._precondition(slope)
            if (gain := slope @ shift) < 1e-9:
                break
            if gain < 20:
                shift = self._solve(point, gradient, slope, 0.02)
            shift *= min(1.0, 2.0 / np.abs(shift).max())
            for _ in range(20):
                trial = self._moved(point, shift)
                new_value, new_gradient = self._logp(trial)
                if new_value >= value + 0.1 * (slope @ shift) - 1e-9:
                    break
                shift /= 2
            else:
                break
            point, value, gradient = trial, new_value, new_gradient
            refactorise = bool(gain > _SMALL_GAIN)
        return point, value, gradient

    def at(self, guess: Floats, beside: Mode | None = None) -> Mode | None:
        """The marginal density at the parameters of ``guess``, searching from its states.

        A mode that lies just ``beside`` it spares most of the search. The last call must have
        been as near.
        """
        if (found := self._settled(guess, refactorise=beside is None)) is None:
            return None
        point, value, gradient = found
        step = step_from(self._system, point, self._no_noise)
        by_det, _ = step_backward(self._system, step, np.zeros(point.size), np.zeros(0))
        # The determinant changes with the states, which follow the parameters.
        response, rest = self._no_noise, by_det
        if beside is not None:
            response = beside.response
            rest = by_det - self._curvature(point, gradient, response)
        more = self._solve(point, gradient, rest[: self._states].copy(), 0.05 if beside else 1e-4)
        total = gradient + rest - self._curvature(point, gradient, more)
        if not np.isfinite(total).all() or not np.isfinite(step.log_det):
            return None
        return Mode(point, value - step.log_det, total[self._parameters], response + more)

    def frame(self, mode: Mode) -> tuple[Frame, bool]:
        """The frame that the curvature at ``mode`` gives, and whether it is that of a peak."""
        count, step = mode.gradient.size, 2e-3
        hessian, slopes = np.eye(count), np.eye(count, mode.point.size, self._states)
        nearby = None
        for k in range(count):
            nearby = self.at(mode.point + step * slopes[k], nearby and mode)
            if nearby is not None:
                hessian[k] = (mode.gradient - nearby.gradient) / step
                slopes[k] = (nearby.point - mode.point) / step
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        # The symmetric root keeps each u closest to its own parameter.
        root = axes / np.sqrt(np.abs(curvatures).clip(_WIDEST**-2)) @ axes.T
        return Frame(mode.point, root @ slopes), bool((curvatures > 0).all())

    def _climb(self, mode: Mode, frame: Frame) -> Mode:
        """Quasi-Newton ascent from ``mode``, in the coordinates of its frame."""
        best, best_u = mode, np.zeros(mode.gradient.size)
        scale = frame.slopes[:, self._parameters]

        def objective(u: Floats) -> tuple[float, Floats]:
            nonlocal best, best_u
            guess = best.point + (u - best_u) @ frame.slopes
            found = self.at(guess) if np.abs(guess - best.point).max() < 5 else None
            if found is None:
                # A bowl about the best point so far, which sends the line search back.
                return float((u - best_u) @ (u - best_u)) - best.value, 2 * (u - best_u)
            if found.value > best.value:
                best, best_u = found, u.copy()
            return -found.value, -scale @ found.gradient

        options = {"gtol": 5e-3, "ftol": 1e-12, "maxfun": 150, "maxcor": 30}
        optimize.minimize(objective, best_u.copy(), jac=True, method="L-BFGS-B", options=options)
        return best

    def nearby_peak(self, start: Floats, slopes: Floats) -> tuple[Floats, Floats] | None:
        """A peak that is a few Newton steps away, and slopes that have learnt from those steps.

        ``slopes`` are those of a like model's frame. It takes no look at the curvature, which
        would cost several times as much. None if the steps do not lead to a peak.
        """
        mode = self.at(start)
        for _ in range(_NEWTON_STEPS):
            if mode is None:
                return None
            slope = slopes[:, self._parameters] @ mode.gradient
            if np.abs(slope).max(initial=0.0) < _NEAR:
                return mode.point, slopes
            step = slope * min(1.0, _LONGEST_STEP / np.linalg.norm(slope))
            for _ in range(6):
                trial = self.at(mode.point + step @ slopes)
                if trial is not None and trial.value > mode.value - 1e-6:
                    break
                step = step / 3
            else:
                return None
            # BFGS, on the root of the covariance.
            change = slope - slopes[:, self._parameters] @ trial.gradient
            if (curvature := step @ change) > 0.01 * (step @ step):
                toward = step * np.sqrt(curvature / (step @ step)) - change
                slopes = slopes + np.outer(toward, step @ slopes) / curvature
            mode = trial
        return None

    def optimum(self, start: Floats, slopes: Floats | None = None) -> tuple[Frame, bool]:
        """The frame at the peak of the marginal density, and whether a peak was found.

        The ``slopes`` of a like model's frame spare the search its first look at the curvature.
        """
        mode = self.at(start)
        if mode is None:
            raise InputError(
                "the model has no finite density at its starting values",
                remedy="Look for a prior or fixed value that rules out the data, such as a "
                "lifespan below the oldest age",
            )
        frame = self.frame(mode)[0] if slopes is None else Frame(mode.point, slopes)
        for _ in range(5):
            if not mode.gradient.size:
                return frame, True
            mode = self._climb(mode, frame)
            frame, is_peak = self.frame(mode)
            if is_peak and np.abs(frame.slopes[:, self._parameters] @ mode.gradient).max() < 0.05:
                return frame, True
        return frame, False
