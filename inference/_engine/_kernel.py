"""How the numerical loops are compiled."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ._cache import cached

# Unsigned, which spares Numba the test for negative indices.
Indices: TypeAlias = NDArray[np.uint32]

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile once for all shapes, keep on disk, and run without the interpreter lock."""
    return cast(_Function, cached(numba.njit(function, nogil=True, error_model="numpy")))


def vector_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be reordered, so that they use vector instructions."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    return cast(_Function, cached(numba.njit(function, **options)))


def inlined(function: _Function) -> _Function:
    """A part of other kernels. Compiled on its own, it would optimise all that it calls again."""
    return cast(_Function, numba.njit(function, inline="always"))
