"""Selectivity curves in age or in length, and a selectivity that changes by blocks of years."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...data import InputError
from .._arrays import FLOOR, Floats, Tensor, Values, namespace, pick
from .._priors import Prior
from .._sharing import Block, holds
from ._growth import LengthAtAge
from ._selectivity import Selectivity, SelectivityByAge

# The priors of the steps from age to age are stretched for a series with more ages than this.
_SMOOTH_AGES = 8


def _softplus(x: Tensor) -> Tensor:
    return np.logaddexp(0.0, x) if namespace(x) is np else namespace(x).softplus(x)


def log_logistic(x: Tensor, middle: Tensor, slope: Tensor) -> Tensor:
    """The logarithm of 1 / (1 + exp(-(x - middle) / slope))."""
    return -_softplus((middle - x) / slope)


def log_double_logistic(
    x: Tensor, middle: Tensor, slope: Tensor, middle_down: Tensor, slope_down: Tensor
) -> Tensor:
    """That of a rising logistic curve times a falling one."""
    return log_logistic(x, middle, slope) + log_logistic(x, middle_down, -slope_down)


def log_double_normal(x: Tensor, peak: Tensor, width: Tensor, width_down: Tensor) -> Tensor:
    """That of two half-normal curves that meet at ``peak``, each with its own sd."""
    xp = namespace(peak, width, width_down)
    return (
        -((xp.minimum(x - peak, 0) / width) ** 2 + (xp.maximum(x - peak, 0) / width_down) ** 2) / 2
    )


class Curve(Selectivity):
    """One of those curves over the classes ``x``, with 1 as its greatest value there.

    ``axis`` is "a" for ages and "l" for lengths, as in ``selectivity_a50``. ``origin`` is added to
    a class before the curve is read.
    """

    def __init__(
        self, form: str, label: str, x: Floats, axis: str = "a", origin: float = 0
    ) -> None:
        self._x, self._origin = x + origin, origin
        low, reach = float(self._x[0]), max(float(np.ptp(self._x)), 1.0)
        early, late = (Prior.normal(low + share * reach, reach / 3) for share in (0.25, 0.8))
        slope, width = Prior.lognormal(reach / 12, 1.0), Prior.lognormal(reach / 5, 1.0)
        decline = Prior.lognormal(reach / 2, 1.0)
        if axis == "l":
            # A gear selects over a narrower part of the lengths than of the ages.
            early = Prior.normal(0.35 * reach, reach / 5)
            slope, width = Prior.lognormal(reach / 35, 0.7), Prior.lognormal(reach / 12, 0.7)
            decline = Prior.lognormal(reach / 3, 0.6)
        # On a fine grid, these two reach 1 by themselves.
        self.form, self._is_scaled = form, axis == "l" and form != "double-logistic"
        rising = {f"{axis}50": early, "slope": slope}
        forms: dict[str, tuple[Callable[..., Tensor], dict[str, Prior]]] = {
            "logistic": (log_logistic, rising),
            "double-logistic": (
                log_double_logistic,
                rising | {f"{axis}50_down": late, "slope_down": Prior.lognormal(reach / 6, 1.0)},
            ),
            "double-normal": (
                log_double_normal,
                {
                    "peak": Prior.normal(low + 0.4 * reach, reach / 3),
                    "width": width,
                    "width_down": decline,
                },
            ),
        }
        self._log, priors = forms[form]
        self._priors = {f"selectivity_{name}[{label}]": prior for name, prior in priors.items()}

    def priors(self) -> dict[str, Prior]:
        return self._priors

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        values = [parameters[name] for name in self._priors]
        greatest = (
            0.0 if self._is_scaled else self._log(self._x, *values).max(axis=-1, keepdims=True)
        )
        return np.exp(self._log(ages + self._origin, *values) - greatest)

    def ascent(self, parameters: Values) -> tuple[Tensor, Tensor]:
        """Where its rising side is at a half, and the distance from a quarter to three quarters."""
        place, spread, *_ = (parameters[name] for name in self._priors)
        if self.form != "double-normal":
            return place, spread * np.log(9)
        quarter, half, most = np.sqrt(-2 * np.log([0.25, 0.5, 0.75]))
        return place - half * spread, (quarter - most) * spread


class ByLength(Selectivity):
    """A curve in length. At an age, it is the mean over that age's lengths at ``timing``."""

    def __init__(self, form: str, label: str, sizes: LengthAtAge, timing: float) -> None:
        self.curve, self._sizes, self._timing = (
            Curve(form, label, sizes.middles, "l"),
            sizes,
            timing,
        )

    def priors(self) -> dict[str, Prior]:
        return self.curve.priors()

    def by_length(self, parameters: Values) -> Tensor:
        """Its value in each class of the grid."""
        return self.curve.at(self._sizes.middles, parameters)

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        selected = (
            self._sizes.key(parameters, self._timing) * self.by_length(parameters)[..., None, :]
        )
        return selected.sum(axis=-1)[..., ages - int(self._sizes.ages[0])] + 1e-15


