"""The hindcast's baseline, against sums worked by hand and the theory of a random walk."""

import numpy as np
import pandas as pd
import pytest

from skrei.inference._checks._baseline import past_totals, smoothed_forecast
from skrei.models.observations import Series

# These logarithms smooth to 0, 2, 1, 2, 4 and 3.
LOGS = [0.0, 4, 0, 3, 6, 2]


@pytest.mark.parametrize(
    ("step", "horizon", "errors"),
    [(1, 1, [4, -2, 2, 4, -2]), (1, 3, [3, 4, 1]), (2, 1, [4, -2, 2, 4, -2]), (2, 3, [0, 1, 5, 0])],
)
def test_it_smooths_and_takes_its_sd_from_its_own_errors(step, horizon, errors):
    totals = pd.Series(np.exp(LOGS), 2000 + step * np.arange(6))
    sd = np.sqrt(np.mean(np.square(errors)) * (1 + 2 / len(errors)))
    assert smoothed_forecast(totals, horizon) == pytest.approx((3, sd))
    assert np.isnan(smoothed_forecast(totals[:5], horizon)).all()


def test_its_sd_for_a_random_walk_is_the_closed_form():
    """The smoothed value lags by the variance 1/4 + 1/16 + ... = 1/3 of a step's."""
    walk = pd.Series(np.exp(np.random.default_rng(1).normal(0, 0.1, 40_000).cumsum()))
    assert smoothed_forecast(walk, 3)[1] == pytest.approx(0.1 * np.sqrt(3 + 1 / 3), rel=0.02)


def test_a_past_year_counts_unless_it_lacks_an_age_that_matters():
    cells = [(1, 1, 10), (1, 2, 1), (1, 3, 99), (2, 1, 20), (3, 2, 1)]
    series = Series("survey", pd.DataFrame(cells, columns=["year", "age", "value"]))
    assert past_totals(series, np.array([1, 2]), np.array([2, 3])).to_dict() == {1: 23, 2: 40}
