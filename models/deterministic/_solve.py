"""Roots and maxima of one curve a draw, found for all draws at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from .._roots import bisect_decreasing, peak

Curve = Callable[[Floats], Floats]

_CATCH_TOLERANCE = 1e-7
_CATCH_STEPS = 60
_TINY = 1e-150


def _on_grid(curve: Curve, max_f: float) -> tuple[Floats, Floats]:
    """F from 0 to ``max_f``, closer together where curves bend most, and the curve there."""
    grid = np.concatenate([[0.0], np.geomspace(max_f / 500, max_f, 24)])
    return grid, np.stack([curve(np.asarray(f)) for f in grid])


def first_zero(curve: Curve, max_f: float) -> Floats:
    """The least F at which a curve that starts positive no longer is; NaN if there is none."""
    grid, heights = _on_grid(curve, max_f)
    crossing = (heights > 0).argmin(axis=0)
    f = bisect_decreasing(curve, grid[np.maximum(crossing - 1, 0)], grid[crossing])
    return np.where(crossing > 0, f, np.nan)


def highest(curve: Curve, max_f: float) -> Floats:
    """The F at which a curve is highest; NaN if that is at ``max_f`` or the curve is nil."""
    grid, heights = _on_grid(curve, max_f)
    best = heights.argmax(axis=0)
    f = peak(curve, grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)])
    return np.where((curve(f) > 0) & (f < max_f * (1 - 1e-6)), f, np.nan)


def f_for_catch(
    catch_at: Curve, target: Floats | float, *, max_f: float, guess: Floats | float = 0.3
) -> tuple[Floats, NDArray[np.bool_]]:
    """Find the fishing mortality that takes a given catch.

    Parameters
    ----------
    catch_at
        The catch at an F, such as ``population.catch``.
    target
        The catch wanted.
    max_f
        The most that the fleet can exert.
    guess
        Where the search starts.

    Returns
    -------
    f
        ``max_f`` where the stock cannot give the catch.
    shortfall
        True in those draws.
    """
    least = 1e-12
    wanted = np.maximum(target, _TINY)
    f = np.clip(guess, 1e-3, max_f)
    # F / catch is close to a straight line in F, so a secant on it needs three or four steps.
    last_f, last_cost = f, None
    for _ in range(_CATCH_STEPS):
        taken = np.maximum(catch_at(f), _TINY)
        shortfall = (f >= max_f) & (taken < wanted * (1 - _CATCH_TOLERANCE))
        done = shortfall | (np.abs(taken - wanted) <= _CATCH_TOLERANCE * wanted)
        done |= (f <= least) & (taken > wanted)
        if done.all():
            return np.where(np.greater(target, 0), f, 0.0), shortfall
        cost = f / taken
        with np.errstate(all="ignore"):
            slope = 0.0 if last_cost is None else (cost - last_cost) / (f - last_f)
            step = wanted * (cost - slope * f) / (1 - slope * wanted)
        step = np.where(
            (slope * wanted < 1) & (step > 0), step, np.where(taken < wanted, max_f, f / 2)
        )
        last_f, last_cost = f, cost
        f = np.where(done, f, np.clip(step, least, max_f))
    raise ArithmeticError("no fishing mortality was found for a catch")
