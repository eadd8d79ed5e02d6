"""What follows from a fit to lengths: the advice, the mesh, the checks and the closed loop."""

import numpy as np
import pandas as pd
import pytest
from lengths.measured import bundled_tables, simulate_lengths
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scheduling import study
from scipy import integrate, stats

from skrei.data import Growth, InputError, Lengths, Stock
from skrei.inference import (
    Batch,
    Procedure,
    advise,
    cross_validate,
    fit,
    hindcast,
    leave_out,
    mesh_scenarios,
    mse,
    retrospective,
    self_test,
)
from skrei.inference._advice._mesh import mesh_tables
from skrei.inference._advice._mesh_settings import MeshSettings
from skrei.inference._advice._posterior import PooledPosterior
from skrei.models import build_model
from skrei.models.classical import assess_mesh
from skrei.reports import plot_depletion, plot_growth

pytestmark = pytest.mark.validation
QUIET = Batch(workers=1, progress=False)


def test_the_example_finds_its_truth_and_reports_it(example, example_folder):
    truth = bundled_tables()[1]
    last = pd.read_csv(example_folder / "summary.csv").iloc[-1]
    assert last["ssb_low"] < truth.ssb[-1] < last["ssb_high"]
    assert last["depletion_low"] < truth.ssb[-1] / truth.unfished < last["depletion_high"]
    l50 = pd.read_csv(example_folder / "parameters.csv", index_col="name").loc[
        "selectivity_l50[total]"
    ]
    assert l50["low"] < truth.l50 < l50["high"] < l50["low"] + 4
    residuals = pd.read_csv(example_folder / "residuals.csv").query("kind == 'length_composition'")
    assert set(residuals["length"]) <= set(example.stock.lengths[0].counts.columns)
    assert residuals["one_step"].std() == pytest.approx(1, abs=0.12)
    sizes = pd.read_csv(example_folder / "sample_sizes.csv").iloc[0]
    assert sizes["fitted"] == pytest.approx(150, rel=0.15)
    page = (example_folder / "report.html").read_text("utf-8")
    for words in ("SIMULATED", "of the unfished SSB", "as fitted to the lengths", "from the data"):
        assert words in page


def test_growth_and_depletion_are_drawn_on_the_users_axes(example):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plot_growth(example, ax=left) is plot_depletion(example, ax=right) is figure
    ages, lengths = left.lines[0].get_xydata().T
    assert_allclose(lengths[ages >= 2], example.stock.growth.length(ages[ages >= 2]), rtol=0.05)
    assert_allclose(right.lines[0].get_ydata(), example.summary()["depletion"], rtol=1e-4)


def test_the_advice_weighs_each_draw_as_the_fit_did(example):
    """With the stock's own tables in place of the draws', SSB would be off by a tenth."""
    posterior = PooledPosterior.of(example)
    year = posterior.population_in(2019)._fished(posterior.status_quo_f)
    assert_allclose(year.ssb, example.draws("ssb")[:, -1], rtol=2e-4)
    assert_allclose(year.catch, example.draws("catch")[:, -1], rtol=2e-4)
    assert_allclose(
        posterior.long_term.per_recruit(0.0).ssb, example.draws("unfished_ssb_per_recruit"), 1e-3
    )


def test_doubt_about_growth_and_selection_reaches_the_mesh_gain(example, example_folder):
    shares = pd.read_csv(example_folder / "variance_shares.csv").query("figure == 'mesh_gain'")
    shares = shares.set_index("source")["share"]
    assert shares["growth"] > 0.02 and shares["gear"] > 0.02
    present = mesh_scenarios(example).present.set_index("name").loc["l50"]
    assert present["median"] == pytest.approx(np.median(example.draws("selectivity_l50")), abs=0.05)
    # A mesh half as wide again has an L50 half as long again, whatever the fit has made that.
    wider = mesh_scenarios(example, mesh_size=120).mesh_change.iloc[0]
    assert wider["l50"] == pytest.approx(1.5 * present["median"], abs=0.01)
    assert wider["long_term_pct_low"] < bundled_tables()[1].gain(42) < wider["long_term_pct_high"]


def test_blim_is_a_fifth_of_the_unfished_ssb(example, small_fit):
    options = {"simulation_draws": 20, "rule_draws": 10, "mesh": {"draws": 10}}
    assert_allclose(advise(example, **options).draws["b_lim"], example.draws("unfished_ssb") / 5)
    with pytest.raises(InputError, match="no unfished SSB"):
        advise(small_fit, b_lim="unfished", **options)


