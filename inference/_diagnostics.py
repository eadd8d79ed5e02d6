"""Convergence diagnostics: R-hat, effective sample size (ESS) and divergences."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats

from ..models import Floats
from ._intervals import elements
from ._parallel import meanwhile
from ._verdict import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS, Diagnostics

# From this many quantities on, half are diagnosed in another process.
_WORTH_SHARING = 120


def convergence_table(posterior: xr.Dataset, names: Iterable[str]) -> pd.DataFrame:
    """R-hat and ESS of each element of the named variables, except those that are constant."""
    quantities = elements(posterior, names)
    moving = {name: draws for name, draws in quantities.items() if np.ptp(draws) != 0}
    if not moving:
        return pd.DataFrame(columns=["rhat", "ess_bulk", "ess_tail"], dtype=float)
    draws = np.array(list(moving.values()), dtype=float)
    if len(draws) < _WORTH_SHARING:
        return statistics_of(draws).set_axis(list(moving))
    first, second = np.array_split(draws, 2)
    with meanwhile(lambda: statistics_of(second)) as rest:
        return pd.concat([statistics_of(first), rest()]).set_axis(list(moving))


def statistics_of(draws: Floats) -> pd.DataFrame:
    """R-hat and ESS of draws by quantity, chain and draw."""
    with np.errstate(all="ignore"):
        table = {
            "rhat": array_stats.rhat(draws),
            "ess_bulk": array_stats.ess(draws, method="bulk"),
            "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
        }
    # A statistic that cannot be computed counts as a failure.
    return pd.DataFrame(table).fillna({"rhat": np.inf, "ess_bulk": 0.0, "ess_tail": 0.0})


def diagnose(tree: xr.DataTree, names: Iterable[str]) -> Diagnostics:
    """The convergence verdict on the named variables of a sampled posterior."""
    diverging = np.asarray(tree["sample_stats"]["diverging"])
    return diagnose_draws(tree["posterior"].to_dataset(), names, diverging)


def diagnose_draws(posterior: xr.Dataset, names: Iterable[str], diverging: Floats) -> Diagnostics:
    """As `diagnose`, given the posterior and which of its draws diverged."""
    table = convergence_table(posterior, names)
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


def _worst(values: pd.Series[float], spec: str) -> str:
    named = ", ".join(f"{label} ({value:{spec}})" for label, value in values.head(4).items())
    return named + (f" and {values.size - 4} more" if values.size > 4 else "")
