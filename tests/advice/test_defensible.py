"""The defaults that keep the advice within what a stock's history shows."""

import numpy as np
import pytest
from advice.known import MATURITY, NUMBERS, SMALL, WEIGHTS, age_fit, schaefer_fit

from skrei.data import InputError
from skrei.inference import advise, simulate_rules
from skrei.inference._checks._regime import likeliest_step, recruitment_regime
from skrei.inference._prior_scores import prior_pull
from skrei.models.deterministic import constant_f, ices_rule
from skrei.models.deterministic._biomass_limits import has_been_low

SSB = NUMBERS @ (WEIGHTS * MATURITY)
# A stock that was fished down to a tenth, and came back. A year's recruits follow its SSB.
HISTORY = np.array([2, 1.5, 1, 0.6, 0.3, 0.2, 0.4, 0.7, 0.9, 1.2, 1])
RECRUITS = np.array([1000, 1200, 700, 1100, 1300, 300, 200, 1050, 1000, 600, 1000])
SCALES = np.exp(np.random.default_rng(1).normal(0, 0.3, 200))
SETTLED = SMALL | {"simulation_draws": 1, "simulation_years": 100, "assessment_sd": 0}


def recovered(**fields):
    return age_fit(**{"defaults": "0.2", "history": HISTORY, "recruits": RECRUITS} | fields)


def points(advice, column="median"):
    return advice.reference_points.set_index("name")[column]


def curve(ssb):
    return 4 * 0.7 / 0.3 / 1.6 * ssb / (1 + ssb / 200)


def test_the_default_limit_is_each_draws_lowest_ssbs_with_good_recruitment():
    advice = advise(recovered(scale=SCALES), **SMALL)
    # The median year class is 1025. Those above it came from 2, 1, 0.6, 0.4 and no other.
    expected = SSB * SCALES * (0.4 + 0.6 + 0.7) / 3
    assert advice.draws["b_lim"].values == pytest.approx(expected)
    # Doubt about the scale alone is no reason for a margin.
    assert advice.draws["b_pa"].values == pytest.approx(expected)


def test_each_methods_row_is_the_advice_under_that_method():
    fit = recovered(scale=SCALES, recruitment_sd=0.5)
    settings = SMALL | {"simulation_draws": 40, "simulation_years": 40}
    table = advise(fit, **settings).limit_methods.set_index("method")
    assert list(table.index) == ["good-recruitment", "lowest", "breakpoint"]
    for method, row in table.iterrows():
        alone = advise(fit, b_lim=method, **settings)
        expected = [*points(alone)[["b_lim", "f_target"]], alone.catch_options["catch"][0]]
        assert row[["b_lim", "f_target", "catch"]].tolist() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("ssb", "follows", "low"),
    [
        ([5, 4, 3, 2, 3, 4, 5, 4], False, False),
        ([5, 4, 2, 1, 2, 3, 3, 2], False, True),
        ([7, 6, 5, 4, 3, 2, 1.5, 1], False, False),
        ([7, 6, 5, 4, 3, 2, 1.5, 1], True, True),
        ([12, 9, 7, 5, 3, 2, 1.5, 1], False, True),
    ],
)
def test_what_counts_as_having_been_low(ssb, follows, low):
    recruits = ssb if follows else [3, 8, 1, 6, 5, 2, 7, 4]
    assert has_been_low(np.array([ssb], float), np.array([recruits], float)) == low


def test_a_stock_never_seen_low_has_no_known_limit():
    fit = recovered(history=[1.3, 1.2, 1, 0.9, 0.8, 1, 1.1, 1, 0.9, 1, 1])
    advice = advise(fit, **SETTLED)
    found = points(advice)
    assert "Blim is unknown" in advice.headline
    assert "below Blim" not in advice.headline
    assert "never been seen low" in advice.cautions[0]
    assert found["b_trigger"] == pytest.approx(0.8 * SSB)
    assert points(advice, "basis")[["b_lim", "f_p05"]].tolist() == ["stand-in"] * 2
    assert found["f_target"] == found["f_spr"] < found["f_msy"]
    assert "unknown" not in advise(fit, b_lim=500, **SMALL).headline


def test_recruitment_rises_no_further_than_the_largest_ssb_seen():
    fit = recovered(history=HISTORY / 4)
    level, free = (advise(fit, extrapolate_recruitment=on, **SETTLED) for on in (False, True))
    per_recruit = level.yield_curve["ssb_per_recruit"][0]
    assert points(level)["b_0"] == pytest.approx(curve(SSB / 2) * per_recruit)
    assert points(free)["b_0"] == pytest.approx(curve(points(free)["b_0"]) * per_recruit)
    assert level.simulated_yield["ssb"][0] == pytest.approx(points(level)["b_0"], rel=1e-3)
    assert points(level, "basis")[["b_0", "b_msy", "f_crash"]].tolist() == ["extrapolation"] * 3
    # With recruitment level on both sides of the change, it adds nothing to the gain.
    mesh = level.mesh.mesh_change.iloc[0]
    assert mesh["with_recruitment_pct"] == pytest.approx(mesh["long_term_pct"])
    assert mesh["p_extrapolated"] == 1


