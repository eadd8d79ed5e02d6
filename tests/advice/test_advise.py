"""``advise`` on fits with stated draws, against forecasts worked out in plain loops.

The fits have the released defaults, under which the recruitment curve holds at any SSB.
"""

import numpy as np
import pandas as pd
import pytest
from advice.known import MATURITY, NUMBERS, SELECTIVITY, SMALL, WEIGHTS, age_fit, schaefer_fit
from scipy.optimize import brentq

from skrei.data import InputError
from skrei.inference import advise, simulate_rules
from skrei.inference._advice._summaries import rate_text
from skrei.inference._advice._variance import shapley_shares
from skrei.models.deterministic import constant_f, ices_rule

SSB = NUMBERS @ (WEIGHTS * MATURITY)
SCALES = np.exp(np.random.default_rng(1).normal(0, 0.4, 200))


def by_hand(fs, first_age=1, weights=WEIGHTS):
    """Catch and SSB in each year from the fit's last, for the known stock fished at ``fs``."""
    numbers, spawned, catches = NUMBERS.copy(), [NUMBERS @ (weights * MATURITY)] * 4, []
    for f in fs:
        z = 0.2 + f * SELECTIVITY
        catches.append(sum(numbers * f * SELECTIVITY / z * (1 - np.exp(-z)) * weights))
        left = numbers * np.exp(-z)
        numbers = np.array([0, *left[:4], left[4] + left[5]])
        spawned.append(sum(numbers * weights * MATURITY))
        parents = spawned[-1 - first_age]
        numbers[0] = 4 * 0.7 / 0.3 / 1.6 * parents / (1 + parents / 200)
    return catches, spawned[3:]


def options(fit, **settings):
    return advise(fit, **SMALL | settings).catch_options.set_index("option")


def points(advice):
    return advice.reference_points.set_index("name")["median"]


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_catch_options_at_any_age_of_recruitment(first_age):
    table = options(age_fit(first_age=first_age), fbars=[0.5])
    for option, f in {"zero": 0.0, "status quo": 0.3, "F 0.5": 0.5}.items():
        catches, ssb = by_hand([0.3, 0.3, f], first_age)
        assert table.loc[option, ["catch", "ssb"]].tolist() == pytest.approx([catches[2], ssb[3]])


@pytest.mark.parametrize("closed", [{"intermediate_f": 0}, {"intermediate_catch": 0}])
def test_no_fishing_in_the_intermediate_year(closed):
    catches, ssb = by_hand([0.3, 0.0, 0.3])
    row = options(age_fit(), **closed).loc["status quo"]
    assert (row["catch"], row["ssb"]) == pytest.approx((catches[2], ssb[3]))


def test_a_zero_weight_at_one_age():
    weights = WEIGHTS * [1, 1, 0, 1, 1, 1]
    advice = advise(age_fit(weights=weights), **SMALL)
    catches, ssb = by_hand([0.3] * 3, weights=weights)
    row = advice.catch_options.set_index("option").loc["status quo"]
    assert (row["catch"], row["ssb"]) == pytest.approx((catches[2], ssb[3]))
    assert np.isfinite(advice.mesh.mesh_change["long_term_pct"]).all()


@pytest.mark.parametrize("first_age", [0, 3])
def test_a_survey_past_the_last_catch_with_a_catch_constraint(first_age):
    fit = age_fit(survey_year=True, first_age=first_age)
    advice = advise(fit, intermediate_catch=700, **SMALL)
    # The survey year's estimated numbers are fished, and its own estimate of F is set aside.
    f = brentq(lambda f: by_hand([f], first_age)[0][0] - 700, 0, 5)
    catches, ssb = by_hand([f, 0.3], first_age)
    row = advice.catch_options.set_index("option").loc["status quo"]
    assert (advice.status_year, advice.advice_year) == (2010, 2012)
    assert (row["catch"], row["ssb"]) == pytest.approx((catches[1], ssb[2]))


def test_a_catch_larger_than_the_stock_in_some_draws():
    fit, most = age_fit(scale=SCALES), by_hand([0.3, 0.3, 5.0])[0][2]
    row = options(fit, catches=1500).loc["catch 1500"]
    assert row["p_shortfall"] == (SCALES * most < 1500).mean() > 0.05
    assert (row["catch_high"], row["fbar_high"]) == pytest.approx((1500, 5))
    assert row["catch_low"] == pytest.approx(np.quantile(SCALES, 0.025) * most)
    notes = advise(fit, intermediate_catch=1500, **SMALL).notes
    assert any("cannot give that catch" in note for note in notes)


