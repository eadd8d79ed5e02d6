"""The convergence verdict."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """Whether a fit's draws can be trusted to represent its posterior.

    A fit has converged when every quantity checked has R-hat at most 1.01 and bulk and tail ESS
    at least 400, and at most 0.1% of draws diverged. A Laplace approximation has no chains: its
    R-hat and ESS are None, and ``converged`` says only that its optimum was found.

    Attributes
    ----------
    problems
        One sentence for each criterion that failed, naming the worst quantities.
    remedy
        What to try; empty when the fit has converged.
    """

    converged: bool
    max_rhat: float | None
    min_ess_bulk: float | None
    min_ess_tail: float | None
    divergences: int
    draws: int
    problems: tuple[str, ...] = ()
    remedy: str = ""


def convergence_table(posterior: xr.Dataset, names: Iterable[str]) -> pd.DataFrame:
    """R-hat and ESS of each element of the named variables, except those that are constant."""
    labels, columns = [], []
    for name in names:
        variable = posterior[name]
        values = variable.values.reshape(*variable.shape[:2], -1)
        cells = np.ndindex(variable.shape[2:])
        for column, cell in zip(np.moveaxis(values, -1, 0), cells, strict=True):
            if np.ptp(column) != 0:
                where = zip(variable.dims[2:], cell, strict=True)
                label = ", ".join(str(variable[dim].values[i]) for dim, i in where)
                labels.append(f"{name}[{label}]" if label else name)
                columns.append(column)
    draws = np.array(columns, dtype=float).reshape(-1, *values.shape[:2])
    with np.errstate(all="ignore"):
        table = {
            "rhat": array_stats.rhat(draws),
            "ess_bulk": array_stats.ess(draws, method="bulk"),
            "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
        }
    # A statistic that cannot be computed counts as a failure.
    worst = {"rhat": np.inf, "ess_bulk": 0.0, "ess_tail": 0.0}
    return pd.DataFrame(table, index=labels).fillna(worst)


def diagnose(tree: xr.DataTree, names: Iterable[str]) -> Diagnostics:
    """Judge the named variables of a sampled posterior."""
    table = convergence_table(tree["posterior"].to_dataset(), names)
    diverging = tree["sample_stats"]["diverging"].values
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
