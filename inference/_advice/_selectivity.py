"""The pattern of F by fleet and age that the future is fished with."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...data import InputError
from ...models import Floats
from ...models.population._draws import Draws


def fbar_ages(draws: Draws) -> slice:
    """Their positions among the stock's ages."""
    first, last = np.subtract(draws.settings.fbar or (), draws.stock.ages[0])
    return slice(first, last + 1)


def fishing(draws: Draws) -> NDArray[np.bool_]:
    """Whether each fleet of a fit fished, by fleet and year. A closure is so in every draw."""
    return np.asarray((draws.variables["fishing_mortality"][0] > 0).any(axis=-1))


def like_the_last(draws: Draws, years: Sequence[int], last: int) -> tuple[int, ...]:
    """Those ``years`` in which the same fleets fished as in the ``last``.

    A mean over the others would keep a closed fleet fishing, and give a new one too little.
    """
    stock, active = draws.stock, fishing(draws)
    if len(active) == 1 and stock.effort is not None:
        # Fleets that share one F at age still show their closures in their effort.
        effort = stock.effort.reindex(list(stock.assessment_years))
        active = np.vstack([active, (effort != 0).to_numpy().T])
    by_year = dict(zip(stock.assessment_years, active.T.tolist(), strict=True))
    return tuple(year for year in years if by_year[year] == by_year[last])


def mean_pattern(draws: Draws, years: Sequence[int], last: int) -> Floats:
    """F by draw, fleet and age when Fbar is 1, for the fleets that fished in the ``last`` year.

    Each fleet's F is its mean over those ``years`` in which it fished.
    """
    first, active = draws.stock.years[0], fishing(draws)
    rows, is_open = np.subtract(years, first), active[:, last - first]
    counts = active[:, rows].sum(axis=1)
    if (absent := is_open & (counts == 0)).any():
        raise InputError(
            f"fleet {draws.fleets[absent.argmax()]!r} did not fish in {years[0]}-{years[-1]}, so "
            "those years do not give its selectivity",
            remedy=f"Choose years that include {last}",
        )
    summed = draws.get("fishing_mortality", slice(None), rows).sum(axis=2)
    f = summed * (is_open / np.maximum(counts, 1))[:, None]
    kept, whole = (x[..., fbar_ages(draws)].sum(axis=(1, 2)) for x in (f, summed))
    if not (kept > 0).all():
        raise InputError(
            "no year has fishing at the ages of Fbar, so none gives a selectivity",
            remedy="Choose fbar among the ages that are caught",
        )
    fbar = draws.get("fbar", rows).sum(axis=1) * kept / whole
    return np.asarray(f / fbar[:, None, None])
