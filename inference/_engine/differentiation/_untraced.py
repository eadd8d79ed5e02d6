"""Expressions that cannot be traced, compiled by PyMC as functions of a flat vector."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.utils import ParameterValueError
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile.mode import Mode
from pytensor.gradient import NullTypeGradError
from pytensor.graph.traversal import ancestors

from ....data import InputError
from ....models import Floats, Tensor

# For each of a model's value variables, where its elements lie in the flat vector.
type Layout = Mapping[Tensor, Any]


class PymcFunction:
    """Expressions in a model's value variables. A lock makes it safe to call from threads."""

    def __init__(self, layout: Layout, outputs: Sequence[Tensor], mode: Mode | None = None) -> None:
        self._layout, self._count = _used(layout, outputs), len(outputs)
        self._function = pm.compile(
            list(self._layout), list(outputs), mode=mode, on_unused_input="ignore"
        )
        self._lock = threading.Lock()

    def __call__(self, point: Floats) -> list[Floats]:
        with self._lock:
            try:
                outputs = self._function(*(np.asarray(point[at]) for at in self._layout.values()))
            except ParameterValueError, np.linalg.LinAlgError:
                return [np.array(-np.inf)] * self._count
            return [np.array(output, dtype=float) for output in outputs]

    def over(self, points: Floats) -> Floats:
        """The first expression at each of ``points``, whose last axis is the flat vector."""
        values = np.array([self(point)[0] for point in points.reshape(-1, points.shape[-1])])
        return values.reshape(points.shape[:-1] + values.shape[1:])


class PymcDensity:
    """The sum of some log densities, and its gradient.

    Attributes
    ----------
    positions
        The elements of the flat vector that it depends on.
    """

    def __init__(self, layout: Layout, terms: Mapping[str, Tensor]) -> None:
        total = rewrite_pregrad(pt.add(0.0, *terms.values()))
        used = _used(layout, [total])
        try:
            gradients = pt.grad(total, list(used), disconnected_inputs="ignore")
        except (NullTypeGradError, NotImplementedError) as error:
            raise InputError(
                f"PyMC has no gradient for {', '.join(terms)} ({error}), which NUTS needs",
                remedy="Write it with operations that PyTensor can differentiate",
            ) from None
        self.positions = np.array([i for at in used.values() for i in np.ravel(at)], dtype=int)
        self._function = PymcFunction(used, [total, *gradients])

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        value, *gradients = self._function(point)
        gradient = np.zeros(point.size)
        if not np.isfinite(value):
            return -np.inf, gradient
        gradient[self.positions] = np.concatenate([[], *map(np.ravel, gradients)])
        return float(value), gradient


def _used(layout: Layout, outputs: Sequence[Tensor]) -> Layout:
    needed = set(ancestors(outputs))
    return {variable: at for variable, at in layout.items() if variable in needed}
