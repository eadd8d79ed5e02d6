"""How far a stock's typical size lies below its long-term mean, which rare booms raise."""

import numpy as np

from .._arrays import Floats
from ..processes._per_recruit import survivorship
from ..processes._recruitment_process import future_dynamics
from ..processes._survival import survival_sds
from ._draws import Draws

# The year classes of the plus group are followed for this many more years.
_OLDER = 15


def typical_share(draws: Draws, m: Floats, spawning_weights: Floats) -> Floats:
    """The median SSB over the mean, by draw, at the history's mean F and a natural mortality ``m``.

    SSB is a sum of lognormal year classes, and is taken to be lognormal with the same mean and
    variance (Fenton 1960).
    """
    if not draws.settings._preset.typical_equilibrium:
        return np.ones(draws.size)
    stock, recruitment = draws.stock, future_dynamics(draws)
    last = len(stock.ages) - 1
    ages = np.minimum(np.arange(last + 1 + _OLDER * stock.plus_group), last)
    f = draws.variables["fishing_mortality"].mean(axis=(0, 2)).sum(axis=0)
    shares = survivorship((f + m)[:, ages], False) * spawning_weights[..., ages]
    shares /= shares.sum(axis=1, keepdims=True)
    survival = np.cumsum(survival_sds(draws)[:, ages[1:] - 1] ** 2, axis=1)
    own = np.exp(recruitment.sd**2 + np.pad(survival, ((0, 0), (1, 0))))
    square = (shares**2 * own).sum(axis=1)
    for lag in range(1, ages.size):
        shared = np.exp(recruitment.sd**2 * recruitment.autocorrelation**lag)[:, 0]
        square += 2 * shared * (shares[:, lag:] * shares[:, :-lag]).sum(axis=1)
    return np.asarray(square**-0.5)
