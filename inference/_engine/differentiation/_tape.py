"""Reverse-mode automatic differentiation on a tape: a function as a list of scalar operations.

A model is data to these kernels, so they are compiled once and serve every stock and prior.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....models import Floats
from .._kernel import Indices, kernel

# A log density: from a point to its value and gradient.
LogDensity = Callable[[Floats], tuple[float, Floats]]

# GATE is a if b is not zero, and else zero; two of them make a switch.
INPUT, CONSTANT, ADD, SUB, MUL, DIV, POW, LESS, EQUAL, GATE = range(10)
EXP, LOG, SQRT, LOG1P, EXPM1, SOFTPLUS, SIGMOID, LGAMMA, ERFC, SIN, COS, ATAN = range(10, 22)
# The polygamma function of order b at a. Order 0 is the digamma function.
POLYGAMMA = 22


class Tape(NamedTuple):
    """Slots hold the inputs, then the constants, then one result for each operation.

    Operations of one kind come in runs: run k applies ``codes[k]`` to fill the slots from
    ``bounds[k]`` up to ``bounds[k + 1]``, with operands in the slots ``left`` and ``right``.
    ``values`` and ``adjoints`` are working space, so each thread needs its own ``fork``.
    """

    codes: Indices
    bounds: Indices
    left: Indices
    right: Indices
    outputs: Indices
    values: Floats
    adjoints: Floats

    def fork(self) -> Tape:
        """The same function, with working space of its own."""
        return self._replace(values=self.values.copy(), adjoints=self.adjoints.copy())


@kernel
def _digamma(x: float) -> float:
    # SciPy's cannot be called from a kernel that is kept on disk.
    if not x > 0:
        return math.nan
    shift = 0.0
    while x < 12:
        shift -= 1 / x
        x += 1
    w = 1 / (x * x)
    return shift + math.log(x) - 0.5 / x - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w / 240)))


@kernel
def _polygamma(x: float, order: float) -> float:
    """From Hurwitz's zeta function, by the Euler-Maclaurin sum."""
    if order == 0 or not x > 0:
        return _digamma(x)
    power = int(order) + 1
    zeta = 0.0
    while x < 12:
        zeta += (1 / x) ** power
        x += 1
    w, s = 1 / (x * x), order + 1
    series = 1 - w * (s + 3) * (s + 4) / 42 * (1 - w * (s + 5) * (s + 6) / 40)
    series = s / (12 * x) * (1 - w * (s + 1) * (s + 2) / 60 * series)
    zeta += (1 / x) ** power * (x / order + 0.5 + series)
    for k in range(1, power):
        zeta *= -k
    return -zeta


@kernel
def apply(code: int, a: float, b: float) -> float:
    """The result of one operation. Those of one operand ignore ``b``."""
    if code == ADD:
        return a + b
    if code == SUB:
        return a - b
    if code == MUL:
        return a * b
    if code == DIV:
        return a / b
    if code == EXP:
        return math.exp(a)
    if code == LOG:
        return math.log(a)
    if code == EXPM1:
        return math.expm1(a)
    if code == SQRT:
        return math.sqrt(a)
    if code == LOG1P:
        return math.log1p(a)
    if code == GATE:
        return a if b != 0 else 0.0
    if code == LESS:
        return 1.0 if a < b else 0.0
    if code == EQUAL:
        return 1.0 if a == b else 0.0
    if code == POW:
        return math.pow(a, b)
    if code == SOFTPLUS:
        return max(a, 0.0) + math.log1p(math.exp(-abs(a)))
    if code == SIGMOID:
        return 1 / (1 + math.exp(-a))
    if code == LGAMMA:
        return math.lgamma(a)
    if code == ERFC:
        return math.erfc(a)
    if code == SIN:
        return math.sin(a)
    if code == COS:
        return math.cos(a)
    if code == POLYGAMMA:
        return _polygamma(a, b)
    return math.atan(a)


