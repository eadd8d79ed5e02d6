"""The gain from a mesh, against a cohort that is followed fish by fish in small steps."""

import numpy as np
import pandas as pd
import pytest
from advice.known import _fit, _scalars
from scipy.stats import norm

from skrei.data import Gear, Growth, Index, Stock
from skrei.inference import mesh_scenarios
from skrei.models import ModelSettings

COD = Growth(l_infinity=137.5, k=0.1, t0=1.1, w_infinity=31.34)
AGES, YEARS, STEPS, M = np.arange(2, 41), [2001, 2002, 2003], 100, 0.2
FISH = norm.ppf((np.arange(600) + 0.5) / 600)[:, None]


def followed(cv, l50, spread=10, effort=0.6, smallest=0, discards_live=0.0):
    """Sums by age over one recruit's life."""
    times = AGES[0] + (np.arange(len(AGES) * STEPS) + 0.5) / STEPS
    lengths = 137.5 * (1 - np.exp(-0.1 * (times - 1.1))) * np.exp(cv * FISH - cv**2 / 2)
    f = effort / (1 + 9.0 ** np.minimum((l50 - lengths) / spread, 300))
    kept = lengths >= smallest
    z = (M + f * np.where(kept, 1, 1 - discards_live)) / STEPS
    alive = np.exp(z / 2 - z.cumsum(axis=1))
    weight = 31.34 * (lengths / 137.5) ** 3

    def by_age(values):
        return values.mean(axis=0).reshape(-1, STEPS).mean(axis=1)

    left = np.append(1, np.exp(-z.cumsum(axis=1)).mean(axis=0)[STEPS - 1 :: STEPS])
    return {
        "f": -np.diff(np.log(left)) - M,
        "caught": by_age(alive * f),
        "landed": by_age(alive * f * kept),
        "landings": by_age(alive * f * kept * weight),
        "stock_weights": by_age(alive * weight) / by_age(alive),
    }


def assessed(now, weighed, spread=10):
    """The fit of a perfect assessment, whose weights were measured on the catch, or not."""

    def table(row):
        return pd.DataFrame([row] * len(YEARS), YEARS, AGES)

    tables = {"maturity": table(1.0 * (AGES >= 8))}
    if weighed == "catch":
        tables["catch_weights"] = table(now["landings"] / np.maximum(now["landed"], 1e-300) + 1e-9)
        tables["landed_fraction"] = table(np.round(now["landed"] / now["caught"], 9))
    elif weighed == "stock":
        tables["stock_weights"] = table(now["stock_weights"])
    counts = table(np.ones(len(AGES)))
    stock = Stock(
        name="followed", catch_numbers=counts, indices=[Index("survey", counts)], plus_group=False,
        growth=COD, gear=Gear(l50=44, selection_range=spread), **tables,
    )  # fmt: skip
    ones = np.ones((1, len(YEARS), len(AGES)))
    variables = {
        "numbers": (("year", "age"), ones),
        "fishing_mortality": (("fleet", "year", "age"), np.maximum(now["f"], 0) * ones[None]),
        "natural_mortality": (("year", "age"), M * ones),
    } | _scalars(survival_sd=0, recruitment_sd=0, mean_recruits=1)
    for name in ("ssb", "fbar", "recruits", "recruitment_deviation"):
        variables[name] = (("year",), ones[..., 0])
    settings = ModelSettings(recruitment="mean", fbar=(5, 10))
    return _fit(stock, settings, variables, ["mean_recruits"], age=AGES, fleet=["total"])


@pytest.mark.parametrize("weighed", ["catch", "stock", "growth curve"])
@pytest.mark.parametrize(("cv", "spread"), [(0, 10), (0.1, 10), (0.2, 10), (0.1, 3)])
@pytest.mark.validation
def test_the_gain_is_within_two_percent_of_itself(cv, spread, weighed):
    now, meshes = followed(cv, 44, spread), [39, 49, 55, 60, 70]
    found = mesh_scenarios(
        assessed(now, weighed, spread), l50=meshes, length_cv=cv, effort=0.5, years=2
    )
    gains = [followed(cv, l50, spread)["landings"].sum() for l50 in meshes]
    gains.append(followed(cv, 44, spread, effort=0.3)["landings"].sum())
    ours = [*found.mesh_change["long_term_pct"], found.effort_change["long_term_pct"].item()]
    exact = 100 * (np.array(gains) / now["landings"].sum() - 1)
    print(np.round(ours / exact, 3))
    assert ours == pytest.approx(exact, rel=0.02)


def test_a_larger_mesh_frees_the_discards_first():
    now = followed(0.15, 44, smallest=48)
    found = mesh_scenarios(assessed(now, "catch"), l50=[49, 60], length_cv=0.15, years=2)
    exact = [followed(0.15, l50, smallest=48)["landings"].sum() for l50 in (49, 60)]
    exact = 100 * (exact / now["landings"].sum() - 1)
    assert found.mesh_change["long_term_pct"].values == pytest.approx(exact, rel=0.02)
