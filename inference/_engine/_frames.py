"""Fit the sampler's frame to a posterior: its bend, its width, and its centre from draws."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...models import Floats
from ._bending import SHARES, WARPS
from ._ridges import straightened
from ._system import TracedModel
from ._whitening import Frame, System, unwhiten

# Parameters are skewed, and a chain lingers on the long side of one unless the frame covers it.
_WIDER = 1.2


def points_of(system: System, frame: Frame, positions: Floats, cores: int | None) -> Floats:
    """The points that positions by chain and draw stand for."""

    def chain(draws: Floats) -> list[Floats]:
        own = system.fork()
        return [unwhiten(own, frame, position)[1][1:] for position in draws]

    with ThreadPoolExecutor(cores) as threads:
        return np.array(list(threads.map(chain, positions)))


def widened(frame: Frame) -> Frame:
    """The frame for split HMC, whose paths have a set length."""
    return frame._replace(slopes=_WIDER * frame.slopes)


def best_bent(traced: TracedModel, frame: Frame, rng: np.random.Generator) -> Frame:
    """The frame with the bend whose gradients are most like those of a standard normal."""
    positions = rng.standard_normal((12, frame.centre.size))

    def misfit(trial: Frame) -> float:
        errors = np.array([traced.whitened(traced.system, trial, at)[1] + at for at in positions])
        return float(np.log(((errors - errors.mean(axis=0)) ** 2).sum(axis=1) + 1e-12).mean())

    shared = min((frame._replace(bend=np.array([s, WARPS[0]])) for s in SHARES), key=misfit)
    if not traced.assembly.seen_in_sums:
        return shared
    warped = (frame._replace(bend=np.array([SHARES[-1], warp])) for warp in WARPS[1:])
    return min(shared, *warped, key=misfit)


def overreach(frame: Frame, points: Floats) -> float:
    """How far the points stray in the parameter that strays most, in sds of the frame."""
    own = slice(frame.centre.size - len(frame.slopes), None)
    gaps = straightened(points.reshape(-1, points.shape[-1]), frame.ridges) - frame.centre
    squares = (gaps[:, own] ** 2).mean(axis=0) / (frame.slopes[:, own] ** 2).sum(axis=0)
    return float(np.sqrt(squares.max(initial=0.0)))


def can_recentre(frame: Frame, draws: int) -> bool:
    """From fewer draws, the new frame would be worse than the old."""
    return 0 < 10 * len(frame.slopes) <= draws


def recentred(traced: TracedModel, frame: Frame, points: Floats) -> Frame:
    """A frame from the parameters' mean and spread, and the states' regression on them."""
    states, flat = traced.states, straightened(points.reshape(-1, points.shape[-1]), frame.ridges)
    if not can_recentre(frame, len(flat)):
        return frame
    mean, old = flat[:, states:].mean(axis=0), frame.slopes[:, states:]
    # A little of the old spread keeps the new one of full rank if the chains were stuck.
    covariance = 0.9 * np.atleast_2d(np.cov(flat[:, states:].T)) + 0.1 * old.T @ old
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances) @ axes.T

    u = np.linalg.solve(root, (flat[:, states:] - mean).T).T
    design = np.column_stack([np.ones(len(u)), u])
    fitted = np.linalg.lstsq(design, flat[:, :states], rcond=None)[0]
    centre, slopes = np.concatenate([fitted[0], mean]), np.column_stack([fitted[1:], root])
    return frame._replace(centre=centre, slopes=slopes)
