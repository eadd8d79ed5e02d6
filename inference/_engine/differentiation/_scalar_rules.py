"""PyTensor's scalar operations, in terms of those that a tape can hold."""

import functools
import math
from collections.abc import Callable

from . import _tape as op
from ._graph import ONE, ZERO, Graph


def scalar_rules(graph: Graph) -> dict[str, Callable[..., int]]:
    """Functions from operand nodes to the result's node, by PyTensor's class name."""

    def primitive(code: int) -> Callable[..., int]:
        return functools.partial(graph.node, code)

    def folded(combine: Callable[[int, int], int]) -> Callable[..., int]:
        return lambda *operands: functools.reduce(combine, operands)

    add, sub, mul, div = map(primitive, (op.ADD, op.SUB, op.MUL, op.DIV))
    less, equal, gate = map(primitive, (op.LESS, op.EQUAL, op.GATE))
    log, erfc, sigmoid = map(primitive, (op.LOG, op.ERFC, op.SIGMOID))
    constant = graph.constant

    def negate(a: int) -> int:
        return sub(ZERO, a)

    def invert(a: int) -> int:
        return equal(a, ZERO)

    def switch(condition: int, a: int, b: int) -> int:
        return add(gate(a, condition), gate(b, invert(condition)))

    def larger(a: int, b: int) -> int:
        return switch(less(a, b), b, a)

    def smaller(a: int, b: int) -> int:
        return switch(less(b, a), b, a)

    def sign(a: int) -> int:
        return sub(less(ZERO, a), less(a, ZERO))

    def magnitude(a: int) -> int:
        return mul(a, sign(a))

    def erfcx(a: int) -> int:
        # Far out the product is infinity times zero, and the asymptotic series is exact enough.
        w = div(constant(0.5), mul(a, a))
        series = sub(ONE, mul(w, sub(ONE, mul(w, sub(constant(3.0), mul(constant(15.0), w))))))
        far = div(series, mul(a, constant(math.sqrt(math.pi))))
        return switch(less(a, constant(25.0)), mul(graph.node(op.EXP, mul(a, a)), erfc(a)), far)

    return {
        "Add": folded(add),
        "Sub": sub,
        "Mul": folded(mul),
        "TrueDiv": div,
        "Neg": negate,
        "Reciprocal": lambda a: div(ONE, a),
        "Sqr": lambda a: mul(a, a),
        "Pow": primitive(op.POW),
        "Sqrt": primitive(op.SQRT),
        "Exp": primitive(op.EXP),
        "Expm1": primitive(op.EXPM1),
        "Log": log,
        "Log1p": primitive(op.LOG1P),
        "Log2": lambda a: div(log(a), constant(math.log(2))),
        "Log10": lambda a: div(log(a), constant(math.log(10))),
        "Log1mexp": lambda a: log(negate(graph.node(op.EXPM1, a))),
        "Softplus": primitive(op.SOFTPLUS),
        "Sigmoid": sigmoid,
        "Tanh": lambda a: sub(sigmoid(add(a, a)), sigmoid(negate(add(a, a)))),
        "Sin": primitive(op.SIN),
        "Cos": primitive(op.COS),
        "ArcTan": primitive(op.ATAN),
        "GammaLn": primitive(op.LGAMMA),
        "Psi": primitive(op.POLYGAMMA),
        "Erf": lambda a: sub(ONE, erfc(a)),
        "Erfc": erfc,
        "Erfcx": erfcx,
        "Abs": magnitude,
        "Sign": sign,
        "Maximum": folded(larger),
        "Minimum": folded(smaller),
        "ScalarMaximum": folded(larger),
        "ScalarMinimum": folded(smaller),
        "Clip": lambda a, low, high: smaller(larger(a, low), high),
        "Switch": switch,
        "LT": less,
        "GT": lambda a, b: less(b, a),
        "LE": lambda a, b: invert(less(b, a)),
        "GE": lambda a, b: invert(less(a, b)),
        "EQ": equal,
        "NEQ": lambda a, b: invert(equal(a, b)),
        "AND": folded(lambda a, b: a if a == b else mul(a, b)),
        "OR": folded(lambda a, b: less(ZERO, add(a, b))),
        "Invert": invert,
        "IsNan": lambda a: invert(equal(a, a)),
        "IsInf": lambda a: equal(magnitude(a), constant(math.inf)),
        "Identity": lambda a: a,
        "Second": lambda _, b: b,
    }
