"""Totals and compositions, on a stock that is simulated here, from its files to every check."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scheduling import study
from scipy import special, stats

from skrei.data import InputError, load_stock, write_stock
from skrei.inference import (
    Batch,
    cross_validate,
    fit,
    hindcast,
    mse,
    refit,
    retrospective,
    self_test,
)
from skrei.inference._checks._residuals import residual_table
from skrei.inference._checks._samples import sample_sizes
from skrei.models import build_model
from skrei.models.observations import peel
from skrei.reports._figures._samples import plot_composition, plot_mean_age, plot_selectivity

YEARS, AGES = np.arange(1991, 2021), np.arange(1, 9)
WEIGHTS = 4 * (1 - np.exp(-0.3 * AGES)) ** 3
EARLY, LATE = special.expit((AGES - 2.5) / 0.5), special.expit((AGES - 4) / 0.5)
DOME = np.exp(-(((AGES - 3) / np.where(AGES < 3, 1.2, 2.5)) ** 2) / 2)
THETA = 0.25
# A fifth of the fish are read a year too young, and a tenth a year too old.
MISREAD = 0.2 * np.eye(8, k=-1) + 0.1 * np.eye(8, k=1)
MISREAD += np.diag(1 - MISREAD.sum(axis=1))
SETTINGS = f"""
[biology]
natural_mortality = 0.25
maturity = {special.expit(AGES - 3.0).tolist()}
catch_weights = {WEIGHTS.tolist()}

[samples.total]
file = "fishery.csv"
cv = 0.05

[samples.survey]
file = "spring.csv"
timing = 0.25
sample_size = 200
ageing_error = "readers.csv"

