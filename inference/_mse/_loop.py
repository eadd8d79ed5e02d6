"""One replicate: a draw as the operating model, managed year by year under each procedure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ...data import InputError
from ...models import Floats
from ...models.deterministic import Assessed, HarvestRule
from ...models.deterministic._rules import assessed_from, checked_quota
from ...models.observations import Series
from ...models.population._draws import Draws
from ...models.population._projector import Decision, Population, projected
from ...models.population._quota import Quota
from ...models.population._year import FishedYear, Projection
from ...models.processes._forms import Registered
from ...models.processes._shocks import Shocks
from .._advice._intermediate_year import start_of
from .._advice._posterior import PooledPosterior
from .._result import Fit
from ._assessor import Assessments, Assessor, NoModeError
from ._choices import Truth
from ._future_data import Cell
from ._observer import Observer, index_totals
from ._operating_model import operating_future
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
    draw, shocks, series
        The operating model's draw, its random future, and the series of its fit that go on.
    implementation
        The catch that is taken over the catch that is set, by year.
    meshes
        For each procedure with a new gear, the factor on F by fleet, draw and age.
    """

    study: Study
    number: int
    draw: Draws
    shocks: Shocks
    series: tuple[Series, ...]
    forms: tuple[type[Registered], ...]
    b_lim: Floats
    b_trigger: Floats
    implementation: Floats
    meshes: Mapping[str, Floats]
    may_sample: ClassVar[bool] = False

    def run(self, *, cores: int | None = None) -> Floats:
        """The `COLUMNS` by procedure, column and year."""
        for form in self.forms:
            form._register()
        study, shared = self.study, self.study.assessments.shared()
        draw = replace(self.draw, stock=shared.future.stock)
        observer = Observer(
            shared.future, self.series, draw, study.truth, (study.seed, self.number)
        )
        true = PooledPosterior((draw,), shared.settings, self.shocks, shared.real_tables)
        with threadpool_limits(limits=1):
            runs = [_Run(self, name, shared, true, observer) for name in study.plans]
            return np.array([np.transpose(list(run.years())) for run in runs])


class _Run:
    """One procedure, applied to one operating model."""

    def __init__(
        self,
        replicate: Replicate,
        name: str,
        shared: Assessments,
        true: PooledPosterior,
        observer: Observer,
    ) -> None:
        self._replicate, self._study, self._shared = replicate, replicate.study, shared
        self._plan, self._observer = replicate.study.plans[name], observer
        mesh = replicate.meshes.get(name), self._plan.mesh_step
        years = len(replicate.implementation)
        future, self._power = operating_future(true, years, self._study.truth, *mesh)
        self._start = start = start_of(true, future)
        self._usual_f = true.in_year("fbar", true.fished_year).item()
        self._quota = start.intermediate.catch
        self._ssb = [true.in_year("ssb", true.status_year).item(), start.intermediate.ssb.item()]
        self._seen: dict[Cell, float] = {}
        self._assessor = Assessor(shared, self._seen)
        self._observe(start.intermediate, 1.0)

    def _observe(self, state: FishedYear, power: float) -> None:
        effort = state.outcome.fbar.item() / power
        effort *= effort > _CLOSED * self._usual_f
        self._seen.update(self._observer.observe(state, effort))

    def years(self) -> Iterator[list[float]]:
        """Advise, fish and observe. Each year gives a row of `COLUMNS`."""
        start = self._start
        path = projected(
            start.population,
            self._decide,
            start.future,
            first_year=start.year,
            previous=start.intermediate,
        )
        for step, state in enumerate(path):
            if self._plan.rule is not None and step < len(start.future) - 1:
                self._observe(state, self._power[step])
            self._ssb.append(state.ssb.item())
            kept = (*state.outcome, self._quota, state.shortfall, self._failed, *self._errors)
            yield [float(np.asarray(value).item()) for value in kept]

    def _decide(self, year: int, population: Population, previous: FishedYear) -> Decision:
        plan, step = self._plan, year - self._start.year
        self._errors, self._failed = [np.nan] * len(ERRORS), False
        over = (1 + self._study.truth.unreported) * self._replicate.implementation[step]
        if plan.rule is None:
            assert plan.effort is not None
            self._quota = np.full(1, np.nan)
            return np.full(1, plan.effort * self._usual_f * self._power[step] * over)
        true = assessed_from(
            population,
            previous,
            year=year,
            b_lim=self._replicate.b_lim,
            b_trigger=self._replicate.b_trigger,
            cuts=self._shared.cuts,
        )
        try:
            self._quota, self._errors = self._advised(step, plan.rule, true)
        except NoModeError:
            self._failed = True
        return Quota(self._quota * over, self._shared.settings.max_f)

    def _advised(self, step: int, rule: HarvestRule, true: Assessed) -> tuple[Floats, list[float]]:
        """The quota, and the errors of any assessment that the rule has read."""
        study, year = self._study, true.year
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
            return self._assessor.fit(step)

        given = Refitted(
            year,
            self._quota.copy(),
            (lambda: true) if study.perfect else refitted,
            fit,
            lambda: index_totals(self._shared.future, step, self._seen),
        )
        return checked_quota(rule(given), (1,), year), errors
