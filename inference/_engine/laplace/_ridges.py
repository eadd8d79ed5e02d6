"""Follow the curved ridges of the posterior, which a linear preconditioner would cut across.

M is sampled as its logarithm, but log numbers and log catchability are linear in M itself. So where
the data say little about M, the posterior is a curved ridge, and a chain sticks at either end.
A recruitment curve's shape does the same to its height, and the autocorrelation of the survival
deviations to their sd. Each such *leading parameter* is set on both sides of the posterior mode,
the rest of the point is optimised there (a profile), and a parabola is fitted to each side.
"""

import numpy as np

from ....models import Floats
from ._approximation import Laplace
from ._whitening import Preconditioner, Ridges

# How far each way, in sds of the leading parameter.
_REACH = 2.0
_STEPS, _TOLERANCE = 8, 0.15


def with_ridges(laplace: Laplace, precond: Preconditioner, leads: list[int]) -> Preconditioner:
    """Add to the preconditioner at the mode the ridges of the parameters at indices ``leads``."""
    if not leads:
        return precond
    count, scale = len(precond.scale), precond.scale
    # The directions of u that leave all the leading parameters unchanged.
    free = np.linalg.svd(scale[:, leads])[0][:, len(leads) :].T @ scale
    shifts = np.zeros((2, len(leads), precond.centre.size))
    for k, lead in enumerate(leads):
        sd = float(np.linalg.norm(scale[:, lead]))
        for side, sign in enumerate((-1, 1)):
            straight = precond.centre + sign * _REACH * scale[:, lead] / sd @ scale
            best = _profile(laplace, straight, free, count)
            shifts[side, k] = (best - straight) / (_REACH * sd) ** 2
    shifts[..., leads] = 0.0
    return precond._replace(
        ridges=Ridges(np.array(leads, np.uint32), precond.centre[leads], *shifts)
    )


def _profile(laplace: Laplace, start: Floats, free: Floats, count: int) -> Floats:
    """Gradient ascent along the rows of ``free``, in which the curvature is near 1."""
    mode, step = laplace.at(start), 1.0
    if mode is None:
        return start
    for _ in range(_STEPS):
        ascent = free[:, -count:] @ mode.gradient
        if np.abs(ascent).max(initial=0.0) < _TOLERANCE:
            break
        trial = laplace.at(mode.point + step * ascent @ free)
        if trial is not None and trial.value > mode.value:
            mode = trial
        else:
            step /= 2
    return mode.point


def straightened(points: Floats, ridges: Ridges) -> Floats:
    """Points, one to a row, without their shifts along the ridges."""
    points = points.reshape(-1, points.shape[-1])
    if not ridges.leads.size:
        return points
    distances = points[:, ridges.leads] - ridges.origins
    below, above = np.minimum(distances, 0) ** 2, np.maximum(distances, 0) ** 2
    return np.asarray(points - below @ ridges.below - above @ ridges.above)
