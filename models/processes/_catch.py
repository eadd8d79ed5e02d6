"""Survival and catch within one year. Rates are per year."""

import numpy as np

from .._arrays import Tensor

# Keeps 0 / 0 away at z = 0, and is too small to change any other z.
_TINY = 1e-100


def mean_survival(z: Tensor) -> Tensor:
    """Mean share alive over a year at total mortality ``z``: (1 - exp(-z)) / z, and 1 at z = 0.

    Parameters
    ----------
    z
        Total mortality, per year.
    """
    z = z + _TINY
    return -np.expm1(-z) / z


def catch_numbers(numbers: Tensor, f: Tensor, z: Tensor) -> Tensor:
    """Baranov's catch from ``numbers`` on 1 January, at fishing mortality ``f`` and total ``z``.

    Parameters
    ----------
    numbers
        In any unit, which the catch then has.
    f
        Fishing mortality, per year.
    z
        Total mortality, per year.

    Examples
    --------
    >>> round(float(catch_numbers(1000, f=0.3, z=0.5)), 1)
    236.1
    """
    return f * (numbers * mean_survival(z))


def spawning_survival(f: Tensor, m: Tensor, f_before: Tensor, m_before: Tensor) -> Tensor:
    """Share alive at spawning, given the shares of F and M that act before it.

    Parameters
    ----------
    f
        Fishing mortality, per year.
    m
        Natural mortality, per year.
    f_before
        The share of F, from 0 to 1.
    m_before
        The share of M.
    """
    return np.exp(-(f * f_before + m * m_before))


def exploitation_ratio(f: Tensor, z: Tensor, later: Tensor) -> Tensor:
    """Share of a year class that will ever be caught, given that share a year ``later``.

    Parameters
    ----------
    f
        Fishing mortality, per year.
    z
        Total mortality, per year.
    later
        Between 0 and 1.
    """
    return catch_numbers(1.0, f, z) + np.exp(-z) * later
