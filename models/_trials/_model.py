"""The PyMC model of a sea trial."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit

from ...data import InputError
from ...data._hauls import MM_PER_UNIT
from .._arrays import Floats, Tensor
from .._priors import Prior
from ..probabilistic._parameters import Parameters
from ._curves import beta_shapes, count_density, logit
from ._design import Design
from ._haul_effects import Matrix, covariance_root, first_guess, haul_states

_CURVE = ("l50", "selection_range")
# Of the logarithm, and for the split of the log odds.
_HAUL_SD = {"l50": 0.15, "selection_range": 0.4, "split": 0.6}
# Only for the change of variables.
_USUAL_OVERDISPERSION = 0.01


class TrialModel(NamedTuple):
    """The PyMC model, the prior of each parameter, and values to start sampling from."""

    pymc: pm.Model
    priors: dict[str, Prior]
    start: dict[str, Floats]


def trial_model(design: Design) -> TrialModel:
    """Build the model. Its parameters are listed in the manual."""
    hauls, settings = design.hauls, design.settings
    coords = {"gear": hauls.gears, "haul": list(hauls.hauls.index), "row": range(len(design.haul))}
    if settings.covariates:
        coords["covariate"] = list(design.covariate_scales.index)
    parameters = Parameters(settings.priors)
    with pm.Model(coords=coords) as model:
        _declare(design, parameters)
        parameters.check_overrides()
        for name in parameters.names:
            if model[name].ndim:
                model.named_vars_to_dims[name] = ("covariate" if "effect" in name else "gear",)
        delta, overdispersion = map(parameters.values.get, ("delta", "overdispersion"))
        shape = parameters.priors["delta"]._centre if delta is not None else None
        gears, evidence = first_guess(
            design, shape, _USUAL_OVERDISPERSION * settings.overdispersion
        )
        values = {name: model[name] for name in parameters.names}
        if settings.by_mesh:
            for name, state in zip(_CURVE, _gear_states(design, values), strict=True):
                pm.Deterministic(name, pt.exp(state), dims="gear")
        states = mean_states(design, values)
        start = dict(zip(design.states, [*np.exp(gears[:2]), *expit(gears[2:])], strict=True))
        if design.varies:

            def coordinate(k: int, mu: Tensor, sigma: Tensor) -> Tensor:
                start[f"_{design.states[k]}"] = np.zeros(len(design.gear))
                return pm.Normal(f"_{design.states[k]}", mu, sigma, dims="haul")

            states = haul_states(states, haul_root(design, values), evidence, coordinate)
        for name, state in zip(design.states, states, strict=True):
            natural = pt.sigmoid(state) if name == "split" else pt.exp(state)
            pm.Deterministic(f"haul_{name}", natural, dims="haul")
        given = [
            design.fish,
            design.odds(states, delta),
            *[overdispersion] * settings.overdispersion,
        ]
        pm.CustomDist(
            "n_test",
            *given,
            logp=_density_with if settings.overdispersion else _density,
            random=_simulate,
            observed=design.in_test,
            dims="row",
        )
    free = {variable.name for variable in model.free_RVs}
    # A guess may lie outside a uniform prior.
    free -= {
        n.partition("[")[0] for n, p in parameters.priors.items() if p.distribution == "uniform"
    }
    return TrialModel(model, parameters.priors, {n: v for n, v in start.items() if n in free})


def _declare(design: Design, parameters: Parameters) -> None:
    hauls, settings, length = design.hauls, design.settings, design.typical_length
    centres = {"l50": (length, 0.7), "selection_range": (0.15 * length, 1.0)}
    for name, (median, sd) in centres.items():
        if settings.by_mesh:
            factor = median * MM_PER_UNIT[hauls.length_unit] / _middle_mesh(design)
            parameters.scalar(f"{name}_per_mesh", Prior.lognormal(float(f"{factor:.2g}"), sd))
            parameters.scalar(f"{name}_mesh_exponent", Prior.normal(1, 0.5))
        else:
            prior = Prior.lognormal(float(f"{median:.2g}"), sd)
            parameters.vector(name, dict.fromkeys(hauls.gears, prior))
        slope = Prior.normal(0, 0.2 if name == "l50" else 0.4)
        parameters.vector(f"{name}_effect", dict.fromkeys(design.covariate_scales.index, slope))
    if settings.paired:
        parameters.vector("split", dict.fromkeys(hauls.gears, Prior.beta(0.5, 0.15)))
    if settings.curve == "richards":
        parameters.scalar("delta", Prior.lognormal(1, 1))
    if settings.overdispersion:
        parameters.scalar("overdispersion", Prior.beta(0.03, 0.025))
        if parameters.priors["overdispersion"].value == 0:
            raise InputError("overdispersion is fixed at 0", remedy="Fit without it")
    if design.varies:
        parameters.scalars({f"{n}_haul_sd": Prior.halfnormal(_HAUL_SD[n]) for n in design.states})
        parameters.scalar("haul_correlation", Prior.beta(0, 0.45, lower=-1, upper=1))


def _middle_mesh(design: Design) -> float:
    return float(np.exp(np.log(design.hauls.hauls["mesh_mm"].to_numpy(float)).mean()))


def _curve_states(
    design: Design, values: Mapping[str, Tensor], gear: Any, meshes: Any, covariates: Floats
) -> list[Tensor]:
    """Log L50 and log range, for some gears with these mesh sizes and covariates."""
    states = []
    for name in _CURVE:
        if design.settings.by_mesh:
            middle = _middle_mesh(design)
            level = values[f"{name}_per_mesh"] * middle / MM_PER_UNIT[design.hauls.length_unit]
            larger = np.log(meshes.to_numpy(float) / middle)
            state = np.log(level) + values[f"{name}_mesh_exponent"] * larger
        else:
            state = np.log(values[name])[..., gear]
        for k, column in enumerate(covariates.T):
            state = state + values[f"{name}_effect"][..., k, None] * column
        states.append(state)
    return states


def _gear_states(design: Design, values: Mapping[str, Tensor]) -> list[Tensor]:
    gears = np.arange(len(design.hauls.gears))
    return _curve_states(design, values, gears, design.hauls.mesh_sizes, design.gear_covariates)


def mean_states(design: Design, values: Mapping[str, Tensor]) -> list[Tensor]:
    """Each haul's state before its own deviations, from PyMC variables or from draws."""
    meshes = design.hauls.hauls.get("mesh_mm")
    states = _curve_states(design, values, design.gear, meshes, design.covariates)
    return states + [logit(values["split"])[..., design.gear] for _ in design.states[2:]]


def haul_root(design: Design, values: Mapping[str, Tensor]) -> Matrix:
    """The Cholesky factor of the covariance between hauls."""
    sds = [values[f"{name}_haul_sd"] for name in design.states]
    return covariance_root(sds, values["haul_correlation"])


# PyMC counts a density's arguments.
def _density(value: Tensor, fish: Tensor, odds: Tensor) -> Tensor:
    return count_density(value, fish, odds)


def _density_with(value: Tensor, fish: Tensor, odds: Tensor, overdispersion: Tensor) -> Tensor:
    return count_density(value, fish, odds, overdispersion)


def _simulate(fish: Floats, odds: Floats, *overdispersion: Floats, rng: Any, size: Any) -> Any:
    share = rng.beta(*beta_shapes(odds, *overdispersion), size) if overdispersion else expit(odds)
    return rng.binomial(np.rint(fish).astype(int), share, size).astype(float)
