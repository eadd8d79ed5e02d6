"""Deaths beyond F and M, or fewer than M, that come and go over the years."""

import numpy as np

from .._arrays import Tensor

# The two ends of the ages, each of which has a year effect of its own.
ENDS = ("young", "old")


def other_mortality(m: Tensor, young: Tensor, old: Tensor, ages: int) -> Tensor:
    """M with the year effects on the survival of the youngest and the oldest age.

    The effect u at an age lies on the straight line between the two, and gives
    sqrt(M^2 + u^2) - u. A small one is thus added to log survival, and no good year can bring
    mortality below zero, which would let an unfished plus group grow without bound.
    """
    effect = young[..., None] + (old - young)[..., None] * np.linspace(0, 1, ages)
    # The offset keeps the slope defined where M and the effect are both zero.
    return np.sqrt(m**2 + effect**2 + 1e-12) - effect
