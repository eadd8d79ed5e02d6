"""Judge the convergence of chains."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats

from ._intervals import elements
from ._verdict import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS, Diagnostics


def convergence_table(posterior: xr.Dataset, names: Iterable[str]) -> pd.DataFrame:
    """R-hat and ESS of each element of the named variables, except those that are constant."""
    moving = {name: v for name, v in elements(posterior, names).items() if np.ptp(v) != 0}
    if not moving:
        return pd.DataFrame(columns=["rhat", "ess_bulk", "ess_tail"], dtype=float)
    draws = np.array(list(moving.values()), dtype=float)
    with np.errstate(all="ignore"):
        table = {
            "rhat": array_stats.rhat(draws),
            "ess_bulk": array_stats.ess(draws, method="bulk"),
            "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
        }
    # A statistic that cannot be computed counts as a failure.
    worst = {"rhat": np.inf, "ess_bulk": 0.0, "ess_tail": 0.0}
    return pd.DataFrame(table, index=list(moving)).fillna(worst)


def diagnose(tree: xr.DataTree, names: Iterable[str]) -> Diagnostics:
    """Judge the named variables of a sampled posterior."""
    table = convergence_table(tree["posterior"].to_dataset(), names)
    diverging = np.asarray(tree["sample_stats"]["diverging"])
    ess = table[["ess_bulk", "ess_tail"]].min(axis=1)
    problems, remedies = [], []
    if table.empty:
        problems.append("No chain moved from its starting point.")
    if diverging.mean() > MAX_DIVERGENT_SHARE:
        problems.append(f"{diverging.sum()} of {diverging.size} draws diverged; 0.1% are allowed.")
        remedies.append("raise target_accept")
    if (unmixed := table["rhat"][table["rhat"] > MAX_RHAT]).size:
        worst = _worst(unmixed.sort_values(ascending=False), ".3f")
        problems.append(f"R-hat is above {MAX_RHAT} for {worst}.")
    if (thin := ess[ess < MIN_ESS]).size:
        problems.append(f"ESS is below {MIN_ESS} for {_worst(thin.sort_values(), '.0f')}.")
    if unmixed.size or thin.size:
        remedies.append("raise draws")
    remedy = (
        f"In the sampler settings, {' and '.join(remedies) or 'raise tune'}. If that does not "
        "help, the data say little or conflicting things about some parameter: fix it or give it "
        "a narrower prior, and look for a series that the model fits badly."
    )
    return Diagnostics(
        converged=not problems,
        max_rhat=float(table["rhat"].max()),
        min_ess_bulk=float(table["ess_bulk"].min()),
        min_ess_tail=float(table["ess_tail"].min()),
        divergences=int(diverging.sum()),
        draws=int(diverging.size),
        problems=tuple(problems),
        remedy=remedy if problems else "",
    )


def _worst(values: "pd.Series[float]", spec: str) -> str:
    named = ", ".join(f"{label} ({value:{spec}})" for label, value in values.head(4).items())
    return named + (f" and {values.size - 4} more" if values.size > 4 else "")
