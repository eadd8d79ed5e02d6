"""Split Hamiltonian Monte Carlo, for a density that is nearly standard normal.

The standard normal's motion is a rotation, which is done exactly; only what is left of the
gradient gives kicks (Shahbaba and others 2014). A quarter turn then reaches a nearly independent
draw in a few steps, however many dimensions there are.

Where the energy error of a path is large, it is taken again in shorter steps. The move stays
reversible, because it is refused unless the way back would have chosen the same steps.
"""

import functools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import track

from ...models import Floats
from ._kernel import vector_kernel
from ._nuts import Chains, joined
from ._whitening import Frame, System, unwhiten, with_gradient

# The energy error above which the steps are shortened, and by how much in turn.
_TOLERANCE = 2.0
_REFINEMENTS = (1, 2, 4, 12)
# A path that errs by this much is given up. In the shortest steps, that is a divergence.
_DIVERGENCE = 50.0
# The energy error that nine paths in ten should stay under, and the range of steps a quarter turn.
_AIM, _STEPS = 1.2, (3, 20)
# The range of a path's length, in quarter turns. Long ones cross a ridge that the frame misses.
SHORT, LONG = (0.85, 1.25), (1.0, 7.0)
_BLOCK = 50


class Place(NamedTuple):
    """A position, with its log density, that density's gradient, and the point it stands for."""

    position: Floats
    logp: float
    gradient: Floats
    point: Floats


class Path(NamedTuple):
    """Where a path ends, its gain in energy, and the gradients that it took."""

    end: Place
    momentum: Floats
    error: float
    steps: int


@vector_kernel
def place_at(system: System, frame: Frame, position: Floats) -> Place:
    """Evaluate the whitened density."""
    step, outputs = unwhiten(system, frame, position)
    logp, gradient = with_gradient(system, frame, step, outputs[0], np.ones(1))
    return Place(position, logp, gradient, outputs[1:])


@vector_kernel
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


def transition(
    path_from: Callable[[Place, Floats, float, int], Path],
    place: Place,
    steps: int,
    turns: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[Place, dict[str, float]]:
    """The next draw, and its statistics under ArviZ's names.

    The path is a random number of quarter ``turns`` long, with ``steps`` in each. ``tree_depth``
    counts how often they were shortened.
    """
    momentum, length = rng.standard_normal(place.position.size), rng.uniform(*turns)
    angle, steps = np.pi / 2 * length, max(steps, round(steps * length))
    tried: list[Path] = []
    for finer in _REFINEMENTS:
        tried.append(path := path_from(place, momentum, angle, steps * finer))
        if abs(path.error) < _TOLERANCE:
            break
    depth, chance = len(tried) - 1, math.exp(min(-path.error, 0.0))
    moves = rng.random() < chance
    for coarser in _REFINEMENTS[:depth] if moves else ():
        tried.append(back := path_from(path.end, -path.momentum, angle, steps * coarser))
        if abs(back.error) < _TOLERANCE:
            moves, chance = False, 0.0
            break
    if moves:
        place, momentum = path.end, path.momentum
    return place, {
        "diverging": path.error == np.inf,
        "energy": float(momentum @ momentum) / 2 - place.logp,
        "max_energy_error": min(abs(tried[0].error), _DIVERGENCE),
        "lp": place.logp,
        "tree_depth": depth,
        "n_steps": sum(one.steps for one in tried),
        "step_size": angle / (steps * _REFINEMENTS[depth]),
        "acceptance_rate": chance,
    }


class SplitChains:
    """Chains in one frame. Each has its own random numbers, so ``cores`` changes no draw."""

    def __init__(
        self, system: System, frame: Frame, rngs: list[np.random.Generator], cores: int | None
    ) -> None:
        self._frame, self._rngs, self._cores = frame, rngs, cores or os.cpu_count()
        self._systems = [system.fork() for _ in rngs]
        self._places = [self._start(system, rng) for rng in rngs]
        self._steps = 4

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
            wanted = self._steps * np.clip(np.sqrt(error / _AIM), 0.7, 1.6)
            self._steps = int(np.clip(np.ceil(wanted), *_STEPS))
        return joined(runs[1:]).positions

    def draw(self, draws: int, turns: tuple[float, float], progress: bool) -> Chains:
        """Points by chain and draw. Ctrl-C is heard between the blocks in which they are made."""
        sizes = np.diff([*range(0, draws, _BLOCK), draws]).tolist()
        console = Console(stderr=True)
        shown = progress and console.is_terminal
        blocks = track(sizes, "", console=console, transient=True) if shown else sizes
        return joined([self._advance(size, turns) for size in blocks])

    def _advance(self, draws: int, turns: tuple[float, float]) -> Chains:
        def run(chain: int) -> list[tuple[Place, dict[str, float]]]:
            path_from, moves = functools.partial(follow, self._systems[chain], self._frame), []
            for _ in range(draws):
                place, rng = self._places[chain], self._rngs[chain]
                moves.append(transition(path_from, place, self._steps, turns, rng))
                self._places[chain] = moves[-1][0]
            return moves

        with ThreadPoolExecutor(self._cores) as threads:
            chains = list(threads.map(run, range(len(self._places))))
        return Chains(
            np.array([[place.point for place, _ in chain] for chain in chains]),
            {
                n: np.array([[row[n] for _, row in chain] for chain in chains])
                for n in chains[0][0][1]
            },
        )
