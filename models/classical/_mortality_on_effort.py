"""M and F from the way mortality follows effort (Arctic Fisheries Working Group 1965, Annex)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._arguments import non_negative, positive, require, same_length
from .._arrays import Floats
from ._line import Line, fit_line
from ._vpa import apparent_mortality_vpa


def mortality_on_effort(
    mortality: pd.DataFrame, effort: pd.Series[float], *, ages: Sequence[int]
) -> dict[int, Line]:
    """Regress total mortality on effort: the intercept is M and the slope q (Annex Figure 1).

    Parameters
    ----------
    mortality
        Z or Z' per year, with years as the index and ages as the columns.
    effort
        By year. Each line uses the years that have both values, and counts them in ``points``.
    ages
        Fully recruited ages that only this fishery catches. Each gets its own line.
    """
    table, work = aligned(mortality, effort, ages)
    lines = {}
    for age in ages:
        z = table[age].to_numpy()
        known = ~np.isnan(z + work)
        lines[age] = fit_line(work[known], z[known], x_name="effort", y_name=f"Z at age {age}")
    return lines


def corrected_mortality_on_effort(
    apparent_mortality: pd.DataFrame,
    effort: pd.Series[float],
    *,
    ages: Sequence[int],
    natural_mortality: float | None = None,
    terminal_f: float = 0.8,
) -> dict[int, Line]:
    """Re-run the VPA at a first estimate of M, and regress its Z on effort (Annex Figure 2).

    Z' understates a low Z, so the plain regression understates M.

    Parameters
    ----------
    apparent_mortality, effort, ages
        As for `mortality_on_effort`. Give the older ages too: the VPA starts from them.
    natural_mortality
        The first estimate. By default, the mean intercept of the plain regressions.
    terminal_f
        As for `apparent_mortality_vpa`.
    """
    if natural_mortality is None:
        first = mortality_on_effort(apparent_mortality, effort, ages=ages)
        natural_mortality = float(np.mean([line.intercept for line in first.values()]))
        require(
            natural_mortality > 0,
            f"the regression on effort gives M = {natural_mortality:.3g}, at which no VPA can run",
            "Give a first estimate of natural mortality",
        )
    table, _ = aligned(apparent_mortality, effort, ages)
    f, _ = apparent_mortality_vpa(table, natural_mortality=natural_mortality, terminal_f=terminal_f)
    total = pd.DataFrame(f + natural_mortality, index=table.index, columns=table.columns)
    return mortality_on_effort(total, effort, ages=ages)


def cpue_ratio_line(young: ArrayLike, old: ArrayLike, effort: ArrayLike) -> Line:
    """Regress the log ratio of year classes' CPUE in two areas, some years apart, on effort.

    The intercept holds M and the two areas' units. The rise above it is F summed over the years
    between: `mean_f_from_cpue_ratio` takes ``slope * effort``.

    Parameters
    ----------
    young, old
        The CPUE of each year class in the first area, and later in the second.
    effort
        The mean yearly effort that each year class met in between.
    """
    first, later = positive("the young fish's CPUE", young), positive("the old fish's CPUE", old)
    work = non_negative("effort", effort)
    same_length(young=first, old=later, effort=work)
    return fit_line(work, np.log(first / later), x_name="effort", y_name="the CPUE ratio")


def mean_f_from_cpue_ratio(rise: ArrayLike, *, years_apart: ArrayLike) -> Floats:
    """Return mean F from the ``rise`` of the log CPUE ratio above its value with no fishing.

    Parameters
    ----------
    rise
        On the natural log scale.
    years_apart
        Between the catches in the two areas.
    """
    years = positive("the years between the areas", years_apart)
    f: Floats = np.asarray(rise, dtype=float) / years
    return f


def aligned(
    mortality: pd.DataFrame, effort: pd.Series[float], ages: Sequence[int]
) -> tuple[pd.DataFrame, Floats]:
    """Return the table over consecutive years and ages, and the effort in those years."""
    for name, labels in (("years", mortality.index), ("ages", mortality.columns)):
        whole = pd.api.types.is_integer_dtype(labels) and labels.is_unique and len(labels) > 0
        require(whole, f"the mortality table's {name} must be distinct whole numbers")
    require(effort.index.is_unique, "effort is given twice for one year")
    require(len(ages) > 0, "no age is chosen")
    first, last = int(mortality.columns.min()), int(mortality.columns.max())
    for age in ages:
        require(first <= age <= last, f"age {age} is outside the table's ages, {first} to {last}")
    years = range(mortality.index.min(), mortality.index.max() + 1)
    table = mortality.reindex(index=years, columns=range(first, last + 1)).astype(float)
    work = np.asarray(effort.reindex(years), dtype=np.float64)
    non_negative("mortality", table.fillna(0))
    non_negative("effort", np.where(np.isnan(work), 0, work))
    return table, work
