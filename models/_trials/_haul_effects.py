"""The variation between hauls (Fryer 1991), in coordinates that are easy to sample.

A haul with thousands of fish fixes its own curve, and one with ten leaves it to the other hauls.
Neither the centred nor the non-centred form suits both. So each haul's effects are standardised by
a normal approximation of their posterior, given the gear's curve and the variances. That is a
change of variables: a poor approximation slows the sampler, but cannot change the posterior.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._arrays import Floats, Tensor
from ._design import Design

# Matrices this small are lists of rows, so that their elements may be arrays or PyMC variables.
Matrix = Sequence[Sequence[Tensor]]

_STEPS, _LONGEST_STEP, _DIFFERENCE = 60, 0.3, 1e-5
# The search holds each state to its gear's mean with these sds, and that mean to its start.
_USUAL_SD, _GEAR_SD = np.array([0.1, 0.25, 0.4]), np.array([0.7, 1.0, 0.6])


class Evidence(NamedTuple):
    """Each haul's log likelihood to second order about a state. Hauls are on the last axis."""

    state: Floats
    score: Floats
    information: Floats


def evidence_at(
    design: Design, state: Floats, delta: float | None, overdispersion: float
) -> Evidence:
    """The score and the Fisher information."""
    odds = design.odds(state, delta)
    steps = _DIFFERENCE * np.eye(len(state))[:, :, None]
    gradient = np.array([design.odds(state + step, delta) - odds for step in steps]) / _DIFFERENCE
    share, weight = expit(odds), 1 / (1 + overdispersion * np.maximum(design.fish - 1, 0))

    def by_haul(values: Floats) -> Floats:
        return np.apply_along_axis(lambda row: np.bincount(design.haul, row), -1, values)

    score = by_haul(gradient * weight * (design.in_test - design.fish * share))
    variance = weight * design.fish * share * (1 - share)
    return Evidence(state, score, by_haul(gradient[:, None] * gradient * variance))


def first_guess(
    design: Design, delta: float | None, overdispersion: float
) -> tuple[Floats, Evidence]:
    """Rough states of the gears and of the hauls, by penalised Fisher scoring."""
    size, length = len(design.states), design.typical_length
    start = np.array([np.log(length), np.log(length / 4), 0.0])[:size]
    pull, anchor = np.diag(_USUAL_SD[:size] ** -2), np.diag(_GEAR_SD[:size] ** -2)
    members = np.eye(len(design.hauls.gears))[design.gear]
    state = np.tile(start, (len(members), 1))
    for step in range(_STEPS):
        _, score, information = evidence_at(design, state.T, delta, overdispersion)
        information = np.moveaxis(information, -1, 0)
        natural = np.einsum("hij,hj->hi", information, state) + score.T
        covariance = np.linalg.inv(information + pull)
        precision = np.einsum("hg,hij->gij", members, pull - pull @ covariance @ pull) + anchor
        told = members.T @ np.einsum("hij,hj->hi", pull @ covariance, natural) + anchor @ start
        gears = np.linalg.solve(precision, told[..., None])[..., 0]
        move = np.einsum("hij,hj->hi", covariance, natural + members @ gears @ pull) - state
        longest = np.abs(move).max(axis=1, keepdims=True)
        # Ever shorter steps end any oscillation.
        state = state + move / np.maximum(1, longest / (_LONGEST_STEP * (1 - step / _STEPS)))
    means = members.T @ state / members.sum(axis=0)[:, None]
    return means.T, evidence_at(design, state.T, delta, overdispersion)


def covariance_root(sds: Sequence[Tensor], correlation: Tensor) -> Matrix:
    """The Cholesky factor of the states' covariance. The split varies independently."""
    rows = [[sds[0]], [sds[1] * correlation, sds[1] * np.sqrt(1 - correlation**2)]]
    return rows + [[0.0, 0.0, sd] for sd in sds[2:]]


def haul_states(
    mean: Sequence[Tensor],
    root: Matrix,
    evidence: Evidence,
    coordinate: Callable[[int, Tensor, Tensor], Tensor],
) -> list[Tensor]:
    """States that are normal about ``mean``, with the covariance whose Cholesky factor is ``root``.

    ``coordinate(k, mu, sigma)`` gives the k-th standardised coordinate, whose prior is normal with
    that mean and sd. Its posterior is nearly standard normal.
    """
    size, information = len(mean), evidence.information
    every = range(size)
    score = [
        evidence.score[i] + sum((evidence.state[j] - mean[j]) * information[i, j] for j in every)
        for i in every
    ]
    # With states of mean + root e, the Cholesky factor of e's posterior precision, row by row.
    factor: list[list[Tensor]] = []
    solved: list[Tensor] = []
    for i in every:
        row: list[Tensor] = []
        factor.append(row)
        for j in range(i + 1):
            pairs = ((a, b) for a in range(i, size) for b in range(j, size))
            rest = sum(root[a][i] * root[b][j] * information[a, b] for a, b in pairs)
            rest = rest - sum(row[k] * factor[j][k] for k in range(j))
            row.append(np.sqrt(1 + rest) if i == j else rest / factor[j][j])
        told = sum(root[a][i] * score[a] for a in range(i, size))
        solved.append((told - sum(row[k] * solved[k] for k in range(i))) / row[i])
    effects: dict[int, Tensor] = {}
    for i in reversed(every):
        mu = sum(factor[k][i] * effects[k] for k in effects) - solved[i]
        effects[i] = (coordinate(i, mu, factor[i][i]) - mu) / factor[i][i]
    return [mean[i] + sum(root[i][k] * effects[k] for k in range(i + 1)) for i in every]
