"""Checks that turn an argument into an array, or say why it is impossible."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..data import InputError
from ._arrays import Floats


def require(holds: ArrayLike, cause: str, remedy: str | None = None) -> None:
    """Raise `InputError` unless ``holds`` is true everywhere."""
    met = np.asarray(holds, dtype=bool)
    if not met.all():
        some = f" (in {np.sum(~met)} of {met.size} values)" if met.any() else ""
        raise InputError(cause + some, remedy=remedy)


def finite(name: str, value: ArrayLike) -> Floats:
    """Return ``value`` as an array of finite numbers."""
    try:
        array = np.asarray(value, dtype=float)
    except TypeError, ValueError:
        raise InputError(f"{name} is not a number or an array of numbers") from None
    require(array.size > 0, f"{name} is empty")
    require(np.isfinite(array), f"{name} is missing or infinite")
    return array


def positive(name: str, value: ArrayLike) -> Floats:
    """Return ``value`` as an array of numbers above zero."""
    array = finite(name, value)
    require(array > 0, f"{name} must be above 0, but is {array.min():g}")
    return array


def non_negative(name: str, value: ArrayLike) -> Floats:
    """Return ``value`` as an array of numbers that are zero or more."""
    array = finite(name, value)
    require(array >= 0, f"{name} cannot be negative, but is {array.min():g}")
    return array


def fraction(name: str, value: ArrayLike, *, zero: bool = True, one: bool = True) -> Floats:
    """Return ``value`` as an array from 0 to 1; ``zero`` and ``one`` admit those ends."""
    array = finite(name, value)
    inside = (array >= 0 if zero else array > 0) & (array <= 1 if one else array < 1)
    if not inside.all():
        require(inside, f"{name} must lie between 0 and 1, but is {array[~inside][0]:g}")
    return array


def same_length(**series: Floats) -> None:
    """Require series, each along its last axis, of one length."""
    lengths = {name: values.shape[-1] if values.ndim else 0 for name, values in series.items()}
    listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
    require(
        len(set(lengths.values())) == 1 and all(lengths.values()),
        f"the series must have the same number of values, but {listed}",
    )


def check_fields(instance: object, **checks: Any) -> None:
    """Replace the named fields of a frozen dataclass by their checked arrays."""
    for name, check in checks.items():
        object.__setattr__(instance, name, check(name, getattr(instance, name)))
