"""A PyMC model as a function of one flat vector of unconstrained values."""

import contextlib
import functools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.initial_point import make_initial_point_fn

from ....data import InputError
from ....models import Floats, Tensor
from ._graph import Graph
from ._tape import forward, forward_each
from ._tracer import Nodes, Traced, Tracer, UntraceableError
from ._untraced import Layout, PymcFunction

_BLOCK = 50
# The distributions whose density is one formula, whatever their parameters are made of.
_USUAL = {"NormalRV", "LogNormalRV", "HalfNormalRV", "BetaRV", "GammaRV", "StudentTRV"}


class Density:
    """The log density of ``model``, and any of its expressions, traced to tapes.

    Parameters
    ----------
    start
        Starting values by variable name, on the natural scale. PyMC's are used for the rest.
    only
        The names of the terms that make up the log density; by default all.
    built_in
        Whether none of those terms is the user's own code; see `Tracer`.

    Attributes
    ----------
    total
        The node of the log density.
    positions
        For each free variable, where its elements lie in the flat vector.
    untraced
        The free variables and deterministics that cannot be traced, and so are left to PyMC.
    """

    def __init__(
        self,
        model: pm.Model,
        start: Mapping[str, Any] | None = None,
        only: Collection[str] | None = None,
        built_in: bool = False,
    ) -> None:
        if model.discrete_value_vars:
            names = ", ".join(variable.name for variable in model.discrete_value_vars)
            raise InputError(
                f"NUTS cannot sample the discrete variables {names}",
                remedy="Sum over their values, as pm.Mixture does",
            )
        self.model, self.graph = model, Graph()
        self._tracer = Tracer(self.graph, {}, built_in)
        self.positions: dict[str, Nodes] = {}
        self.inputs: list[int] = []
        self.untraced: dict[str, PymcFunction] = {}
        values = []
        for variable, value in self._starting_values(start or {}).items():
            nodes = self.graph.inputs(value.size)
            traced = Traced(np.array(nodes, dtype=np.int64).reshape(value.shape))
            self._tracer.known[model.rvs_to_values[variable]] = traced
            positions = len(self.inputs) + np.arange(value.size)
            self.positions[variable.name] = positions.reshape(value.shape)
            self.inputs += nodes
            values.append(value.ravel())
            # Expressions are written in the random variables, which stand for their values here.
            natural = self.transform(variable, "backward", model.rvs_to_values[variable])
            try:
                self.alias(variable, natural)
            except UntraceableError:
                if only is None or variable.name in only:
                    raise
        for variable in model.observed_RVs:
            with contextlib.suppress(UntraceableError):
                self.alias(variable, model.rvs_to_values[variable])
        self.start: Floats = np.concatenate(values)
        free, observed, potentials = (
            [term for term in group if only is None or term.name in only]
            for group in (model.free_RVs, model.observed_RVs, model.potentials)
        )
        terms = [node for v in free for node in self.unconstrained_density(v)]
        for group in [*map(self.log_density, observed), *self.nodes(potentials)]:
            terms += group.ravel().tolist()
        self.total = self.graph.flat_total(terms)

    @property
    def layout(self) -> Layout:
        """`positions`, by PyMC's value variables."""
        return {self.model.rvs_to_values[v]: self.positions[v.name] for v in self.model.free_RVs}

    def alias(self, variable: Tensor, expression: Tensor) -> None:
        """Let ``variable`` stand for an expression, wherever it is met from now on."""
        (self._tracer.known[variable],) = self._tracer.values([expression])

    def placeholder(self, size: int) -> tuple[Tensor, list[int]]:
        """A new symbolic vector to write expressions in, and its input nodes."""
        variable, nodes = pt.vector(shape=(size,), dtype="float64"), self.graph.inputs(size)
        self._tracer.known[variable] = Traced(np.array(nodes, dtype=np.int64))
        return variable, nodes

    def transform(self, variable: Tensor, method: str, value: Tensor) -> Tensor:
        """Apply a method of the transform, if any, that PyMC gives a free variable."""
        transform = self.model.rvs_to_transforms[variable]
        return getattr(transform, method)(value, *variable.owner.inputs) if transform else value

    def unconstrained(self, variable: Tensor, values: Floats) -> Floats:
        """Draws of a free variable with an elementwise transform, on the sampler's scale."""
        transformed = self.transform(variable, "forward", pt.as_tensor(values))
        return np.asarray(
            Tracer(Graph(), {}, self._tracer.built_in).values([transformed])[0], float
        )

    def _starting_values(self, start: Mapping[str, Any]) -> dict[Tensor, Floats]:
        constants, unconstrained = Tracer(Graph(), {}, self._tracer.built_in), {}
        for variable in self.model.free_RVs:
            given = start.get(variable.name, self.model.rvs_to_initial_values.get(variable))
            try:
                if given is None or isinstance(given, str):
                    given = support_point(variable)
                if hasattr(given, "owner"):
                    (given,) = constants.values([given])
                constants.known[variable] = np.asarray(given, dtype=float)
                (value,) = constants.values([self.transform(variable, "forward", variable)])
            except UntraceableError, NotImplementedError:
                return self._pymcs_starting_values(start)
            unconstrained[variable] = np.asarray(value, dtype=float)
        return unconstrained

    def _pymcs_starting_values(self, start: Mapping[str, Any]) -> dict[Tensor, Floats]:
        model = self.model
        given = {v: start[v.name] for v in model.free_RVs if v.name in start}
        point = make_initial_point_fn(model=model, overrides=given, return_transformed=True)(0)
        return {v: np.asarray(point[model.rvs_to_values[v].name], float) for v in model.free_RVs}

    def nodes(self, expressions: Sequence[Tensor]) -> list[Nodes]:
        """The graph's nodes for expressions in the model's variables."""
        return self._tracer.nodes([pt.as_tensor(expression) for expression in expressions])

    def trace(self, expressions: Mapping[str, Tensor]) -> dict[str, Nodes]:
        """As `nodes`, by name."""
        return dict(zip(expressions, self.nodes(list(expressions.values())), strict=True))

    def log_density(self, variable: Tensor) -> Nodes:
        """The nodes of one random variable's log density, element by element."""
        try:
            if type(variable.owner.op).__name__ in _USUAL:
                return self._usual_density(variable)
            return self.nodes([pm.logp(variable, variable, warn_rvs=False)])[0]
        except UntraceableError:
            # For a distribution that is derived from others, pm.logp copies its parents, and the
            # copies are random draws. The model's own density has none, but is slower to make.
            return self.nodes(self.model.logp([variable], jacobian=False, sum=False))[0]

    def _usual_density(self, variable: Tensor) -> Nodes:
        given = [variable, *variable.owner.op.dist_params(variable.owner)]
        kinds = tuple((one.dtype, one.broadcastable) for one in given)
        inputs, density = _formula(variable.owner.op, kinds)
        known = dict(zip(inputs, self._tracer.values(given), strict=True))
        return Tracer(self.graph, known, self._tracer.built_in).nodes([density])[0]

    def unconstrained_density(self, variable: Tensor) -> list[int]:
        """As `log_density`, for a free variable's value: with the Jacobian of its transform."""
        terms = self.log_density(variable)
        if self.model.rvs_to_transforms[variable] is None:
            return list(terms.ravel().tolist())
        value = self.model.rvs_to_values[variable]
        (jacobian,) = self.nodes([self.transform(variable, "log_jac_det", value)])
        pairs = np.column_stack([terms.reshape(-1, 1), jacobian.reshape(terms.size, -1)])
        return [self.graph.total(pair) for pair in pairs.tolist()]

    def evaluate(self, nodes: Mapping[str, Nodes], points: Floats) -> dict[str, Any]:
        """Named groups of nodes at each of ``points``, whose last axis is the flat vector."""
        return Function(self.graph, self.inputs, nodes).over(points)

    @property
    def outputs(self) -> list[str]:
        """The names of the free variables and the deterministics."""
        return [variable.name for variable in (*self.model.free_RVs, *self.model.deterministics)]

    def named(self, names: Iterable[str]) -> dict[str, Nodes]:
        """The nodes of the model's variables of these names, but for those in ``untraced``."""
        return self.trace({name: self.model[name] for name in names if name not in self.untraced})

    def values(
        self, names: Sequence[str], points: Floats, more: Mapping[str, Nodes] | None = None
    ) -> dict[str, Any]:
        """As `evaluate`, for the model's variables of these names and for ``more`` nodes."""
        found = self.evaluate({**self.named(names), **(more or {})}, points)
        return found | {n: one.over(points) for n, one in self.untraced.items() if n in names}


