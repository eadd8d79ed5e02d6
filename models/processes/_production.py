"""Pella and Tomlinson's surplus production, in continuous time with F constant within a year."""

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats, Tensor, floored_log
from ._catch import catch_numbers, mean_survival
from ._shocks import DRAWS, Shocks

if TYPE_CHECKING:
    from ..population._draws import Draws
    from ..probabilistic._assembly import Assembly


def production_rate(biomass: Tensor, r: Tensor, carrying_capacity: Tensor, shape: Tensor) -> Tensor:
    """Surplus production per unit of biomass: r (1 - (B / K)^(n - 1)) / (n - 1).

    ``shape`` is n: 2 gives Schaefer's model, and 1 its limit, Fox's.

    Parameters
    ----------
    biomass
        B.
    r
        The growth rate, per year.
    carrying_capacity
        K, in the unit of biomass.
    shape
        n: 2 is Schaefer's model, and 1 Fox's.
    """
    depth = np.log(carrying_capacity / biomass)
    return r * depth * mean_survival((shape - 1) * depth)


def production_step(
    biomass: Tensor, f: Tensor, r: Tensor, carrying_capacity: Tensor, shape: Tensor
) -> tuple[Tensor, Tensor]:
    """Biomass a year later, and the year's catch, at fishing mortality ``f``.

    The biomass is exact, as B^(1 - n) follows a linear differential equation. The catch takes
    biomass to change at a steady rate between the two dates, which is exact at equilibrium.

    Parameters
    ----------
    biomass
        On 1 January.
    f
        Fishing mortality, per year.
    r
        The growth rate, per year.
    carrying_capacity
        K, in the unit of biomass.
    shape
        n: 2 is Schaefer's model, and 1 Fox's.
    """
    power = shape - 1
    gap = f - production_rate(biomass, r, carrying_capacity, shape)
    fox_loss = gap * mean_survival(r - power * f)
    loss = fox_loss / mean_survival(-np.log1p(power * fox_loss))
    return biomass * np.exp(-loss), catch_numbers(biomass, f, loss)


def declare_biomass(assembly: Assembly, log_biomass: Tensor, closing: Tensor) -> None:
    """Each year's biomass is the ``closing`` one of the year before, with lognormal error."""
    sd = assembly.parameters.values["process_sd"]
    assembly.process(log_biomass[1:], floored_log(closing[:-1]), sd, "biomass")
    assembly.tight.append(log_biomass[1:])


def simulate_biomass(draws: Draws, years: int, shocks: Shocks) -> Floats:
    """That error in log biomass, by year and draw."""
    return draws.get("process_sd") * shocks.normal("process", years, DRAWS)


def msy_points(
    r: Tensor, carrying_capacity: Tensor, shape: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    """Fmsy, Bmsy and MSY.

    Parameters
    ----------
    r
        The growth rate, per year.
    carrying_capacity
        K, in the unit of biomass.
    shape
        n: 2 is Schaefer's model, and 1 Fox's.

    Examples
    --------
    >>> [round(float(x), 1) for x in msy_points(0.4, 1000, 2)]
    [0.2, 500.0, 100.0]
    """
    f_msy = r / shape
    # K n^(1 / (1 - n)), written so that it holds at n = 1.
    b_msy = carrying_capacity * np.exp(-1 / mean_survival(-np.log(shape)))
    return f_msy, b_msy, f_msy * b_msy
