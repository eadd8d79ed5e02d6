"""From sampled points to the groups of draws that ArviZ works on."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..models import Floats
from . import _engine as engine
from ._engine import Plan, Sampled, TracedModel
from ._observed import LABELS, ONE_STEP_TABLES, SCALES

_PRIOR_DRAWS = 500

# What a refit's caller reads, beside the parameters: the series by year, the tables by age too, or
# the predictions of the first year that is withheld.
Reads = Literal["series", "tables", "forecast"]


def _kept(traced: TracedModel) -> list[str]:
    """The variables of the posterior. The states are stored once, on their natural scale."""
    names = dict.fromkeys([*traced.density.outputs, *traced.parameters])
    return [name for name in names if name not in traced.assembly.states]


def lean_groups(traced: TracedModel, plan: Plan, reads: Reads) -> tuple[xr.DataTree, Sampled]:
    """Sample, and keep only the sampler's statistics and what a refit's caller ``reads``."""
    sampled, model = engine.sample(traced, plan), traced.density.model
    names = [name for name in _kept(traced) if reads == "tables" or model[name].ndim < 2]
    more = {}
    if reads == "forecast":
        names, more = traced.parameters, engine.error_nodes(traced)
    values = traced.density.values(names, sampled.points, more)
    draws = {"posterior": {n: values[n] for n in names}, "sample_stats": sampled.statistics}
    groups = {name: engine.labelled(arrays, model) for name, arrays in draws.items() if arrays}
    if more:
        rng = np.random.default_rng([plan.settings.seed, 1])
        observed = [one.values for one in traced.assembly.likelihoods]
        groups["observed_data"] = _by_scale(traced, {None: observed})
        predicted = _by_scale(traced, {None: engine.observations(traced, values, rng)})
        for scale in (scale for scale in SCALES if scale.dim in predicted.dims):
            years = predicted[f"{scale.prefix}year"].values
            predicted = predicted.isel({scale.dim: years == traced.assembly.withheld_from})
        groups["posterior_predictive"] = predicted
    return _tree(groups), sampled


def _tree(groups: dict[str, xr.Dataset]) -> xr.DataTree:
    """Tables in single precision are rounded to five digits, which lets them be compressed."""
    for group in groups.values():
        for table in (one.values for one in group.data_vars.values() if one.dtype == np.float32):
            bits = table.view(np.uint32)
            bits += np.isfinite(table) * np.uint32(0x80)
            bits &= np.uint32(0xFFFFFF00)
    return xr.DataTree.from_dict(groups)


def sample_groups(traced: TracedModel, plan: Plan) -> tuple[xr.DataTree, Sampled]:
    """The posterior, the prior, their predictions, the log densities and the data."""
    density, assembly, settings = traced.density, traced.assembly, plan.settings
    model, likelihoods = density.model, assembly.likelihoods
    rng = np.random.default_rng([settings.seed, 1])
    # All that can fail comes before the sampling.
    prior, prior_predictive = engine.draw_prior(traced, _PRIOR_DRAWS, rng)
    names = _kept(traced)
    priors = {}
    for variable in model.free_RVs:
        if variable.name in names and variable.name not in traced.added.untraced:
            priors[variable.name] = density.log_density(variable)
    more = engine.error_nodes(traced)
    for one in likelihoods:
        more[f"/logp/{one.name}"] = density.log_density(model[one.name])
        more[f"/residual/{one.name}"] = density.nodes([one.residual()])[0]

    sampled = engine.sample(traced, plan)
    values = density.values(names, sampled.points, more)
    draws = {
        "posterior": {name: values[name] for name in names},
        "sample_stats": sampled.statistics,
        "log_prior": density.evaluate(priors, sampled.points),
        "prior": prior,
    }
    groups = {name: engine.labelled(arrays, model) for name, arrays in draws.items() if arrays}
    pointwise = {
        "posterior_predictive": engine.observations(traced, values, rng),
        "log_likelihood": [values[f"/logp/{one.name}"] for one in likelihoods],
        "prior_predictive": prior_predictive,
        "observed_data": [one.values for one in likelihoods],
    }
    groups |= {name: _by_scale(traced, {None: arrays}) for name, arrays in pointwise.items()}
    means: dict[str | None, list[Floats]] = {
        "fitted": [expected for expected, _ in engine.error_models(traced, values)],
        "residual": [values[f"/residual/{one.name}"] for one in likelihoods],
    }
    residuals = {name: [x.mean((0, 1), dtype=float) for x in own] for name, own in means.items()}
    # A recruitment curve on its own has no series of a stock to predict.
    if assembly.series:
        centre = sampled.points.mean(axis=(0, 1))[traced.order]
        ahead = engine.one_step(traced, centre, settings.seed)
        residuals["one_step"] = np.split(ahead.residuals, [len(likelihoods[0].labels)])
        groups |= zip(ONE_STEP_TABLES, map(_as_dataset, ahead[1:]), strict=True)
    groups["residuals"] = _by_scale(traced, residuals)
    return _tree(groups), sampled


def _as_dataset(table: pd.DataFrame) -> xr.Dataset:
    """A table whose labels are coordinates along ``row``."""
    columns = {name: ("row", np.array(own.tolist())) for name, own in table.items()}
    return xr.Dataset(columns).set_coords(list(table.select_dtypes(exclude=float)))


def _by_scale(traced: TracedModel, variables: dict[str | None, list[Floats]]) -> xr.Dataset:
    """Join lists of arrays, one for each likelihood, into variables on the log and natural scales.

    The key None stands for each scale's own variable, such as ``log_observation``.
    """
    labels, logs = traced.assembly.labels, len(traced.assembly.likelihoods[0].labels)
    arrays: dict[str, Any] = {}
    coords: dict[str, Any] = {}
    for scale, parts, rows in zip(
        SCALES, (slice(1), slice(1, None)), (labels[:logs], labels[logs:]), strict=True
    ):
        if rows.empty:
            continue
        coords[scale.dim] = np.arange(len(rows))
        coords |= {scale.prefix + n: (scale.dim, np.array(rows[n].tolist())) for n in LABELS}
        for name, given in variables.items():
            own = given[parts]
            array = own[0] if len(own) == 1 else np.concatenate(own, axis=-1)
            leading = dict(zip(("chain", "draw"), map(np.arange, array.shape[:-1]), strict=False))
            coords |= leading
            key = scale.variable if name is None else scale.prefix + name
            arrays[key] = (*leading, scale.dim), array
    return xr.Dataset(arrays, coords)
