"""Fit a model."""

import sys
import time
import warnings
from importlib import metadata
from typing import Unpack

from threadpoolctl import threadpool_limits

from ..data._common import uncollected
from ..models import Model
from ._engine import LEAST_DRAWS, NOT_QUICK, Plan, TracedModel, WarmStart
from ._groups import Reads, lean_groups, sample_groups
from ._record import Record
from ._result import Fit
from ._settings import SamplerOptions, SamplerSettings, check_size

_LIBRARIES = ("skrei", "pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy")


def fit(model: Model, *, progress: bool = True, **settings: Unpack[SamplerOptions]) -> Fit:
    """Sample a model's posterior, trying harder until it converges.

    A fit that has not converged is returned too: look at ``diagnostics``.

    Parameters
    ----------
    model
        From `skrei.models.build_model`.
    progress
        Show the stage and a progress bar, on standard error.
    **settings
        Fields of `SamplerSettings`, such as ``seed`` and ``quick``. They take the place of those
        in the ``[sampler]`` table of the stock's ``stock.toml``.
    """
    sampler = SamplerSettings._resolve(model.stock.settings, settings)
    check_size(model.stock, sampler)
    return fitted(model, sampler, progress=progress)


def fitted(
    model: Model,
    sampler: SamplerSettings,
    *,
    progress: bool,
    reads: Reads | None = None,
    warm: WarmStart | None = None,
) -> Fit:
    """As `fit`. A refit gives ``reads``, and then only what its caller reads is computed."""
    sampler = sampler._completed(model.settings._preset)
    say = _say if progress else None
    if say:
        say(f"Fitting {model.stock.name}: {model.settings.describe()}")
    # The matrices are small, and BLAS threads that wait for work take time from the chains.
    with threadpool_limits(limits=1), uncollected():
        began = time.perf_counter()
        traced = TracedModel(model._assembly)
        seconds = {"trace": time.perf_counter() - began}
        notes = []
        if traced.added.untraced:
            notes.append(
                f"PyMC itself computes {', '.join(traced.added.untraced)} at every step, as "
                "skrei cannot trace it. That is slower."
            )
            warnings.warn(notes[0], stacklevel=3)
        plan = Plan(sampler, say, warm, _least_draws(model))
        data, sampled = lean_groups(traced, plan, reads) if reads else sample_groups(traced, plan)
        seconds |= sampled.seconds
    seconds["predict"] = time.perf_counter() - began - sum(seconds.values())
    if sampler.quick and sampled.rounds:
        sampler = sampler.model_copy(update={"quick": False})
        notes.append(NOT_QUICK)
    record = Record(
        model=model.settings,
        sampler=sampler,
        priors=dict(model.priors),
        parameters=traced.parameters,
        recruitment_parameters=model._assembly.recruitment_parameters,
        assumptions=(*model.assumptions, *notes),
        extensions=model._extensions,
        diagnostics=sampled.diagnostics,
        rounds=sampled.rounds,
        seconds=seconds,
        versions={"python": sys.version.split()[0]} | {n: metadata.version(n) for n in _LIBRARIES},
    )
    return Fit(data, model.stock, record, model)


def _least_draws(model: Model) -> int:
    """The fewest draws to stop at: at least as many as the stock's advice settings ask for."""
    asked = (model.stock.settings["advice"].get(key) for key in ("simulation_draws", "rule_draws"))
    return max([LEAST_DRAWS, *(count for count in asked if isinstance(count, int))])


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