class FreeByAge(Selectivity):
    """A value from 0 to 1 for each of ``ages``, but for those that are ``fixed``, by their span."""

    def __init__(self, label: str, ages: Tensor, fixed: dict[str, float]) -> None:
        self._ages, self._names = ages, list[str | None]()
        self._fixed = np.zeros(len(ages))
        for place, age in enumerate(ages.tolist()):
            if len(own := [value for span, value in fixed.items() if holds(span, age)]) > 1:
                raise InputError(f"the selectivity of {label} is fixed twice at age {age}")
            self._names.append(None if own else f"selectivity[{label} age {age}]")
            self._fixed[place] = sum(own)
        if not (any(self._names) or self._fixed.any()):
            raise InputError(f"the selectivity of {label} is fixed at 0 at every age")

    def priors(self) -> dict[str, Prior]:
        return {name: Prior.uniform(0.0, 1.0) for name in self._names if name}

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        values = pick(parameters, self._names) + self._fixed
        places = np.searchsorted(self._ages, ages).clip(max=len(self._ages) - 1)
        return values[..., places] * np.isin(ages, self._ages).astype(float)


class Owner(NamedTuple):
    """A fleet or survey: its ages, the model's ages and years, and where it may level off.

    With ``sizes`` its curves are in length, and it meets the fish at ``timing``.
    """

    name: str
    ages: Tensor
    every_age: Tensor
    years: Sequence[int]
    plateau: int
    sizes: LengthAtAge | None = None
    timing: float = 0.5


class Blocks(Selectivity):
    """A selectivity for each block of years. A later year than the model's has the last one's."""

    def __init__(self, owner: Owner, blocks: Sequence[Block]) -> None:
        self._first, self.ages = owner.years[0], owner.ages
        chosen = [_block_of(owner.name, blocks, year) for year in owner.years]
        used = list(dict.fromkeys(chosen))
        self._places = np.array([used.index(block) for block in chosen])
        self._parts = [_selectivity(owner, blocks[block]) for block in used]
        self.labels = [blocks[block].label(owner.name) for block in used]
        self.years = [np.array(owner.years)[self._places == k].tolist() for k in range(len(used))]

    def priors(self) -> dict[str, Prior]:
        return {name: prior for part in self._parts for name, prior in part.priors().items()}

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        places = np.full(len(ages), self._places[-1]) if years is None else self.block_of(years)
        classes, columns = np.unique(ages, return_inverse=True)
        return sum(
            self._parts[place].at(classes, parameters)[..., columns]
            * (places == place).astype(float)
            for place in np.unique(places)
        )

    def block_of(self, years: Tensor) -> Tensor:
        """The number of each year's block."""
        return self._places[np.minimum(np.asarray(years) - self._first, self._places.size - 1)]

    @property
    def is_by_length(self) -> bool:
        return isinstance(self._parts[0], ByLength)

    def in_length(self, block: int) -> ByLength:
        """One block, of a selectivity that `is_by_length`."""
        part = self._parts[block]
        assert isinstance(part, ByLength)
        return part


def _block_of(owner: str, blocks: Sequence[Block], year: int) -> int:
    """The one that names the year, or else the one that names none."""
    named = [k for k, block in enumerate(blocks) if block.years and holds(block.years, year)]
    found = named or [k for k, block in enumerate(blocks) if not block.years]
    if len(found) != 1:
        raise InputError(
            f"{len(found) or 'no'} blocks of the selectivity of {owner} hold {year}",
            remedy="Put each year in one block. One block without years holds all the others",
        )
    return found[0]


def _selectivity(owner: Owner, block: Block) -> Selectivity:
    label, ages = block.label(owner.name), owner.ages
    if owner.sizes is not None:
        return ByLength(block.form, label, owner.sizes, owner.timing)
    if block.form != "by-age":
        origin = 0 if block.first_age is None else block.first_age - owner.every_age[0]
        return Curve(block.form, label, owner.every_age.astype(float), origin=origin)
    if block.fixed is not None:
        return FreeByAge(label, ages, block.fixed)
    columns = np.minimum(ages, max(owner.plateau, ages[0]))
    return SelectivityByAge(label, ages, columns, min(1.0, _SMOOTH_AGES / ages.size))


class Scaled(Selectivity):
    """A survey's selectivity times its catchability, which is the one parameter it owns."""

    def __init__(self, survey: str, shape: Selectivity, prior: Prior) -> None:
        self._name, self._shape, self._prior = f"index_catchability[{survey}]", shape, prior

    def priors(self) -> dict[str, Prior]:
        return {self._name: self._prior}

    def at(self, ages: Tensor, parameters: Values, years: Tensor | None = None) -> Tensor:
        return parameters[self._name] * self._shape.at(ages, parameters, years) + FLOOR
