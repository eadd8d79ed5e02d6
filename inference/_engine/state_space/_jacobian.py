"""The Jacobian J of a model's standardised residuals r with respect to its states.

J'J approximates the states' precision. It has a row for each observation and process equation, and
`Quadratics` makes rows for any other log density that the user adds.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....models import Floats
from ..differentiation import _tape as op
from ..differentiation._graph import ONE, ZERO, Graph
from ..differentiation._tape import ADD, DIV, GATE, MUL, SUB, forward

# A summand with no curvature still needs a row, to carry its gradient.
_MIN_CURVATURE = 1e-60
# A quick fit is refused if a summand departs from its quadratic by this sd, in log density.
_MAX_MISFIT = 0.3


class Row(NamedTuple):
    """The nodes of a residual, and of its row of J: ``scale`` times ``predictor``'s gradient."""

    residual: int
    predictor: int
    scale: int = ONE


class Jacobian:
    """J as nodes of ``graph``. Each row is differentiated once, however often it is asked for."""

    def __init__(self, graph: Graph, states: Sequence[int]) -> None:
        self._graph, self._states = graph, states
        self._entries: dict[Row, dict[int, int]] = {}

    def entries(self, rows: Sequence[Row]) -> list[dict[int, int]]:
        """For each row, the nodes of its non-zero entries by column."""
        graph, new = self._graph, [row for row in rows if row not in self._entries]
        gradients = graph.jacobian([row.predictor for row in new], self._states)
        for row, gradient in zip(new, gradients, strict=True):
            self._entries[row] = {k: graph.node(MUL, row.scale, d) for k, d in gradient.items()}
        return [self._entries[row] for row in rows]


class Quadratics:
    """Rows of J for a sum of log densities, ``terms``, as a function of the inputs ``states``.

    The sum is split into summands that each depend on the states through one scalar, such as an
    SSB. Each summand is approximated by its second-order Taylor expansion in that scalar.
    """

    def __init__(self, graph: Graph, terms: Sequence[int], states: Sequence[int]) -> None:
        self._graph, self._terms = graph, list(terms)
        self._dependent, self._comparisons = set(states), []
        for node in graph.ancestors(terms):
            if graph.operation(node)[0] in (op.LESS, op.EQUAL):
                self._comparisons.append(node)
            elif self._dependent_operands(node):
                self._dependent.add(node)
        groups = defaultdict(list)
        for core, part in self._split():
            groups[self._dominator(core)].append(part)
        self._parts = [graph.total(parts) for parts in groups.values()]
        self.rows = [self._row(*pair) for pair in zip(self._parts, groups, strict=True)]

    def are_smooth(self, inputs: Sequence[int], draws: Floats) -> bool:
        """Whether all the draws lie on one side of every bound, step and corner of the terms."""
        terms, branches = (self._at(n, inputs, draws) for n in (self._terms, self._comparisons))
        return bool(np.isfinite(terms).all() and not np.ptp(branches, axis=0).any())

    def hold(self, inputs: Sequence[int], mode: Floats, draws: Floats) -> bool:
        """Whether the expansions at ``mode`` hold over draws that differ from it in the states."""
        nodes = [node for row in self.rows for node in row]
        residual, predictor, scale = self._at(nodes, inputs, mode[None]).reshape(-1, 3).T
        moved = scale * (self._at(nodes[1::3], inputs, draws) - predictor)
        misfit = self._at(self._parts, inputs, draws) + moved * (residual + moved / 2)
        return bool((misfit.std(axis=0) < _MAX_MISFIT).all())

    def _at(self, nodes: Sequence[int], inputs: Sequence[int], points: Floats) -> Floats:
        tape = self._graph.tape(inputs, nodes)
        return np.array([forward(tape, point) for point in points])

    def _dependent_operands(self, node: int) -> list[int]:
        """The operands through which a node has a gradient with respect to the states."""
        code, a, b = self._graph.operation(node)
        operands = () if code <= op.CONSTANT else (a,) if code == GATE else (a, b)
        return [operand for operand in operands if operand in self._dependent]

    def _split(self) -> Iterator[tuple[int, int]]:
        """Each summand that depends on the states: its node without and with its factors."""
        graph = self._graph
        pending: list[tuple[int, tuple[tuple[int, int], ...]]] = [(t, ()) for t in self._terms]
        while pending:
            node, factors = pending.pop()
            if node not in self._dependent:
                continue
            code, a, b = graph.operation(node)
            if code == MUL and a not in self._dependent:
                a, b = b, a
            if code in (ADD, SUB):
                sign = ((MUL, graph.constant(-1.0)),) if code == SUB else ()
                pending += (a, factors), (b, sign + factors)
            elif code == GATE or (code in (MUL, DIV) and b not in self._dependent):
                pending.append((a, ((code, b), *factors)))
            else:
                part = node
                for code, factor in factors:
                    part = graph.node(code, part, factor)
                yield node, part

    def _dominator(self, node: int) -> int:
        """The earliest node that every path from the states to ``node`` goes through."""
        frontier, seen, found = [-node], {node}, node
        while frontier:
            latest = -heapq.heappop(frontier)
            if not frontier:
                found = latest
            operands = self._dependent_operands(latest)
            if not operands:
                break
            for operand in set(operands) - seen:
                seen.add(operand)
                heapq.heappush(frontier, -operand)
        return found

    def _row(self, part: int, predictor: int) -> Row:
        graph, node = self._graph, self._graph.node
        first = graph.jacobian([part], [predictor])[0].get(0, ZERO)
        second = node(SUB, ZERO, graph.jacobian([first], [predictor])[0].get(0, ZERO))
        curvature = node(GATE, second, node(op.LESS, ZERO, second))
        scale = node(op.SQRT, node(ADD, curvature, graph.constant(_MIN_CURVATURE)))
        return Row(node(DIV, node(SUB, ZERO, first), scale), predictor, scale)
