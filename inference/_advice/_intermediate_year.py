"""From the last estimate of the stock, through any intermediate year, to the advice year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...data import InputError
from ...models import Floats
from ...models.population._ages import AgePopulation
from ...models.population._fleets import ByFleet
from ...models.population._projector import Decision, Population, fished, projected
from ...models.population._quota import Quota
from ...models.population._year import FishedYear, Transition
from ._posterior import PooledPosterior
from ._selectivity import fbar_ages
from ._stated import FleetLimit
from ._summaries import rate_text, weight_text


@dataclass(frozen=True, eq=False)
class ForecastStart:
    """The stock on 1 January of the advice year, and its random ``future``.

    ``intermediate`` is the year before. For in-year advice that is a year of the assessment.
    """

    intermediate: FishedYear
    population: Population
    future: Sequence[Transition]

    @property
    def year(self) -> int:
        """The advice year."""
        return self.intermediate.year + 1


def forecast_start(posterior: PooledPosterior, years: int, *, long_term: bool) -> ForecastStart:
    """Carry each draw to the advice year, with a future of some ``years`` from there."""
    future = posterior.future(posterior.advice_year - 1 + years, long_term=long_term)
    return start_of(posterior, future)


def start_of(posterior: PooledPosterior, future: Sequence[Transition]) -> ForecastStart:
    """As `forecast_start`, with a given ``future`` from the last year that is estimated."""
    start, last = posterior.last_population(), posterior.last_year
    if not (known := posterior.advice_year - last):
        before = fished(posterior.population_in(last - 1), posterior.status_quo_f, year=last - 1)
        return ForecastStart(before, start, future)

    def manager(year: int, population: Population, _: object) -> Decision:
        if year == posterior.intermediate_year:
            return _assumed(posterior, population)
        return posterior.status_quo_f

    *_, intermediate = projected(start, manager, future[:known], first_year=last)
    return ForecastStart(intermediate, intermediate.following, future[known:])


def _assumed(posterior: PooledPosterior, population: Population) -> Decision:
    settings = posterior.settings
    if settings.intermediate_catch is not None:
        return Quota(settings.intermediate_catch, settings.max_f)
    if settings.intermediate_landings is not None:
        return Quota(settings.intermediate_landings, settings.max_f, is_landings=True)
    if settings.intermediate_fleets:
        return by_fleet(posterior, population, settings.intermediate_fleets)
    return posterior.status_quo_f if settings.intermediate_f is None else settings.intermediate_f


def by_fleet(
    posterior: PooledPosterior, population: Population, limits: Mapping[str, FleetLimit]
) -> ByFleet:
    """A fleet that has no limit fishes as in the last catch year."""
    assert isinstance(population, AgePopulation)
    ages, max_f = fbar_ages(posterior.parts[0]), posterior.settings.max_f
    decisions: dict[str, Floats | Quota] = {}
    for name, own in population.structure._fleets.items():
        limit = limits.get(name, FleetLimit(effort=1))
        ((measure, value),) = limit.model_dump(exclude_none=True).items()
        partial = own[:, ages].mean(axis=1)
        if value and name in limits and not own.any():
            cause = f"fleet {name!r} did not fish in {posterior.fished_year}"
            raise InputError(f"{cause}, so it has no selectivity with which to fish again")
        if measure == "effort" or not value:
            decisions[name] = value * posterior.status_quo_f
        elif measure != "fbar":
            decisions[name] = Quota(value, max_f, is_landings=measure == "landings")
        elif partial.all():
            decisions[name] = value / partial
        else:
            cause = f"fleet {name!r} catches none of the ages of Fbar, so it has no fbar"
            raise InputError(cause, remedy="Give its catch, landings or effort")
    return ByFleet(decisions, ages)


def intermediate_basis(posterior: PooledPosterior) -> str:
    """What sets the fishing of the intermediate year."""
    settings = posterior.settings
    given = {
        "F is given": settings.intermediate_f,
        "the catch is given": settings.intermediate_catch,
        "the landings are given": settings.intermediate_landings,
        "fishing is given by fleet": settings.intermediate_fleets or None,
    }
    usual = f"F stays at that of {posterior.status_year}"
    return next((basis for basis, value in given.items() if value is not None), usual)


def intermediate_note(posterior: PooledPosterior, start: ForecastStart) -> str:
    """Say what was assumed for the intermediate year."""
    if start.year == posterior.intermediate_year:
        return f"There is no intermediate year: the advice is for {start.year}."
    fbar, catch = np.median(start.intermediate.fbar), np.median(start.intermediate.catch)
    note = (
        f"In the intermediate year, {posterior.intermediate_year}, "
        f"{intermediate_basis(posterior)}: the median F is {rate_text(round(float(fbar), 9))} and "
        f"the median catch {weight_text(float(catch))}."
    )
    if shortfall := np.mean(start.intermediate.shortfall):
        note += (
            f" In {shortfall:.1%} of draws the stock cannot give that catch, and is fished "
            f"at F = {posterior.settings.max_f:g}."
        )
    return note
