"""Array operations for formulas that serve NumPy draws and PyMC variables alike.

Operators and ``np.exp``, ``np.log``, ``np.sqrt``, ``np.log1p`` and ``np.expm1`` work on both.
For anything else, ``namespace`` gives the library to call.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
# A number, a NumPy array or a PyTensor variable.
Tensor: TypeAlias = Any


def namespace(*arrays: Tensor) -> Any:
    """``pytensor.tensor`` if any of the arrays is symbolic, else NumPy."""
    if any(hasattr(array, "owner") for array in arrays):
        import pytensor.tensor

        return pytensor.tensor
    return np
