"""Trace an assembled model into the system that the whitening works on."""

import numpy as np

from ...data import InputError
from ...models import Floats, Tensor
from ...models._arrays import FLOOR
from ...models.probabilistic._assembly import Assembly
from ...models.probabilistic._likelihood import place_of
from . import _tape as op
from ._added import AddedTerms
from ._bending import bent_tape
from ._cholesky import pattern_of, workspace
from ._curvature import Row
from ._density import Density
from ._graph import ZERO, Graph
from ._laplace import Laplace
from ._replaced import adopt
from ._trace import Nodes
from ._whitening import Frame, System, unwhiten, whitened_density, with_gradient


class TracedModel:
    """A model's density, with its values reordered into points: states by time, then parameters.

    Attributes
    ----------
    states
        How many of a point's values are whitened: the states, and the model's level parameters.
    given
        How many values at a point's end are inputs; see `Assembly.opened`.
    start
        A point to start the search from.
    leads
        The places in a point of the parameters whose ridges curve.
    added, quadratics
        The user's terms, and the rows of J that stand for them.
    """

    def __init__(self, assembly: Assembly, *, sampled: bool = True) -> None:
        self.assembly = assembly
        self.density = density = Density(assembly.extended, assembly.parameters.start, assembly.own)
        if assembly.extended is not assembly.pymc:
            adopt(density, assembly)
        self.added = AddedTerms(density, assembly.own)
        times = np.full(density.start.size, np.nan)
        for name, time in assembly.states.items():
            times[density.positions[name]] = time
        levels = self._free(assembly.levels)
        for name in levels:
            times[density.positions[name]] = np.inf
        is_given = np.zeros(times.size, bool)
        for name in assembly.open_cells:
            is_given[density.positions[name]] = True
        self.order, self.given = np.lexsort((times, is_given)), int(is_given.sum())
        self._model_order = np.argsort(self.order)
        self.states = int((~np.isnan(times)).sum())
        self.start: Floats = density.start[self.order]

        leads = [density.positions[name].ravel() for name in self._free(assembly.leads)]
        self.leads = [int(at) for own in leads for at in self.in_points(own) if at >= self.states]

        self._refuse_impossible_observations()
        graph = density.graph
        self.inputs = [density.inputs[position] for position in self.order]
        observed = [row for one in assembly.likelihoods for row in self.rows(*one.working())]
        prior = self.process_rows()
        prior += [Row(node, node) for name in levels for node in self._prior_residuals(name)]
        self.quadratics = self.added.quadratics(self.inputs[: self.states])
        every = observed + prior + self.quadratics.rows
        residuals = [row.residual for row in every]
        rows = [sorted(row.items()) for row in jacobian(graph, every, self.inputs[: self.states])]
        times = times[self.order]
        for k in range(len(observed), len(observed) + len(prior)):
            rows[k] = _recent(rows[k], times)
        pattern, length = pattern_of([[column for column, _ in row] for row in rows], self.states)
        entries = [node for row in rows for _, node in row]
        bent, bent_rows = (
            bent_tape(density, assembly, self.inputs) if sampled else (graph.tape([], [ZERO]), [])
        )
        self.system = System(
            logp=graph.tape(self.inputs, [density.total]),
            linearised=graph.tape(self.inputs, residuals + entries),
            bent=bent,
            bent_rows=np.array(bent_rows, dtype=np.uint32),
            pattern=pattern,
            factor=workspace(length),
            bar=workspace(length),
        )

    def _free(self, parameters: list[str]) -> list[str]:
        """The free variables of some parameters, which may be fixed or a stretched beta."""
        names = (name + end for name in parameters for end in ("", "_unit"))
        return [name for name in names if name in self.density.positions]

    def in_points(self, positions: Nodes) -> Nodes:
        """Where some places of the density's flat vector lie in a point."""
        return self._model_order[positions]

    def rows(self, residual: Tensor, predictor: Tensor, scale: Tensor) -> list[Row]:
        """A row for each element of these expressions."""
        nodes = self.density.nodes([residual, predictor, scale])
        return [Row(*row) for row in np.transpose(nodes).tolist()]

    def process_rows(self) -> list[Row]:
        """The rows of the states' process equations."""
        residuals = [(p.states - p.mean) / p.sd for p in self.assembly.processes]
        return [Row(n, n) for nodes in self.density.nodes(residuals) for n in nodes.tolist()]

    def laplace(self) -> Laplace:
        """The marginal density of the parameters."""
        return Laplace(self.system, self.in_pymc if self.added.in_pymc else None)

    def in_pymc(self, point: Floats) -> tuple[float, Floats]:
        """The terms that are not traced, and their gradient."""
        assert self.added.in_pymc is not None
        value, gradient = self.added.in_pymc(self.in_model_order(point))
        return value, gradient[self.order]

    def whitened(self, system: System, frame: Frame, position: Floats) -> tuple[float, Floats]:
        """The log density that NUTS samples, and its gradient. ``system`` may be a fork."""
        if self.added.in_pymc is None:
            return whitened_density(system, frame, position)
        step, outputs = unwhiten(system, frame, position)
        if not np.isfinite(outputs).all():
            return -np.inf, np.zeros(position.size)
        value, slopes = self.in_pymc(outputs[1:])
        return with_gradient(system, frame, step, outputs[0] + value, np.append(1.0, slopes))

    @property
    def has_all_rows(self) -> bool:
        """Whether J takes account of every term that depends on the states."""
        rest = self.added.in_pymc
        return rest is None or not np.isin(rest.positions, self.order[: self.states]).any()

    def _refuse_impossible_observations(self) -> None:
        """A catch where the model has no fishing would pull every estimate far astray."""
        likelihood, density = self.assembly.likelihoods[0], self.density
        nodes = {"expected": density.nodes([likelihood.expected])[0]}
        impossible = density.evaluate(nodes, density.start)["expected"] < np.log(FLOOR) + 100
        for row in likelihood.labels[impossible].itertuples():
            raise InputError(
                f"{row.series} ({row.kind}) is above zero in {place_of(row.year, row.age)}, "
                "where the model can predict only zero",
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
        return points[..., self._model_order]

    @property
    def parameters(self) -> list[str]:
        """The names of the model's parameters, and of any free variables that a user has added."""
        own = self.assembly.parameters
        return [*own.names, *(name for name in self.density.positions if name not in own.start)]


def jacobian(graph: Graph, rows: list[Row], states: list[int]) -> list[dict[int, int]]:
    """The nodes of J's entries that are not zero, by row and by position among ``states``."""
    gradients = graph.jacobian([row.predictor for row in rows], states)
    return [
        {column: graph.node(op.MUL, row.scale, slope) for column, slope in gradient.items()}
        for row, gradient in zip(rows, gradients, strict=True)
    ]


def _recent(row: list[tuple[int, int]], times: Floats) -> list[tuple[int, int]]:
    """A process equation's row of J, less its states of over a year before.

    Those are the spawners behind a year class. The tie is weak, and J only preconditions.
    """
    dated = [times[column] for column, _ in row if np.isfinite(times[column])]
    return [entry for entry in row if times[entry[0]] > max(dated, default=0.0) - 1.6]
