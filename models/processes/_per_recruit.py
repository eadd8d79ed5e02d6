"""The age structure that constant mortality leads to."""

import numpy as np

from .._arrays import Tensor, namespace


def survivorship(z: Tensor, plus_group: bool) -> Tensor:
    """Numbers on 1 January per recruit, at total mortality ``z``. The last axis is age.

    Parameters
    ----------
    z
        Total mortality, per year.
    plus_group
        Whether the last age holds all older fish.
    """
    xp = namespace(z)
    alive = np.exp(z - xp.cumsum(z, axis=-1))
    if not plus_group:
        return alive
    return xp.concatenate([alive[..., :-1], alive[..., -1:] / -np.expm1(-z[..., -1:])], axis=-1)
