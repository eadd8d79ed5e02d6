"""A production model's stock, and its step from one 1 January to the next."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._arrays import Floats
from ..processes._production import production_step
from ._equilibrium import SurplusProduction
from ._state import BiomassState
from ._year import FishedYear, Projection

# The stock is held at this share of K, so that its logarithm stays finite.
_REMNANT = 1e-30


@dataclass(frozen=True, eq=False)
class BiomassPopulation:
    """A production model's stock on 1 January. Its spawning biomass is its biomass.

    Attributes
    ----------
    structure
        Its production curve.
    biomass
        By draw.
    """

    structure: SurplusProduction
    biomass: Floats
    _spawns_late: ClassVar[bool] = False

    def ssb(self, f: Floats | float) -> Floats:
        """Biomass on 1 January, which this year's fishing does not change."""
        return self.biomass

    def catch(self, f: Floats | float) -> Floats:
        """This year's catch at fishing mortality ``f``."""
        return self._fished(f).catch

    def fish(
        self, f: Floats | float, noise: Floats | float = 1.0
    ) -> tuple[Projection, BiomassPopulation]:
        """Fish for a year. ``noise`` multiplies next year's biomass.

        Parameters
        ----------
        f
            Fishing mortality, per year.
        noise
            One number, or one for each draw.
        """
        year = self._fished(f, noise)
        return year.outcome, year.following

    def _fished(self, f: Floats | float, *rest: Any) -> FishedBiomass:
        return FishedBiomass(self, f, *rest)


class FishedBiomass(FishedYear, BiomassState):
    """A year of a production model's stock."""

    population: BiomassPopulation
    following: BiomassPopulation

    def __init__(self, start: BiomassPopulation, fbar: Floats | float, *rest: Any) -> None:
        super().__init__(start, fbar, *rest)
        curve, capacity = start.structure, start.structure.carrying_capacity
        closing, catch = production_step(
            start.biomass, fbar, curve.growth_rate, capacity, curve.shape
        )
        vars(self).update(opening_biomass=start.biomass, closing_biomass=closing, catch=catch)
        left = np.maximum(closing * self.transition.factors, _REMNANT * capacity)
        self.landed, self.following = catch, BiomassPopulation(curve, left)
