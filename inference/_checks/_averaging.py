"""The advice of each model, and of their mixture."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._advice import Advice, advise
from .._advice._posterior import PooledPosterior
from .._advice._settings import AdviceSettings
from .._intervals import interval
from .._result import Fit


def averaged_advice(fits: Mapping[str, Fit], weights: list[float]) -> tuple[pd.DataFrame, Advice]:
    """The ``comparison_advice`` table, and the advice from the draws pooled by ``weights``."""
    pooled = PooledPosterior.pool(list(fits.values()), weights, AdviceSettings())
    averaged = advise(list(fits.values()), weights=weights)
    rows = [
        {"model": name, "weight": weight} | _figures(PooledPosterior.of(fit), advise(fit))
        for (name, fit), weight in zip(fits.items(), weights, strict=True)
    ]
    rows.append({"model": "averaged", "weight": 1.0} | _figures(pooled, averaged))
    return pd.DataFrame(rows), averaged


def _figures(posterior: PooledPosterior, advice: Advice) -> dict[str, Any]:
    points = advice.reference_points.set_index("name")[["median", "low", "high"]]
    option = advice.catch_options.set_index("option").loc[advice.advised_option]
    limits = {
        name: interval(posterior.in_year(name, advice.status_year)) for name in ("ssb", "fbar")
    }
    limits |= {name: np.asarray(points.loc[name]) for name in ("f_msy", "msy")}
    limits["advised_catch"] = np.asarray(option[["catch", "catch_low", "catch_high"]])
    row = {
        name + end: value
        for name, values in limits.items()
        for end, value in zip(("", "_low", "_high"), values, strict=True)
    }
    return row | {"f_target": points["median"]["f_target"], "p_below_blim": option["p_below_blim"]}
