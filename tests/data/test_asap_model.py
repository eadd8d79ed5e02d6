"""``--config FILE.dat`` gives ASAP's model: by its equations worked here, and by its results."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scheduling import study
from scipy import special

from skrei.data import InputError, load_stock
from skrei.inference import fit
from skrei.inference._checks._residuals import residual_table
from skrei.models import Prior, build_model
from skrei.reports import write_config

from .test_asap import AGES, YEARS, fields, text

STOCKS = ["american-plaice", "cape-cod-yellowtail", "georges-bank-haddock"]
STOCKS += ["new-england-winter-flounder", "witch-flounder"]


@pytest.fixture
def parts():
    """Every form of selectivity, and an index that is linked to a fleet with two blocks."""
    parts = fields()
    parts["blocks"][:], parts["form"] = 3, np.array([[1.0, 2, 3]])
    parts["block"][1, 5:] = 3
    parts["curve"] = np.tile([1.0, -1, 0, 1], (3 * (AGES + 6), 1))
    parts["curve"][:2] = [[0.3, -1, 0, 1], [0.6, 1, 4, 0.5]]
    parts["curve"][14:16] = [[1.5, 1, 0, 1], [0.7, -1, 0, 1]]
    parts["curve"][26:, 0] = [1.2, 0.5, 3.5, 0.9]
    parts["release Trawl"][:] = [0.6, 0.3, 0, 0]
    parts["month"][0, :2], parts["link"][0, 1] = [-1, 0], 2
    parts["unit of ages"][0, 0], parts["index first"][0, 3] = 1, 2
    parts["guess 7"][:], parts["guess 8"][:], parts["guess 6"][:] = 5, 0, 0.7
    parts["guess 1"][:], parts["guess 5"][:], parts["guess 0"][:] = 3000, 5000, 2
    parts["guess 2"][:], parts["guess 3"][:] = 0.2, 0.02
    return parts


@pytest.fixture
def configured(tmp_path):
    def load(parts):
        (path := tmp_path / "run.dat").write_text(text(parts))
        return load_stock(path, config=path)

    return load


def test_the_predictions_are_those_of_asaps_equations(configured, parts):
    found = fit(build_model(configured(parts)), quick=True, draws=25, progress=False)
    ages, release = np.arange(1, AGES + 1), parts["release Trawl"]
    numbers, (trawl, line) = found.draws("numbers"), found.draws("fishing_mortality").swapaxes(0, 1)

    def curve(rising, falling=0.0):
        values = special.expit(rising) * special.expit(falling)
        return (values / values.max(axis=-1, keepdims=True))[..., None, :]

    by_age = np.ones((len(numbers), 1, AGES))
    by_age[:, 0, 0], by_age[:, 0, 1] = 0.3, found.draws("selectivity")[:, 0]
    dying = 1 - release + 0.5 * release
    assert_allclose(trawl, trawl[..., -1:] * by_age * dying, rtol=1e-3)
    early = curve((ages - found.draws("selectivity_a50")[:, :1]) / 0.7)
    selected = np.where(
        np.arange(YEARS)[:, None] < 5, early, curve((ages - 1.2) / 0.5, (3.5 - ages) / 0.9)
    )
    assert_allclose(line, line.max(axis=-1, keepdims=True) * selected, rtol=1e-3)

    z = trawl + line + parts["M"]
    mean = numbers * -np.expm1(-z) / z
    spring, biomass, eggs = found.draws("index_catchability").T[..., None, None]
    landed, dead = mean * trawl * (1 - release) / dying, mean * trawl * 0.5 * release / dying
    totals = {
        "Trawl": landed * parts["weights 2"],
        "Trawl discards": dead * parts["weights 4"],
        "Line": mean * line * parts["weights 2"],
        "Spring": spring * mean,
        "Biomass": biomass * numbers * np.exp(z / 12) * selected * parts["weights 1"],
        "Eggs": (eggs * numbers * np.exp(-z / 4) * parts["weights 3"])[..., 1:],
    }
    shares = {
        "Trawl": landed,
        "Trawl discards": dead,
        "Line": mean * line,
        "Spring": mean * parts["weights 1"],
    }
    table = residual_table(found).set_index("series")
    for name, values in totals.items():
        fitted = table[table["age"] < 0].loc[name, "fitted"]
        assert_allclose(fitted, np.log(values.sum(axis=-1)).mean(axis=0), atol=1e-3, err_msg=name)
    for name, values in shares.items():
        fitted = table[table["age"] > 0].loc[name, "fitted"]
        by_hand = (values / values.sum(axis=-1, keepdims=True)).mean(axis=0)
        assert_allclose(fitted, by_hand.ravel(), atol=1e-4, err_msg=name)
    spawners = numbers * np.exp(-z / 4) * parts["weights 1"] * parts["maturity"]
    assert_allclose(found.draws("ssb"), spawners.sum(axis=-1), rtol=1e-3)


def test_penalties_become_priors(configured, parts):
    parts["phases"][5] = 4
    priors, sd = build_model(configured(parts)).priors, np.sqrt(np.log(2))
    assert priors["selectivity[Trawl age 2]"] == Prior.lognormal(0.6, 0.23619, upper=1)
    assert priors["selectivity_a50[Line 2001-2005]"] == Prior.uniform(0, AGES)
    assert priors["steepness"] == Prior.fixed(0.7)
    assert (priors["unfished_recruits"].median, priors["index_catchability[Eggs]"].median) == (
        5000,
        0.02,
    )
    assert priors["catchability_walk_sd[Spring]"].value == pytest.approx(sd, 1e-5)


def test_what_has_a_negative_phase_stays_at_its_start(configured, parts):
    parts["phases"][[0, 1, 3, 4]] = -1
    found = fit(build_model(configured(parts)), quick=True, draws=25, progress=False)
    assert_allclose(found.draws("numbers")[:, 0, 1:].mean(axis=0), 3000, rtol=0.01)
    assert_allclose(found.draws("fishing_mortality")[:, 0, :, -1].mean(axis=0), 0.2, rtol=0.02)
    assert_allclose(found.draws("index_catchability"), 0.02)


@pytest.mark.study
def test_the_likelihood_constants_lower_recruitment_by_its_variance_with_their_sum(
    configured, parts
):
    # Tilting a normal posterior by exp(-S) moves the mean of S by minus its variance.
    sums = []
    for parts["constants"][:] in (0, 1):
        found = fit(build_model(configured(parts)), quick=True, progress=False)
        sums.append(np.log(found.draws("recruits")).sum(axis=1))
    assert sums[0].mean() - sums[1].mean() == pytest.approx(sums[1].var(), rel=0.35)


def test_init_writes_the_same_model(configured, parts, tmp_path):
    stock, path = configured(parts), tmp_path / "run.dat"
    assert load_stock(write_config(path, tmp_path / "own.toml", config=path)) == stock


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("guess 8", 1, "ignores the initial guesses"),
        ("form", 4, "selectivity option"),
        ("guess 6", 0.1, "steepness"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(configured, parts, name, value, words):
    parts[name][0, 0] = value
    with pytest.raises(InputError, match=words):
        configured(parts)


@pytest.mark.validation
@pytest.mark.parametrize("name", ["gulf-of-maine-cod", *map(study, STOCKS)])
def test_the_ssb_is_asaps(shared, name):
    path = shared / "real" / "asap" / f"{name}.dat"
    found = fit(build_model(load_stock(path, config=path)), progress=False)
    theirs = pd.read_csv(shared / "reference" / "asap" / f"{name}.csv")["ssb"]
    errors = (found.summary()["ssb"] / theirs - 1).abs()
    print(f"{name}: {errors.median():.1%} in the median year, {errors.iloc[-1]:.1%} in the last")
    assert found.diagnostics.converged
    assert errors.median() < 0.05
    assert errors.iloc[-1] < 0.15
