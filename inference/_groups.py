"""From sampled points to the groups of draws that ArviZ works on."""

import numpy as np
import xarray as xr

from ..models.probabilistic._assembly import OBSERVED
from ._engine._escalation import Sampled
from ._engine._labels import labelled
from ._engine._predictive import draw_prior, error_nodes, observations
from ._engine._system import TracedModel

_PRIOR_DRAWS = 500


def build_groups(traced: TracedModel, sampled: Sampled, seed: int) -> xr.DataTree:
    """The posterior, the prior, their predictions, the log densities and the data."""
    density, assembly = traced.density, traced.assembly
    model, likelihood = assembly.pymc, assembly.likelihood
    rng = np.random.default_rng([seed, 1])
    # The states are stored once, on their natural scale.
    named = {name: nodes for name, nodes in density.named().items() if name not in assembly.states}
    priors = {
        variable.name: density.log_density(variable)
        for variable in model.free_RVs
        if variable.name in named
    }
    pointwise = {
        "_log_likelihood": density.log_density(model[OBSERVED]),
        "_residual": density.nodes([likelihood.standardised])[0],
    }
    values = density.evaluate(named | error_nodes(traced) | pointwise, sampled.points)
    prior = draw_prior(traced, [*traced.parameters, *assembly.series], _PRIOR_DRAWS, rng)
    draws = {
        "posterior": {name: values[name] for name in named},
        "sample_stats": sampled.statistics,
        "posterior_predictive": {OBSERVED: observations(values, rng)},
        "log_likelihood": {OBSERVED: values["_log_likelihood"]},
        "log_prior": density.evaluate(priors, sampled.points),
        "prior_predictive": {OBSERVED: prior.pop(OBSERVED)},
        "prior": prior,
    }
    groups = {name: labelled(arrays, model) for name, arrays in draws.items() if arrays}
    labels = likelihood.labels
    groups["observed_data"] = xr.Dataset({OBSERVED: ("observation", labels["value"].to_numpy())})
    means = {"fitted": values["_expected"], "residual": values["_residual"]}
    groups["residuals"] = xr.Dataset(
        {name: ("observation", array.mean((0, 1), dtype=float)) for name, array in means.items()}
    )
    coords = {"observation": np.arange(len(labels))} | {
        name: ("observation", np.array(labels[name].tolist()))
        for name in ("kind", "series", "year", "age")
    }
    for name, group in groups.items():
        if "observation" in group.dims:
            groups[name] = group.assign_coords(coords)
    return xr.DataTree.from_dict(groups)
