"""The advice of each model, and of their mixture."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._advice import Advice, advise
from .._advice._posterior import PooledPosterior
from .._advice._settings import AdviceSettings
from .._intervals import interval
from .._parallel import meanwhile
from .._result import Fit


def averaged_advice(fits: Mapping[str, Fit], weights: list[float]) -> tuple[pd.DataFrame, Advice]:
    """The ``comparison_advice`` table, and the advice from the draws pooled by ``weights``."""
    pooled = PooledPosterior.pool(list(fits.values()), weights, AdviceSettings())

    def figures(names: list[str]) -> dict[str, dict[str, Any]]:
        return {
            name: _figures(PooledPosterior.of(fits[name]), _brief(fits[name])) for name in names
        }

    names = list(fits)
    with meanwhile(lambda: figures(names[: len(names) // 2 + 1])) as first:
        averaged = advise(list(fits.values()), weights=weights)
        own = figures(names[len(names) // 2 + 1 :]) | first()
    rows = [{"model": n, "weight": w} | own[n] for n, w in zip(names, weights, strict=True)]
    rows.append({"model": "averaged", "weight": 1.0} | _figures(pooled, averaged))
    return pd.DataFrame(rows), averaged


def _brief(fit: Fit) -> Advice:
    """The advice, with as little as can be of what the table does not hold."""
    mesh: Any = {"draws": 1, "years": 2} if fit.kind != "production" else None
    return advise(fit, rule_draws=1, rule_years=2, option_years=1, mesh=mesh)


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
