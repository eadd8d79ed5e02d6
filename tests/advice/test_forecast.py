"""Each assumption and option of the forecast, against one draw that is projected in plain loops."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from advice.known import MATURITY, NUMBERS, SELECTIVITY, WEIGHTS, YEARS, age_fit, schaefer_fit
from advice.known import SMALL as SHORT
from numpy.testing import assert_allclose
from scipy.optimize import brentq, fsolve

from skrei.data import InputError
from skrei.inference import Fit, advise, check_stock, simulate_rules
from skrei.models.deterministic import constant_f

SMALL = SHORT | {"option_years": 2, "rebuilding_years": 2, "f_target": 0.3, "b_lim": 100}
AGES = np.arange(1, 7)
LINES = SELECTIVITY * [0, 0.1, 0.2, 0.4, 0.6, 0.8]
FLEETS = {"trawl": SELECTIVITY - LINES, "lines": LINES}
LANDED = np.array([0, 0.4, 0.9, 1, 1, 1])
SCALES = np.exp(np.random.default_rng(1).normal(0, 0.3, 200))
TREND = np.linspace(0.55, 1, 10)[:, None]


class Year(NamedTuple):
    numbers: np.ndarray
    caught: np.ndarray
    catch: float
    ssb: float


def by_hand(fs, first_age=1, numbers=NUMBERS, **by_year):
    """Each year from the fit's last, fished at ``fs``. An F may be by age.

    Each keyword gives its values by the year's number, in place of the known stock's.
    """
    usual = {"m": 0.2, "stock": WEIGHTS, "catch": WEIGHTS, "maturity": MATURITY, "recruits": None}
    years, spawned = [], [NUMBERS @ (WEIGHTS * MATURITY)] * 3
    for year, f in enumerate(fs):
        now = {name: by_year.get(name, {}).get(year, value) for name, value in usual.items()}
        spawned.append(sum(numbers * now["stock"] * now["maturity"]))
        if year:
            parents = spawned[-1 - first_age]
            numbers[0] = now["recruits"] or 4 * 0.7 / 0.3 / 1.6 * parents / (1 + parents / 200)
        f = f if np.ndim(f) else f * SELECTIVITY
        z = now["m"] + f
        caught = numbers * f / z * (1 - np.exp(-z))
        years.append(Year(numbers, caught, sum(caught * now["catch"]), spawned[-1]))
        left = numbers * np.exp(-z)
        numbers = np.array([0, *left[:4], left[4] + left[5]])
    return years


def later(values, years=(1, 2, 3)):
    return dict.fromkeys(years, values)


def table(rows, years=YEARS):
    return pd.DataFrame(np.broadcast_to(rows, (len(years), 6)), years, AGES)


def with_tables(fit, **tables):
    return Fit(fit.data, fit.stock.replace(**tables), fit._record)


def advised(fit, **settings):
    return advise(fit, **SMALL | settings)


def row(advice, option):
    """Of the advice table, whose rows may have several names."""
    names = advice.advice_table["option"].str.split("; ")
    return advice.advice_table[[option in own for own in names]].iloc[0]


def assert_follows(advice, years, option="status quo"):
    """``years`` end with the advice year and the next."""
    assert_allclose(
        row(advice, option)[["catch", "ssb"]].tolist(), [years[-2].catch, years[-1].ssb]
    )


@pytest.mark.parametrize(("first_age", "survey_year"), [(0, False), (1, False), (1, True)])
def test_in_year_advice(first_age, survey_year):
    advice = advised(age_fit(first_age=first_age, survey_year=survey_year), intermediate_year=False)
    assert_follows(advice, by_hand([0.3] * (2 if survey_year else 3), first_age))
    firsts = advice.harvest_rules["first_year"].min(), advice.mesh.mesh_path["year"].min()
    assert (advice.advice_year, advice.catch_paths["year"].min(), *firsts) == (2011,) * 4
    assert "There is no intermediate year: the advice is for 2011." in advice.notes


def test_in_year_advice_without_ages():
    """A stock that is not in balance, whose next year the usual advice has as intermediate."""
    usual, in_year = (
        advise(schaefer_fit(), intermediate_year=one, simulation_draws=5, rule_draws=5)
        for one in (True, False)
    )
    assumed = usual.forecast_assumptions.set_index(["quantity", "year"])["value"]
    found = row(in_year, "status quo")[["catch", "ssb"]].tolist()
    assert_allclose(found, [assumed["catch", 2011], assumed["ssb", 2012]])


def test_a_rule_starts_in_the_advice_year():
    settings = {"intermediate_year": False, "assessment_sd": 0, "rule_years": 2, "rule_draws": 1}
    found = simulate_rules(age_fit(), {"F": constant_f(0.3)}, **settings)
    assert found["catch"][0] == pytest.approx(np.mean([y.catch for y in by_hand([0.3] * 3)[1:]]))


def test_means_over_the_years_that_are_picked():
    fit = with_tables(age_fit(), catch_weights=table(TREND * WEIGHTS))
    fit = with_tables(fit, maturity=table(TREND * MATURITY))
    picked = {"biology": (2001, 2004), "maturity": (2005, 2006)}
    means = {"catch": later(0.625 * WEIGHTS), "maturity": later(0.775 * MATURITY)}
    advice = advised(fit, average_years=picked)
    assert_follows(advice, by_hand([0.3] * 4, **means))
    assert row(advice, "status quo")["discards"] == 0
    bases = advice.forecast_inputs.groupby("quantity")["basis"].first()
    assert bases["maturity"] == "the mean of 2005-2006"


def test_selectivity_from_the_years_that_are_picked():
    fit, young = age_fit(), np.array([0.8, 1, 1.6, 1.2, 0.8, 0.4])
    fit.data["posterior"]["fishing_mortality"][..., :2, :] = 0.3 * young
    advice = advised(fit, average_years={"selectivity": (2001, 2003)})
    assert_follows(advice, by_hand([0.3, *[0.3 * (2 * young + SELECTIVITY) / 3] * 3]))


def test_values_that_the_settings_give():
    pattern = np.array([0, 1, 2, 2, 3, 1])
    given = {
        "selectivity": pattern,
        "natural_mortality": 0.35,
        "catch_weights": {2012: 0.8 * WEIGHTS},
        "stock_weights": {"2013": 1.1 * WEIGHTS},
        "landed_fraction": LANDED,
    }
    advice = advised(age_fit(), forecast_at_age=given)
    own = {"m": later(0.35), "catch": {2: 0.8 * WEIGHTS}, "stock": {3: 1.1 * WEIGHTS}}
    years = by_hand([0.3, *[0.3 * pattern / 2] * 3], **own)
    assert_follows(advice, years)
    landings = years[2].caught @ (LANDED * 0.8 * WEIGHTS)
    assert row(advice, "status quo")["landings"] == pytest.approx(landings)


def test_rows_of_the_data_for_the_forecast_years():
    """The M of the draw is 0.25, where the table has 0.2. An age that a row lacks has its mean."""
    weights, m = table(WEIGHTS, range(2001, 2013)).copy(), table(0.2, range(2001, 2012)).copy()
    weights.loc[2012], m.loc[2011] = [*(0.7 * WEIGHTS[:5]), np.nan], 0.32
    fit = with_tables(age_fit(m=0.25, defaults="0.3"), stock_weights=weights, natural_mortality=m)
    own = np.append(0.7 * WEIGHTS[:5], WEIGHTS[5])
    stock = {2: own, 3: (own + 2 * WEIGHTS) / 3}
    years = by_hand([0.3] * 4, m={0: 0.25, 1: 0.4, 2: 0.3}, stock=stock, catch=stock)
    assert_follows(advised(fit, extrapolate_recruitment=True), years)


def test_landings_stay_in_step_with_the_catch():
    """Landed fish are heavier than the catch's, which is true only while some are discarded."""
    tables = {"landed_fraction": table(0.5), "landing_weights": table(1.2 * WEIGHTS)}
    fit = with_tables(age_fit(), catch_weights=table(WEIGHTS), **tables)
    lighter = row(advised(fit, forecast_at_age={"catch_weights": WEIGHTS / 2}), "status quo")
    assert lighter["landings"] == pytest.approx(0.6 * lighter["catch"])
    all_landed = row(advised(fit, forecast_at_age={"landed_fraction": 1}), "status quo")
    assert all_landed["landings"] == pytest.approx(all_landed["catch"])


