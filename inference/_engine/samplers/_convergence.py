"""Check the convergence of chains as they grow, and estimate how many more draws they need."""

import numpy as np

from ....models import Floats
from ..._diagnostics import diagnose_draws, statistics_of
from ..._verdict import MAX_RHAT, MIN_ESS, Diagnostics
from .._labels import labelled
from ..state_space._traced_model import TracedModel
from ._nuts import Chains

# How many quantities each of the four cheap signs of poor mixing picks out.
_SUSPECTS = 8


class ConvergenceMonitor:
    """Computes the quantities that must converge, and their diagnostics."""

    def __init__(self, traced: TracedModel) -> None:
        self._traced, self._names = traced, [*traced.parameters, *traced.assembly.monitored]
        self._function = traced.function(traced.density.named(self._names))

    def values(self, chains: Chains) -> dict[str, Floats]:
        """Each variable by chain and draw."""
        traced, untraced = self._traced, self._traced.density.untraced
        values = self._function.over(chains.positions)
        for name in untraced.keys() & self._names:
            values[name] = untraced[name].over(traced.in_model_order(chains.positions))
        return values

    def diagnose(self, values: dict[str, Floats], chains: Chains) -> Diagnostics:
        """The full verdict on the `values` of some chains."""
        posterior = labelled(values, self._traced.density.model)
        return diagnose_draws(posterior, self._names, chains.statistics["diverging"])


def screened_shortfall(values: dict[str, Floats]) -> float:
    """The `shortfall` of the quantities likeliest to fail, which costs far less than a verdict."""
    draws = np.concatenate([one.reshape(*one.shape[:2], -1) for one in values.values()], axis=2)
    draws = np.moveaxis(draws, 2, 0).astype(float, order="C")
    if not len(draws := draws[np.ptp(draws, axis=(1, 2)) > 0]):
        return np.inf
    folded = np.abs(draws - np.median(draws, axis=(1, 2), keepdims=True))
    signs = (*_signs(draws), *_signs(folded))
    table = statistics_of(draws[np.unique([np.argsort(-sign)[:_SUSPECTS] for sign in signs])])
    return shortfall(table["rhat"].max(), min(table["ess_bulk"].min(), table["ess_tail"].min()))


def shortfall(rhat: float, ess: float) -> float:
    """The factor by which the draws must grow for this R-hat and ESS to pass."""
    return float(max((rhat**2 - 1) / (MAX_RHAT**2 - 1), MIN_ESS / max(ess, 1e-9)))


def _signs(series: Floats) -> tuple[Floats, Floats]:
    """Two cheap signs of poor mixing: the variances of half-chain means and of batch means."""
    count = series.shape[2]

    def of_means(length: int) -> Floats:
        runs = series[..., : count // length * length].reshape(len(series), -1, length)
        return np.asarray(runs.mean(axis=2).var(axis=1) / (runs.var(axis=(1, 2)) + 1e-300))

    return of_means(max(count // 2, 1)), of_means(min(20, count))
