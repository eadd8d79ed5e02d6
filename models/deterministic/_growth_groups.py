"""A change of mesh, followed through groups of fish that grow at different rates.

A fish keeps its group for life. A mesh takes the fast growers first, so those that it catches weigh
more than their age's mean, and those that it spares less. Arrays by *cell* have the axes season,
group, draw and age; those by group lack the first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Protocol

import numpy as np

from .._arrays import Floats
from ..population._ages import AgePopulation
from ..population._equilibrium import AgeStructure, RecruitmentCurve, over_ages
from ..processes._catch import mean_survival
from ._mesh import LEAST_RETENTION, TINY, FishingScenario, added_mortality, landed_shares
from ._ogive import Ogive

_GROUPS, _GROUPS_WITH_DISCARDS, _SEASONS = 7, 21, 4
_NEWTON_STEPS = 6

# What the stock's weights at age were measured on.
Weighed = Literal["catch", "stock", "growth curve"]


class GrowthCurve(Protocol):
    """A `Growth`, or one for each draw."""

    @property
    def l_infinity(self) -> float: ...

    @property
    def exponent(self) -> float: ...

    def length(self, age: Floats) -> Floats: ...


class _Fleet(NamedTuple):
    """A fleet's present fishing, by cell.

    Its catch rate is ``meeting`` x ``retained``, and a ``rest`` at ages of which the gear retains
    too little to explain the fitted F. ``kept`` of the catch is landed.
    """

    retained: Floats
    meeting: Floats
    rest: Floats
    kept: Floats
    killed: Floats
    escape_deaths: float

    def rates(self, retained: Floats) -> Rates:
        """With a gear that retains that share."""
        fewer = np.minimum(retained / self.retained, 1.0)
        caught = self.meeting * retained + self.rest * fewer
        escaped = self.meeting * (1 - retained) + self.rest * (1 - fewer)
        return Rates(
            caught, caught * self.killed + self.escape_deaths * escaped, caught * self.kept
        )


class Rates(NamedTuple):
    """The rates, by cell, at which a fleet catches, kills and lands fish."""

    caught: Floats
    killed: Floats
    landed: Floats


@dataclass(frozen=True, eq=False)
class _SharedRecruits:
    """A curve whose recruits are shared among the groups, from the spawners of them all."""

    curve: RecruitmentCurve
    shares: Floats

    def expected(self, ssb: Floats) -> Floats:
        return self.shares * self.curve.expected(ssb.sum(axis=0))

    def equilibrium(self, ssb_per_recruit: Floats) -> Floats:
        return self.shares * self.curve.equilibrium((self.shares * ssb_per_recruit).sum(axis=0))


class GrowthGroups:
    """A stock split by growth, with each fleet's availability set to give the fitted F at age.

    Parameters
    ----------
    stock
        Its arrays by draw and age.
    fleet_f
        Present F by fleet, draw and age.
    gears
        Each fleet's retention by draw; None if it does not select by size.
    survival
        For each fleet, the shares that survive being discarded, and escaping.
    growth, ages, cv
        Length is lognormal about the curve, with that coefficient of variation: one number, or by
        draw and age.
    landed_fraction
        By age and any draw. The discards are the shortest fish of their age.
    weighed
        Weights of the catch are kept for the present catch, and those of the stock for the fish
        now alive. The growth curve's are those of an unfished stock.
    heaviness
        Each fleet's weights over the stock's, by fleet, draw and age, if it has its own.
    """

    def __init__(
        self,
        stock: AgeStructure,
        fleet_f: Floats,
        gears: Sequence[Ogive | None],
        survival: Sequence[tuple[float, float]],
        *,
        growth: GrowthCurve,
        ages: Floats,
        cv: Floats | float,
        landed_fraction: Floats,
        weighed: Weighed,
        heaviness: Floats | None = None,
    ) -> None:
        nodes, shares = np.polynomial.hermite_e.hermegauss(_GROUPS if np.any(cv) else 1)
        if np.any(cv) and (landed_fraction < 1).any():
            # Discarding starts abruptly at some length, which Gauss's few nodes would miss.
            nodes = np.linspace(-3.6, 3.6, _GROUPS_WITH_DISCARDS)
            shares = np.exp(-(nodes**2) / 2)
        self._shares = (shares / shares.sum())[:, None]
        spread = np.exp(cv * nodes[:, None, None] - cv**2 / 2)
        times = np.linspace(0, 1, 2 * _SEASONS + 1)[:, None, None, None]
        lengths = np.maximum(growth.length(ages + times), 1e-3 * growth.l_infinity) * spread
        self._edges, sizes = lengths[::2], lengths[1::2] ** growth.exponent
        self._m = np.broadcast_to(stock.natural_mortality, fleet_f.shape[1:])

        retained = [self._retained(gear) for gear in gears]
        meeting, rest, self._mixture = _availability(fleet_f, retained, self._shares)
        rate = sum(
            met * share + more for met, share, more in zip(meeting, retained, rest, strict=True)
        )
        fish = lived = _time_lived(rate + self._m) * self._mixture
        self._fleets = []
        for share, met, more, lives in zip(retained, meeting, rest, survival, strict=True):
            kept = _kept((met * share + more) * fish, sizes, landed_fraction)
            killed = 1 - lives[0] * (1 - kept)
            self._fleets.append(_Fleet(share, met, more, kept, killed, 1 - lives[1]))
        self.present = [fleet.rates(fleet.retained) for fleet in self._fleets]

        # Each age's sizes are scaled to the stock's weight of whichever fish were weighed.
        mean_size = (lengths[_SEASONS] ** growth.exponent * self._shares[..., None]).sum(axis=0)
        if weighed != "growth curve":
            if weighed == "catch":
                fish = fish * sum(rates.landed for rates in self.present) + TINY
            mean_size = (fish * sizes).sum(axis=(0, 1)) / fish.sum(axis=(0, 1))
        self._weights = sizes / mean_size * stock.landed_weights / np.maximum(landed_fraction, TINY)
        self._by_fleet: Floats = np.ones(1)
        if heaviness is not None:
            each = np.stack([lived * rates.landed + TINY for rates in self.present])
            own = (each * sizes).sum(axis=(1, 2)) / each.sum(axis=(1, 2))
            self._by_fleet = (heaviness * mean_size / own)[:, None]
        # The fit's SSB is kept for the present fishery.
        relative = spread**growth.exponent
        self._stock = replace(
            stock,
            stock_weights=stock.stock_weights * relative / (relative * self._mixture).sum(axis=0),
            landed_weights=np.ones(len(ages)),
            recruitment=_SharedRecruits(stock.recruitment, self._shares),
        )

    def _retained(self, gear: Ogive | None) -> Floats:
        if gear is None:
            return np.ones_like(self._edges[1:])
        return np.asarray(np.maximum(gear.between(self._edges), TINY))

    def rates(self, fleet: int, gear: Ogive) -> Rates:
        """Of one fleet with a new gear, at its present effort."""
        return self._fleets[fleet].rates(self._retained(gear))

    def scenario(self, rates: Sequence[Rates], effort: Sequence[float]) -> GroupedScenario:
        """Fishing with each fleet's rates, at a multiple of its present effort."""
        parts = list(zip(self.present, rates, effort, strict=True))
        added = sum(old.caught + e * new.killed - old.killed for old, new, e in parts)
        by_season = added_mortality(added, self._m)
        mortality, exposed = (
            by_season.mean(axis=0),
            _time_lived(by_season + self._m) * self._weights,
        )
        landed = np.stack([e * np.einsum("s...,s...->...", r.landed, exposed) for _, r, e in parts])
        fishing = FishingScenario(
            mortality, landed * self._by_fleet / mean_survival(mortality + self._m)
        )
        return GroupedScenario(fishing, self._stock, self._shares, self._mixture)


