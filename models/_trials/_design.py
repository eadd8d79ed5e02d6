"""A trial's data as the arrays that its model needs."""

from typing import Any

import numpy as np
import pandas as pd

from ...data import Hauls, InputError
from ...data._common import unknown_name
from .._arrays import Floats, Indices, Tensor
from ._curves import catch_odds, line
from ._settings import TrialModelSettings


class Design:
    """A haul's *state* is its log L50, its log selection range and any log odds of its split.

    Attributes
    ----------
    haul, length, in_test, fish, offset
        By row: its haul's number, the fish measured from the test cod end and in all, and what
        subsampling adds to the log odds.
    gear
        By haul: its gear's number.
    covariates, gear_covariates
        By haul, and as each gear's curve is stated, in standard deviations from the mean.
    covariate_scales
        The ``mean`` and ``sd`` of each.
    varies
        Whether each haul has a curve of its own.
    """

    def __init__(self, hauls: Hauls, settings: TrialModelSettings) -> None:
        self.hauls, self.settings, counts = hauls, settings, hauls.counts
        self.haul: Indices = hauls.hauls.index.get_indexer(pd.Index(counts["haul"]))
        self.gear: Indices = pd.Index(hauls.gears).get_indexer(pd.Index(hauls.hauls["gear"]))
        self.length: Floats = counts["length"].to_numpy(float)
        self.in_test: Floats = counts["n_test"].to_numpy(float)
        self.fish: Floats = self.in_test + counts["n_other"].to_numpy(float)
        self.offset: Floats = np.log((counts["q_test"] / counts["q_other"]).to_numpy(float))
        self.states = ("l50", "selection_range", "split")[: 2 + settings.paired]

        values = _covariates(hauls.hauls, settings.covariates)
        self.covariate_scales = pd.DataFrame({"mean": values.mean(), "sd": values.std(ddof=0)})
        scaled = (values - values.mean()) / values.std(ddof=0)
        by_gear = scaled.groupby(self.gear)
        self.covariates: Floats = scaled.to_numpy(float)
        # A property of the gear itself, such as its twine, keeps the gear's value.
        is_fixed = (by_gear.nunique() == 1).all().to_numpy(bool)
        self.gear_covariates: Floats = by_gear.first().to_numpy(float) * is_fixed

        fixed = np.eye(len(hauls.gears))[self.gear]
        if settings.by_mesh:
            if hauls.mesh_sizes is None:
                raise InputError("by_mesh needs the column mesh_mm", remedy="Add it, or name it")
            fixed = np.vander(np.log(hauls.hauls["mesh_mm"].to_numpy(float)), 2)
        rank = np.linalg.matrix_rank(fixed)
        if (
            np.linalg.matrix_rank(np.column_stack([fixed, self.covariates]))
            < rank + values.shape[1]
        ):
            raise InputError(
                f"the effect of {', '.join(settings.covariates)} cannot be told from that of the "
                "gears, or of another covariate",
                remedy="A covariate must vary between the hauls of a gear. One that describes the "
                "gear itself needs by_mesh",
            )
        self.varies = not settings.pooled and len(self.gear) > rank + values.shape[1]

    @property
    def typical_length(self) -> float:
        """The mean length of the fish measured."""
        return float(np.average(self.length, weights=self.fish))

    def odds(self, state: Any, delta: Tensor | None, rows: Any = slice(None)) -> Tensor:
        """The log odds that a measured fish is from the test cod end, with rows on the last axis.

        Each element of ``state`` has the hauls on its last axis.
        """
        haul = self.haul[rows]
        intercept, slope = line(np.exp(state[0]), np.exp(state[1]), delta)
        linear = intercept[..., haul] + slope[..., haul] * self.length[rows]
        split = state[2][..., haul] if self.settings.paired else None
        return catch_odds(linear, delta, split) + self.offset[rows]


def _covariates(hauls: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    """A column for each number, and for each level of a text but its first."""
    columns = {}
    known = [name for name in hauls.columns if name not in ("gear", "mesh_mm")]
    for name in names:
        if name not in known:
            error = unknown_name("covariate", name, known)
            remedy = f"{error.remedy}. A covariate is a column with one value a haul"
            raise InputError(error.cause, remedy=remedy)
        values = hauls[name]
        for haul in values.index[values.isna() | values.isin([np.inf, -np.inf])]:
            raise InputError(f"haul {haul} has no {name}", remedy="Give it, or remove the haul")
        if values.nunique() == 1:
            raise InputError(f"the covariate {name} is the same in every haul")
        if pd.api.types.is_numeric_dtype(values):
            columns[name] = values
        else:
            columns |= {f"{name}={level}": values == level for level in values.unique()[1:]}
    return pd.DataFrame(columns, index=hauls.index, dtype=float)