RECRUITS = np.array([500, 3000, 800, 2500, 400, 1800, 700, 1500, 600, 1000.0])


@pytest.mark.parametrize("first_age", [0, 2])
def test_geometric_mean_and_given_recruits(first_age):
    advice = advised(
        age_fit(first_age=first_age, recruits=RECRUITS),
        forecast_recruitment="geometric-mean",
        forecast_recruitment_years=(2003, 2005),
        recruits={2009: 900, 2011: 4000},
    )
    mean, numbers = (800 * 2500 * 400) ** (1 / 3), NUMBERS * [1, 900 / 600, 1, 1, 1, 1]
    years = by_hand([0.3] * 4, first_age, numbers, recruits={1: 4000, 2: mean, 3: mean})
    assert_follows(advice, years)
    at_age = advice.forecast_numbers
    assert_allclose(at_age["numbers"], np.concatenate([one.numbers for one in years[1:]]))
    assert_allclose(at_age["catch_numbers"], np.concatenate([one.caught for one in years[1:]]))
    assumed = advice.forecast_assumptions.query("quantity == 'recruits'")
    assert_allclose(assumed["value"], [900, 4000, mean, mean])
    assert assumed["basis"].iloc[-1] == "the geometric mean of 2003-2005"


def test_resampled_recruits_are_those_of_the_years_picked():
    fit = age_fit(scale=np.ones(200), recruits=RECRUITS)
    advice = advised(fit, forecast_recruitment="resampled", forecast_recruitment_years=(2003, 2005))
    young = advice.forecast_numbers.query("age == 1")[["numbers_low", "numbers", "numbers_high"]]
    assert_allclose(young, [[400, 800, 2500]] * 3)
    # Each year is drawn afresh, so the draws have every pair of year classes.
    pairs = [{1: a, 2: b} for a in RECRUITS[2:5] for b in RECRUITS[2:5]]
    catches = [by_hand([0.3] * 3, recruits=pair)[2].catch for pair in pairs]
    assert_allclose(np.unique(advice.draws["advised_catch"].round(6)), np.sort(catches))


