"""NUTS for small PyMC models that have no states to whiten."""

import numpy as np
import pymc as pm
import xarray as xr

from ...models import Floats
from ._density import Density
from ._kernel import kernel
from ._labels import labelled
from ._nuts import LogDensity, run_nuts
from ._tape import Tape, backward, forward


@kernel
def value_and_gradient(tape: Tape, point: Floats) -> tuple[float, Floats]:
    """A tape's one output, and its gradient."""
    return forward(tape, point)[0], backward(tape, np.ones(1), point.size)


def sample_pymc(
    model: pm.Model,
    *,
    seed: int,
    draws: int = 1000,
    tune: int = 500,
    chains: int = 4,
    target_accept: float = 0.9,
    progress: bool = False,
) -> xr.DataTree:
    """The posterior of ``model``: its free variables, its deterministics and sample statistics."""
    density = Density(model)
    tape = density.logp_tape()

    def make_density() -> LogDensity:
        own = tape.fork()
        return lambda point: value_and_gradient(own, point)

    sampled = run_nuts(
        make_density,
        lambda rng: density.start + rng.uniform(-1, 1, density.start.size),
        seed=seed,
        chains=chains,
        tune=tune,
        draws=draws,
        target_accept=target_accept,
        progress=progress,
        # A short tape takes less time than passing the interpreter lock between threads.
        cores=1 if tape.values.size < 10_000 else None,
    )
    posterior = labelled(density.values(density.outputs, sampled.positions), model)
    return xr.DataTree.from_dict(
        {"posterior": posterior, "sample_stats": labelled(sampled.statistics, model)}
    )
