"""The arguments of the classical methods: values that may be uncertain, and their checks.

An input becomes an array with the stated value first and any draws after it, so that one call of
a broadcasting function gives both the point estimate and the posterior.

An error names an argument in backquotes, for which the command line puts its flag.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from ...data import InputError
from ...models import Floats
from ._draws import Seed, Support, draw

DRAWS = 1000
LAST_AGE = 999


@dataclass(frozen=True)
class Uncertain:
    """A parameter with a standard deviation, for a method to draw 1,000 times.

    The draws are lognormal, or beta for a share, or normal for t0. The point estimate uses
    ``mean``, and the draws add 95% limits to it.

    Attributes
    ----------
    mean, sd
        In the parameter's own unit.
    """

    mean: float
    sd: float


class Draws:
    """Draws a method's inputs from one generator.

    What a seed gives depends on the order of the calls, so a method keeps that order for good.
    """

    def __init__(self, seed: Seed) -> None:
        if seed is not None and not isinstance(seed, np.random.Generator):
            whole("seed", seed, least=0)
        self.rng = np.random.default_rng(seed)

    def one(self, name: str, value: float | Uncertain, support: Support = "positive") -> Floats:
        """Return the stated value of the argument ``name``, followed by any draws of it."""
        stated = value if isinstance(value, Uncertain) else Uncertain(value, 0)
        remedy = "Give a number, or Uncertain(mean, sd)"
        mean, sd = number(name, stated.mean, remedy), number(name, stated.sd, remedy)
        if sd == 0:
            return np.array([mean])
        try:
            drawn = draw(mean, sd, support=support, size=DRAWS, seed=self.rng)
        except InputError as error:
            raise InputError(f"`{name}`: {error.cause}") from None
        return np.concatenate([[mean], drawn])

    def optional(self, name: str, value: float | Uncertain | None) -> Floats | None:
        """As `one`, for an argument that may be left out."""
        return None if value is None else self.one(name, value)

    def each(self, **values: float | Uncertain) -> dict[str, Floats]:
        """As `one`, for several arguments in turn."""
        return {name: self.one(name, value) for name, value in values.items()}

    def cells(self, values: Floats, cv: float) -> Floats:
        """Put a table first on a new axis, and after it draws with lognormal error in each cell."""
        if not 0 <= number("cv", cv) < np.inf:
            raise InputError(f"`cv` must be a finite number, 0 or more, but is {cv:g}")
        if cv == 0:
            return values[None]
        drawn = draw(values, cv * np.abs(values), size=DRAWS, seed=self.rng)
        return np.concatenate([values[None], drawn])


def number(name: str, value: object, remedy: str | None = None) -> float:
    """Return the argument ``name``, which must be a single number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"`{name}` is {value!r}, which is not a number", remedy=remedy)
    return float(value)


def whole(name: str, value: object, *, least: float = -np.inf, most: float = np.inf) -> int:
    """Return the argument ``name``, which must be a whole number within these bounds."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"`{name}` is {value!r}, which is not an integer")
    if not least <= int(value) <= most:
        bound = f"below {least:g}" if int(value) < least else f"above {most:g}"
        raise InputError(f"`{name}` is {value}, but cannot be {bound}")
    return int(value)


def span(name: str, value: object) -> tuple[int, int]:
    """Return the argument ``name``, which must be a first and a last age or year."""
    if isinstance(value, tuple | list) and len(value) == 2:
        first, last = (whole(name, end, least=0) for end in value)
        if first <= last:
            return first, last
    raise InputError(
        f"`{name}` is {value!r}, which is not a range",
        remedy="Give the first and last value as a tuple, the lower first",
    )


@contextlib.contextmanager
def checked_arithmetic() -> Iterator[None]:
    """Refuse an input that overflows, where NumPy would carry on with infinities and NaN."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except FloatingPointError as error:
        raise InputError(
            f"an input is too large or too small to compute with ({error})",
            remedy="Check the units",
        ) from None
