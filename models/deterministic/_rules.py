"""Harvest rules, and their simulation with an assessment that errs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data import InputError
from .._arrays import Floats
from ..population._equilibrium import SurplusProduction
from ..population._projector import Population, projected, ssb_left, stacked
from ..population._quota import Quota
from ..population._year import FishedYear, Noise, Projection


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessed:
    """The assessment from which a harvest rule sets a year's catch, with a value for each draw.

    Attributes
    ----------
    year
        The year for which the catch is set.
    ssb
        That year's spawning biomass at last year's F, with assessment error.
    b_lim, b_trigger
        The reference points.
    last_catch
        The catch taken the year before.
    catch_at
        A function that gives the catch at an Fbar, with the same assessment error.
    """

    year: int
    ssb: Floats
    b_lim: Floats | float
    b_trigger: Floats | float
    last_catch: Floats
    catch_at: Callable[[Floats | float], Floats]
    # The assessed SSB that an F leaves. Without it, `ices_rule` makes no cut below Blim.
    _ssb_left: Callable[[Floats | float], Floats] | None = field(default=None, repr=False)
    # That of a production model.
    _f_msy: Floats | None = field(default=None, repr=False)


HarvestRule = Callable[[Assessed], Floats | float]


def relative_to_f_msy(rule: HarvestRule, f_msy: float) -> HarvestRule:
    """For a production model: each F of ``rule``, times the assessed Fmsy over ``f_msy``."""

    def relative(assessed: Assessed) -> Floats | float:
        assert assessed._f_msy is not None
        scale, left = assessed._f_msy / f_msy, assessed._ssb_left
        # A closed loop's assessment is of a subclass, which `dataclasses.replace` cannot copy.
        figures = ("year", "ssb", "b_lim", "b_trigger", "last_catch")
        return rule(
            Assessed(
                **{name: getattr(assessed, name) for name in figures},
                catch_at=lambda f: assessed.catch_at(f * scale),
                _ssb_left=(lambda f: left(f * scale)) if left else None,
            )
        )

    return relative


def sloping_f(f_msy: Floats | float, ssb_over_trigger: Floats | float) -> Floats:
    """The sloping part of the ICES advice rule: Fmsy x min(1, SSB / Btrigger)."""
    return np.asarray(f_msy * np.minimum(1.0, ssb_over_trigger))


def cut_f(
    f: Floats | float,
    ssb_over_limit: Floats | float,
    left_over_limit: Callable[[Floats | float], Floats],
    steps: int,
) -> Floats:
    """The other part: below Blim, F is cut until it leaves the stock at Blim, if need be to 0.

    ``left_over_limit`` gives SSB / Blim after fishing at an F. Its logarithm is nearly a straight
    line, so one of the ``steps`` of false position comes within a few per cent.
    """
    f, below = np.asarray(f, dtype=float), np.less(ssb_over_limit, 1)
    if not below.any():
        return f

    def margin(at: Floats | float) -> Floats:
        return np.log(np.maximum(left_over_limit(at), 1e-300))

    unfished, missing, cut = np.maximum(margin(0.0), 0), margin(f), f
    needed = below & (missing < 0)
    for step in range(steps):
        fall = unfished - (margin(cut) if step else missing)
        cut = np.where(needed, np.minimum(cut * unfished / np.maximum(fall, 1e-300), f), f)
    return cut


def constant_f(f: float) -> HarvestRule:
    """The rule that sets the catch at Fbar ``f``.

    Parameters
    ----------
    f
        Fbar, per year.
    """
    _require_not_negative(f=f)
    return lambda assessed: assessed.catch_at(f)


def constant_catch(catch: float) -> HarvestRule:
    """The rule that sets the same catch, in weight, every year.

    Parameters
    ----------
    catch
        In the stock's unit of biomass, discards included.
    """
    _require_not_negative(catch=catch)
    return lambda assessed: catch


def ices_rule(f_msy: float, *, b_trigger: float | None = None) -> HarvestRule:
    """ICES's advice rule: F = ``f_msy`` x min(1, SSB / Btrigger), and less below Blim.

    Below Blim, F is cut until the stock is expected to regain it, if need be to zero. There is no
    such cut where Blim is unknown, nor with ``defaults = "0.1"``. By default the trigger
    is that of the advice.

    Parameters
    ----------
    f_msy
        The target Fbar, per year.
    b_trigger
        In the stock's unit of biomass.
    """
    _require_not_negative(f_msy=f_msy)
    if b_trigger is not None and not (_is_number(b_trigger) and b_trigger > 0):
        raise InputError(f"b_trigger is {b_trigger}, and must be positive")

    def rule(assessed: Assessed) -> Floats:
        trigger = assessed.b_trigger if b_trigger is None else b_trigger
        f, b_lim = sloping_f(f_msy, assessed.ssb / trigger), assessed.b_lim
        if (left := assessed._ssb_left) is not None:
            f = cut_f(f, assessed.ssb / b_lim, lambda f: left(f) / b_lim, steps=3)
        return assessed.catch_at(f)

    return rule


def capped_change(
    rule: HarvestRule, limit: float, *, lift_below_trigger: bool = False
) -> HarvestRule:
    """Keep a rule's catch within a share ``limit`` of last year's.

    The cap does not apply after a year without catch, which it would prolong for ever, nor, with
    ``lift_below_trigger``, while SSB is assessed to be below Btrigger.

    Parameters
    ----------
    rule
        The rule to cap.
    limit
        A share, such as 0.2.
    lift_below_trigger
        Let the catch fall freely below Btrigger.
    """
    _require_not_negative(limit=limit)

    def capped(assessed: Assessed) -> Floats:
        wanted, last = rule(assessed), assessed.last_catch
        lifted = (last <= 0) | (lift_below_trigger & (assessed.ssb < assessed.b_trigger))
        return np.where(lifted, wanted, np.clip(wanted, last * (1 - limit), last * (1 + limit)))

    return capped


def _is_number(value: object) -> bool:
    given = np.asarray(value)
    return given.size == 1 and given.dtype.kind in "biuf"


def _require_not_negative(**values: float) -> None:
    for name, value in values.items():
        if not (_is_number(value) and 0 <= value < np.inf):
            raise InputError(f"{name} is {value}, and must be a number from 0 up")


class RuleSimulation(NamedTuple):
    """A rule's outcome by year and draw, and where the stock could not give the catch set."""

    outcome: Projection
    shortfall: NDArray[np.bool_]


