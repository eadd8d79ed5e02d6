"""Draws read from a posterior, and their medians and intervals."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..models import Floats

if TYPE_CHECKING:
    import xarray as xr


def joined(variable: xr.DataArray | xr.Variable[Any, Any]) -> Floats:
    """A variable's draws along the first axis, one chain after another.

    The result is a view of draws that are stored chain by chain, so do not write to it.
    """
    values: Floats = variable.values
    chains, draws, *shape = values.shape
    return values.reshape(chains * draws, *shape)


def central_interval(draws: Any, tail: float, method: Literal["linear", "inverted_cdf"]) -> Floats:
    """The median, and the limits that leave ``tail`` on each side, over the first axis.

    ``"linear"`` interpolates between draws. ``"inverted_cdf"`` picks draws, which keeps an infinite
    one from making a limit NaN.
    """
    values = np.asarray(draws, dtype=float)
    limits: Floats = np.quantile(values, [0.5, tail, 1 - tail], axis=0, method=method)
    return limits


def interval(draws: Any) -> Floats:
    """The median, and the lower and upper limit of the central 95%, over the first axis."""
    return central_interval(draws, 0.025, "linear")


def elements(group: xr.Dataset, names: Iterable[str]) -> dict[str, Any]:
    """Each element of the named variables, as ``name[label]``, with its draws by chain."""
    found: dict[str, Any] = {}
    for name in names:
        variable = group[name]
        axes = [variable[dim].values for dim in variable.dims[2:]]
        for cell in np.ndindex(variable.shape[2:]):
            label = ", ".join(str(axis[i]) for axis, i in zip(axes, cell, strict=True))
            found[f"{name}[{label}]" if cell else name] = variable.values[(..., *cell)]
    return found


def parameter_table(group: xr.Dataset, names: Iterable[str]) -> pd.DataFrame:
    """``name``, ``median``, ``low`` and ``high`` of each element of the named variables."""
    rows = [(name, *interval(draws.ravel())) for name, draws in elements(group, names).items()]
    return pd.DataFrame(rows, columns=["name", "median", "low", "high"])
