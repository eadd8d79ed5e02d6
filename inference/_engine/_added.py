"""Terms and outputs that the user has added to a model in PyMC.

Each is traced, and the trace is held against PyMC's own value. One that cannot be traced, or that
differs, is left to PyMC to compute at every step. That is slower and as exact.
"""

from collections.abc import Collection, Sequence

import numpy as np
from pytensor.compile.mode import Mode

from ...models import Floats, Tensor
from ._curvature import Quadratics
from ._density import Density
from ._in_pymc import PymcDensity, PymcFunction
from ._tape import ADD, backward, forward
from ._trace import Nodes, UntraceableError

# PyTensor's Python code needs no compiling, but is less careful with numbers than what PyMC runs.
_MODES = (Mode(linker="py", optimizer=None), None)


class AddedTerms:
    """Adds to ``density`` the terms and outputs of its model that are not among ``own``.

    Attributes
    ----------
    traced
        The node of each term that is in ``density.total``.
    untraced, in_pymc
        The names of the other terms, and their density; None if there is none.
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

    def quadratics(self, states: Sequence[int]) -> Quadratics:
        """The traced terms' local shape in these inputs."""
        return Quadratics(self._density.graph, list(self.traced.values()), states)

    def _agreeing(
        self, expressions: list[Tensor], references: list[Tensor], owners: list[Tensor]
    ) -> list[Nodes | None]:
        """The nodes of each expression, or None unless they give its reference's value."""
        density = self._density
        shifts = np.random.default_rng(0).normal(size=(4, density.start.size))
        points = density.start + shifts * np.array([[0.0], [0.1], [0.3], [1.0]])
        found: list[Nodes | None] = []
        for expression, reference, owner in zip(expressions, references, owners, strict=True):
            PymcFunction.refuse_random(reference, owner.name)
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
        """By point; NaN where a finite value has no gradient."""
        tape = self._density.graph.tape(self._density.inputs, nodes.ravel().tolist())
        rows = []
        for point in points:
            values = forward(tape, point)
            slopes = backward(tape, np.ones(values.size), point.size)
            lost = np.isfinite(values).all() and not np.isfinite(slopes).all()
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
