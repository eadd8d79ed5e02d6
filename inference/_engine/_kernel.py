"""How the numerical loops are compiled."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

# Unsigned, which spares Numba the test for negative indices.
Indices: TypeAlias = NDArray[np.uint32]

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile once for all shapes, keep on disk, and run without the interpreter lock."""
    return cast(_Function, numba.njit(function, cache=True, nogil=True, error_model="numpy"))


def vector_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be reordered, so that they use vector instructions."""
    options = {"cache": True, "nogil": True, "error_model": "numpy"}
    return cast(_Function, numba.njit(function, fastmath={"reassoc", "contract"}, **options))


def inlined(function: _Function) -> _Function:
    """A part of other kernels. Compiled on its own, it would optimise all that it calls again."""
    return cast(_Function, numba.njit(function, inline="always"))
