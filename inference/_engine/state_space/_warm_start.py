"""Start the search for a model's posterior mode from an earlier fit of a similar model."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ....models import Floats
from ..._intervals import elements
from ._traced_model import TracedModel

_DRAWS = 200
# The sd, on the sampler's scale, that a parameter is given if the earlier fit lacks it.
_NEW_SD = 0.3


class WarmStart(NamedTuple):
    """Some draws of an earlier fit's parameters, by element. They only speed up the search."""

    draws: dict[str, Floats]

    @classmethod
    def of(cls, posterior: xr.Dataset, parameters: list[str]) -> WarmStart:
        names = [name for one in parameters for name in (one, f"{one}_unit") if name in posterior]
        flat = {name: values.ravel() for name, values in elements(posterior, names).items()}
        return cls({k: v[:: max(v.size // _DRAWS, 1)].astype(float) for k, v in flat.items()})

    def starting_point(self, traced: TracedModel) -> tuple[Floats, Floats | None]:
        """A point to start from, and a `Preconditioner.scale` there if there are enough draws."""
        density, start = traced.density, traced.start.copy()
        size = len(next(iter(self.draws.values()), ()))
        centred = np.zeros((size, start.size))
        for variable in density.model.free_RVs:
            name = variable.name
            labels = density.model.coords.get(f"{name.removesuffix('_unit')}_label")
            keys = [name] if labels is None else [f"{name}[{label}]" for label in labels]
            known = np.array([key in self.draws for key in keys])
            if not known.any() or density.positions[name].size != len(keys):
                continue
            values = np.column_stack([self.draws.get(key, np.full(size, np.nan)) for key in keys])
            own = density.unconstrained(variable, values)
            usable = np.isfinite(own).all(axis=0) & (np.ptp(own, axis=0) > 0)
            indices = traced.in_points(density.positions[name].ravel())[usable]
            start[indices] = np.median(own[:, usable], axis=0)
            centred[:, indices] = own[:, usable] - own[:, usable].mean(axis=0)
        count, spread = start.size - traced.states, centred[:, traced.states :]
        if size < 2 * count or not count:
            return start, None
        covariance = spread.T @ spread / size + np.diag(np.where(spread.any(axis=0), 0, _NEW_SD**2))
        variances, axes = np.linalg.eigh(covariance)
        root = axes * np.sqrt(variances.clip(1e-12)) @ axes.T
        return start, np.column_stack([np.zeros((count, traced.states)), root])