def test_survival_errors_without_their_bias_correction():
    """The same shocks, so each year's survivors differ by just the correction."""
    fit = age_fit(defaults="0.2")
    fit.data["posterior"]["survival_sd"][:] = 0.4
    usual, own = (
        advised(fit, survival_bias_correction=one).forecast_numbers["numbers"][:6]
        for one in (True, False)
    )
    assert_allclose(own / usual, [1, *[np.exp(0.4**2 / 2)] * 5])


def test_the_forecast_does_not_move_the_long_run():
    fit = age_fit(scale=SCALES[:20], recruitment_sd=0.4, recruits=RECRUITS)
    stated = {
        "intermediate_year": False,
        "forecast_recruitment": "resampled",
        "recruits": {2010: 50},
        "forecast_at_age": {"stock_weights": 2 * WEIGHTS, "selectivity": 1},
    }
    usual, own = advise(fit, **SHORT), advise(fit, **SHORT, **stated)
    for name in ("reference_points", "simulated_yield", "yield_curve", "status"):
        pd.testing.assert_frame_equal(getattr(usual, name), getattr(own, name))


def f_for(wanted, figure):
    return brentq(lambda f: figure(by_hand([0.3, 0.3, f, f])) - wanted, 0, 5)


def test_options_by_landings_quota_and_ssb_in_the_order_of_ices():
    advice = advised(
        with_tables(age_fit(), landed_fraction=table(LANDED)),
        landings=300,
        last_quota=500,
        quota_changes=-0.2,
        last_advice=400,
        advice_changes=0.15,
        ssb_targets=1500,
    )
    fs = {
        "landings 300": f_for(300, lambda years: years[2].caught @ (LANDED * WEIGHTS)),
        "last quota -20%": f_for(400, lambda years: years[2].catch),
        "last advice +15%": f_for(460, lambda years: years[2].catch),
        "SSB = 1500": f_for(1500, lambda years: years[3].ssb),
        "SSB unchanged": f_for(0, lambda years: years[3].ssb - years[2].ssb),
    }
    for option, f in fs.items():
        *_, now, after = by_hand([0.3, 0.3, f, f])
        landings = now.caught @ (LANDED * WEIGHTS)
        expected = {"catch": now.catch, "landings": landings, "discards": now.catch - landings}
        expected |= {"fbar": f, "f_landings": f * 3.9 / 4, "f_discards": f * 0.1 / 4}
        expected |= {"ssb": after.ssb, "ssb_change_pct": 100 * (after.ssb / now.ssb - 1)}
        expected |= {"quota_change_pct": now.catch / 5 - 100}
        expected |= {"advice_change_pct": now.catch / 4 - 100}
        found = row(advice, option)[list(expected)].tolist()
        assert_allclose(found, list(expected.values()), 1e-5, 1e-3, err_msg=option)
    assert [name for name in advice.advice_table if name in expected] == list(expected)
    assert row(advice, "last advice")["option"] == "last quota -20%; last advice"