@dataclass(frozen=True, eq=False)
class GroupedScenario:
    """As `FishingScenario`, summed over the groups."""

    fishing: FishingScenario
    stock: AgeStructure
    shares: Floats
    mixture: Floats

    def long_term(self, stock: AgeStructure) -> tuple[Floats, Floats]:
        """Each fleet's landings per recruit, and spawning biomass per recruit."""
        landings, ssb = self.fishing.long_term(self.stock)
        return (landings * self.shares).sum(axis=1), (ssb * self.shares).sum(axis=0)

    def path(self, population: AgePopulation, years: int) -> Floats:
        """Landings by fleet, year and draw, from the mixture that present fishing leaves."""
        split = AgePopulation(
            self.stock,
            population.numbers * self.mixture,
            tuple(ssb * self.shares for ssb in population.past_ssb),
            population.unborn,
        )
        return np.asarray(self.fishing.path(split, years).sum(axis=2))


def _time_lived(z: Floats) -> Floats:
    """The years that a fish of 1 January lives in each season, at total mortality ``z``."""
    deaths = z / _SEASONS
    lived = mean_survival(deaths) / _SEASONS
    alive = np.ones_like(z[0])
    for season in range(1, _SEASONS):
        alive *= np.exp(-deaths[season - 1])
        lived[season] *= alive
    return np.asarray(lived)


