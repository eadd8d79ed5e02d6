"""Give arrays of draws the dimensions and coordinates of their model."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import xarray as xr


class Dimensions(NamedTuple):
    """What `labelled` needs of a model, to keep when the model's graph is freed."""

    named_vars_to_dims: Mapping[str, Any]
    coords: Mapping[str, Any]

    @classmethod
    def of(cls, model: pm.Model) -> Dimensions:
        return cls(dict(model.named_vars_to_dims), dict(model.coords))


def labelled(draws: Mapping[str, Any], model: pm.Model | Dimensions) -> xr.Dataset:
    """A dataset from arrays whose first two axes are chain and draw."""
    variables = {}
    coords: dict[str, Any] = {}
    for name, values in draws.items():
        given = model.named_vars_to_dims.get(name) or [None] * (values.ndim - 2)
        dims = [dim or f"{name}_dim_{axis}" for axis, dim in enumerate(given)]
        sizes = zip(dims, values.shape[2:], strict=True)
        own = {dim: np.array(model.coords.get(dim) or range(size)) for dim, size in sizes}
        coords |= {"chain": np.arange(values.shape[0]), "draw": np.arange(values.shape[1]), **own}
        variables[name] = (("chain", "draw", *own), values)
    return xr.Dataset(variables, coords)
