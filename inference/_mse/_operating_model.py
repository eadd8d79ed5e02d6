"""The operating model's future: a draw's own, changed as the `Truth` and a new mesh say."""

from dataclasses import replace

import numpy as np

from ...models import Floats
from ...models.population._year import Transition
from .._advice._posterior import PooledPosterior
from ._choices import Truth


def operating_future(
    true: PooledPosterior, years: int, truth: Truth, mesh: Floats | None, mesh_step: int | None
) -> tuple[list[Transition], Floats]:
    """The future from the last year that is estimated, through some ``years`` of advice.

    ``mesh`` multiplies F by fleet, draw and age, from the year of advice numbered ``mesh_step``.

    Returns
    -------
    future, power
        The power is by year of advice: Fbar over that of the same effort with the present gear.
    """
    future, power = true.future(true.intermediate_year + years, long_term=True), np.ones(years)
    if not true.has_ages:
        return future, power
    fleets = true.fleet_selectivity
    if mesh is not None:
        first, last = np.subtract(true.parts[0].settings.fbar or (), true.stock.ages[0])
        power[mesh_step:] = max((fleets * mesh).sum(axis=0)[0, first : last + 1].mean(), 1e-6)
        fleets = fleets * mesh / power[-1]
    recruitment = np.append(truth.recruitment, np.ones(len(true.stock.ages) - 1))
    changed = []
    # Each transition leads to the year of advice numbered ``step``.
    for step, transition in enumerate(future, true.last_year - true.intermediate_year):
        structure = transition.structure
        if truth.m_trend and step >= 0:
            m = structure.natural_mortality * np.exp(truth.m_trend * (step + 1))
            structure = replace(structure, natural_mortality=m)
        if mesh_step is not None and step >= mesh_step:
            structure = structure._with_fleets(fleets)
        factors = transition.factors * recruitment
        changed.append(replace(transition, factors=factors, structure=structure))
    return changed, power