def test_the_gain_is_that_of_the_1960_method():
    """A steady stock whose fish of one age are alike, and grow and die all through the year."""
    f, m, k, l_inf, l50, spread = 0.5, 0.2, 0.15, 100.0, 40.0, 8.0
    time = np.linspace(0, 40, 16_001)
    length = l_inf * (1 - np.exp(-k * time))
    rate = f / (1 + 9 ** (-(length - l50) / spread))
    caught = rate * np.exp(-integrate.cumulative_trapezoid(rate + m, time, initial=0))
    edges = np.arange(10, 101, 5.0)
    numbers = np.histogram(length, edges, weights=caught)[0]
    middles = edges[:-1] + 2.5
    theirs = assess_mesh(
        *(middles, numbers, middles**3),
        **{"l50": l50, "new_l50": 50, "selection_range": spread, "f": f, "natural_mortality": m},
        **{"k": k, "l_infinity": l_inf},
    )

    years = range(2000, 2010)
    # The catch of one age differs only by a year's growth: 10% at 30 cm, and 1% at 80 cm.
    growth = Growth(l_infinity=l_inf, k=k, w_infinity=10, cv=0.01, cv_young=0.1)
    stock = Stock(
        age_range=(1, 22),
        growth=growth.model_copy(update={"maturity_l50": 50.0, "maturity_l95": 60.0}),
        landings=pd.DataFrame({"total": 1000.0}, years),
        lengths=[Lengths("total", pd.DataFrame([numbers] * 10, years, edges[:-1]), 300)],
    )
    priors = {"growth_l_infinity": l_inf, "growth_k": k, "growth_t0": 0, "recruitment_sd": 0.05}
    steady = {"recruitment": "mean", "recruitment_ar1": False, "natural_mortality": "fixed"}
    result = fit(build_model(stock, priors=priors, **steady), quick=True, progress=False)
    ours = mesh_scenarios(result, l50=50, length_cv=0).mesh_change.iloc[0]
    print(ours[["immediate_pct", "long_term_pct"]], theirs.holt, theirs.gulland, theirs.exact)
    assert ours["long_term_pct"] == pytest.approx(100 * theirs.exact, abs=2)
    own = mesh_scenarios(result, l50=50).mesh_change.iloc[0].filter(like="long_term_pct")
    print("With the spread that was fitted taken to last for life:", *own.astype(float).round(1))
    assert theirs.gulland < ours["long_term_pct"] / 100 < theirs.holt
    assert ours["immediate_pct"] == pytest.approx(100 * theirs.immediate, abs=3)


@pytest.fixture(scope="module")
def surveyed():
    """A quick fit in which the index has lengths of its own too."""
    stock, truth = simulate_lengths(7, years=20, k=0.35, width=4, f_path=(0.2, 0.4, 0.3))
    counts = stock.lengths[0].counts.iloc[::2]
    stock = stock.replace(lengths=[*stock.lengths, Lengths("cpue", counts, 40)])
    return fit(build_model(stock), quick=True, draws=100, progress=False), truth


def test_lengths_take_part_in_the_checks(surveyed):
    result, _ = surveyed
    assert retrospective(result, peels=2, batch=QUIET).mohn["peels"].min() == 2
    forecasts = hindcast(result, cuts=[3], batch=QUIET).details["hindcast"]
    assert set(forecasts["quantity"]) == {"ssb", "index"}
    assert forecasts["observed"].between(forecasts["low"], forecasts["high"]).mean() > 0.8
    assert leave_out(result, batch=QUIET).status == "not run"
    assert (
        self_test(result, runs=2, batch=QUIET).details["self_test_runs"]["status"] == "converged"
    ).all()


def test_a_years_lengths_are_left_out_whole(example):
    table = cross_validate(example).details["loo"].query("kind == 'length_composition'")
    assert table["year"].tolist() == list(range(2005, 2020))
    assert stats.kstest(table["pit"], "uniform").pvalue > 0.001


def test_the_closed_loop_draws_new_lengths_and_refits_them(surveyed):
    result, _ = surveyed
    seen = []

    def rule(assessed):
        seen.append(assessed.fit.stock.lengths[0].counts)
        return assessed.catch_at(0.2)

    procedures = {"F": rule, "mesh": Procedure(rule, mesh={"l50": 42})}
    found = mse(result, procedures, replicates=3, years=4, batch=QUIET)
    assert found.summary["failed_refits"].sum() == 0
    assert found.assessment_error.query("quantity == 'ssb'")["bias"].abs().max() < 0.4
    latest = max(seen, key=len)
    assert latest.index[-1] == 2012
    assert not np.allclose(latest.iloc[-1], latest.iloc[-2])


@pytest.mark.parametrize("first", [study(first) for first in (0, 10)])
def test_the_intervals_hold_the_truth(first):
    """Ten stocks each. In the second ten, a fish keeps its rank in length, unlike the model's."""
    rows = []
    for seed in range(first, first + 10):
        rng = np.random.default_rng(seed)
        options = {
            "l50": rng.uniform(26, 38),
            "f_path": rng.uniform([0.1, 0.3, 0.2], [0.3, 0.6, 0.5]),
        }
        stock, truth = simulate_lengths(100 + seed, doubt=True, memory=first > 0, **options)
        result = fit(build_model(stock), progress=False)
        posterior = PooledPosterior.of(result)
        gain = mesh_tables(posterior, MeshSettings(l50=truth.l50 + 10)).gain
        draws = result.draws("ssb")[:, -1], result.draws("selectivity_l50"), 100 * (gain - 1)
        true = truth.ssb[-1], truth.l50, truth.gain(truth.l50 + 10)
        ranks = [np.mean(own < value) for own, value in zip(draws, true, strict=True)]
        rows.append([*ranks, true[2], np.median(draws[2]), result.diagnostics.converged])
    table = pd.DataFrame(rows, columns=["ssb", "l50", "gain", "true gain", "fitted", "converged"])
    inside = (table[["ssb", "l50", "gain"]] - 0.5).abs() < 0.45
    print(table.round(2), inside.sum(), sep="\n")
    assert table["converged"].all()
    # Fewer than 7 in 10 has a chance of 1%.
    assert (inside.sum() >= 7).all()