[model]
natural_mortality = "fixed"
recruitment = "mean"
recruitment_ar1 = false
survival_error = false
catches.total.selectivity = ["logistic", {{ form = "logistic", years = "2006+" }}]
indices.survey.selectivity = "double-normal"
"""


def write_simulated(folder, seed=1, settings=SETTINGS):
    """Returns the true SSB. The catch has no ages in four years, and the survey in three."""
    rng = np.random.default_rng(seed)
    level = 0.15 + 0.5 * np.sin(np.linspace(0, 3, YEARS.size)) * rng.lognormal(0, 0.15, YEARS.size)
    alive = 1000 * np.exp(-0.35 * (AGES - 1)) * rng.lognormal(0, 0.3, 8)
    catch, survey, ssb = [], [], []
    for year, f in zip(YEARS, level, strict=True):
        f = f * (EARLY if year < 2006 else LATE)
        caught = alive * f / (f + 0.25) * (1 - np.exp(-f - 0.25))
        seen = 0.01 * DOME * alive * np.exp(-0.25 * (f + 0.25))
        shares = rng.dirichlet(THETA * 300 * caught / caught.sum())
        total = caught @ WEIGHTS * rng.lognormal(0, 0.05)
        catch.append([year, total, 300, *rng.multinomial(300, shares)])
        read = rng.multinomial(200, seen @ MISREAD / seen.sum())
        survey.append([year, seen.sum() * rng.lognormal(0, 0.15), 0.15, *read])
        ssb.append(alive @ (WEIGHTS * special.expit(AGES - 3.0)))
        left = alive * np.exp(-f - 0.25)
        alive = np.array([1000 * rng.lognormal(0, 0.5), *left[:-2], left[-2:].sum()])
    for name, rows, column, unaged in (("fishery", catch, "n", 4), ("spring", survey, "cv", 3)):
        table = pd.DataFrame(rows, columns=["year", "total", column, *AGES], dtype=float)
        table.iloc[8 : 8 + unaged, 3:] = np.nan
        table.astype({"year": int}).to_csv(folder / f"{name}.csv", index=False)
    pd.DataFrame(MISREAD, pd.Index(AGES, name="true"), AGES).to_csv(folder / "readers.csv")
    (folder / "stock.toml").write_text(settings)
    return np.array(ssb)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    ssb = write_simulated(folder := tmp_path_factory.mktemp("sampled"))
    return load_stock(folder), ssb


@pytest.fixture(scope="module")
def fitted(simulated):
    return fit(build_model(simulated[0]), progress=False, cores=1)


def holds(draws, truth):
    low, high = np.quantile(draws, [0.0025, 0.9975], axis=0)
    return (low <= truth) & (truth <= high)


def test_a_dome_a_change_of_block_and_an_overdispersion_are_recovered(fitted, simulated):
    assert fitted.diagnostics.converged
    early, late, dome = fitted.draws("selectivity_at_age").swapaxes(0, 1)
    for draws, truth in ((early, EARLY), (late, LATE), (dome, DOME)):
        assert holds(draws, truth / truth.max())[truth < 0.99].all()
    assert np.quantile(early[:, 2] - late[:, 2], 0.01) > 0.2
    assert np.quantile(dome[:, -1], 0.99) < 0.4
    assert holds(fitted.draws("selectivity_a50"), [2.5, 4]).all()
    catch, survey = fitted.draws("composition_theta").T
    assert holds(catch, THETA)
    assert np.quantile(catch, 0.99) < 0.6 < 2 < np.median(survey)
    assert holds(fitted.draws("ssb"), simulated[1]).mean() > 0.9


def test_zeros_and_years_with_only_a_total_are_fitted(fitted):
    table = residual_table(fitted)
    counts = table.groupby("kind").size().to_dict()
    assert counts == {
        "catch_total": 30,
        "catch_composition": 26 * 8,
        "index_total": 30,
        "index_composition": 27 * 8,
    }
    assert (table.query("kind == 'catch_composition'")["observed"] == 0).any()


def test_survival_has_no_error(fitted):
    numbers, z = fitted.draws("numbers"), fitted.draws("fishing_mortality")[:, 0] + 0.25
    left = (numbers * np.exp(-z))[:, :-1]
    assert_allclose(numbers[:, 1:, 1:-1], left[..., :-2], rtol=1e-3)
    assert_allclose(numbers[:, 1:, -1], left[..., -2:].sum(axis=-1), rtol=1e-3)


def test_one_step_residuals_are_standard_normal(fitted):
    table = residual_table(fitted).query("age > 0")
    assert (table["one_step"].isna() == (table["age"] == 8)).all()
    assert stats.kstest(table["one_step"].dropna(), "norm").pvalue > 0.005


@pytest.mark.study
def test_loo_of_a_composition_is_that_of_a_refit_without_it(fitted):
    loo = cross_validate(fitted).details["loo"]
    assert len(loo) == 30 + 26 + 30 + 27
    assert stats.kstest(loo["pit"], "uniform").pvalue > 0.005
    catch, survey = fitted.stock.samples
    totals, counts = catch.totals.copy(), catch.composition.loc[2020].to_numpy()
    totals.loc[2020, "sample_size"] = 0
    stock = fitted.stock.replace(samples=[type(catch)(**vars(catch) | {"totals": totals}), survey])
    without = refit(fitted, stock, progress=False, cores=1)
    f = without.draws("fishing_mortality")[:, 0, -1]
    caught = without.draws("numbers")[:, -1] * f / (f + 0.25) * -np.expm1(-f - 0.25)
    alphas = 300 * without.draws("composition_theta")[:, :1] * caught / caught.sum(axis=1)[:, None]
    logs = stats.dirichlet_multinomial.logpmf(counts.astype(int), alphas, 300)
    (found,) = loo.query("kind == 'catch_composition' and year == 2020")["elpd"]
    assert found == pytest.approx(special.logsumexp(logs) - np.log(logs.size), abs=0.3)


@pytest.mark.validation
def test_peels_hindcasts_and_self_tests(fitted):
    assert [own.totals.index[-1] for own in peel(fitted.stock, 2).samples] == [2018, 2018]
    options = {"quick": True, "draws": 50}
    runs = retrospective(fitted, peels=1, **options).details["retrospective_runs"]
    assert runs["status"].tolist() == ["converged"]
    past = hindcast(fitted, cuts=[3], **options).details["hindcast"]
    assert past.groupby("quantity").size().to_dict() == {"ssb": 3, "index_total": 3}
    assert np.abs(np.log(past["median"] / past["observed"])).max() < 0.6
    assert (
        self_test(fitted, runs=1, **options).details["self_test_summary"]["bias"].abs().max() < 0.2
    )


@pytest.mark.validation
@pytest.mark.parametrize("errors", ["dirichlet-multinomial", study("logistic-normal")])
def test_the_closed_loop_refits_new_samples(simulated, errors):
    quick = fit(build_model(simulated[0], compositions=errors), quick=True, progress=False)
    seen = []

    def rule(assessed):
        seen.append(assessed.fit)
        return assessed.catch_at(0.2)

    mse(quick, {"F": rule}, years=2, replicates=2, batch=Batch(workers=1))
    last = max(seen, key=lambda one: one.stock.years[-1])
    for own in last.stock.samples:
        assert own._shares.index[-1] == last.stock.years[-1] > 2020
        assert not np.allclose(own._shares.iloc[-1].fillna(0), own._shares.loc[2018:2020].median())
    assert last.summary()["fbar"].iloc[-1] == pytest.approx(0.2, rel=0.6)


def test_the_figures_show_the_samples_and_the_blocks(fitted):
    shares, axes = fitted.stock.samples[1]._shares, Figure().subplots(3)
    plot_composition(fitted, "index_composition", "survey", ax=axes[0])
    assert_allclose([bar.get_height() for bar in axes[0].patches], shares.mean())
    plot_mean_age(fitted, "index_composition", "survey", ax=axes[1])
    assert_allclose(axes[1].lines[-1].get_ydata(), shares @ AGES)
    plot_selectivity(fitted, ax=axes[2])
    assert [line.get_label() for line in axes[2].lines] == ["1991-2005", "2006-2020"]


def test_the_sample_size_that_the_mean_ages_imply(fitted):
    catch = sample_sizes(fitted).iloc[0]
    true = (1 + THETA * 300) / (1 + THETA)
    assert (catch["stated"], catch["fitted"]) == (300, pytest.approx(true, rel=0.35))
    assert true / 2 < catch["francis"] < 3 * true


def test_samples_are_written_and_read_back(simulated, tmp_path):
    write_stock(simulated[0], tmp_path)
    assert load_stock(tmp_path) == simulated[0]


def test_tables_at_age_become_samples_and_take_curves(simulated, tmp_path):
    _, survey = simulated[0].samples
    tables = {"catch_numbers": simulated[0].catch_numbers, "index_survey": survey.composition}
    biology = SETTINGS.partition("[samples")[0]
    (config := tmp_path / "own.toml").write_text(
        f"{biology}[samples.survey]\nsample_size = 40\ncv = 0.2"
    )
    stock = load_stock(tables, config=config)
    assert_allclose(stock.samples[0].totals["total"].dropna(), 200)
    curves = {
        "catches": {"total": {"selectivity": "logistic"}},
        "indices": {"survey": {"selectivity": "double-logistic"}},
    }
    for errors, kinds in ((None, ["index_total", "index_composition"]), ("unused", ["index"])):
        model = build_model(stock, compositions=errors, **curves)
        assert [one.kind for one in model.series] == ["catch_at_age", *kinds]
        assert {"selectivity_a50[total]", "selectivity_a50_down[survey]"} <= set(model.priors)
    assert not stock.replace(indices=[]).samples


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("sample_size = 200", "", "no sample size in 1991"),
        ('["logistic", ', '[{ form = "logistic", years = "1991-2006" }, ', "2 blocks .* hold 2006"),
        ('["logistic", ', "[", "no blocks .* hold 1991"),
        ('"double-normal"', '"dome"', "double-normal"),
        ("timing = 0.25", 'fleet = "trawl"', "unknown fleet 'trawl'"),
        ("timing = 0.25", "ages = [2, 8]", "counts ages 2-8"),
        ('"readers.csv"', '"fishery.csv"', "true ages"),
        (
            "[model]",
            '[model]\ncompositions = "multinomial"\nindices.survey.sd = ["1"]',
            "sd is for numbers at age",
        ),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, words):
    write_simulated(tmp_path, settings=SETTINGS.replace(old, new))
    with pytest.raises(InputError, match=words):
        build_model(load_stock(tmp_path))
