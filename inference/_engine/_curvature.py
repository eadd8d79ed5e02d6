"""Rows of J for any log density, so that the whitening and a quick fit take account of it.

The density is split into a sum. Each part depends on the states through one quantity, such as an
SSB, and is taken as quadratic in that.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...models import Floats
from . import _tape as op
from ._graph import ONE, ZERO, Graph
from ._tape import ADD, DIV, GATE, MUL, SUB, forward

# Gives a part with no curvature a row all the same, which then carries its slope.
_LEAST_CURVATURE = 1e-60
# The sd, in log density, of a part about its quadratic that a normal approximation can bear.
_MOST_MISFIT = 0.3


class Row(NamedTuple):
    """The nodes of a residual, and of its row of J: ``scale`` times ``predictor``'s gradient."""

    residual: int
    predictor: int
    scale: int = ONE


class Quadratics:
    """The rows that stand for the sum of ``terms``, as a function of the inputs ``states``."""

    def __init__(self, graph: Graph, terms: Sequence[int], states: Sequence[int]) -> None:
        self._graph, self._terms = graph, list(terms)
        self._moving, self._comparisons = set(states), []
        for node in graph.ancestors(terms):
            if graph.operation(node)[0] in (op.LESS, op.EQUAL):
                self._comparisons.append(node)
            elif self._moving_operands(node):
                self._moving.add(node)
        groups = defaultdict(list)
        for core, part in self._split():
            groups[self._bottleneck(core)].append(part)
        self._parts = [graph.total(parts) for parts in groups.values()]
        self.rows = [self._row(*pair) for pair in zip(self._parts, groups, strict=True)]

    def are_smooth(self, inputs: Sequence[int], draws: Floats) -> bool:
        """Whether no bound, step or corner of the terms lies among the draws."""
        terms, branches = (self._at(n, inputs, draws) for n in (self._terms, self._comparisons))
        return bool(np.isfinite(terms).all() and not np.ptp(branches, axis=0).any())

    def hold(self, inputs: Sequence[int], peak: Floats, draws: Floats) -> bool:
        """Whether the quadratics at ``peak`` hold over draws that differ from it in the states."""
        nodes = [node for row in self.rows for node in row]
        residual, predictor, scale = self._at(nodes, inputs, peak[None]).reshape(-1, 3).T
        moved = scale * (self._at(nodes[1::3], inputs, draws) - predictor)
        misfit = self._at(self._parts, inputs, draws) + moved * (residual + moved / 2)
        return bool((misfit.std(axis=0) < _MOST_MISFIT).all())

    def _at(self, nodes: Sequence[int], inputs: Sequence[int], points: Floats) -> Floats:
        tape = self._graph.tape(inputs, nodes)
        return np.array([forward(tape, point) for point in points])

    def _moving_operands(self, node: int) -> list[int]:
        """The operands through which a node has a gradient by the states."""
        code, a, b = self._graph.operation(node)
        operands = () if code <= op.CONSTANT else (a,) if code == GATE else (a, b)
        return [operand for operand in operands if operand in self._moving]

    def _split(self) -> Iterator[tuple[int, int]]:
        """Each summand that moves with the states: its bare node, and that with its factors."""
        graph = self._graph
        pending: list[tuple[int, tuple[tuple[int, int], ...]]] = [(t, ()) for t in self._terms]
        while pending:
            node, factors = pending.pop()
            if node not in self._moving:
                continue
            code, a, b = graph.operation(node)
            if code == MUL and a not in self._moving:
                a, b = b, a
            if code in (ADD, SUB):
                sign = ((MUL, graph.constant(-1.0)),) if code == SUB else ()
                pending += (a, factors), (b, sign + factors)
            elif code == GATE or (code in (MUL, DIV) and b not in self._moving):
                pending.append((a, ((code, b), *factors)))
            else:
                part = node
                for code, factor in factors:
                    part = graph.node(code, part, factor)
                yield node, part

    def _bottleneck(self, node: int) -> int:
        """The earliest node that every path from the states to ``node`` goes through."""
        frontier, seen, found = [-node], {node}, node
        while frontier:
            latest = -heapq.heappop(frontier)
            if not frontier:
                found = latest
            operands = self._moving_operands(latest)
            if not operands:
                break
            for operand in set(operands) - seen:
                seen.add(operand)
                heapq.heappush(frontier, -operand)
        return found

    def _row(self, part: int, predictor: int) -> Row:
        graph, node = self._graph, self._graph.node
        slope = graph.jacobian([part], [predictor])[0].get(0, ZERO)
        bend = node(SUB, ZERO, graph.jacobian([slope], [predictor])[0].get(0, ZERO))
        curvature = node(GATE, bend, node(op.LESS, ZERO, bend))
        scale = node(op.SQRT, node(ADD, curvature, graph.constant(_LEAST_CURVATURE)))
        return Row(node(DIV, node(SUB, ZERO, slope), scale), predictor, scale)