@functools.cache
def _formula(
    distribution: Any, kinds: tuple[tuple[str, tuple[bool, ...]], ...]
) -> tuple[list[Tensor], Tensor]:
    """Placeholders for a value and the parameters, and PyMC's log density in terms of them.

    PyMC takes far longer to build the expression than tracing takes, so all models share it.
    """
    value, *parameters = (
        pt.tensor(dtype=dtype, shape=[1 if one else None for one in spread])
        for dtype, spread in kinds
    )
    unused = pytensor.shared(np.random.default_rng(0))
    variable = distribution.make_node(unused, None, *parameters).outputs[-1]
    return [value, *parameters], pm.logp(variable, value, warn_rvs=False)


class Function:
    """Named arrays of nodes, compiled to one tape. ``links`` is as for `Graph.tape`."""

    def __init__(
        self,
        graph: Graph,
        inputs: Sequence[int],
        outputs: Mapping[str, Nodes],
        links: Mapping[int, int] | None = None,
    ) -> None:
        self.shapes = {name: nodes.shape for name, nodes in outputs.items()}
        self._slices: dict[str, slice] = {}
        flat: list[int] = []
        for name, nodes in outputs.items():
            self._slices[name] = slice(len(flat), len(flat) + nodes.size)
            flat += nodes.ravel().tolist()
        self.tape = graph.tape(inputs, flat, links)

    def at(self, point: Floats) -> dict[str, Floats]:
        """The outputs at one point, in double precision."""
        flat = forward(self.tape, point)
        return {name: flat[part].reshape(self.shapes[name]) for name, part in self._slices.items()}

    def over(self, points: Floats) -> dict[str, Any]:
        """The outputs at each of ``points``, whose last axis holds the inputs.

        Arrays of over 200 cells are kept in single precision, whose seven digits are far finer than
        the Monte Carlo error; this halves the memory and the size of a saved fit.
        """
        leading, flat = points.shape[:-1], points.reshape(-1, points.shape[-1])
        results = {}
        for name, part in self._slices.items():
            size = part.stop - part.start
            results[name] = np.empty((len(flat), size), np.float32 if size > 200 else np.float64)
        with np.errstate(over="ignore"):
            for rows in (slice(row, row + _BLOCK) for row in range(0, len(flat), _BLOCK)):
                outputs = forward_each(self.tape, np.ascontiguousarray(flat[rows]))
                for name, part in self._slices.items():
                    results[name][rows] = outputs[:, part]
        return {name: results[name].reshape(leading + own) for name, own in self.shapes.items()}
