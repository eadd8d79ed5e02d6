"""A stock-recruitment curve on its own, for SSB and recruits from another assessment."""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import InputError
from .._arrays import Floats, geometric_mean
from .._priors import Prior
from .._settings import ModelSettings
from ..observations import Lognormal
from ..observations._series import NO_AGE
from ..processes._recruitment import RandomWalkRecruitment, Recruitment
from ..processes._recruitment_process import RECRUITMENT_SD, declare_curve
from ._assembly import Assembly


def assemble(
    ssb: Floats, recruits: Floats, settings: ModelSettings, unfished_ssb_per_recruit: float | None
) -> Assembly:
    """The model of successive year classes and their parents' SSB, which is taken as known."""
    form: Recruitment = settings._form("recruitment")
    if isinstance(form, RandomWalkRecruitment):
        raise InputError("a random walk has no curve to fit", remedy="Choose mean recruitment")
    priors = form.priors(geometric_mean(recruits), geometric_mean(ssb))
    assembly = Assembly(settings, {})
    if unfished_ssb_per_recruit is None and "steepness" in priors:
        # Steepness has no meaning without the unfished stock; the slope at the origin has.
        del priors["steepness"]
        priors["slope"] = Prior.lognormal(2 * geometric_mean(recruits / ssb), 1.5)
        assembly.levels.append("slope")
    labels = pd.DataFrame({"kind": "recruits", "series": "recruits", "year": range(ssb.size)})
    with assembly.pymc:
        values = assembly.parameters.scalars(priors)
        if unfished_ssb_per_recruit is not None:
            known = pt.constant(unfished_ssb_per_recruit, dtype="float64")
            values["unfished_ssb_per_recruit"] = pm.Deterministic("unfished_ssb_per_recruit", known)
        assembly.recruitment_parameters += values
        sd = assembly.parameters.scalar("recruitment_sd", RECRUITMENT_SD)
        mean, dynamics = declare_curve(assembly, form, values, pt.constant(ssb))
        errors = Lognormal(sd, dynamics.autocorrelation if settings.recruitment_ar1 else None)
        assembly.observe(labels.assign(age=NO_AGE, value=recruits), mean, errors)
        assembly.finish()
    assembly.parameters.check_overrides()
    assembly.close()
    return assembly
