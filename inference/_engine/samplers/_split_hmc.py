"""Split Hamiltonian Monte Carlo (Shahbaba and others 2014), for a nearly standard normal density.

The Hamiltonian flow of a standard normal is a rotation, which is applied exactly. Only the rest of
the gradient is integrated numerically, as kicks to the momentum. A quarter turn then reaches a
nearly independent draw in a few steps, however many dimensions there are.

A path with a large energy error is integrated again in shorter steps. To keep detailed balance,
the proposal is rejected unless the reverse path would have chosen the same step size.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import track

from ....models import Floats
from .._kernel import inlined, vector_kernel
from ..laplace._whitening import Evaluation, Preconditioner, System, evaluate_whitened
from ._nuts import Chains, joined

# The energy error above which the steps are shortened, and by how much in turn.
_TOLERANCE = 2.0
_REFINEMENTS = (1, 2, 4, 12)
# A path is abandoned at this energy error. At the smallest step size, that is a divergence.
_DIVERGENCE = 50.0
# Warm-up aims for this energy error in 90% of paths, within this range of steps per quarter turn.
_TARGET_ERROR, _STEPS = 1.1, (3, 20)
# If a larger share of paths had to be taken again, more steps are cheaper.
_MAX_REPEATS = 0.08
# The range of a path's length, in quarter turns. Long ones cross a ridge that was not corrected.
SHORT, LONG = (0.85, 1.25), (1.0, 7.0)
_BLOCK = 100
# What `transition` reports, under ArviZ's names. ``tree_depth`` counts the shortenings of a path.
_STATISTICS = {
    "diverging": bool,
    "energy": float,
    "max_energy_error": float,
    "lp": float,
    "tree_depth": int,
    "n_steps": int,
    "step_size": float,
    "acceptance_rate": float,
}


class Path(NamedTuple):
    """A path's end point, final momentum, energy error and number of gradient evaluations."""

    end: Evaluation
    momentum: Floats
    error: float
    steps: int


@inlined
def integrate(
    system: System,
    precond: Preconditioner,
    current: Evaluation,
    momentum: Floats,
    angle: float,
    steps: int,
) -> Path:
    """Rotate by ``angle`` in ``steps``. A path that is abandoned has an infinite error."""
    size, momentum = angle / steps, momentum.copy()
    cosine, sine = math.cos(size), math.sin(size)
    least = most = first = energy = float((momentum * momentum).sum()) / 2 - current.logp
    for step in range(steps):
        position = np.empty(momentum.size)
        for i in range(momentum.size):
            kicked = momentum[i] + size / 2 * (current.gradient[i] + current.position[i])
            position[i] = current.position[i] * cosine + kicked * sine
            momentum[i] = kicked * cosine - current.position[i] * sine
        current = evaluate_whitened(system, precond, position)
        energy = -current.logp
        for i in range(momentum.size):
            momentum[i] += size / 2 * (current.gradient[i] + position[i])
            energy += momentum[i] ** 2 / 2
        # The range of the energy is the same in both directions.
        least, most = min(least, energy), max(most, energy)
        if not (np.isfinite(energy) and most - least < _DIVERGENCE):
            return Path(current, momentum, np.inf, step + 1)
    return Path(current, momentum, energy - first, steps)


@inlined
def transition(
    system: System,
    precond: Preconditioner,
    current: Evaluation,
    momentum: Floats,
    choices: Floats,
    steps: int,
) -> tuple[Evaluation, tuple[float, ...]]:
    """The next draw, and its statistics.

    ``choices`` holds the path's length in quarter turns, and a uniform number for the Metropolis
    test. ``steps`` is the number of steps per quarter turn.
    """
    angle, steps = np.pi / 2 * choices[0], max(steps, round(steps * choices[0]))
    path, depth = integrate(system, precond, current, momentum, angle, steps), 0
    error, taken = min(abs(path.error), _DIVERGENCE), path.steps
    while abs(path.error) >= _TOLERANCE and depth + 1 < len(_REFINEMENTS):
        depth += 1
        path = integrate(system, precond, current, momentum, angle, steps * _REFINEMENTS[depth])
        taken += path.steps
    accept = math.exp(min(-path.error, 0.0))
    for level in range(depth if choices[1] < accept else 0):
        back = integrate(
            system, precond, path.end, -path.momentum, angle, steps * _REFINEMENTS[level]
        )
        taken += back.steps
        if abs(back.error) < _TOLERANCE:
            accept = 0.0
            break
    if choices[1] < accept:
        current, momentum = path.end, path.momentum
    energy = (momentum * momentum).sum() / 2 - current.logp
    size, diverged = angle / (steps * _REFINEMENTS[depth]), 1.0 if path.error == np.inf else 0.0
    return current, (diverged, energy, error, current.logp, depth + 0.0, taken + 0.0, size, accept)