def _availability(
    fleet_f: Floats, retained: Sequence[Floats], shares: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each fleet's ``meeting`` and ``rest`` by draw and age, and each group's share of an age."""
    yearly = np.stack(
        [np.broadcast_to(r.mean(0), (len(shares), *fleet_f.shape[1:])) for r in retained]
    )
    unfished = (yearly * shares[..., None]).sum(axis=1)
    # An age that mostly escapes is taken to be no more available than the best of the others.
    best = np.where(unfished >= LEAST_RETENTION, fleet_f / unfished, 0).max(axis=-1, keepdims=True)
    most = np.maximum(fleet_f / LEAST_RETENTION, best)
    meeting, rest, mixture = (
        np.empty_like(fleet_f),
        np.empty_like(fleet_f),
        np.empty_like(yearly[0]),
    )
    alive = np.broadcast_to(shares, yearly.shape[1:3])
    for age in range(fleet_f.shape[-1]):
        f, share = fleet_f[..., age], yearly[..., age]
        mixture[..., age] = alive
        mean = (share * alive).sum(axis=1)
        met = np.minimum(f / mean, most[..., age])
        more = np.maximum(f - met * mean, 0)
        rate = (met[:, None] * share + more[:, None]).sum(axis=0)
        # The most exposed thin out during the year, so the rates are raised to give the fitted F.
        scale = np.ones(f.shape[1])
        for _ in range(_NEWTON_STEPS):
            left = np.maximum(alive * np.exp(-scale * rate), TINY)
            slope = np.maximum(over_ages(left.T, rate.T) / left.sum(axis=0), 1e-9)
            scale = np.clip(scale + (f.sum(axis=0) + np.log(left.sum(axis=0))) / slope, 1, 10)
        meeting[..., age], rest[..., age] = scale * met, scale * more
        left = np.maximum(alive * np.exp(-scale * rate), TINY)
        alive = left / left.sum(axis=0)
    return meeting, rest, mixture


def _kept(caught: Floats, sizes: Floats, landed_fraction: Floats) -> Floats:
    """The share of each cell's catch that is landed."""
    if (landed_fraction == 1).all():
        return np.ones(1)
    cells, ages = caught.shape[0] * caught.shape[1], caught.shape[-1]
    order = sizes.reshape(cells, -1, ages).argsort(axis=0)
    ordered = np.take_along_axis(np.maximum(caught, TINY).reshape(cells, -1, ages), order, axis=0)
    kept = landed_shares(np.moveaxis(ordered / ordered.sum(axis=0), 0, -1), landed_fraction)
    return np.take_along_axis(np.moveaxis(kept, -1, 0), order.argsort(0), 0).reshape(caught.shape)
