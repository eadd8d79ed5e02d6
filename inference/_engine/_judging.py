"""Judge chains as they grow, and say how many more draws they need."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...models import Floats
from .._diagnostics import judged, statistics_of
from .._intervals import by_element
from .._verdict import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS, Diagnostics
from ._density import evaluate, flatten
from ._labels import axes
from ._nuts import Chains
from ._system import TracedModel

_SUSPECTS = 16


class Judge:
    """The verdict on a model's chains. Most of its cost is spared while it is bound to fail."""

    def __init__(self, traced: TracedModel) -> None:
        self._traced, self._names = traced, [*traced.parameters, *traced.assembly.monitored]
        density = traced.density
        self._nodes = density.named(self._names)
        self._tape = density.graph.tape(traced.inputs, flatten(self._nodes))

    def of(self, chains: Chains) -> "Hearing":
        """Read the quantities that must converge from the chains' points."""
        traced, density = self._traced, self._traced.density
        values = evaluate(self._tape, self._nodes, chains.positions)
        for name in density.untraced.keys() & self._names:
            values[name] = density.untraced[name].over(traced.in_model_order(chains.positions))

        def verdict() -> Diagnostics:
            named = {
                label: draws
                for name in self._names
                for label, draws in by_element(
                    name, values[name], axes(name, values[name], model).values()
                )
            }
            return judged(named, chains.statistics["diverging"])

        shape, model = chains.positions.shape[:2], density.model
        draws = np.concatenate([one.reshape(*shape, -1) for one in values.values()], axis=2)
        draws = np.moveaxis(draws, 2, 0).astype(float, order="C")
        diverged = bool(chains.statistics["diverging"].mean() > MAX_DIVERGENT_SHARE)
        return Hearing(draws[np.ptp(draws, axis=(1, 2)) > 0], diverged, verdict)


class Hearing(NamedTuple):
    """Draws by quantity, chain and draw; whether too many diverged; and the whole verdict."""

    draws: Floats
    diverged: bool
    verdict: Callable[[], Diagnostics]

    def shortfall(self) -> float:
        """The factor by which the likeliest failures need more draws; at most 1 if they pass."""
        if not len(self.draws):
            return np.inf
        folded = np.abs(self.draws - np.median(self.draws, axis=(1, 2), keepdims=True))
        suspects = {
            int(index)
            for series in (self.draws, folded)
            for sign in _signs(series)
            for index in np.argsort(-sign)[: _SUSPECTS // 2]
        }
        table = statistics_of(self.draws[sorted(suspects)])
        return shortfall(table["rhat"].max(), min(table["ess_bulk"].min(), table["ess_tail"].min()))


def shortfall(rhat: float, ess: float) -> float:
    """The factor on the draws at which an R-hat and an ESS would just pass."""
    return float(max((rhat**2 - 1) / (MAX_RHAT**2 - 1), MIN_ESS / max(ess, 1e-9)))


def _signs(series: Floats) -> tuple[Floats, Floats]:
    """Two quick signs of poor mixing: the variance of the means of half chains, and of runs."""
    count = series.shape[2]

    def of_means(length: int) -> Floats:
        runs = series[..., : count // length * length].reshape(len(series), -1, length)
        return np.asarray(runs.mean(axis=2).var(axis=1) / (runs.var(axis=(1, 2)) + 1e-300))

    return of_means(max(count // 2, 1)), of_means(min(20, count))