@vector_kernel
def run_chain(
    system: System,
    precond: Preconditioner,
    current: Evaluation,
    momenta: Floats,
    choices: Floats,
    steps: int,
) -> tuple[Evaluation, Floats, Floats]:
    """A `transition` for each row. Returns where it ends, and each draw's point and statistics."""
    points, statistics = np.empty(momenta.shape), np.empty((len(momenta), 8))
    for draw in range(len(momenta)):
        current, row = transition(system, precond, current, momenta[draw], choices[draw], steps)
        for i, value in enumerate(current.point):
            points[draw, i] = value
        for i, value in enumerate(row):
            statistics[draw, i] = value
    return current, points, statistics


class SplitChains:
    """Chains with one preconditioner. Each has its own generator, so ``cores`` changes no draw."""

    def __init__(
        self,
        system: System,
        precond: Preconditioner,
        rngs: list[np.random.Generator],
        cores: int | None,
    ) -> None:
        self._precond, self._rngs, self._cores = precond, rngs, cores or os.cpu_count()
        self._systems = [system.fork() for _ in rngs]
        self._current = [self._start(system, rng) for rng in rngs]
        self.steps = 3

    def _start(self, system: System, rng: np.random.Generator) -> Evaluation:
        position = rng.standard_normal(self._precond.centre.size)
        for _ in range(40):
            position = 0.8 * position
            if np.isfinite((current := evaluate_whitened(system, self._precond, position)).logp):
                break
        return current

    def warm_up(self, draws: int) -> Floats:
        """Tune the number of steps on the energy errors. Returns the last 3/4 of the points."""
        runs = []
        for _ in range(4):
            runs.append(self._advance(-(-draws // 4), SHORT))
            error = np.quantile(runs[-1].statistics["max_energy_error"], 0.9)
            # The error falls with the square of the number of steps.
            wanted = self.steps * np.clip(np.sqrt(error / _TARGET_ERROR), 0.7, 1.6)
            self.steps = int(np.clip(np.ceil(wanted), *_STEPS))
        return joined(runs[1:]).positions

    def draw(self, draws: int, lengths: tuple[float, float], progress: bool) -> Chains:
        """Points by chain and draw. They are made in blocks, so that Ctrl-C can interrupt."""
        sizes = np.diff([*range(0, draws, _BLOCK), draws]).tolist()
        console = Console(stderr=True)
        shown = progress and console.is_terminal
        blocks = track(sizes, "", console=console, transient=True) if shown else sizes
        run = joined([self._advance(size, lengths) for size in blocks])
        if (run.statistics["tree_depth"] > 0).mean() > _MAX_REPEATS:
            self.steps = min(math.ceil(1.25 * self.steps), _STEPS[1])
        return run

    def _advance(self, draws: int, lengths: tuple[float, float]) -> Chains:
        def run(chain: int) -> list[Floats]:
            rng, system, current = self._rngs[chain], self._systems[chain], self._current[chain]
            momenta = rng.standard_normal((draws, current.position.size))
            choices = np.column_stack([rng.uniform(*lengths, draws), rng.random(draws)])
            self._current[chain], *results = run_chain(
                system, self._precond, current, momenta, choices, self.steps
            )
            return results

        with ThreadPoolExecutor(self._cores) as threads:
            results = list(threads.map(run, range(len(self._rngs))))
        points, rows = map(np.array, zip(*results, strict=True))
        kinds = enumerate(_STATISTICS.items())
        return Chains(points, {name: rows[..., i].astype(kind) for i, (name, kind) in kinds})
