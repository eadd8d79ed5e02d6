"""Turn PyTensor expressions into scalar graphs.

A tensor that depends on the inputs is an array of node numbers. Indexing, reshaping and joining
only move those numbers about, so PyTensor's own Python code does that work.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numpy.typing import NDArray
from pytensor.graph.traversal import toposort
from pytensor.graph.utils import MethodNotDefined
from pytensor.tensor.random.type import RandomType

from ....data import InputError
from ....models import Tensor
from . import _tape as op
from ._graph import ONE, ZERO, Graph
from ._scalar_rules import scalar_rules

Nodes = NDArray[np.int64]
TESTED = "PyMC 6.5 and PyTensor 3.4"

# Operations that only rearrange their first input.
_REARRANGING = {
    "Alloc", "DimShuffle", "Reshape", "Split", "SpecifyShape", "Repeat", "ExtractDiag",
    "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1",
}  # fmt: skip
_UPDATING = {"IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"}
_PASSING = {"ViewOp", "DeepCopyOp", "TensorFromScalar", "ScalarFromTensor"}


class UntraceableError(Exception):
    """An expression uses an operation that a tape cannot hold."""


class UntraceableInputError(UntraceableError, InputError):
    """The operation may be in the user's own code."""


class UnsupportedVersionError(UntraceableError, RuntimeError):
    """The operation is in a built-in model, so PyMC or PyTensor has changed."""


@dataclass(frozen=True)
class Traced:
    """A tensor that depends on the graph's inputs."""

    nodes: Nodes


