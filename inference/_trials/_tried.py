"""The gears of a saved trial, and mesh sizes between and beyond them, for the mesh results."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...data import InputError, Stock
from ...data._common import unknown_name
from ...data._hauls import MM_PER_UNIT
from ...models import Floats
from ...models.deterministic._ogive import Ogive
from ._notes import description

if TYPE_CHECKING:
    from ._result import SelectivityFit

# Mesh sizes within this factor of each other count as one, as a nominal and a measured size do.
_SAME_SIZE = 1.02


class Choice(NamedTuple):
    """A curve: a weighted geometric mean of the gears' curves, with its lengths times ``scale``."""

    weights: Floats
    scale: float
    source: str
    warning: str = ""


class TriedGears:
    """A trial as the mesh results use it, in cm."""

    def __init__(self, fit: SelectivityFit, path: str) -> None:
        self._fit, self._path, self.names = fit, path, fit.hauls.gears
        self.identity = fit._identity
        meshes = fit.hauls.mesh_sizes
        self._meshes = None if meshes is None else meshes.to_numpy(float)

    def notes(self) -> Iterator[str]:
        """What the trial is, and what is in doubt in it."""
        fit = self._fit
        yield (
            f"The trial {fit.hauls.name} ({self._path}) gives {description(fit)}. A fishery's "
            "retention is the mean over hauls that vary as the trial's did."
        )
        if not fit.diagnostics.converged:
            yield "Warning: The fit of the trial has not converged. Do not rely on these results."
        yield from (f"Warning: {text}" for text in fit.warnings)

    def choose(self, name: str | None, mesh_size: float | None) -> Choice:
        """A gear by its name, by a mesh size, or by both."""
        if name is None and len(self.names) == 1:
            name = self.names[0]
        if name is not None and name not in self.names:
            error = unknown_name("gear", name, self.names)
            raise InputError(error.cause, path=self._path, remedy=error.remedy)
        named = f"Give trial_gear, which is one of {', '.join(self.names)}"
        if mesh_size is not None and self._meshes is None:
            remedy = f"Fit it with the column mesh_mm, or give no mesh size. {named}"
            raise InputError("the trial has no mesh sizes", path=self._path, remedy=remedy)
        weights = np.array([one == name for one in self.names], float)
        if mesh_size is None:
            if name is None:
                cause = "the trial has several gears, and it is not said which is the present one"
                raise InputError(cause, path=self._path, remedy=f"{named}; or give its mesh_size")
            return Choice(weights, 1.0, f"the trial's gear {name}")
        assert self._meshes is not None
        tried = self._meshes if name is None else self._meshes[weights > 0]
        weights = self._about(mesh_size) if name is None else weights
        used = [one for one, weight in zip(self.names, weights, strict=True) if weight]
        source = f"a {mesh_size:g} mm mesh, from the trial's gear{'s' * (len(used) > 1)} "
        scale = mesh_size / float(np.exp(weights @ np.log(self._meshes)))
        warning = self._unordered() if name is None else ""
        if not tried.min() / _SAME_SIZE <= mesh_size <= tried.max() * _SAME_SIZE:
            sizes = " to ".join(dict.fromkeys(f"{size:.4g}" for size in tried[[0, -1]]))
            sizes += " mm" if name is None else f" mm, with gear {name}"
            warning = (
                f"A mesh of {mesh_size:g} mm is outside the sizes tried ({sizes}). L50 and the "
                "range are taken to be in proportion to the mesh. The intervals leave out any "
                "error in that."
            )
        return Choice(weights, scale, source + " and ".join(used), warning)

    def _sizes(self) -> Floats:
        """For each distinct mesh size, equal weights on its gears."""
        assert self._meshes is not None
        firsts = [self._meshes[0]]
        for mesh in self._meshes:
            firsts.append(mesh if mesh > _SAME_SIZE * firsts[-1] else firsts[-1])
        members = np.unique(firsts)[:, None] == firsts[1:]
        return np.asarray(members / members.sum(axis=1, keepdims=True))

    def _about(self, mesh_size: float) -> Floats:
        """Weights that interpolate in the log mesh size, and hold the nearest size outside."""
        assert self._meshes is not None
        sizes = self._sizes()
        places = sizes @ np.log(self._meshes)
        weights = np.array([np.interp(np.log(mesh_size), places, own) for own in sizes.T])
        return np.where(weights > 1e-9, weights, 0.0)

    def _unordered(self) -> str:
        l50 = self._sizes() @ np.log(np.median(self._fit.draws("l50"), axis=0))
        if self._fit.settings.by_mesh or (np.diff(l50) > 0).all():
            return ""
        return (
            "In the trial, some larger meshes have a lower L50 than smaller ones. Name a gear, or "
            "fit the trial by mesh for one smooth relation."
        )

    def ogive(self, choice: Choice, rng: np.random.Generator, size: int) -> Ogive:
        """The mean over hauls, in ``size`` draws. Equal generators give the same draws."""
        fit = self._fit
        chosen = np.resize(rng.permutation(fit._size), size)
        scale = choice.scale * MM_PER_UNIT[fit.hauls.length_unit] / MM_PER_UNIT["cm"]
        l50, spread = (
            scale * np.exp(np.log(fit.draws(name)[chosen]) @ choice.weights)
            for name in ("l50", "selection_range")
        )
        return fit._curves(0, chosen)._replace(l50=l50, selection_range=spread).mean()


def open_trial(path: str) -> TriedGears:
    """Read the trial that a gear's settings name."""
    # Most advice needs no trial, and so none of its modules.
    from ._result import load_selectivity

    try:
        return TriedGears(load_selectivity(path), path)
    except InputError as error:
        remedy = (
            f"{error.remedy}. If it has moved, name its new place in a stock.toml given with "
            "--config, or with --trial or --present-trial of skrei mesh"
        )
        raise InputError(f"the gear's trial: {error.cause}", path=path, remedy=remedy) from None


def check_trials(stock: Stock, mesh: Mapping[str, Any]) -> None:
    """Refuse a trial that cannot be opened, before time is spent on the stock's fit."""
    gears = [gear for gear in (stock.gear, *(f.gear for f in stock.fleets.values())) if gear]
    tables = [mesh, mesh.get("present") or {}, *(gear.model_dump() for gear in gears)]
    for path in dict.fromkeys(table["trial"] for table in tables if table.get("trial")):
        open_trial(path)
