"""Cholesky factor of J'J for a sparse J, with solves and the reverse-mode gradient.

A lower triangle is stored by rows, each from its first entry that is not zero (the envelope).
States are ordered by year, so most rows are about one year long. The few long ones, such as
recruits that depend on an earlier spawning stock, add little to the cost.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models._arrays import Floats
from ._kernel import Indices, vector_kernel


class Pattern(NamedTuple):
    """Where J and the factor have entries.

    Row k of J has the entries from ``starts[k]`` up to ``starts[k + 1]``, in rising ``columns``.
    Entry (i, j) of the factor lies at ``offsets[i] + j``, for j from ``first[i]`` to i.
    """

    starts: Indices
    columns: Indices
    first: Indices
    offsets: Indices


def pattern_of(rows: Sequence[Sequence[int]], size: int) -> tuple[Pattern, int]:
    """The pattern for rows of J given as rising column numbers, and the factor's length."""
    first = np.arange(size)
    for row in rows:
        if len(row) > 1:
            first[row] = np.minimum(first[row], row[0])
    # The padding of ``size`` entries keeps every offset above zero.
    ends = size + np.cumsum(np.arange(size) - first + 1)
    arrays = (
        np.cumsum([0, *map(len, rows)]),
        np.array([column for row in rows for column in row]),
        first,
        ends - 1 - np.arange(size),
    )
    return Pattern(*(array.astype(np.uint32) for array in arrays)), int(ends.max(initial=0))


@vector_kernel
def factorise(pattern: Pattern, jacobian: Floats, factor: Floats) -> float:
    """Fill ``factor`` with L, where L L' = J'J. Return log det L, or NaN if there is no L."""
    starts, columns, first, offsets = pattern
    factor[:] = 0.0
    for k in range(starts.size - 1):
        for p in range(starts[k], starts[k + 1]):
            row = offsets[columns[p]]
            for q in range(starts[k], np.uint32(p + 1)):
                factor[row + columns[q]] += jacobian[p] * jacobian[q]
    reciprocals = np.empty(first.size)
    log_det = 0.0
    for i in range(np.uint32(first.size)):
        row = offsets[i]
        squares = 0.0
        for j in range(first[i], i):
            other = offsets[j]
            total = 0.0
            for m in range(max(first[i], first[j]), j):
                total += factor[row + m] * factor[other + m]
            entry = (factor[row + j] - total) * reciprocals[j]
            factor[row + j] = entry
            squares += entry * entry
        pivot = factor[row + i] - squares
        if not 0 < pivot < np.inf:
            return math.nan
        factor[row + i] = math.sqrt(pivot)
        reciprocals[i] = 1 / factor[row + i]
        log_det += 0.5 * math.log(pivot)
    return log_det


@vector_kernel
def factorise_backward(pattern: Pattern, jacobian: Floats, factor: Floats, bar: Floats) -> Floats:
    """From ``bar``, the gradient of some function by L, its gradient by J. Overwrites ``bar``."""
    starts, columns, first, offsets = pattern
    for step in range(first.size):
        i = np.uint32(first.size - 1 - step)
        row = offsets[i]
        t = bar[row + i] / factor[row + i]
        bar[row + i] = 0.5 * t
        for m in range(first[i], i):
            bar[row + m] -= t * factor[row + m]
        for back in range(i - first[i]):
            j = np.uint32(i - 1 - back)
            other = offsets[j]
            t = bar[row + j] / factor[other + j]
            bar[row + j] = t
            bar[other + j] -= t * factor[row + j]
            for m in range(max(first[i], first[j]), j):
                bar[row + m] -= t * factor[other + m]
                bar[other + m] -= t * factor[row + m]
    gradient = np.zeros(jacobian.size)
    for k in range(starts.size - 1):
        for p in range(starts[k], starts[k + 1]):
            row = offsets[columns[p]]
            for q in range(starts[k], np.uint32(p + 1)):
                t = bar[row + columns[q]]
                gradient[p] += t * jacobian[q]
                gradient[q] += t * jacobian[p]
    return gradient


@vector_kernel
def solve_lower(pattern: Pattern, factor: Floats, right: Floats) -> Floats:
    """L^-1 ``right``."""
    result = np.empty(right.size)
    for i in range(np.uint32(right.size)):
        row = pattern.offsets[i]
        total = 0.0
        for j in range(pattern.first[i], i):
            total += factor[row + j] * result[j]
        result[i] = (right[i] - total) / factor[row + i]
    return result


@vector_kernel
def solve_upper(pattern: Pattern, factor: Floats, right: Floats) -> Floats:
    """L'^-1 ``right``."""
    result = right.copy()
    for step in range(right.size):
        i = np.uint32(right.size - 1 - step)
        row = pattern.offsets[i]
        value = result[i] = result[i] / factor[row + i]
        for j in range(pattern.first[i], i):
            result[j] -= factor[row + j] * value
    return result
