"""The tables of reference points, stock status and equilibrium yield."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.deterministic import AgeStructure
from ._limits import Limits
from ._posterior import PooledPosterior
from ._summaries import interval_columns, named_intervals, share_missing

_DESCRIPTIONS = {
    "f_msy": "F of the largest equilibrium yield",
    "msy": "Largest equilibrium yield",
    "b_msy": "Equilibrium SSB at Fmsy",
    "b_0": "Equilibrium SSB without fishing",
    "f_01": "F where the yield curve has a tenth of its slope at the origin",
    "f_crash": "F at which the stock is lost",
    "f_max": "F of the largest yield per recruit",
    "f_spr": "F that leaves {spr:.0%} of unfished SSB per recruit",
    "b_lim": "SSB below which recruitment may be impaired",
    "b_pa": "Blim with a margin for assessment error",
    "b_trigger": "SSB below which the advice rule lowers F",
    "b_over_bmsy": "SSB in {year} over Bmsy",
    "f_over_fmsy": "F in {year} over Fmsy",
    "f_max_expected_yield": "F of the largest equilibrium yield averaged over the posterior",
    "f_msy_stochastic": "F of the largest median yield in long simulations",
    "f_msy_lower": "Lowest F with 95% of that yield{capped}",
    "f_msy_upper": "Highest F with 95% of that yield{capped}",
    "f_p05": "F in the advice rule with a long-term risk of {risk:.0%} of SSB below Blim",
    "f_target": "F that the advice rule applies at or above Btrigger",
    "f_lim": "Constant F at which SSB is as often below Blim as not",
    "f_pa": "Highest F that is precautionary: Fp05, but with a margin below Flim",
}
_STATES = {
    "f_above_fmsy": "F is above Fmsy",
    "ssb_below_bmsy": "SSB is below Bmsy",
    "ssb_below_btrigger": "SSB is below Btrigger",
    "ssb_below_bpa": "SSB is below Bpa",
    "ssb_below_blim": "SSB is below Blim",
    "kobe_green": "Neither overfished nor subject to overfishing",
    "kobe_yellow": "Overfished, without overfishing",
    "kobe_orange": "Subject to overfishing, but not overfished",
    "kobe_red": "Overfished and subject to overfishing",
}


def reference_table(
    posterior: PooledPosterior, points: Mapping[str, Floats | float]
) -> pd.DataFrame:
    """Summarise each point over the draws in which it exists."""
    settings = posterior.settings
    words: dict[str, object] = {
        "spr": settings.spr,
        "risk": settings.risk,
        "year": posterior.status_year,
    }
    words["capped"] = ", if it is precautionary" if settings._preset.precautionary_f else ""
    return named_intervals(points).assign(
        share_missing=[share_missing(draws) for draws in points.values()],
        description=[_DESCRIPTIONS[name].format(**words) for name in points],
    )


def relative_status(posterior: PooledPosterior, points: Mapping[str, Floats]) -> dict[str, Floats]:
    """SSB / Bmsy and F / Fmsy by catch year and draw."""
    years = len(posterior.stock.years)
    return {
        "b_over_bmsy": posterior.draws("ssb").T[:years] / points["b_msy"],
        "f_over_fmsy": posterior.draws("fbar").T[:years] / points["f_msy"],
    }


def status_path(posterior: PooledPosterior, relative: Mapping[str, Floats]) -> pd.DataFrame:
    """The Kobe plot's track."""
    columns = {"year": posterior.stock.years}
    for name, draws in relative.items():
        columns |= interval_columns(name, draws)
    return pd.DataFrame(columns | {"share_missing": share_missing(relative["f_over_fmsy"])})


def status_events(
    posterior: PooledPosterior, relative: Mapping[str, Floats], limits: Limits
) -> dict[str, Floats]:
    """1 in the draws in which each state holds in the last catch year; NaN without an Fmsy."""
    b, f = relative["b_over_bmsy"][-1], relative["f_over_fmsy"][-1]
    low, high, known = b < 1, f > 1, np.where(np.isnan(f), np.nan, 1.0)
    ssb = posterior.in_year("ssb", posterior.status_year)
    return {
        "f_above_fmsy": known * high,
        "ssb_below_bmsy": known * low,
        "ssb_below_btrigger": 1.0 * (ssb < limits.b_trigger),
        "ssb_below_bpa": 1.0 * (ssb < limits.b_pa),
        "ssb_below_blim": 1.0 * (ssb < limits.b_lim),
        "kobe_green": known * (~low & ~high),
        "kobe_yellow": known * (low & ~high),
        "kobe_orange": known * (~low & high),
        "kobe_red": known * (low & high),
    }


def status_table(events: Mapping[str, Floats]) -> pd.DataFrame:
    """The probability of each state."""
    rows = [
        (name, np.nanmean(holds) if missing < 1 else np.nan, missing, _STATES[name])
        for name, holds in events.items()
        for missing in [share_missing(holds)]
    ]
    return pd.DataFrame(rows, columns=["name", "probability", "share_missing", "description"])


def yield_curve(posterior: PooledPosterior, points: Mapping[str, Floats]) -> pd.DataFrame:
    """Equilibrium results from F = 0 to well past both present F and Fmsy."""
    stock = posterior.long_term
    marks = [np.median(posterior.status_quo_f)]
    marks += [np.median(np.nan_to_num(points[name])) for name in ("f_msy", "f_01")]
    grid = np.linspace(0, min(2.5 * max(marks), posterior.settings.max_f), 51)
    landings, ssb = np.stack([stock.equilibrium(f) for f in grid], axis=1)
    columns = (
        {"fbar": grid}
        | interval_columns("equilibrium_yield", landings)
        | interval_columns("ssb", ssb)
    )
    columns["p_collapse"] = (ssb <= 0).mean(axis=-1)
    columns["p_extrapolated"] = posterior.is_unseen(ssb).mean(axis=-1)
    if isinstance(stock, AgeStructure):
        landings, ssb = np.stack([stock.per_recruit(f) for f in grid], axis=1)
        columns |= interval_columns("yield_per_recruit", landings) | interval_columns(
            "ssb_per_recruit", ssb
        )
    return pd.DataFrame(columns)
