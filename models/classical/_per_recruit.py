"""Beverton and Holt's yield per recruit, as the Arctic Fisheries Working Group (1965) used it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hyp2f1

from ...data._parts._growth import age_at_length
from .._arguments import check_fields, non_negative, positive, require
from .._arrays import Floats
from .._roots import maximiser

# Fmax is sought up to this F / Z. A yield still rising there has no maximum worth the name.
_HARDEST_FISHING = 0.9999


def lifetime_biomass(z: ArrayLike, size: ArrayLike, k: ArrayLike, exponent: ArrayLike) -> Floats:
    """Integrate the biomass of one fish and its chance of survival over the rest of its life.

    ``size`` is its length as a share of L-infinity, and the result is in W-infinity x years.
    With an exponent of 3 the series ends after Beverton and Holt's four terms.
    """
    ratio = np.divide(z, k)
    series = hyp2f1(np.negative(exponent), ratio, ratio + 1, np.subtract(1, size))
    if not np.isfinite(series).all():
        # SciPy's series overflows for small fish once Z / K passes 170, where quadrature is good.
        nodes, weights = np.polynomial.laguerre.laggauss(40)
        grown = (1 - np.subtract(1, size) * np.exp(-node / ratio) for node in nodes)
        summed = sum(w * np.power(x, exponent) for w, x in zip(weights, grown, strict=True))
        series = np.where(np.isfinite(series), series, summed)
    return np.asarray(series / z, dtype=float)


@dataclass(frozen=True, kw_only=True, eq=False)
class YieldPerRecruit:
    """Steady-state yield with constant mortality and knife-edge capture.

    Any parameter may be an array of draws; parameters and arguments broadcast together.

    Attributes
    ----------
    natural_mortality, k
        M and the von Bertalanffy growth coefficient, per year.
    l_infinity, w_infinity
        Asymptotic length and weight. Yields are in the unit of ``w_infinity``.
    exponent
        Of the length-weight relation.
    recruit_length
        The length at which recruits are counted. It only scales the yield.

    References
    ----------
    Arctic Fisheries Working Group (1965), sections 3.11 and 3.12 and Figure 8.
    """

    natural_mortality: ArrayLike
    k: ArrayLike
    l_infinity: ArrayLike
    w_infinity: ArrayLike = 1.0
    exponent: ArrayLike = 3.0
    recruit_length: ArrayLike = 0.0

    def __post_init__(self) -> None:
        names = ("natural_mortality", "k", "l_infinity", "w_infinity", "exponent")
        check_fields(self, **dict.fromkeys(names, positive), recruit_length=non_negative)
        self._size("the length at recruitment", self.recruit_length)

    def biomass(self, f: ArrayLike, capture_length: ArrayLike) -> Floats:
        """Return the mean biomass of catchable fish per recruit, to which CPUE is proportional.

        Parameters
        ----------
        f
            Fishing mortality, per year.
        capture_length
            The length at first capture, cm.
        """
        z = non_negative("F", f) + np.asarray(self.natural_mortality)
        size = self._size("the length at capture", capture_length)
        first = np.divide(self.recruit_length, self.l_infinity)
        require(size >= first, "the length at capture is below the length at recruitment")
        alive = ((1 - size) / (1 - first)) ** np.divide(self.natural_mortality, self.k)
        biomass = alive * lifetime_biomass(z, size, self.k, self.exponent)
        return np.asarray(np.multiply(self.w_infinity, biomass), dtype=float)

    def catch(self, f: ArrayLike, capture_length: ArrayLike) -> Floats:
        """Return the yield per recruit; over a grid of both arguments, the isopleths.

        Parameters
        ----------
        f
            Fishing mortality, per year.
        capture_length
            The length at first capture, cm.
        """
        return np.asarray(np.multiply(f, self.biomass(f, capture_length)), dtype=float)

    def f_max(self, capture_length: ArrayLike) -> Floats:
        """Return the F of greatest yield; infinite where the yield rises without end.

        Parameters
        ----------
        capture_length
            The length at first capture, cm.
        """
        size = self._size("the length at capture", capture_length)
        m = np.asarray(self.natural_mortality, dtype=float)

        def catch(share: Floats) -> Floats:
            z = m / (1 - share)
            return np.asarray(share * z * lifetime_biomass(z, size, self.k, self.exponent))

        share = maximiser(catch, 0, _HARDEST_FISHING)
        return np.where(share > _HARDEST_FISHING - 1e-6, np.inf, m * share / (1 - share))

    def best_length(self, f: ArrayLike) -> Floats:
        """Return the length at capture that gives the greatest yield at this F.

        Parameters
        ----------
        f
            Fishing mortality, per year.
        """
        rate = positive("F", f)
        largest = np.multiply(self.l_infinity, 1 - 1e-9)
        return maximiser(lambda length: self.catch(rate, length), self.recruit_length, largest)

    def released(
        self, f: ArrayLike, capture_length: ArrayLike, new_length: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        """Return what Holt's and Gulland's methods need for a rise in the length at capture.

        These are the shares of the catch released by weight and by number, and delta t in years.

        Parameters
        ----------
        f
            Fishing mortality, per year.
        capture_length
            The length at first capture, cm.
        new_length
            The new length at first capture, cm.
        """
        before, after = self.biomass(f, capture_length), self.biomass(f, new_length)
        require(np.greater_equal(new_length, capture_length), "the new length is the smaller")
        old, new = (
            age_at_length(x, self.l_infinity, self.k, 0) for x in (capture_length, new_length)
        )
        fished = np.multiply(f, new - old)
        by_number = -np.expm1(-fished - np.multiply(self.natural_mortality, new - old))
        return np.maximum(1 - after * np.exp(-fished) / before, 0), by_number, new - old

    def _size(self, name: str, length: ArrayLike) -> Floats:
        size = non_negative(name, length) / np.asarray(self.l_infinity, dtype=float)
        require(
            size < 1,
            f"{name} is at or above L-infinity, which no fish reaches",
            "Give both lengths in the same unit",
        )
        return np.asarray(size)
