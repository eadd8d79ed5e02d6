"""Refits in a closed loop: a model is traced once, with its latest observations as inputs."""

from typing import NamedTuple

import numpy as np

from ....models import Floats
from ....models.probabilistic._assembly import Assembly
from ..differentiation._tape import forward
from ..differentiation._tracer import Nodes
from ..laplace._approximation import Laplace
from ._traced_model import TracedModel
from ._warm_start import WarmStart

# A variable and one of its elements: the position of a state, or the label of a parameter.
_Key = tuple[str, tuple[object, ...]]


class Mode(NamedTuple):
    """A posterior mode. ``slopes`` is the `Preconditioner.scale` there, or empty if unknown."""

    point: Floats
    slopes: Floats


class Reopened:
    """Finds a model's posterior mode for any values of its open observations.

    It keeps the model's tapes, but not the graph that they came from.

    Attributes
    ----------
    cells
        Which observation each of the ``given`` values is; see `Assembly.opened`.
    """

    def __init__(self, assembly: Assembly, warm: WarmStart | None = None) -> None:
        traced = TracedModel(assembly, sampled=False)
        density, coords = traced.density, assembly.pymc.coords
        self._system, self._states, self._given = traced.system, traced.states, traced.given
        self.cells = [cell for cells in assembly.open_cells.values() for cell in cells]
        self._start = traced.start if warm is None else warm.starting_point(traced)[0]
        self._indices: dict[_Key, int] = {}
        for name in density.positions.keys() - assembly.open_cells.keys():
            labels = coords.get(f"{name.removesuffix('_unit')}_label")
            for cell, index in np.ndenumerate(traced.in_points(density.positions[name])):
                self._indices[name, (labels[cell[0]],) if labels else cell] = int(index)
        self._growing = set(assembly.states)
        names = (name for name in density.outputs if name not in assembly.open_cells)
        outputs = traced.function(density.named(names))
        self._shapes, self._outputs = outputs.shapes, outputs.tape
        self._links: tuple[Reopened, Nodes] | None = None

    @property
    def given(self) -> Floats:
        """The values that the model was built with."""
        return self._start[self._start.size - self._given :]

    def first_mode(self) -> Mode | None:
        """The mode of the model as it was built; None if there is none."""
        return _optimum(Laplace(self._system.fork(), given=self._given), self._start)

    def carried(self, earlier: Reopened, mode: Mode) -> Mode:
        """A starting guess, from the mode of the same model with one year fewer."""
        if self._links is None or self._links[0] is not earlier:
            self._links = earlier, self._sources(earlier)
        sources = self._links[1]
        point = np.where(sources < 0, self._start, mode.point[sources])
        slopes = np.where(sources < 0, 0.0, mode.slopes[:, sources])
        own = slice(self._states, point.size - self._given)
        if len(slopes) != own.stop - own.start or (sources[own] < 0).any():
            return Mode(point, slopes[:0])
        return Mode(point, slopes)

    def _sources(self, earlier: Reopened) -> Nodes:
        """Each value's index in an earlier point, or -1. A new year's state copies the last."""
        sources = np.full(self._start.size, -1)
        for (name, cell), index in self._indices.items():
            year, *rest = cell or (0,)
            before = (name, (year - 1, *rest)) if isinstance(year, int) else None
            fallback = earlier._indices.get(before, -1) if before and name in self._growing else -1
            sources[index] = earlier._indices.get((name, cell), fallback)
        return sources

    def mode(self, guess: Mode, given: Floats) -> Mode | None:
        """The posterior mode with these values of the open observations; None if none is found."""
        laplace = Laplace(self._system.fork(), given=self._given)
        start = np.concatenate([guess.point[: guess.point.size - self._given], given])
        if len(guess.slopes) and (near := laplace.nearby_mode(start, guess.slopes)):
            return Mode(*near)
        return None if laplace.at(start) is None else _optimum(laplace, start)

    def values(self, mode: Mode) -> dict[str, Floats]:
        """Every variable's value at a mode."""
        flat = forward(self._outputs.fork(), mode.point)
        ends = np.cumsum([int(np.prod(shape)) for shape in self._shapes.values()])
        parts = zip(self._shapes.items(), np.split(flat, ends[:-1]), strict=True)
        return {name: part.reshape(shape) for (name, shape), part in parts}


def _optimum(laplace: Laplace, start: Floats) -> Mode | None:
    found, is_mode = laplace.optimum(start)
    return Mode(found.centre, found.scale) if is_mode else None