class Tracer:
    """Adds expressions to a graph. ``known`` maps variables to a `Traced` or a plain value.

    ``built_in`` says that none of the expressions is the user's, which decides the error raised.
    """

    def __init__(self, graph: Graph, known: dict[Tensor, Any], built_in: bool) -> None:
        self.graph, self.known, self.built_in = graph, known, built_in
        self._rules = scalar_rules(graph)

    def nodes(self, variables: Sequence[Tensor]) -> list[Nodes]:
        """The nodes of each variable's elements."""
        return [self._lift(value) for value in self.values(variables)]

    def values(self, variables: Sequence[Tensor]) -> list[Any]:
        """Each variable as a ``Traced``, or as an array where it depends on no input."""
        with np.errstate(all="ignore"):
            for node in toposort(variables, blockers=self.known):
                results = self._apply(node, [self._value(variable) for variable in node.inputs])
                self.known.update(zip(node.outputs, results, strict=True))
        return [self._value(variable) for variable in variables]

    def _value(self, variable: Tensor) -> Any:
        if variable in self.known:
            return self.known[variable]
        if isinstance(variable.type, RandomType):
            # Tracing would freeze one draw in place of the whole distribution.
            raise self._unsupported("a random draw")
        return variable.get_value() if hasattr(variable, "get_value") else variable.data

    def _lift(self, value: Any) -> Nodes:
        if isinstance(value, Traced):
            return value.nodes
        return _each(self.graph.constant, np.asarray(value, dtype=float))

    def _apply(self, node: Any, inputs: list[Any]) -> list[Any]:
        operation = node.op
        kinds = {kind.__name__ for kind in type(operation).__mro__}
        if "OpFromGraph" in kinds:
            known = dict(zip(operation.inner_inputs, inputs, strict=True))
            return Tracer(self.graph, known, self.built_in).values(operation.inner_outputs)
        if "CheckParameterValue" in kinds:
            return [self._checked(inputs[0], inputs[1:])]
        if not any(isinstance(value, Traced) for value in inputs):
            return self._constant(node, kinds, inputs)
        if kinds & {"Shape", "Shape_i"}:
            return _perform(node, [inputs[0].nodes])
        if kinds & _PASSING or "CheckAndRaise" in kinds:
            return [inputs[0]]
        if kinds & _REARRANGING or (kinds & _UPDATING and operation.set_instead_of_inc):
            return self._rearrange(node, inputs, 2 if kinds & _UPDATING else 1)
        if "Join" in kinds:
            return [Traced(np.concatenate([self._lift(part) for part in inputs], operation.axis))]
        if kinds & _UPDATING:
            return [Traced(self._increment(node, inputs))]
        return [Traced(self._calculate(node, kinds, [self._lift(value) for value in inputs]))]

    def _checked(self, density: Any, conditions: list[Any]) -> Any:
        """A log density, made -inf where its parameters are out of range."""
        flags = [int(flag) for value in conditions for flag in self._lift(value).flat]
        penalty = self.graph.node(op.LOG, self.graph.reduce(self._rules["AND"], flags, ONE))
        if penalty == ZERO:
            return density
        return Traced(_each(self._rules["Add"], self._lift(density), np.asarray(penalty)))

    def _rearrange(self, node: Any, inputs: list[Any], arrays: int) -> list[Traced]:
        """The first ``arrays`` inputs hold elements, and the rest say where they go."""
        moved = [self._lift(value).astype(float) for value in inputs[:arrays]]
        results = _perform(node, [*moved, *self._indices(inputs[arrays:])])
        return [Traced(np.asarray(result).astype(np.int64)) for result in results]

    def _increment(self, node: Any, inputs: list[Any]) -> Nodes:
        target, extra = self._lift(inputs[0]).copy(), self._lift(inputs[1])
        for position in range(extra.size):
            unit = np.zeros(extra.shape)
            unit.flat[position] = 1.0
            (counts,) = _perform(node, [np.zeros(target.shape), unit, *self._indices(inputs[2:])])
            for cell in np.flatnonzero(counts):
                terms = [int(extra.flat[position])] * int(counts.flat[cell])
                target.flat[cell] = self.graph.total([int(target.flat[cell]), *terms])
        return target

    def _calculate(self, node: Any, kinds: set[str], inputs: list[Nodes]) -> Nodes:
        operation, rules = node.op, self._rules
        scalar = type(getattr(operation, "scalar_op", operation)).__name__
        if scalar == "Cast" and "int" not in node.outputs[0].dtype:
            is_flag = node.outputs[0].dtype == "bool"
            return _each(rules["NEQ"], inputs[0], np.asarray(ZERO)) if is_flag else inputs[0]
        if "CAReduce" in kinds and scalar in rules:
            return self._reduce(scalar, inputs[0], operation.axis)
        if scalar in rules:
            return _each(rules[scalar], *inputs)
        if "MakeVector" in kinds:
            return np.array(inputs, dtype=np.int64)
        if "CumOp" in kinds:
            combine = np.frompyfunc(rules["Add" if operation.mode == "add" else "Mul"], 2, 1)
            return np.array(combine.accumulate(inputs[0].astype(object), operation.axis), np.int64)
        if "Dot" in kinds or type(getattr(operation, "core_op", None)).__name__ == "Dot":
            left, right = inputs[0][..., :, :, None], inputs[1][..., None, :, :]
            return self._reduce("Add", _each(rules["Mul"], left, right), (-2,))
        if kinds & {"Softmax", "LogSoftmax"}:
            axes = None if operation.axis is None else tuple(np.atleast_1d(operation.axis))
            shifted = _each(rules["Sub"], inputs[0], self._reduce("Maximum", inputs[0], axes, True))
            total = self._reduce("Add", _each(rules["Exp"], shifted), axes, True)
            logs = _each(rules["Sub"], shifted, _each(rules["Log"], total))
            return _each(rules["Exp"], logs) if "Softmax" in kinds else logs
        raise self._unsupported(str(operation))

    def _reduce(
        self, scalar: str, nodes: Nodes, axes: Sequence[int] | None, keep: bool = False
    ) -> Nodes:
        axes = tuple(range(nodes.ndim) if axes is None else axes)
        moved = np.moveaxis(nodes, axes, range(-len(axes), 0))
        shape = moved.shape[: nodes.ndim - len(axes)]
        rows = moved.reshape(int(np.prod(shape)), int(np.prod(moved.shape[len(shape) :])))
        empty = ONE if scalar in ("Mul", "AND") else ZERO
        results = [self.graph.reduce(self._rules[scalar], row, empty) for row in rows.tolist()]
        reduced = np.array(results, dtype=np.int64).reshape(shape)
        return np.expand_dims(reduced, axes) if keep else reduced

    def _indices(self, values: list[Any]) -> list[Any]:
        if any(isinstance(value, Traced) for value in values):
            raise self._unsupported("an index that depends on a parameter")
        return values

    def _constant(self, node: Any, kinds: set[str], inputs: list[Any]) -> list[Any]:
        """An operation on plain values."""
        is_float = "Elemwise" in kinds and node.outputs[0].dtype.startswith("float")
        if is_float and all(np.asarray(value).dtype.kind in "biu" for value in inputs):
            # NumPy takes exp and the like of a small integer in half precision.
            inputs = [np.asarray(value, dtype=float) for value in inputs]
            node = node.op.make_node(*(pt.constant(value, dtype="float64") for value in inputs))
        if "Scan" in kinds:
            raise self._unsupported("scan")
        try:
            return _perform(node, inputs)
        except NotImplementedError, MethodNotDefined:
            raise self._unsupported(str(node.op)) from None

    def _unsupported(self, what: str) -> UntraceableError:
        if self.built_in:
            pymc, pytensor = map(metadata.version, ("pymc", "pytensor"))
            return UnsupportedVersionError(
                f"skrei cannot trace {what} in a built-in model with PyMC {pymc} and PyTensor "
                f"{pytensor}. Your data are not at fault. It is tested with {TESTED}: install "
                "those versions, or report this as a bug if you have them."
            )
        return UntraceableInputError(
            f"the model uses {what}, which skrei's sampler cannot evaluate",
            remedy="Write it with elementwise functions, indexing and sums, or call pm.sample "
            "on it",
        )


def _each(rule: Callable[..., int], *operands: NDArray[Any]) -> Nodes:
    return np.asarray(np.frompyfunc(rule, len(operands), 1)(*operands), dtype=np.int64)


def _perform(node: Any, inputs: list[Any]) -> list[Any]:
    cells: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, inputs, cells)
    return [cell[0] for cell in cells]
