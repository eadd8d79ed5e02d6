"""A production model's rule fishes each draw at the same multiple of that draw's own Fmsy.

Its data tell F / Fmsy far better than F, so ICES sets that ratio. An F that is chosen over the
whole posterior is then the one of the draw with the median Fmsy.
"""

import numpy as np

from ...models import Floats
from ...models.deterministic import HarvestRule, SurplusProduction
from ...models.deterministic._rules import relative_to_f_msy
from ._posterior import PooledPosterior


def _f_msy(posterior: PooledPosterior) -> Floats | None:
    """By draw; None if F is absolute, as a target that is given is."""
    settings = posterior.settings
    if settings.f_target is not None or not settings._preset.judges_production_by_ratios:
        return None
    stock = posterior.long_term
    return stock._f_msy if isinstance(stock, SurplusProduction) else None


def f_scale(posterior: PooledPosterior) -> Floats | float:
    """Each draw's F over the one that is chosen."""
    f_msy = _f_msy(posterior)
    return 1.0 if f_msy is None else f_msy / np.median(f_msy)


def scaled_rule(posterior: PooledPosterior, rule: HarvestRule) -> HarvestRule:
    """A rule whose F is a chosen one, for each draw's own assessment."""
    f_msy = _f_msy(posterior)
    return rule if f_msy is None else relative_to_f_msy(rule, float(np.median(f_msy)))


def relative_f_notes(posterior: PooledPosterior) -> list[str]:
    """Say so, if F is relative."""
    note = (
        "The rule fishes each draw at the same multiple of its own Fmsy, as the data tell that "
        "ratio better than F. The target F and the limits to F are those of the median draw."
    )
    return [] if _f_msy(posterior) is None else [note]
