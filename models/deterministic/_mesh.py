"""What a change of gear or effort does to mortality and landings at age.

A fleet's F at age is the rate at which fish meet its gear (availability times effort) times the
share that the cod-end retains. A new mesh changes the second and leaves the first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...data import Growth
from .._arrays import Floats
from ..population._ages import AgePopulation, FishedAges
from ..population._equilibrium import AgeStructure, over_ages
from ..population._projector import projected

_LENGTH_CLASSES = 20
# An age of which the present gear retains less than this says too little of its availability
# for the catch of a smaller mesh, or the number of escapes, to be scaled up from it in full.
LEAST_RETENTION = 0.05
TINY = 1e-300


class GearEffect(NamedTuple):
    """The effect of a gear at age, at unchanged effort.

    Attributes
    ----------
    deaths_before, deaths_after
        Mortality that the present and the new gear cause, per unit of present F.
    landings
        Weight landed with the new gear, over that with the present gear.
    """

    deaths_before: Floats
    deaths_after: Floats
    landings: Floats


def length_classes(growth: Growth, ages: Floats, cv: float) -> Floats:
    """Lengths in cm, by age, of equally common classes of fish over the year, shortest first.

    They differ through growth during the year, and between fish of one age with lognormal ``cv``.
    """
    shares = (np.arange(_LENGTH_CLASSES) + 0.5) / _LENGTH_CLASSES
    spread = np.exp(cv * np.array([NormalDist().inv_cdf(p) for p in shares]) - cv**2 / 2)
    lengths = growth.length(ages[:, None] + shares)[:, :, None] * spread
    ordered = np.sort(lengths.reshape(len(ages), -1), axis=-1)
    return np.asarray(ordered.reshape(lengths.shape).mean(axis=-1))


def mesh_effect(
    present: Floats,
    new: Floats,
    weights: Floats,
    *,
    landed_fraction: Floats | float = 1.0,
    discard_survival: float = 0.0,
    escape_survival: float = 1.0,
) -> GearEffect:
    """Compute the effect of a new retention ogive with no memory of growth from year to year.

    Parameters
    ----------
    present, new
        The share retained, by age and by the classes of `length_classes`.
    weights
        The weight of a fish in each class, on any scale.
    landed_fraction
        The share by number of the present catch at age that is landed. The discards are taken
        to be the shortest fish of their age.
    discard_survival, escape_survival
        The shares that survive being thrown back, and passing through the meshes.
    """
    present, new = np.maximum(present, TINY), np.maximum(new, TINY)
    classes = present.shape[-1]
    retained = present.sum(axis=-1, keepdims=True)
    meeting = 1 / np.maximum(retained, LEAST_RETENTION * classes)
    before = present / retained
    after = np.minimum(present, new) / retained + np.maximum(new - present, 0) * meeting
    kept = landed_shares(before, landed_fraction) if np.less(landed_fraction, 1).any() else 1.0
    killed = np.broadcast_to(1 - discard_survival * (1 - kept), before.shape)
    escapes = (classes - retained[..., 0]) * meeting[..., 0]
    released = (before - after).sum(axis=-1)
    landed_before, landed_after = (over_ages(c, kept * weights) for c in (before, after))
    return GearEffect(
        over_ages(before, killed) + (1 - escape_survival) * escapes,
        over_ages(after, killed) + (1 - escape_survival) * (escapes + released),
        (landed_after + TINY) / (landed_before + TINY),
    )


def landed_shares(catch: Floats, landed_fraction: Floats | float) -> Floats:
    """The share landed of each length class, from their shares of the catch, shortest first."""
    discarded = 1 - np.asarray(landed_fraction)[..., None]
    return np.asarray(np.clip((catch.cumsum(axis=-1) - discarded) / catch, 0, 1))


def added_mortality(added: Floats | float, natural_mortality: Floats) -> Floats:
    """What fishing adds to M. Escapes cannot account for all of M, or fish would live for ever."""
    return np.asarray(np.maximum(added, -0.9 * natural_mortality))


def _ascending_limb(f_at_age: Floats) -> Floats:
    """Selection by age, from 0 a year before the first age to 1 where F peaks and beyond."""
    limb = np.maximum.accumulate(f_at_age, axis=-1)
    limb = limb / np.maximum(limb[..., -1:], TINY)
    return np.concatenate([np.zeros_like(limb[..., :1]), limb], axis=-1)


def age_at_half_selection(f_at_age: Floats, first_age: int) -> Floats:
    """The age at which F first reaches half of its peak, by linear interpolation."""
    limb = _ascending_limb(f_at_age)
    rise = np.maximum(np.diff(limb, axis=-1), TINY)
    return np.asarray(first_age - 1 + np.clip((0.5 - limb[..., :-1]) / rise, 0, 1).sum(axis=-1))


def age_shift_effect(
    f_at_age: Floats,
    shift: float,
    *,
    landed_fraction: Floats | float = 1.0,
    discard_survival: float = 0.0,
) -> GearEffect:
    """The effect of catching fish ``shift`` years later, for a stock without lengths.

    The rising part of F at age is taken as the gear's selection, and moves. Any fall at older
    ages is taken as availability, and stays.
    """
    limb = _ascending_limb(f_at_age)
    nodes = np.arange(limb.shape[-1])
    interpolate = np.array([np.interp(nodes[1:] - shift, nodes, row) for row in np.eye(len(nodes))])
    ratio = (limb @ interpolate) / np.where(limb[..., 1:] > 0, limb[..., 1:], np.inf)
    killed = np.broadcast_to(1 - discard_survival * np.subtract(1, landed_fraction), ratio.shape)
    return GearEffect(killed, killed * ratio, ratio)


@dataclass(frozen=True, eq=False)
class FishingScenario:
    """Fishing by several fleets.

    Attributes
    ----------
    mortality
        What fishing adds to M, at age.
    landing_rates
        F at age that each fleet would need for its landings at present weights. Fleets are on
        the first axis.
    """

    mortality: Floats
    landing_rates: Floats

    @classmethod
    def changed(
        cls,
        stock: AgeStructure,
        fleet_f: Floats,
        effects: Sequence[GearEffect],
        effort: Sequence[float],
    ) -> FishingScenario:
        """Apply an effect and a multiple of effort to each fleet's present F at age.

        The fit's total mortality is kept for the present fishery, so deaths after escape are
        already in its M, and surviving discards in its F. Only the change in deaths is added.
        """
        parts = list(zip(fleet_f, effects, effort, strict=True))
        mortality = sum(f * (1 + e * g.deaths_after - g.deaths_before) for f, g, e in parts)
        landing_rates = np.stack([f * e * g.landings for f, g, e in parts])
        return cls(added_mortality(mortality, stock.natural_mortality), landing_rates)

    def long_term(self, stock: AgeStructure) -> tuple[Floats, Floats]:
        """Each fleet's landings per recruit, and spawning biomass per recruit."""
        mean_numbers, ssb = stock.cohort(self.mortality)
        landings = over_ages(self.landing_rates, mean_numbers * stock.landed_weights)
        return landings, ssb

    def path(self, population: AgePopulation, years: int) -> Floats:
        """Landings by fleet, year and draw, with recruitment on its curve."""
        stock = replace(population.structure, selectivity=self.mortality)
        path = projected(replace(population, structure=stock), 1.0, [1.0] * years)
        caught = (
            year.taken_at(self.landing_rates) for year in path if isinstance(year, FishedAges)
        )
        return np.stack([over_ages(one, stock.landed_weights) for one in caught], axis=1)


def juvenile_adult_pattern(f_at_age: Floats, adult: Floats) -> tuple[Floats, Floats]:
    """Split F at age in two patterns, each with a mean of 1 over its own ages (Ulltang 1973).

    ``adult`` is 1 at mature ages and 0 at the others. A group that is not fished gets a flat one.
    """
    patterns = []
    for group in (1 - adult, adult):
        f = (f_at_age + TINY) * group
        patterns.append(f * group.sum() / f.sum(axis=-1, keepdims=True))
    return patterns[0], patterns[1]
