"""The formulas of Blim, Bpa and Btrigger."""

import numpy as np

from .._arrays import Floats

# The normal distribution's 95th percentile.
Z_95 = 1.645
# ICES's shares of Bmsy for stocks assessed with a production model.
PRODUCTION_LIMIT, PRODUCTION_TRIGGER = 0.3, 0.5
# The share of the unfished SSB that is the usual limit in Australia and New Zealand.
UNFISHED_LIMIT = 0.2
# ICES's factor of 1.4 between a limit and its precautionary point, for an error with sd 0.2.
USUAL_MARGIN = float(np.exp(Z_95 * 0.2))
GOOD_YEAR_CLASSES = 3
# A stock has been low if its SSB fell to this share of its largest and later doubled,
_LOW, _RECOVERY = 0.25, 2.0
# or fell to this share,
_COLLAPSED = 0.1
# or if its recruitment fell with it, by this many standard errors of their rank correlation.
_IMPAIRED = 2.0


def precautionary_ssb(b_lim: Floats, log_sd: float) -> Floats:
    """Bpa: the estimate of SSB, with error ``log_sd``, that has a 5% risk of being below Blim."""
    return np.asarray(b_lim * np.exp(Z_95 * log_sd))


def production_b_lim(b_msy: Floats) -> Floats:
    """Blim of a production model."""
    return PRODUCTION_LIMIT * b_msy


def production_b_trigger(b_msy: Floats, b_lim: Floats) -> Floats:
    """Btrigger of a production model, which is never below Blim."""
    return np.maximum(PRODUCTION_TRIGGER * b_msy, b_lim)


def seen_year_classes(years: int, recruitment_age: int) -> int:
    """How many of the first of ``years`` can set Blim.

    Only spawning whose offspring have been seen shows that a stock size is safe. The last year is
    always left out, as it could never be below a limit set by itself.
    """
    return max(years - max(recruitment_age, 1), 1)


def good_recruitment_ssb(ssb: Floats, recruits: Floats) -> Floats:
    """The mean of the three lowest SSBs that gave recruitment of at least the median.

    The last axis of both arguments is the year class. Of under six, only the better half count.
    """
    good = recruits >= np.median(recruits, axis=-1, keepdims=True)
    count = min(GOOD_YEAR_CLASSES, (ssb.shape[-1] + 1) // 2)
    return np.asarray(np.sort(np.where(good, ssb, np.inf))[..., :count].mean(axis=-1))


def has_been_low(ssb: Floats, recruits: Floats) -> bool:
    """Whether a history, by draw and year class, can show where the stock's limit lies."""
    typical = np.median(ssb, axis=0)
    lowest = typical / typical.max()
    recovered = np.maximum.accumulate(typical[::-1])[::-1] >= _RECOVERY * typical
    if ((lowest <= _COLLAPSED) | ((lowest <= _LOW) & recovered)).any():
        return True
    count = ssb.shape[-1]
    if count < GOOD_YEAR_CLASSES or lowest.min() == 1:
        return False
    x, y = (values.argsort().argsort() - (count - 1) / 2 for values in (ssb, recruits))
    return bool((x * y).sum() / (x * x).sum() * np.sqrt(count - 1) > _IMPAIRED)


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
