"""The formulas of B lim, B pa and B trigger."""

import numpy as np

from .._arrays import Floats

# The normal distribution's 95th percentile.
Z_95 = 1.645
# ICES's shares of B msy for stocks assessed with a production model.
PRODUCTION_LIMIT, PRODUCTION_TRIGGER = 0.3, 0.5


def precautionary_ssb(b_lim: Floats, log_sd: float) -> Floats:
    """B pa: the estimate of SSB, with error ``log_sd``, that has a 5% risk of being below B lim."""
    return np.asarray(b_lim * np.exp(Z_95 * log_sd))


def production_b_lim(b_msy: Floats) -> Floats:
    """B lim of a production model."""
    return PRODUCTION_LIMIT * b_msy


def production_b_trigger(b_msy: Floats, b_lim: Floats) -> Floats:
    """B trigger of a production model, which is never below B lim."""
    return np.maximum(PRODUCTION_TRIGGER * b_msy, b_lim)


def seen_year_classes(years: int, recruitment_age: int) -> int:
    """How many of the first of ``years`` can set B lim.

    Only spawning whose offspring have been seen shows that a stock size is safe. The last year is
    always left out, as it could never be below a limit set by itself.
    """
    return max(years - max(recruitment_age, 1), 1)


def breakpoint_ssb(ssb: Floats, recruits: Floats) -> Floats:
    """The breakpoint of a segmented regression of log recruits on SSB, within the SSB seen.

    The last axis of both arguments is the year class.
    """
    log_ssb, log_recruits = np.log(ssb), np.log(recruits)
    candidates = np.linspace(log_ssb.min(axis=-1), log_ssb.max(axis=-1), 100)
    # The plateau's estimate is the mean of these differences, so their variance is the misfit.
    misfit = np.stack(
        [(log_recruits - np.minimum(log_ssb, c[..., None])).var(axis=-1) for c in candidates]
    )
    best = np.take_along_axis(candidates, misfit.argmin(axis=0)[None], axis=0)[0]
    return np.asarray(np.exp(best))
