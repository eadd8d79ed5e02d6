"""What the user has changed in PyMC: added terms and outputs, or a replaced model.

Each addition is traced, and the trace is checked against PyMC's own value. One that cannot be
traced, or that differs, is left to PyMC to compute at every step. That is slower, but as exact.
"""

from collections.abc import Collection

import numpy as np
from pytensor.compile.mode import Mode
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.type import RandomType

from ....data import InputError
from ....models import Floats, Tensor
from ....models.probabilistic._assembly import Assembly
from ..differentiation._density import Density
from ..differentiation._tape import ADD, backward, forward
from ..differentiation._tracer import Nodes, UntraceableError
from ..differentiation._untraced import PymcDensity, PymcFunction

# PyTensor's Python code needs no compiling, but is less careful with numbers than what PyMC runs.
_MODES = (Mode(linker="py", optimizer=None), None)
_REMEDY = (
    "pm.do and pm.observe may set an estimated parameter. To change a fixed one, use priors; for "
    "anything else, add a term"
)


class AddedTerms:
    """Adds to ``density`` the terms and outputs of its model that are not among ``own``.

    Attributes
    ----------
    traced
        The node of each term that was traced, and added to ``density.total``.
    untraced, in_pymc
        The names of the other terms, and their density, compiled by PyMC; None if there are none.
    """

    def __init__(self, density: Density, own: Collection[str]) -> None:
        self._density, model, graph = density, density.model, density.graph
        terms = [v for v in (*model.basic_RVs, *model.potentials) if v.name not in own]
        outputs = [v for v in (*model.free_RVs, *model.deterministics) if v.name not in own]
        logps = [logp.sum() for logp in model.logp(terms, sum=False)] if terms else []
        values = model.replace_rvs_by_values(outputs) if outputs else []
        nodes = self._agreeing([*logps, *outputs], [*logps, *values], terms + outputs)

        found = list(zip(terms, logps, nodes, strict=False))
        self.traced = {term.name: int(one) for term, _, one in found if one is not None}
        left = {term.name: logp for term, logp, one in found if one is None}
        self.untraced = list(left)
        self.in_pymc = PymcDensity(density.layout, left) if left else None
        for node in self.traced.values():
            density.total = graph.node(ADD, density.total, node)
        for output, value, one in zip(outputs, values, nodes[len(terms) :], strict=True):
            if one is None:
                density.untraced[output.name] = PymcFunction(density.layout, [value])

    def _agreeing(
        self, expressions: list[Tensor], references: list[Tensor], owners: list[Tensor]
    ) -> list[Nodes | None]:
        """The nodes of each expression, or None unless they give its reference's value."""
        density = self._density
        shifts = np.random.default_rng(0).normal(size=(4, density.start.size))
        points = density.start + shifts * np.array([[0.0], [0.1], [0.3], [1.0]])
        found: list[Nodes | None] = []
        for expression, reference, owner in zip(expressions, references, owners, strict=True):
            # A random number would be frozen, or would change the density from step to step.
            if any(isinstance(one.type, RandomType) for one in ancestors([reference])):
                raise InputError(
                    f"{owner.name} depends on a random draw that is not a variable of the model",
                    remedy="Give that distribution a name in the model, in place of .dist()",
                )
            try:
                (nodes,) = density.nodes([expression])
            except UntraceableError:
                found.append(None)
                continue
            ours = self._traced_values(nodes, points)
            agrees = any(self._agrees(ours, reference, points, mode) for mode in _MODES)
            found.append(nodes if agrees else None)
        return found

    def _traced_values(self, nodes: Nodes, points: Floats) -> Floats:
        """The nodes' values at each point; NaN where a finite value has no finite gradient."""
        tape = self._density.graph.tape(self._density.inputs, nodes.ravel().tolist())
        rows = []
        for point in points:
            values = forward(tape, point)
            gradient = backward(tape, np.ones(values.size), point.size)
            lost = np.isfinite(values).all() and not np.isfinite(gradient).all()
            rows.append(np.full(values.size, np.nan) if lost else values)
        return np.array(rows)

    def _agrees(self, ours: Floats, reference: Tensor, points: Floats, mode: Mode | None) -> bool:
        function = PymcFunction(self._density.layout, [reference], mode)
        with np.errstate(all="ignore"):
            theirs = np.array([np.ravel(function(point)[0]) for point in points], dtype=float)
        if ours.shape != theirs.shape:
            return False
        # PyTensor computes some constants in single precision.
        close = np.isclose(ours, theirs, rtol=1e-6, atol=1e-6)
        return bool((close | ~(np.isfinite(ours) | np.isfinite(theirs))).all())


def adopt(density: Density, assembly: Assembly) -> None:
    """Point the assembly's expressions at a model that has replaced its own, as from ``pm.do``.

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
