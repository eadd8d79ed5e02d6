"""Trace an assembled model into the tapes that the Laplace approximation and the samplers run."""

from collections.abc import Callable

import numpy as np
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors

from ....data import TOTAL, InputError
from ....models import Floats
from ....models._arrays import FLOOR
from ....models.observations._lengths import LengthComposition
from ....models.probabilistic._assembly import Assembly
from ....models.probabilistic._likelihood import place_of
from ..differentiation import _tape as op
from ..differentiation._density import Density, Function
from ..differentiation._graph import ZERO
from ..differentiation._tracer import Nodes
from ..laplace._approximation import Laplace
from ..laplace._whitening import Preconditioner, System, evaluate_whitened, unwhiten, with_gradient
from ..linear_algebra._cholesky import pattern_of, workspace
from ._added_terms import AddedTerms, adopt
from ._jacobian import Jacobian, Quadratics, Row
from ._reparameterisation import reparameterised_tape


class TracedModel:
    """A model's density as a function of a *point*: the states in time order, then the parameters.

    With ``sampled=False`` it serves the Laplace approximation alone, and is quicker to trace.

    Attributes
    ----------
    states
        How many values at the start of a point are whitened: the states and `Assembly.levels`.
    given
        How many values at the end of a point are data; see `Assembly.opened`.
    start
        A point to start the search for the mode from.
    leads
        The indices in a point of `Assembly.leads`, the parameters whose ridges curve.
    equations
        The nodes of each process equation's state, mean and sd, in the order of J's rows.
    added, quadratics
        The user's terms, and the rows of J that approximate them.
    """

    def __init__(self, assembly: Assembly, *, sampled: bool = True) -> None:
        self.assembly = assembly
        self.density = density = Density(
            assembly.extended, assembly.parameters.start, assembly.own, _is_built_in(assembly)
        )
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
        self.inputs = [density.inputs[position] for position in self.order]
        graph, states = density.graph, self.inputs[: self.states]
        observed = [
            Row(*row)
            for one in assembly.likelihoods
            for row in np.transpose(density.nodes(one.working())).tolist()
        ]
        residuals = density.nodes([(p.states - p.mean) / p.sd for p in assembly.processes])
        prior = [Row(node, node) for nodes in residuals for node in nodes.tolist()]
        prior += [Row(node, node) for name in levels for node in self._prior_residuals(name)]
        prior += [Row(n, n) for nodes in density.nodes(assembly.penalties) for n in nodes.tolist()]
        self.equations: list[list[int]] = [
            row for one in assembly.processes for row in np.transpose(density.nodes(one)).tolist()
        ]
        self.quadratics = Quadratics(graph, list(self.added.traced.values()), states)
        self._rows, self._jacobian = (
            observed + prior + self.quadratics.rows,
            Jacobian(graph, states),
        )

        rows = [sorted(row.items()) for row in self._sampler_entries()]
        times = times[self.order]
        recruits = density.nodes([s for name, s in assembly.named if name == "recruitment"])
        spawned = {node for nodes in recruits for node in nodes.ravel().tolist()}
        for k, (state, _, _) in enumerate(self.equations, len(observed)):
            if state in spawned and assembly.has_survival_states:
                rows[k] = _recent(rows[k], times)
        pattern, length = pattern_of([[column for column, _ in row] for row in rows], self.states)
        linearised = [row.residual for row in self._rows] + [n for row in rows for _, n in row]
        reparameterised, tight_rows = (
            reparameterised_tape(density, assembly, self.inputs, self.equations)
            if sampled
            else (graph.tape([], [ZERO]), [])
        )
        self.system = System(
            logp=graph.tape(self.inputs, [density.total]),
            linearised=graph.tape(self.inputs, linearised),
            reparameterised=reparameterised,
            tight_rows=np.array(tight_rows, dtype=np.uint32),
            pattern=pattern,
            factor=workspace(length),
            adjoint=workspace(length),
        )

    def _sampler_entries(self) -> list[dict[int, int]]:
        """J's, without the dependence of one series' lengths on F, which is slight and costly.

        The sampler's J only preconditions, so the posterior is unchanged.
        """
        assembly, density = self.assembly, self.density
        if assembly.selection is None:
            return self._jacobian.entries(self._rows)
        labels, rows = assembly.labels, self._rows
        is_mixed = (labels["series"].str.split().str[0] == TOTAL) & (
            len(assembly.selection.fleets) > 1
        )
        light = np.flatnonzero((labels["kind"] == LengthComposition.kind) & ~is_mixed).tolist()
        columns = self.in_points(density.positions["log_numbers"].ravel()).tolist()
        by_numbers = Jacobian(density.graph, [self.inputs[column] for column in columns])
        found = {
            k: {columns[place]: node for place, node in entries.items()}
            for k, entries in zip(light, by_numbers.entries([rows[k] for k in light]), strict=True)
        }
        rest = [k for k in range(len(rows)) if k not in found]
        found |= zip(rest, self._jacobian.entries([rows[k] for k in rest]), strict=True)
        return [found[k] for k in range(len(rows))]

    def _free(self, parameters: list[str]) -> list[str]:
        """The free variables behind some parameters: none if fixed, ``*_unit`` if a scaled beta."""
        names = (name + end for name in parameters for end in ("", "_unit"))
        return [name for name in names if name in self.density.positions]

    def in_points(self, positions: Nodes) -> Nodes:
        """The indices in a point of some elements of the density's flat vector."""
        return self._model_order[positions]

    def function(self, outputs: dict[str, Nodes]) -> Function:
        """Some arrays of nodes as a function of a point."""
        return Function(self.density.graph, self.inputs, outputs)

    def linearisation(self) -> tuple[Function, Nodes, Nodes]:
        """A function for the ``residuals`` and J's ``entries``, and each entry's row and column.

        The rows are the observations, the process equations, the priors of `Assembly.levels`, the
        penalties and the user's terms. Unlike the sampler's J, this omits no entry, and lognormal
        observations have their plain standardised errors even if those are Student's t or withheld.
        """
        (errors,) = self.density.nodes([self.assembly.likelihoods[0].residual()])
        rows = [Row(node, node) for node in errors.tolist()] + self._rows[errors.size :]
        entries = self._jacobian.entries(rows)
        cells = np.array([(k, *entry) for k, row in enumerate(entries) for entry in row.items()])
        outputs = {"residuals": np.array([row.residual for row in rows]), "entries": cells[:, 2]}
        return self.function(outputs), cells[:, 0], cells[:, 1]

    def points_at(self, draws: Callable[[str], Floats], count: int) -> Floats:
        """Points with ``count`` draws of the parameters, by name, and the states at their start."""
        density, states = self.density, self.assembly.states
        points, variables = np.tile(density.start, (count, 1)), density.model.free_RVs
        for variable in (one for one in variables if one.name not in states):
            free = density.transform(variable, "forward", variable)
            # A variable's range may depend on other variables.
            given = set(ancestors([free], variables)).intersection(variables)
            if any(one.name in states for one in given):
                raise InputError(
                    f"the states cannot be integrated out, as they set the range of {variable.name}"
                )
            known = {one: pt.constant(draws(one.name)) for one in given}
            values = vectorize_graph(free, known).eval(mode=Mode("py", None))
            points[:, density.positions[variable.name].ravel()] = values.reshape(count, -1)
        return np.ascontiguousarray(points[:, self.order])

    def laplace(self) -> Laplace:
        """The marginal density of the parameters."""
        return Laplace(self.system, self.in_pymc if self.added.in_pymc else None)

    def in_pymc(self, point: Floats) -> tuple[float, Floats]:
        """The terms that are not traced, and their gradient."""
        assert self.added.in_pymc is not None
        value, gradient = self.added.in_pymc(self.in_model_order(point))
        return value, gradient[self.order]

    def whitened(
        self, system: System, precond: Preconditioner, position: Floats
    ) -> tuple[float, Floats]:
        """The log density that NUTS samples, and its gradient. ``system`` may be a fork."""
        if self.added.in_pymc is None:
            found = evaluate_whitened(system, precond, position)
            return found.logp, found.gradient
        step, outputs = unwhiten(system, precond, position)
        if not np.isfinite(outputs).all():
            return -np.inf, np.zeros(position.size)
        value, gradient = self.in_pymc(outputs[1:])
        return with_gradient(system, precond, step, outputs[0] + value, np.append(1.0, gradient))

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


def _is_built_in(assembly: Assembly) -> bool:
    """Whether none of the model's equations is the user's own code."""
    forms = assembly.settings._forms()
    is_replaced = assembly.extended is not assembly.pymc
    return not is_replaced and all(part._is_built_in() for part in (*forms, *assembly.series))


def _recent(row: list[tuple[int, int]], times: Floats) -> list[tuple[int, int]]:
    """A process equation's row of J, without the states that are over a year older than its own.

    Those are the spawners of a year class. The dependence is weak, and dropping it keeps the band
    narrow. The sampler's J only preconditions, so the posterior is unchanged.
    """
    dated = [times[column] for column, _ in row if np.isfinite(times[column])]
    return [entry for entry in row if times[entry[0]] > max(dated, default=0.0) - 1.6]
