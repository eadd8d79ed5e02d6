"""Run nutpie's NUTS on a log density given as a function."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...models import Floats

LogDensity = Callable[[Floats], tuple[float, Floats]]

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
    *,
    seed: int,
    chains: int,
    tune: int,
    draws: int,
    target_accept: float,
    progress: bool = False,
    cores: int | None = None,
    max_depth: int = 10,
) -> Chains:
    """Sample. ``make_density`` is called once for each chain, as chains run in threads."""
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
    sampler = nutpie.sample(
        model,
        seed=seed,
        chains=chains,
        cores=cores,
        tune=tune,
        draws=draws,
        target_accept=target_accept,
        progress_bar=progress,
        maxdepth=max_depth,
        save_warmup=False,
        blocking=False,
    )
    try:
        trace = sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    statistics = {name: trace.sample_stats[key].values for key, name in _STATISTICS.items()}
    return Chains(trace.posterior["position"].values, statistics)
