"""``mesh_scenarios`` on fits with stated draws."""

import numpy as np
import pytest
from advice.known import SELECTIVITY, SMALL, WEIGHTS, age_fit, schaefer_fit

from skrei.data import Fleet, Gear, Growth, InputError, published_table
from skrei.inference import advise, mesh_scenarios

GROWTH = Growth(l_infinity=100, k=0.2)
TRAWL = Gear(mesh_size=90, twine="manila", selection_range=8)
LINES = np.array([0, 0, 0, 0.4, 0.4, 0.4])


def landings_per_recruit(f):
    z, alive, total = 0.2 + f, 1.0, 0.0
    for age in np.minimum(np.arange(300), 5):
        total += alive * f[age] / z[age] * (1 - np.exp(-z[age])) * WEIGHTS[age]
        alive *= np.exp(-z[age])
    return total


def two_fleets(gear=TRAWL, defaults="0.2", **fields):
    return age_fit(
        f=0.8,
        defaults=defaults,
        growth=GROWTH,
        fleet_selectivity={"trawl": SELECTIVITY - LINES, "lines": LINES},
        fleets={"trawl": Fleet(gear=gear), "lines": Fleet()},
        **fields,
    )


def test_without_lengths_the_age_at_capture_shifts():
    scenarios = mesh_scenarios(age_fit(f=0.8), age_shift=[1, 0])
    same, later = (row for _, row in scenarios.mesh_change.iterrows())
    shifted = 0.8 * np.array([0, *SELECTIVITY[:-1]])
    gain = landings_per_recruit(shifted) / landings_per_recruit(0.8 * SELECTIVITY) - 1
    assert (scenarios.unit, same["l50"], later["l50"]) == ("years", 2, 3)
    assert (same[["immediate_pct", "long_term_pct", "p_gain"]] == 0).all()
    assert later["long_term_pct"] == pytest.approx(100 * gain)
    assert later["immediate_pct"] < 0 < later["long_term_pct"] < later["with_recruitment_pct"]


@pytest.mark.parametrize(("defaults", "first_age"), [("0.1", 1), ("0.2", 1), ("0.2", 0)])
def test_the_path_breaks_even_and_ends_at_the_long_term_gain(defaults, first_age):
    scenarios = mesh_scenarios(
        two_fleets(defaults=defaults, first_age=first_age), l50=45, years=200
    )
    assert scenarios.changed_fleets == ("trawl",)
    for row in scenarios.mesh_by_fleet.itertuples():
        path = scenarios.mesh_path.query("fleet == @row.fleet")["change_pct"].to_numpy()
        assert (path[0], path[-1]) == pytest.approx((row.immediate_pct, row.with_recruitment_pct))
        assert row.break_even_years == (path < 0).sum()
    trawl, lines = scenarios.mesh_by_fleet.itertuples()
    assert trawl.immediate_pct < 0 <= lines.immediate_pct
    assert lines.long_term_pct > trawl.long_term_pct


def test_a_stock_that_is_lost_either_way_gains_if_it_declines_more_slowly():
    weak = {"steepness": 0.21, "half_saturation_ssb": 200, "unfished_ssb_per_recruit": 10}
    scenarios = mesh_scenarios(age_fit(f=0.8, curve=weak), age_shift=[-0.5, 0.5], years=40)
    table, last = scenarios.mesh_change, scenarios.mesh_path.groupby("l50").last()
    assert (table["share_collapsed"] == 1).all()
    assert table["p_gain_with_recruitment"].tolist() == last["p_gain"].tolist() == [0, 1]


def test_effort_changes_by_fleet():
    table = mesh_scenarios(two_fleets(), effort=[0, 0.5], age_shift=1).effort_change
    change = table.set_index(["changed_fleet", "effort", "fleet"])["long_term_pct"]
    now = landings_per_recruit(0.8 * SELECTIVITY)
    for key, f in {("total", 0.5): SELECTIVITY / 2, ("trawl", 0): LINES}.items():
        assert change[*key, "total"] == pytest.approx(
            100 * landings_per_recruit(0.8 * f) / now - 100
        )
    assert change["trawl", 0, "trawl"] == -100