def test_landings_in_the_intermediate_year():
    fit = with_tables(age_fit(), landed_fraction=table(LANDED))
    f = brentq(lambda f: by_hand([0.3, f])[1].caught @ (LANDED * WEIGHTS) - 250, 0, 5)
    assert_follows(advised(fit, intermediate_landings=250), by_hand([0.3, f, 0.3, 0.3]))


def test_an_unchanged_ssb_is_so_in_the_median():
    fit = age_fit(scale=SCALES, m=0.2 * SCALES[::-1], recruitment_sd=0.5)
    assert abs(row(advised(fit), "SSB unchanged")["ssb_change_pct"]) < 0.5


def test_an_escapement_rule():
    """The stock and its curve scale together, so each draw is the known one times its scale."""
    fit, settings = age_fit(scale=SCALES), {"ssb_targets": 700, "ssb_probability": 0.9}
    scale = np.sort(SCALES)[20]
    catch = scale * by_hand([0.3, 0.3, f_for(700 / scale, lambda years: years[3].ssb)])[2].catch
    found = row(advised(fit, **settings | {"b_lim": 700}), "SSB = 700 with 90%")
    assert (found["catch"], found["p_below_blim"]) == pytest.approx((catch, 0.1), rel=1e-5)
    capped = row(advised(fit, f_cap=0.1, **settings), "SSB = 700 with 90%, F at most 0.1")
    assert capped["catch"] == pytest.approx(np.median(SCALES) * by_hand([0.3, 0.3, 0.1])[2].catch)


def test_a_target_that_cannot_be_reached_says_so():
    advice = advised(age_fit(), ssb_targets=[9000, 1], landings=9000, max_f=2)
    failed = {"SSB = 9000": 0, "SSB = 1": 2, "landings 9000": 2}
    for option, f in failed.items():
        assert row(advice, f"{option} (not reached)")["fbar"] == pytest.approx(f, rel=1e-4)
        assert any(note.startswith(f"The option '{option}' cannot be") for note in advice.notes)


