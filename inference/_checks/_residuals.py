"""Does a series lie above or below the fit for years on end?"""

import math

import numpy as np
import pandas as pd

from ...models import Floats
from .._observed import SERIES, residuals
from .._result import Fit
from ._results import Check, judged
from ._tables import flagged, series_names


def runs_test(values: Floats) -> tuple[int, float, float]:
    """The runs of one sign, their expected number, and the exact chance of so few.

    This is Wald and Wolfowitz's test, one-sided: states that follow the data make residuals
    alternate more than chance would, and that is no fault.
    """
    signs = values > 0
    runs, above, below = 1 + int(np.diff(signs).sum()), int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return runs, (signs.size + 1) / 2, 0.5 ** (signs.size - 1)

    def ways(first: int, second: int, count: int) -> int:
        return math.comb(first - 1, (count - 1) // 2) * math.comb(second - 1, count // 2 - 1)

    as_few = sum(ways(above, below, n) + ways(below, above, n) for n in range(2, runs + 1))
    return runs, 1 + 2 * above * below / signs.size, as_few / math.comb(signs.size, above)


def residual_patterns(fit: Fit) -> Check:
    """A runs test on the yearly mean residual of each series."""
    table = residuals(fit.data)
    rows = []
    for key, own in table.groupby(SERIES, sort=False):
        yearly = own.groupby("year")["residual"].mean().to_numpy()
        rows.append((*key, yearly.size, *runs_test(yearly)))
    columns = [*SERIES, "years", "runs", "expected_runs", "p_value"]
    tests = flagged(pd.DataFrame(rows, columns=columns))
    bad = tests[tests["flagged"]]
    return judged(
        "Residual patterns",
        bad.empty,
        "No series stays on one side of the fit for longer than chance explains."
        if bad.empty
        else f"Residuals keep one sign for years on end in {series_names(bad)}.",
        "Look at the residuals by year and age. For an index, try catchability_drift or split it "
        "where its method changed; for the catch, look for misreporting or a change in M.",
        residuals=table,
        residual_runs=tests,
    )
