"""The fishing mortality that takes a given catch."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats

_CATCH_TOLERANCE = 1e-7
_CATCH_STEPS = 60
_TINY = 1e-150


class Quota(NamedTuple):
    """A weight to catch, or to land, by fishing no harder than ``max_f``."""

    weight: Floats | float
    max_f: float
    is_landings: bool = False


def f_for_catch(
    catch_at: Callable[[Floats], Floats],
    target: Floats | float,
    *,
    max_f: float,
    guess: Floats | float = 0.3,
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
