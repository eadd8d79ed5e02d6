"""The rates that are chosen over the whole posterior, and the advice rule's target among them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...data import InputError
from ...models import Floats
from ...models.deterministic._biomass_limits import USUAL_MARGIN
from ...models.deterministic._eqsim import Risks
from ._eqsim import LongRun
from ._limits import Limits
from ._summaries import median_of_existing, rate_text


@dataclass(frozen=True, eq=False)
class Rates:
    """Each is NaN where it does not exist. ``note`` says how ``target`` was chosen."""

    msy: float
    simulated: float
    lower: float
    upper: float
    lim: float
    pa: float
    risks: Risks
    target: float
    note: str

    def points(self) -> dict[str, float]:
        """By their names among the reference points."""
        return {
            "f_msy_stochastic": self.simulated,
            "f_msy_lower": self.lower,
            "f_msy_upper": self.upper,
            "f_p05": self.risks.f_p05,
            "f_target": self.target,
            "f_lim": self.lim,
            "f_pa": self.pa,
        }


def choose_rates(
    run: LongRun, limits: Limits, points: Mapping[str, Floats], *, target_only: bool = False
) -> Rates:
    """The F of most yield, but no more than is precautionary; or the target that is given.

    With ``target_only``, the rates that are too high to lower the target are not sought.
    """
    settings = run.posterior.settings
    preset = settings._preset
    simulated, lower, upper = run.eqsim.msy_range
    msy = simulated if preset.simulated_f_msy else median_of_existing(points["f_msy"])
    wanted, name = _wanted(run, msy, points)
    up_to = wanted if target_only else np.inf
    risks, lim = run.risks(limits, up_to), run.f_lim(limits, up_to * USUAL_MARGIN)
    pa = float(np.fmin(risks.f_tolerated, lim / USUAL_MARGIN))

    danger, natural = "long-term risk of SSB below Blim", f"{risks.p_below_blim[0]:.0%}"
    most, ceiling, why = pa, "Fpa", f"That keeps a margin below Flim, {rate_text(lim)}"
    if not preset.precautionary_f or pa == risks.f_p05:
        most, ceiling, why = (
            risks.f_p05,
            "Fp05",
            f"Above it the {danger} exceeds {settings.risk:.0%}",
        )
    elif pa == risks.f_tolerated:
        why = f"Even unfished the {danger} is {natural}, so {risks.tolerated:.0%} is tolerated"
    proxy = np.nan if limits.known else median_of_existing(points["f_spr"])
    if np.fmin(proxy, most) == proxy:
        most, ceiling = proxy, "Fspr"
        why = f"It leaves {settings.spr:.0%} of unfished SSB per recruit, as Blim is unknown"

    target, note = wanted, f"The target F, {rate_text(wanted)}, is {name}."
    if settings.f_target is not None:
        if wanted > most:
            note += f" It is above {ceiling}, {rate_text(most)}, and so not precautionary."
    elif most == 0:
        target = 0.0
        note = f"The target F is 0: even unfished, the {danger} is {natural}. Check that Blim "
        note += "suits this stock, and if not give b_lim or f_target."
    elif most < wanted:
        target = most
        note = f"The target F is {ceiling}, {rate_text(most)}, and not {name}, "
        note += f"{rate_text(wanted)}. {why}."
    elif most < upper:
        note += f" The Fmsy range is precautionary only up to {ceiling}, {rate_text(most)}."
    if preset.precautionary_f and not np.isnan(simulated):
        lower, upper = float(np.fmin(lower, most)), float(np.fmin(upper, most))
    return Rates(msy, simulated, lower, upper, lim, pa, risks, target, note)


def _wanted(run: LongRun, msy: float, points: Mapping[str, Floats]) -> tuple[float, str]:
    settings, simulated = run.posterior.settings, run.eqsim.msy_range[0]
    if settings.f_target is not None:
        return settings.f_target, "given"
    if msy < simulated:
        return msy, "Fmsy"
    if not np.isnan(simulated):
        return simulated, "the F of most simulated yield"
    if np.isnan(f_01 := median_of_existing(points["f_01"])):
        cause = f"the stock has neither an Fmsy nor an F0.1 up to F = {settings.max_f:g}"
        raise InputError(cause, remedy="Give f_target in [advice], or raise max_f")
    return f_01, "the median F0.1 (as simulated yield has no maximum)"
