"""Adapt the preconditioner: choose its reparameterisation, and re-centre it on draws."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ....models import Floats
from ..laplace._ridges import straightened
from ..laplace._whitening import Preconditioner, System, unwhiten
from ..state_space._reparameterisation import PACES, SHARES, WARPS
from ..state_space._traced_model import TracedModel

_LONGEST_MOVE = 0.5


def points_of(
    system: System, precond: Preconditioner, positions: Floats, cores: int | None
) -> Floats:
    """Map whitened positions, by chain and draw, to points."""

    def chain(draws: Floats) -> list[Floats]:
        own = system.fork()
        return [unwhiten(own, precond, position)[1][1:] for position in draws]

    with ThreadPoolExecutor(cores) as threads:
        return np.array(list(threads.map(chain, positions)))


def with_best_corrections(
    traced: TracedModel, precond: Preconditioner, rng: np.random.Generator
) -> Preconditioner:
    """Choose the reparameterisation whose gradients are most like those of a standard normal."""
    positions = rng.standard_normal((12, precond.centre.size))

    def misfit(trial: Preconditioner) -> float:
        errors = np.array([traced.whitened(traced.system, trial, at)[1] + at for at in positions])
        score = np.log(((errors - errors.mean(axis=0)) ** 2).sum(axis=1) + 1e-12).mean()
        return float(np.nan_to_num(score, nan=np.inf))

    settings = [(share, WARPS[0], 0.0) for share in SHARES]
    if traced.assembly.harvests:
        every = [(SHARES[-1], warp, pace) for warp in WARPS for pace in PACES]
        settings = [one for one in every if _is_stable(traced, precond, one, positions)]
    elif traced.assembly.seen_in_sums:
        settings += [(SHARES[-1], warp, 0.0) for warp in WARPS[1:]]
    return min((precond._replace(corrections=np.array(one)) for one in settings), key=misfit)


def _is_stable(
    traced: TracedModel, precond: Preconditioner, corrections: tuple[float, ...], positions: Floats
) -> bool:
    """Whether the moves of log F stay small on average.

    Moves that feed on themselves carry the chains far from the mode, where the density is smooth,
    and leave them only a narrow way back.
    """
    trial, density = precond._replace(corrections=np.array(corrections)), traced.density
    levels = traced.in_points(
        np.concatenate([density.positions[log_f.name] for log_f, *_ in traced.assembly.harvests])
    )
    found = (unwhiten(traced.system, trial, at) for at in positions)
    moves = np.mean([outputs[1:][levels] - step.point[levels] for step, outputs in found], axis=0)
    return not corrections[-1] or bool(np.abs(moves).max() < _LONGEST_MOVE)


def excursion(precond: Preconditioner, points: Floats) -> float:
    """The largest root mean square distance of a parameter from the centre, in its assumed sds."""
    own = slice(precond.centre.size - len(precond.scale), None)
    gaps = straightened(points, precond.ridges) - precond.centre
    squares = (gaps[:, own] ** 2).mean(axis=0) / (precond.scale[:, own] ** 2).sum(axis=0)
    return float(np.sqrt(squares.max(initial=0.0)))


def can_recentre(precond: Preconditioner, draws: int) -> bool:
    """Whether there are ten draws a parameter. Fewer would give a worse preconditioner."""
    return 0 < 10 * len(precond.scale) <= draws


def recentred(traced: TracedModel, precond: Preconditioner, points: Floats) -> Preconditioner:
    """Refit to the parameters' mean and covariance, and to the states' regression on them."""
    states, flat = (traced.states, straightened(points, precond.ridges))
    if not can_recentre(precond, len(flat)):
        return precond
    mean, old = flat[:, states:].mean(axis=0), precond.scale[:, states:]
    # A little of the old covariance keeps the new one of full rank if the chains were stuck.
    covariance = 0.9 * np.atleast_2d(np.cov(flat[:, states:].T)) + 0.1 * old.T @ old
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances) @ axes.T

    u = np.linalg.solve(root, (flat[:, states:] - mean).T).T
    design = np.column_stack([np.ones(len(u)), u])
    fitted = np.linalg.lstsq(design, flat[:, :states], rcond=None)[0]
    centre, scale = np.concatenate([fitted[0], mean]), np.column_stack([fitted[1:], root])
    return precond._replace(centre=centre, scale=scale)
