"""The named tables that a classical method returns, from arrays with the point estimate first."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...models import Floats
from ._draws import interval

if TYPE_CHECKING:
    import pymc as pm

# Named values are a mapping, anything longer a table.
type Tables = dict[str, Mapping[str, Any] | pd.DataFrame]


def values(name: str, arrays: Mapping[str, Floats]) -> Tables:
    """Name point estimates; those that have draws also go in the table ``NAME_posterior``."""
    results: Tables = {name: {key: float(array[0]) for key, array in arrays.items()}}
    if rows := [(key, *interval(a[1:])) for key, a in arrays.items() if len(a) > 1]:
        results[f"{name}_posterior"] = pd.DataFrame(rows, columns=["name", "median", "low", "high"])
    return results


def columns(keys: Mapping[str, ArrayLike], arrays: Mapping[str, Floats]) -> pd.DataFrame:
    """Tabulate arrays with the axes (draw, row), adding ``_low`` and ``_high`` from draws."""
    table = dict(keys)
    for name, array in arrays.items():
        table |= {name + suffix: cells for suffix, cells in with_limits(array).items()}
    return pd.DataFrame(table)


def wide(name: str, labels: pd.DataFrame, array: Floats) -> Tables:
    """Tabulate an array with the axes (draw, row, column) under another table's labels."""
    return {
        name + suffix: pd.DataFrame(cells, labels.index, labels.columns).reset_index()
        for suffix, cells in with_limits(array).items()
    }


def with_limits(array: Floats) -> dict[str, Floats]:
    """Split off the point estimate, and the 95% limits of any draws, by suffix."""
    if len(array) == 1:
        return {"": array[0]}
    _, low, high = interval(array[1:])
    return {"": array[0], "_low": low, "_high": high}


def sampled(model: pm.Model, rng: np.random.Generator) -> Tables:
    """Sample a PyMC model into the tables ``posterior`` and ``diagnostics``."""
    # Imported here, so that a point estimate loads no PyMC.
    from ._posterior import sample

    posterior = sample(model, seed=int(rng.integers(2**31)))
    verdict = posterior.diagnostics
    diagnostics = {
        name: getattr(verdict, name)
        for name in ("converged", "max_rhat", "min_ess_bulk", "divergences")
    }
    if verdict.problems:
        diagnostics["problems"] = " ".join(verdict.problems)
    return {"posterior": posterior.summary(), "diagnostics": diagnostics}
