"""Simulation-based calibration: is the truth as likely to fall anywhere among the draws?"""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from ...data import InputError
from ...models import Floats, Model
from .._advice._posterior import evenly
from .._batches._batch import Batch, at_least, run_all
from .._batches._refit import Job
from .._engine import TracedModel, draw_prior, labelled
from .._intervals import elements
from .._result import Fit
from .._settings import SamplerOptions
from ._results import Check, judged
from ._simulated_data import with_observations
from ._tables import flagged, stacked

# Ranks are taken among this many evenly spaced draws, which are then nearly independent.
_DRAWS = 99


def calibrate(
    model: Model | Fit,
    *,
    runs: int = 100,
    batch: Batch | None = None,
    **sampler: Unpack[SamplerOptions],
) -> Check:
    """Draw stocks from the prior, fit each, and test that the truth's ranks are uniform.

    The quantities are every estimated parameter, and SSB and Fbar in the last year. It passes if
    no fit failed and no Kolmogorov-Smirnov test rejects at 5%, with Bonferroni's correction. This
    tests the sampler on the model, and says nothing of how the model fits the real data.

    Parameters
    ----------
    model
        A model, or a fit of one. Its stock gives the biology, the effort, and which cells are
        observed. Priors so wide that they give absurd stocks make fits fail.
    runs
        The number of stocks.
    batch, **sampler
        As in `retrospective`.
    """
    at_least("runs", runs, 2)
    job = replace(Job.of(model, sampler), reads="series")
    built = model.model if isinstance(model, Fit) else model
    rng = np.random.default_rng([job.sampler.seed, *b"calibration"])
    drawn, simulated = simulate(built, runs, rng)
    names = [f"calibration {run + 1}" for run in range(runs)]
    truths = _quantities(labelled(drawn, built.pymc), list(drawn))
    truth = pd.DataFrame({k: v for k, v in truths.items() if np.ptp(v) > 0}, index=names)
    logs = simulated[:, : len(built._assembly.likelihoods[0].labels)]
    if not ((np.abs(logs) < 300).all() and (np.abs(simulated) < 1e30).all()):
        raise InputError(
            "the priors give some stocks that vanish or grow without bound",
            remedy="Narrow the priors for the calibration, above all those of F and its sd",
        )
    jobs = {
        name: job.on(with_observations(built, simulated[run]), run=run + 1)
        for run, name in enumerate(names)
    }

    def ranks(name: str, fit: Fit) -> pd.DataFrame:
        draws = pd.DataFrame(_quantities(fit.data["posterior"].to_dataset(), list(drawn)))
        thinned = draws[truth.columns].to_numpy()[evenly(len(draws), min(len(draws), _DRAWS))]
        own = truth.loc[name].to_numpy()
        table = pd.DataFrame({"quantity": truth.columns, "truth": own})
        return table.assign(rank=(thinned < own).sum(axis=0), draws=len(thinned))

    outcome = run_all(batch, jobs, ranks)
    remedy = (
        "Fit without the quick option and with more draws, and narrow priors that give absurd "
        "stocks. Until the ranks are uniform, do not take the intervals at face value."
    )
    if not outcome.kept:
        finding = outcome.trouble.strip()
        return judged("Calibration", False, finding, remedy, calibration_runs=outcome.runs)
    table = stacked(outcome.kept, "run")
    summary = uniformity(table, rng)
    bad = summary["quantity"][summary["flagged"]]
    verdict = f"not uniform for {', '.join(bad)}" if len(bad) else f"uniform for all {len(summary)}"
    return judged(
        "Calibration",
        bad.empty and len(outcome.kept) == runs,
        f"Over {len(outcome.kept)} stocks drawn from the prior, the ranks of the true quantities "
        f"are {verdict}.{outcome.trouble}",
        remedy,
        calibration=table,
        calibration_summary=summary,
        calibration_runs=outcome.runs,
    )


def simulate(model: Model, runs: int, rng: np.random.Generator) -> tuple[dict[str, Any], Floats]:
    """Parameters and series drawn from the prior as one chain, and the observations they give."""
    drawn, simulated = draw_prior(TracedModel(model._assembly, sampled=False), runs, rng)
    return drawn, np.concatenate(simulated, axis=-1, dtype=float)[0]


def _quantities(group: xr.Dataset, names: list[str]) -> dict[str, Floats]:
    """The draws of each parameter, and of SSB and Fbar in the last year."""
    found = elements(group.isel(year=[-1]), [name for name in names if name != "recruits"])
    return {name: draws.ravel() for name, draws in found.items()}


def uniformity(ranks: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The ``calibration_summary`` of a table of ranks."""
    # Spread within its step, a uniform rank is uniform on the unit interval.
    shares = (ranks["rank"] + rng.random(len(ranks))) / (ranks["draws"] + 1)
    rows = [
        (
            name,
            len(own),
            stats.kstest(own, "uniform").pvalue,
            own.between(0.25, 0.75).mean(),
            own.between(0.05, 0.95).mean(),
        )
        for name, own in shares.groupby(ranks["quantity"], sort=False)
    ]
    columns = ["quantity", "runs", "p_value", "coverage_50", "coverage_90"]
    return flagged(pd.DataFrame(rows, columns=columns))
