"""The trend in age at maturity over year classes (Tretyak 2000, eqs. 36 and 37)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from .._arguments import finite, positive, require, same_length
from .._arrays import Floats, Tensor


def logistic_step(
    year_class: Tensor, final: Tensor, fall: Tensor, rate: Tensor, midpoint: Tensor
) -> Tensor:
    """Return eq. 36, written with tanh so that a steep step cannot overflow."""
    return final + fall * (1 - np.tanh(rate * (year_class - midpoint) / 2)) / 2


def waves(ordinal: Floats, frequencies: ArrayLike) -> Floats:
    """Return the sines, then the cosines, of eq. 37 along a new last axis."""
    angles = np.multiply.outer(ordinal, frequencies)
    return np.concatenate([np.sin(angles), np.cos(angles)], axis=-1)


@dataclass(frozen=True, kw_only=True, eq=False)
class MaturityTrend:
    """Age at 50% maturity as a logistic step between two levels, plus harmonics.

    Attributes
    ----------
    final, fall
        The level that the age approaches (a4), and how far it falls to it (a5), in years.
    rate, midpoint
        The steepness per year (a6), and the year class of fastest change (-a7 / a6).
    frequencies
        Of the harmonics, in radians per year.
    offset, sines, cosines
        A0, and A and B of each harmonic, in years.
    first_year_class
        The year class whose ordinal number j is 1.
    """

    final: float
    fall: float
    rate: float
    midpoint: float
    frequencies: tuple[float, ...] = ()
    offset: float = 0.0
    sines: tuple[float, ...] = ()
    cosines: tuple[float, ...] = ()
    first_year_class: int = 1

    def __post_init__(self) -> None:
        numbers = [self.final, self.fall, self.rate, self.midpoint, self.offset]
        finite("a coefficient", [*numbers, *self.frequencies, *self.sines, *self.cosines])
        require(
            len(self.frequencies) == len(self.sines) == len(self.cosines),
            "each harmonic needs a frequency, a sine and a cosine",
        )

    @classmethod
    def fit(
        cls, year_classes: ArrayLike, maturity_ages: ArrayLike, *, harmonics: int = 0
    ) -> MaturityTrend:
        """Fit the step by least squares, then add the strongest harmonics of what is left.

        Parameters
        ----------
        year_classes
            Years of birth.
        maturity_ages
            Each year class's mean age at maturity, years.
        harmonics
            The number of waves.
        """
        year, age = maturity_series(year_classes, maturity_ages, harmonics)
        span = float(np.ptp(year))
        early, late = (age[half].mean() for half in (year < year.mean(), year >= year.mean()))
        # Data that show only a slope cannot place a step, so its middle stays among them.
        bounds = ([0, -np.inf, 1 / span, year.min()], [np.inf, np.inf, 5, year.max()])
        start = [late, early - late, min(8 / span, 4), year.mean()]
        step = least_squares(
            lambda x: logistic_step(year, *x) - age, start, bounds=bounds, x_scale="jac"
        )
        require(step.success, "the least-squares fit of the maturity trend did not converge")
        final, fall, rate, midpoint = step.x.tolist()
        first = int(year.min())

        def regress(frequencies: list[float]) -> tuple[float, Floats]:
            design = np.column_stack([np.ones(year.size), waves(year - first + 1, frequencies)])
            amplitudes = np.linalg.lstsq(design, -step.fun)[0]
            return float(np.sum((design @ amplitudes + step.fun) ** 2)), amplitudes

        # Waves longer than the series, or within half a cycle over it of another, are confounded.
        apart = np.pi / span
        free, chosen = np.arange(2 * apart, np.pi - apart / 2, apart / 20), list[float]()
        for _ in range(harmonics):
            require(free.size > 0, f"the series cannot tell {harmonics} harmonics apart")
            best = float(min(free, key=lambda frequency: regress([*chosen, frequency])[0]))
            free, chosen = free[np.abs(free - best) > apart], sorted([*chosen, best])
        offset, *amplitudes = regress(chosen)[1].tolist()
        return cls(
            final=final,
            fall=fall,
            rate=rate,
            midpoint=midpoint,
            frequencies=tuple(chosen),
            offset=offset,
            sines=tuple(amplitudes[:harmonics]),
            cosines=tuple(amplitudes[harmonics:]),
            first_year_class=first,
        )

    def trend(self, year_classes: ArrayLike) -> Floats:
        """Return the logistic part of the age at maturity (eq. 36).

        Parameters
        ----------
        year_classes
            Years of birth.
        """
        year = finite("a year class", year_classes)
        return np.asarray(logistic_step(year, self.final, self.fall, self.rate, self.midpoint))

    def cycles(self, year_classes: ArrayLike) -> Floats:
        """Return the harmonics' departure from the trend (eq. 37).

        Parameters
        ----------
        year_classes
            Years of birth.
        """
        ordinal = finite("a year class", year_classes) - self.first_year_class + 1
        amplitudes = np.array([*self.sines, *self.cosines], dtype=float)
        return np.asarray(self.offset + waves(ordinal, self.frequencies) @ amplitudes)


def maturity_series(
    year_classes: ArrayLike, maturity_ages: ArrayLike, harmonics: int
) -> tuple[Floats, Floats]:
    """Check the data that the trend is fitted to."""
    year, age = finite("a year class", year_classes), positive("an age at maturity", maturity_ages)
    same_length(year_classes=year, maturity_ages=age)
    require(harmonics >= 0, "the number of harmonics cannot be negative")
    needed, found = 6 + 3 * harmonics, np.unique(year).size
    require(
        found >= needed,
        f"a trend with {harmonics} harmonics needs {needed} year classes, but there are {found}",
    )
    return year, age
