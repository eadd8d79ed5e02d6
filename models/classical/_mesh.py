"""The effect of a larger mesh, from a length composition of the catch (ICNAF 1960, Appendix)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...data._common import unknown_name
from ...data._parts._growth import age_at_length
from .._arguments import positive, require
from .._arrays import Floats
from ..processes._catch import catch_numbers
from ..processes._gear import retention
from ._release import first_crossing, gulland_gain, holt_gain, length_composition
from ._vpa import solve_f

# Near L-infinity length says almost nothing of age, so larger fish form one plus group.
_PLUS_GROUP = 0.9
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class MeshAssessment:
    """What a larger mesh does. Changes are shares of the present yield.

    Attributes
    ----------
    immediate
        The change before the stock responds, -Y_R / Y.
    holt, gulland
        The long-term change by the two methods.
    exact
        The long-term change from following the recruits through every length class.
    delta_t
        Years between first liability to the two meshes, by each rule: ``"median"`` and ``"mean"``
        selection length of the resultant ogives, and the paper's ``"practical"`` rule.
    recruitment_ogive
        The share of each length class that is on the fishing grounds, by back-calculation.
    resultant_ogive, new_resultant_ogive
        The recruitment ogive times each mesh's retention.
    """

    immediate: Floats
    holt: Floats
    gulland: Floats
    exact: Floats
    delta_t: Mapping[str, Floats]
    recruitment_ogive: Floats
    resultant_ogive: Floats
    new_resultant_ogive: Floats


def assess_mesh(
    lengths: ArrayLike,
    numbers: ArrayLike,
    weights: ArrayLike,
    *,
    l50: ArrayLike,
    new_l50: ArrayLike,
    selection_range: ArrayLike,
    f: ArrayLike,
    natural_mortality: ArrayLike,
    k: ArrayLike,
    l_infinity: ArrayLike,
    rule: str = "practical",
) -> MeshAssessment:
    """Assess a larger mesh for a stock in a steady state.

    Parameters broadcast together and against the leading axes of ``numbers``.

    Parameters
    ----------
    lengths, numbers, weights
        The catch with the present mesh: each class's midpoint in cm, number caught and weight of
        one fish, along the last axis. The classes have one width.
    l50, new_l50, selection_range
        The logistic ogives of the present and the larger mesh, in cm.
    f, natural_mortality
        F on fully selected fish, and M, per year.
    k, l_infinity
        Von Bertalanffy growth, per year and in cm.
    rule
        The delta t that Holt's and Gulland's methods use; see `MeshAssessment`.
    """
    length, caught, weight = length_composition(lengths, numbers, weights)
    width = length[1] - length[0]
    require(
        np.allclose(np.diff(length), width),
        "the length classes differ in width",
        "List empty classes too, with 0 fish",
    )
    given = {"l50": l50, "the new l50": new_l50, "the selection range": selection_range, "F": f}
    given |= {"natural mortality": natural_mortality, "k": k, "L-infinity": l_infinity}
    caught, *parameters = np.broadcast_arrays(
        caught, *(positive(name, value)[..., None] for name, value in given.items())
    )
    old, new, spread, full_f, m, rate, limit = (values[..., :1] for values in parameters)
    require(new >= old, "the new l50 is below the present one", "These methods assess an increase")
    require(
        new < _PLUS_GROUP * limit,
        f"the new l50 is above {_PLUS_GROUP:.0%} of L-infinity, which few fish or none reach",
    )
    last_caught = np.where(caught > 0, length, 0).max(axis=-1, keepdims=True)
    require(new < last_caught, "the new l50 is above the largest fish in the catch")

    def years_between(small: Floats, large: Floats) -> Floats:
        require(large < limit, "a selection length is at or above L-infinity")
        return age_at_length(large, limit, rate, 0) - age_at_length(small, limit, rate, 0)

    plus = (length + width / 2 > _PLUS_GROUP * limit) | (length >= last_caught)
    edges = (np.where(plus, 0, length + side * width / 2) for side in (-1, 1))
    years = years_between(*edges)
    mesh = retention(length, old, spread)
    kept = np.where(new == old, 1, retention(length, new, spread) / np.maximum(mesh, _TINY))
    summed_f = _back_calculate(caught, plus, m * years, full_f / (full_f + m))
    class_f = np.where(plus, full_f, summed_f / np.where(plus, 1, years))
    resultant = np.maximum.accumulate(np.minimum(class_f / full_f, 1), axis=-1)

    selection = _selection_lengths(length, caught, kept, resultant)
    delta_t = {
        name: np.maximum(years_between(*pair)[..., 0], 0) for name, pair in selection.items()
    }
    if rule not in delta_t:
        raise unknown_name("rule for delta t", rule, delta_t)
    # Each class's catch changes with the fish that reach it and the share of them it takes.
    spared = summed_f * (1 - kept)
    arriving = np.exp(np.cumsum(spared, axis=-1) - spared)
    taken = _taken(class_f * kept, m, years, plus) / np.maximum(
        _taken(class_f, m, years, plus), _TINY
    )

    landed = caught * weight
    by_weight, by_number = _mean(1 - kept, landed)[..., 0], _mean(1 - kept, caught)[..., 0]
    return MeshAssessment(
        immediate=0 - by_weight,
        holt=holt_gain(by_weight, f=full_f[..., 0], delta_t=delta_t[rule]),
        gulland=gulland_gain(
            by_weight,
            by_number,
            exploitation=(full_f / (full_f + m))[..., 0],
            natural_mortality=m[..., 0],
            delta_t=delta_t[rule],
        ),
        exact=_mean(arriving * taken, landed)[..., 0] - 1,
        delta_t=delta_t,
        recruitment_ogive=np.minimum(resultant / np.maximum(mesh, _TINY), 1),
        resultant_ogive=resultant,
        new_resultant_ogive=resultant * kept,
    )


def steady_catch(
    lengths: Floats, f: Floats, *, natural_mortality: float, k: float, l_infinity: float
) -> Floats:
    """Return the catch per recruit in classes of one width, from the F in each."""
    half = (lengths[1] - lengths[0]) / 2
    enter, leave = (age_at_length(lengths + side, l_infinity, k, 0) for side in (-half, half))
    z = (f + natural_mortality) * (leave - enter)
    return np.asarray(catch_numbers(np.exp(z - np.cumsum(z)), f * (leave - enter), z))


def _back_calculate(caught: Floats, plus: Floats, summed_m: Floats, exploitation: Floats) -> Floats:
    """F summed over the time spent in each class, by a VPA from the largest fish down."""
    summed_f = np.zeros(caught.shape)
    alive = (caught * plus).sum(axis=-1) / exploitation[..., 0]
    for i in reversed(range(caught.shape[-1])):
        summed_f[..., i] = solve_f(
            np.where(plus[..., i], 0, caught[..., i]), alive, summed_m[..., i]
        )
        alive = alive * np.exp(summed_f[..., i] + summed_m[..., i])
    return summed_f


def _taken(f: Floats, m: Floats, years: Floats, plus: Floats) -> Floats:
    """The share of the fish entering a class that are caught in it."""
    return np.where(plus, f / (f + m), catch_numbers(1.0, f * years, (f + m) * years))


def _selection_lengths(
    length: Floats, caught: Floats, kept: Floats, resultant: Floats
) -> dict[str, tuple[Floats, Floats]]:
    """The length at first liability to capture by each mesh, by the three rules of Appendix 5."""
    width = length[1] - length[0]

    def median(ogive: Floats) -> Floats:
        return first_crossing(length, ogive - 0.5)[..., None]

    def mean(ogive: Floats) -> Floats:
        return np.asarray(length[0] - width / 2 + width * (1 - ogive).sum(axis=-1, keepdims=True))

    # The area between the two catch curves' rising limbs, over their height, is the mean distance
    # between lengths of equal frequency.
    before, after = (np.maximum.accumulate(curve, axis=-1) for curve in (caught, caught * kept))
    height = after[..., -1:]
    shift = width * (np.minimum(before, height) - after).sum(axis=-1, keepdims=True) / height
    released = _mean(length, caught * (1 - kept))
    return {
        "median": (median(resultant), median(resultant * kept)),
        "mean": (mean(resultant), mean(resultant * kept)),
        "practical": (released - shift / 2, released + shift / 2),
    }


def _mean(values: Floats, weights: Floats) -> Floats:
    total = np.maximum(weights.sum(axis=-1, keepdims=True), _TINY)
    return np.asarray((values * weights).sum(axis=-1, keepdims=True) / total)
