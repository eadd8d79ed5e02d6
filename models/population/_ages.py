"""An age-structured stock, and its step from one 1 January to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...data import TOTAL, Stock
from .._arrays import Floats
from ..processes._catch import catch_numbers
from ..processes._survival import aged
from ._equilibrium import AgeStructure, over_ages
from ._state import AgeState
from ._year import FishedYear, Projection, Transition


@dataclass(frozen=True, eq=False)
class AgePopulation:
    """An age-structured stock on 1 January.

    Attributes
    ----------
    structure
        Its rates, weights and recruitment curve.
    numbers
        Numbers at age.
    past_ssb
        Spawning biomass of the years before, oldest first: as many as the age at recruitment.
    unborn
        With recruitment at age 0, the year's recruits depend on its fishing. Until they are
        known, this is the factor by which they will depart from the curve, and ``numbers``
        holds last year's recruits in their place.
    """

    structure: AgeStructure
    numbers: Floats
    past_ssb: tuple[Floats, ...] = ()
    unborn: Floats | None = None

    def ssb(self, f: Floats | float) -> Floats:
        """This year's spawning biomass at Fbar ``f``.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        """
        return self._fished(f).ssb

    def catch(self, f: Floats | float) -> Floats:
        """This year's catch in weight at Fbar ``f``, discards included.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        """
        return self._fished(f).catch

    def catch_numbers(self, f: Floats | float, by: Floats | None = None) -> Floats:
        """This year's catch at age at Fbar ``f``, or the part taken at the rates ``by``.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        by
            Rates per year, by draw and age.
        """
        year = self._fished(f)
        return year.taken_at(year.fishing_mortality if by is None else by)

    def fish(
        self, f: Floats | float, noise: Floats | float = 1.0
    ) -> tuple[Projection, AgePopulation]:
        """Fish for a year. ``noise`` multiplies next year's numbers at age, recruits first.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        noise
            One number, or by draw and age. It may have one column more than there are ages. That
            last column multiplies the survivors that were in the plus group already.

        Returns
        -------
        The year's Fbar, catch, landings and SSB; and the stock on the next 1 January.
        """
        if isinstance(noise, np.ndarray) and noise.shape[-1:] == (self.numbers.shape[-1] + 1,):
            year = self._fished(f, Transition(noise[..., :-1], plus_group=noise[..., -1]))
        else:
            year = self._fished(f, noise)
        return year.outcome, year.following

    def _fished(self, f: Floats | float, *rest: Any) -> FishedAges:
        return FishedAges(self, f, *rest)

    @property
    def _spawns_late(self) -> bool:
        return self.structure._spawns_late


class FishedAges(FishedYear, AgeState):
    """A year of an age-structured stock."""

    population: AgePopulation

    @property
    def stock(self) -> Stock:
        return self.population.structure._means.stock

    def at_age(self, table: str, fleet: str | None = None) -> Floats:
        return self.population.structure._means.of(table, fleet=fleet)

    @property
    def natural_mortality(self) -> Floats:
        return self.population.structure.natural_mortality

    @cached_property
    def fishing_mortality(self) -> Floats:
        return self.population.structure.f_at_age(self.fbar)

    @cached_property
    def fleet_mortality(self) -> dict[str, Floats]:
        level, fleets = np.asarray(self.fbar)[..., None], self.population.structure._fleets
        return {name: level * own for name, own in fleets.items()} | {TOTAL: self.fishing_mortality}

    @cached_property
    def ssb(self) -> Floats:
        weights = self.population.structure.spawning_weights(self.fishing_mortality)
        return over_ages(self.population.numbers, weights)

    @cached_property
    def numbers(self) -> Floats:
        """With the recruits of age 0, whose parents have come through this year's fishing."""
        start = self.population
        if start.unborn is None:
            return start.numbers
        recruits = start.unborn * start.structure.recruitment.expected(self.ssb)
        numbers = np.empty(np.broadcast(start.numbers, recruits[..., None]).shape)
        numbers[...] = start.numbers
        numbers[..., 0] = recruits
        return numbers

    def taken_at(self, rates: Floats) -> Floats:
        """The numbers that a part of the year's mortality removes."""
        return np.asarray(catch_numbers(self.numbers, rates, self.total_mortality))

    @cached_property
    def _caught(self) -> Floats:
        return self.taken_at(self.fishing_mortality)

    @cached_property
    def catch(self) -> Floats:  # type: ignore[override]
        return over_ages(self._caught, self.population.structure.catch_weights)

    @cached_property
    def landed(self) -> Floats:  # type: ignore[override]
        return over_ages(self._caught, self.population.structure.landed_weights)

    @cached_property
    def following(self) -> AgePopulation:  # type: ignore[override]
        start, transition = self.population, self.transition
        structure, parents = start.structure, (*start.past_ssb, self.ssb)
        survivors = self.numbers * np.exp(-self.total_mortality)
        numbers = np.empty(np.broadcast(survivors, transition.factors).shape)
        numbers[..., 0] = structure.recruitment.expected(parents[1]) if start.past_ssb else 1.0
        numbers[..., 1:-1], numbers[..., -1] = aged(
            survivors, structure.plus_group, lambda new, old: new + transition.plus_group * old
        )
        numbers *= transition.factors
        unborn = None
        if transition.recruits is not None:
            numbers[..., 0] = transition.recruits
        elif not start.past_ssb:
            unborn = numbers[..., 0].copy()
            numbers[..., 0] = self.numbers[..., 0]
        return AgePopulation(transition.structure or structure, numbers, parents[1:], unborn)
