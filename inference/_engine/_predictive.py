"""Simulate a traced model: its states from their process equations, and new observations."""

from typing import Any

import numpy as np
import pymc as pm
from pytensor.compile.mode import Mode

from ...models import Floats
from ...models.probabilistic._assembly import OBSERVED
from . import _tape as op
from ._bending import equations
from ._density import evaluate, flatten
from ._system import TracedModel
from ._trace import Nodes


def error_nodes(traced: TracedModel) -> dict[str, Nodes]:
    """The nodes that `observations` needs the values of."""
    likelihood = traced.assembly.likelihood
    parts = {"_expected": likelihood.expected, "_sd": likelihood.sd}
    if traced.assembly.has_carry:
        parts["_carry"] = likelihood.carry
    if likelihood.degrees_of_freedom is not None:
        parts["_freedom"] = likelihood.degrees_of_freedom
    return dict(zip(parts, traced.density.nodes(list(parts.values())), strict=True))


def observations(values: dict[str, Any], rng: np.random.Generator) -> Any:
    """New observations on the log scale, from the values of `error_nodes`."""
    expected = values["_expected"]
    if "_freedom" in values:
        errors = rng.standard_t(values["_freedom"][..., None], expected.shape).astype(
            expected.dtype
        )
    else:
        errors = rng.standard_normal(expected.shape, dtype=expected.dtype)
    errors *= values["_sd"]
    if "_carry" in values:
        for i in range(1, errors.shape[-1]):
            errors[..., i] += values["_carry"][..., i] * errors[..., i - 1]
    errors += expected
    return errors


def draw_prior(
    traced: TracedModel, names: list[str], draws: int, rng: np.random.Generator
) -> dict[str, Any]:
    """Draws from the prior of the named variables, and of the observations, as one chain.

    A potential that a user has added has no part in them.
    """
    density, assembly, graph = traced.density, traced.assembly, traced.density.graph
    free = [variable for variable in assembly.pymc.free_RVs if variable.name not in assembly.states]
    inputs = [density.inputs[i] for v in free for i in density.positions[v.name].ravel()]
    unconstrained = [density.transform(variable, "forward", variable) for variable in free]
    uncompiled = Mode(linker="py", optimizer=None)
    drawn = pm.draw(unconstrained, draws, random_seed=rng, mode=uncompiled) if free else []

    # Each state is rewired to take its mean plus its sd times a new input.
    links = {}
    for state, mean, sd in equations(density, assembly):
        inputs += graph.inputs(1)
        links[state] = graph.node(op.ADD, mean, graph.node(op.MUL, sd, inputs[-1]))
    columns = [np.reshape(values, (draws, -1)) for values in drawn]
    points: Floats = np.column_stack([*columns, rng.standard_normal((draws, len(links)))])

    named = density.named()
    groups = {name: named[name] for name in names} | error_nodes(traced)
    values = evaluate(graph.tape(inputs, flatten(groups), links), groups, points[None])
    return {name: values[name] for name in names} | {OBSERVED: observations(values, rng)}
