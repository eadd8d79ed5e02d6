"""Yield per recruit and equilibrium yield from stated parameters, as tables."""

import numpy as np

from ...data import InputError
from ...models import Floats, classical
from ._draws import Seed
from ._inputs import Draws, Uncertain, checked_arithmetic
from ._tables import Tables, columns, values

_GRID = 21


@checked_arithmetic()
def yield_per_recruit(
    *,
    natural_mortality: float | Uncertain,
    k: float | Uncertain,
    l_infinity: float | Uncertain,
    f: float | Uncertain,
    l50: float | Uncertain,
    w_infinity: float | Uncertain = 1.0,
    exponent: float | Uncertain = 3.0,
    seed: Seed = None,
) -> Tables:
    """Calculate Beverton and Holt's yield per recruit against effort and length at capture.

    Parameters
    ----------
    natural_mortality, f
        M, and the present F on fully selected fish, per year.
    k, l_infinity, w_infinity, exponent
        Von Bertalanffy growth: per year, in cm, in the unit of the yield, and of weight on length.
    l50
        The present length at capture, in cm. Capture is knife-edged.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``per_recruit``, which holds ``yield``, ``f_max`` and ``best_length``; and the tables
        ``by_effort``, ``by_length`` and ``isopleths``. Uncertain inputs add
        ``per_recruit_posterior``, and 95% limits in ``_low`` and ``_high`` columns.

    References
    ----------
    Arctic Fisheries Working Group (1965), sections 3.11 and 3.12 and Figure 8.

    Examples
    --------
    >>> cod = {"natural_mortality": 0.175, "k": 0.1, "l_infinity": 137.5}
    >>> round(yield_per_recruit(**cod, f=0.4375, l50=44)["per_recruit"]["f_max"], 1)
    0.2
    """
    given = Draws(seed).each(
        exponent=exponent,
        f=f,
        k=k,
        l50=l50,
        l_infinity=l_infinity,
        natural_mortality=natural_mortality,
        w_infinity=w_infinity,
    )
    rate, size = given.pop("f"), given.pop("l50")
    stock = classical.YieldPerRecruit(**given)
    best, present = stock.best_length(rate), stock.catch(rate, size)
    found = {"yield": present, "f_max": stock.f_max(size), "best_length": best}
    effort = np.linspace(0, 2, _GRID)[:, None]
    lengths = np.linspace(0, 0.8 * given["l_infinity"].min(), _GRID)[:, None]
    by_effort = {
        "relative_yield": stock.catch(effort * rate, size) / present,
        "relative_cpue": stock.biomass(effort * rate, size) / stock.biomass(rate, size),
    }
    by_length = {"relative_yield": (stock.catch(rate, lengths) / present).T}
    rates, sizes = (grid.reshape(-1, 1) for grid in np.meshgrid(effort * rate[0], lengths))
    return values("per_recruit", found) | {
        "by_effort": columns({"relative_effort": effort[:, 0]}, _by_draw(by_effort)),
        "by_length": columns({"l50": lengths[:, 0]}, by_length),
        "isopleths": columns(
            {"f": rates[:, 0], "l50": sizes[:, 0]}, {"yield": stock.catch(rates, sizes).T}
        ),
    }


@checked_arithmetic()
def equilibrium_yield(
    *,
    natural_mortality: float | Uncertain,
    k: float | Uncertain,
    ricker_a: float | Uncertain,
    recruit_age: float | Uncertain,
    maturity_age: float | Uncertain,
    t0: float | Uncertain = 0.0,
    w_infinity: float | Uncertain = 1.0,
    exponent: float | Uncertain = 3.0,
    f_juvenile: float | Uncertain | None = None,
    f: float | Uncertain | None = None,
    seed: Seed = None,
) -> Tables:
    """Calculate a Ricker stock's equilibrium and risk of collapse by juvenile and adult F.

    Parameters
    ----------
    natural_mortality
        M, per year.
    k, t0, w_infinity, exponent
        Von Bertalanffy growth in weight.
    ricker_a
        Recruits per spawner in a very small stock, relative to the unfished stock.
    recruit_age, maturity_age
        The ages, in years, at which fishing and spawning begin.
    f_juvenile, f
        The present yearly F before and after maturity. Give both or neither.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``limits`` by juvenile F; the ``plane`` of recruitment, yield and ``p_collapse``; and the
        ``equilibrium`` at the present F. Uncertain inputs add ``equilibrium_posterior``, and 95%
        limits in ``_low`` and ``_high`` columns.

    References
    ----------
    Ulltang (1973), eq. 1, Figures 2 to 5 and Table 1.
    """
    if (f is None) != (f_juvenile is None):
        raise InputError("give both `f_juvenile` and `f`, the adults' F, or neither")
    draws = Draws(seed)
    given = draws.each(exponent=exponent)
    adult_f, juvenile_f = draws.optional("f", f), draws.optional("f_juvenile", f_juvenile)
    given |= draws.each(k=k, natural_mortality=natural_mortality, maturity_age=maturity_age)
    given |= draws.each(recruit_age=recruit_age, ricker_a=ricker_a)
    given |= {"t0": draws.one("t0", t0, "real")} | draws.each(w_infinity=w_infinity)
    stock = classical.RickerEquilibrium(**given)
    young = np.linspace(0, 0.5, 6)[:, None]
    limits = {
        "relative_maximum_yield": stock.maximum_yield(young) / stock.maximum_yield(0),
        "f_max": stock.f_max(young),
        "critical_f": stock.critical_f(young),
    }
    results: Tables = {"limits": columns({"f_juvenile": young[:, 0].round(1)}, _by_draw(limits))}
    grids = np.meshgrid(np.linspace(0, 0.7, 15), np.linspace(0, 2, 41), indexing="ij")
    juvenile, adult = (grid.round(2).reshape(-1, 1) for grid in grids)
    plane = {
        "recruitment": stock.recruitment(juvenile, adult),
        "yield": stock.catch(juvenile, adult),
    }
    table = columns({"f_juvenile": juvenile[:, 0], "f_adult": adult[:, 0]}, _by_draw(plane))
    results["plane"] = table.assign(p_collapse=_share(stock.collapses(juvenile, adult)))
    if adult_f is None or juvenile_f is None:
        return results
    state = {
        "recruitment": stock.recruitment(juvenile_f, adult_f),
        "yield": stock.catch(juvenile_f, adult_f),
    }
    state["p_collapse"] = _share(stock.collapses(juvenile_f, adult_f))[None]
    return values("equilibrium", state) | results


def _by_draw(arrays: dict[str, Floats]) -> dict[str, Floats]:
    return {name: array.T for name, array in arrays.items()}


def _share(outcomes: Floats) -> Floats:
    """The mean over the draws on the last axis, or the point estimate if there are none."""
    return np.asarray((outcomes[..., 1:] if outcomes.shape[-1] > 1 else outcomes).mean(axis=-1))
