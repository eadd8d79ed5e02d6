"""One replicate: a draw as the truth, managed year by year under each procedure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ...data import InputError
from ...models import Floats
from ...models.deterministic import AgePopulation, Assessed, HarvestRule, f_for_catch
from ...models.deterministic._rules import assessed_from, checked_quota
from ...models.observations import Series
from ...models.population._projection import Population, Projection
from ...models.processes._forms import Registered
from .._advice._intermediate_year import forecast_start
from .._record import Record
from .._result import Fit
from ._assessor import Assessments, Assessor, NoModeError
from ._choices import Truth
from ._future import Cell
from ._observer import Observer, index_totals
from ._one_draw import OneDraw, Single
from ._refitted import Refitted

# What is kept of each year. The errors are logarithms of assessed over true, NaN without a refit.
TRUE = (*Projection._fields, "quota", "shortfall", "failed")
ERRORS = ("ssb", "forecast_ssb", "catch_at_target")
COLUMNS = (*TRUE, *(f"{name}_error" for name in ERRORS))
# The assessment takes an F below this share of the last real one for a closure.
_CLOSED = 0.02


class Plan(NamedTuple):
    """A procedure, with its rule as a function and its mesh from a step of the evaluation."""

    rule: HarvestRule | None
    effort: float | None
    mesh_step: int | None


@dataclass(frozen=True, eq=False)
class Study:
    """What all replicates share. ``truth`` has no fits: each replicate holds its own draw."""

    assessments: Assessments
    plans: Mapping[str, Plan]
    truth: Truth
    f_target: float
    perfect: bool
    seed: int


@dataclass(frozen=True, eq=False)
class Replicate:
    """A task for a batch.

    Attributes
    ----------
    values, elements, record, series
        The draw, and of the fit that it is from the record and the series that go on.
    noise, implementation, walks
        Its random future: process error, taken over set catch, and walks of catchability.
    meshes
        For each procedure with a new gear, the factor on F by fleet and age.
    """

    study: Study
    number: int
    values: Mapping[str, Floats]
    elements: Mapping[str, float]
    record: Record
    series: tuple[Series, ...]
    forms: tuple[type[Registered], ...]
    b_lim: Floats
    b_trigger: Floats
    noise: Floats
    implementation: Floats
    walks: Mapping[str, Floats]
    meshes: Mapping[str, Floats]

    may_sample: ClassVar[bool] = False

    def run(self, *, cores: int | None = None) -> Floats:
        """The `COLUMNS` by procedure, column and year."""
        for form in self.forms:
            form._register()
        shared = self.study.assessments.shared()
        future = shared.future
        draw = OneDraw(self.values, self.elements, self.record, shared.fleets, lambda: future.stock)
        seed = self.study.seed, self.number
        observer = Observer(future, self.series, draw, self.walks, self.study.truth, seed)
        true = Single.of_draw(draw, shared.settings, shared.real_tables)
        with threadpool_limits(limits=1):
            runs = [_Run(self, name, shared, true, observer) for name in self.study.plans]
            return np.array([np.transpose(list(map(r.year, range(len(r))))) for r in runs])


class _Run:
    """One procedure. Between years it stands on 1 January of the year to be advised on."""

    def __init__(
        self, replicate: Replicate, name: str, shared: Assessments, true: Single, observer: Observer
    ) -> None:
        self._replicate, self._study, self._shared = replicate, replicate.study, shared
        self._plan, self._mesh = replicate.study.plans[name], replicate.meshes.get(name)
        self._observer, self._true = observer, true
        start = forecast_start(true, len(self), long_term=True, noise=replicate.noise)
        self._start, self._population, self._previous = start, start.population, start.intermediate
        self._fleets = true.fleet_selectivity[:, 0] if true.has_ages else None
        self._usual_f = true.in_year("fbar", true.fished_year).item()
        # Fbar with the gear in use, over that of the same effort with the present gear.
        self._power = 1.0
        self._quota = start.intermediate.catch
        self._ssb = [true.in_year("ssb", true.status_year).item(), start.intermediate.ssb.item()]
        self._seen: dict[Cell, float] = {}
        self._assessor = Assessor(shared, self._seen)
        self._observe(start.year - 1, start.opening, start.intermediate.fbar)

    def __len__(self) -> int:
        return len(self._replicate.implementation)

    def _observe(self, year: int, population: Population, f: Floats) -> None:
        effort = f.item() / self._power
        effort *= effort > _CLOSED * self._usual_f
        self._seen.update(self._observer.observe(year, population, f, self._fleets, effort))

    def year(self, step: int) -> list[float]:
        """Advise, fish and observe."""
        self._change_stock(step)
        population, plan, max_f = self._population, self._plan, self._shared.settings.max_f
        errors, failed, shortfall = [np.nan] * len(ERRORS), False, np.zeros(1, bool)
        over = (1 + self._study.truth.unreported) * self._replicate.implementation[step]
        if plan.rule is None:
            assert plan.effort is not None
            f = np.full(1, plan.effort * self._usual_f * self._power * over)
            self._quota = np.full(1, np.nan)
        else:
            try:
                self._quota, errors = self._advised(step, plan.rule)
            except NoModeError:
                failed = True
            f, shortfall = f_for_catch(
                population.catch, self._quota * over, max_f=max_f, guess=self._previous.fbar
            )
        if plan.rule is not None and step < len(self) - 1:
            self._observe(self._start.year + step, population, f)
        self._previous, self._population = population.fish(f, self._start.noise[step])
        self._ssb.append(self._previous.ssb.item())
        kept = (*self._previous, self._quota, shortfall)
        return [*(float(value.item()) for value in kept), failed, *errors]

    def _advised(self, step: int, rule: HarvestRule) -> tuple[Floats, list[float]]:
        study, replicate, year = self._study, self._replicate, self._start.year + step
        true = assessed_from(
            self._population,
            self._previous,
            year=year,
            b_lim=replicate.b_lim,
            b_trigger=replicate.b_trigger,
            cuts=self._shared.cuts,
        )
        errors = [np.nan] * len(ERRORS)

        @cache
        def refitted() -> Assessed:
            assessed, ssb = self._assessor.assessed(step, self._quota)
            pairs: list[tuple[Any, Any]] = [(ssb, self._ssb[step]), (assessed.ssb, true.ssb)]
            # At no F there is no catch to compare.
            f = max(study.f_target, _CLOSED * self._usual_f)
            pairs.append((assessed.catch_at(f), true.catch_at(f)))
            errors[:] = [np.log(np.divide(*pair)).item() for pair in pairs]
            return assessed

        def fit() -> Fit:
            if study.perfect:
                raise InputError("with perfect knowledge there is no fit for a rule to read")
            refitted()
            return self._assessor.with_data(step)

        reported = true.last_catch / (1 + study.truth.unreported * (step > 0))
        told = Refitted(
            year,
            reported if study.perfect else self._quota.copy(),
            (lambda: true) if study.perfect else refitted,
            fit,
            lambda: index_totals(self._shared.future, step, self._seen),
        )
        return checked_quota(rule(told), (1,), year), errors

    def _change_stock(self, step: int) -> None:
        """Its M, and its gear."""
        population, trend = self._population, self._study.truth.m_trend
        if not isinstance(population, AgePopulation):
            return
        structure = population.structure
        if trend:
            mortality = structure.natural_mortality * np.exp(trend)
            structure = replace(structure, natural_mortality=mortality)
        if step == self._plan.mesh_step:
            assert self._fleets is not None
            assert self._mesh is not None
            first, last = np.subtract(self._true.fits[0].fbar_ages or (), self._true.stock.ages[0])
            fleets = self._fleets * self._mesh
            self._power = max(float(fleets.sum(axis=0)[first : last + 1].mean()), 1e-6)
            self._fleets = fleets / self._power
            structure = replace(structure, selectivity=self._fleets.sum(axis=0, keepdims=True))
        self._population = replace(population, structure=structure)
