"""Fit a sea trial."""

import os
import sys
import time
from importlib import metadata
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ...data import Hauls, read_hauls
from ...data._common import validated
from ...models._trials._design import Design
from ...models._trials._model import trial_model
from .._diagnostics import diagnose
from .._engine import sample_pymc
from .._fitting import _LIBRARIES, _say
from .._verdict import MIN_ESS
from ._result import SelectivityFit, shown
from ._review import check_catches
from ._settings import SelectivityOptions, SelectivitySettings
from ._storage import Record

# With more rows than this the posterior is nearly normal, and bears longer steps.
_MANY_ROWS = 1000


def fit_selectivity(
    hauls: Hauls | str | os.PathLike[str] | pd.DataFrame,
    *,
    progress: bool = True,
    **options: Unpack[SelectivityOptions],
) -> SelectivityFit:
    """Fit selection curves to covered or paired hauls, with the variation between hauls.

    A fit that has not converged is returned too: look at ``diagnostics``, and at ``warnings``.

    Parameters
    ----------
    hauls
        From `skrei.data.read_hauls`, or a table for it to read.
    progress
        Name each round of sampling, on standard error.
    **options
        Fields of `SelectivitySettings`, such as ``paired=True``.

    References
    ----------
    The likelihood is the SELECT model of Millar (1992), and the variation that of Fryer (1991).
    """
    settings = validated(SelectivitySettings, options, "the option")
    hauls = hauls if isinstance(hauls, Hauls) else read_hauls(hauls)
    check_catches(hauls, settings.paired)
    return fitted(Design(hauls, settings), settings, progress=progress)


def fitted(design: Design, settings: SelectivitySettings, *, progress: bool) -> SelectivityFit:
    """Sample by NUTS, in rounds with ever shorter steps, until the fit has converged."""
    began, (model, priors, start) = time.perf_counter(), trial_model(design)
    for name, values in start.items():
        model.set_initval(model[name], values)
    accept = settings.target_accept or (0.85 if len(design.haul) > _MANY_ROWS else 0.95)
    draws, tune, rng = settings.draws, settings.tune, np.random.default_rng(settings.seed)
    for rounds in range(1, settings.max_rounds + 1):
        if progress:
            _say(f"Sampling {design.hauls.name}, round {rounds} of at most {settings.max_rounds}")
        seed = int(rng.integers(2**31))
        data = sample_pymc(model, seed=seed, draws=draws, tune=tune, target_accept=accept)
        verdict = diagnose(data, shown(data))
        if verdict.converged:
            break
        is_short = min(verdict.min_ess_bulk or 0, verdict.min_ess_tail or 0) < 2 * MIN_ESS
        accept, tune = 1 - (1 - accept) / 4, 2 * settings.tune
        draws *= 2 if is_short or not verdict.divergences else 1
    data["observed_data"] = xr.Dataset(
        {"n_test": ("row", design.in_test)}, {"row": np.arange(len(design.haul))}
    )
    record = Record(
        settings=settings,
        priors=priors,
        diagnostics=verdict,
        rounds=rounds,
        seconds=time.perf_counter() - began,
        versions={"python": sys.version.split()[0]} | {n: metadata.version(n) for n in _LIBRARIES},
    )
    return SelectivityFit(data, design.hauls, record)
