"""Compile the numerical loops ("kernels") with Numba, and cache them on disk."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numpy.typing import NDArray

# Unsigned, which spares Numba the test for negative indices.
type Indices = NDArray[np.uint32]

_DIGEST = hashlib.sha256().digest_size


def _checked_cache(function: Callable[..., object]) -> Any:
    """Numba's cache, made safe against a read-only install and against damaged files.

    This overrides private methods, and raises `AttributeError` if Numba has lost one of them.
    """
    from numba.core import caching

    file, save = caching.IndexDataCacheFile, caching.FunctionCache.save_overload
    dump, path, load_index, _ = file._dump, file._data_path, file._load_index, file._load_data

    class CheckedFile(caching.IndexDataCacheFile):  # type: ignore[misc]
        """Damaged machine code can end the process, or give wrong numbers, so it has a checksum."""

        def _dump(self, content: object) -> bytes:
            packed: bytes = dump(self, content)
            return packed + hashlib.sha256(packed).digest()

        def _load_data(self, name: str) -> Any:
            packed = Path(path(self, name)).read_bytes()
            is_whole = hashlib.sha256(packed[:-_DIGEST]).digest() == packed[-_DIGEST:]
            return pickle.loads(packed) if is_whole else None

        def _load_index(self) -> Any:
            try:
                return dict(load_index(self))
            except Exception:  # Unpickling what is damaged can raise anything.
                return {}

    class Cache(caching.FunctionCache):  # type: ignore[misc]
        def save_overload(self, signature: Any, compiled: Any) -> None:
            with contextlib.suppress(OSError):
                save(self, signature, compiled)

    cache = Cache(function)
    cache._cache_file.__class__ = CheckedFile
    return cache


def kernel[Function: Callable[..., object]](function: Function, **options: Any) -> Function:
    """Compile once for all shapes, cache on disk if possible, and run without the GIL."""
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", **options)
    # With nowhere to write, or with other internals in Numba, each process compiles for itself.
    with contextlib.suppress(RuntimeError, AttributeError, ImportError, TypeError):
        dispatcher._cache = _checked_cache(function)
    return cast(Function, dispatcher)


def vector_kernel[Function: Callable[..., object]](function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they use vector instructions."""
    return kernel(function, fastmath={"reassoc", "contract"})


def inlined[Function: Callable[..., object]](function: Function) -> Function:
    """Inline into other kernels. Compiled alone, it would optimise all its callees again."""
    return cast(Function, numba.njit(function, inline="always"))
