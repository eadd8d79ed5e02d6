"""Tretyak's (2000) U-shaped curve of natural mortality at age.

Only operators and ``np.log`` are used, so a parameter may be a number, an array of draws or a
PyTensor variable. Nothing is checked here: the curve exists for ages up to ``lifespan + 1``.
"""

from typing import Any

import numpy as np

# Makes x ln x take its limit, 0, at birth and at the end of the lifespan.
_TINY = 1e-300


def senescence_ratio(maturity_age: Any, lifespan: Any) -> Any:
    """Return ``k1 t_s``, which puts the least mortality at the age of maturity (eq. 11)."""
    return ((lifespan + 1 - maturity_age) / maturity_age) ** 2


def exogenous_shape(age: Any, maturity_age: Any, lifespan: Any) -> Any:
    """Return the falling part of M(t), per unit of ``a1`` and without its constant (eq. 12)."""
    return (age - (lifespan + 1) * np.log(age)) / maturity_age


def endogenous_shape(age: Any, maturity_age: Any, lifespan: Any) -> Any:
    """Return the rising part of M(t), per unit of ``a1`` and without its constant (eq. 13)."""
    k1 = senescence_ratio(maturity_age, lifespan) / maturity_age
    return -k1 * (age + (lifespan + 1) * np.log(lifespan + 1 - age))


def shape(age: Any, maturity_age: Any, lifespan: Any) -> Any:
    """Return ``(M(t) - b) / a1`` (eq. 9)."""
    falling = exogenous_shape(age, maturity_age, lifespan)
    return falling + endogenous_shape(age, maturity_age, lifespan)


def shape_integral(start: Any, end: Any, maturity_age: Any, lifespan: Any) -> Any:
    """Return the integral of `shape` from age ``start`` to age ``end`` (eqs. 23, 28, 29, 31)."""
    ratio = senescence_ratio(maturity_age, lifespan)
    limit = lifespan + 1

    def log_integral(x: Any) -> Any:
        return x * np.log(x + _TINY) - x

    lived = log_integral(end) - log_integral(start)
    left = log_integral(limit - start) - log_integral(limit - end)
    return ((1 - ratio) * (end**2 - start**2) / 2 - limit * (lived + ratio * left)) / maturity_age


def mean_mortality(ages: Any, *, maturity_age: Any, lifespan: Any, a1: Any, minimum: Any) -> Any:
    """Average M(t) over each year of age, from ``age`` to ``age + 1`` (eqs. 9 and 11).

    Parameters
    ----------
    ages
        Ages in years, from 0 to ``lifespan``.
    maturity_age
        ``t_s``, the age at 50% maturity, where mortality is least.
    lifespan
        ``t_e``, the greatest possible age. Mortality is infinite at ``lifespan + 1``.
    a1
        The depth of the U, per year. Zero gives a constant M.
    minimum
        M at ``maturity_age``, per year.

    Returns
    -------
    Mean natural mortality per year, with the arguments broadcast together.
    """
    start = np.asarray(ages, dtype=float)
    mean = shape_integral(start, start + 1, maturity_age, lifespan)
    return minimum + a1 * (mean - shape(maturity_age, maturity_age, lifespan))
