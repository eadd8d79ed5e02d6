"""Cholesky factor of J'J for a sparse J, with solves and the reverse-mode gradient.

Matrices are held as 4 x 4 blocks. The lower triangle is stored by rows of blocks, each from its
first block that is not zero (the envelope). States are ordered by year, so most rows are about
one year long. The few long ones, such as a parameter that touches every year, add little
to the cost.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....models import Floats
from .._kernel import Indices, kernel
from . import _blocks as block
from ._blocks import SIDE

_AREA = SIDE**2


class Pattern(NamedTuple):
    """Where J and the factor have entries, and where they lie in the working space.

    Attributes
    ----------
    starts, columns
        Row k of J has the entries from ``starts[k]`` up to ``starts[k + 1]``, in these columns.
    cells
        The index of each entry of J in the working space, in blocks of 4 states by 4 residuals.
    products
        Rows of (block of J'J, block of J', block of J'), which add up to J'J.
    first, offsets
        Block (i, j) of the factor is number ``offsets[i] + j``, for j from ``first[i]`` to i.
        Block i is the inverse of the diagonal block (i, i).
    """

    states: int
    starts: Indices
    columns: Indices
    cells: Indices
    products: Indices
    first: Indices
    offsets: Indices


def pattern_of(rows: Sequence[Sequence[int]], states: int) -> tuple[Pattern, int]:
    """The pattern for rows of J given as rising column numbers, and the working space's length."""
    spans = [sorted({column // SIDE for column in row}) for row in rows]
    first = list(range(-(-states // SIDE)))
    for span in spans:
        for i in span:
            first[i] = min(first[i], span[0])
    lengths = np.arange(len(first)) - first + 1
    ends = len(first) + np.cumsum(lengths)
    offsets = (ends - 1 - np.arange(len(first))).tolist()

    # Residuals of the same states go together, so that the blocks of J are few and full.
    used = int(ends.max(initial=0))
    numbers: dict[tuple[int, int], int] = {}
    products: dict[tuple[int, int, int], None] = {}
    places = [(0, 0)] * len(rows)
    for rank, k in enumerate(sorted(range(len(rows)), key=lambda k: (spans[k][-1:], spans[k]))):
        group, _ = places[k] = divmod(rank, SIDE)
        for at, i in enumerate(spans[k]):
            if (group, i) not in numbers:
                numbers[group, i] = used + len(numbers)
            for j in spans[k][: at + 1]:
                products[offsets[i] + j, numbers[group, i], numbers[group, j]] = None
    cells = [
        _AREA * numbers[group, column // SIDE] + SIDE * lane + column % SIDE
        for row, (group, lane) in zip(rows, places, strict=True)
        for column in row
    ]
    arrays = (
        np.cumsum([0, *map(len, rows)]),
        np.array([column for row in rows for column in row]),
        np.array(cells),
        np.array(list(products)).reshape(-1, 3),
        np.array(first),
        np.array(offsets),
    )
    pattern = Pattern(states, *(array.astype(np.uint32) for array in arrays))
    return pattern, _AREA * (used + len(numbers))


def workspace(length: int) -> Floats:
    """Zeros that start on a cache line, so that no column of a block straddles two."""
    spare = np.zeros(length + 8)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + length]


@kernel
def _factorise_diagonal(factor: Floats, at: int, inverse: int) -> float:
    """Factorise one block in place and write its inverse. Return its determinant, or NaN."""
    lower, result = factor[_AREA * at :], factor[_AREA * inverse :]
    determinant = 1.0
    for j in range(SIDE):
        for k in range(j):
            lower[SIDE * j + k] = 0.0
            for i in range(j, SIDE):
                lower[SIDE * j + i] -= lower[SIDE * k + i] * lower[SIDE * k + j]
        if not lower[SIDE * j + j] > 0:
            return math.nan
        root = math.sqrt(lower[SIDE * j + j])
        determinant *= root
        result[SIDE * j + j] = reciprocal = 1 / root
        for i in range(j, SIDE):
            lower[SIDE * j + i] *= reciprocal
        for k in range(j):
            total = 0.0
            for m in range(k, j):
                total += lower[SIDE * m + j] * result[SIDE * k + m]
            result[SIDE * k + j] = -total * reciprocal
    return determinant


@kernel
def factorise(pattern: Pattern, jacobian: Floats, factor: Floats) -> float:
    """Fill ``factor`` with L, where L L' = J'J. Return log det L, or NaN if there is no L."""
    first, offsets, products = pattern.first, pattern.offsets, pattern.products
    # The blocks of J come last. Their zeros are never written to.
    factor[: _AREA * (offsets[-1] + first.size) if first.size else 0] = 0.0
    for p in range(jacobian.size):
        factor[pattern.cells[p]] = jacobian[p]
    for p in range(len(products)):
        block.add_abt(factor, products[p, 0], factor, products[p, 1], factor, products[p, 2])
    for padding in range(pattern.states, SIDE * first.size):
        factor[_AREA * (offsets[-1] + first.size - 1) + (SIDE + 1) * (padding % SIDE)] = 1.0
    log_det = 0.0
    for i in range(first.size):
        row = offsets[i]
        for j in range(int(first[i]), i + 1):
            for m in range(max(first[i], first[j]), j):
                block.subtract_abt(factor, row + j, factor, row + m, factor, offsets[j] + m)
            if j < i:
                block.set_abt(factor, row + j, factor, row + j, factor, j)
        log_det += math.log(_factorise_diagonal(factor, row + i, i))
    return log_det


@kernel
def factorise_backward(
    pattern: Pattern, factor: Floats, left: Floats, right: Floats, adjoint: Floats
) -> Floats:
    """The reverse pass of `factorise`: the gradient of f - log det L with respect to J's entries.

    The gradient of f with respect to L is given as -U V', where U and V are ``left`` and ``right``,
    from `as_blocks`. ``adjoint`` is working space.
    """
    first, offsets, products = pattern.first, pattern.offsets, pattern.products
    adjoint[:] = 0.0
    for i in range(first.size - 1, -1, -1):
        row = offsets[i]
        for j in range(int(first[i]), i + 1):
            block.subtract_abt(adjoint, row + j, left, i, right, j)
        # With W the inverse of a diagonal block D, the gradient becomes W' half(D' adjoint) W,
        # where half keeps the lower triangle and half of the diagonal.
        own = row + i
        block.set_atb(adjoint, own, factor, own, adjoint, own)
        for j in range(SIDE):
            cell = _AREA * own + SIDE * j
            for k in range(j):
                adjoint[cell + k] = 0.0
            adjoint[cell + j] = (adjoint[cell + j] - 1) / 2
        block.set_atb(adjoint, own, factor, i, adjoint, own)
        for j in range(i, int(first[i]) - 1, -1):
            other = offsets[j]
            # Transposing the left factor is slow, so the spare block 0 keeps the transpose.
            block.set_atbt(adjoint, 0, factor, j, adjoint, row + j)
            block.set_ab(adjoint, row + j, adjoint, row + j, factor, j)
            if j < i:
                block.subtract_ab(adjoint, other + j, adjoint, 0, factor, row + j)
            for m in range(max(first[i], first[j]), j):
                block.subtract_ab(adjoint, row + m, adjoint, row + j, factor, other + m)
                block.subtract_ab(adjoint, other + m, adjoint, 0, factor, row + m)
    for p in range(len(products)):
        block.add_ab(adjoint, products[p, 1], adjoint, products[p, 0], factor, products[p, 2])
        block.add_atb(adjoint, products[p, 2], adjoint, products[p, 0], factor, products[p, 1])
    gradient = np.empty(pattern.cells.size)
    for p in range(gradient.size):
        gradient[p] = adjoint[pattern.cells[p]]
    return gradient


@kernel
def as_blocks(one: Floats, two: Floats) -> Floats:
    """Two vectors as the first two columns of a column of blocks."""
    blocks = np.zeros(_AREA * -(-one.size // SIDE))
    for i in range(one.size):
        blocks[_AREA * (i // SIDE) + i % SIDE] = one[i]
        blocks[_AREA * (i // SIDE) + i % SIDE + SIDE] = two[i]
    return blocks


@kernel
def _first_column(blocks: Floats, size: int) -> Floats:
    column = np.empty(size)
    for i in range(size):
        column[i] = blocks[_AREA * (i // SIDE) + i % SIDE]
    return column


@kernel
def solve_lower(pattern: Pattern, factor: Floats, right: Floats) -> Floats:
    """L^-1 ``right``."""
    result = as_blocks(right, right)
    for i in range(pattern.first.size):
        for j in range(int(pattern.first[i]), i):
            block.subtract_ab(result, i, factor, pattern.offsets[i] + j, result, j)
        block.set_ab(result, i, factor, i, result, i)
    return _first_column(result, right.size)


@kernel
def solve_upper(pattern: Pattern, factor: Floats, right: Floats) -> Floats:
    """L'^-1 ``right``."""
    result = as_blocks(right, right)
    for i in range(pattern.first.size - 1, -1, -1):
        block.set_atb(result, i, factor, i, result, i)
        for j in range(int(pattern.first[i]), i):
            block.subtract_atb(result, j, factor, pattern.offsets[i] + j, result, i)
    return _first_column(result, right.size)
