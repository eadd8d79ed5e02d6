"""The assessment in the loop: a refit that starts from last year's posterior mode."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...data import InputError, Stock
from ...data._common import uncollected
from ...models import Floats
from ...models.deterministic import Assessed
from ...models.deterministic._rules import assessed_from
from ...models.population._draws import Draws
from ...models.probabilistic._assembly import PLAIN, SEEN
from ...models.probabilistic._model import model_from
from ...models.processes._shocks import Shocks
from .._advice._intermediate_year import forecast_start
from .._advice._limits import Method, limits_by
from .._advice._posterior import PooledPosterior
from .._advice._settings import AdviceSettings
from .._batches._refit import Job
from .._engine import Dimensions, Mode, Reopened, labelled
from .._record import Record
from .._result import Fit
from .._verdict import laplace_diagnostics
from ._future_data import Cell, FutureData


class NoModeError(Exception):
    """This year's refit has failed."""


class _Year(NamedTuple):
    stock: Stock
    model: Reopened
    dimensions: Dimensions
    tables: dict[Any, Floats]


@dataclass(eq=False)
class Assessments:
    """What every replicate's assessments share. Each year's model is traced when first needed.

    ``trigger`` is Btrigger over Blim, which one draw cannot give.
    """

    key: str
    job: Job
    record: Record
    future: FutureData
    settings: AdviceSettings
    method: Method
    trigger: float
    cuts: bool
    real_tables: dict[Any, Floats] = field(default_factory=dict)
    _years: dict[int, _Year] = field(default_factory=dict)
    _first: Mode | None = None

    def shared(self) -> Assessments:
        """This process's own copy, with the models that earlier replicates have traced."""
        global _latest
        with _lock:
            if _latest is None or _latest.key != self.key:
                _latest = replace(self, future=replace(self.future), real_tables={}, _years={})
            return _latest

    def year(self, step: int) -> _Year:
        with _lock, uncollected():
            if step not in self._years:
                for form in self.job.forms:
                    form._register()
                stock, opened = self.future.at(step), self.future.first if step else None
                model = model_from(stock, self.job.settings, inherited=True, open_from=opened)
                traced = Reopened(model._assembly, None if step else self.job.warm)
                self._years[step] = _Year(stock, traced, Dimensions.of(model.pymc), {})
            return self._years[step]

    def first_mode(self) -> Mode:
        """That of the real data."""
        with _lock:
            self._first = self._first or self.year(0).model.first_mode()
        if self._first is None:
            raise InputError(
                "a quick fit finds no posterior mode of this model, so it cannot be refitted",
                remedy="Evaluate rules that need no assessment, or simplify the model",
            )
        return self._first


_latest: Assessments | None = None
# PyMC builds one model at a time, and a Dask worker may have several threads.
_lock = threading.RLock()


def forget() -> None:
    """Free the traced models."""
    global _latest
    _latest = None


class Assessor:
    """One replicate's assessments under one procedure. ``seen`` grows as the years go by."""

    def __init__(self, shared: Assessments, seen: dict[Cell, float]) -> None:
        self._shared, self._seen = shared, seen
        self._step, self._is_found = -1, False
        self._mode: Mode | None = None

    def refit(self, step: int) -> Draws:
        """The assessment's posterior mode. Its stock has placeholders for the simulated data."""
        shared = self._shared
        for self._step in range(self._step + 1, step + 1):  # noqa: B020
            self._move()
        if not self._is_found:
            raise NoModeError
        assert self._mode is not None
        year = shared.year(step)
        values = {name: value[None] for name, value in year.model.values(self._mode).items()}
        return shared.record.draws(year.stock, values, year.dimensions.coords)

    def _move(self) -> None:
        shared, step = self._shared, self._step
        if self._mode is None:
            self._mode, self._is_found = shared.first_mode(), True
            return
        model = shared.year(step).model
        guess = model.carried(shared.year(step - 1).model, self._mode)
        with np.errstate(all="ignore"):
            found = model.mode(guess, self._given(model))
        self._mode, self._is_found = found or guess, found is not None

    def _given(self, model: Reopened) -> Floats:
        """An observation of zero, as in a closure, keeps its placeholder and has no weight."""
        given = model.given.copy()
        for place, (what, *cell) in enumerate(model.cells):
            value = self._seen.get(tuple(cell))
            if value is not None and what == PLAIN:
                given[place] = value
            elif value is not None and (value > 0 or what == SEEN):
                given[place] = float(value > 0) if what == SEEN else np.log(value)
        return given

    def fit(self, step: int) -> Fit:
        """The same assessment as a quick fit of one draw, with the simulated data in its stock."""
        shared, mode, year = self._shared, self.refit(step), self._shared.year(step)
        chain = {name: values[None] for name, values in mode.variables.items()}
        verdict = laplace_diagnostics(is_mode=True, draws=1)
        sampler = shared.record.sampler.model_copy(update={"quick": True})
        record = shared.record.model_copy(update={"diagnostics": verdict, "sampler": sampler})
        data = xr.DataTree.from_dict({"posterior": labelled(chain, year.dimensions)})
        return Fit(data, shared.future.with_data(step, self._seen), record)

    def assessed(self, step: int, quota: Floats) -> tuple[Assessed, float]:
        """The forecast, if last year's ``quota`` is taken; and the last catch year's SSB."""
        shared, settings = self._shared, self._shared.settings
        if step:
            taken = {"intermediate_catch": quota.item(), "intermediate_f": None}
            settings = settings.model_copy(update=taken)
        # With no seed, the forecast is the median one.
        shocks, tables = Shocks(None, 1, range(1)), shared.year(step).tables
        posterior = PooledPosterior((self.refit(step),), settings, shocks, tables)
        start = forecast_start(posterior, 0, long_term=False)
        limits = limits_by(posterior, shared.method)
        trigger = limits.b_trigger if settings.b_trigger else shared.trigger * limits.b_lim
        assessed = assessed_from(
            start.population,
            start.intermediate.outcome._replace(catch=quota),
            year=start.year,
            b_lim=limits.b_lim,
            b_trigger=trigger,
            cuts=shared.cuts,
        )
        return assessed, posterior.in_year("ssb", posterior.status_year).item()
