"""Medians and 95% intervals of draws."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..models import Floats


def interval(draws: Any) -> Floats:
    """The median, and the lower and upper limit of the central 95%, over the first axis."""
    limits: Floats = np.quantile(np.asarray(draws, dtype=float), [0.5, 0.025, 0.975], axis=0)
    return limits


def elements(group: xr.Dataset, names: Iterable[str]) -> dict[str, Any]:
    """Each element of the named variables, as ``name[label]``, with its draws by chain."""
    found = {}
    for name in names:
        variable = group[name]
        values, axes = variable.values, [variable[dim].values for dim in variable.dims[2:]]
        for cell in np.ndindex(values.shape[2:]):
            label = ", ".join(str(axis[i]) for axis, i in zip(axes, cell, strict=True))
            found[f"{name}[{label}]" if cell else name] = values[(..., *cell)]
    return found


def parameter_table(group: xr.Dataset, names: Iterable[str]) -> pd.DataFrame:
    """``name``, ``median``, ``low`` and ``high`` of each element of the named variables."""
    rows = [(name, *interval(draws.ravel())) for name, draws in elements(group, names).items()]
    return pd.DataFrame(rows, columns=["name", "median", "low", "high"])
