"""Fit a stock-recruitment curve to SSB and recruits from another assessment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..data import InputError
from ..data._common import validated
from ..models import Floats, ModelSettings, Prior, Recruitment
from ..models.probabilistic._stock_recruitment import assemble
from ._engine import Plan, TracedModel
from ._groups import sample_groups
from ._intervals import interval, joined, parameter_table
from ._settings import SamplerOptions, SamplerSettings
from ._verdict import Diagnostics

_LEAST_PAIRS = 3


@dataclass(frozen=True, kw_only=True)
class RecruitmentFit:
    """The result of `fit_recruitment`. Its attributes are as those of a `Fit`."""

    data: xr.DataTree = field(repr=False)
    recruitment: Recruitment
    priors: Mapping[str, Prior] = field(repr=False)
    diagnostics: Diagnostics
    _curve_parameters: tuple[str, ...] = field(repr=False)

    def recruitment_parameters(self) -> dict[str, Floats]:
        """The draws that ``recruitment.expected`` and ``recruitment.equilibrium`` take."""
        posterior = self.data["posterior"].to_dataset()
        return {name: joined(posterior[name]).copy() for name in self._curve_parameters}

    def parameters(self) -> pd.DataFrame:
        """Each parameter's ``name``, ``median``, and 95% limits ``low`` and ``high``."""
        return parameter_table(self.data["posterior"].to_dataset(), self.priors)

    def curve(self, ssb: ArrayLike) -> pd.DataFrame:
        """Mean ``recruits`` at each ``ssb``: the median over draws, with 95% limits.

        Parameters
        ----------
        ssb
            In the unit of the SSB that was fitted.
        """
        sizes = np.atleast_1d(np.asarray(ssb, dtype=float))
        if sizes.ndim > 1 or not (sizes >= 0).all():
            raise InputError("ssb must be a list of numbers that are not below zero")
        draws = {name: values[:, None] for name, values in self.recruitment_parameters().items()}
        median, low, high = interval(self.recruitment.expected(sizes, draws))
        return pd.DataFrame(
            {"ssb": sizes, "recruits": median, "recruits_low": low, "recruits_high": high}
        )


def fit_recruitment(
    ssb: ArrayLike,
    recruits: ArrayLike,
    *,
    recruitment: str | Recruitment | type[Recruitment] = "beverton-holt",
    recruitment_ar1: bool = False,
    unfished_ssb_per_recruit: float | None = None,
    priors: Mapping[str, Any] | None = None,
    **settings: Unpack[SamplerOptions],
) -> RecruitmentFit:
    """Fit a stock-recruitment curve with lognormal errors, taking SSB as known.

    Parameters
    ----------
    ssb, recruits
        One pair for each year class, in order: its parents' SSB and its number at recruitment.
    recruitment, recruitment_ar1, priors
        As for `skrei.models.build_model`.
    unfished_ssb_per_recruit
        Gives Beverton-Holt and Ricker curves a ``steepness``. Without it they have ``slope``,
        the recruits per unit of SSB at the origin.
    **settings
        Fields of `SamplerSettings`.
    """
    parents, young = _positive(ssb, "ssb"), _positive(recruits, "recruits")
    if parents.size != young.size or young.size < _LEAST_PAIRS:
        raise InputError(
            f"there are {parents.size} values of ssb and {young.size} of recruits",
            remedy=f"Give one of each for at least {_LEAST_PAIRS} year classes",
        )
    if unfished_ssb_per_recruit is not None:
        _positive([unfished_ssb_per_recruit], "unfished_ssb_per_recruit")
    forms = {"recruitment": recruitment, "recruitment_ar1": recruitment_ar1, "priors": priors or {}}
    model = validated(ModelSettings, forms, "fit_recruitment:")
    sampler = validated(SamplerSettings, settings, "fit_recruitment:")
    assembly = assemble(parents, young, model, unfished_ssb_per_recruit)
    data, sampled = sample_groups(TracedModel(assembly), Plan(sampler))
    return RecruitmentFit(
        data=data,
        recruitment=model._form("recruitment"),
        priors=assembly.parameters.priors,
        diagnostics=sampled.diagnostics,
        _curve_parameters=tuple(assembly.recruitment_parameters),
    )


def _positive(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except TypeError, ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"{name} must be a list of numbers")
    if (bad := np.flatnonzero(~(np.isfinite(array) & (array > 0)))).size:
        raise InputError(f"value {bad[0] + 1} of {name} is {array[bad[0]]}, and must be above zero")
    return array
