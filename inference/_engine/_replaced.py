"""A PyMC model that has taken the place of the assembled one, as from ``pm.do``."""

import numpy as np
from pytensor.graph.traversal import ancestors

from ...data import InputError
from ...models.probabilistic._assembly import Assembly
from ._density import Density

_REMEDY = (
    "pm.do and pm.observe may set an estimated parameter. To change a fixed one, use priors; for "
    "anything else, add a term"
)


def adopt(density: Density, assembly: Assembly) -> None:
    """Let the assembly's expressions stand for those of the density's model.

    The sampler needs the equations of the states and observations to be the assembled ones, so
    a model that differs from them in more than its parameters is refused.
    """
    old, new, own = assembly.pymc, density.model, assembly.own
    for name in own - new.named_vars.keys():
        raise InputError(f"the model in model.pymc has no {name}", remedy=_REMEDY)
    for name in assembly.states.keys() - density.positions.keys():
        raise InputError(f"the states {name} cannot be set", remedy=_REMEDY)
    used = set(ancestors([*old.observed_RVs, *old.potentials]))
    parameters = {*assembly.parameters.names, *assembly.parameters.start}
    for name in parameters:
        if old[name] in used:
            density.alias(old[name], new[name])
    for variable in old.observed_RVs:
        density.alias(variable, old.rvs_to_values[variable])
    for name in sorted(own):
        ours, theirs = density.nodes([old[name], new[name]])
        if not np.array_equal(ours, theirs):
            raise InputError(
                f"{name} in model.pymc is not what the model's equations give", remedy=_REMEDY
            )
