"""Roots and maxima of many functions at once, one for each draw.

SciPy's ``elementwise.find_root`` needs fewer evaluations, but it stops at any exact zero, and a
collapsed stock's equilibrium is zero over a whole range of F. Bisection finds where that begins.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats

_HALVINGS = 52


def bisect_decreasing(
    function: Callable[[Floats], Floats], low: ArrayLike, high: ArrayLike
) -> Floats:
    """Bisect for where ``function`` falls through zero; an end of the range if it does not."""
    below, above = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        before = function(middle) > 0
        below, above = np.where(before, middle, below), np.where(before, above, middle)
    return np.asarray((below + above) / 2)


def maximiser(function: Callable[[Floats], Floats], low: ArrayLike, high: ArrayLike) -> Floats:
    """Find where a ``function`` with one maximum has it, without leaving the range."""
    step = 1e-7 * np.subtract(high, low)
    return bisect_decreasing(
        lambda x: function(np.minimum(x + step, high)) - function(np.maximum(x - step, low)),
        low,
        high,
    )
