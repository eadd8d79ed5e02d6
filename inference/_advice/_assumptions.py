"""The stock in each year of a forecast: its biology, its selectivity and its recruits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...data import InputError
from ...data._parts._contents import BIOLOGY
from ...data._parts._frames import runs
from ...models import Floats
from ...models.observations._selection import OF_THE_CATCH
from ...models.population._ages import AgePopulation
from ...models.population._equilibrium import AgeStructure
from ...models.population._fleets import with_fleets
from ...models.population._year import Transition
from ...models.processes._shocks import Shocks
from ...models.processes._survival import simulate_survival
from ._forecast_biology import GIVEN, ForecastBiology, mean_of
from ._selectivity import fbar_ages
from ._stated import SELECTIVITY, UNSTATED

if TYPE_CHECKING:
    from ._posterior import PooledPosterior

MORTALITY = "natural_mortality"
# The forms of M that are the stock's table, or a multiple of it.
_FROM_THE_TABLE = ("fixed", "estimated")
_RECRUITMENT_YEARS = 10


class Assumptions:
    """Of an age-structured posterior. The user's own apply only if it `is_stated`."""

    def __init__(self, posterior: PooledPosterior) -> None:
        self._posterior, settings = posterior, posterior.settings
        self._settings = settings if posterior.is_stated else settings.model_copy(update=UNSTATED)
        self.biology = ForecastBiology(
            posterior.stock, self._settings, posterior.filled, looks_ahead=posterior.is_stated
        )
        self._structures: dict[int, AgeStructure] = {}

    @cached_property
    def _recent(self) -> AgeStructure:
        return self._posterior.age_structure(self._posterior.recent(self._posterior.last_year))

    def structure(self, year: int) -> AgeStructure:
        """The rates and weights of a year after the last catch."""
        if (year := min(year, self.biology.steady_year)) not in self._structures:
            means = self.biology.of_year(year, self._posterior.fleets)
            means = means._replace(fitted=self._fitted(year))
            names = ("stock_weights", "maturity", "f_before_spawning", "m_before_spawning")
            tables = {name: means.of(name) for name in names} | {MORTALITY: self._mortality(year)}
            structure = replace(self._recent, **tables, _biology=means)  # type: ignore[arg-type]
            self._structures[year] = with_fleets(structure, self._selectivity(year))
        return self._structures[year]

    def _fitted(self, year: int) -> dict[tuple[str, str | None], Floats]:
        """The tables that follow from length, unless stated. Those of the catch go together."""
        stated = {name for name in BIOLOGY if self.biology.stated(name, year) is not None}
        stated |= set(OF_THE_CATCH) if stated & set(OF_THE_CATCH) else set()
        return {key: own for key, own in self._posterior.fitted.items() if key[0] not in stated}

    @cached_property
    def _follows_table(self) -> Floats:
        return self._posterior.gather(
            lambda part: np.full((part.size, 1), part.settings.natural_mortality in _FROM_THE_TABLE)
        )

    def _mortality(self, year: int) -> Floats:
        """A given M is multiplied by the draw's estimated factor, as the assessment's table is."""
        posterior, stated = self._posterior, self.biology.stated(MORTALITY, year)
        if year == posterior.last_year and stated is None:
            return posterior.in_year(MORTALITY, year)
        m, table = self._recent.natural_mortality, self._recent._means.of(MORTALITY)
        factor = np.divide(m, table, out=np.ones_like(m), where=table > 0)
        if stated is not None:
            m = stated
        elif chosen := self.biology.chosen_years(MORTALITY):
            m = posterior.age_structure(chosen).natural_mortality
        return np.where(self._follows_table, factor * self.biology.values(MORTALITY, year), m)

    @cached_property
    def _selectivity_years(self) -> Sequence[int]:
        chosen = self._settings.average_years.get(SELECTIVITY)
        return range(chosen[0], chosen[1] + 1) if chosen else self._posterior.selectivity_years

    @cached_property
    def _mean_selectivity(self) -> Floats:
        return self._posterior.selectivity_in(self._selectivity_years)

    def _selectivity(self, year: int) -> Floats:
        """By fleet, draw and age. A given one is shared among the fleets as their recent F is."""
        fleets = self._mean_selectivity
        if (stated := self.biology.stated(SELECTIVITY, year)) is None:
            return fleets
        if not (fbar := stated[fbar_ages(self._posterior.parts[0])].mean()):
            raise InputError("forecast_at_age of selectivity is zero at all the ages of Fbar")
        shares = fleets + 1e-100 * fleets.sum(axis=-1, keepdims=True)
        return np.asarray(stated / fbar * shares / shares.sum(axis=0))

    def basis(self, name: str, year: int) -> str:
        """Where a table's values in a year come from."""
        is_stated = self.biology.stated(name, year) is not None
        if name == SELECTIVITY:
            return GIVEN if is_stated else mean_of(self._selectivity_years)
        if (name, None) in self._fitted(year):
            return "those of the fitted lengths"
        basis, parts = self.biology.basis(name, year), self._posterior.parts
        if name != MORTALITY or all(part.settings.natural_mortality == "fixed" for part in parts):
            return basis
        if self._follows_table.any():
            return f"{basis}, times the estimated factor"
        years = self.biology.chosen_years(name) or self._posterior.recent(self._posterior.last_year)
        return GIVEN if is_stated else f"estimated: {mean_of(years)}"

    def with_year_classes(self, population: AgePopulation) -> AgePopulation:
        """The last estimate, with each year class that is given scaled to its recruits."""
        numbers, last = population.numbers.copy(), self._posterior.last_year
        for year, recruits in self._settings.recruits.items():
            if year <= last:
                numbers[:, last - year] *= recruits / self._posterior.in_year("recruits", year)
        return replace(population, numbers=numbers)

    @cached_property
    def _recruitment_years(self) -> range:
        settings, years = self._settings, self._posterior.stock.years[-_RECRUITMENT_YEARS:]
        chosen = settings.forecast_recruitment_years or settings.recruitment_years or years
        return range(chosen[0], chosen[-1] + 1)

    def applied(self, future: Sequence[Transition]) -> list[Transition]:
        """A ``future`` from the last year that is estimated, as the user states it."""
        if not self._settings.survival_bias_correction:
            # With no shocks, the process error is just its correction.
            correction = self._posterior.gather(
                lambda part: simulate_survival(part, 1, Shocks(None, part.size, range(part.size)))[
                    0
                ]
            )
            undone = np.exp(-np.pad(correction, [(0, 0), (1, 0)]))
            future = [replace(one, factors=one.factors * undone) for one in future]
        return self._with_recruits(future)

    def _with_recruits(self, future: Sequence[Transition]) -> list[Transition]:
        posterior, method = self._posterior, self._settings.forecast_recruitment
        stated: dict[int, Floats] = {}
        years = range(posterior.last_year + 1, posterior.last_year + 1 + len(future))
        if method != "curve":
            past = np.array([posterior.in_year("recruits", y) for y in self._recruitment_years])
            stated = dict.fromkeys(years, np.exp(np.log(past).mean(axis=0)))
        if method == "resampled":
            places = posterior.generator("resampled recruits").random((len(years), posterior.size))
            drawn = np.take_along_axis(past, (places * len(past)).astype(int), axis=0)
            stated = dict(zip(years, drawn, strict=True))
        stated |= {y: np.full(posterior.size, n) for y, n in self._settings.recruits.items()}
        return [
            replace(one, recruits=stated[year]) if year in stated else one
            for year, one in zip(years, future, strict=True)
        ]

    def recruitment_basis(self, year: int) -> str:
        """Where a year's recruits come from."""
        if year in self._settings.recruits:
            return GIVEN
        if year <= self._posterior.last_year:
            return "estimated in the assessment"
        return {
            "curve": "the fitted recruitment, with its deviations",
            "resampled": f"resampled from {runs(self._recruitment_years)}",
            "geometric-mean": f"the geometric mean of {runs(self._recruitment_years)}",
        }[self._settings.forecast_recruitment]
