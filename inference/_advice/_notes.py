"""The sentences that say what the advice rests on."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...models import Floats
from ._posterior import PooledPosterior
from ._summaries import share_missing, weight_text


def posterior_notes(
    posterior: PooledPosterior, points: Mapping[str, Floats], assessment_sd: float
) -> list[str]:
    """What was averaged, simulated, pooled or found not to exist."""
    settings, parts, notes = posterior.settings, posterior.parts, []
    if posterior.has_ages:
        selected = _span(posterior.selectivity_years)
        notes.append(
            f"In the long term, selectivity is the mean of {selected}, and weights, maturity and M "
            f"are those of {_span(posterior.biology_years)}. Yield is landings."
        )
        if any("mean_recruits" in part.curve_parameters for part in parts):
            notes.append(
                "Recruitment does not depend on the spawning stock in this model, so Fmsy is "
                "Fmax, the stock never collapses, and the long-term risks are understated."
            )
        notes += _recruitment_notes(posterior)
    if own := list(dict.fromkeys(name for part in parts for name in part.settings.processes)):
        notes.append(
            f"These processes continue from each draw's last value: {', '.join(own)}. The "
            "reference points take a random walk at that value, and an AR(1) at zero."
        )
    if posterior.is_unseen(points["b_msy"]).mean() > 0.5:
        notes.append(
            "In most draws Bmsy lies outside the SSB of the assessment. It and MSY are "
            "extrapolations."
        )
    missing = {name: share_missing(points[name]) for name in points if "_over_" not in name}
    if listed := [f"{name} in {share:.1%}" for name, share in missing.items() if share]:
        notes.append(
            f"Some points do not exist in every draw, up to F = {settings.max_f:g}. Their medians "
            f"and limits are over the other draws. Missing: {', '.join(listed)}."
        )
    notes.append(
        f"Of {posterior.size} draws, Flim and Fp05 are simulated on {settings.simulation_draws} "
        f"for {settings.simulation_years} years, and the harvest rules on {settings.rule_draws} "
        f"for {settings.rule_years} years. Assessment error has a log-scale sd of "
        f"{assessment_sd:.2g} and an autocorrelation of "
        f"{settings.assessment_autocorrelation:g}."
    )
    if len(parts) > 1:
        counts = ", ".join(str(part.size) for part in parts)
        notes.append(f"The draws are pooled from {len(parts)} fits, which give {counts}.")
    return notes


def _recruitment_notes(posterior: PooledPosterior) -> list[str]:
    settings, notes = posterior.settings, []
    if not settings.extrapolate_recruitment:
        largest = weight_text(float(np.median(posterior.seen_ssb.max(axis=1))))
        notes.append(
            f"Recruitment rises no further beyond the largest SSB whose recruits have been seen, "
            f"{largest} in the median draw."
        )
    if years := settings.recruitment_years:
        notes.append(
            f"Future recruitment is that of {years[0]}-{years[1]}: "
            f"{np.median(posterior.recruitment_level):.2f} of the fitted curve."
        )
    return notes


def _span(years: Sequence[int]) -> str:
    return f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])
