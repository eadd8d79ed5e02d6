"""Array operations for formulas that serve NumPy draws and PyMC variables alike.

Operators and ``np.exp``, ``np.log``, ``np.sqrt``, ``np.log1p`` and ``np.expm1`` work on both.
For anything else, ``namespace`` gives the library to call.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
# A number, a NumPy array or a PyTensor variable.
type Tensor = Any
# Parameters by name: PyMC variables while fitting, and draws with the shape (draws, 1) afterwards.
type Values = Mapping[str, Tensor]
type Indices = NDArray[np.int64]


def namespace(*arrays: Tensor) -> Any:
    """``pytensor.tensor`` if any of the arrays is symbolic, else NumPy."""
    if any(hasattr(array, "owner") for array in arrays):
        import pytensor.tensor

        return pytensor.tensor
    return np


# Added before a logarithm, for a stock that a draw from the prior has fished to zero.
FLOOR = 1e-200


def floored_log(amount: Tensor) -> Tensor:
    """A logarithm that stays finite at zero."""
    return np.log(amount + FLOOR)


def log_gamma(x: Tensor) -> Tensor:
    """The logarithm of the gamma function."""
    if namespace(x) is not np:
        return namespace(x).gammaln(x)
    from scipy.special import gammaln

    return gammaln(x)


def normal_cdf(x: Tensor) -> Tensor:
    """The standard normal distribution function."""
    if namespace(x) is not np:
        return namespace(x).erfc(-x * 0.5**0.5) / 2
    from scipy.special import ndtr

    return ndtr(x)


def side_by_side(values: Sequence[Tensor]) -> Tensor:
    """Parameters along a last axis. Each is one number, or draws with the shape (draws, 1)."""
    if namespace(*values) is not np:
        return namespace(*values).stack(list(values))
    return np.concatenate(np.broadcast_arrays(*map(np.atleast_1d, values)), axis=-1)


def pick(parameters: Values, names: Sequence[str | None], absent: float = 0.0) -> Tensor:
    """The parameter of each of some names, along a last axis."""
    known = list(dict.fromkeys(names))
    values = [np.float64(absent) if name is None else parameters[name] for name in known]
    return side_by_side(values)[..., np.array([known.index(name) for name in names])]


def geometric_mean(values: Floats) -> float:
    """The geometric mean of the values above zero."""
    return float(np.exp(np.log(values[values > 0]).mean()))
