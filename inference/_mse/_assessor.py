"""The assessment in the loop: last year's mode moved to this year's data, and its forecast."""

import threading
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...data import InputError, Stock
from ...data._common import uncollected
from ...models import Floats
from ...models.deterministic import Assessed
from ...models.deterministic._rules import assessed_from
from ...models.probabilistic._assembly import SEEN
from ...models.probabilistic._model import model_from
from .._advice._intermediate_year import forecast_start
from .._advice._limits import Method, limits_by
from .._advice._settings import AdviceSettings
from .._batches._refit import Job
from .._engine import Mode, Reopened
from .._record import Record
from ._future import Cell, Future
from ._one_draw import OneDraw, Single


class NoModeError(Exception):
    """This year's refit has failed."""


class _Year(NamedTuple):
    stock: Stock
    model: Reopened
    tables: dict[Any, Floats]


@dataclass(eq=False)
class Assessments:
    """What every replicate's assessments share. Each year's model is traced when first needed.

    ``trigger`` is Btrigger over Blim, which one draw cannot give.
    """

    key: str
    job: Job
    record: Record
    fleets: tuple[str, ...]
    future: Future
    settings: AdviceSettings
    method: Method
    trigger: float
    cuts: bool
    real_tables: dict[Any, Floats] = field(default_factory=dict)
    _years: dict[int, _Year] = field(default_factory=dict)
    _first: Mode | None = None

    def shared(self) -> "Assessments":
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
                self._years[step] = _Year(stock, traced, {})
            return self._years[step]

    def first_mode(self) -> Mode:
        """That of the real data."""
        with _lock:
            self._first = self._first or self.year(0).model.first_mode()
        if self._first is None:
            raise InputError(
                "the model has no mode that a quick fit can find, so it cannot be refitted",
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

    def refit(self, step: int) -> OneDraw:
        """The assessment, whose stock has stand-ins for the simulated observations."""
        shared = self._shared
        for self._step in range(self._step + 1, step + 1):  # noqa: B020
            self._move()
        if not self._is_found:
            raise NoModeError
        assert self._mode is not None
        stock, model, _ = shared.year(step)
        return OneDraw(*model.values(self._mode), shared.record, shared.fleets, lambda: stock)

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
        """An observation of zero, as in a closure, keeps its stand-in and has no weight."""
        given = model.given.copy()
        for place, (what, *cell) in enumerate(model.cells):
            value = self._seen.get(tuple(cell))
            if value is not None and (value > 0 or what == SEEN):
                given[place] = float(value > 0) if what == SEEN else np.log(value)
        return given

    def with_data(self, step: int) -> OneDraw:
        """As `refit`, with the observations themselves."""
        draw = self.refit(step)
        draw._stock = partial(self._shared.future.with_data, step, dict(self._seen))
        return draw

    def assessed(self, step: int, quota: Floats) -> tuple[Assessed, float]:
        """The forecast, if last year's ``quota`` is taken; and the last catch year's SSB."""
        shared, settings = self._shared, self._shared.settings
        if step:
            taken = {"intermediate_catch": quota.item(), "intermediate_f": None}
            settings = settings.model_copy(update=taken)
        posterior = Single.of_draw(self.refit(step), settings, shared.year(step).tables)
        start, limits = (
            forecast_start(posterior, 0, long_term=False),
            limits_by(posterior, shared.method),
        )
        trigger = limits.b_trigger if settings.b_trigger else shared.trigger * limits.b_lim
        assessed = assessed_from(
            start.population,
            start.intermediate._replace(catch=quota),
            year=start.year,
            b_lim=limits.b_lim,
            b_trigger=trigger,
            cuts=shared.cuts,
        )
        return assessed, posterior.in_year("ssb", posterior.status_year).item()
