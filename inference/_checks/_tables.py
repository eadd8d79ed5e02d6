"""A fit's observations and predictions as tables, and what the checks do to such tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.probabilistic._assembly import OBSERVED
from .._result import Fit

SERIES = ["kind", "series"]
LABELS = [*SERIES, "year", "age"]
# The series that refits are judged by, and their names in a sentence.
QUANTITIES = {"ssb": "SSB", "fbar": "F bar", "recruits": "recruits"}


def observed(fit: Fit) -> pd.DataFrame:
    """The labels of each observation, and its logarithm under ``observed``."""
    group = fit.data["observed_data"].to_dataset()
    table = pd.DataFrame({name: group[name].values.tolist() for name in LABELS})
    return table.assign(observed=group[OBSERVED].values)


def replicates(fit: Fit, group: str = "posterior_predictive") -> Floats:
    """Predictive draws of the observations, in the order of `Fit.draws`."""
    values = np.asarray(fit.data[group][OBSERVED])
    return np.reshape(values, (-1, values.shape[-1]))


def series_names(rows: pd.DataFrame) -> str:
    """Some series as a reader knows them: ``catch at age (total), IBTS``."""
    names = [
        series if kind == "index" else f"{kind.replace('_', ' ')} ({series})"
        for kind, series in rows[SERIES].itertuples(index=False)
    ]
    return ", ".join(names)


def flagged(table: pd.DataFrame, level: float = 0.05) -> pd.DataFrame:
    """Flag the rows whose ``p_value`` is small for so many tests (Bonferroni)."""
    return table.assign(flagged=table["p_value"] < level / max(len(table), 1))


def stacked(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    """Tables one above the other, with their keys in a first column."""
    joined: pd.DataFrame = pd.concat(tables, names=[column])
    return joined.reset_index(column).reset_index(drop=True)
