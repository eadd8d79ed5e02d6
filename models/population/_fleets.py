"""Fleets that are managed apart: each with its own F, or its own quota."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from ._ages import AgePopulation, FishedAges
from ._equilibrium import AgeStructure, MeanBiology, over_ages
from ._quota import Quota, f_for_catch

CAUGHT, LANDED = ("catch_weights",), ("landed_fraction", "landing_weights")
_SWEEPS, _TOLERANCE = 100, 1e-5
_TINY = 1e-300


class ByFleet(NamedTuple):
    """For every fleet a quota, or a level: the factor on its part of the selectivity.

    The ``ages`` are the positions of those of Fbar.
    """

    fleets: Mapping[str, Floats | Quota]
    ages: slice


def of_all_fleets(biology: MeanBiology, fleets: Mapping[str, Floats], *names: str) -> Floats:
    """A table for the whole catch: by draw, if the ``fleets`` have weights of their own."""
    if not biology.differs_by_fleet:
        return biology.of(*names)
    shares = np.array(list(fleets.values())) + _TINY
    return np.asarray((shares * biology.by_fleet(fleets, *names)).sum(axis=0) / shares.sum(axis=0))


def with_fleets(structure: AgeStructure, selectivity: Floats) -> AgeStructure:
    """The stock with a new selectivity by fleet, draw and age, and the catch weights it gives."""
    changed = structure._with_fleets(selectivity)
    caught, landed = (of_all_fleets(changed._means, changed._fleets, *x) for x in (CAUGHT, LANDED))
    return replace(changed, catch_weights=caught, landed_weights=landed)


def fleet_weight(year: FishedAges, fleet: str, names: tuple[str, ...]) -> Floats:
    """What one fleet has `CAUGHT` or `LANDED`."""
    weights = year.population.structure._means.of(*names, fleet=fleet)
    return over_ages(year.taken_at(year.fleet_mortality[fleet]), weights)


def shared_out(population: AgePopulation, decision: ByFleet) -> tuple[AgePopulation, Floats, Any]:
    """The stock with the selectivity that the fleets' limits give, its Fbar, and any shortfall."""
    structure, draws = population.structure, population.numbers.shape[:-1]
    quotas = {name: one for name, one in decision.fleets.items() if isinstance(one, Quota)}
    levels: dict[str, Any] = {
        name: np.zeros(draws) if isinstance(one, Quota) else np.broadcast_to(one, draws)
        for name, one in decision.fleets.items()
    }

    def rates(levels: Mapping[str, Floats]) -> Floats:
        return np.array([levels[name][..., None] * own for name, own in structure._fleets.items()])

    def taken(name: str, level: Floats) -> Floats:
        changed = structure._with_fleets(rates(levels | {name: level}))
        year = replace(population, structure=changed)._fished(1.0)
        return fleet_weight(year, name, LANDED if quotas[name].is_landings else CAUGHT)

    def solved(name: str) -> Floats:
        # At max_f a fleet alone fishes its main age as hard as all together could.
        unit = structure.selectivity.max(axis=-1) / (structure._fleets[name].max(axis=-1) + 1e-30)
        quota, guess = quotas[name], levels[name] / unit
        found = f_for_catch(
            lambda f: taken(name, f * unit), quota.weight, max_f=quota.max_f, guess=guess
        )
        return np.asarray(found[0] * unit)

    # Each fleet's catch falls as the others fish harder, so they are solved in turn (Gauss-Seidel).
    for _ in range(_SWEEPS):
        before = dict(levels)
        for name in quotas:
            levels[name] = solved(name)
        if all(np.allclose(levels[name], before[name], _TOLERANCE / 100, 0) for name in quotas):
            break
    short = [taken(n, levels[n]) < one.weight * (1 - _TOLERANCE) for n, one in quotas.items()]
    f = rates(levels)
    # The floor keeps the F of a fleet that catches none of the ages of Fbar.
    fbar = np.maximum(f.sum(axis=0)[..., decision.ages].mean(axis=-1), 1e-100)
    changed = with_fleets(structure, f / fbar[..., None])
    return replace(population, structure=changed), fbar, np.any(short, axis=0)
