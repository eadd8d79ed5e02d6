"""Forecast a fit under the catches that were later taken, and observe the forecast."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data import TOTAL
from ...models import Floats
from ...models.deterministic import AgePopulation, BiomassPopulation, f_for_catch
from ...models.observations import AgeState, BiomassState, Lognormal, PopulationState, Series
from ...models.population._projection import Population
from .._advice._intermediate_year import intermediate_start, with_structure
from .._advice._noise import catchability_paths
from .._advice._posterior import PooledPosterior
from .._advice._settings import LEAST_RECRUITMENT_YEARS, AdviceSettings
from .._intervals import elements
from .._result import Fit


class Forecast(NamedTuple):
    """The draws of one quantity in one year, and what it turned out to be."""

    year: int
    quantity: str
    series: str
    draws: Floats
    observed: float


def project_realised(
    posterior: PooledPosterior, catches: pd.DataFrame, last: int
) -> PopulationState:
    """The stock in each draw, from the intermediate year to ``last``.

    In a year that has neither catch nor landings, F stays as it was.
    """
    years = tuple(range(posterior.intermediate_year, last + 1))
    population, noise = intermediate_start(posterior, len(years))
    f, steps = posterior.status_quo_f, []
    for year, factors in zip(years, noise, strict=True):
        for name, weight in catches.reindex([year]).iloc[0].dropna().head(1).items():
            curve = _yield_at(population, str(name))
            f, _ = f_for_catch(curve, weight, max_f=posterior.settings.max_f, guess=f)
        steps.append((population, f))
        population = with_structure(population.fish(f, factors)[1], posterior.short_term)
    return _state(posterior, years, steps)


def _yield_at(population: Population, name: str) -> Callable[[Floats], Floats]:
    return population.catch if name == "catch" else lambda f: population.fish(f)[0].landings


def _state(
    posterior: PooledPosterior, years: tuple[int, ...], steps: list[tuple[Population, Floats]]
) -> PopulationState:
    def by_year(values: Iterator[Floats]) -> Floats:
        return np.stack(list(values), axis=1)

    if not posterior.has_ages:
        pooled = [(one, f) for one, f in steps if isinstance(one, BiomassPopulation)]
        return BiomassState(
            stock=posterior.stock,
            _years=years,
            opening_biomass=by_year(one.biomass for one, _ in pooled),
            closing_biomass=by_year(one.fish(f)[1].biomass for one, f in pooled),
            catch=by_year(one.catch(f) for one, f in pooled),
        )
    aged = [(one, f) for one, f in steps if isinstance(one, AgePopulation)]
    fbar = by_year(f for _, f in aged)[..., None]
    rates = dict(
        zip(posterior.fits[0].fleets, fbar * posterior.fleet_selectivity[:, :, None], strict=True)
    )
    recent = posterior.recent(posterior.last_year)
    return AgeState(
        stock=posterior.stock,
        _years=years,
        _biology=lambda name, fleet: np.tile(
            posterior.table(recent, name, fleet=fleet), (len(years), 1)
        ),
        numbers=by_year(one._recruited(f) for one, f in aged),
        fleet_mortality=rates | {TOTAL: by_year(one.structure.f_at_age(f) for one, f in aged)},
        natural_mortality=by_year(one.structure.natural_mortality for one, _ in aged),
    )


def forecasts(
    early: Fit,
    years: range,
    catches: pd.DataFrame,
    ssb: "pd.Series[float]",
    later: Sequence[Series],
) -> Iterator[Forecast]:
    """What a fit forecasts for some later years.

    ``ssb`` by year and the series ``later`` are what is known in hindsight.
    """
    posterior = PooledPosterior.pool([early], None, _settings(early))
    state = project_realised(posterior, catches, years[-1])
    for year in years:
        yield Forecast(year, "ssb", TOTAL, state.at(state.ssb, [year])[:, 0], ssb[year])
    parameters = _parameters(posterior, state)
    own = {(series.kind, series.name): series for series in early.model.series}
    for whole in later:
        if (series := own.get((whole.kind, whole.name))) is None:
            continue
        series = series._on(
            whole.table[np.isin(whole.years, years) & np.isin(whole.ages, series.ages)]
        )
        if series.table.empty or (weights := series._total_weights(state)) is None:
            continue
        expected = series._log_expected(state, parameters)
        errors = series._errors_at(parameters, expected)
        assert isinstance(errors, Lognormal)
        errors = dataclasses.replace(errors, _freedom=parameters.get("degrees_of_freedom"))
        rng = posterior.generator(f"observe {series.name}")
        drawn = np.exp(errors.simulate(expected, rng))
        for year in np.unique(series.years).tolist():
            chosen = weights * (series.years == year)
            yield Forecast(year, series.kind, series.name, drawn @ chosen, series.values @ chosen)


def _settings(early: Fit) -> AdviceSettings:
    """The stock's own, without the years that the fit has not reached."""
    settings = AdviceSettings._resolve(early.stock.settings, {})
    end, regime = early.stock.assessment_years[-1], None
    first, last = settings.recruitment_years or (end, end)
    if min(last, end) - first + 1 >= LEAST_RECRUITMENT_YEARS:
        regime = first, min(last, end)
    return settings.model_copy(update={"biology_years": None, "recruitment_years": regime})


def _parameters(posterior: PooledPosterior, state: PopulationState) -> dict[str, Floats]:
    """Draws that broadcast against observations, with catchability carried on to ``state``."""
    (fit,) = posterior.fits
    draws = elements(fit.data["posterior"].to_dataset(), fit._record.parameters)
    found = {name: values.reshape(-1, 1) for name, values in draws.items()}
    ahead = np.array(state.years) - posterior.last_year
    return found | {
        f"catchability_deviation[{name}]": path[ahead].T
        for name, path in catchability_paths(posterior, ahead[-1]).items()
    }
