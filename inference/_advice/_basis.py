"""What decides each figure: the data, or else the user, the priors or an extrapolation."""

from collections.abc import Mapping

import numpy as np

from ...models import Floats
from .._prior_scores import MOST_PRIOR_SHARE, prior_pull, scores_of
from ._history import catch_history, scale_is_known
from ._limits import Limits
from ._posterior import PooledPosterior
from ._summaries import median_of_existing

DATA, GIVEN, PRIOR, EXTRAPOLATION, STAND_IN = "data", "given", "prior", "extrapolation", "stand-in"

# The priors decide a figure only if moving them one sd would also move it this far: on the log
# scale, or as a probability.
_FAR, _FAR_PROBABILITY = 0.2, 0.25

_SCALED = ("f_msy", "msy", "b_msy", "b_0", "b_lim", "b_pa", "b_trigger")
_AT_B_MSY = ("msy", "b_msy", "b_over_bmsy", "ssb_below_bmsy", "kobe_")
_AS_F_MSY = ("f_max_expected_yield", "f_msy_stochastic", "f_msy_lower", "f_msy_upper")
_AT_B_LIM = ("b_lim", "ssb_below_blim", "f_p05", "f_lim", "f_pa")


class Basis:
    """Marks the reference points and the states of the stock."""

    def __init__(
        self, posterior: PooledPosterior, limits: Limits, points: Mapping[str, Floats]
    ) -> None:
        self._posterior, self._limits, self._points = posterior, limits, points
        self._scores = [
            np.reshape(list(scores_of(part.priors, part.parameters).values()), (-1, part.size))
            for part in posterior.parts
            if part.size
        ]

    def of_point(self, name: str, *, is_f_msy: bool = False) -> str:
        """``is_f_msy`` is for a target that no limit has lowered."""
        if isinstance(getattr(self._posterior.settings, name, None), float):
            return GIVEN
        if name in _AS_F_MSY or is_f_msy:
            return self.of_point("f_msy")
        if name in _SCALED and not scale_is_known(self._posterior):
            return PRIOR
        largest = catch_history(self._posterior).max() if name == "msy" else np.inf
        draws = self._points.get(name, np.full(self._posterior.size, np.nan))
        if median_of_existing(draws) > largest:
            return EXTRAPOLATION
        return self._marked(name, np.log(np.where(draws > 0, draws, np.nan)), _FAR)

    def of_state(self, name: str, holds: Floats) -> str:
        return self._marked(name, holds, _FAR_PROBABILITY)

    def _marked(self, name: str, values: Floats, far: float) -> str:
        if name in _AT_B_LIM and not self._limits.known:
            return STAND_IN
        ssb = self._points["b_msy"] if name.startswith(_AT_B_MSY) else None
        ssb = self._points["b_0"] if name == "b_0" else ssb
        if name == "f_crash" or (ssb is not None and self._posterior.is_unseen(ssb).mean() > 0.5):
            return EXTRAPOLATION
        pulls, counts = [], []
        ends = np.cumsum([scores.shape[1] for scores in self._scores])
        for own, scores in zip(np.split(values, ends[:-1]), self._scores, strict=True):
            if (count := (exists := np.isfinite(own)).sum()) > 1:
                pulls.append(prior_pull(own[exists], scores[:, exists]))
                counts.append(count)
        pull, share = np.average(pulls, axis=0, weights=counts) if pulls else (0, 0)
        # A probability's variance is mostly that of its rounding to 0 or 1.
        return PRIOR if pull > far and (share > MOST_PRIOR_SHARE or far != _FAR) else DATA
