"""Sample one of the classical methods' PyMC models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from ...data._common import unknown_name
from ...models import Floats
from .._diagnostics import diagnose
from .._engine import sample_pymc
from .._intervals import elements, joined
from .._verdict import Diagnostics
from ._draws import interval

# First try, and the slower one for a posterior that it leaves unconverged.
_ATTEMPTS = ((1000, 500, 0.9), (3000, 1500, 0.99))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The draws of a model, and whether to trust them.

    Attributes
    ----------
    data
        The groups ``posterior`` and ``sample_stats``, for ArviZ.
    diagnostics
        The convergence diagnostics of the variables in `names`.
    """

    data: xr.DataTree
    diagnostics: Diagnostics

    @property
    def names(self) -> list[str]:
        """The model's variables, without the working ones, whose names start with ``_``."""
        return _named(self.data)

    def draws(self, name: str) -> Floats:
        """Return a variable's draws along the first axis, all chains together.

        Parameters
        ----------
        name
            A variable of the model.
        """
        if name not in self.names:
            raise unknown_name("variable", name, self.names)
        return np.asarray(joined(self.data["posterior"].to_dataset()[name]), dtype=float)

    def summary(self, *, probability: float = 0.95) -> pd.DataFrame:
        """Return the ``name``, ``median``, ``low`` and ``high`` of each variable's each element.

        Parameters
        ----------
        probability
            The probability within the interval.
        """
        found = elements(self.data["posterior"].to_dataset(), self.names)
        rows = [(name, *interval(x.ravel(), probability=probability)) for name, x in found.items()]
        return pd.DataFrame(rows, columns=["name", "median", "low", "high"])


def sample(model: pm.Model, *, seed: int | None = None) -> Posterior:
    """Sample a model by NUTS; once more, longer and with smaller steps, if it has not converged.

    Parameters
    ----------
    model
        From one of the ``*_model`` functions of `skrei.models.classical`.
    seed
        The same seed gives the same draws.
    """
    start = int(np.random.default_rng(seed).integers(2**31))
    for draws, tune, accept in _ATTEMPTS:
        tree = sample_pymc(model, seed=start, draws=draws, tune=tune, target_accept=accept)
        diagnostics = diagnose(tree, _named(tree))
        if diagnostics.converged:
            break
    return Posterior(tree, diagnostics)


def _named(tree: xr.DataTree) -> list[str]:
    return [name for name in map(str, tree["posterior"].data_vars) if not name.startswith("_")]