def test_steepness_near_one_gives_the_advice_of_constant_recruitment():
    nearly = {"steepness": 1 - 1e-9, "half_saturation_ssb": 2.5e-7, "unfished_ssb_per_recruit": 1}
    steep = advise(age_fit(curve=nearly), **SMALL)
    level = advise(age_fit(recruitment="mean", curve={"mean_recruits": 1000}), **SMALL)
    pd.testing.assert_frame_equal(steep.catch_options, level.catch_options, rtol=1e-4)
    crash = steep.reference_points.set_index("name").loc["f_crash"]
    assert np.isnan(crash["median"])
    assert crash["share_missing"] == 1


def test_the_advice_rule_in_each_of_its_parts():
    ssb = by_hand([0.3, 0.3])[1][2]

    def advised(**limits):
        return options(age_fit(), f_target=0.4, **limits).loc["advice rule"]

    assert advised(b_lim=100, b_trigger=ssb / 2)["fbar"] == 0.4
    assert advised(b_lim=100, b_trigger=ssb * 2)["fbar"] == pytest.approx(0.2)
    rebuilt = by_hand([0.3, 0.3, 0.1])[1][3]
    cut = advised(b_lim=rebuilt, b_trigger=rebuilt)
    assert (cut["fbar"], cut["ssb"]) == pytest.approx((0.1, rebuilt))
    assert advised(b_lim=2 * ssb)["catch"] == 0


def test_the_largest_catch_within_the_risk():
    fit = age_fit(scale=SCALES)
    safe = options(fit, b_lim=700).loc["5% risk"]
    assert safe["p_below_blim"] == 0.05
    more = options(fit, b_lim=700, catches=safe["catch"] * 1.0001).iloc[-1]
    assert more["p_below_blim"] > 0.05


def test_limits_and_status():
    fs = np.linspace(0.05, 0.6, len(SCALES))
    advice = advise(age_fit(scale=SCALES, f=fs), b_lim=1200, **SMALL)
    found, status = points(advice), advice.status.set_index("name")["probability"]
    assert found["b_pa"] == pytest.approx(1200 * np.exp(1.645 * np.log(SCALES).std()))
    assert status["ssb_below_blim"] == (SCALES * SSB < 1200).mean()
    assert 0 < status["f_above_fmsy"] == (fs > found["f_msy"]).mean() < 1
    assert status.filter(like="kobe").sum() == pytest.approx(1)
    assert advise(age_fit(scale=SCALES), **SMALL).draws["b_lim"].values == pytest.approx(
        SCALES * SSB
    )
    stick = {"plateau_recruits": 1000, "breakpoint_ssb": 450}
    assert points(advise(age_fit(recruitment="hockey-stick", curve=stick), **SMALL))["b_lim"] == 450


def test_draws_without_a_point_are_counted():
    curve = {"steepness": [0.01, 0.8, 0.8, 0.8], "peak_ssb": 2000, "unfished_ssb_per_recruit": 10}
    advice = advise(age_fit(recruitment="ricker", curve=curve), **SMALL)
    assert advice.reference_points.set_index("name").loc["msy", "share_missing"] == 0.25
    assert advice.status.set_index("name").loc["f_above_fmsy", "share_missing"] == 0.25
    assert (advice.mesh.mesh_change["share_collapsed"] == 0.25).all()
    assert any("f_msy in 25.0%" in note for note in advice.notes)


def test_without_noise_the_simulations_find_schaefers_points():
    found = points(advise(schaefer_fit(), assessment_sd=0, simulation_draws=1, rule_draws=1))
    assert found[["f_msy", "msy", "b_msy", "b_over_bmsy"]].tolist() == pytest.approx(
        [0.2, 100, 500, 1.2]
    )
    spread = 0.2 * np.sqrt(0.05)
    simulated = found[["f_msy_lower", "f_msy_stochastic", "f_msy_upper"]].tolist()
    assert simulated == pytest.approx([0.2 - spread, 0.2, 0.2 + spread], rel=0.005)
    # The rule holds the stock at Blim = 150 when F x 150 / 250 equals r (1 - 150 / K).
    assert found["f_p05"] == pytest.approx(0.4 * 0.85 * 250 / 150, rel=0.005)


def test_without_noise_the_simulated_f_msy_is_the_equilibrium_one():
    found = points(advise(age_fit(), assessment_sd=0, simulation_draws=1, rule_draws=1))
    assert found["f_msy_stochastic"] == pytest.approx(found["f_msy"], rel=0.005)


