"""A stock's biology and fishery, and where constant fishing leads it.

Arrays at age have age on their last axis, and draws before it. A fishing mortality ``f`` is Fbar,
per year, and broadcasts against the draws. Weights are in the stock's units.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ...data import Stock
from .._arrays import Floats, Indices
from ..processes._catch import mean_survival, spawning_survival
from ..processes._per_recruit import survivorship
from ..processes._production import msy_points
from ..processes._recruitment import Recruitment


def over_ages(numbers: Floats, weights: Floats) -> Floats:
    """Sum ``numbers * weights`` over the last axis."""
    return np.asarray(np.einsum("...a,...a->...", numbers, weights))


class RecruitmentCurve(Protocol):
    """Mean recruitment in each draw. The last axis of the argument is the draw."""

    def expected(self, ssb: Floats) -> Floats:
        """Mean number of recruits from a spawning biomass."""

    def equilibrium(self, ssb_per_recruit: Floats) -> Floats:
        """Recruits that replace themselves; 0 where the stock is lost."""


@dataclass(frozen=True, eq=False)
class StockRecruitment:
    """A recruitment form with values, or draws, of its parameters.

    Attributes
    ----------
    form
        The curve.
    parameters
        By name, as `Fit.recruitment_parameters` gives them.
    """

    form: Recruitment
    parameters: Mapping[str, Floats | float]

    def expected(self, ssb: Floats) -> Floats:
        """Mean number of recruits from a spawning biomass."""
        return np.asarray(self.form.expected(ssb, self.parameters))

    def equilibrium(self, ssb_per_recruit: Floats) -> Floats:
        """Recruits that replace themselves; 0 where the stock is lost."""
        return np.asarray(self.form.equilibrium(ssb_per_recruit, self.parameters))


@dataclass(frozen=True, eq=False)
class MixedRecruitment:
    """Several curves, each for its own run of draws."""

    curves: tuple[StockRecruitment, ...]
    ends: Indices

    def expected(self, ssb: Floats) -> Floats:
        return self._apply(StockRecruitment.expected, ssb)

    def equilibrium(self, ssb_per_recruit: Floats) -> Floats:
        return self._apply(StockRecruitment.equilibrium, ssb_per_recruit)

    def _apply(self, method: Callable[[StockRecruitment, Floats], Floats], x: Floats) -> Floats:
        runs = zip(self.curves, np.split(x, self.ends[:-1], axis=-1), strict=True)
        return np.concatenate([method(curve, run) for curve, run in runs], axis=-1)


@dataclass(frozen=True, eq=False)
class BoundedRecruitment:
    """A curve times a ``level``, which rises no further beyond ``largest_ssb`` if that is given."""

    curve: RecruitmentCurve
    largest_ssb: Floats | None
    level: Floats | float = 1.0

    @cached_property
    def _ceiling(self) -> Floats:
        assert self.largest_ssb is not None
        return self.level * self.curve.expected(self.largest_ssb)

    def _bounded(self, recruits: Floats, ssb: Floats) -> Floats:
        if self.largest_ssb is None:
            return recruits
        return np.where(ssb > self.largest_ssb, np.minimum(recruits, self._ceiling), recruits)

    def expected(self, ssb: Floats) -> Floats:
        """Mean number of recruits from a spawning biomass."""
        return self._bounded(self.level * self.curve.expected(ssb), ssb)

    def equilibrium(self, ssb_per_recruit: Floats) -> Floats:
        """Recruits that replace themselves; 0 where the stock is lost."""
        recruits = self.level * self.curve.equilibrium(self.level * ssb_per_recruit)
        return self._bounded(recruits, recruits * ssb_per_recruit)


class MeanBiology(NamedTuple):
    """A stock's biological tables, averaged over some ``rows`` of its years.

    Filling a table's gaps is slow, so the tables are kept in ``filled``, which may be shared.
    Those that a fit to lengths derives are in ``fitted``, by draw and age, and take their place.
    """

    stock: Stock
    rows: slice
    filled: dict[tuple[str, str | None], Floats]
    fitted: Mapping[tuple[str, str | None], Floats] = {}

    def of(self, *names: str, fleet: str | None = None) -> Floats:
        """The mean of one table, or of the product of several."""
        given = [name for name in names if (name, None) not in self.fitted]
        for name in (name for name in given if (name, fleet) not in self.filled):
            self.filled[name, fleet] = self.stock.at_age(name, fleet)
        tables = [self.filled[name, fleet][self.rows] for name in given]
        mean = np.prod(tables, axis=0).mean(axis=0) if tables else 1.0
        for name in (name for name in names if name not in given):
            mean = mean * self.fitted.get((name, fleet), self.fitted[name, None])
        return np.asarray(mean)

    def by_fleet(self, fleets: Iterable[str], *names: str) -> Floats:
        """The same by fleet, draw and age. A table that is given has one draw."""
        return np.array([np.atleast_2d(self.of(*names, fleet=one)) for one in fleets])

    @property
    def differs_by_fleet(self) -> bool:
        """Whether the fleets may have catch weights of their own."""
        return self.stock._weighs_by_fleet or any(fleet for _, fleet in self.fitted)


class Equilibrium(NamedTuple):
    """Yearly landings and spawning biomass under constant fishing."""

    landings: Floats
    ssb: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeStructure:
    """Rates and weights at age, and the recruitment curve.

    Attributes
    ----------
    natural_mortality
        Per year.
    selectivity
        F at age when Fbar is 1.
    stock_weights, catch_weights, maturity
        Mean weight in the stock and in the catch, and the share mature.
    landed_weights
        Weight landed for each fish caught. It is ``catch_weights`` where nothing is discarded.
    recruitment
        The stock-recruitment curve.
    f_before_spawning, m_before_spawning
        The shares of a year's F and M that act before spawning.
    plus_group
        Whether the last age holds all older fish.
    survival_gain
        What the random processes add to the logarithm of survival in `equilibrium`. It has no
        part in the figures per recruit or in a projection.
    """

    natural_mortality: Floats
    selectivity: Floats
    stock_weights: Floats
    catch_weights: Floats
    landed_weights: Floats
    maturity: Floats
    recruitment: RecruitmentCurve
    f_before_spawning: Floats | float = 0.0
    m_before_spawning: Floats | float = 0.0
    plus_group: bool = True
    survival_gain: Floats | float = 0.0
    # The median size of the stock over its mean, which makes `equilibrium` that of a typical year.
    _typical_share: Floats | float = field(default=1.0, repr=False)
    # For a projection to be observed: each fleet's part of the selectivity, and the other tables.
    _fleets: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    _biology: MeanBiology | None = field(default=None, repr=False)

    @property
    def _means(self) -> MeanBiology:
        assert self._biology is not None, "only a structure from a fit can be observed"
        return self._biology

    def _with_fleets(self, selectivity: Floats) -> AgeStructure:
        """The same stock with another selectivity, by fleet, draw and age."""
        fleets = dict(zip(self._fleets, selectivity, strict=True))
        return replace(self, selectivity=selectivity.sum(axis=0), _fleets=fleets)

    def f_at_age(self, f: Floats | float) -> Floats:
        """Fishing mortality at age.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        """
        return np.asarray(np.asarray(f)[..., None] * self.selectivity)

    def spawning_weights(self, f_at_age: Floats) -> Floats:
        """Spawning biomass for each fish alive on 1 January.

        Parameters
        ----------
        f_at_age
            Per year, by draw and age.
        """
        if not np.any(self.f_before_spawning):
            return self._unfished_spawning_weights
        alive = spawning_survival(f_at_age, 0.0, self.f_before_spawning, 0.0)
        return np.asarray(alive * self._unfished_spawning_weights)

    @cached_property
    def _unfished_spawning_weights(self) -> Floats:
        alive = spawning_survival(0.0, self.natural_mortality, 0.0, self.m_before_spawning)
        return np.asarray(alive * self.stock_weights * self.maturity)

    @cached_property
    def _spawns_late(self) -> bool:
        """Whether at least half of a year's fishing comes before its spawning."""
        return bool((self.f_before_spawning * self.maturity).sum() >= self.maturity.sum() / 2)

    def cohort(self, f_at_age: Floats) -> tuple[Floats, Floats]:
        """Mean numbers at age during the year, and spawning biomass, both per recruit.

        Parameters
        ----------
        f_at_age
            Per year, by draw and age.
        """
        return self._cohort(f_at_age, 0.0)

    def _cohort(self, f_at_age: Floats, gain: Floats | float) -> tuple[Floats, Floats]:
        z = f_at_age + self.natural_mortality
        numbers = survivorship(z - gain, self.plus_group)
        return numbers * mean_survival(z), over_ages(numbers, self.spawning_weights(f_at_age))

    def per_recruit(self, f: Floats | float) -> Equilibrium:
        """Landings and spawning biomass per recruit (Thompson and Bell's calculation).

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        """
        return self._per_recruit(f, 0.0)

    def _per_recruit(self, f: Floats | float, gain: Floats | float) -> Equilibrium:
        f_at_age = self.f_at_age(f)
        mean_numbers, ssb = self._cohort(f_at_age, gain)
        return Equilibrium(over_ages(mean_numbers * f_at_age, self.landed_weights), ssb)

    def equilibrium(self, f: Floats | float) -> Equilibrium:
        """Landings and spawning biomass once recruitment has settled; 0 if the stock is lost.

        Parameters
        ----------
        f
            Fbar, per year: one number, or one for each draw.
        """
        landings, ssb = (self._typical_share * x for x in self._per_recruit(f, self.survival_gain))
        recruits = self.recruitment.equilibrium(ssb)
        return Equilibrium(recruits * landings, recruits * ssb)


