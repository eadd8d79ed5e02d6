"""Natural mortality at one age from weight and temperature (Tretyak 2000, eqs. 38 to 41)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from .._arguments import finite, positive, require
from .._arrays import Floats, Tensor
from ..processes._catch import mean_survival

# Curvatures beyond this make a step of one extreme year class.
_MOST_CURVED = {"curvature": 20.0, "maturity_curvature": 3.0}


def log_mortality(x: Mapping[str, Floats], c: Mapping[str, Tensor]) -> Tensor:
    """Return ln M from centred covariates ``x`` and coefficients ``c``."""

    def bent(value: Tensor, curvature: Tensor) -> Tensor:
        return value * mean_survival(-curvature * value)

    environment = c["temperature"] * x["temperature"]
    if "maturity_deviation" in x:
        deviation = bent(x["maturity_deviation"], c["maturity_curvature"])
        environment = environment + c["maturity_deviation"] * deviation
    level = c["level"] + c["weight"] * x["weight"] + c["year_class"] * x["year_class"]
    return level + bent(environment, c["curvature"])


@dataclass(frozen=True)
class MortalityRegression:
    """M at one age, as a function of the year class's weight, birth year and early temperature.

    With each covariate centred, and h(x, c) = (exp(c x) - 1) / c::

        ln M = level + weight ln w + year_class j
               + h(temperature T + maturity_deviation h(D, maturity_curvature), curvature)

    These are the curves of eq. 38, or without D of eq. 39. The paper's own coefficients run to
    infinity as a response straightens; these do not.

    Attributes
    ----------
    coefficients
        By the names above.
    centres
        The mean of each covariate in the fitted data; for weight, of its logarithm.
    """

    coefficients: Mapping[str, float]
    centres: Mapping[str, float]

    @classmethod
    def fit(cls, table: pd.DataFrame) -> MortalityRegression:
        """Fit by least squares on M (eqs. 40 and 41).

        Parameters
        ----------
        table
            A row for each year class, with the columns ``year_class``, ``weight``,
            ``temperature``, ``mortality`` and, for eq. 38, ``maturity_deviation``. Rows whose
            mortality is NaN are the ones to `predict`.
        """
        x, known, m, centres = regression_data(table)
        x = {name: values[known] for name, values in x.items()}
        names = coefficient_names(x)
        limits = np.array([_MOST_CURVED.get(name, np.inf) for name in names])
        design = np.column_stack([np.ones(m.size), *x.values()])
        straight = np.linalg.lstsq(design, np.log(m))[0]
        fit = least_squares(
            lambda c: np.exp(log_mortality(x, dict(zip(names, c, strict=True)))) - m,
            np.pad(straight, (0, len(names) - straight.size)),
            bounds=(-limits, limits),
            max_nfev=5000,
        )
        require(fit.success, "the least-squares fit of the mortality regression did not converge")
        return cls(dict(zip(names, fit.x.tolist(), strict=True)), centres)

    def predict(self, table: pd.DataFrame) -> Floats:
        """Return M per year for each row of a table of the covariates.

        Parameters
        ----------
        table
            With the columns of the table that was fitted.
        """
        x = {name: _covariate(table, name) - centre for name, centre in self.centres.items()}
        return np.asarray(np.exp(log_mortality(x, self.coefficients)))


def coefficient_names(x: Mapping[str, Floats]) -> list[str]:
    """Name the coefficients that these covariates have, the curvatures last."""
    return ["level", *x, "curvature", *(["maturity_curvature"] * ("maturity_deviation" in x))]


def regression_data(
    table: pd.DataFrame,
) -> tuple[dict[str, Floats], np.typing.NDArray[np.bool_], Floats, dict[str, float]]:
    """Return the centred covariates, the rows with a mortality, that mortality and the centres."""
    names = ["weight", "year_class", "temperature"]
    names += ["maturity_deviation"] * ("maturity_deviation" in table)
    x = {name: _covariate(table, name) for name in names}
    require("mortality" in table, "the table has no column 'mortality'")
    known = table["mortality"].notna().to_numpy()
    needed = len(coefficient_names(x)) + 2
    require(known.sum() >= needed, f"the regression needs {needed} year classes with a mortality")
    for name, values in x.items():
        require(np.ptp(values[known]) > 0, f"{name} does not vary, so its effect is unknown")
    centres = {name: float(values[known].mean()) for name, values in x.items()}
    centred = {name: values - centres[name] for name, values in x.items()}
    return centred, known, positive("mortality", table["mortality"][known]), centres


def _covariate(table: pd.DataFrame, name: str) -> Floats:
    require(name in table, f"the table has no column {name!r}")
    return np.log(positive(name, table[name])) if name == "weight" else finite(name, table[name])
