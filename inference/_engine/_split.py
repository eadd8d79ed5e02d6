"""Split Hamiltonian Monte Carlo, for a density that is nearly standard normal.

The standard normal's motion is a rotation, which is done exactly; only what is left of the
gradient gives kicks (Shahbaba and others 2014). A quarter turn then reaches a nearly independent
draw in a few steps, however many dimensions there are.

Where the energy error of a path is large, it is taken again in shorter steps. The move stays
reversible, because it is refused unless the way back would have chosen the same steps.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import track

from ...models import Floats
from ._kernel import inlined, vector_kernel
from ._nuts import Chains, joined
from ._whitening import Frame, Place, System, place_at

# The energy error above which the steps are shortened, and by how much in turn.
_TOLERANCE = 2.0
_REFINEMENTS = (1, 2, 4, 12)
# A path that errs by this much is given up. In the shortest steps, that is a divergence.
_DIVERGENCE = 50.0
# The energy error that nine paths in ten should stay under, and the range of steps a quarter turn.
_AIM, _STEPS = 1.1, (3, 20)
# If a larger share of paths had to be taken again, more steps are cheaper.
_MOST_REPEATS = 0.08
# The range of a path's length, in quarter turns. Long ones cross a ridge that the frame misses.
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
    """Where a path ends, its gain in energy, and the gradients that it took."""

    end: Place
    momentum: Floats
    error: float
    steps: int


@inlined
def follow(
    system: System, frame: Frame, place: Place, momentum: Floats, angle: float, steps: int
) -> Path:
    """Turn by ``angle`` in ``steps``. The error of a path that is given up is infinite."""
    size, momentum = angle / steps, momentum.copy()
    cosine, sine = math.cos(size), math.sin(size)
    least = most = first = energy = (momentum * momentum).sum() / 2 - place.logp
    for step in range(steps):
        position = np.empty(momentum.size)
        for i in range(momentum.size):
            kicked = momentum[i] + size / 2 * (place.gradient[i] + place.position[i])
            position[i] = place.position[i] * cosine + kicked * sine
            momentum[i] = kicked * cosine - place.position[i] * sine
        place = place_at(system, frame, position)
        energy = -place.logp
        for i in range(momentum.size):
            momentum[i] += size / 2 * (place.gradient[i] + position[i])
            energy += momentum[i] ** 2 / 2
        # The range of the energy is the same in both directions.
        least, most = min(least, energy), max(most, energy)
        if not (np.isfinite(energy) and most - least < _DIVERGENCE):
            return Path(place, momentum, np.inf, step + 1)
    return Path(place, momentum, energy - first, steps)


@inlined
def transition(
    system: System, frame: Frame, place: Place, momentum: Floats, choices: Floats, steps: int
) -> tuple[Place, tuple[float, ...]]:
    """The next draw, and its statistics.

    ``choices`` holds the path's length in quarter turns, of ``steps`` each, and a uniform number.
    """
    angle, steps = np.pi / 2 * choices[0], max(steps, round(steps * choices[0]))
    path, depth = follow(system, frame, place, momentum, angle, steps), 0
    first_error, taken = min(abs(path.error), _DIVERGENCE), path.steps
    while abs(path.error) >= _TOLERANCE and depth + 1 < len(_REFINEMENTS):
        depth += 1
        path = follow(system, frame, place, momentum, angle, steps * _REFINEMENTS[depth])
        taken += path.steps
    chance = math.exp(min(-path.error, 0.0))
    for coarser in range(depth if choices[1] < chance else 0):
        back = follow(system, frame, path.end, -path.momentum, angle, steps * _REFINEMENTS[coarser])
        taken += back.steps
        if abs(back.error) < _TOLERANCE:
            chance = 0.0
            break
    if choices[1] < chance:
        place, momentum = path.end, path.momentum
    energy, size = (
        (momentum * momentum).sum() / 2 - place.logp,
        angle / (steps * _REFINEMENTS[depth]),
    )
    diverged = 1.0 if path.error == np.inf else 0.0
    return place, (
        diverged,
        energy,
        first_error,
        place.logp,
        depth + 0.0,
        taken + 0.0,
        size,
        chance,
    )


@vector_kernel
def run_chain(
    system: System, frame: Frame, place: Place, momenta: Floats, choices: Floats, steps: int
) -> tuple[Place, Floats, Floats]:
    """A `transition` for each row: the last place, and each draw's point and statistics."""
    points, statistics = np.empty(momenta.shape), np.empty((len(momenta), 8))
    for draw in range(len(momenta)):
        place, figures = transition(system, frame, place, momenta[draw], choices[draw], steps)
        for i, value in enumerate(place.point):
            points[draw, i] = value
        for i, value in enumerate(figures):
            statistics[draw, i] = value
    return place, points, statistics


class SplitChains:
    """Chains in one frame. Each has its own random numbers, so ``cores`` changes no draw."""

    def __init__(
        self, system: System, frame: Frame, rngs: list[np.random.Generator], cores: int | None
    ) -> None:
        self._frame, self._rngs, self._cores = frame, rngs, cores or os.cpu_count()
        self._systems = [system.fork() for _ in rngs]
        self._places = [self._start(system, rng) for rng in rngs]
        self.steps = 3

    def _start(self, system: System, rng: np.random.Generator) -> Place:
        position = rng.standard_normal(self._frame.centre.size)
        for _ in range(40):
            position = 0.8 * position
            if np.isfinite((place := place_at(system, self._frame, position)).logp):
                break
        return place

    def warm_up(self, draws: int) -> Floats:
        """Choose the number of steps from the energy errors. Returns the later points."""
        runs = []
        for _ in range(4):
            runs.append(self._advance(-(-draws // 4), SHORT))
            error = np.quantile(runs[-1].statistics["max_energy_error"], 0.9)
            # The error falls with the square of the number of steps.
            wanted = self.steps * np.clip(np.sqrt(error / _AIM), 0.7, 1.6)
            self.steps = int(np.clip(np.ceil(wanted), *_STEPS))
        return joined(runs[1:]).positions

    def draw(self, draws: int, turns: tuple[float, float], progress: bool) -> Chains:
        """Points by chain and draw. Ctrl-C is heard between the blocks in which they are made."""
        sizes = np.diff([*range(0, draws, _BLOCK), draws]).tolist()
        console = Console(stderr=True)
        shown = progress and console.is_terminal
        blocks = track(sizes, "", console=console, transient=True) if shown else sizes
        run = joined([self._advance(size, turns) for size in blocks])
        if (run.statistics["tree_depth"] > 0).mean() > _MOST_REPEATS:
            self.steps = min(math.ceil(1.25 * self.steps), _STEPS[1])
        return run

    def _advance(self, draws: int, turns: tuple[float, float]) -> Chains:
        def run(chain: int) -> list[Floats]:
            rng, system, place = self._rngs[chain], self._systems[chain], self._places[chain]
            momenta = rng.standard_normal((draws, place.position.size))
            choices = np.column_stack([rng.uniform(*turns, draws), rng.random(draws)])
            self._places[chain], *results = run_chain(
                system, self._frame, place, momenta, choices, self.steps
            )
            return results

        with ThreadPoolExecutor(self._cores) as threads:
            points, rows = map(
                np.array, zip(*threads.map(run, range(len(self._rngs))), strict=True)
            )
        kinds = enumerate(_STATISTICS.items())
        return Chains(points, {name: rows[..., i].astype(kind) for i, (name, kind) in kinds})
