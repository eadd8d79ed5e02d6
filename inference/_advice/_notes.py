"""The choice of target F, and the sentences that say what the advice rests on."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...data import InputError
from ...models import Floats
from ...models.deterministic._eqsim import EqSim
from ._posterior import PooledPosterior
from ._summaries import rate_text, share_missing, weight_text


def target_f(posterior: PooledPosterior, long_term: EqSim, f_01: Floats) -> tuple[float, str]:
    """The F of the advice rule: as given, or else F msy but no more than F p05."""
    settings, f_p05 = posterior.settings, long_term.f_p05
    risk = f"{settings.risk:.0%}"
    if settings.f_target is not None:
        note = f"The target F, {rate_text(settings.f_target)}, is given."
        if settings.f_target > f_p05:
            note += f" It is above F p05, {rate_text(f_p05)}: the long-term risk exceeds {risk}."
        return settings.f_target, note
    f, name = long_term.f_msy, "the F msy of the long simulations"
    if np.isnan(f):
        if np.isnan(f_01).all():
            cause = f"the stock has neither an F msy nor an F 0.1 up to F = {settings.max_f:g}"
            raise InputError(cause, remedy="Give f_target in [advice], or raise max_f")
        f, name = float(np.nanmedian(f_01)), "the median F 0.1, as simulated yield has no maximum"
    if f_p05 == 0:
        return 0.0, (
            f"The target F is 0: even unfished, the long-term risk of SSB below B lim exceeds "
            f"{risk}. Check that B lim suits this stock, and if not give b_lim or f_target."
        )
    if f_p05 < f:
        return f_p05, (
            f"The target F is F p05, {rate_text(f_p05)}. At {rate_text(f)} ({name}) the long-term "
            f"risk of SSB below B lim would exceed {risk}."
        )
    note = f"The target F, {rate_text(f)}, is {name}."
    if f_p05 < long_term.f_msy_upper:
        note += f" Its range is precautionary only up to F p05, {rate_text(f_p05)}."
    return f, note


def headline(posterior: PooledPosterior, year: int, options: pd.DataFrame) -> str:
    """The advice in a sentence. The first option is the advice rule, and the second its quota."""
    advised, quota = options.iloc[0], options.iloc[1]
    risk = quota["p_below_blim"]
    catch = "no catch. Without fishing"
    if advised["catch"] > 0:
        catch = (
            f"a catch of at most {weight_text(advised['catch'])} {posterior.stock.units.biomass} "
            f"(F = {rate_text(advised['fbar'])}). If just that is taken"
        )
    return (
        f"Advice for {year}: {catch}, the probability that SSB is below "
        f"B lim in {year + 1} is {'under 1%' if risk < 0.01 else f'{risk:.0%}'}."
    )


def posterior_notes(posterior: PooledPosterior, points: Mapping[str, Floats]) -> list[str]:
    """What was averaged, simulated, pooled or found not to exist."""
    settings, fits, notes = posterior.settings, posterior.fits, []
    if posterior.has_ages:
        selected = _span(posterior.recent(posterior.status_year))
        notes.append(
            f"Selectivity is the mean of {selected}. Weights, maturity and M are the means of "
            f"{_span(posterior.recent(posterior.last_year))} in the forecast, and of "
            f"{_span(posterior.biology_years)} in the long term. Yield is landings."
        )
        if any("mean_recruits" in fit.recruitment_parameters() for fit in fits):
            notes.append(
                "Recruitment does not depend on the spawning stock in this model, so F msy is F "
                "max, the stock never collapses, and the long-term risks are understated."
            )
    largest = np.median(posterior.draws("ssb"), axis=0).max()
    if (points["b_msy"] > largest).mean() > 0.5:
        notes.append(
            "In most draws B msy is above any SSB of the assessment. It, MSY and B 0 are "
            "extrapolations, and rest on the priors as much as on the data."
        )
    missing = {name: share_missing(points[name]) for name in points if "_over_" not in name}
    if listed := [f"{name} in {share:.1%}" for name, share in missing.items() if share]:
        notes.append(
            f"Some points do not exist in every draw, up to F = {settings.max_f:g}. Their medians "
            f"and limits are over the other draws. Missing: {', '.join(listed)}."
        )
    notes.append(
        f"Of {posterior.size} draws, F msy and F p05 are simulated on {settings.simulation_draws} "
        f"for {settings.simulation_years} years, and the harvest rules on {settings.rule_draws} "
        f"for {settings.rule_years} years. Assessment error has a log-scale sd of "
        f"{settings.assessment_sd:g} and an autocorrelation of "
        f"{settings.assessment_autocorrelation:g}."
    )
    if len(fits) > 1:
        counts = ", ".join(str(len(run)) for run in posterior.chosen)
        notes.append(f"The draws are pooled from {len(fits)} fits, which give {counts}.")
    return notes


def _span(years: range) -> str:
    return f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])
