"""Reference points of each draw."""

import numpy as np

from .._arrays import Floats
from ..population._equilibrium import AgeStructure, SurplusProduction
from ._solve import Curve, first_zero, highest

_STEP = 1e-6


def reference_points(
    stock: AgeStructure | SurplusProduction, *, spr: float = 0.4, max_f: float = 5.0
) -> dict[str, Floats]:
    """Compute the equilibrium reference points.

    Parameters
    ----------
    stock
        One draw or many.
    spr
        The share of unfished spawning biomass per recruit that ``f_spr`` leaves.
    max_f
        A point that lies beyond this Fbar, per year, is taken not to exist.

    Returns
    -------
    ``f_msy``, ``msy``, ``b_msy``, ``b_0``, ``f_01`` and ``f_crash``, and with ages also ``f_max``
    and ``f_spr``. Each is NaN in the draws where it does not exist.
    """
    by_recruit = {}
    if isinstance(stock, SurplusProduction):
        f_msy = stock._f_msy
        f_01 = _f_01(lambda f: stock.equilibrium(f).landings, max_f)
        with np.errstate(divide="ignore"):
            f_crash = stock.growth_rate / np.maximum(np.subtract(stock.shape, 1), 0)
        f_crash = np.where(f_crash <= max_f, f_crash, np.nan)
    else:
        f_msy = highest(lambda f: stock.equilibrium(f).landings, max_f)
        f_01 = _f_01(lambda f: stock.per_recruit(f).landings, max_f)
        f_crash = first_zero(lambda f: stock.equilibrium(f).ssb, max_f)
        target = spr * stock.per_recruit(0.0).ssb
        by_recruit = {
            "f_max": highest(lambda f: stock.per_recruit(f).landings, max_f),
            "f_spr": first_zero(lambda f: stock.per_recruit(f).ssb - target, max_f),
        }
    at_msy = stock.equilibrium(np.nan_to_num(f_msy))
    return {
        "f_msy": f_msy,
        "msy": np.where(np.isnan(f_msy), np.nan, at_msy.landings),
        "b_msy": np.where(np.isnan(f_msy), np.nan, at_msy.ssb),
        "b_0": stock.equilibrium(0.0).ssb,
        "f_01": f_01,
        "f_crash": f_crash,
        **by_recruit,
    }


def _f_01(landings: Curve, max_f: float) -> Floats:
    """Where the slope of the yield curve has fallen to a tenth of its slope at the origin."""

    def rise(f: Floats) -> Floats:
        return landings(f + _STEP) - landings(f)

    tenth = rise(np.asarray(0.0)) / 10
    return first_zero(lambda f: rise(f) - tenth, max_f)


def f_max_expected_yield(stock: AgeStructure | SurplusProduction, *, max_f: float) -> float:
    """The one F with the largest equilibrium yield averaged over the draws; NaN if none has."""
    return float(highest(lambda f: np.asarray(stock.equilibrium(f).landings.mean()), max_f))
