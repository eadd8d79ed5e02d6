"""The one loop that carries a stock forward: for forecasts, hindcasts and simulations alike."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .._arrays import Floats
from ._ages import AgePopulation
from ._biomass import BiomassPopulation
from ._fleets import ByFleet, shared_out
from ._quota import Quota, f_for_catch
from ._year import FishedYear, Noise, Projection

type Population = AgePopulation | BiomassPopulation
# A year's Fbar, its quota, or one of the two for each fleet.
type Decision = Floats | float | Quota | ByFleet
# It decides from the year, the stock on its 1 January, and the year before.
type Manager = Callable[[int, Population, Any], Decision]


def fished(
    population: Population, decision: Decision, noise: Noise = 1.0, year: int = 0, guess: Any = 0.3
) -> FishedYear:
    """One year. The search for the F of a quota starts at ``guess``."""
    if isinstance(decision, ByFleet):
        assert isinstance(population, AgePopulation)
        population, f, shortfall = shared_out(population, decision)
        return population._fished(f, noise, year, shortfall)
    if not isinstance(decision, Quota):
        return population._fished(decision, noise, year)
    taken = (lambda f: population._fished(f).landed) if decision.is_landings else population.catch
    f, shortfall = f_for_catch(taken, decision.weight, max_f=decision.max_f, guess=guess)
    return population._fished(f, noise, year, shortfall)


def projected(
    population: Population,
    manager: Manager | Decision,
    future: Iterable[Noise],
    *,
    first_year: int = 0,
    previous: FishedYear | Projection | None = None,
) -> Iterator[FishedYear]:
    """Fish in each year of the ``future``. A year is decided only when it is asked for."""
    for year, noise in enumerate(future, first_year):
        decision = manager(year, population, previous) if callable(manager) else manager
        previous = fished(population, decision, noise, year, previous.fbar if previous else 0.3)
        yield previous
        population = previous.following


def stacked(outcomes: Iterable[Projection]) -> Projection:
    """Those of successive years, with the years on the first axis."""
    paths = zip(*outcomes, strict=True)
    return Projection(*(np.stack(np.broadcast_arrays(*path)) for path in paths))


def ssb_left(population: Population, f: Floats | float, noise: Noise = 1.0) -> Floats:
    """The first spawning biomass that this year's F decides: this year's own, or the next."""
    return population.ssb(f) if population._spawns_late else next_ssb(fished(population, f, noise))


def next_ssb(year: FishedYear) -> Floats:
    """The spawning biomass of the year after, if Fbar stays as it is."""
    return year.following.ssb(year.fbar)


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
    years = projected(population, lambda year, stock, _: choose_f(year, stock), noise)
    return stacked(year.outcome for year in years)