def test_options_and_results_by_fleet():
    options = {
        "quotas": {"trawl": {"catch": 200}, "lines": {"landings": 300}},
        "rates": {"trawl": {"effort": 0.5}, "lines": {"fbar": 0.2}},
        "no lines": {"lines": {"catch": 0}},
        "too much": {"lines": {"catch": 9000}},
    }
    fit = with_tables(
        age_fit(fleet_selectivity=FLEETS),
        landed_fraction=table(LANDED),
        fleet_catch_numbers={name: table(NUMBERS / 10) for name in FLEETS},
        fleet_tables={"lines": {"catch_weights": table(1.5 * WEIGHTS)}},
        catch_weights=table(WEIGHTS),
    )
    advice = advised(fit, fleet_options=options, intermediate_fleets={"trawl": {"effort": 2}})
    before = [0.3, 0.6 * FLEETS["trawl"] + 0.3 * LINES]

    def fished(levels):
        rates = np.multiply(np.array(levels)[:, None], list(FLEETS.values()))
        years = by_hand([*before, rates.sum(axis=0), 0])
        caught = years[2].caught * rates / rates.sum(axis=0) * WEIGHTS * [[1], [1.5]]
        return caught.sum(axis=1), caught @ LANDED, rates[:, 2:].mean(axis=1), years[3].ssb

    quotas = fsolve(lambda x: [fished(x)[0][0] - 200, fished(x)[1][1] - 300], [0.3, 0.3])
    by_fleet = advice.advice_by_fleet.set_index("option")
    for name, levels in {"quotas": quotas, "rates": [0.15, 0.4], "no lines": [0.3, 0]}.items():
        *expected, ssb = fished(levels)
        own = by_fleet.loc[f"by fleet: {name}", ["catch", "landings", "fbar"]]
        assert_allclose(own.T, expected, 1e-5)
        total = row(advice, f"by fleet: {name}")[["catch", "landings", "fbar", "ssb"]].tolist()
        assert_allclose(total, [*np.sum(expected, axis=1), ssb], 1e-5)
    assert_allclose(by_fleet.loc["intermediate year", "fbar"], [0.3, 0.15])
    assert row(advice, "by fleet: too much (not reached)")["p_shortfall"] == 1


@pytest.mark.parametrize("idle", [slice(-1, None), slice(None, -1), slice(-2, -1)])
def test_a_fleet_that_closes_starts_or_pauses(idle):
    fit = age_fit(fleet_selectivity=FLEETS)
    draws = fit.data["posterior"]
    draws["fishing_mortality"][:, :, 1, idle] = 0
    draws["fbar"][:] = draws["fishing_mortality"][..., 2:].sum("fleet").mean("age")
    last = draws["fishing_mortality"][0, 0, :, -1].sum("fleet").to_numpy()
    for picked in ({}, {"average_years": (2006, 2010)}):
        assert_follows(advised(fit, **picked), by_hand([last] * 4))


def test_a_fleet_that_closes_is_seen_in_its_effort():
    fit, trawl = age_fit(), 0.3 * FLEETS["trawl"]
    fit.data["posterior"]["fishing_mortality"][..., -1, :] = trawl
    fit.data["posterior"]["fbar"][..., -1] = trawl[2:].mean()
    effort = pd.DataFrame({"trawl": 1.0, "lines": [1.0] * 9 + [0]}, YEARS)
    assert_follows(advised(with_tables(fit, effort=effort)), by_hand([trawl] * 4))


def test_options_that_are_the_same_share_a_row():
    advice = advised(age_fit(scale=SCALES), fbars=0.3, catches=0)
    names = advice.advice_table["option"].tolist()
    assert names[:2] == ["advice rule; F target; status quo; F 0.3", "advice as a quota"]
    assert "zero; catch 0" in names
    assert {"advice rule", "status quo", "F 0.3", "catch 0"} < set(advice.catch_options["option"])


