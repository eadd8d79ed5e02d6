"""From the last estimate of the stock, through the intermediate year, to the advice year."""

from dataclasses import dataclass, replace

import numpy as np

from ...models import Floats
from ...models.deterministic import AgePopulation, AgeStructure, SurplusProduction, f_for_catch
from ...models.population._projection import Population, Projection
from ._noise import process_error
from ._posterior import PooledPosterior
from ._summaries import rate_text, weight_text


@dataclass(frozen=True, eq=False)
class ForecastStart:
    """The stock on 1 January of the advice year.

    Attributes
    ----------
    intermediate
        The outcome of the year before, and ``shortfall`` the share of draws that could not give
        the catch stated for it.
    noise
        Process error for the years from the advice year on, continuing that of the years before.
    opening
        The stock on 1 January of the year before.
    """

    year: int
    population: Population
    intermediate: Projection
    shortfall: float
    noise: Floats
    opening: Population


def future_noise(posterior: PooledPosterior, years: int, *, long_term: bool) -> Floats:
    """Process error from the last year that is estimated, through ``years`` of advice."""
    lead = posterior.intermediate_year - posterior.last_year
    return process_error(posterior, lead + 1 + years, long_term=long_term)


def intermediate_start(
    posterior: PooledPosterior, years: int, *, long_term: bool = False, noise: Floats | None = None
) -> tuple[Population, Floats]:
    """The stock on 1 January of the intermediate year, and the process error of some years on."""
    lead = posterior.intermediate_year - posterior.last_year
    if noise is None:
        noise = future_noise(posterior, years - 1, long_term=long_term)
    population = posterior.last_population()
    if lead:
        population = population.fish(posterior.status_quo_f, noise[0])[1]
        population = with_structure(population, posterior.short_term)
    return population, noise[lead:]


def forecast_start(
    posterior: PooledPosterior, years: int, *, long_term: bool, noise: Floats | None = None
) -> ForecastStart:
    """Carry each draw to the advice year, and give it the recent or the long-term biology.

    ``noise`` takes the place of the posterior's own `future_noise`.
    """
    settings = posterior.settings
    population, noise = intermediate_start(posterior, 1 + years, long_term=long_term, noise=noise)
    opening = population
    f: Floats | float = posterior.status_quo_f
    shortfall = 0.0
    if settings.intermediate_f is not None:
        f = settings.intermediate_f
    elif settings.intermediate_catch is not None:
        catch = settings.intermediate_catch
        f, short = f_for_catch(population.catch, catch, max_f=settings.max_f, guess=f)
        shortfall = float(short.mean())
    intermediate, population = population.fish(f, noise[0])
    population = with_structure(
        population, posterior.long_term if long_term else posterior.short_term
    )
    year = posterior.intermediate_year + 1
    return ForecastStart(year, population, intermediate, shortfall, noise[1:], opening)


def with_structure(
    population: Population, structure: AgeStructure | SurplusProduction
) -> Population:
    """The same fish, with other weights, maturity and M."""
    if isinstance(population, AgePopulation) and isinstance(structure, AgeStructure):
        return replace(population, structure=structure)
    return population


def intermediate_note(posterior: PooledPosterior, start: ForecastStart) -> str:
    """Say what was assumed for the intermediate year."""
    settings = posterior.settings
    basis = f"F stays at that of {posterior.status_year}"
    if settings.intermediate_f is not None:
        basis = "F is given"
    elif settings.intermediate_catch is not None:
        basis = "the catch is given"
    fbar, catch = np.median(start.intermediate.fbar), np.median(start.intermediate.catch)
    note = (
        f"In the intermediate year, {posterior.intermediate_year}, {basis}: the median F is "
        f"{rate_text(float(fbar))} and the median catch {weight_text(float(catch))}."
    )
    if start.shortfall:
        note += (
            f" In {start.shortfall:.1%} of draws the stock cannot give that catch, and is fished "
            f"at F = {settings.max_f:g}."
        )
    return note