def test_recruitment_years_set_the_level_of_the_curve():
    on_curve = curve(SSB * np.append(HISTORY[0], HISTORY[:-1]))
    fit = recovered(recruits=on_curve * np.where(np.arange(11) >= 6, 0.6, 1))
    free = {"extrapolate_recruitment": True} | SETTLED
    advice = advise(fit, recruitment_years=(2006, 2010), **free)
    b_0, per_recruit = points(advice)["b_0"], advice.yield_curve["ssb_per_recruit"][0]
    assert b_0 == pytest.approx(0.6 * curve(b_0) * per_recruit)
    assert advice.simulated_yield["ssb"][0] == pytest.approx(b_0, rel=1e-3)
    early = advise(fit, recruitment_years=(2000, 2005), **free)
    assert points(early)["msy"] == pytest.approx(points(advise(fit, **free))["msy"])


def test_the_regime_check_finds_a_step_and_names_the_setting():
    noise = np.exp(np.random.default_rng(3).normal(0, 0.3, 40))
    step = np.where(np.arange(40) >= 28, 0.5, 1)
    steady, changed = (
        recruitment_regime(recovered(history=np.ones(40), recruits=curve(SSB) * noise * level))
        for level in (1, step)
    )
    assert (steady.status, changed.status) == ("pass", "warn")
    assert "recruitment_years = [1999, 2010]" in changed.remedy


def test_the_regime_check_raises_false_alarms_at_its_stated_rate():
    rng = np.random.default_rng(1)
    series = rng.standard_normal((80, 150))
    for year in range(1, 80):
        series[year] += 0.5 * series[year - 1]
    alarms = [likeliest_step(one, 0.5, rng)[1] < 0.1 for one in series[-30:].T]
    assert np.mean(alarms) == pytest.approx(0.1, abs=0.06)


def test_f_lim_leads_to_b_lim_and_f_pa_keeps_a_margin():
    found = points(advise(schaefer_fit(defaults="0.2"), **SETTLED | {"mesh": None}))
    # Schaefer's equilibrium is K (1 - F / r), and Blim is 150.
    assert found["f_lim"] == pytest.approx(0.4 * 0.85, rel=0.02)
    assert found["f_pa"] == pytest.approx(found["f_lim"] / 1.39, rel=0.001)


def test_the_range_is_capped_and_falls_with_the_stock():
    limits = {"b_lim": 1900, "b_trigger": 4000}
    fit = recovered(recruitment_sd=0.6)
    advice = advise(fit, **SMALL | limits | {"simulation_draws": 50, "simulation_years": 40})
    found, options = points(advice), advice.catch_options.set_index("option")
    assert found["f_msy_upper"] == found["f_pa"] <= found["f_p05"]
    share = options["advice_year_ssb"]["zero"] / 4000
    for end in ("lower", "upper"):
        assert options["fbar"][f"F msy {end}"] == pytest.approx(found[f"f_msy_{end}"] * share)
    assert options["fbar"]["F msy"] == pytest.approx(found["f_msy"])


@pytest.mark.parametrize("times", [1.1, 1.3, 2])
def test_the_simulated_rule_sets_the_catch_of_the_advice(times):
    """At these limits F is cut not at all, in part, and to zero."""
    fit = recovered()
    ssb = advise(fit, **SMALL).catch_options["advice_year_ssb"][0]
    settings = SETTLED | {"b_lim": times * ssb, "b_trigger": times * ssb, "f_target": 0.2}
    advice, set_by_rule = advise(fit, **settings), []

    def watched(assessed):
        set_by_rule.append(ices_rule(0.2)(assessed))
        return set_by_rule[-1]

    del settings["mesh"]
    simulate_rules(fit, {"rule": watched}, **settings)
    path = advice.catch_paths.query("option == 'advice rule'")["catch"][:3]
    assert path[0] == advice.catch_options["catch"][0]
    assert np.array(set_by_rule)[:, 0] == pytest.approx(path, rel=1e-3)
    assert advice.harvest_rules["catch"][0] == pytest.approx(path.mean(), rel=1e-3)
    uncut = advice.catch_options["fbar"][0] / (0.2 / times)
    assert {1.1: uncut == pytest.approx(1), 1.3: 0 < uncut < 1, 2: uncut == 0}[times]


