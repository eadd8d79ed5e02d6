"""The gain from releasing small fish, by ICNAF's (1960) and the 1965 report's formulas.

A gain is the long-term change in landings as a share of the present landings. All broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import fraction, non_negative, positive, require, same_length
from .._arrays import Floats
from ._vpa import virtual_population


def holt_gain(released_weight: ArrayLike, *, f: ArrayLike, delta_t: ArrayLike) -> Floats:
    """Return the gain from a larger mesh by Holt's method (ICNAF 1960, Appendix 2).

    Parameters
    ----------
    released_weight
        Y_R / Y, the share of the catch by weight that the larger mesh lets through.
    f
        F', per year, on the sizes between the two meshes.
    delta_t
        The years a fish takes to grow from one mesh's selection length to the other's.
    """
    kept = 1 - fraction("the share released by weight", released_weight)
    return kept * np.exp(non_negative("F", f) * non_negative("delta t", delta_t)) - 1


def gulland_gain(
    released_weight: ArrayLike,
    released_number: ArrayLike,
    *,
    exploitation: ArrayLike,
    natural_mortality: ArrayLike = 0.0,
    delta_t: ArrayLike = 0.0,
) -> Floats:
    """Return the gain from a larger mesh by Gulland's method (ICNAF 1960, Appendix 3).

    Fish that are now discarded dead cost no landings when released. For the gain from releasing
    them (1965 report, section 3.8), give ``released_weight=0``.

    Parameters
    ----------
    released_weight, released_number
        The shares of the landings by weight, and of the catch by number, that are let through.
    exploitation
        E = F / Z of the fish that the larger mesh retains.
    natural_mortality, delta_t
        Released fish meet M, per year, for half of ``delta_t`` years before they can be caught.
    """
    kept = 1 - fraction("the share released by weight", released_weight)
    number = fraction("the share released by number", released_number, one=False)
    wait = non_negative("natural mortality", natural_mortality) * non_negative("delta t", delta_t)
    recaptured = fraction("the exploitation ratio", exploitation) * np.exp(-wait / 2)
    return np.asarray(kept * (1 + recaptured * number / (1 - number)) - 1)


def break_even_length(
    lengths: ArrayLike, numbers: ArrayLike, weights: ArrayLike, *, exploitation: ArrayLike
) -> Floats:
    """Return the length up to which it pays to release fish (1965 report, section 3.11).

    There a fish weighs E times the mean weight of the larger fish in the catch. The result is 0
    where it does not pay to release even the smallest class.

    Parameters
    ----------
    lengths, numbers, weights
        Each length class's midpoint, catch in numbers and weight of one fish, along the last axis.
    exploitation
        E, the share of released fish that are caught later; broadcasts against the other axes.
    """
    length, caught, weight = length_composition(lengths, numbers, weights)
    ratio = fraction("the exploitation ratio", exploitation, one=False)[..., None]

    larger, landed = virtual_population(caught), virtual_population(caught * weight)
    # Compared at each class's lower edge, where the catch of larger fish is known exactly.
    edges = np.concatenate([length[:1], (length[1:] + length[:-1]) / 2, length[-1:]])
    between = np.sqrt(weight[..., 1:] * weight[..., :-1])
    at_edge = np.concatenate([weight[..., :1], between, weight[..., -1:]], axis=-1)
    mean_weight = landed / np.where(larger > 0, larger, 1)
    loss = at_edge - ratio * np.concatenate([mean_weight, mean_weight[..., -1:]], axis=-1)
    return np.where(loss[..., 0] >= 0, 0.0, first_crossing(edges, loss))


def length_composition(
    lengths: ArrayLike, numbers: ArrayLike, weights: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Check a length composition, and return it as arrays."""
    length, weight = positive("a length", lengths), positive("a weight", weights)
    caught = non_negative("a number at length", numbers)
    same_length(lengths=length, numbers=caught, weights=weight)
    require(length.ndim == 1 and length.size > 2, "a length composition needs 3 or more classes")
    require(np.diff(length) > 0, "the lengths must rise from each class to the next")
    require(caught.any(axis=-1), "the length composition holds no fish")
    return length, caught, weight


def first_crossing(x: Floats, y: Floats) -> Floats:
    """Interpolate the ``x`` at which ``y``, along its last axis, first reaches zero from below."""
    after = np.argmax(y >= 0, axis=-1)
    before = np.maximum(after - 1, 0)
    low, high = (np.take_along_axis(y, i[..., None], -1)[..., 0] for i in (before, after))
    return np.asarray(x[before] + (x[after] - x[before]) * low / np.where(after, low - high, 1))
