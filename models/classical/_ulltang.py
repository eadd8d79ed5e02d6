"""Ulltang's (1973) equilibrium of a Ricker stock fished as juveniles and as adults."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...data._parts._growth import length_at_age
from .._arguments import check_fields, finite, non_negative, positive, require
from .._arrays import Floats
from .._roots import bisect_decreasing, maximiser
from ..processes._recruitment import ricker_equilibrium
from ._per_recruit import lifetime_biomass


@dataclass(frozen=True, kw_only=True, eq=False)
class RickerEquilibrium:
    """Equilibrium under R = a S exp(-b S), with R and S both 1 in the unfished stock.

    Any parameter may be an array of draws; parameters and arguments broadcast together.
    ``f_juvenile`` acts each year from ``recruit_age`` to ``maturity_age``, ``f_adult`` from then
    on. The spawning stock is the mean annual biomass of the adults.

    Attributes
    ----------
    natural_mortality
        M, per year.
    k, t0, w_infinity, exponent
        Von Bertalanffy growth in weight.
    ricker_a
        Recruits per spawner in a very small stock, relative to the unfished stock. Above 1.
    recruit_age, maturity_age
        The ages, in years, at which fishing and spawning begin.

    References
    ----------
    Ulltang (1973), eq. 1, Figures 2 to 5 and Table 1.
    """

    natural_mortality: ArrayLike
    k: ArrayLike
    ricker_a: ArrayLike
    recruit_age: ArrayLike
    maturity_age: ArrayLike
    t0: ArrayLike = 0.0
    w_infinity: ArrayLike = 1.0
    exponent: ArrayLike = 3.0

    def __post_init__(self) -> None:
        names = ("natural_mortality", "k", "ricker_a", "maturity_age", "w_infinity", "exponent")
        check_fields(self, **dict.fromkeys(names, positive), recruit_age=non_negative, t0=finite)
        require(
            np.greater(self.ricker_a, 1),
            "ricker_a must be above 1, or the stock cannot replace itself even when unfished",
        )
        require(self._juvenile_years >= 0, "the age at maturity is below the age at recruitment")
        require(
            np.greater_equal(self.recruit_age, self.t0),
            "the age at recruitment is below t0, where a fish has no length",
        )

    def spawners_per_recruit(self, f_juvenile: ArrayLike, f_adult: ArrayLike) -> Floats:
        """Return S / R, relative to the unfished stock.

        Parameters
        ----------
        f_juvenile
            F on immature fish, per year.
        f_adult
            F on mature fish, per year.
        """
        spared = np.exp(-non_negative("juvenile F", f_juvenile) * self._juvenile_years)
        adults = self._biomass(non_negative("adult F", f_adult), self.maturity_age)
        return np.asarray(spared * adults / self._biomass(0, self.maturity_age), dtype=float)

    def recruitment(self, f_juvenile: ArrayLike, f_adult: ArrayLike) -> Floats:
        """Return recruitment relative to the unfished stock (eq. 1); 0 where it collapses.

        Parameters
        ----------
        f_juvenile
            F on immature fish, per year.
        f_adult
            F on mature fish, per year.
        """
        ratio = self.spawners_per_recruit(f_juvenile, f_adult)
        return np.asarray(ricker_equilibrium(ratio, self.ricker_a, 1 / np.log(self.ricker_a)))

    def catch(self, f_juvenile: ArrayLike, f_adult: ArrayLike) -> Floats:
        """Return the yield for each recruit of the unfished stock, in ``w_infinity``'s unit.

        Parameters
        ----------
        f_juvenile
            F on immature fish, per year.
        f_adult
            F on mature fish, per year.
        """
        recruits = self.recruitment(f_juvenile, f_adult)
        young, old = np.asarray(f_juvenile, dtype=float), np.asarray(f_adult, dtype=float)
        maturing = np.exp(-(young + np.asarray(self.natural_mortality)) * self._juvenile_years)
        juveniles = self._biomass(young, self.recruit_age)
        juveniles = juveniles - maturing * self._biomass(young, self.maturity_age)
        per_recruit = young * juveniles + old * maturing * self._biomass(old, self.maturity_age)
        return np.asarray(recruits * per_recruit * np.asarray(self.w_infinity), dtype=float)

    def collapses(self, f_juvenile: ArrayLike, f_adult: ArrayLike) -> Floats:
        """Return 1 where S / R is at most 1 / a, so that the stock dies out, and else 0.

        Parameters
        ----------
        f_juvenile
            F on immature fish, per year.
        f_adult
            F on mature fish, per year.
        """
        slope = np.multiply(self.ricker_a, self.spawners_per_recruit(f_juvenile, f_adult))
        return np.asarray(slope <= 1, dtype=float)

    def critical_f(self, f_juvenile: ArrayLike) -> Floats:
        """Return the adult F at which the stock is lost; 0 where juvenile F alone does it.

        Parameters
        ----------
        f_juvenile
            F on immature fish, per year.
        """
        a = np.asarray(self.ricker_a, dtype=float)
        # No fish outweighs W-infinity, so the adults' biomass is below 1 / F.
        beyond = a / self._biomass(0, self.maturity_age)
        f = bisect_decreasing(lambda f: a * self.spawners_per_recruit(f_juvenile, f) - 1, 0, beyond)
        return np.where(self.collapses(f_juvenile, 0), 0.0, f)

    def f_max(self, f_juvenile: ArrayLike) -> Floats:
        """Return the adult F of greatest total yield; 0 where any adult fishing lowers it.

        Parameters
        ----------
        f_juvenile
            F on immature fish, per year.
        """
        f = maximiser(lambda f: self.catch(f_juvenile, f), 0, self.critical_f(f_juvenile))
        return np.where(f > 1e-9, f, 0.0)

    def maximum_yield(self, f_juvenile: ArrayLike) -> Floats:
        """Return the yield at `f_max`."""
        return self.catch(f_juvenile, self.f_max(f_juvenile))

    @property
    def _juvenile_years(self) -> Floats:
        return np.asarray(np.subtract(self.maturity_age, self.recruit_age), dtype=float)

    def _biomass(self, f: ArrayLike, age: ArrayLike) -> Floats:
        size = length_at_age(age, 1.0, self.k, self.t0)
        return lifetime_biomass(np.add(f, self.natural_mortality), size, self.k, self.exponent)