@dataclass(frozen=True, eq=False, kw_only=True)
class SurplusProduction:
    """Pella and Tomlinson's model: r per year, K, and the shape n (2 Schaefer, 1 Fox).

    Attributes
    ----------
    growth_rate
        r, per year. Each attribute is one number, or one for each draw.
    carrying_capacity
        K, in the unit of biomass.
    shape
        n.

    Examples
    --------
    >>> SurplusProduction(growth_rate=0.4, carrying_capacity=1000).equilibrium(0.2).landings.item()
    100.0
    """

    growth_rate: Floats | float
    carrying_capacity: Floats | float
    shape: Floats | float = 2.0

    @property
    def _f_msy(self) -> Floats:
        return np.asarray(msy_points(self.growth_rate, self.carrying_capacity, self.shape)[0])

    @property
    def _b_msy(self) -> Floats:
        return np.asarray(msy_points(self.growth_rate, self.carrying_capacity, self.shape)[1])

    def equilibrium(self, f: Floats | float) -> Equilibrium:
        """Yield and biomass at which growth equals ``f``; 0 if the stock is lost.

        Parameters
        ----------
        f
            Fishing mortality, per year.
        """
        # Fox's model is the limit at n = 1, which this offset reaches to rounding error.
        power = np.where(np.equal(self.shape, 1), 1e-12, np.subtract(self.shape, 1))
        load = np.minimum(power * f / self.growth_rate, 1.0)
        with np.errstate(divide="ignore"):
            biomass = self.carrying_capacity * np.exp(np.log1p(-load) / power)
        return Equilibrium(f * biomass, biomass)
