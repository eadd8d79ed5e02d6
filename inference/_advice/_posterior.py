"""The draws of one fit, or of a weighted mixture of fits, as the calculations take them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data import InputError, Stock
from ...data._parts._contents import BIOLOGY
from ...models._arrays import Floats, Indices
from ...models.deterministic import (
    AgePopulation,
    AgeStructure,
    BiomassPopulation,
    StockRecruitment,
    SurplusProduction,
)
from ...models.deterministic._biomass_limits import seen_year_classes
from ...models.population._draws import Draws
from ...models.population._equilibrium import (
    BoundedRecruitment,
    MeanBiology,
    MixedRecruitment,
    RecruitmentCurve,
)
from ...models.population._fleets import of_all_fleets, with_fleets
from ...models.population._future import Future, central_effect
from ...models.population._projector import Population
from ...models.population._typical import typical_share
from ...models.population._year import Transition
from ...models.processes._process import Effects
from ...models.processes._recruitment_process import parent_years
from ...models.processes._shocks import Shocks, generator
from ...models.processes._survival import log_mean_gain
from .._result import Fit
from ._assumptions import Assumptions
from ._measured import fitted_tables
from ._selectivity import like_the_last, mean_pattern
from ._settings import AdviceSettings
from ._stated import check_forecast, years_within


def evenly(available: int, wanted: int) -> Indices:
    """Evenly spaced positions; they repeat if more are wanted than there are."""
    return np.arange(wanted) * available // max(wanted, 1)


@dataclass(frozen=True, eq=False)
class PooledPosterior:
    """Chosen draws of each fit, end to end, with the settings that turn them into a stock."""

    parts: tuple[Draws, ...]
    settings: AdviceSettings
    shocks: Shocks
    # The stock's biological tables, which copies share.
    filled: dict[Any, Any] = field(default_factory=dict)
    # Whether the future starts with the forecast as the user states it, and not with the usual one.
    is_stated: bool = False

    @classmethod
    def pool(
        cls, fits: Sequence[Fit], weights: Sequence[float] | None, settings: AdviceSettings
    ) -> PooledPosterior:
        """Take draws from each fit in proportion to its weight, as many as the largest has."""
        try:
            shares = np.ones(len(fits)) if weights is None else np.asarray(weights, dtype=float)
        except TypeError, ValueError:
            raise InputError(f"weights is {weights!r}, which is not a list of numbers") from None
        if shares.shape != (len(fits),) or (shares < 0).any() or not 0 < shares.sum() < np.inf:
            raise InputError("weights must be one number a fit, none negative and not all zero")
        if len({_layout(fit) for fit in fits}) > 1:
            raise InputError(
                "fits can be pooled only if they have the same kind of model, years, ages, "
                "Fbar ages and fleets, and if all or none were fitted to lengths"
            )
        whole = [fit._draws for fit in fits]
        size = max(part.size for part in whole)
        counts = np.diff(np.round(shares.cumsum() / shares.sum() * size), prepend=0).astype(int)
        parts = (replace(p, chosen=evenly(p.size, n)) for p, n in zip(whole, counts, strict=True))
        shocks = Shocks(fits[0].seed, size, range(size))
        return cls(tuple(parts), settings._completed(fits[0].settings), shocks)

    @classmethod
    def of(cls, fit: Fit) -> PooledPosterior:
        """One fit's draws, with the default settings."""
        return cls.pool([fit], None, AdviceSettings())

    def stated(self) -> PooledPosterior:
        """The same draws, with the user's own assumptions for the forecast."""
        check_forecast(self.stock, self.settings, self.has_ages, self.fleets)
        return replace(self, is_stated=True)

    def thinned(self, size: int) -> tuple[PooledPosterior, Indices]:
        """``size`` evenly spaced draws, and their positions among these."""
        keep = evenly(self.size, size)
        chosen = np.concatenate([part.chosen for part in self.parts])[keep]
        runs = zip(
            self.parts, np.split(chosen, np.searchsorted(keep, self._ends[:-1])), strict=True
        )
        parts = tuple(replace(part, chosen=run) for part, run in runs)
        return replace(self, parts=parts, shocks=Shocks(self.shocks.seed, size, range(size))), keep

    @property
    def _ends(self) -> Indices:
        return np.cumsum([part.size for part in self.parts])

    @property
    def size(self) -> int:
        return int(self._ends[-1])

    @property
    def stock(self) -> Stock:
        return self.parts[0].stock

    @property
    def fleets(self) -> tuple[str, ...]:
        return self.parts[0].fleets

    @property
    def has_ages(self) -> bool:
        return self.parts[0].settings.kind == "age-structured"

    @property
    def status_year(self) -> int:
        """The last year with a catch."""
        return self.stock.years[-1]

    @property
    def last_year(self) -> int:
        """The last year with an estimate of the stock."""
        return self.stock.assessment_years[-1]

    @property
    def intermediate_year(self) -> int:
        """The first year whose fishing is assumed or advised."""
        return max(self.status_year + 1, self.last_year)

    @property
    def advice_year(self) -> int:
        return self.intermediate_year + (self.settings.intermediate_year or not self.is_stated)

    @property
    def biology_years(self) -> range:
        """The years whose weights, maturity and M are taken for the long term."""
        own = self.parts[0].settings._recent_years(self.stock)
        years = self.settings.biology_years or (own[0], own[-1])
        return years_within(self.stock, "biology_years", *years)

    def recent(self, end: int) -> range:
        """The last ``recent_years`` up to ``end``."""
        return range(max(end + 1 - self.settings.recent_years, self.stock.years[0]), end + 1)

    def generator(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend only on the fit's seed and on what they are for."""
        assert self.shocks.seed is not None
        return generator(self.shocks.seed, purpose)

    def gather(self, read: Callable[[Draws], Floats]) -> Floats:
        """Read an array of draws from each fit."""
        return np.concatenate([read(part) for part in self.parts])

    def draws(self, name: str, *index: Any) -> Floats:
        return self.gather(lambda part: part.get(name, *index))

    def in_year(self, name: str, year: int) -> Floats:
        return self.draws(name, year - self.stock.years[0])

    def _rows(self, years: range) -> slice:
        return slice(years.start - self.stock.years[0], years.stop - self.stock.years[0])

    def _biology(self, years: range) -> MeanBiology:
        return MeanBiology(self.stock, self._rows(years), self.filled, self.fitted)

    @cached_property
    def fitted(self) -> dict[tuple[str, str | None], Floats]:
        """The biological tables that follow from each draw's growth and selectivity."""
        if not self.stock.lengths:
            return {}
        rates = np.split(self.fleet_selectivity, self._ends[:-1], axis=1)
        each = list(map(fitted_tables, self.parts, rates, strict=True))
        return {key: np.concatenate([tables[key] for tables in each]) for key in each[0]}

    def table(self, years: range, *names: str, fleet: str | None = None) -> Floats:
        """The mean over years of a biological table, or of the product of several."""
        return self._biology(years).of(*names, fleet=fleet)

    @cached_property
    def status_quo_f(self) -> Floats:
        return self.in_year("fbar", self.status_year)

    @cached_property
    def selectivity_years(self) -> tuple[int, ...]:
        """The recent years of the present fleets; or if all were closed in them, those before."""
        recent = self.recent(self.status_year)
        years = self.recent(self.fished_year) if self.fished_year < recent[0] else recent
        return like_the_last(self.parts[0], years, self.fished_year)

    @cached_property
    def fished_year(self) -> int:
        """The last catch year, or the last before a closure."""
        fished = self.parts[0].variables["fbar"][0, : len(self.stock.years)] > 0
        return self.stock.years[int(np.flatnonzero(fished)[-1]) if fished.any() else -1]

    @cached_property
    def fleet_selectivity(self) -> Floats:
        """Recent F by fleet, draw and age when Fbar is 1."""
        return self.selectivity_in(self.selectivity_years)

    def selectivity_in(self, years: Sequence[int]) -> Floats:
        """As `fleet_selectivity`, from other years."""
        pattern = self.gather(lambda part: mean_pattern(part, years, self.fished_year))
        return np.ascontiguousarray(np.moveaxis(pattern, 1, 0))

    def caught(self, years: range, *names: str) -> Floats:
        """As `table`, for the catch of all fleets: by draw, if they have weights of their own."""
        fleets = dict(zip(self.fleets, self.fleet_selectivity, strict=True))
        return of_all_fleets(self._biology(years), fleets, *names)

    def heaviness(self) -> Floats:
        """The weight that each fleet lands for a fish over that of all, by fleet, draw and age."""
        names, years = ("landed_fraction", "landing_weights"), self.biology_years
        tables = self._biology(years).by_fleet(self.fleets, *names)
        return (tables + 1e-300) / (self.caught(years, *names) + 1e-300)

    @property
    def fleet_f(self) -> Floats:
        """F by fleet, draw and age: the recent pattern at the level of `fished_year`."""
        return self.fleet_selectivity * self.in_year("fbar", self.fished_year)[:, None]

    @cached_property
    def seen_ssb(self) -> Floats:
        """SSB by draw and year, from the first year to the last whose recruits have been seen."""
        lag = self.stock.ages[0] if self.has_ages else 0
        return self.draws("ssb")[:, : seen_year_classes(len(self.stock.years), lag)]

    @cached_property
    def seen_recruits(self) -> Floats:
        """The recruits of `seen_ssb`."""
        return self.draws("recruits")[:, self.stock.ages[0] :][:, : self.seen_ssb.shape[1]]

    def is_unseen(self, ssb: Floats) -> NDArray[np.bool_]:
        """Whether an SSB, with draws on its last axis, lies outside that draw's history."""
        return np.asarray((ssb < self._ssb_range[0]) | (ssb > self._ssb_range[1]))

    @cached_property
    def _ssb_range(self) -> tuple[Floats, Floats]:
        history = self.draws("ssb")
        return history.min(axis=1), history.max(axis=1)

    def recruits_over_curve(self) -> Floats:
        """Recruits over the fitted curve's mean for their parents, by draw and year."""
        parents = self.draws("ssb", parent_years(self.stock)).T
        return self.draws("recruits") / self._curve.expected(parents).T

    @cached_property
    def recruitment_level(self) -> Floats:
        """The factor on each draw's curve: from ``recruitment_years``, or else from a process."""
        if self.settings.recruitment_years is None:
            return np.exp(central_effect(self.parts, "recruitment")[:, 0])
        years = years_within(self.stock, "recruitment_years", *self.settings.recruitment_years)
        return np.asarray(self.recruits_over_curve()[:, self._rows(years)].mean(axis=1))

    @cached_property
    def _recruitment(self) -> RecruitmentCurve:
        largest = None if self.settings.extrapolate_recruitment else self.seen_ssb.max(axis=1)
        return BoundedRecruitment(self._curve, largest, self.recruitment_level)

    @cached_property
    def _curve(self) -> RecruitmentCurve:
        curves = tuple(
            StockRecruitment(
                part.settings._form("recruitment"), {n: part.get(n) for n in part.curve_parameters}
            )
            for part in self.parts
        )
        return curves[0] if len(curves) == 1 else MixedRecruitment(curves, self._ends)

    def age_structure(self, years: range) -> AgeStructure:
        """Recent selectivity with the mean biology of ``years``."""
        rows = self._rows(years)

        def mortality(part: Draws) -> Floats:
            """With each process at the value that its future varies about."""
            effects = Effects(part, "natural_mortality")
            factors = np.exp(effects.centre() - effects.fitted(rows)).swapaxes(0, 1)
            return np.asarray((part.get("natural_mortality", rows) * factors).mean(axis=1))

        m = {part: mortality(part) for part in self.parts}
        return AgeStructure(
            natural_mortality=self.gather(lambda part: m[part]),
            selectivity=self.fleet_selectivity.sum(axis=0),
            stock_weights=self.table(years, "stock_weights"),
            catch_weights=self.caught(years, "catch_weights"),
            landed_weights=self.caught(years, "landed_fraction", "landing_weights"),
            maturity=self.table(years, "maturity"),
            f_before_spawning=self.table(years, "f_before_spawning"),
            m_before_spawning=self.table(years, "m_before_spawning"),
            plus_group=self.stock.plus_group,
            recruitment=self._recruitment,
            survival_gain=self.gather(lambda part: log_mean_gain(part, m[part])),
            _fleets=dict(zip(self.fleets, self.fleet_selectivity, strict=True)),
            _biology=self._biology(years),
        )

    @cached_property
    def long_term(self) -> AgeStructure | SurplusProduction:
        """The stock that reference points and long simulations are about."""
        if self.has_ages:
            stock = self.age_structure(self.biology_years)
            m, weights = (
                np.split(values, self._ends[:-1])
                for values in np.broadcast_arrays(
                    stock.natural_mortality, stock.stock_weights * stock.maturity
                )
            )
            shares = list(map(typical_share, self.parts, m, weights, strict=True))
            return replace(stock, _typical_share=np.concatenate(shares))
        if self.settings.recruitment_years:
            raise InputError("a production model has no recruitment, so no recruitment_years")
        return SurplusProduction(
            growth_rate=self.draws("growth_rate"),
            carrying_capacity=self.draws("carrying_capacity"),
            shape=self.draws("shape"),
        )

    @cached_property
    def assumptions(self) -> Assumptions:
        """Those of a forecast by age."""
        return Assumptions(self)

    def population_in(self, year: int) -> Population:
        """The stock on 1 January of a year of the assessment, with that year's own biology."""
        if isinstance(self.long_term, SurplusProduction):
            return BiomassPopulation(self.long_term, self.in_year("biomass", year))
        first, lags = self.stock.years[0], range(self.stock.ages[0], 0, -1)
        if year > self.status_year and year == self.last_year:
            structure = self.assumptions.structure(year)
        else:
            m = self.in_year("natural_mortality", year)
            structure = replace(self.age_structure(range(year, year + 1)), natural_mortality=m)
        if year == self.status_year:
            # This year's fishing is estimated, so it keeps its own pattern.
            f = self.draws("fishing_mortality", slice(None), year - first).swapaxes(0, 1)
            scale = np.where(self.status_quo_f > 0, self.status_quo_f, 1.0)
            structure = with_fleets(structure, f / scale[:, None])
        past = tuple(self.in_year("ssb", max(year - lag, first)) for lag in lags)
        return AgePopulation(structure, self.in_year("numbers", year), past)

    def last_population(self) -> Population:
        """The stock from which a forecast starts, on 1 January of ``last_year``."""
        last = self.population_in(self.last_year)
        return self.assumptions.with_year_classes(last) if isinstance(last, AgePopulation) else last

    def future(self, last: int, *, long_term: bool) -> list[Transition]:
        """The random future, for each year from ``last_year`` to ``last``.

        It has the forecast's `assumptions`. With ``long_term``, those end with the stock on 1
        January of the advice year, which goes on with its long-term biology and its curve.
        """
        years = range(self.last_year + 1, last + 2)
        if not years:
            return []
        future = Future(self.parts, self.shocks, len(years))
        if not self.has_ages:
            return future.of_biomass()
        settled = self.advice_year if long_term else years.stop
        structures: Any = [
            self.assumptions.structure(year) if year < settled else self.long_term for year in years
        ]
        steps, short = future.of_ages(structures, self.recruitment_level), settled - self.last_year
        return [*self.assumptions.applied(steps[:short]), *steps[short:]]


def _layout(fit: Fit) -> tuple[object, ...]:
    stock = fit.stock
    derived = tuple(name for name in BIOLOGY if name in fit.data["posterior"])
    years = stock.years, stock.assessment_years
    return fit.kind, years, stock.ages, fit.fbar_ages, fit.fleets, bool(stock.lengths), derived
