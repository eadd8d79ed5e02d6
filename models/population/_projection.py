"""Carry a stock forward a year at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..processes._catch import catch_numbers
from ..processes._production import production_step
from ._equilibrium import AgeStructure, SurplusProduction, over_ages

# A production stock is held at this share of K, so that its logarithm stays finite.
_REMNANT = 1e-30


class Projection(NamedTuple):
    """What fishing brings in one year or, with years on the first axis, in several."""

    fbar: Floats
    catch: Floats
    landings: Floats
    ssb: Floats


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
        known, this is the factor by which they will depart from the curve, and last year's
        recruits stand in for them in ``numbers``.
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
        weights = self.structure.spawning_weights(self.structure.f_at_age(f))
        return over_ages(self.numbers, weights)

    def catch(self, f: Floats | float) -> Floats:
        """This year's catch in weight at Fbar ``f``, discards included.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        """
        return over_ages(self.catch_numbers(f), self.structure.catch_weights)

    def catch_numbers(self, f: Floats | float, by: Floats | None = None) -> Floats:
        """This year's catch at age at Fbar ``f``, or the part taken at the rates ``by``.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        by
            Rates per year, by draw and age.
        """
        f_at_age = self.structure.f_at_age(f)
        z = f_at_age + self.structure.natural_mortality
        return np.asarray(catch_numbers(self._recruited(f), f_at_age if by is None else by, z))

    def fish(
        self, f: Floats | float, noise: Floats | float = 1.0
    ) -> tuple[Projection, "AgePopulation"]:
        """Fish for a year. ``noise`` multiplies next year's numbers at age, recruits first.

        One value more, after the oldest age's, is a further factor on a plus group's own survivors.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        noise
            One number, or by draw and age.

        Returns
        -------
        The year's Fbar, catch, landings and SSB; and the stock on the next 1 January.
        """
        stock, ssb = self.structure, self.ssb(f)
        numbers, f_at_age = self._recruited(f, ssb), stock.f_at_age(f)
        z = f_at_age + stock.natural_mortality
        caught = catch_numbers(numbers, f_at_age, z)
        catch, landings = (
            over_ages(caught, w) for w in (stock.catch_weights, stock.landed_weights)
        )
        return _projection(f, catch, landings, ssb), self._aged(numbers, z, ssb, noise)

    def _ssb_after(self, f: Floats | float, noise: Floats | float = 1.0) -> Floats:
        """Next year's spawning biomass, if Fbar is ``f`` in both years."""
        return self._survive(f, noise)[1].ssb(f)

    def _survive(self, f: Floats | float, noise: Floats | float) -> tuple[Floats, "AgePopulation"]:
        """As `fish`, with only the SSB of its outcome. The catch is half of the work."""
        stock, ssb = self.structure, self.ssb(f)
        z = stock.f_at_age(f) + stock.natural_mortality
        return ssb, self._aged(self._recruited(f, ssb), z, ssb, noise)

    def _aged(
        self, numbers: Floats, z: Floats, ssb: Floats, noise: Floats | float
    ) -> "AgePopulation":
        stock = self.structure
        staying: Floats | float = 1.0
        if isinstance(noise, np.ndarray) and noise.shape[-1:] == (numbers.shape[-1] + 1,):
            noise, staying = noise[..., :-1].copy(), noise[..., -1]
        survivors = numbers * np.exp(-z)
        parents = (*self.past_ssb, ssb)
        following = np.empty(np.broadcast(survivors, noise).shape)
        # One long copy is several times as quick as one for each draw.
        following.reshape(-1)[1:] = np.broadcast_to(survivors, following.shape).reshape(-1)[:-1]
        following[..., 0] = stock.recruitment.expected(parents[1]) if self.past_ssb else 1.0
        if stock.plus_group:
            following[..., -1] += staying * survivors[..., -1]
        following *= noise
        unborn = None
        if not self.past_ssb:
            unborn = following[..., 0].copy()
            following[..., 0] = numbers[..., 0]
        return AgePopulation(stock, following, parents[1:], unborn)

    def _recruited(self, f: Floats | float, ssb: Floats | None = None) -> Floats:
        if self.unborn is None:
            return self.numbers
        parents = self.ssb(f) if ssb is None else ssb
        recruits = self.unborn * self.structure.recruitment.expected(parents)
        numbers = np.empty(np.broadcast(self.numbers, recruits[..., None]).shape)
        numbers[...] = self.numbers
        numbers[..., 0] = recruits
        return numbers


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

    def ssb(self, f: Floats | float) -> Floats:
        """Biomass on 1 January, which this year's fishing does not change."""
        return self.biomass

    def catch(self, f: Floats | float) -> Floats:
        """This year's catch at fishing mortality ``f``."""
        return self.fish(f)[0].catch

    def fish(
        self, f: Floats | float, noise: Floats | float = 1.0
    ) -> tuple[Projection, "BiomassPopulation"]:
        """Fish for a year. ``noise`` multiplies next year's biomass.

        Parameters
        ----------
        f
            Fishing mortality, per year.
        noise
            One number, or one for each draw.
        """
        stock = self.structure
        r, capacity = stock.growth_rate, stock.carrying_capacity
        biomass, catch = production_step(self.biomass, f, r, capacity, stock.shape)
        following = BiomassPopulation(stock, np.maximum(biomass * noise, _REMNANT * capacity))
        return _projection(f, catch, catch, self.biomass), following

    def _ssb_after(self, f: Floats | float, noise: Floats | float = 1.0) -> Floats:
        return self.fish(f, noise)[1].biomass

    def _survive(
        self, f: Floats | float, noise: Floats | float
    ) -> tuple[Floats, "BiomassPopulation"]:
        return self.biomass, self.fish(f, noise)[1]


Population = AgePopulation | BiomassPopulation


def spawns_late(population: Population) -> bool:
    """Whether a year's catch is judged by that year's own spawning, and not by the next."""
    return isinstance(population, AgePopulation) and population.structure._spawns_late


def ssb_left(population: Population) -> Callable[[Floats | float], Floats]:
    """The first spawning biomass that this year's F decides, with no process error."""
    return population.ssb if spawns_late(population) else population._ssb_after


def _projection(*values: Floats | float) -> Projection:
    return Projection(*np.broadcast_arrays(*values))


def project(
    population: Population,
    choose_f: Callable[[int, Population], Floats | float],
    noise: Iterable[Floats | float],
) -> Projection:
    """Project a stock, with years on the first axis of the result.

    Parameters
    ----------
    population
        The stock at the start of the first year.
    choose_f
        Gives Fbar from the year, counted from 0, and the stock on its 1 January.
    noise
        For each year, the factors on the next year's stock: ``[1.0] * years`` for none.
    """
    outcomes = []
    for year, factors in enumerate(noise):
        outcome, population = population.fish(choose_f(year, population), factors)
        outcomes.append(outcome)
    return Projection(
        *(np.stack(np.broadcast_arrays(*path)) for path in zip(*outcomes, strict=True))
    )


def autoregressive(
    shocks: Floats, sd: Floats | float, autocorrelation: Floats | float, last: Floats | float
) -> Floats:
    """Continue an AR(1) series of marginal ``sd`` from ``last``, with standard normal shocks."""
    series = shocks * sd * np.sqrt(1 - np.square(autocorrelation))
    for year in range(len(series)):
        series[year] += autocorrelation * last
        last = series[year]
    return np.asarray(series)