def test_options_over_several_years():
    fit = recovered(scale=SCALES, recruitment_sd=0.4)
    limits = {"b_lim": 2400, "b_trigger": 3000}
    advice = advise(fit, catches=300, catch_path=[0, 100, 200], **SMALL | limits)
    paths = advice.catch_paths.set_index(["option", "year"])
    assert paths["catch"]["catch 300"].tolist() == pytest.approx([300] * 5)
    assert paths["catch"]["catch path"].tolist() == pytest.approx([0, 100, 200, 200, 200])
    first = advice.catch_options.set_index("option").loc["catch 300", ["ssb", "p_below_blim"]]
    assert paths.loc[("catch 300", 2012), first.index].tolist() == pytest.approx(first.tolist())
    assert paths["p_below_btrigger"]["rebuild to B trigger", 2016] == pytest.approx(0.5, abs=0.006)
    assert paths["p_below_blim"]["rebuild to B lim", 2016] == pytest.approx(0.05, abs=0.006)


def test_a_path_at_constant_f_is_the_simulated_one():
    settings = {k: v for k, v in SETTLED.items() if k != "mesh"} | {"rule_years": 5}
    path = advise(recovered(), fbars=0.5, **settings).catch_paths.query("option == 'F 0.5'")
    table = simulate_rules(recovered(), {"F": constant_f(0.5)}, **settings)
    assert path["catch"].mean() == pytest.approx(table["catch"][0])


def test_a_production_stock_is_advised_the_35th_percentile():
    fit = schaefer_fit(600 * SCALES, defaults="0.2")
    usual = advise(fit, **SMALL | {"mesh": None})
    median = advise(fit, fractile=0.5, **SMALL | {"mesh": None})
    wanted = np.quantile(median.draws["advised_catch"], 0.35)
    assert usual.catch_options["catch"][:2].tolist() == pytest.approx([wanted] * 2)
    assert usual.catch_options["catch"][2] == median.catch_options["catch"][0]


def test_an_undetermined_scale_holds_the_advice_to_the_recent_catch():
    fit = schaefer_fit(900 * SCALES**3, defaults="0.2")
    advice = advise(fit, **SMALL | {"mesh": None})
    assert advice.catch_options["catch"][0] == pytest.approx(60)
    assert "scale is undetermined" in advice.headline
    assert "%" not in advice.headline
    assert advice.harvest_rules["catch_high"][0] <= 60.001


def test_an_advice_beyond_experience_or_below_the_limit_is_warned_of():
    large = advise(recovered(scale=10), **SMALL)
    assert "times the largest catch" in large.headline
    assert "times the largest" in large.cautions[0]
    assert advise(recovered(scale=0.5), **SMALL).cautions == ()
    ssb = advise(recovered(), **SMALL).catch_options["advice_year_ssb"][0]
    falling = advise(recovered(), b_lim=0.95 * ssb, f_target=1, **SMALL)
    assert any("more likely than not" in one for one in falling.cautions)


def test_a_late_spawner_is_judged_in_the_advice_year():
    def fit(before):
        table = recovered().stock.maturity * 0 + before
        return recovered(f_before_spawning=table)

    early, late = (advise(fit(before), fbars=0.5, **SMALL) for before in (0.1, 0.7))
    assert (early.risk_year, late.risk_year) == (2013, 2012)
    assert "Blim in 2012" in late.headline
    ssb = late.catch_options.set_index("option")["advice_year_ssb"]
    assert np.exp(-0.7 * 0.5) < ssb["F 0.5"] / ssb["zero"] < np.exp(-0.7 * 0.5 * 0.9)
    limit = (ssb["F 0.5"] + ssb["zero"]) / 2
    cut = advise(fit(0.7), b_lim=limit, f_target=0.5, **SMALL).catch_options
    assert cut["advice_year_ssb"][0] == pytest.approx(limit)


def test_the_pull_of_a_normal_prior_is_its_share_of_the_precision():
    """With prior variance 1 and data of variance 3, moving the prior by 1 moves the mean 3/4."""
    scores = np.random.default_rng(1).normal(0.4, np.sqrt(0.75), (2, 100_000))
    assert prior_pull(2 * scores[0], scores) == pytest.approx((1.5, 0.75), rel=0.02)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"b_lim": 10, "b_trigger": 5}, "b_trigger is below b_lim"),
        ({"b_trigger": 5}, "b_trigger is below Blim, which is"),
        ({"recruitment_years": (2008, 2010)}, "5 years or more"),
        ({"recruitment_years": (2005, 2020)}, "within 2000-2010"),
        ({"fractile": 35}, "fractile"),
    ],
)
def test_bad_options(settings, message):
    with pytest.raises(InputError, match=message):
        advise(recovered(), **SMALL | settings)