def simulate_rule(
    population: Population,
    rule: HarvestRule,
    *,
    previous: Projection,
    first_year: int,
    noise: Sequence[Noise],
    assessment_error: Floats,
    b_lim: Floats | float,
    b_trigger: Floats | float,
    max_f: float,
    cuts: bool = False,
) -> RuleSimulation:
    """Let a rule set the catch each year, and take it from the true stock.

    ``previous`` is the year before the first. ``noise`` is as in `project`, and
    ``assessment_error`` is assessed over true stock size, by year and draw. ``cuts`` says whether
    `ices_rule` makes its cut below Blim.
    """

    def manager(year: int, stock: Population, before: Projection) -> Quota:
        error = assessment_error[year - first_year]
        assessed = assessed_from(
            stock, before, year=year, b_lim=b_lim, b_trigger=b_trigger, cuts=cuts, error=error
        )
        return Quota(checked_quota(rule(assessed), assessed.ssb.shape, year), max_f)

    years = projected(population, manager, noise, first_year=first_year, previous=previous)
    outcomes, shortfalls = zip(*((year.outcome, year.shortfall) for year in years), strict=True)
    return RuleSimulation(stacked(outcomes), np.stack(shortfalls))


def assessed_from(
    population: Population,
    previous: FishedYear | Projection,
    *,
    year: int,
    b_lim: Floats | float,
    b_trigger: Floats | float,
    cuts: bool,
    error: Floats | float = 1.0,
) -> Assessed:
    """The input of a harvest rule, with the arguments of `simulate_rule`."""
    stock = population.structure
    return Assessed(
        year=year,
        ssb=error * population.ssb(previous.fbar),
        b_lim=b_lim,
        b_trigger=b_trigger,
        last_catch=previous.catch.copy(),
        catch_at=lambda f: error * population.catch(f),
        _ssb_left=(lambda f: error * ssb_left(population, f)) if cuts else None,
        _f_msy=stock._f_msy if isinstance(stock, SurplusProduction) else None,
    )


def checked_quota(catch: Floats | float, shape: tuple[int, ...], year: int) -> Floats:
    """What a rule returned, as a catch for each draw."""
    remedy = "Return one catch, or one for each draw, that is finite and not negative"
    try:
        quota = np.broadcast_to(np.asarray(catch, dtype=float), shape)
    except TypeError, ValueError:
        raise InputError("a harvest rule did not return a catch a draw", remedy=remedy) from None
    impossible = ~np.isfinite(quota) | (quota < 0)
    if impossible.any():
        cause = f"a harvest rule set a catch of {quota[impossible][0]} for {year}"
        raise InputError(cause, remedy=remedy)
    return quota


def risks(below: NDArray[np.bool_]) -> tuple[float, float, float]:
    """ICES's Prob 1, 2 and 3: the mean annual, at-least-once and largest annual risk.

    ``below`` says, by year and draw, whether SSB is below Blim.
    """
    annual = below.mean(axis=1)
    return float(annual.mean()), float(below.any(axis=0).mean()), float(annual.max())