@kernel
def _derivative(code: int, a: float, b: float, result: float) -> float:
    """Derivative with respect to ``a``, for operations with no loop of their own in `backward`."""
    if code == LOG:
        return 1 / a
    if code == SQRT:
        return 0.5 / result
    if code == LOG1P:
        return 1 / (1 + a)
    if code == EXPM1:
        return result + 1
    if code == GATE:
        return 1.0 if b != 0 else 0.0
    if code == POW:
        return b * math.pow(a, b - 1)
    if code == SOFTPLUS:
        return -math.expm1(-result)
    if code == SIGMOID:
        return result * (1 - result)
    if code == LGAMMA:
        return _digamma(a)
    if code == POLYGAMMA:
        return _polygamma(a, b + 1)
    if code == ERFC:
        return -2 / math.sqrt(math.pi) * math.exp(-a * a)
    if code == SIN:
        return math.cos(a)
    if code == COS:
        return -math.sin(a)
    if code == ATAN:
        return 1 / (1 + a * a)
    return 0.0


@kernel
def forward(tape: Tape, inputs: Floats) -> Floats:
    """The outputs at ``inputs``."""
    v, a, b = tape.values, tape.left, tape.right
    for i in range(inputs.size):
        v[i] = inputs[i]
    for run in range(tape.codes.size):
        code = int(tape.codes[run])
        slots = range(tape.bounds[run], tape.bounds[run + 1])
        # Arithmetic is most of the work, so it gets loops with no branch.
        if code == ADD:
            for i in slots:
                v[i] = v[a[i]] + v[b[i]]
        elif code == SUB:
            for i in slots:
                v[i] = v[a[i]] - v[b[i]]
        elif code == MUL:
            for i in slots:
                v[i] = v[a[i]] * v[b[i]]
        elif code == DIV:
            for i in slots:
                v[i] = v[a[i]] / v[b[i]]
        else:
            for i in slots:
                v[i] = apply(code, v[a[i]], v[b[i]])
    outputs = np.empty(tape.outputs.size)
    for i in range(outputs.size):
        outputs[i] = v[tape.outputs[i]]
    return outputs


@kernel
def backward(tape: Tape, weights: Floats, inputs: int) -> Floats:
    """Gradient of the weighted sum of the outputs, at the inputs of the last ``forward``."""
    v, d, a, b = tape.values, tape.adjoints, tape.left, tape.right
    d[:] = 0.0
    for i in range(weights.size):
        d[tape.outputs[i]] += weights[i]
    for run in range(tape.codes.size - 1, -1, -1):
        code = int(tape.codes[run])
        slots = range(tape.bounds[run], tape.bounds[run + 1])
        if code == ADD:
            for i in slots:
                d[a[i]] += d[i]
                d[b[i]] += d[i]
        elif code == SUB:
            for i in slots:
                d[a[i]] += d[i]
                d[b[i]] -= d[i]
        # A zero is skipped, so that a NaN in the unused branch of a switch does not spread.
        elif code == MUL:
            for i in slots:
                if d[i] != 0:
                    d[a[i]] += d[i] * v[b[i]]
                    d[b[i]] += d[i] * v[a[i]]
        elif code == DIV:
            for i in slots:
                if d[i] != 0:
                    scaled = d[i] / v[b[i]]
                    d[a[i]] += scaled
                    d[b[i]] -= scaled * v[i]
        elif code == EXP:
            for i in slots:
                if d[i] != 0:
                    d[a[i]] += d[i] * v[i]
        else:
            for i in slots:
                if d[i] != 0:
                    d[a[i]] += d[i] * _derivative(code, v[a[i]], v[b[i]], v[i])
                    if code == POW and v[i] != 0:
                        d[b[i]] += d[i] * v[i] * math.log(v[a[i]])
    return d[:inputs].copy()


@kernel
def forward_each(tape: Tape, points: Floats) -> Floats:
    """The outputs at each row of ``points``."""
    outputs = np.empty((len(points), tape.outputs.size))
    for row in range(len(points)):
        for i, value in enumerate(forward(tape, points[row])):
            outputs[row, i] = value
    return outputs


@kernel
def value_and_gradient(tape: Tape, point: Floats) -> tuple[float, Floats]:
    """The value and gradient of a tape that has one output."""
    return forward(tape, point)[0], backward(tape, np.ones(1), point.size)
