"""Simulate a traced model: its states from their process equations, and new observations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile.mode import Mode

from ....data import InputError
from ....models import Floats, Tensor
from ....models.observations import ErrorModel
from ..differentiation import _tape as op
from ..differentiation._density import Function
from ..differentiation._tracer import Nodes
from ._traced_model import TracedModel

_UNCOMPILED = Mode(linker="py", optimizer=None)


def error_nodes(traced: TracedModel) -> dict[str, Nodes]:
    """The nodes that `error_models` needs the values of."""
    parts: dict[str, Tensor] = {}
    for number, likelihood in enumerate(traced.assembly.likelihoods):
        own = {"": likelihood.expected, **likelihood.errors._variables()}
        parts |= {f"/{number}/{name}": pt.atleast_1d(part) for name, part in own.items()}
    return traced.density.trace(parts)


def error_models(traced: TracedModel, values: dict[str, Any]) -> list[tuple[Floats, ErrorModel]]:
    """Each likelihood's expected values and error model, at the values of `error_nodes`."""
    found = []
    for number, likelihood in enumerate(traced.assembly.likelihoods):
        own = {name: values[f"/{number}/{name}"] for name in likelihood.errors._variables()}
        found.append((values[f"/{number}/"], likelihood.errors._with(own)))
    return found


def observations(
    traced: TracedModel, values: dict[str, Any], rng: np.random.Generator
) -> list[Floats]:
    """New observations for each likelihood, from the values of `error_nodes`."""
    return [errors.simulate(expected, rng) for expected, errors in error_models(traced, values)]


def draw_prior(
    traced: TracedModel, draws: int, rng: np.random.Generator
) -> tuple[dict[str, Any], list[Floats]]:
    """Draws from the prior of the parameters and main series, and of the observations.

    They are returned as one chain. They ignore any potential that the user has added, and any
    variable that cannot be drawn before the states: a flat one, or one that depends on a state.
    """
    density, assembly, graph = traced.density, traced.assembly, traced.density.graph
    free = [v for v in density.model.free_RVs if v.name not in assembly.states]
    undrawn = [v.name for v in free if v.name not in assembly.own and not _can_be_drawn(v)]
    free = [variable for variable in free if variable.name not in undrawn]
    inputs = [density.inputs[i] for v in free for i in density.positions[v.name].ravel()]
    unconstrained = [density.transform(variable, "forward", variable) for variable in free]
    drawn = pm.draw(unconstrained, draws, random_seed=rng, mode=_UNCOMPILED) if free else []

    # Non-centre each state: it becomes its mean plus its sd times a new standard normal input.
    links = {}
    for state, mean, sd in traced.equations:
        inputs += graph.inputs(1)
        links[state] = graph.node(op.ADD, mean, graph.node(op.MUL, sd, inputs[-1]))
    columns = [np.reshape(values, (draws, -1)) for values in drawn]
    points: Floats = np.column_stack([*columns, rng.standard_normal((draws, len(links)))])

    names = [name for name in (*traced.parameters, *assembly.monitored) if name not in undrawn]
    named = density.named(names)
    groups = named | error_nodes(traced)
    outputs = [node for nodes in groups.values() for node in nodes.ravel().tolist()]
    needed = set(graph.ancestors([*outputs, *links.values()])) if undrawn else set()
    for name in undrawn:
        if needed.intersection(density.inputs[i] for i in density.positions[name].ravel()):
            raise InputError(
                f"the model's equations use {name}, which cannot be drawn from its prior",
                remedy="Give it a proper prior that does not depend on the states",
            )
    values = Function(graph, inputs, groups, links).over(points[None])
    return {name: values[name] for name in named}, observations(traced, values, rng)


def _can_be_drawn(variable: Tensor) -> bool:
    try:
        pm.draw(variable, random_seed=0, mode=_UNCOMPILED)
    except NotImplementedError:
        return False
    return True
