"""Tell whether a user's rule or form is still the one that gave the results that were kept.

Pickle will not do: it names a function that can be imported, and looks no further. Here the user's
code is followed through all that it can reach: wrappers, closures, defaults, attributes, globals
and other modules. What cannot be followed is never taken to be the same.
"""

import copyreg
import dis
import hashlib
import re
import sys
import uuid
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

# Their code changes only with their version, so their functions and classes are known by name.
_LIBRARIES = {"skrei", "numpy", "scipy", "pandas", "xarray", "pymc", "pytensor", "numba"}
# The standard modules whose results depend on no file, environment or clock.
_STANDARD = {
    *("__future__", "abc", "bisect", "builtins", "cmath", "collections", "contextlib", "copy"),
    *("copyreg", "dataclasses", "decimal", "enum", "fractions", "functools", "heapq", "itertools"),
    *("math", "numbers", "operator", "reprlib", "statistics", "thread", "types", "typing"),
    "warnings",
}
# Names through which code reads what lies outside it.
_OUTSIDE = re.compile(
    r"eval|exec|input|globals|__import__|__globals__|genfromtxt|fromfile|memmap|ExcelFile|HDFStore|"
    r"(open|read|load)(_\w+|txt|mat|lines?)?"
)
# What Python notes on a class or a module, and has no effect on what it computes.
_BOOKKEEPING = re.compile(
    r"_abc_impl|__(dict|weakref|slotnames|annotat\w+|dataclass_\w+|orig_bases|parameters|"
    r"firstlineno|classdictcell|builtins|cached|file|loader|path|spec|warningregistry)__"
)
_MOST_OBJECTS = 200_000


class Fingerprint(NamedTuple):
    """A short code. If there is a ``doubt``, it is one that never comes again."""

    code: str
    doubt: str = ""

    @property
    def notice(self) -> str:
        """Why a run that is interrupted will start again."""
        return f"Nothing is resumed, as your code may have changed unseen: {self.doubt}."


class _UnknowableError(Exception):
    """Something may change without a sign."""


def fingerprint(*parts: object) -> Fingerprint:
    """A code that changes with the values and the code of ``parts``, and is the same in any run."""
    try:
        return Fingerprint(_Walk().digest(parts)[:16])
    except _UnknowableError as error:
        doubt = str(error)
    except Exception as error:  # An object may fail in any way when it is asked for its state.
        doubt = f"part of it cannot be inspected ({error})"
    return Fingerprint(uuid.uuid4().hex[:16], doubt)


def _is_library(module: str | None) -> bool:
    """Whether a module is not the user's. One that reaches outside Python is refused."""
    root = (module or "").partition(".")[0]
    if root in _LIBRARIES or root.removeprefix("_") in _STANDARD or root in _STANDARD:
        return True
    if root in sys.stdlib_module_names and root != "__main__":
        raise _UnknowableError(f"it uses {root}")
    return False


def _check_names(names: Iterable[str]) -> None:
    for name in filter(_OUTSIDE.fullmatch, names):
        raise _UnknowableError(f"it uses {name}")


def _library_name(value: Any) -> tuple[str, ...] | None:
    """The name and version of a function or class that a library exports."""
    name = str(getattr(value, "__qualname__", ""))
    if isinstance(value, np.ufunc):
        name, homes = str(value.__name__), ["numpy", "scipy.special"]
    else:
        homes = [getattr(value, "__module__", None) or "builtins"]
    for home in homes if name else ():
        is_there = isinstance(value, type) or getattr(sys.modules.get(home), name, None) is value
        if is_there and _is_library(home):
            _check_names([name])
            return home, name, _version(home)
    return None


def _version(module: str) -> str:
    return str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", sys.version))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _members(owner: Any) -> dict[str, Any]:
    return {name: one for name, one in vars(owner).items() if not _BOOKKEEPING.fullmatch(name)}


def _text(module: str) -> bytes:
    """A module's file, which is what another process imports. A script is sent as it is here."""
    file = None if module == "__main__" else getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_bytes() if file else b""


class _Walk:
    def __init__(self) -> None:
        # Each object is held, so that no other takes its id.
        self._seen: dict[int, tuple[object, str]] = {}

    def digest(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str, type(...)):
            return repr(value)
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if id(value) not in self._seen:
            if len(self._seen) > _MOST_OBJECTS:
                raise _UnknowableError("it reaches too many objects to follow")
            # This stands for it inside itself.
            self._seen[id(value)] = value, f"itself {getattr(value, '__qualname__', '')}"
            parts = [type(value).__name__, *map(self.digest, self._parts(value))]
            self._seen[id(value)] = value, hashlib.sha256(repr(parts).encode()).hexdigest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterable[object]:
        """All that decides what an object does."""
        if type(value) in (tuple, list):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        if type(value) in (pd.DataFrame, pd.Series):
            labels = [(list(axis.names), axis.to_numpy()) for axis in value.axes]
            return labels, value.to_numpy(), getattr(value, "name", None), value.attrs
        if isinstance(value, ModuleType):
            name = value.__name__
            return (name, _version(name)) if _is_library(name) else (_text(name), _members(value))
        if named := _library_name(value):
            return named
        if isinstance(value, type):
            return value.__qualname__, value.__bases__, _text(value.__module__), _members(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return value.co_code, value.co_exceptiontable, value.co_consts, names
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return [value.func]
        # Cached or compiled, by a library.
        if hasattr(value, "__wrapped__") and _is_library(type(value).__module__):
            return type(value), value.__wrapped__
        return self._state(value)

    def _function(self, function: FunctionType) -> Iterator[object]:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__, cells)
        yield vars(function)
        # Not its __module__, which functools.wraps takes from another.
        scope = function.__globals__
        if _is_library(home := scope.get("__name__", "")):
            yield _version(home)
            return
        yield _text(home)
        for step in _instructions(function.__code__):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in scope:
                yield scope[step.argval]
            elif step.opname == "IMPORT_NAME" and not _is_library(step.argval):
                raise _UnknowableError(f"it imports {step.argval or 'a module'} as it runs")
            elif step.opcode in dis.hasname:
                _check_names([step.argval])

    def _state(self, value: Any) -> Iterable[object]:
        """An instance's class and contents, as pickle would ask for them."""
        reducer = copyreg.dispatch_table.get(type(value))
        state: Any = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(state, str) or isinstance(value, np.ufunc):
            raise _UnknowableError(f"{value!r} cannot be inspected")
        items = (list(part) if isinstance(part, Iterator) else part for part in state)
        # A user's class may keep from pickle some of what it holds.
        own = None if _is_library(type(value).__module__) else getattr(value, "__dict__", None)
        return type(value), own, *items
