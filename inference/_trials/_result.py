"""A fitted sea trial."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ...data import Hauls, InputError
from ...data._common import unknown_name
from ...data._hauls import MM_PER_UNIT
from ...models import Floats, Prior
from ...models._trials._curves import logit
from ...models._trials._design import Design
from ...models._trials._mean_curve import Curves
from ...models.deterministic._ogive import Ogive
from .._intervals import central_interval, elements, interval, joined
from .._storage import write
from .._verdict import Diagnostics
from . import _notes, _storage
from ._settings import SelectivitySettings

if TYPE_CHECKING:
    import pymc as pm

ALL_GEARS = "all"
# The mean over hauls is an integral for each draw, so it is taken on fewer.
_MOST_DRAWS = 1000
_CURVE_POINTS = 101


def shown(data: xr.DataTree) -> list[str]:
    """The posterior's variables, without those that are only the sampler's coordinates."""
    names = map(str, data["posterior"].data_vars)
    return [name for name in names if not (name.startswith("_") or name.endswith("_unit"))]


class SelectivityFit:
    """The result of `fit_selectivity` or `load_selectivity`. Lengths are in the hauls' own unit.

    Attributes
    ----------
    data
        The draws, as an ``xarray.DataTree`` of ArviZ's groups; see `to_arviz`.
    hauls, settings, priors
        What was fitted, and how.
    diagnostics
        The convergence verdict.
    """

    def __init__(self, data: xr.DataTree, hauls: Hauls, record: _storage.Record) -> None:
        self.data, self.hauls, self._record = data, hauls, record
        self.data.attrs = {**_storage.attributes(hauls, record)}
        self.settings: SelectivitySettings = record.settings
        self.priors: Mapping[str, Prior] = MappingProxyType(record.priors)
        self.diagnostics: Diagnostics = record.diagnostics
        self._design = Design(hauls, self.settings.model_copy(update={"priors": record.priors}))

    def __repr__(self) -> str:
        standing = "converged" if self.diagnostics.converged else "NOT converged"
        return f"<SelectivityFit of {self.hauls.name}: {_notes.description(self)}; {standing}>"

    @cached_property
    def model(self) -> pm.Model:
        """The PyMC model, for ``pm.sample``, predictions or terms of your own."""
        from ...models._trials._model import trial_model

        return trial_model(self._design).pymc

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the data or the result."""
        return tuple(_notes.warnings(self))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed."""
        return tuple(_notes.notes(self))

    def draws(self, name: str) -> Floats:
        """A copy of a variable's draws, with the chains joined along the first axis.

        Parameters
        ----------
        name
            Such as ``"l50"``, by gear in the order of ``hauls.gears``, or ``"haul_l50"``.
        """
        if name not in (known := shown(self.data)):
            raise unknown_name("variable", name, known)
        return np.array(joined(self.data["posterior"].to_dataset()[name]), dtype=float)

    def summary(self, *, probability: float = 0.95) -> pd.DataFrame:
        """The table ``gear.csv``: ``quantity``, ``gear``, ``median``, ``low``, ``high``, ``sd``.

        Parameters
        ----------
        probability
            The probability within the interval.
        """
        if not 0 < probability < 1:
            raise InputError(f"probability is {probability}, and must lie between 0 and 1")
        rows = [
            (*key, *central_interval(draws, (1 - probability) / 2, "linear"), np.std(draws))
            for key, draws in self._quantities().items()
        ]
        return pd.DataFrame(rows, columns=["quantity", "gear", "median", "low", "high", "sd"])

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables ``gear``, ``haul_curves`` and ``retention``, by name."""
        design = self._design
        hauls = self.hauls.hauls[["gear"]].assign(fish=np.bincount(design.haul, design.fish))
        for name in design.states:
            hauls = hauls.assign(**_columns(name, self.draws(f"haul_{name}")))
        lengths = np.linspace(design.length.min(), design.length.max(), _CURVE_POINTS)
        retention = [
            pd.DataFrame(
                {"gear": gear, "length": lengths}
                | _columns("typical", self._curves(k, self._few).typical(lengths))
                | _columns("mean", self._means[k].at(lengths))
            )
            for k, gear in enumerate(self.hauls.gears)
        ]
        return {
            "gear": self.summary(),
            "haul_curves": hauls.reset_index(),
            "retention": pd.concat(retention, ignore_index=True),
        }

    def to_arviz(self) -> Any:
        """The draws as ArviZ takes them: a copy of ``data``."""
        return self.data.copy()

    def save(self, path: str | PathLike[str]) -> None:
        """Write a netCDF file, with the hauls and settings, for `load_selectivity` and ArviZ.

        Parameters
        ----------
        path
            It is written whole or not at all.
        """
        write(self.data, Path(path))

    @property
    def _identity(self) -> str:
        return hashlib.sha256(self.draws("haul_l50").astype("<f4").tobytes()).hexdigest()[:12]

    @property
    def _size(self) -> int:
        return self.diagnostics.draws

    @property
    def _few(self) -> Any:
        """Evenly spaced draws."""
        count = min(self._size, _MOST_DRAWS)
        return np.arange(count) * self._size // count

    def _optional(self, name: str) -> Floats | None:
        return self.draws(name) if name in shown(self.data) else None

    @cached_property
    def _states(self) -> Floats:
        """The hauls' states, by state, draw and haul."""
        draws = [self.draws(f"haul_{name}") for name in self._design.states]
        return np.array([*np.log(draws[:2]), *map(logit, draws[2:])])

    def _curves(self, gear: int, chosen: Any = slice(None)) -> Curves:
        """One gear's curves in some draws."""
        design, names = self._design, ("l50", "selection_range")
        covariance = np.zeros((self._size, 2, 2))
        if design.varies:
            sds = np.column_stack([self.draws(f"{name}_haul_sd") for name in names])
            correlation = self.draws("haul_correlation")[:, None, None]
            covariance += sds[:, :, None] * sds[:, None] * np.where(np.eye(2), 1, correlation)
        if self.settings.covariates:
            # A fishery's hauls are taken to differ in these as the trial's did.
            spread = design.covariates - design.gear_covariates[design.gear]
            effects = np.stack([self.draws(f"{name}_effect") for name in names], axis=1)
            covariance += effects @ (spread.T @ spread / len(spread)) @ effects.swapaxes(1, 2)
        l50, selection_range = (self.draws(name)[chosen, gear] for name in names)
        delta = self._optional("delta")
        return Curves(
            l50, selection_range, covariance[chosen], None if delta is None else delta[chosen]
        )

    @cached_property
    def _means(self) -> list[Ogive]:
        return [self._curves(k, self._few).mean() for k in range(len(self.hauls.gears))]

    def _quantities(self) -> dict[tuple[str, str], Floats]:
        hauls, posterior = self.hauls, self.data["posterior"].to_dataset()
        by_gear: dict[str, Any] = {name: self.draws(name).T for name in self._design.states}
        if (meshes := hauls.mesh_sizes) is not None:
            in_mm = self.draws("l50") * MM_PER_UNIT[hauls.length_unit]
            by_gear["selection_factor"] = (in_mm / meshes.to_numpy(float)).T
        if self._design.varies or self.settings.covariates:
            by_gear["mean_curve_l50"] = [mean.l50 for mean in self._means]
            by_gear["mean_curve_range"] = [mean.selection_range for mean in self._means]
        found = {
            (name, gear): draws
            for name, own in by_gear.items()
            for gear, draws in zip(hauls.gears, own, strict=True)
        }
        families = dict.fromkeys(name.partition("[")[0] for name in self.priors)
        shared = elements(posterior, [name for name in families if name not in by_gear])
        for label, sd in self._design.covariate_scales["sd"].items():
            for name in ("l50", "selection_range"):
                effect = shared[f"{name}_effect[{label}]"]
                shared[f"{name}_pct_per_unit[{label}]"] = 100 * np.expm1(effect / sd)
        return found | {(name, ALL_GEARS): draws.ravel() for name, draws in shared.items()}


def _columns(name: str, draws: Floats) -> dict[str, Floats]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), interval(draws), strict=True))


def load_selectivity(path: str | PathLike[str]) -> SelectivityFit:
    """Open a saved fit of a sea trial.

    Parameters
    ----------
    path
        A ``selectivity.nc``, from ``skrei selectivity`` or `SelectivityFit.save`.

    Raises
    ------
    InputError
        If the file is missing, damaged, of another kind or of a newer format.
    """
    return SelectivityFit(*_storage.read(Path(path)))
