"""Blim, Bpa and Btrigger."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ...data import InputError
from ...models import Floats
from ...models.deterministic import SurplusProduction
from ...models.deterministic._biomass_limits import (
    PRODUCTION_LIMIT,
    PRODUCTION_TRIGGER,
    UNFISHED_LIMIT,
    USUAL_MARGIN,
    Z_95,
    breakpoint_ssb,
    good_recruitment_ssb,
    has_been_low,
    precautionary_ssb,
    production_b_lim,
    production_b_trigger,
)
from ._posterior import PooledPosterior
from ._settings import LimitMethod
from ._summaries import weight_text

Method = LimitMethod | Literal["given", "unknown", "share of B msy"]

_LEAST_PAIRS = 3


@dataclass(frozen=True, eq=False)
class Limits:
    """Biomass reference points by draw, and a sentence on where they come from.

    Unless it is given, each draw has its own, so that uncertainty in the scale of the whole series
    is not mistaken for risk. Where the ``method`` is ``unknown``, ``b_lim`` is a proxy.
    """

    method: Method
    b_lim: Floats
    b_pa: Floats
    b_trigger: Floats
    note: str

    @property
    def known(self) -> bool:
        return self.method != "unknown"

    @property
    def ordered(self) -> bool:
        """Whether Bpa and Btrigger are at least Blim."""
        lowest = min(np.median(self.b_pa), np.median(self.b_trigger))
        return bool(lowest >= np.median(self.b_lim))


def biomass_limits(posterior: PooledPosterior) -> Limits:
    """Take each limit from the settings, or derive it."""
    settings = posterior.settings
    given = "given" if isinstance(settings.b_lim, float) else settings.b_lim
    limits = limits_by(posterior, given or _default_method(posterior))
    if settings._preset.ordered_limits and not limits.ordered:
        b_lim = float(np.median(limits.b_lim))
        name = "b_trigger" if (settings.b_trigger or np.inf) < b_lim else "b_pa"
        raise InputError(
            f"{name} is below Blim, which is {weight_text(b_lim)} ({limits.method})",
            remedy=f"Raise {name}, or give a lower b_lim with it",
        )
    return limits


def other_limits(posterior: PooledPosterior, chosen: Limits) -> list[Limits]:
    """The limits by each other method that the stock and the settings allow."""
    methods: list[Method] = [_default_method(posterior), "lowest"]
    if posterior.has_ages and posterior.seen_ssb.shape[1] >= _LEAST_PAIRS:
        methods += (m for m in get_args(LimitMethod) if m != "unfished" or _has_unfished(posterior))
    found = (limits_by(posterior, one) for one in dict.fromkeys(methods) if one != chosen.method)
    return [limits for limits in found if limits.ordered]


def _default_method(posterior: PooledPosterior) -> Method:
    if not posterior.has_ages:
        return "share of B msy"
    if posterior.stock.age_range and _has_unfished(posterior):
        # Without ages the year classes mostly follow the fitted curve, and cannot show a limit.
        return "unfished"
    preset = posterior.settings._preset
    if preset.b_lim_needs_low_stock and not was_low(posterior):
        return "unknown"
    return "breakpoint" if _has_breakpoint(posterior) else preset.b_lim_method


def was_low(posterior: PooledPosterior) -> bool:
    """Whether the history of a stock with ages can show its limit."""
    enough = posterior.seen_recruits.shape[1] >= _LEAST_PAIRS
    return enough and has_been_low(posterior.seen_ssb, posterior.seen_recruits)


def _has_unfished(posterior: PooledPosterior) -> bool:
    return all("unfished_ssb" in part.variables for part in posterior.parts)


def _has_breakpoint(posterior: PooledPosterior) -> bool:
    return all("breakpoint_ssb" in part.curve_parameters for part in posterior.parts)


def limits_by(posterior: PooledPosterior, method: Method) -> Limits:
    """Blim by one method, with the Bpa and Btrigger that are given or follow from it."""
    settings, stock = posterior.settings, posterior.long_term
    b_msy = None
    if isinstance(stock, SurplusProduction):
        b_msy = stock._b_msy
    if method == "given":
        b_lim, lim = np.full(posterior.size, settings.b_lim, dtype=float), "given"
    elif method == "share of B msy":
        assert b_msy is not None
        b_lim, lim = production_b_lim(b_msy), f"{PRODUCTION_LIMIT} of each draw's Bmsy"
    elif method == "unfished":
        if not _has_unfished(posterior):
            raise InputError(
                "the model has no unfished SSB, so Blim cannot be a share of it",
                remedy='Fit a recruitment curve with start = "equilibrium" or "unfished"',
            )
        b_lim = UNFISHED_LIMIT * posterior.draws("unfished_ssb")
        lim = f"{UNFISHED_LIMIT:.0%} of each draw's unfished SSB"
    else:
        b_lim, lim = _from_history(posterior, method)
    if settings.b_pa is not None:
        b_pa, pa = np.full(posterior.size, settings.b_pa), "given"
    elif method == "unknown":
        b_pa, pa = b_lim * USUAL_MARGIN, "that lowest SSB"
    else:
        ssb, of = posterior.in_year("ssb", posterior.last_year), "SSB"
        if method != "given" and settings._preset.b_pa_from_ratio:
            ssb, of = ssb / b_lim, "(SSB / Blim)"
        sd = np.log(ssb).std()
        b_pa = precautionary_ssb(b_lim, sd)
        pa = f"Blim x exp({Z_95} x {sd:.2f}), the sd of log {of} in {posterior.last_year}"
    if settings.b_trigger is not None:
        b_trigger, trigger = np.full(posterior.size, settings.b_trigger), "given"
    elif b_msy is not None:
        b_trigger = production_b_trigger(b_msy, b_lim)
        trigger = f"{PRODUCTION_TRIGGER} of Bmsy, or Blim if that is higher"
    else:
        b_trigger, trigger = b_pa, "Bpa"
    note = f"Blim is {lim}. Bpa is {pa}. Btrigger is {trigger}."
    return Limits(method, b_lim, b_pa, b_trigger, note)


def _from_history(posterior: PooledPosterior, method: Method) -> tuple[Floats, str]:
    years, ssb = posterior.stock.years, posterior.seen_ssb
    span = f"{years[0]}-{years[ssb.shape[1] - 1]}"
    lowest = f"the lowest SSB of {span} in each draw"
    if method == "lowest":
        return ssb.min(axis=1), lowest
    if method == "unknown":
        return ssb.min(axis=1) / USUAL_MARGIN, (
            f"unknown, as the stock has never been seen low. In the tables, {lowest} divided by "
            f"{USUAL_MARGIN:.1f} is its proxy"
        )
    if not posterior.has_ages:
        raise InputError(
            f"a production model has no recruitment, so Blim cannot be set by {method}",
            remedy='Give b_lim as a weight, or as "lowest"',
        )
    if method == "breakpoint" and _has_breakpoint(posterior):
        return posterior.draws("breakpoint_ssb"), "the breakpoint of each draw's hockey stick"
    if ssb.shape[1] < _LEAST_PAIRS:
        raise InputError(f"there are too few year classes to set Blim by {method}")
    if method == "breakpoint":
        how = f"the breakpoint of a segmented regression on each draw's year classes of {span}"
        return breakpoint_ssb(ssb, posterior.seen_recruits), how
    return good_recruitment_ssb(ssb, posterior.seen_recruits), (
        f"the mean of the three lowest SSBs of {span} that gave recruitment above the median, in "
        "each draw"
    )
