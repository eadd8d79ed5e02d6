"""A model that is traced once, and whose latest observations are given anew for each fit."""

from typing import NamedTuple

import numpy as np

from ...models import Floats
from ...models.probabilistic._assembly import Assembly
from .._intervals import by_element
from ._density import flatten
from ._laplace import Laplace
from ._system import TracedModel
from ._tape import forward
from ._warm import WarmStart

# A variable, and a place in it: the position of a state, or the label of a parameter.
_Key = tuple[str, tuple[object, ...]]


class Mode(NamedTuple):
    """A model's mode, and how the states and parameters move with a unit of their spread there."""

    point: Floats
    slopes: Floats


class Reopened:
    """The tapes of a model, without the graph that they came from.

    Attributes
    ----------
    cells
        What each of the values that are given stands for; see `Assembly.opened`.
    """

    def __init__(self, assembly: Assembly, warm: WarmStart | None = None) -> None:
        traced = TracedModel(assembly, sampled=False)
        density, coords = traced.density, assembly.pymc.coords
        self._system, self._states, self._given = traced.system, traced.states, traced.given
        self.cells = [cell for cells in assembly.open_cells.values() for cell in cells]
        self._start = traced.start if warm is None else warm.frame(traced)[0]
        self._places: dict[_Key, int] = {}
        for name in density.positions.keys() - assembly.open_cells.keys():
            labels = coords.get(f"{name.removesuffix('_unit')}_label")
            for cell, place in np.ndenumerate(traced.in_points(density.positions[name])):
                self._places[name, (labels[cell[0]],) if labels else cell] = int(place)
        self._growing = set(assembly.states)
        outputs = density.named(n for n in density.outputs if n not in assembly.open_cells)
        self._shapes = {name: nodes.shape for name, nodes in outputs.items()}
        self._outputs = density.graph.tape(traced.inputs, flatten(outputs))
        self._labels = {name: coords.get(f"{name}_label") for name in assembly.parameters.names}
        self._links: tuple[Reopened, Floats] | None = None

    @property
    def given(self) -> Floats:
        """The values that the model was built with."""
        return self._start[self._start.size - self._given :]

    def first_mode(self) -> Mode | None:
        """The mode of the model as it was built; None if there is none."""
        frame, is_mode = Laplace(self._system.fork(), given=self._given).optimum(self._start)
        return Mode(frame.centre, frame.slopes) if is_mode else None

    def carried(self, earlier: "Reopened", mode: Mode) -> Mode:
        """A guess, from the mode of the same model with a year less."""
        if self._links is None or self._links[0] is not earlier:
            self._links = earlier, self._sources(earlier)
        sources = self._links[1].astype(int)
        point = np.where(sources < 0, self._start, mode.point[sources])
        slopes = np.where(sources < 0, 0.0, mode.slopes[:, sources])
        own = slice(self._states, point.size - self._given)
        if len(slopes) != own.stop - own.start or (sources[own] < 0).any():
            return Mode(point, slopes[:0])
        return Mode(point, slopes)

    def _sources(self, earlier: "Reopened") -> Floats:
        """Where each place lies in an earlier point; a new year's state takes the year before."""
        sources = np.full(self._start.size, -1.0)
        for (name, cell), place in self._places.items():
            year, *rest = cell or (0,)
            before = (name, (year - 1, *rest)) if isinstance(year, int) else None
            fallback = earlier._places.get(before, -1) if before and name in self._growing else -1
            sources[place] = earlier._places.get((name, cell), fallback)
        return sources

    def mode(self, guess: Mode, given: Floats) -> Mode | None:
        """The mode for these values; None if none is found."""
        laplace = Laplace(self._system.fork(), given=self._given)
        start = np.concatenate([guess.point[: guess.point.size - self._given], given])
        if len(guess.slopes) and (near := laplace.nearby_peak(start, guess.slopes)):
            return Mode(*near)
        if laplace.at(start) is None:
            return None
        frame, is_mode = laplace.optimum(start)
        return Mode(frame.centre, frame.slopes) if is_mode else None

    def values(self, mode: Mode) -> tuple[dict[str, Floats], dict[str, float]]:
        """Every variable, and each parameter's elements by their full names."""
        flat = forward(self._outputs.fork(), mode.point)
        ends = np.cumsum([int(np.prod(shape)) for shape in self._shapes.values()])
        parts = zip(self._shapes.items(), np.split(flat, ends[:-1]), strict=True)
        values = {name: part.reshape(shape) for (name, shape), part in parts}
        elements = {
            key: value.item()
            for name, labels in self._labels.items()
            for key, value in by_element(name, values[name][None, None], [labels] if labels else [])
        }
        return values, elements