def test_the_present_fishery_lies_on_the_juvenile_by_adult_plane():
    advice = advise(two_fleets(), **SMALL)
    now = advice.mesh.present.set_index("name")["median"]
    assert now[["f_juvenile", "f_adult"]].tolist() == pytest.approx([0.24, 0.8])
    plane = advice.mesh.juvenile_adult
    here = plane[np.isclose(plane["f_juvenile"], 0.24) & np.isclose(plane["f_adult"], 0.8)]
    curve = advice.yield_curve[np.isclose(advice.yield_curve["fbar"], 0.8)]
    assert here["equilibrium_yield"].item() == pytest.approx(curve["equilibrium_yield"].item())


@pytest.mark.parametrize("twine", ["manila", "nylon"])
@pytest.mark.parametrize("chafer", [False, True])
def test_mesh_sizes_select_as_in_the_1965_table(twine, chafer):
    table = published_table("cod-mesh-gains").reset_index().sort_values("length_cm")
    sizes = table[f"{twine}{'_chafer' * chafer}_mm"].tolist()
    scenarios = mesh_scenarios(two_fleets(), mesh_size=sizes, twine=twine, chafer=chafer, years=2)
    # The present twine's chafer effect is carried over: 16% for manila, against 15% for nylon.
    tolerance = 0.03 if chafer and twine == "nylon" else 0.01
    assert scenarios.mesh_change["l50"].values == pytest.approx(table["length_cm"], rel=tolerance)


@pytest.mark.parametrize(
    ("doubt", "defaults", "ends"),
    [
        ({"mesh_size_sd": 9}, "0.1", ["low", "high"]),
        ({"selection_factor_sd": 0.37}, "0.1", ["low", "high"]),
        ({"l50": 30, "l50_sd": 3}, "0.1", ["low", "high"]),
        ({"chafer": True, "chafer_effect": 0.3, "chafer_effect_sd": 0.07}, "0.1", ["low", "high"]),
        # With growth groups the loss is not monotonic in a small present L50.
        ({"mesh_size_sd": 9}, "0.2", ["high"]),
    ],
)
def test_doubt_about_the_present_gear_reaches_the_results(doubt, defaults, ends):
    many, one = (two_fleets(scale=np.ones(size), defaults=defaults) for size in (1000, 1))
    scenarios = mesh_scenarios(many, present=doubt, l50=45, years=2, effort=1)
    l50, row = scenarios.present.iloc[0], scenarios.mesh_change.iloc[0]
    assert np.log(l50["high"] / l50["low"]) == pytest.approx(2 * 1.96 * 0.1, rel=0.12)
    for end in ends:
        certain = mesh_scenarios(one, present={"l50": l50[end]}, l50=45, years=2)
        loss = certain.mesh_change["immediate_pct"].item()
        assert row[f"immediate_pct_{end}"] == pytest.approx(loss, rel=1e-3)


@pytest.mark.parametrize("defaults", ["0.1", "0.2"])
def test_escapes_that_die_turn_the_gain_to_loss(defaults):
    gains = [
        mesh_scenarios(two_fleets(defaults=defaults), l50=45, present={"escape_survival": share})
        .mesh_change["long_term_pct"]
        .item()
        for share in (1, 0.7, 0)
    ]
    assert gains[0] > gains[1] > 0 > gains[2]


@pytest.mark.parametrize(
    ("fit", "options", "message"),
    [
        (age_fit, {"l50": 50}, "no growth curve"),
        (lambda: age_fit(growth=GROWTH), {"mesh_size": 120}, "no present gear"),
        (two_fleets, {"l50": 120}, "L-infinity"),
        (two_fleets, {"fleets": "trowl"}, "Did you mean 'trawl'"),
        (two_fleets, {"l50": 50, "age_shift": 1}, "only one"),
        (two_fleets, {"twine": "nylon"}, "mesh_size"),
        (two_fleets, {"present": {"chafer_effect": 20}}, "below 1"),
        (lambda: two_fleets(Gear(l50=30)), {"mesh_size": 120}, "selection factor"),
        (schaefer_fit, {}, "production model"),
    ],
)
def test_impossible_scenarios(fit, options, message):
    with pytest.raises(InputError, match=message):
        mesh_scenarios(fit(), **options)
