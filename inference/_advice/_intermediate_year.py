"""From the last estimate of the stock, through the intermediate year, to the advice year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...models.population._projector import Decision, Population, projected
from ...models.population._quota import Quota
from ...models.population._year import FishedYear, Transition
from ._posterior import PooledPosterior
from ._summaries import rate_text, weight_text


@dataclass(frozen=True, eq=False)
class ForecastStart:
    """The ``intermediate`` year, and the random ``future`` from the advice year on."""

    intermediate: FishedYear
    future: Sequence[Transition]

    @property
    def year(self) -> int:
        """The advice year."""
        return self.intermediate.year + 1

    @property
    def population(self) -> Population:
        """The stock on its 1 January."""
        return self.intermediate.following


def forecast_start(posterior: PooledPosterior, years: int, *, long_term: bool) -> ForecastStart:
    """Carry each draw to the advice year, with a future of some ``years`` from there."""
    future = posterior.future(posterior.intermediate_year + years, long_term=long_term)
    return start_of(posterior, future)


def start_of(posterior: PooledPosterior, future: Sequence[Transition]) -> ForecastStart:
    """As `forecast_start`, with a given ``future`` from the last year that is estimated."""
    settings, known = posterior.settings, posterior.intermediate_year + 1 - posterior.last_year

    def manager(year: int, *_: object) -> Decision:
        if year == posterior.intermediate_year:
            if settings.intermediate_catch is not None:
                return Quota(settings.intermediate_catch, settings.max_f)
            if settings.intermediate_f is not None:
                return settings.intermediate_f
        return posterior.status_quo_f

    start = posterior.last_population()
    *_, intermediate = projected(start, manager, future[:known], first_year=posterior.last_year)
    return ForecastStart(intermediate, future[known:])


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
    if shortfall := np.mean(start.intermediate.shortfall):
        note += (
            f" In {shortfall:.1%} of draws the stock cannot give that catch, and is fished "
            f"at F = {settings.max_f:g}."
        )
    return note
