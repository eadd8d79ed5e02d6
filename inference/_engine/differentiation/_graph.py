"""A graph of scalar operations, which is differentiated symbolically and compiled to tapes."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from .._kernel import kernel
from . import _tape as op
from ._tape import ADD, CONSTANT, DIV, GATE, INPUT, MUL, SUB, Tape

ZERO, ONE = 0, 1
_SYMMETRIC = ADD, MUL


class Graph:
    """Nodes are integers, and an operation's operands always come before it.

    Common subexpressions share one node, and constants are folded.
    """

    def __init__(self) -> None:
        self._nodes: list[tuple[int, int, int]] = []
        self._index: dict[object, int] = {}
        self._constants: dict[int, float] = {}
        self._table = np.zeros((0, 3), np.int64)
        self.constant(0.0)
        self.constant(1.0)

    def _append(self, code: int, a: int, b: int) -> int:
        self._nodes.append((code, a, b))
        return len(self._nodes) - 1

    def inputs(self, count: int) -> list[int]:
        """New independent variables."""
        return [self._append(INPUT, ZERO, ZERO) for _ in range(count)]

    def constant(self, value: float) -> int:
        """The node that holds ``value``."""
        node = self._index.get(value)
        if node is None:
            node = self._index[value] = self._append(CONSTANT, ZERO, ZERO)
            self._constants[node] = value
        return node

    def node(self, code: int, a: int, b: int = ZERO) -> int:
        """The node for one operation."""
        if a < b and code in _SYMMETRIC:
            a, b = b, a
        constants = self._constants
        if b in constants:
            if a in constants:
                return self.constant(op.apply(code, constants[a], constants[b]))
            if code == GATE:
                return ZERO if b == ZERO else a
            if (b == ZERO and code in (ADD, SUB)) or (b == ONE and code in (MUL, DIV)):
                return a
            if b == ZERO and code == MUL:
                return ZERO
            if code == op.POW and constants[b] in (1.0, 2.0):
                return a if b == ONE else self.node(MUL, a, a)
        elif a == ZERO and code in (DIV, GATE):
            return ZERO
        if code not in _SYMMETRIC:
            if code == DIV and a == b:
                return ONE
            if code == op.LOG and self._nodes[a][0] == op.EXP:
                return self._nodes[a][1]
            if a == ZERO and code == SUB and self._nodes[b][:2] == (SUB, ZERO):
                return self._nodes[b][2]
        # This is most of the time of tracing, so it makes one tuple and looks it up once.
        count = len(self._nodes)
        node = self._index.setdefault(key := (code, a, b), count)
        if node == count:
            self._nodes.append(key)
        return node

    def reduce(self, combine: Callable[[int, int], int], nodes: Sequence[int], empty: int) -> int:
        """Combine nodes pairwise, which keeps the graph shallow."""
        level = list(nodes) or [empty]
        while len(level) > 1:
            pairs = list(map(combine, level[::2], level[1::2], strict=False))
            level = pairs + level[2 * len(pairs) :]
        return level[0]

    def total(self, nodes: Sequence[int]) -> int:
        """The sum of some nodes."""
        return self.reduce(lambda a, b: self.node(ADD, a, b), nodes, ZERO)

    def flat_total(self, nodes: Sequence[int]) -> int:
        """As `total`, having multiplied out constant factors and gathered repeated terms.

        The log densities of similar observations share most terms, so this halves their number.
        """
        weights: dict[int, float] = defaultdict(float)
        pending = [(node, 1.0) for node in nodes]
        while pending:
            node, weight = pending.pop()
            code, a, b = self._nodes[node]
            if code in (ADD, SUB):
                pending += (a, weight), (b, weight if code == ADD else -weight)
            elif code == MUL and (a in self._constants or b in self._constants):
                factor, other = (a, b) if a in self._constants else (b, a)
                pending.append((other, weight * self._constants[factor]))
            else:
                weights[node] += weight
        groups = defaultdict(list)
        for node, weight in weights.items():
            groups[weight].append(node)
        return self.total(
            [self.node(MUL, self.constant(w), self.total(g)) for w, g in groups.items()]
        )

    def operation(self, node: int) -> tuple[int, int, int]:
        """A node's code and its two operands."""
        return self._nodes[node]

    def ancestors(self, outputs: Iterable[int]) -> list[int]:
        """The outputs and all they depend on, each node after its operands."""
        order, done, stack = [], bytearray(len(self._nodes)), list(outputs)
        while stack:
            node = stack.pop()
            if node < 0:
                order.append(~node)
            elif not done[node]:
                done[node] = True
                code, a, b = self._nodes[node]
                stack.append(~node)
                if code > CONSTANT:
                    stack += (a, b)
        return order

    def jacobian(self, outputs: Sequence[int], inputs: Sequence[int]) -> list[dict[int, int]]:
        """For each output, the nodes of its non-zero partial derivatives, by input position."""
        # A gradient is a scale times a row, so that a chain of functions of one long sum costs
        # one product each, and not one for each term.
        gradients = {node: (ONE, {position: ONE}) for position, node in enumerate(inputs)}
        for node in self.ancestors(outputs):
            code, a, b = self._nodes[node]
            if code <= CONSTANT or code in (op.LESS, op.EQUAL):
                continue
            terms = [
                (self._chain_rule(node, gradients[operand][0], first), gradients[operand][1])
                for operand, first in ((a, True), (b, False))
                if operand in gradients and (first or code != GATE)
            ]
            if len(terms) == 2:
                (one, left), (two, right) = terms
                terms = [(self.node(ADD, one, two), left) if left == right else self._merged(terms)]
            if terms:
                gradients[node] = terms[0]
        return [self._merged([gradients[node]] if node in gradients else [])[1] for node in outputs]

    def _merged(self, gradients: list[tuple[int, dict[int, int]]]) -> tuple[int, dict[int, int]]:
        """The sum of some gradients, with the scale one."""
        total: dict[int, int] = {}
        for scale, row in gradients:
            for k, partial in row.items():
                term = partial if scale == ONE else self.node(MUL, scale, partial)
                total[k] = self.node(ADD, total[k], term) if k in total else term
        return ONE, total

    def _chain_rule(self, result: int, partial: int, first: bool) -> int:
        """``partial`` times the derivative of ``result`` with respect to one of its operands."""
        code, a, b = self._nodes[result]
        node = self.node
        if code in (SUB, DIV) and not first:
            partial = node(SUB, ZERO, partial)
        match code:
            case op.ADD | op.SUB:
                return partial
            case op.GATE:
                return node(GATE, partial, b)
            case op.MUL:
                factor = b if first else a
            case op.DIV:
                factor = node(DIV, ONE if first else result, b)
            case op.POW:
                factor = node(MUL, result, node(DIV, b, a) if first else node(op.LOG, a))
            case op.EXP:
                factor = result
            case op.LOG:
                factor = node(DIV, ONE, a)
            case op.SQRT:
                factor = node(DIV, self.constant(0.5), result)
            case op.LOG1P:
                factor = node(DIV, ONE, node(ADD, ONE, a))
            case op.EXPM1:
                factor = node(ADD, ONE, result)
            case op.SOFTPLUS:
                factor = node(op.SIGMOID, a)
            case op.SIGMOID:
                factor = node(MUL, result, node(SUB, ONE, result))
            case op.LGAMMA:
                factor = node(op.POLYGAMMA, a, ZERO)
            case op.POLYGAMMA:
                factor = node(op.POLYGAMMA, a, node(ADD, b, ONE))
            case op.ERFC:
                bell = node(op.EXP, node(SUB, ZERO, node(MUL, a, a)))
                factor = node(MUL, self.constant(-2 / math.sqrt(math.pi)), bell)
            case op.SIN:
                factor = node(op.COS, a)
            case op.COS:
                factor = node(SUB, ZERO, node(op.SIN, a))
            case op.ATAN:
                factor = node(DIV, ONE, node(ADD, ONE, node(MUL, a, a)))
        return node(MUL, partial, factor)

    def tape(
        self, inputs: Sequence[int], outputs: Sequence[int], links: Mapping[int, int] | None = None
    ) -> Tape:
        """The function from ``inputs`` to ``outputs``.

        ``links`` makes some independent variables take the value of other nodes.
        """
        added = itertools.chain.from_iterable(self._nodes[len(self._table) :])
        self._table = np.append(self._table, np.fromiter(added, np.int64).reshape(-1, 3), axis=0)
        table = self._table.copy()
        for node, source in (links or {}).items():
            table[node] = ADD, source, ZERO
        depths = _depths(table, np.array(outputs, dtype=np.int64))
        constants = np.union1d([ZERO], np.flatnonzero((depths == 0) & (table[:, 0] == CONSTANT)))
        ids = np.flatnonzero(depths > 0)
        operations = table[ids]
        # Operations of one depth do not depend on each other, so like ones can run together.
        runs = depths[ids] * 64 + operations[:, 0]
        order = runs.argsort(kind="stable")
        ids, operations, runs = ids[order], operations[order], runs[order]

        first = len(inputs) + len(constants)
        slots = np.zeros(len(self._nodes), dtype=np.uint32)
        slots[np.concatenate([inputs, constants, ids]).astype(int)] = np.arange(first + len(ids))
        values = np.zeros(first + len(ids))
        values[len(inputs) : first] = [self._constants[int(node)] for node in constants]
        starts = np.flatnonzero(np.diff(runs, prepend=-1))
        return Tape(
            codes=operations[starts, 0].astype(np.uint32),
            bounds=(first + np.append(starts, len(ids))).astype(np.uint32),
            left=np.pad(slots[operations[:, 1]], (first, 0)),
            right=np.pad(slots[operations[:, 2]], (first, 0)),
            outputs=slots[np.array(outputs, dtype=int)],
            values=values,
            adjoints=np.zeros_like(values),
        )


@kernel
def _depths(table: NDArray[np.int64], outputs: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many operations deep each node lies; -1 if the outputs do not depend on it."""
    depths = np.full(len(table), -1)
    for output in outputs:
        stack = [output]
        while stack:
            code, a, b = table[stack[-1]]
            if code <= CONSTANT:
                depths[stack.pop()] = 0
            elif depths[a] < 0 or depths[b] < 0:
                stack.append(a if depths[a] < 0 else b)
            else:
                depths[stack.pop()] = 1 + max(depths[a], depths[b])
    return depths
