"""Run nutpie's NUTS: on a log density given as a function, or on a small PyMC model."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import xarray as xr

from ....models import Floats
from .._labels import labelled
from ..differentiation._density import Density
from ..differentiation._tape import LogDensity, value_and_gradient

# nutpie's names for the statistics that are kept, and ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


class Chains(NamedTuple):
    """Positions by chain and draw, and the sampler's statistics for each."""

    positions: Floats
    statistics: dict[str, Any]


def joined(runs: list[Chains]) -> Chains:
    """Runs of the same chains, one after another."""
    names = runs[0].statistics
    return Chains(
        np.concatenate([run.positions for run in runs], axis=1),
        {name: np.concatenate([run.statistics[name] for run in runs], axis=1) for name in names},
    )


def run_nuts(
    make_density: Callable[[], LogDensity],
    start: Callable[[np.random.Generator], Floats],
    **options: Any,
) -> Chains:
    """Sample with ``nutpie.sample``'s options. Each chain's thread calls ``make_density`` once."""
    # Most fits never need it.
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    size = start(np.random.default_rng(0)).size
    model = from_pyfunc(
        size,
        make_density,
        lambda *_: lambda position: {"position": position.copy()},
        [np.dtype("float64")],
        [(size,)],
        ["position"],
        make_initial_point_fn=lambda chain_seed: start(np.random.default_rng(chain_seed)),
    )
    # The blocking form would answer Ctrl-C with a trace that is cut short.
    sampler = nutpie.sample(model, save_warmup=False, blocking=False, **options)
    try:
        trace = sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    statistics = {name: trace.sample_stats[key].values for key, name in _STATISTICS.items()}
    return Chains(trace.posterior["position"].values, statistics)


def sample_pymc(
    model: pm.Model,
    *,
    seed: int,
    draws: int = 1000,
    tune: int = 500,
    chains: int = 4,
    target_accept: float = 0.9,
) -> xr.DataTree:
    """The posterior and sample statistics of one of skrei's models that has no states to whiten."""
    density = Density(model, built_in=True)
    tape = density.graph.tape(density.inputs, [density.total])
    sampled = run_nuts(
        lambda: partial(value_and_gradient, tape.fork()),
        lambda rng: density.start + rng.uniform(-1, 1, density.start.size),
        seed=seed,
        chains=chains,
        tune=tune,
        draws=draws,
        target_accept=target_accept,
        progress_bar=False,
        # A short tape takes less time than passing the GIL between threads.
        cores=1 if tape.values.size < 10_000 else None,
    )
    posterior = labelled(density.values(density.outputs, sampled.positions), model)
    return xr.DataTree.from_dict(
        {"posterior": posterior, "sample_stats": labelled(sampled.statistics, model)}
    )
