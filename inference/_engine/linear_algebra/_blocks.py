"""Products of 4 x 4 blocks in vector registers, for use inside kernels.

Numba vectorises long loops only, and the loops of a banded factor are short, so these products
are written as LLVM intrinsics. Block k of an array is the 16 values from index 16 k on, in
column-major order.
"""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

SIDE = 4
_COLUMN = ir.VectorType(ir.DoubleType(), SIDE)
_FUSED = ("contract",)


def _product(update: str | None, transpose_a: bool, transpose_b: bool) -> Callable[..., None]:
    """The operation C = A B, or C += or -= A B, with A or B transposed. C may be A or B."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def addresses(which: int) -> list[Any]:
            kinds, values = signature.args[2 * which :], arguments[2 * which :]
            data = context.make_array(kinds[0])(context, builder, values[0]).data
            block = context.cast(builder, values[1], kinds[1], types.intp)
            start = builder.gep(data, [builder.mul(block, block.type(SIDE**2))])
            return [builder.gep(start, [block.type(k)]) for k in range(SIDE**2)]

        def column_at(address: Any) -> Any:
            return builder.bitcast(address, _COLUMN.as_pointer())

        def gathered(values: list[Any]) -> Any:
            vector = ir.Constant(_COLUMN, ir.Undefined)
            for lane, value in enumerate(values):
                vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
            return vector

        c, a, b = map(addresses, range(3))
        columns = [builder.load(column_at(address), align=8) for address in a[::SIDE]]
        if transpose_a:
            columns = [
                gathered([builder.extract_element(v, ir.IntType(32)(row)) for v in columns])
                for row in range(SIDE)
            ]
        results = []
        for j in range(SIDE):
            weights = b[j::SIDE] if transpose_b else b[SIDE * j : SIDE * (j + 1)]
            terms = [
                builder.fmul(column, gathered([builder.load(weight)] * SIDE), flags=_FUSED)
                for column, weight in zip(columns, weights, strict=True)
            ]
            result = functools.reduce(functools.partial(builder.fadd, flags=_FUSED), terms)
            if update is not None:
                result = getattr(builder, update)(
                    builder.load(column_at(c[SIDE * j]), align=8), result
                )
            results.append(result)
        for result, address in zip(results, c[::SIDE], strict=True):
            builder.store(result, column_at(address), align=8)

    def typed(_: Any, c: Any, k: Any, a: Any, i: Any, b: Any, j: Any) -> Any:
        return types.void(c, k, a, i, b, j), generate

    operation: Callable[..., None] = intrinsic(typed)
    return operation


# Each takes (C, its block, A, its block, B, its block); a "t" follows a transposed factor.
set_ab = _product(None, False, False)
set_abt = _product(None, False, True)
set_atb = _product(None, True, False)
set_atbt = _product(None, True, True)
add_ab = _product("fadd", False, False)
add_abt = _product("fadd", False, True)
add_atb = _product("fadd", True, False)
subtract_ab = _product("fsub", False, False)
subtract_abt = _product("fsub", False, True)
subtract_atb = _product("fsub", True, False)
