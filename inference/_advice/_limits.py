"""B lim, B pa and B trigger."""

from dataclasses import dataclass

import numpy as np

from ...data import InputError
from ...models import Floats
from ...models.deterministic import SurplusProduction
from ...models.deterministic._biomass_limits import (
    PRODUCTION_LIMIT,
    PRODUCTION_TRIGGER,
    Z_95,
    breakpoint_ssb,
    precautionary_ssb,
    production_b_lim,
    production_b_trigger,
    seen_year_classes,
)
from ...models.processes._production import msy_points
from ._posterior import PooledPosterior

_LEAST_PAIRS = 3


@dataclass(frozen=True, eq=False)
class Limits:
    """Biomass reference points by draw, and a sentence on where they come from.

    Unless it is given, each draw has its own, so that doubt about the scale of the whole series
    is not mistaken for risk.
    """

    b_lim: Floats
    b_pa: Floats
    b_trigger: Floats
    note: str


def biomass_limits(posterior: PooledPosterior) -> Limits:
    """Take each limit from the settings, or derive it."""
    settings, stock = posterior.settings, posterior.long_term
    b_msy = None
    if isinstance(stock, SurplusProduction):
        b_msy = msy_points(stock.growth_rate, stock.carrying_capacity, stock.shape)[1]
    if isinstance(settings.b_lim, float):
        b_lim, lim = np.full(posterior.size, settings.b_lim), "given"
    elif b_msy is not None and settings.b_lim is None:
        b_lim, lim = production_b_lim(b_msy), f"{PRODUCTION_LIMIT} of each draw's B msy"
    else:
        b_lim, lim = _from_history(posterior)
    if settings.b_pa is None:
        sd = np.log(posterior.in_year("ssb", posterior.last_year)).std()
        b_pa = precautionary_ssb(b_lim, sd)
        pa = f"B lim x exp({Z_95} x {sd:.2f}), the sd of log SSB in {posterior.last_year}"
    else:
        b_pa, pa = np.full(posterior.size, settings.b_pa), "given"
    if settings.b_trigger is not None:
        b_trigger, trigger = np.full(posterior.size, settings.b_trigger), "given"
    elif b_msy is not None:
        b_trigger = production_b_trigger(b_msy, b_lim)
        trigger = f"{PRODUCTION_TRIGGER} of B msy, or B lim if that is higher"
    else:
        b_trigger, trigger = b_pa, "B pa"
    return Limits(b_lim, b_pa, b_trigger, f"B lim is {lim}. B pa is {pa}. B trigger is {trigger}.")


def _from_history(posterior: PooledPosterior) -> tuple[Floats, str]:
    years, ssb = posterior.stock.years, posterior.draws("ssb")
    lag = posterior.stock.ages[0] if posterior.has_ages else 0
    method = posterior.settings.b_lim
    if method == "breakpoint" and not posterior.has_ages:
        raise InputError(
            "a production model has no recruitment, so B lim cannot be its breakpoint",
            remedy='Give b_lim as a weight, or as "lowest"',
        )
    if method != "lowest" and all(
        "breakpoint_ssb" in fit.recruitment_parameters() for fit in posterior.fits
    ):
        fitted = posterior.gather(lambda fit: fit.recruitment_parameters()["breakpoint_ssb"])
        return fitted, "the breakpoint of each draw's hockey stick"
    seen = seen_year_classes(len(years), lag)
    span = f"{years[0]}-{years[seen - 1]}"
    if method != "breakpoint":
        return ssb[:, :seen].min(axis=1), f"the lowest SSB of {span} in each draw"
    if seen < _LEAST_PAIRS:
        raise InputError("there are too few year classes to find a breakpoint for B lim")
    recruits = posterior.draws("recruits")[:, lag : lag + seen]
    how = f"the breakpoint of a segmented regression on each draw's year classes of {span}"
    return breakpoint_ssb(ssb[:, :seen], recruits), how