def test_a_deep_cut_comes_with_a_path():
    """The last catch as reported is 426, and the rule's F is 0.05 at any SSB that is reached."""
    fit, last = age_fit(), NUMBERS / 5 @ WEIGHTS
    assert advised(fit).rebuilding is advised(fit).rebuilding_sentence is None
    fs = [0.3, 0.3]
    for left in (2 / 3, 1 / 3):
        rule = by_hand([*fs, 0.05])[-1].catch
        wanted = rule + left * (last - rule)
        fs.append(brentq(lambda f, c=wanted: by_hand([*fs, f])[-1].catch - c, 0, 5))
    paths = {"at once": by_hand([0.3, 0.3, *[0.05] * 7]), "in steps": by_hand([*fs, *[0.05] * 5])}
    advice = advised(fit, f_target=0.05, rebuilding_years=6)
    for name, years in paths.items():
        found = advice.rebuilding[advice.rebuilding["path"] == name]
        assert_allclose(found["catch"], [one.catch for one in years[2:-1]], 1e-5)
        assert_allclose(found["ssb"], [one.ssb for one in years[3:]], 1e-5)
    assert "the highest yearly risk of SSB below Blim is under 1%" in advice.rebuilding_sentence


def test_the_years_in_which_a_path_reaches_its_goals():
    advice = advised(age_fit(), b_lim=3200, b_trigger=4500, f_target=0.05, rebuilding_years=8)
    goals = advice.rebuilding_goals.set_index("path")
    for name, own in advice.rebuilding.groupby("path"):
        for goal, ssb in {"year_above_blim": 3200, "year_above_btrigger": 4500}.items():
            assert goals[goal][name] == own["year"][own["ssb"] >= ssb].iloc[0] + 1
    now, after = goals["year_above_blim"]
    assert now < after
    assert f"Blim by {now} if the cut is made at once, and by {after}" in advice.rebuilding_sentence


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"intermediate_year": False, "intermediate_catch": 5}, "no intermediate_year"),
        ({"intermediate_landings": 5, "intermediate_f": 0.1}, "not both"),
        ({"quota_changes": 0.2}, "need a last_quota"),
        ({"last_quota": 5, "quota_changes": -20}, "greater than or equal to -1"),
        ({"f_cap": 0.5}, "ssb_targets, which are not given"),
        ({"ssb_targets": "b_msy"}, "must be a positive weight"),
        ({"forecast_recruitment_years": [2001, 2005]}, "need forecast_recruitment"),
        ({"average_years": {"maturty": [2001, 2005]}}, "Did you mean 'maturity'"),
        ({"average_years": [2008, 2012]}, "not a range within 2001-2010"),
        ({"forecast_at_age": {"maturity": [0, 1]}}, "has 2 values"),
        ({"forecast_at_age": {"maturity": 50}}, "at most 1"),
        ({"forecast_at_age": {"stock_weights": 0}}, "zero at every age"),
        ({"forecast_at_age": {"maturity": {2005: 1}}}, "can use only 2011-2022"),
        ({"recruits": {2005: 100}}, "can use only 2006-2022"),
        ({"fleet_options": {"a": {"seine": {"catch": 1}}}}, "unknown fleet 'seine'"),
        ({"fleet_options": {"a": {"total": {"catch": 1, "fbar": 1}}}}, "give one of"),
    ],
)
def test_a_mistake_is_named_before_the_fit_and_after(settings, cause):
    fit = age_fit()
    with pytest.raises(InputError, match=cause):
        advise(fit, **settings)
    with pytest.raises(InputError, match=cause):
        check_stock(fit.stock.replace(settings={"advice": settings}))


def test_a_production_model_takes_no_assumption_by_age():
    with pytest.raises(InputError, match="takes no recruits"):
        advise(schaefer_fit(), recruits={2011: 5})
