"""Trace an assembled model into the system that the whitening works on."""

import numpy as np

from ...data import InputError
from ...models import Floats
from ...models.probabilistic._assembly import FLOOR, NO_AGE, Assembly
from . import _tape as op
from ._bending import bent_tape
from ._cholesky import pattern_of, workspace
from ._density import Density
from ._whitening import System


class TracedModel:
    """A model's density, with its values reordered into points: states by time, then parameters.

    Attributes
    ----------
    states
        How many of a point's values are whitened: the states, and the model's level parameters.
    start
        A point to start the search from.
    """

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.density = density = Density(assembly.pymc, assembly.parameters.start)
        times = np.full(density.start.size, np.nan)
        for name, time in assembly.states.items():
            times[density.positions[name]] = time
        # A level may be fixed, or be a stretched beta variable.
        levels = [name + end for name in assembly.levels for end in ("", "_unit")]
        levels = [name for name in levels if name in density.positions]
        for name in levels:
            times[density.positions[name]] = np.inf
        self.order = np.argsort(times, kind="stable")
        self.states = int((~np.isnan(times)).sum())
        self.start: Floats = density.start[self.order]

        self._refuse_impossible_observations()
        graph = density.graph
        self.inputs = [density.inputs[position] for position in self.order]
        residuals = density.nodes([assembly.residuals()])[0].tolist()
        residuals += [node for name in levels for node in self._prior_residuals(name)]
        rows = [
            sorted(row.items()) for row in graph.jacobian(residuals, self.inputs[: self.states])
        ]
        times = times[self.order]
        for k in range(len(assembly.likelihood.labels), len(rows)):
            rows[k] = _recent(rows[k], times)
        pattern, length = pattern_of([[column for column, _ in row] for row in rows], self.states)
        entries = [node for row in rows for _, node in row]
        bent, bent_rows = bent_tape(density, assembly, self.inputs)
        self.system = System(
            logp=graph.tape(self.inputs, [density.total]),
            linearised=graph.tape(self.inputs, residuals + entries),
            bent=bent,
            bent_rows=np.array(bent_rows, dtype=np.uint32),
            pattern=pattern,
            factor=workspace(length),
            bar=workspace(length),
        )

    def _refuse_impossible_observations(self) -> None:
        """A catch where the model has no fishing would pull every estimate far astray."""
        likelihood, density = self.assembly.likelihood, self.density
        nodes = {"expected": density.nodes([likelihood.expected])[0]}
        impossible = density.evaluate(nodes, density.start)["expected"] < np.log(FLOOR) + 100
        for row in likelihood.labels[impossible].itertuples():
            age = "" if row.age == NO_AGE else f" at age {row.age}"
            raise InputError(
                f"{row.series} ({row.kind}) is above zero in {row.year}{age}, where the model "
                "can predict only zero",
                remedy="Check the fleets' ages, and the zeros in landings, effort and weights",
            )

    def _prior_residuals(self, name: str) -> list[int]:
        """Residuals of a normal distribution with the mean and sd of a parameter's prior."""
        density, graph = self.density, self.density.graph
        at = density.positions[name].ravel()
        inputs = [density.inputs[position] for position in at]
        terms = density.unconstrained_density(density.model[name])
        tape = graph.tape(inputs, terms)
        grid = density.start[at] + np.linspace(-15, 15, 1501)[:, None]
        logs = np.array([op.forward(tape, point) for point in grid])
        weights = np.exp(logs - logs.max(axis=0))
        mean = np.average(grid, axis=0, weights=weights)
        sd = np.sqrt(np.average((grid - mean) ** 2, axis=0, weights=weights)).clip(0.005)
        return [
            graph.node(op.DIV, graph.node(op.SUB, node, graph.constant(m)), graph.constant(s))
            for node, m, s in zip(inputs, mean.tolist(), sd.tolist(), strict=True)
        ]

    def in_model_order(self, points: Floats) -> Floats:
        """Points as the flat vectors of the model's density."""
        return points[..., np.argsort(self.order)]

    @property
    def parameters(self) -> list[str]:
        """The names of the model's parameters, and of any free variables that a user has added."""
        own = self.assembly.parameters
        return [*own.names, *(name for name in self.density.positions if name not in own.start)]


def _recent(row: list[tuple[int, int]], times: Floats) -> list[tuple[int, int]]:
    """A process equation's row of J, less its states of over a year before.

    Those are the spawners behind a year class. The tie is weak, and J only preconditions.
    """
    dated = [times[column] for column, _ in row if np.isfinite(times[column])]
    return [entry for entry in row if times[entry[0]] > max(dated, default=0.0) - 1.6]
