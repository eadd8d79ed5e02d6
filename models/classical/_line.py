"""The least-squares straight line."""

from dataclasses import dataclass

import numpy as np

from .._arguments import require
from .._arrays import Floats


@dataclass(frozen=True)
class Line:
    """A straight line fitted by least squares.

    Attributes
    ----------
    intercept, slope, correlation
        Of y on x. The correlation is 0 where y does not vary.
    intercept_error, slope_error
        Standard errors, on ``points - 2`` degrees of freedom.
    points
        How many pairs were fitted.
    """

    intercept: float
    slope: float
    correlation: float
    intercept_error: float
    slope_error: float
    points: int


def fit_line(x: Floats, y: Floats, *, x_name: str, y_name: str) -> Line:
    """Regress ``y`` on ``x``; the names word the errors."""
    require(x.size >= 3, f"{y_name} and {x_name} share {x.size} values; a regression needs 3")
    require(np.ptp(x) > 0, f"{x_name} does not vary, so {y_name} cannot be regressed on it")
    # scipy.stats.linregress would add a second of importing to the commands that regress.
    (slope, intercept), covariance = np.polyfit(x, y, 1, cov=True)
    slope_error, intercept_error = np.sqrt(np.diag(covariance))
    correlation = np.corrcoef(x, y)[0, 1] if np.ptp(y) > 0 else 0.0
    estimates = (intercept, slope, correlation, intercept_error, slope_error)
    a, b, r, a_error, b_error = map(float, estimates)
    return Line(a, b, r, a_error, b_error, x.size)
