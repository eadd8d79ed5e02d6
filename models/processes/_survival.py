"""Year effects on survival: deaths beyond F and M, or fewer than M, for years on end."""

import numpy as np

from .._arrays import Floats, Tensor, namespace

# The two ends of the ages. Each has a year effect, and the ages between mix them in proportion.
ENDS = ("young", "old")


def _shares(ages: int) -> Floats:
    """The weight of each end's effect at each age but the oldest."""
    old = np.linspace(0, 1, ages)[:-1]
    return np.stack([1 - old, old])


def with_year_effects(m: Tensor, young: Tensor, old: Tensor, ages: int) -> Tensor:
    """M by age, less the effects that the year has on log survival.

    The oldest age has sqrt(M^2 + u^2) - u for its effect u. That is never below zero, which would
    let an unfished plus group grow without bound.
    """
    young, old, shares = young[..., None], old[..., None], _shares(ages)
    ageing = m[..., :-1] - young * shares[0] - old * shares[1]
    # The small constant keeps the slope defined where M and the effect are both zero.
    oldest = np.sqrt(m[..., -1:] ** 2 + old**2 + 1e-12) - old
    return namespace(ageing).concatenate([ageing, oldest], axis=-1)


def log_mean_gain(sd: Floats, persistence: Floats, ages: int) -> Floats:
    """What the year effects add, in the long run, to the logarithm of mean survival.

    It is half of what each age adds to the variance of a year class's summed effects. The oldest
    age has none: the bound on its good years about makes up for it. ``sd`` and ``persistence`` are
    by end and draw, and the result by draw and age.
    """
    gains, earlier = np.zeros((sd.shape[1], ages)), np.zeros_like(sd)
    for age, share in enumerate(_shares(ages).T[..., None]):
        gains[:, age] = (sd**2 * share * (earlier + share / 2)).sum(axis=0)
        earlier = persistence * (earlier + share)
    return gains
