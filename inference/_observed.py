"""A fit's observations and predictions, whatever their scale, as one table and one array."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..models import Floats

SERIES = ["kind", "series"]
LABELS = [*SERIES, "year", "age"]
ONE_STEP_TABLES = {
    "process_residuals": ["process", "year", "age", "residual"],
    "level_shifts": [*SERIES, "year", "factor", "p_value"],
}


class Scale(NamedTuple):
    """Where ``fit.nc`` keeps the observations of one scale. ``prefix`` starts its other names."""

    name: str
    variable: str
    dim: str
    prefix: str


# Series with lognormal errors come first, as logarithms. Any others follow, as they were given.
SCALES = (
    Scale("log", "log_observation", "observation", ""),
    Scale("natural", "natural_observation", "natural", "natural_"),
)


def _scales(data: xr.DataTree) -> list[Scale]:
    return [scale for scale in SCALES if scale.variable in data["observed_data"]]


def _joined(data: xr.DataTree, group: str, name: str | None = None) -> Floats:
    arrays = [
        np.asarray(data[group][scale.variable if name is None else scale.prefix + name])
        for scale in _scales(data)
    ]
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=-1)


def observed(data: xr.DataTree) -> pd.DataFrame:
    """The labels of each observation, and its value on its scale under ``observed``."""
    labels = {name: _joined(data, "observed_data", name).tolist() for name in LABELS}
    return pd.DataFrame(labels).assign(observed=_joined(data, "observed_data"))


def scale_of(data: xr.DataTree) -> pd.Series[str]:
    """``log`` or ``natural``, for each observation."""
    sizes = data["observed_data"].sizes
    return pd.Series([scale.name for scale in _scales(data) for _ in range(sizes[scale.dim])])


def residuals(data: xr.DataTree) -> pd.DataFrame:
    """`observed`, with the posterior means ``fitted`` and ``residual``, and the ``scale``."""
    means = {name: _joined(data, "residuals", name) for name in ("fitted", "residual")}
    return observed(data).assign(**means, scale=scale_of(data))


def stored_one_step(data: xr.DataTree) -> tuple[Floats, pd.DataFrame, pd.DataFrame] | None:
    """The one-step-ahead residuals and `ONE_STEP_TABLES`; None for a fit that has none."""
    if "one_step" not in data["residuals"]:
        return None
    processes, shifts = (
        pd.DataFrame({column: np.asarray(data[name][column]).tolist() for column in columns})
        for name, columns in ONE_STEP_TABLES.items()
    )
    return _joined(data, "residuals", "one_step"), processes, shifts


def replicates(data: xr.DataTree, group: str = "posterior_predictive") -> Floats:
    """Predictive draws of the observations, in the order of `Fit.draws`."""
    values = _joined(data, group)
    return np.reshape(values, (values.shape[0] * values.shape[1], -1))