def test_f_p05_holds_the_risk_to_five_percent_in_a_separate_simulation():
    # Assessment error acts on F in the one and on the quota in the other, so it is left out.
    fit, limits = age_fit(recruitment_sd=0.6), {"b_lim": 1500, "b_trigger": 2000}
    limits["assessment_sd"] = 0
    f_p05 = points(advise(fit, rule_draws=1, rule_years=2, **limits))["f_p05"]
    table = simulate_rules(fit, {"rule": ices_rule(f_p05)}, rule_years=80, rule_draws=400, **limits)
    assert table["prob1"].iloc[-1] == pytest.approx(0.05, abs=0.012)


def test_recruitment_varies_about_its_mean_not_its_median():
    fit = age_fit(recruitment="mean", curve={"mean_recruits": 1000}, recruitment_sd=0.8)
    seen = []

    def rule(assessed):
        seen.append(assessed.ssb.mean())
        return 0.0

    simulate_rules(fit, {"closed": rule}, assessment_sd=0, rule_years=60, rule_draws=500)
    assert np.mean(seen[40:]) == pytest.approx(points(advise(fit, **SMALL))["b_0"], rel=0.02)


def test_a_users_rule_gets_the_same_future_as_the_standard_ones():
    rules = {"theirs": lambda assessed: assessed.catch_at(0.25), "ours": constant_f(0.25)}
    table = simulate_rules(age_fit(recruitment_sd=0.5), rules, rule_draws=50, rule_years=20)
    theirs, ours = (part.drop(columns="rule").values for _, part in table.groupby("rule"))
    assert (theirs == ours).all()
    assert table[["first_year", "last_year"]].values[:3].tolist() == [
        [2012, 2016], [2017, 2026], [2027, 2031],
    ]  # fmt: skip


def test_fits_are_pooled_by_weight_each_with_its_own_curve():
    ones = np.ones(20)
    fits = [
        age_fit(scale=ones),
        age_fit(scale=ones, recruitment="mean", curve={"mean_recruits": 900}),
    ]
    alone = [points(advise(fit, **SMALL))["msy"] for fit in fits]
    pooled = advise(fits, weights=[3, 1], **SMALL).draws["msy"]
    assert pooled.values == pytest.approx([alone[0]] * 15 + [alone[1]] * 5)
    assert advise(fits, weights=[0, 1], **SMALL).draws["msy"].values == pytest.approx(alone[1])
    with pytest.raises(InputError, match="same kind"):
        advise([fits[0], schaefer_fit()])
    with pytest.raises(InputError, match="weights"):
        advise(fits, weights=[1, -1])


def test_variance_goes_to_the_source_that_varies():
    m = 0.2 * np.exp(np.random.default_rng(2).normal(0, 0.2, len(SCALES)))
    shares = advise(age_fit(m=m), **SMALL).variance_shares.set_index(["figure", "source"])["share"]
    assert shares["f_01", "natural mortality"] > 0.99
    assert shares.groupby("figure").sum().values == pytest.approx(1)


def test_correlated_sources_share_what_either_explains():
    a, own, c, noise = np.random.default_rng(3).standard_normal((4, 40_000))
    b = 0.6 * a + 0.8 * own
    shares = shapley_shares(a + c + noise, {"a": a[:, None], "b": b[:, None], "c": c[:, None]})
    assert list(shares.values()) == pytest.approx(np.array([0.82, 0.18, 1]) / 3, abs=0.015)


def test_options_override_the_stocks_settings():
    fit = age_fit(settings={"advice": {"b_lim": 321, "intermediate_catch": 100}})
    assert points(advise(fit, **SMALL))["b_lim"] == 321
    assert points(advise(fit, b_lim=55, intermediate_f=0.1, **SMALL))["b_lim"] == 55


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"blim": 5}, "Did you mean 'b_lim'"),
        ({"b_lim": "loss"}, "lowest"),
        ({"b_lim": float("inf")}, "b_lim"),
        ({"b_lim": 10, "b_pa": 5}, "b_pa is below b_lim"),
        ({"catches": [-1]}, "catches"),
        ({"fbars": [9]}, "above max_f"),
        ({"intermediate_f": 0.1, "intermediate_catch": 5}, "not both"),
        ({"biology_years": (1990, 2005)}, "within 2001-2010"),
        ({"rules": {"F": 0.3}}, "harvest rule"),
    ],
)
def test_bad_options(settings, message):
    with pytest.raises(InputError, match=message):
        advise(age_fit(), **SMALL | settings)


@pytest.mark.parametrize(
    ("rate", "text"), [(0.3456, "0.35"), (0.1234, "0.123"), (0.2, "0.20"), (1.2, "1.20"), (0, "0")]
)
def test_rates_are_rounded_as_ices_does(rate, text):
    assert rate_text(rate) == text
