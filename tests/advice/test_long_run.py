"""The long run: a typical stock, its own assessment error, and why the target is below Fmsy."""

import numpy as np
import pytest
from advice.known import SMALL, age_fit, schaefer_fit

from skrei.inference import advise, simulate_rules
from skrei.inference._advice._advise import pooled
from skrei.inference._advice._eqsim import assessment_sd
from skrei.inference._checks._precision import precision
from skrei.models.deterministic import constant_f

SCALES = np.exp(np.random.default_rng(1).normal(0, 0.35, 400))
HISTORY = np.array([2, 1.5, 1, 0.6, 0.3, 0.2, 0.4, 0.7, 0.9, 1.2, 1])


@pytest.mark.parametrize("sd", [0.5, 1.0])
def test_the_equilibrium_is_the_median_of_a_long_run_and_was_its_mean(sd):
    fields = {"recruitment": "mean", "curve": {"mean_recruits": 1000}, "recruitment_sd": sd}
    now, then = (age_fit(defaults=one, **fields) for one in ("0.3", "0.2"))
    sizes = []

    def rule(assessed):
        sizes.append(assessed.ssb)
        return constant_f(0.3)(assessed)

    simulate_rules(now, {"mean F": rule}, rule_years=120, rule_draws=500, assessment_sd=0)
    typical, mean = (pooled(one, None, {}).long_term.equilibrium(0.3).ssb for one in (now, then))
    assert mean == pytest.approx(np.mean(sizes[20:]), rel=0.02)
    assert typical == pytest.approx(np.median(sizes[20:]), rel=0.02)


@pytest.mark.parametrize(
    ("defaults", "given", "sd"),
    [("0.3", {}, np.log(SCALES).std()), ("0.3", {"assessment_sd": 0.2}, 0.2), ("0.2", {}, 0.2)],
)
def test_the_assessment_error_is_the_doubt_about_the_stocks_size(defaults, given, sd):
    posterior = pooled(age_fit(scale=SCALES, defaults=defaults), None, given)
    assert assessment_sd(posterior) == pytest.approx(sd, rel=1e-6)


def causes(**options):
    fit = age_fit(defaults="0.3", history=HISTORY, recruitment_sd=options.pop("recruitment_sd"))
    sizes = {"simulation_draws": 60, "simulation_years": 60, "b_lim": 1100.0, "b_trigger": 1100.0}
    return advise(fit, **SMALL | sizes | options)


def test_a_cut_is_put_down_to_the_causes_that_act():
    both = causes(recruitment_sd=0.8, assessment_sd=0.5)
    exact = causes(recruitment_sd=0.8, assessment_sd=0)
    table, points = both.target_causes.set_index("cause"), both.reference_points.set_index("name")
    assert table["cut"].sum() == pytest.approx(
        points["median"]["f_msy"] - points["median"]["f_target"]
    )
    assert table["cut"]["the variation of survival"] == pytest.approx(0, abs=1e-3)
    assert (table["cut"][["the variation of recruitment", "assessment error"]] > 0.005).all()
    # Without assessment error, the target is that of the step before it.
    alone = exact.reference_points.set_index("name")["median"]["f_target"]
    assert table["f_target"].iloc[-2] == pytest.approx(alone, rel=0.01)
    assert "the variation of recruitment makes" in " ".join(both.notes)
    assert causes(recruitment_sd=0.8, f_target=0.01).target_causes.empty


def test_a_production_stock_is_judged_by_its_ratios():
    scales, advice = SCALES**3, {}
    for defaults in ("0.3", "0.2"):
        fit = schaefer_fit(600 * scales, defaults=defaults, capacity=1000 * scales)
        advice[defaults] = advise(fit, simulation_draws=5, rule_draws=5, simulation_years=10)
        assert precision(fit).status == ("pass" if defaults == "0.3" else "warn")
    assert "undetermined" not in advice["0.3"].headline
    assert advice["0.2"].catch_options["catch"][0] == pytest.approx(60)
    assert advice["0.3"].catch_options["catch"][0] > 60


def test_each_draw_of_a_production_stock_is_fished_at_its_own_f_msy():
    # All draws are at Bmsy with an MSY of 100, but their r and K span a factor of 50.
    scales, sizes = SCALES**2, {"simulation_draws": 40, "rule_draws": 40, "simulation_years": 60}
    f = 0.2 / scales[:, None]
    fit = schaefer_fit(500 * scales, f, "0.3", capacity=1000 * scales, r=0.4 / scales)
    advice = advise(fit, **sizes)
    advised = advice.catch_options.iloc[0]
    assert advised[["catch", "catch_low", "catch_high"]].tolist() == pytest.approx(
        [100] * 3, rel=0.03
    )
    rules = advice.harvest_rules.query("period == 'long'").set_index("rule")
    assert rules["catch_low"]["advice rule"] == pytest.approx(100, rel=0.01)
    assert rules["catch_low"].filter(like="(target)").item() == pytest.approx(100, rel=0.01)
    # A target that is given is an F, and not a multiple of Fmsy.
    given = advise(fit, f_target=0.2, fractile=0.5, **sizes).catch_options.iloc[0]
    assert given[["fbar_low", "fbar_high"]].tolist() == pytest.approx([0.2, 0.2])
    assert given["catch_high"] > 5 * given["catch_low"]


@pytest.mark.parametrize(
    ("given", "warned"),
    [
        ({"b_lim": 1.4}, "b_lim is 1.4"),
        ({"b_lim": 900.0, "b_trigger": 1.2e6}, "b_trigger is"),
        ({"intermediate_catch": 0.3}, "intermediate_catch is"),
        ({"b_lim": 500.0, "intermediate_catch": 0.0}, None),
    ],
)
def test_a_weight_in_another_unit_is_a_caution(given, warned):
    found = [one for one in advise(age_fit(), **SMALL | given).cautions if "its unit" in one]
    assert [one[: len(warned)] for one in found] == [warned] * bool(warned)


@pytest.mark.parametrize(("recruits", "warned"), [(1000, False), (10_000, True)])
def test_an_unfished_stock_far_beyond_any_seen_is_a_caution(recruits, warned):
    fit = age_fit(recruitment="mean", curve={"mean_recruits": recruits})
    assert ("The unfished stock would be" in " ".join(advise(fit, **SMALL).cautions)) == warned


def test_a_target_far_below_fmsy_is_a_caution():
    fit = age_fit(recruitment="mean", curve={"mean_recruits": 1000}, recruitment_sd=0.5)
    unfished, said = float(np.median(pooled(fit, None, {}).long_term.equilibrium(0.0).ssb)), []
    for share in (0.05, 0.3, 0.4, 0.5):
        advice = advise(fit, **SMALL, b_lim=share * unfished)
        points = advice.reference_points.set_index("name")["median"]
        said.append("under a quarter of Fmsy" in " ".join(advice.cautions))
        assert said[-1] == (0 < points["f_target"] < points["f_msy"] / 4)
    assert set(said) == {False, True}
