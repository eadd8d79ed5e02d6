"""Follow the ridges of the posterior that a linear frame would cut across.

M is sampled as its logarithm, but log numbers and log catchability follow M itself. So where the
data leave M loose, the posterior is a curved ridge, and a chain that reaches either end sticks.
A recruitment curve's shape does the same to its height, and the year effects' persistence to their
sd. Each such *lead* is set on both sides of the peak, and the rest of the point is moved to its
best values there.
"""

import numpy as np

from ...models import Floats
from ._laplace import Laplace
from ._whitening import Frame, Ridges

# How far each way, in sds of the lead.
_REACH = 2.0
_STEPS, _TOLERANCE = 8, 0.15


def with_ridges(laplace: Laplace, frame: Frame, leads: list[int]) -> Frame:
    """The frame at the peak, with the ridges of the parameters at ``leads`` of a point."""
    if not leads:
        return frame
    count, slopes = len(frame.slopes), frame.slopes
    # The directions of u that leave all the leads where they are.
    free = np.linalg.svd(slopes[:, leads])[0][:, len(leads) :].T @ slopes
    shifts = np.zeros((2, len(leads), frame.centre.size))
    for k, lead in enumerate(leads):
        sd = float(np.linalg.norm(slopes[:, lead]))
        for side, sign in enumerate((-1, 1)):
            straight = frame.centre + sign * _REACH * slopes[:, lead] / sd @ slopes
            best = _best(laplace, straight, free, count)
            shifts[side, k] = (best - straight) / (_REACH * sd) ** 2
    shifts[..., leads] = 0.0
    return frame._replace(ridges=Ridges(np.array(leads, np.uint32), frame.centre[leads], *shifts))


def _best(laplace: Laplace, start: Floats, free: Floats, count: int) -> Floats:
    """Climb along the rows of ``free``, in which the curvature is near 1."""
    mode, step = laplace.at(start), 1.0
    if mode is None:
        return start
    for _ in range(_STEPS):
        slope = free[:, -count:] @ mode.gradient
        if np.abs(slope).max(initial=0.0) < _TOLERANCE:
            break
        trial = laplace.at(mode.point + step * slope @ free)
        if trial is not None and trial.value > mode.value:
            mode = trial
        else:
            step /= 2
    return mode.point


def straightened(points: Floats, ridges: Ridges) -> Floats:
    """Points, by row, without their shifts along the ridges."""
    if not ridges.leads.size:
        return points
    distances = points[:, ridges.leads] - ridges.middles
    below, above = np.minimum(distances, 0) ** 2, np.maximum(distances, 0) ** 2
    return np.asarray(points - below @ ridges.below - above @ ridges.above)
