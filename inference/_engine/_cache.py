"""Numba's cache of compiled code, made safe against a read-only install and against damage."""

import contextlib
import hashlib
import pickle
from pathlib import Path
from typing import Any

from numba.core import caching

_DIGEST = hashlib.sha256().digest_size


class _CheckedFile(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code can end the process, or give wrong numbers, so it has a checksum."""

    def _dump(self, content: object) -> bytes:
        packed: bytes = super()._dump(content)
        return packed + hashlib.sha256(packed).digest()

    def _load_data(self, name: str) -> Any:
        packed = Path(self._data_path(name)).read_bytes()
        is_whole = hashlib.sha256(packed[:-_DIGEST]).digest() == packed[-_DIGEST:]
        return pickle.loads(packed) if is_whole else None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # Unpickling what is damaged can raise anything.
            return {}


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFile

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def cached(dispatcher: Any) -> Any:
    """Keep a Numba function's code on disk, if there is anywhere that it may be written."""
    with contextlib.suppress(RuntimeError, AttributeError):
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher
